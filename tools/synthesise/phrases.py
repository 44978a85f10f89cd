"""What the voices say: lone words, pairs of words that sound nearly alike, numbers and commands.

Read speech holds few of these. Words are drawn from CMUdict, favouring frequent words, rare sounds
and single syllables, so that no list of commands is favoured over another.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import wordfreq
from numpy.typing import NDArray

from cam.language.english.dictionary import with_stress, without_stress

Dictionary = dict[str, list[str]]  # a word's ARPAbet phones, with stress digits

COMMON_WORDS = 20_000  # How far down the frequency list words are drawn from.
MAX_SYLLABLES = 4
FREQUENCY_POWER = 0.5  # 1 would follow running text, and 0 treat all words alike.
ONE_SYLLABLE_WEIGHT = 2.0
RARE_PHONE_POWER = 0.3
KIND_SHARES = {"word": 0.45, "near pair": 0.2, "number": 0.1, "command": 0.25}

_NUMBERS = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen "
    "sixteen seventeen eighteen nineteen twenty thirty forty fifty sixty seventy eighty ninety"
)
_UNITS = "percent degrees minutes seconds hours hundred thousand"
_VERBS = "turn switch set open close play start stop lock unlock dim raise lower call add hey okay"
_SMALL_WORDS = "a the my some all to of in on off up down with and for"


class Phrases:
    """An endless supply of phrases, each a list of words."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng, self._dictionary = rng, common_words()
        self._words = list(self._dictionary)
        self._totals = np.cumsum(word_probabilities(self._dictionary))
        self._alike: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for word in self._words:
            for pattern in self._patterns(word):
                self._alike[pattern].append(word)

    def __iter__(self) -> Iterator[list[str]]:
        while True:
            kind = self._rng.choice(list(KIND_SHARES), p=list(KIND_SHARES.values()))
            if kind == "number":
                yield [self._one_of(_NUMBERS), *self._perhaps(f"{_NUMBERS} {_UNITS}")]
            elif kind == "command":
                start = [*self._perhaps(_VERBS), *self._perhaps(_SMALL_WORDS)]
                yield [*start, self._word(), *self._perhaps(_SMALL_WORDS), self._word()]
            else:
                yield [word := self._word()]
                if kind == "near pair" and (near := self._one_sound_away(word)):
                    yield [self._one_of(" ".join(near))]

    def _word(self) -> str:
        return self._words[np.searchsorted(self._totals, self._rng.random() * self._totals[-1])]

    def _one_of(self, words: str) -> str:
        return str(self._rng.choice(words.split()))

    def _perhaps(self, words: str) -> list[str]:
        return [self._one_of(words)] if self._rng.random() < 0.5 else []

    def _patterns(self, word: str) -> list[tuple[str, ...]]:
        """The word's phones, with each in turn left open."""
        phones = without_stress(tuple(self._dictionary[word]))
        return [(*phones[:i], "?", *phones[i + 1 :]) for i in range(len(phones))]

    def _one_sound_away(self, word: str) -> list[str]:
        alike = (other for pattern in self._patterns(word) for other in self._alike[pattern])
        return [other for other in alike if self._dictionary[other] != self._dictionary[word]]


def common_words() -> Dictionary:
    """Common words with their first pronunciations, less abbreviations and unstressed words."""
    dictionary = {}
    for word in wordfreq.top_n_list("en", COMMON_WORDS):
        if not re.fullmatch("[a-z]{2,}", word) or not (ways := with_stress(word)):
            continue
        phones = list(ways[0])
        stressed = any(phone.endswith("1") for phone in phones)
        abbreviated = len(phones) > len(word) + 1 or not re.search("[aeiouy]", word)
        if stressed and not abbreviated and syllables(phones) <= MAX_SYLLABLES:
            dictionary[word] = phones
    return dictionary


def syllables(phones: list[str]) -> int:
    """Count the vowels, which are the phones with a stress digit."""
    return sum(phone[-1].isdigit() for phone in phones)


def word_probabilities(dictionary: Dictionary) -> NDArray[np.float64]:
    """Each word's chance of being drawn, in the dictionary's order."""
    counts = Counter(phone.rstrip("012") for phones in dictionary.values() for phone in phones)
    weights = []
    for word, phones in dictionary.items():
        rarest = min(counts[phone.rstrip("012")] for phone in phones)
        weight = wordfreq.word_frequency(word, "en") ** FREQUENCY_POWER / rarest**RARE_PHONE_POWER
        weights.append(weight * (ONE_SYLLABLE_WEIGHT if syllables(phones) == 1 else 1))
    return np.array(weights) / sum(weights)
