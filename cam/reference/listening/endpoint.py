"""The endpointer: says when a sentence is over, from the search and from the level."""

from cam.reference.listening.gate import DB_Q16
from cam.reference.search.token_passing import Search
from cam.reference.search.tokens import SCORE

_WEAK_Q16 = 18 * DB_Q16  # a level this far below the speech's peak is no longer that speech
_PEAK_RISE_Q16_A_MS = 600 * DB_Q16 // 1000  # limited, so that a clink does not pass for the peak
_PEAK_FALL_Q16_A_MS = 10 * DB_Q16 // 1000
_LONGEST_MS = 30_000  # of a sentence
_TAIL_FRAMES = 1  # a word that begins this soon after a wake phrase touches it

# Without a verifier:
_CLOSING_MS = 200  # the pause that ends a sentence which cannot go on
_FADE_MS = 125  # more, where only the level says that it is a pause
_COMPLETE_Q4 = -384  # a sentence that can end this close to the best token is whole


class Endpointer:
    """Takes the level of each step, and the search after each frame."""

    def __init__(self, step_ms: int, frame_ms: int, lookahead_ms: int) -> None:
        self._step_ms, self._frame_ms, self._lookahead_ms = step_ms, frame_ms, lookahead_ms
        self._peak_q16 = 0  # the recent speech's level
        self.length_ms = 0  # of the sentence; 0 until one begins
        self._weak_ms = 0  # since the last loud step near the peak
        self._pause_ms = 0  # at the sentence's end

    @property
    def has_sound(self) -> bool:
        """Whether anything has stood above the room's level since the sentence began."""
        return self.had_sound_within(self.length_ms)

    def had_sound_within(self, span_ms: int) -> bool:
        """Whether anything has stood above the room's level so shortly before the latest frame."""
        return self._weak_ms < span_ms + self._lookahead_ms

    def forget_sentence(self) -> None:
        """Waits for another sentence to begin."""
        self.length_ms = self._pause_ms = self._peak_q16 = 0

    def follow_level(self, level_q16: int, loud: bool) -> None:
        """Takes a step's level, and whether it stands above the room's."""
        lowest_q16 = self._peak_q16 - _PEAK_FALL_Q16_A_MS * self._step_ms
        highest_q16 = self._peak_q16 + _PEAK_RISE_Q16_A_MS * self._step_ms
        self._peak_q16 = min(max(level_q16, lowest_q16), highest_q16)
        strong = loud and level_q16 > self._peak_q16 - _WEAK_Q16
        self._weak_ms = 0 if strong else self._weak_ms + self._step_ms

    def sentence_has_rested(self, search: Search, pause_ms: int) -> bool:
        """With a verifier: whether the best token has waited long enough after its last word.

        The filler takes in any other sound, so noise neither holds a sentence open nor breaks it.
        """
        assert search.graph.verifier
        rest, closing_frames = search.rest(), search.graph.verifier.settings.closing_frames
        under_way = search.lead_q4[0] > 0 or rest.frames
        self.length_ms = self.length_ms + self._frame_ms if under_way else 0
        # A lone word that touches its wake phrase may be only the phrase's own end.
        notes = search.notes[0]
        touches = rest.start - notes.since & 0xFFFF <= _TAIL_FRAMES
        may_be_tail = search.graph.is_list and notes.awake and touches
        closed = not (rest.can_go_on or may_be_tail) and rest.frames >= closing_frames
        return closed or rest.frames * self._frame_ms >= pause_ms or self.length_ms >= _LONGEST_MS

    def sentence_is_over(self, search: Search, earlier_lead_q4: int, pause_ms: int) -> bool:
        """Without a verifier: judges the latest frame, given the lead before that frame.

        A pause, however long, counts neither for nor against a sentence, so there the lead is put
        back. The search runs behind the level by the model's look-ahead.
        """
        nobody_speaks = search.hushed[0] or self._weak_ms > self._lookahead_ms
        paused = search.resting[0] and nobody_speaks
        if paused:
            search.lead_q4[0] = earlier_lead_q4
        if paused and not self.length_ms:
            return False
        self.length_ms += self._frame_ms
        self._pause_ms = self._pause_ms + self._frame_ms if paused else 0

        enough_ms = pause_ms if _allows_more_words(search) else min(pause_ms, _CLOSING_MS)
        long_pause = self._pause_ms >= enough_ms
        too_long = self.length_ms >= _LONGEST_MS
        faded = self._weak_ms >= self._lookahead_ms + enough_ms + _FADE_MS
        return long_pause or too_long or (faded and self.length_ms > enough_ms)


def _allows_more_words(search: Search) -> bool:
    """Whether the grammar allows more words after those that have plausibly been said."""
    plausible = search.lead_q4[0] > 0 or not search.graph.background
    is_open = search.rest().can_go_on or search.ending[SCORE, 0] < _COMPLETE_Q4
    return not search.graph.is_list and plausible and is_open
