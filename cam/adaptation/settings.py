"""The options and the verdicts of both engines' adapters. Their numbers are those of cam.h."""

from dataclasses import dataclass
from enum import IntEnum

MAX_FRAMES = 8191  # In one utterance.
MAX_STATES = 4096  # In one transcript.


class Method(IntEnum):
    """The methods that run in integers, and so on a device too."""

    AUTO = 0
    CODEBOOK = 1
    MAP = 2
    SMOOTH = 3
    TEMPLATES = 4


class Verdict(IntEnum):
    """What became of an utterance."""

    USED = 0
    NO_SPEECH = 1
    DOUBTFUL = 2
    MISMATCH = 3
    UNKNOWN_WORD = 4
    TOO_SHORT = 5
    TOO_LONG = 6
    NOISY = 7


@dataclass(frozen=True)
class Options:
    """The fields of cam_adapt_options, in order."""

    method: Method = Method.AUTO
    frames: int = MAX_FRAMES  # The length of the longest utterance.
    states: int = MAX_STATES  # The states of the longest transcript, counting its silences.
    feature_bits: int = 4  # The bits of each value of the stored utterance.
    template_bits: int = 4  # The bits of each value of a template.
