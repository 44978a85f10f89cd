"""The phrases that a blob spots or wakes on, as chains of HMM states. See docs/blob-format.md."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from cam.reference.base.container import Reader
from cam.reference.base.fixed import Ints
from cam.reference.search.graph import CERTAIN_Q15

MAX_PHRASES = 500
MAX_POSITIONS = 0xFFFF
THRESHOLD_BITS = 14
THRESHOLD_OFFSET_Q4 = 1 << 13  # a threshold is stored plus this
NESTING_BITS = 4
ROLE_BITS = 2
HEARING_OFFSET_Q4 = 4096  # each field of the hearing section is stored plus this


class Role(IntEnum):
    """What a position is. A word is its pronunciations in a row, and then a PAUSE or the END."""

    FOLLOWS = 0  # the position before it, in the same pronunciation
    BEGINS = 1  # a pronunciation
    PAUSE = 2  # the optional silence between two words
    END = 3  # of the phrase: the optional silence after it


class SpottingSettings(NamedTuple):
    """The 16-bit fields with which the phrases section begins."""

    wakes: int  # 1 if the phrases wake the search for a command, and 0 if they are the results
    phrases: int
    positions: int
    sensitivity_q15: int
    gain_q12: int  # the confidence's log odds, for each bit by which a phrase passes its threshold
    bonus_q4: int  # for each of the first frames in a state
    bonus_frames: int  # how many those are
    slow_bonus_q4: int  # for each later frame
    pause_bonus_q4: int  # for each frame of silence just before or after the phrase
    pause_frames: int  # how many of those before it count; `wait_frames` count after it
    background_share_q8: int  # of what a state is measured against; the best state is the rest
    most_deficit_q4: int  # that one frame is charged
    most_stay_frames: int  # in one position
    wait_frames: int  # from a phrase's peak to its report
    silence_margin_q4: int  # a sound is measured against at least silence and this much


SPOTTING_RANGES = {
    "wakes": (0, 1),
    "phrases": (1, MAX_PHRASES),
    "positions": (2, MAX_POSITIONS),
    "sensitivity_q15": (0, CERTAIN_Q15),
    "gain_q12": (1, 4095),
    "bonus_q4": (0, 1023),
    "bonus_frames": (1, 255),
    "slow_bonus_q4": (0, 1023),
    "pause_bonus_q4": (0, 100),
    "pause_frames": (0, 255),
    "background_share_q8": (0, 256),
    "most_deficit_q4": (1, 4095),
    "most_stay_frames": (1, 255),
    "wait_frames": (1, 255),
    "silence_margin_q4": (0, 1023),
}


class Hearing(NamedTuple):
    """The content of the hearing section. Decoding needs only the first field and the last."""

    least_word_q4: int  # that each word of a phrase must score, for each of its states
    said_base_q4: int = 0  # a phrase that is said scores about this,
    said_state_q4: int = 0  # and this for each of its states,
    said_spread_q4: int = 0  # with this standard deviation; 0 if none of that was measured
    clear_q4: int = 0  # a frame is clear if its best state beats the background by this much

    @classmethod
    def read(cls, reader: Reader) -> "Hearing":
        """Unpacks and checks the section, which may lack its last field."""
        stored_q4 = [reader.field(16, most=2 * HEARING_OFFSET_Q4) for _ in cls._fields[:-1]]
        if reader.rest():
            stored_q4.append(reader.field(16, HEARING_OFFSET_Q4, 2 * HEARING_OFFSET_Q4))
        return cls(*(value_q4 - HEARING_OFFSET_Q4 for value_q4 in stored_q4))


@dataclass(frozen=True)
class Phrases:
    """The content of the phrases section."""

    settings: SpottingSettings
    thresholds_q4: Ints  # (phrase,): the score at which the confidence is one half
    nesting: Ints  # (phrase,): 0, or one more than that of the listed phrases which contain it
    states: Ints  # (position,)
    roles: Ints  # (position,)
    wake_texts: tuple[str, ...]  # without them, phrase i is word i of the vocabulary
    least_word_q4: int | None = None  # that each word must score for each of its states
    clear_q4: int = 0  # as in `Hearing`; with 0, every frame is clear

    @classmethod
    def read(cls, reader: Reader, states: int, words: int) -> "Phrases":
        """Unpacks and checks the section, for a model with this many states and words."""
        fields = {name: reader.field(16, *limits) for name, limits in SPOTTING_RANGES.items()}
        settings = SpottingSettings(**fields)
        reader.require(settings.wakes or settings.phrases == words)
        thresholds_q4 = reader.codes(settings.phrases, THRESHOLD_BITS) - THRESHOLD_OFFSET_Q4
        nesting = reader.codes(settings.phrases, NESTING_BITS)
        chain = reader.codes(settings.positions, (states - 1).bit_length(), most=states - 1)
        roles = reader.codes(settings.positions, ROLE_BITS)
        starts_word = np.append(True, roles[:-1] >= Role.PAUSE)
        reader.require((roles[starts_word] == Role.BEGINS).all() and roles[-1] == Role.END)
        reader.require(np.count_nonzero(roles == Role.END) == settings.phrases)
        wake_texts = reader.strings(settings.phrases) if settings.wakes else ()
        return cls(settings, thresholds_q4, nesting, chain, roles, wake_texts)
