"""The first stage: a small speech detector that lets a listener's encoder rest.

It is an encoder of its own on the same features. When it has heard no speech for a while, and the
listener is not in the middle of anything, the features go no further. The latest are kept, as many
as the encoder looks ahead. On waking the encoder takes those first, and what it gives for them is
dropped, since that describes frames from before them. So the search gets the start of a word even
if the detector notices it late. After a rest that long, the encoder also starts afresh as for a
clip, because what it heard before the rest would mislead it.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from cam.reference.base.container import Reader
from cam.reference.base.fixed import Ints
from cam.reference.encoder import STEP_BITS, Encoder, narrowed
from cam.reference.scoring.mixtures import Mixtures

THRESHOLD_EXCESS = 128
OUTPUTS = 4  # of the detector; only the first is used


@dataclass(frozen=True)
class FirstStage:
    """A detector, and the rule that turns its output into waking and resting."""

    threshold: int  # in steps of an activation
    hangover_frames: int  # of features, for which the encoder stays awake after speech
    detector: Encoder

    @classmethod
    def read(
        cls, reader: Reader, inputs: int, encoder: Encoder | None, mixtures: Mixtures
    ) -> "FirstStage":
        """Unpacks and checks the section, for frames of `inputs` features."""
        reader.require(encoder and not mixtures.halved and mixtures.row is None)
        threshold = reader.field(16, most=255) - THRESHOLD_EXCESS
        hangover_frames = reader.field(16, least=1)
        detector = Encoder.read(reader, inputs)
        reader.require(detector.size == OUTPUTS and not detector.lookahead_frames)
        return cls(threshold, hangover_frames, detector)

    def detect_q10(self, features_q10: Ints) -> Ints:
        """(frame, feature) -> the detector's first output, for every `stride` frames."""
        lengths = np.array([len(features_q10)])
        return self.detector.encode(features_q10[:, None], lengths)[0][:, 0, 0]


class Rest:
    """A stream's time until the encoder may rest, and the features that it has missed."""

    def __init__(self, stage: FirstStage, lookahead_frames: int) -> None:
        self._stage = stage
        self._frames_left = stage.hangover_frames
        self._lookahead_frames = lookahead_frames
        self._kept: deque[Ints] = deque(maxlen=lookahead_frames + 1)

    @property
    def was_long(self) -> bool:
        """Whether the encoder has rested for as long as it looks ahead."""
        return len(self._kept) >= max(self._lookahead_frames, 1)

    def is_idle(self, detected_q10: int | None) -> bool:
        """Takes the detector's output for a frame, if any. True if speech has been gone a while."""
        if detected_q10 is not None and detected_q10 >= self._stage.threshold << STEP_BITS:
            self._frames_left = self._stage.hangover_frames
        elif self._frames_left:
            self._frames_left -= 1
        return not self._frames_left

    def keep(self, features_q10: Ints) -> None:
        """Keeps a frame that the encoder does not take, as finely as it would read it."""
        self._kept.append(narrowed(features_q10) << STEP_BITS)

    def recalled(self, features_q10: Ints) -> Ints:
        """Gives these frames for the encoder, after any that were kept."""
        if not self._kept:
            return features_q10
        self.keep(features_q10[0])
        rows = np.concatenate([np.array(self._kept), features_q10[1:]])
        self._kept.clear()
        return rows
