"""Fitting a verifier's network to results that are known to be right or wrong."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cam.reference.base.fixed import Ints
from cam.reference.search.verifier import (
    EVIDENCE,
    WEIGHT_OFFSET,
    WEIGHT_SHIFT,
    Verifier,
    chance_q15,
    odds_against_q15,
)

STEPS = 900  # of Adam, each on all the words
LEARNING_RATE = 0.03  # at first; it falls to 0 along a cosine
WEIGHT_DECAY = 5e-4  # on weights of standardised inputs; with less, a fit follows its own trials
LINEAR_WEIGHT_DECAY = 3e-5  # for a network with no hidden units, which cannot
WORD_LOSS_SHARE = 0.2  # of each word's own loss, beside its sentence's
FIRST_MARGIN_GAIN = 0.5  # bits of odds for a bit of margin
_ADAM_DECAYS = (0.9, 0.99)
_MOST_BITS = 15.0
_UNIT_SCALE = 16  # a hidden unit is in Q4
_MOST_GAIN_Q12 = 4095


class Example(NamedTuple):
    """One result."""

    rows: np.ndarray  # (word, value): the evidence, and then the margin
    words_right: np.ndarray  # (word,)
    right: bool
    weight: float = 1.0


def unfitted_weights_q10() -> Ints:
    """Gives the weights that trials are run with. They doubt every word, and rule out none."""
    return np.pad([-(1 << WEIGHT_SHIFT) // 2], (0, EVIDENCE - 1))


def fitted_network(verifier: Verifier, examples: Sequence[Example], hidden_units: int) -> Verifier:
    """Gives the verifier the network and the margin's gain under which the labels are likeliest."""
    loss = _Loss(examples)
    rng = np.random.default_rng(0)
    parameters = [
        rng.normal(0, EVIDENCE**-0.5, (EVIDENCE, hidden_units)).astype(np.float32),
        np.zeros(EVIDENCE, np.float32),
        np.resize(np.array([0.3, -0.3], np.float32), hidden_units),
        np.log(np.array([FIRST_MARGIN_GAIN], np.float32)),
    ]
    moments = [np.zeros((2, *value.shape)) for value in parameters]
    for step in range(1, STEPS + 1):
        rate = LEARNING_RATE * (1 + np.cos(np.pi * step / STEPS)) / 2
        slopes = loss.slopes(*parameters)
        for value, slope, both in zip(parameters, slopes, moments, strict=True):
            for power, decay in enumerate(_ADAM_DECAYS):
                both[power] += (1 - decay) * (slope ** (power + 1) - both[power])
            mean, square = (m / (1 - d**step) for m, d in zip(both, _ADAM_DECAYS, strict=True))
            value -= rate * mean / (np.sqrt(square) + 1e-9)
    gain_q12 = min(round(4096 * float(np.exp(parameters[-1][0]))), _MOST_GAIN_Q12)
    settings = verifier.settings._replace(margin_gain_q12=gain_q12, hidden_units=hidden_units)
    return Verifier(settings, verifier.hesitation_states, loss.in_integers(*parameters[:-1]))


def confidences(verifier: Verifier, results: Sequence[np.ndarray]) -> Ints:
    """Gives each result's confidence in Q15 from its rows, as a decoder would."""
    if not results:
        return np.zeros(0, np.int64)
    rows = np.concatenate(results).astype(np.int64)
    fit_q3 = verifier.fit_q3(rows[:, :EVIDENCE])
    odds_q15 = odds_against_q15(fit_q3, rows[:, EVIDENCE], verifier.settings.margin_gain_q12)
    return chance_q15(np.add.reduceat(odds_q15, np.cumsum([0, *map(len, results[:-1])])))


class _Loss:
    """The cross-entropy of sentences and of their words, on standardised evidence."""

    def __init__(self, examples: Sequence[Example]) -> None:
        rows = np.concatenate([example.rows for example in examples]).astype(np.float32)
        evidence = rows[:, :EVIDENCE]
        self._mean, self._scale = evidence.mean(0), evidence.std(0)
        self._scale[self._scale < 1] = np.inf  # a value that never varies gets no weight
        self._mean[0], self._scale[0] = 0, evidence[0, 0]  # but for the constant
        self._x = (evidence - self._mean) / self._scale
        self._margin_bits = rows[:, EVIDENCE] / 16
        self._sentence = np.repeat(np.arange(len(examples)), [len(e.rows) for e in examples])
        self._word_wrong = ~np.concatenate([example.words_right for example in examples])
        self._wrong = ~np.array([example.right for example in examples])
        weights = np.array([example.weight for example in examples])
        self._weight = (weights / weights.sum())[self._sentence]

    def slopes(
        self, first: np.ndarray, direct: np.ndarray, last: np.ndarray, log_gain: np.ndarray
    ) -> list[np.ndarray]:
        """The loss of odds O is log(1 + O), less log(O) where the result is wrong."""
        units = np.maximum(self._x @ first, 0)
        rival_bits = np.exp(log_gain) * self._margin_bits
        unsaid, rival = (
            np.exp2(-bits.clip(-_MOST_BITS, 2 * _MOST_BITS))
            for bits in (self._x @ direct + units @ last, rival_bits)
        )
        odds = unsaid + rival
        sentence_odds = np.bincount(self._sentence, odds)
        by_odds = (1 / (1 + sentence_odds) - self._wrong / sentence_odds)[self._sentence]
        by_odds += WORD_LOSS_SHARE * (1 / (1 + odds) - self._word_wrong / odds)
        by_odds *= -np.log(2) * self._weight
        by_fit = (by_odds * unsaid).astype(np.float32)
        decayed = np.arange(EVIDENCE) > 0
        decay = WEIGHT_DECAY if len(last) else LINEAR_WEIGHT_DECAY
        return [
            self._x.T @ (by_fit[:, None] * (units > 0)) * last + decay * first,
            self._x.T @ by_fit + decay * direct * decayed,
            units.T @ by_fit + decay * last,
            (by_odds * rival * rival_bits).sum(keepdims=True),
        ]

    def in_integers(self, first: np.ndarray, direct: np.ndarray, last: np.ndarray) -> Ints:
        """Folds the standardisation into the weights."""
        raw = np.column_stack([first, direct]) / self._scale[:, None]
        raw[0] -= self._mean @ raw / self._scale[0]
        weights = np.append(_UNIT_SCALE * raw.T.ravel(), last) * (1 << WEIGHT_SHIFT)
        return np.rint(weights).clip(-WEIGHT_OFFSET, WEIGHT_OFFSET - 1).astype(np.int64)
