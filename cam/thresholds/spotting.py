"""Fitting how high chance speech scores on a phrase, as a function of the phrase's states.

Many phrases are scored on held-out speech that lacks them. Ridge regression then predicts the level
of a phrase's highest false peaks, and one offset sets the rate of false alarms.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numba
import numpy as np

from cam.reference.base.fixed import Ints
from cam.reference.search.graph import Spelling
from cam.reference.search.phrases import SpottingSettings
from cam.reference.search.spotter import blur_q4
from cam.thresholds.profile import MOST_DEFICIT_Q4, Profile, default_settings
from cam.vocabulary.source import Source
from cam.vocabulary.speller import Speller

BONUS_Q4 = 64  # for each of a state's first frames, so that every sound must be there
SLOW_BONUS_Q4 = 30  # for each later frame
PAUSE_BONUS_Q4 = 28  # for each frame of silence beside the phrase
SILENCE_MARGIN_Q4 = 48  # with much less, music gives false alarms
CLEAR_SHARE = 0.76  # of the best state's median lead over the background, in speech
TRIED_PHRASES = 1200
TRIED_PHONES = range(4, 16)  # of a phrase
MOST_USES = 2  # of a phrase in the speech; people choose rare ones
STEM_LETTERS = 5  # a sentence with a word that begins alike may hold the phrase, so is left out
PEAKS = 16  # of a phrase; the mean of all but the highest is a steady measure of their level
MOST_COUNTED = 4  # false alarms of one phrase; more come from a real word that sounds the same
RIDGE = 3.0  # of the regression, on each state's and each phone's own term
LONG_PHONES = 10  # chance never comes near a phrase of this many
LONG_MISSED_SHARE = 0.05  # so its threshold is the score that this share of such phrases miss
_DEAD_Q4 = -30000
_LEAST_SCORE_Q4 = -(1 << 14)
_SECONDS_AN_HOUR = 3600


class _Trial(NamedTuple):
    states: Spelling
    true_q4: int  # its score where it was said
    false_q4: Ints  # the highest peaks elsewhere, from the top down


def below_best_q4(scores_q4: Ints) -> Ints:
    """Gives (frame, state) scores less each frame's best, in 16 bits."""
    if not len(scores_q4):
        return scores_q4.astype(np.int16)
    return (scores_q4 - scores_q4.max(1, keepdims=True)).clip(_LEAST_SCORE_Q4).astype(np.int16)


def clear_lead_q4(scores_q4: Sequence[Ints]) -> int:
    """Gives the best state's lead over the background from which a frame counts as clear.

    `scores_q4` are those of speech, by (frame, state), less their best.
    """
    leads_q4 = np.concatenate([-own[own[:, 0] < 0, -1] for own in scores_q4])
    return min(round(CLEAR_SHARE * np.median(leads_q4)), MOST_DEFICIT_Q4)


def fitted_profile(
    source: Source,
    speller: Speller,
    texts: Sequence[str],
    scores_q4: Sequence[Ints],
    clear_q4: int,
    false_an_hour: float,
) -> Profile:
    """Fits a profile to the (frame, state) scores of sentences, less their best."""
    model = source.model
    settings = default_settings(model)._replace(
        bonus_q4=BONUS_Q4,
        slow_bonus_q4=SLOW_BONUS_Q4,
        pause_bonus_q4=PAUSE_BONUS_Q4,
        silence_margin_q4=SILENCE_MARGIN_Q4,
    )
    sentences = [(text, x) for text, x in zip(texts, scores_q4, strict=True) if len(x)]
    speech = ScoredSpeech(settings, clear_q4, [x for _, x in sentences])
    trials = _trials(source, speller, speech, [text for text, _ in sentences])
    false_q4 = np.array([trial.false_q4 for trial in trials])

    counts = np.array([np.bincount(t.states, minlength=model.scorer.states) for t in trials])
    base_q4, root_q4, state_q4 = _regression(source, speech, counts, false_q4[:, 1:].mean(1))
    predicted_q4 = base_q4 + root_q4 * np.sqrt(counts.sum(1)) + counts @ state_q4
    hours = speech.frames * model.frame_samples / model.sample_rate / _SECONDS_AN_HOUR
    halving_q4 = np.mean(false_q4[:, 1] - false_q4[:, -1]) / np.log2(PEAKS / 2)
    # A longer phrase's highest peaks are further apart, so its offset is greater.
    excess_q4, lengths = false_q4[:, :MOST_COUNTED] - predicted_q4[:, None], counts.sum(1)
    spread_q4 = round(np.polyfit(lengths, excess_q4.mean(1), 1)[0])
    share = max(1 - false_an_hour * hours / MOST_COUNTED, 0)
    offset_q4 = np.quantile(excess_q4 - spread_q4 * lengths[:, None], share)

    least_states = LONG_PHONES * model.graph.states_per_phone
    long_q4 = [t.true_q4 / len(t.states) for t in trials if len(t.states) >= least_states]
    least_q4 = round(np.quantile(long_q4 or [0], LONG_MISSED_SHARE))
    # Doubling the odds of the sensitivity then about doubles the false alarms.
    settings = settings._replace(gain_q12=min(round((1 << 16) / halving_q4), 4095))
    return Profile(settings, round(base_q4 + offset_q4), root_q4, least_q4, state_q4 + spread_q4)


class ScoredSpeech:
    """Sentences end to end, on which one pronunciation after another is scored."""

    def __init__(
        self, settings: SpottingSettings, clear_q4: int, scores_q4: Sequence[Ints]
    ) -> None:
        self._settings = settings
        self._starts = np.cumsum([0, *map(len, scores_q4[:-1])])
        by_state_q4 = np.ascontiguousarray(np.concatenate(scores_q4).T)
        self.frames = by_state_q4.shape[1]
        self._pause_q4 = _pause_scores(
            by_state_q4[0] == 0, settings.pause_bonus_q4, settings.pause_frames
        )
        above_q4 = np.minimum(-by_state_q4[-1].astype(np.int32), settings.most_deficit_q4)
        by_state_q4 += (above_q4 * settings.background_share_q8 >> 8).astype(np.int16)
        blurred_q4 = blur_q4(above_q4, clear_q4, settings.bonus_q4).astype(np.int16)
        by_state_q4[1:] -= np.maximum(by_state_q4[0] + settings.silence_margin_q4, blurred_q4)
        self.gains_q4 = np.maximum(by_state_q4, -settings.most_deficit_q4, out=by_state_q4)

    def peaks_q4(self, states: Spelling) -> Ints:
        """Gives each sentence's best score, as the spotter would find it."""
        own, ending_q4 = self._settings, self._pause_q4
        bonuses = own.bonus_q4, own.bonus_frames, own.slow_bonus_q4, own.most_stay_frames
        for state in states:
            ending_q4 = _through_state(ending_q4, self.gains_q4[state], *bonuses)
        pause = own.pause_bonus_q4, own.wait_frames, 0, own.wait_frames
        ending_q4 = np.maximum(ending_q4, _through_state(ending_q4, self.gains_q4[0], *pause))
        return np.maximum.reduceat(ending_q4[1:], self._starts)


@numba.njit
def _pause_scores(is_silent: np.ndarray, bonus_q4: int, frames: int) -> np.ndarray:
    """What a phrase that starts on each frame starts with."""
    scores_q4 = np.zeros(len(is_silent) + 1, np.int32)
    for frame in range(len(is_silent)):
        grown_q4 = min(scores_q4[frame] + bonus_q4, bonus_q4 * frames)
        scores_q4[frame + 1] = grown_q4 if is_silent[frame] else scores_q4[frame] >> 1
    return scores_q4


@numba.njit
def _through_state(
    arriving_q4: np.ndarray,
    gains_q4: np.ndarray,
    bonus_q4: int,
    bonus_frames: int,
    slow_bonus_q4: int,
    most_stay: int,
) -> np.ndarray:
    """From the tokens that arrive before each frame, to those that can leave before each."""
    leaving_q4 = np.empty_like(arriving_q4)
    leaving_q4[0], score_q4, stay = _DEAD_Q4, _DEAD_Q4, 0
    for frame in range(len(gains_q4)):
        staying_q4 = score_q4 + (bonus_q4 if stay < bonus_frames else slow_bonus_q4)
        arrives = stay >= most_stay or arriving_q4[frame] + bonus_q4 > staying_q4
        score_q4 = (arriving_q4[frame] + bonus_q4 if arrives else staying_q4) + gains_q4[frame]
        stay = 1 if arrives else stay + 1
        leaving_q4[frame + 1] = score_q4
    return leaving_q4


def _trials(
    source: Source, speller: Speller, speech: ScoredSpeech, texts: Sequence[str]
) -> list[_Trial]:
    """Tries rare words of the speech and rare pairs of words, about as many of each."""
    split = [text.split() for text in texts]
    rng = np.random.default_rng(0)
    uses = Counter(word for words in split for word in words)
    singles = [(word,) for word, count in uses.items() if count <= MOST_USES]
    pairs = [pair for words in split for pair in pairwise(words) if uses[pair[1]] <= MOST_USES]
    phrases = [*singles, *(pairs[i] for i in rng.permutation(len(pairs))[: len(singles)])]
    padded = [f" {text} " for text in texts]
    trials: list[_Trial] = []
    for words in (phrases[i] for i in rng.permutation(len(phrases))):
        spellings = speller.spell(words, guess=False, accents=False)
        if not spellings.keys() >= set(words):
            continue
        states = tuple(state for word in words for state in spellings[word][0])
        if len(states) // source.model.graph.states_per_phone not in TRIED_PHONES:
            continue
        phrase, stem = f" {' '.join(words)} ", " " + words[-1][:STEM_LETTERS]
        peaks_q4 = speech.peaks_q4(states)
        false_q4 = np.sort(peaks_q4[[stem not in text for text in padded]])[::-1][:PEAKS]
        if len(false_q4) == PEAKS:
            true_q4 = peaks_q4[[phrase in text for text in padded]].max()
            trials.append(_Trial(states, int(true_q4), false_q4))
        if len(trials) == TRIED_PHRASES:
            break
    return trials


def _regression(
    source: Source, speech: ScoredSpeech, counts: Ints, level_q4: np.ndarray
) -> tuple[float, int, Ints]:
    """The base, the root's factor and each state's term.

    A state's term has a part that all share, a part that follows its mean score on any speech, a
    part for its phone and a part of its own. Only the last two are shrunk.
    """
    states = counts.shape[1]
    origins = np.array(source.phones.topology.origins if source.phones else range(states))
    parts = np.column_stack(
        [np.ones(states), speech.gains_q4.mean(1), np.eye(states)[origins], np.eye(states)]
    )
    design = np.column_stack([np.ones(len(counts)), np.sqrt(counts.sum(1)), counts @ parts])
    ridge = np.diag([1e-6] * 4 + [RIDGE] * 2 * states)
    base_q4, root_q4, *weights = np.linalg.solve(design.T @ design + ridge, design.T @ level_q4)
    return base_q4, round(root_q4), np.rint(parts @ weights).astype(np.int64)
