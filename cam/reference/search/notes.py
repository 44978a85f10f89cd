"""What a verifier keeps of the latest frames, and the filler's score.

With a verifier, each silence of the grammar is a filler: in any frame it may score as silence, or
as any sound at a cost. So a cough or other speech can stand before, between and after the words.
The cost is lower for a frame that is far quieter than the sentence's own voice, so a television is
taken in more readily than the speaker's next word. It is also low until a sentence has a clear
lead, so that chance matches in other talk do not begin one, nor add to one after a long pause.

A level here is in steps of 0.75 dB. A deficit is how far a state is behind the frame's best one.
"""

from typing import NamedTuple

import numpy as np

from cam.reference.base.fixed import Ints
from cam.reference.search.verifier import Verifier

LEVEL_SHIFT = 13  # from the log2 of an amplitude in Q16 to a level
NEAR_LEVELS = 14  # a sound within 10 dB of a voice is as loud as that voice
FADING_LEVELS = 16  # and 12 dB further down, it is wholly in the background
FRAME_MASK = 0xFFFFFFFF
_LEAD_SHIFT = 3  # the filler's cost may rise by an eighth of the lead
_LONG_PAUSE_CLOSINGS = 5  # a little more than the usual pause that ends a sentence
_MOST_DEFICIT_Q2 = 255
_FILLER_RANGE_Q2 = (-128, 127)


class Note(NamedTuple):
    """What is kept of a frame."""

    filler_q2: int = 0  # what a token that stayed in silence gained
    best_token_q2: int = 0  # what the best token lost
    level: int = 0
    silence_q2: int = 0  # this and the next two are deficits
    background_q2: int = 0
    hesitation_q2: int = 0


def faded(voice_level: int, level: int) -> int:
    """Says how far a sound is in the background of a voice, from 0 to FADING_LEVELS."""
    return min(max(voice_level - level - NEAR_LEVELS, 0), FADING_LEVELS)


def _deficit_q2(score_q4: int) -> int:
    return min(max(-score_q4 >> 2, 0), _MOST_DEFICIT_Q2)


class Notes:
    """A ring of notes on one stream, by the frame's number. Levels come ahead of the scores."""

    def __init__(self, verifier: Verifier, is_list: bool, lookahead_frames: int = 0) -> None:
        self._verifier, self._is_list = verifier, is_list
        self.memory = verifier.memory_frames(is_list)  # frames back for which a note can be read
        self._ring = [Note()] * (self.memory + lookahead_frames + 2)
        self.since = 0  # the first frame that can count as a sentence's surroundings
        self.awake = False
        self.wake_level = 0
        self._peak_q4 = 0  # the level of the voice in the sentence under way
        self._last_level = 0

    def __getitem__(self, frame: int) -> Note:
        """Gives the note on a frame."""
        return self._ring[(frame & FRAME_MASK) % len(self._ring)]

    def take_level(self, step: int, stride: int, level_q16: int) -> None:
        """Takes the level of one step of the front end. A frame has the greatest of its steps'."""
        note = self[step // stride] if step % stride else Note()
        level = max(note.level, level_q16 >> LEVEL_SHIFT)
        self._ring[step // stride % len(self._ring)] = note._replace(level=level)

    def take_wake_phrase(self, start: int, end: int, now: int) -> None:
        """Keeps the level of a wake phrase. A command far quieter than that is doubted."""
        frames = range(start, start + (end - start & FRAME_MASK))
        levels = (self[f].level for f in frames if now - f & FRAME_MASK <= self.memory)
        self.wake_level = max(levels, default=0)

    def score_filler(
        self, frame: int, below_q4: Ints, background: bool, leads_q4: tuple[int, int]
    ) -> int:
        """Notes a frame's state scores, less the best, and gives the filler's on the same scale.

        `leads_q4` are the best token's lead over the filler, and that from which the cost rises.
        """
        verifier, level = self._verifier, self[frame].level
        silence_q4, background_q4 = int(below_q4[0]), int(below_q4[-1]) * background
        hesitation_q4 = int(np.max(below_q4[verifier.hesitation_states], initial=silence_q4))
        deficits_q2 = map(_deficit_q2, (silence_q4, background_q4, hesitation_q4))
        self._ring[frame % len(self._ring)] = Note(0, 0, level, *deficits_q2)
        any_sound_q4 = background_q4 * verifier.settings.background_share_q8 >> 8
        return max(silence_q4, any_sound_q4 - self._cost_q4(level, leads_q4))

    def take_gains(self, frame: int, filler_q4: int, best_token_q4: int) -> None:
        """Notes what a token that stayed in silence gained in a frame, and the best token."""
        least_q2, most_q2 = _FILLER_RANGE_Q2
        self._ring[frame % len(self._ring)] = self[frame]._replace(
            filler_q2=min(max(filler_q4 + 2 >> 2, least_q2), most_q2),
            best_token_q2=_deficit_q2(best_token_q4),
        )

    def rested_lead_q4(self, lead_q4: int, rested_frames: int) -> int | None:
        """Gives the lead from which the filler's cost will rise, if this is a long pause.

        The cost then starts at half, so words must be clearer to go on.
        """
        settings = self._verifier.settings
        if rested_frames < _LONG_PAUSE_CLOSINGS * settings.closing_frames:
            return None
        return lead_q4 + (settings.opening_cost_q4 << _LEAD_SHIFT - 1)

    def _cost_q4(self, level: int, leads_q4: tuple[int, int]) -> int:
        """A peak must last for two frames, so that a clink does not pass for the voice."""
        settings, (lead_q4, rested_lead_q4) = self._verifier.settings, leads_q4
        held_q4 = self._peak_q4 - settings.peak_fall_q4 if lead_q4 > 0 else 0
        self._peak_q4 = max(held_q4, 16 * min(level, self._last_level))
        self._last_level = level
        quiet = faded(self._peak_q4 >> 4, level)
        total_q4 = settings.loud_cost_q4 * (FADING_LEVELS - quiet) + settings.quiet_cost_q4 * quiet
        rise_q4 = max(lead_q4 - rested_lead_q4 >> _LEAD_SHIFT, -(settings.opening_cost_q4 >> 1))
        most_q4 = settings.opening_cost_q4 + rise_q4
        # In a list, a cheap filler would only let a word match part of a longer one.
        cost_q4 = total_q4 // FADING_LEVELS
        return cost_q4 if self._is_list else min(cost_q4, most_q4)
