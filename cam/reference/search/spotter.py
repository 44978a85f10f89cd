"""Keyword spotting: finding listed phrases anywhere in a stream of state scores.

A phrase may start on every frame. Each frame charges a token its state's deficit: how far that
state is behind the frame's best one, which stands for a free loop of all phones (the filler model
of Rose and Paul, 1990), mixed with the background state. In noise and music every state fits about
as well as silence does, so a sound must also beat silence by a margin.

Frames also earn bonuses: most for the first in each state, so that every
sound must be there; less for later ones; and a little for a pause on either side, since chance
matches are mostly quick and in the middle of speech. A token that ends a phrase above its threshold
is a candidate, and the best candidate of a run of frames is reported, once.

Where noise blurs a frame, no state is far behind, and any phrase would earn its bonuses. So a sound
is also charged for the blur: a whole bonus where the best state is no better than the background,
and nothing where it is clearly better.

A long word that is clearly said can carry a whole phrase over its threshold. So each word must
also reach a least score of its own, or its token goes no further.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cam.reference.base.fixed import Ints, exp2, log2_q16
from cam.reference.search.graph import CERTAIN_Q15
from cam.reference.search.phrases import Phrases, Role
from cam.reference.search.token_passing import Path

DEAD_Q4 = -30000  # scores are held within 16 bits, and this one stands for no token
MOST_SCORE_Q4 = 30000
LEAST_CHANCE_Q15 = 32  # a sensitivity is kept this far from 0 and 1
_MOST_FRAMES = 0xFFFF
_FRAME_MASK = 0xFFFFFFFF


class Token(NamedTuple):
    """The best path that ends in one position of a phrase."""

    score_q4: int
    length: int  # frames since the phrase began
    stay: int  # frames in this position
    entry_q4: int = 0  # its score when its word began


_NO_TOKEN = Token(DEAD_Q4, 0, 0)


@dataclass
class Candidate:
    """A phrase's latest peak. It is kept after its report, so that it can suppress weaker ones."""

    score_q4: int = 0
    length: int = 0  # in frames; 0 before the first peak
    age: int = 0  # frames since its end
    pending: bool = False

    def overlaps(self, other: "Candidate") -> bool:
        """Whether the two share more than half of the shorter one's frames."""
        shared = min(self.age + self.length, other.age + other.length) - max(self.age, other.age)
        return 2 * shared > min(self.length, other.length)


def least_log_odds_q16(sensitivity_q15: int) -> int:
    """Gives the log2 odds of a confidence of 1 − sensitivity."""
    held_q15 = min(max(sensitivity_q15, LEAST_CHANCE_Q15), CERTAIN_Q15 - LEAST_CHANCE_Q15)
    return int(log2_q16(CERTAIN_Q15 - held_q15) - log2_q16(held_q15))


def blur_q4(above_background_q4: Ints | int, clear_q4: int, bonus_q4: int) -> Ints:
    """Gives a sound's charge, in a frame whose best state is this far above the background."""
    return bonus_q4 * np.maximum(clear_q4 - above_background_q4, 0) // max(clear_q4, 1)


class Spotter:
    """Takes frames of scores, and reports each phrase shortly after its peak."""

    def __init__(self, phrases: Phrases, first_index: int) -> None:
        self._phrases = phrases
        self.first_index = first_index  # the word index that results give the first phrase
        self._chain = list(zip(phrases.roles.tolist(), phrases.states.tolist(), strict=True))
        self.set_sensitivity(phrases.settings.sensitivity_q15)
        self.reset()

    def reset(self) -> None:
        """Forgets every token and candidate."""
        self._pause_q4 = 0  # the score that a phrase starts with
        self._tokens = [_NO_TOKEN] * len(self._chain)
        self._candidates = [Candidate() for _ in range(self._phrases.settings.phrases)]

    def set_sensitivity(self, sensitivity_q15: int) -> None:
        """From now on, reports the phrases whose confidence is at least 1 − sensitivity."""
        self._least_log_odds_q16 = least_log_odds_q16(sensitivity_q15)

    @property
    def pending(self) -> bool:
        """Whether a candidate is waiting to be reported."""
        return any(candidate.pending for candidate in self._candidates)

    def advance(self, scores_q4: Ints, may_peak: bool = True) -> bool:
        """Takes one frame of every state's score. True if a phrase has a new peak in it."""
        best_q4, settings = int(scores_q4.max()), self._phrases.settings
        above_background_q4 = min(best_q4 - int(scores_q4[-1]), settings.most_deficit_q4)
        rival_q4 = best_q4 - (above_background_q4 * settings.background_share_q8 >> 8)
        blurred_q4 = int(blur_q4(above_background_q4, self._phrases.clear_q4, settings.bonus_q4))
        rival_of_sounds_q4 = max(
            rival_q4 + blurred_q4, int(scores_q4[0]) + settings.silence_margin_q4
        )
        deficits_q4 = [rival_q4 - int(scores_q4[0]), *(rival_of_sounds_q4 - scores_q4[1:]).tolist()]
        starting = Token(self._pause_q4, 0, 0)
        entering = starting  # the current word; like the next two, as of the last frame
        leaving = _NO_TOKEN  # the best of that word's pronunciations so far
        before = _NO_TOKEN  # in the position before
        ending = latest = _NO_TOKEN  # as `leaving` and `before`, but after this frame
        phrase, peaked = 0, False
        spelled = 0  # states of the current pronunciation
        for position, (role, state) in enumerate(self._chain):
            held = self._tokens[position]
            if role != Role.FOLLOWS:
                leaving = _better(leaving, self._if_heard(before, spelled))
                ending = _better(ending, self._if_heard(latest, spelled))
                spelled = 0
            spelled += 1
            arriving = {Role.FOLLOWS: before, Role.BEGINS: entering}.get(role, leaving)
            latest = self._tokens[position] = self._scored(role, held, arriving, deficits_q4[state])
            before = held
            if role == Role.PAUSE:
                entering = _better(leaving, held)
            if role == Role.END:
                candidate = self._candidates[phrase]
                candidate.age = min(candidate.age + 1, _MOST_FRAMES)
                peaked |= may_peak and self._offer(phrase, ending, paused=latest)
                phrase += 1
                entering = starting
            if role >= Role.PAUSE:
                leaving = ending = before = latest = _NO_TOKEN
        self._follow_pause(is_silent=scores_q4[0] == best_q4)
        return peaked

    def report(self, frame: int) -> Path | None:
        """The first candidate that is due, if any. `frame` is the one after the latest."""
        for phrase, candidate in enumerate(self._candidates):
            if not candidate.pending or candidate.age < self._phrases.settings.wait_frames:
                continue
            candidate.pending = False
            if self._has_stronger_rival(phrase):
                continue
            end = frame - candidate.age
            start = end - candidate.length
            span = (self.first_index + phrase, start & _FRAME_MASK, end & _FRAME_MASK)
            odds_against_q15 = int(
                exp2((15 << 16) - self._log_odds_q16(phrase, candidate.score_q4))
            )
            confidence_q15 = (1 << 30) // (CERTAIN_Q15 + odds_against_q15)
            return Path((span,), candidate.score_q4, confidence_q15, (confidence_q15,))
        return None

    def _if_heard(self, last: Token, states: int) -> Token:
        """A token leaves a pronunciation of this many states only if it has heard the word."""
        least_q4 = self._phrases.least_word_q4
        if least_q4 is None or last.score_q4 - last.entry_q4 >= least_q4 * min(states, 255):
            return last
        return _NO_TOKEN

    def _follow_pause(self, is_silent: bool) -> None:
        """What a phrase starts with grows in silence, and halves with each frame of sound."""
        settings = self._phrases.settings
        most_q4 = settings.pause_bonus_q4 * settings.pause_frames
        grown_q4 = min(self._pause_q4 + settings.pause_bonus_q4, most_q4)
        self._pause_q4 = grown_q4 if is_silent else self._pause_q4 >> 1

    def _bonus_q4(self, role: int, stay: int) -> int:
        """For one more frame in a position, after `stay` of them."""
        settings = self._phrases.settings
        if role >= Role.PAUSE:
            return settings.pause_bonus_q4 if role == Role.END else 0
        return settings.bonus_q4 if stay < settings.bonus_frames else settings.slow_bonus_q4

    def _scored(self, role: int, held: Token, arriving: Token, deficit_q4: int) -> Token:
        """The better of the token that stays and the one that arrives, after this frame."""
        settings = self._phrases.settings
        most_stay = settings.wait_frames if role == Role.END else settings.most_stay_frames
        best = _NO_TOKEN
        if held.length and held.stay < most_stay:
            best = held._replace(score_q4=held.score_q4 + self._bonus_q4(role, held.stay))
        arriving_q4 = arriving.score_q4 + self._bonus_q4(role, 0)
        if arriving.score_q4 > DEAD_Q4 and arriving_q4 > best.score_q4:
            entry_q4 = arriving.score_q4 if role == Role.BEGINS else arriving.entry_q4
            best = Token(arriving_q4, arriving.length, 0, entry_q4)
        score_q4 = min(best.score_q4 - min(deficit_q4, settings.most_deficit_q4), MOST_SCORE_Q4)
        if best.score_q4 == DEAD_Q4 or score_q4 <= DEAD_Q4:
            return _NO_TOKEN
        return Token(score_q4, min(best.length + 1, _MOST_FRAMES), best.stay + 1, best.entry_q4)

    def _log_odds_q16(self, phrase: int, score_q4: int) -> int:
        margin_q4 = score_q4 - int(self._phrases.thresholds_q4[phrase])
        return margin_q4 * self._phrases.settings.gain_q12

    def _offer(self, phrase: int, ending: Token, paused: Token) -> bool:
        """Makes the better of two tokens the phrase's candidate, if it is a new peak.

        One ends the phrase on this frame, and the other has since been in the pause after it.
        """
        candidate = self._candidates[phrase]
        new = Candidate(ending.score_q4, ending.length, age=0, pending=True)
        if paused.score_q4 > ending.score_q4:
            new = Candidate(paused.score_q4, paused.length - paused.stay, paused.stay, pending=True)
        if not new.length or self._log_odds_q16(phrase, new.score_q4) < self._least_log_odds_q16:
            return False
        if candidate.pending:
            is_new_peak = new.score_q4 >= candidate.score_q4
        else:
            is_new_peak = not new.overlaps(candidate)
        if is_new_peak:
            self._candidates[phrase] = new
        return is_new_peak

    def _has_stronger_rival(self, phrase: int) -> bool:
        """Phrases on the same frames compete, unless the words of one are part of the other."""
        own, nesting = self._candidates[phrase], self._phrases.nesting
        return any(
            nesting[rival] == nesting[phrase]
            and (other.score_q4, -rival) > (own.score_q4, -phrase)
            and other.overlaps(own)
            for rival, other in enumerate(self._candidates)
        )


def _better(first: Token, second: Token) -> Token:
    """On a tie, the first."""
    return second if second.score_q4 > first.score_q4 else first
