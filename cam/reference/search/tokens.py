"""Tokens, and the history of the words that they have passed.

An array of tokens has their four fields along its first axis. A token's margin is how far it is
ahead of the best path with other words that has merged into it.
"""

from typing import NamedTuple

import numpy as np

from cam.reference.base.fixed import Ints

SCORE = 0
MARGIN = 1
END = 2  # its last word end
START = 3  # its word's first frame
DEAD = -(1 << 30)
MAX_MARGIN_Q4 = 4095
MAX_SCORE_Q4 = 8191  # which a run of negative costs cannot exceed

Span = tuple[int, int, int]  # a word's index, its first frame, and the frame after its last


def extended(sentence: Ints, sense: Ints) -> Ints:
    """Gives the hash of a sentence with a word of this sense after it.

    Sentences are compared by their hashes, so a word whose sense is 0 makes no difference.
    """
    return np.where(sense, (sentence * 12157 + sense) & 0x7FFF, sentence)


def charged(tokens: Ints, cost_q4: Ints) -> Ints:
    """Gives copies of the tokens with a cost taken off their scores."""
    tokens = tokens.copy()
    tokens[SCORE] = np.minimum(tokens[SCORE] - cost_q4, MAX_SCORE_Q4)
    return tokens


def _keys(tokens: Ints) -> Ints:
    """The greater wins: by score, and then by the low half of the start."""
    return tokens[SCORE] << 16 | tokens[START] & 0xFFFF


def merge(groups: Ints, rank: Ints, tokens: Ints, sentences: Ints) -> tuple[Ints, Ints]:
    """The index of each group's best token, and that token. On a tie, the lower rank wins."""
    order = np.lexsort((rank, -_keys(tokens), groups))
    leads = np.diff(groups[order], prepend=-1) != 0
    winners = order[leads]
    leader = winners[leads.cumsum() - 1]
    behind_q4 = tokens[SCORE, leader] - tokens[SCORE, order]
    behind_q4 += tokens[MARGIN, order] * (sentences[order] == sentences[leader])
    merged = tokens[:, winners]
    merged[MARGIN] = np.minimum.reduceat(behind_q4, np.flatnonzero(leads))
    return winners, merged


class WordEnd(NamedTuple):
    """What the history keeps of a word."""

    sentence: int  # the hash of the words up to it
    word: int
    start: int
    frame: int
    previous: int
    lead_q4: int  # of its token; this and the rest are for a verifier
    earlier_margin_q4: int  # of the word before it
    fit_q3: int


class History:
    """Word ends, each of which leads to the one before. End 0 is the start of the sentence."""

    def __init__(self) -> None:
        self._count = 1
        self._ends = np.zeros((len(WordEnd._fields), 64), np.int64)

    def __getitem__(self, end: int) -> WordEnd:
        """Gives one word end."""
        return WordEnd(*self._ends[:, end].tolist())

    def sentences(self, tokens: Ints) -> Ints:
        """Gives the hash of the words that each token has passed."""
        return self._ends[0][tokens[END]]

    def join(self, held: Ints, other: Ints) -> Ints:
        """Merge tokens pair by pair. On a tie, the held one wins."""
        wins = _keys(other) > _keys(held)
        winner, loser = np.where(wins, other, held), np.where(wins, held, other)
        same = self.sentences(winner) == self.sentences(loser)
        behind_q4 = winner[SCORE] - loser[SCORE] + loser[MARGIN] * same
        winner[MARGIN] = np.minimum(winner[MARGIN], behind_q4)
        return winner

    def end_words(
        self, tokens: Ints, words: Ints, senses: Ints, frame: int, evidence: tuple[Ints, Ints]
    ) -> None:
        """Records that these tokens have ended these words, with leads and earlier margins."""
        ends = np.arange(self._count, self._count + len(words))
        self._count += len(words)
        if self._count > self._ends.shape[1]:
            self._ends = np.pad(self._ends, ((0, 0), (0, self._count)))
        sentences, frames = extended(self.sentences(tokens), senses), np.full_like(ends, frame)
        self._ends[:-1, ends] = sentences, words, tokens[START], frames, tokens[END], *evidence
        tokens[END], tokens[START] = ends, frame

    def set_fit(self, end: int, fit_q3: int) -> None:
        """Keeps a verifier's judgement of a word."""
        self._ends[-1, end] = fit_q3

    def chain(self, end: int) -> list[int]:
        """Gives the word ends that lead to this one, from the first on."""
        ends = []
        while end:
            ends.append(end)
            end = self[end].previous
        return ends[::-1]

    def trace(self, end: int) -> tuple[Span, ...]:
        """As in C, a word's length is kept in 16 bits and a frame's number in 32."""
        words = []
        for own in map(self.__getitem__, self.chain(end)):
            start = own.frame - ((own.frame - own.start) & 0xFFFF)
            words.append((own.word, start & 0xFFFFFFFF, own.frame & 0xFFFFFFFF))
        return tuple(words)
