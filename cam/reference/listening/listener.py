"""Listening to an endless stream: for commands, for phrases, or for a wake phrase and a command.

The stages run on everything but a room in which nothing has changed for a while. A model with an
encoder is trained on a running mean that has settled on the room, which makes it deaf to absolute
level, so the gate waits for that and then only holds the stages still. Any other model has met
speech with the training set's statistics alone, and gets those back in each pause.
"""

from typing import NamedTuple

import numpy as np

from cam.reference.base.fixed import Ints
from cam.reference.listening.endpoint import Endpointer
from cam.reference.listening.gate import CLICK_MS, DIGITAL_SILENCE_Q16, Gate, measure_level_q16
from cam.reference.listening.stages import Frame, StreamingStages
from cam.reference.model import Model
from cam.reference.search.confidence import confidence_q15
from cam.reference.search.notes import Notes
from cam.reference.search.spotter import Spotter
from cam.reference.search.token_passing import Path, Search

_SETTLING_MS = 2000  # of an unchanging room, after which the stages rest
_RESTART_MS = 250  # the same without an encoder, on top of the look-ahead
_PHRASE_END_MS = 1000  # a phrase cannot end later than this after the last sound
_LEAST_REPORTED_Q15 = 256  # a rejected result with less confidence is not worth reporting
_LIKELY_Q15 = 16384  # a result this confident is no stray speech, whatever the threshold
_BATCH_STEPS = 256
_STEP_MASK = 0xFFFFFFFF

# Without a verifier:
_AWAKE_BIAS_Q8 = 768  # after a wake phrase, the odds of a command are eight times as good
_TALK_CONFIDENCE_Q15 = 1024  # a sentence with less than 1/32 was other speech
_TALK_MS_A_STEP_Q8 = 16  # so 4 s of that halve the odds of a command
_MOST_TALK_MS = 16384
_TALK_FADE_SHIFT = 15  # it is forgotten with a time constant of 2**15 ms


class _Step(NamedTuple):
    window: Ints
    number: int  # in the stream
    level_q16: int
    loud: bool


class Listener:
    """Gives what C gives a step at a time, but runs the stages on batches of steps."""

    def __init__(self, model: Model) -> None:
        self._model, self._wakes = model, model.mode == "wake"
        step = model.frontend.step
        self._step_ms = -(-1000 * step // model.sample_rate)
        self._stride = model.frame_samples // step
        self._lookahead_steps = model.lookahead_samples // step
        self._lookahead_ms = self._lookahead_steps * self._step_ms
        self._hangover_ms = _SETTLING_MS if model.encoder else self._lookahead_ms + _RESTART_MS
        self._spotter = None
        if model.phrases:
            self._spotter = Spotter(model.phrases, len(model.words) if self._wakes else 0)
        self.threshold_q15 = model.graph.settings.threshold_q15
        self.timing = model.timing
        self.reset()

    @property
    def awake(self) -> bool:
        """Whether a wake phrase has been heard, and a command would still count."""
        return self._awake_ms > 0

    def set_sensitivity(self, sensitivity_q15: int) -> None:
        """Sets how readily phrases are spotted."""
        if self._spotter:
            self._spotter.set_sensitivity(sensitivity_q15)

    def expect_answer(self) -> None:
        """Wakes for one window, as the wake phrase would. Without one, it does nothing."""
        if self._wakes:
            self._forget_sentence()
            self._awake_ms = self.timing.window_ms
            if self._notes:
                self._notes.since = self._steps // self._stride

    def use_model(self, model: Model) -> None:
        """Takes another vocabulary of the same blob, and drops the sentence under way."""
        self._model = model
        self.threshold_q15 = model.graph.settings.threshold_q15
        if self._spotter and self._wakes:
            self._spotter.first_index = len(model.words)
        self._notes = self._new_notes()
        self._forget_sentence()

    def reset(self) -> None:
        """Drops the stream so far."""
        step_ms = self._step_ms
        self._gate = Gate(step_ms)
        self._stages = StreamingStages(self._model)
        self._notes = self._new_notes()
        self._search = Search(self._model.graph, notes=self._notes)
        self._endpointer = Endpointer(step_ms, step_ms * self._stride, self._lookahead_ms)
        if self._spotter:
            self._spotter.reset()
        self._samples = np.zeros(0, np.int64)
        self._steps = self._awake_ms = 0
        self._talk_ms = 0  # of other speech that was heard lately
        self._waiting: list[_Step] = []  # that have passed the gate
        self._paths: list[Path] = []

    def push(self, samples: Ints) -> list[Path]:
        """Gives the results that end within this chunk."""
        step, length = self._model.frontend.step, self._model.frontend.spectrum.window
        samples = np.concatenate([self._samples, samples])
        starts = range(0, len(samples) - length + 1, step)
        for start in starts:
            self._take_window(samples[start : start + length])
            if len(self._waiting) == _BATCH_STEPS:
                self._catch_up()
        self._samples = samples[len(starts) * step :]
        self._catch_up()
        paths, self._paths = self._paths, []
        return paths

    def _new_notes(self) -> Notes | None:
        graph, lookahead_frames = self._model.graph, self._lookahead_steps // self._stride + 1
        return Notes(graph.verifier, graph.is_list, lookahead_frames) if graph.verifier else None

    def _take_window(self, window: Ints) -> None:
        """Lets a window wait for the stages, unless it ends a click or nothing has changed."""
        gate = self._gate
        level_q16 = measure_level_q16(window, self._model.frontend.step, self._model.sample_rate)
        is_first, after_pause = not gate.floor_q16, gate.quiet_ms > self._lookahead_ms + CLICK_MS
        step = _Step(window, self._steps, level_q16, gate.follow(level_q16))
        self._steps = self._steps + 1 & _STEP_MASK
        is_onset = is_first or (step.loud and after_pause and self._is_between_sentences())
        if gate.click_has_ended(level_q16, is_onset):
            self._catch_up()
            self._follow(step)
            self._stages.restart_encoder()
            self._forget_sentence()
        elif gate.quiet_ms > self._hangover_ms and self._is_between_sentences():
            self._follow(step)
            if not self._model.encoder:
                self._stages.restart_front_end()
        else:
            gate.quiet_ms += self._step_ms
            self._waiting.append(step)

    def _is_between_sentences(self) -> bool:
        self._catch_up()
        return not self._endpointer.length_ms

    def _may_rest(self) -> bool:
        """Whether nothing is under way that needs the encoder's frames."""
        is_woken = self._spotter and (self._spotter.pending or self.awake)
        return not is_woken and not self._endpointer.length_ms

    def _follow(self, step: _Step) -> None:
        """Lets a step's time pass. The time for a command runs out only between sentences."""
        self._talk_ms += -self._talk_ms * self._step_ms >> _TALK_FADE_SHIFT
        if self._awake_ms > self._step_ms:
            self._awake_ms -= self._step_ms
        elif not self._endpointer.length_ms:
            self._awake_ms = 0
        self._endpointer.follow_level(step.level_q16, step.loud)
        if self._notes:
            self._notes.take_level(step.number, self._stride, step.level_q16)

    def _catch_up(self) -> None:
        waiting, self._waiting = self._waiting, []
        if not waiting:
            return
        silent = np.array([step.level_q16 == DIGITAL_SILENCE_Q16 for step in waiting])
        windows = np.array([step.window for step in waiting])
        frames = self._stages.push(windows, silent, self._may_rest)
        for step in waiting:
            self._follow(step)
            if (frame := next(frames)) is None:
                continue
            number = (step.number - self._lookahead_steps & _STEP_MASK) // self._stride
            if self._spotter:
                self._spot_frame(self._spotter, frame, number)
            elif self._search_frame(frame, number):
                self._end_sentence()

    def _search_frame(self, frame: Frame, number: int) -> bool:
        """Searches a frame for a command, and gives whether the sentence is over."""
        earlier_lead_q4 = int(self._search.lead_q4[0])
        self._search.frame = number
        self._search.advance(frame.scores_q4[None], frame.matched_q10[None])
        pause_ms = self.timing.pause_ms
        if not self._notes:
            return self._endpointer.sentence_is_over(self._search, earlier_lead_q4, pause_ms)
        if self._search.lead_q4[0] >= 0:
            return self._endpointer.sentence_has_rested(self._search, pause_ms)
        self._forget_sentence()  # the filler's own token was pruned, and would now lead
        return False

    def _spot_frame(self, spotter: Spotter, frame: Frame, number: int) -> None:
        """A command may follow its wake phrase at once, so its search starts at the peak."""
        searching = self._wakes and (spotter.pending or self.awake)
        if searching and self._notes:
            self._notes.awake = True
        over = searching and self._search_frame(frame, number)
        has_sound = self._endpointer.had_sound_within(_PHRASE_END_MS)
        if spotter.advance(frame.scores_q4, may_peak=has_sound) and self._wakes:
            self._forget_sentence()
            over = False
            if self._notes:
                self._notes.since = number + 1
        if phrase := spotter.report(number + 1):
            self._paths.append(phrase)
            self._awake_ms = self.timing.window_ms if self._wakes else 0
            if self._wakes and self._notes:
                self._notes.take_wake_phrase(*phrase.words[0][1:], now=number + 1)
        elif over and not spotter.pending and self._is_accepted(self._end_sentence()):
            self._awake_ms = 0

    def _is_accepted(self, path: Path) -> bool:
        return bool(path.words) and path.confidence_q15 >= self.threshold_q15

    def _end_sentence(self) -> Path:
        """Reports the sentence. A likely one does not count as stray speech for the next."""
        if not self._notes:
            return self._end_by_lead()
        end = self._search.frame - self._search.rest().frames
        path, can_begin = self._search.report()
        is_hopeless = not self._is_accepted(path) and path.confidence_q15 < _LEAST_REPORTED_Q15
        if is_hopeless or not self._endpointer.has_sound:
            path = Path()
        if path.words:
            self._paths.append(path)
        if path.confidence_q15 >= _LIKELY_Q15:
            self._notes.since = end
        if can_begin:
            self._endpointer.forget_sentence()
        else:
            self._forget_sentence()
        return path

    def _end_by_lead(self) -> Path:
        path = self._judged_sentence() if self._endpointer.has_sound else Path()
        if path.words:
            self._paths.append(path)
        self._forget_sentence()
        return path

    def _judged_sentence(self) -> Path:
        """A command is less likely while other speech goes on, and more so after a wake phrase."""
        graph, found = self._model.graph, self._search.finish(np.ones(1, bool))
        path = found[0][0] if found else Path()
        if path.words:
            bias_q8 = max(graph.settings.lead_bias_q8 - self._talk_ms // _TALK_MS_A_STEP_Q8, 0)
            if self._spotter:
                bias_q8 = min(graph.settings.lead_bias_q8 + _AWAKE_BIAS_Q8, 0xFFFF)
            settings = graph.settings._replace(lead_bias_q8=bias_q8)
            confidence = confidence_q15(found[0][1], settings)
            path = Path(path.words, path.score_q4, confidence, (confidence,) * len(path.words))
        if path.confidence_q15 < _TALK_CONFIDENCE_Q15 and graph.background:
            self._talk_ms = min(self._talk_ms + self._endpointer.length_ms, _MOST_TALK_MS)
        return path

    def _forget_sentence(self) -> None:
        self._search = Search(self._model.graph, notes=self._notes)
        self._endpointer.forget_sentence()
