"""Fitting when a phrase's word counts as heard, and how well a phrase that is said will score."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence

import numpy as np

from cam.packing.phrases import with_hearing
from cam.reference.search.phrases import Hearing
from cam.runtime import Decoder
from cam.thresholds.passages import Passage
from cam.thresholds.profile import SpelledPhrase, hearing_of, profile_of
from cam.thresholds.spotting import ScoredSpeech, below_best_q4
from cam.vocabulary.phrases import DEFAULT_SENSITIVITY, with_spelled
from cam.vocabulary.source import Source
from cam.vocabulary.speller import Speller

HALF_PHRASE_SHARE = 0.03  # of names that would carry a phrase alone, which still may
NAME_PHONES = range(6, 11)  # of a word that stands for a name
FIRST_WORD_PHONES = (2, 3)  # of the word before it, which is not said
NAMES = 240  # at most, that are tried
NAMES_A_BLOB = 40
PREDICTED_PHONES = range(4, 11)  # of the words from which a phrase's score is predicted
PREDICTING_WORDS = 500  # at most
LEAST_WORDS = 30  # without which nothing is fitted
PAUSE_SECONDS = 1.0  # on each side of a word
# Of a word's least score for each state. A higher one loses many a quick "hey" that was said.
_LEAST_WORD_STEPS_Q4 = range(-160, 13, 4)


def with_fitted_hearing(blob: bytes, speller: Speller, passages: Sequence[Passage]) -> bytes:
    """Fits both to the slowest of the lone words. The blob must have its spotting profile."""
    source = Source(blob)
    texts = sorted({text for passage in passages for text in passage.texts})
    spellings = speller.spell(texts, guess=False, said_alone=texts)
    width = source.model.graph.states_per_phone
    phones = {text: len(ways[0]) // width for text, ways in spellings.items()}
    lone = [p for p in passages if len(p.words) == 1 and p.texts[0] in phones]
    lone.sort(key=lambda p: (p.words[0].end - p.words[0].start) / phones[p.texts[0]])
    slowest = {p.texts[0]: p for p in lone[len(lone) // 2 :]}
    clips = {text: _between_pauses(p, source.model.sample_rate) for text, p in slowest.items()}

    names = [text for text in clips if phones[text] in NAME_PHONES][-NAMES:]
    firsts = [text for text in phones if phones[text] in FIRST_WORD_PHONES]
    if min(len(names), len(firsts)) < LEAST_WORDS:
        return blob
    chosen = np.random.default_rng(0).choice(firsts, len(names))
    phrases = {
        name: [spellings[first], spellings[name]] for first, name in zip(chosen, names, strict=True)
    }
    predicting = [text for text in clips if phones[text] in PREDICTED_PHONES][-PREDICTING_WORDS:]
    said = [([spellings[text]], clips[text]) for text in predicting]
    least_word_q4, clear_q4 = _least_word_q4(source, phrases, clips), hearing_of(source).clear_q4
    return with_hearing(blob, Hearing(least_word_q4, *_said(source, said), clear_q4))


def _between_pauses(passage: Passage, rate: int) -> np.ndarray:
    pause = np.resize(np.append(passage.room, passage.room[::-1]), round(PAUSE_SECONDS * rate))
    return np.concatenate([pause, passage.samples, pause])


def _least_word_q4(
    source: Source, phrases: Mapping[str, SpelledPhrase], clips: dict[str, np.ndarray]
) -> int:
    """The lowest at which few phrases are spotted in their second word alone."""
    names = list(phrases)
    groups = [names[i : i + NAMES_A_BLOB] for i in range(0, len(names), NAMES_A_BLOB)]
    blobs = [
        with_spelled(
            source.blob, source, {n: phrases[n] for n in g}, DEFAULT_SENSITIVITY, wakes=True
        )
        for g in groups
    ]

    def spotted(least_word_q4: int) -> int:
        count, hearing = 0, hearing_of(source)._replace(least_word_q4=least_word_q4)
        for group, blob in zip(groups, blobs, strict=True):
            decoder = Decoder(with_hearing(blob, hearing))
            for index, name in enumerate(group, len(source.model.words)):
                count += any(path.words[0][0] == index for path in decoder.listen(clips[name]))
                decoder.reset()
        return count

    steps = _LEAST_WORD_STEPS_Q4
    most = HALF_PHRASE_SHARE * spotted(steps[0])
    return steps[bisect_left(steps[:-1], True, key=lambda least_q4: spotted(least_q4) <= most)]


def _said(source: Source, said: Sequence[tuple[SpelledPhrase, np.ndarray]]) -> tuple[int, int, int]:
    """Regresses a word's score on its number of states: the base, the slope and the spread."""
    decoder, settings = Decoder(source.blob), profile_of(source).settings
    states, peaks_q4, clear_q4 = [], [], hearing_of(source).clear_q4
    for (ways,), samples in said:
        speech = ScoredSpeech(settings, clear_q4, [below_best_q4(decoder.scores_q4(samples))])
        states.append(min(map(len, ways)))
        peaks_q4.append(max(speech.peaks_q4(way)[0] for way in ways))
    slope_q4, base_q4 = np.polyfit(states, peaks_q4, 1)
    spread_q4 = np.std(peaks_q4 - np.polyval([slope_q4, base_q4], states))
    return round(base_q4), round(slope_q4), round(spread_q4)
