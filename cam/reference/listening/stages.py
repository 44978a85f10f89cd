"""The front end, the encoder and the scorer on a stream, in batches of windows."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cam.reference.base.fixed import Ints
from cam.reference.first_stage import Rest
from cam.reference.frontend.features import DELTA_FRAMES
from cam.reference.model import Model

# With an encoder, digital silence counts as a quiet room of 40 dB in each band. The running mean
# settles on that, and both the quietest and the loudest speech stand a familiar way above it.
_SILENCE_LOG_MEL_Q10 = 13600


class Frame(NamedTuple):
    """What the search takes."""

    scores_q4: Ints
    matched_q10: Ints  # what templates are compared with


class StreamingStages:
    """From windows of samples, which need not adjoin, to frames of state scores."""

    def __init__(self, model: Model) -> None:
        self._model = model
        frontend, encoder = model.frontend, model.encoder
        reach = DELTA_FRAMES * frontend.deltas
        self._features = _Sliding(self._unnormalised_q10, reach, reach, 1)
        self._running = frontend.start(1)
        span, stride = (encoder.span_frames, encoder.stride) if encoder else (0, 1)
        after = encoder.lookahead_frames if encoder else 0
        self._encoded = _Sliding(self._encode, span - after, after, stride)
        self._rest = None
        if stage := model.first_stage:
            self._rest, detector = Rest(stage, after), stage.detector
            self._detected = _Sliding(stage.detect_q10, detector.span_frames, 0, detector.stride)

    def restart_front_end(self) -> None:
        """Puts back the running statistics that a clip begins with."""
        self._running = self._model.frontend.start(1)
        self._features.clear()

    def restart_encoder(self) -> None:
        """Drops the frames that the encoder holds."""
        self._encoded.clear()

    def push(
        self, windows: Ints, silent: np.ndarray, may_rest: Callable[[], bool]
    ) -> Iterator[Frame | None]:
        """Yields for each window the frame that it completes, if any.

        `silent` marks the windows that end in digital silence. `may_rest` says whether the listener
        is idle, and is asked only when it has taken all the frames before.
        """
        least_q10 = silent * (_SILENCE_LOG_MEL_Q10 if self._model.encoder else 0)
        by_window, x_q10 = self._features.push(np.column_stack([least_q10, windows]))
        yield from [None] * (len(windows) - len(by_window))
        if not by_window:
            return
        features_q10 = self._model.frontend.normalise(x_q10[:, None], self._running)[:, 0]
        if not self._rest:
            yield from self._frames(features_q10)
            return
        detected_q10 = dict(zip(*self._detected.push(features_q10), strict=True))
        idle = [self._rest.is_idle(detected_q10.get(i)) for i in range(len(features_q10))]
        starts = [i for i in range(len(idle)) if i == 0 or idle[i] or idle[i - 1]]
        for start, run_q10 in zip(starts, np.split(features_q10, starts[1:]), strict=True):
            if idle[start] and may_rest():
                self._rest.keep(run_q10[0])
                yield None
                continue
            if self._rest.was_long:
                self.restart_encoder()
            yield from self._frames(self._rest.recalled(run_q10))[-len(run_q10) :]

    def _frames(self, features_q10: Ints) -> list[Frame | None]:
        """The frame that each row of features completes, if any."""
        by_feature, both_q10 = self._encoded.push(features_q10)
        frames: list[Frame | None] = [None] * len(features_q10)
        if by_feature:
            held_q10, matched_q10 = np.split(both_q10, [self._model.scorer.codebook.size], 1)
            scores_q4 = self._model.scorer.scores_q4(held_q10)
            for index, *frame in zip(by_feature, scores_q4, matched_q10, strict=True):
                frames[index] = Frame(*frame)
        return frames

    def _unnormalised_q10(self, rows: Ints) -> Ints:
        """Each row is the least value of a window's bands, and then its samples."""
        frontend, least_q10 = self._model.frontend, rows[:, 0]
        apart = replace(frontend, step=frontend.spectrum.window, least_log_mel_q10=least_q10)
        return apart.unnormalised_q10(rows[:, 1:].ravel())

    def _encode(self, x_q10: Ints) -> Ints:
        """The values that are scored for each frame, then those that templates match."""
        encoded_q10 = x_q10
        if encoder := self._model.encoder:
            encoded_q10 = encoder.encode(x_q10[:, None], np.array([len(x_q10)]))[0][:, 0]
        matched_q10 = self._model.matched_q10(x_q10, encoded_q10)
        return np.concatenate([self._model.scorer.held(encoded_q10), matched_q10], 1)


class _Sliding:
    """Streams a function of a whole sequence, whose every output rests on nearby rows only.

    Output k rests on the rows from `before` rows before row k·stride to `after` rows after it.
    """

    def __init__(self, function: Callable[[Ints], Ints], before: int, after: int, stride: int):
        self._function, self._before, self._after, self._stride = function, before, after, stride
        self.clear()

    def clear(self) -> None:
        """Starts afresh."""
        self._rows: list[Ints] = []
        self._done = 0  # outputs, counted from the first row that is kept

    def push(self, rows: Ints) -> tuple[range, Ints]:
        """Gives the indices of those of the rows that complete an output, and the outputs."""
        next_due = self._done * self._stride + self._after - len(self._rows)
        completing = range(next_due, len(rows), self._stride)
        self._rows += list(rows)
        if not completing:
            return completing, np.zeros((0, 0), np.int64)
        outputs = self._function(np.array(self._rows))[self._done :][: len(completing)]
        self._done += len(completing)
        spent = max(0, self._done - self._before // self._stride - 2)
        spent -= spent % 2  # a model at half rate scores its frames in pairs
        self._rows, self._done = self._rows[spent * self._stride :], self._done - spent
        return completing, outputs
