"""Error rates, their intervals and the commonest confusions."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

Z_95 = 1.959964  # standard deviations that hold 95% of a normal distribution
CONFUSIONS_KEPT = 20
_SWAP = 4  # sclite's cost of a wrong word.
_GAP = 3  # sclite's cost of a missing word, or of an extra one.

Interval = tuple[float, float]


class Confusion(NamedTuple):
    """Words that were heard as others, and how often."""

    said: str  # empty for inserted words
    heard: str  # empty for deleted or rejected words
    times: int


@dataclass(frozen=True)
class Score:
    """Error rates in percent, with intervals that hold the true rate 95 times in 100."""

    utterances: int
    words: int
    sentence_error: float
    word_error: float
    sentence_interval: Interval
    word_interval: Interval
    confusions: tuple[Confusion, ...]  # commonest first


def score(references: Sequence[str], hypotheses: Sequence[str]) -> Score:
    """Compare what was heard with what was said. Words are whatever white space separates."""
    errors, lengths = [], []
    confusions: Counter[tuple[str, str]] = Counter()
    for reference, hypothesis in zip(references, hypotheses, strict=True):
        pairs = align(reference.split(), hypothesis.split())
        errors.append(sum(said != heard for said, heard in pairs))
        lengths.append(len(reference.split()))
        confusions.update(_wrong_stretches(pairs))
    wrong, count = sum(map(bool, errors)), len(errors)
    ranked = sorted(confusions.items(), key=lambda item: (-item[1], item[0]))[:CONFUSIONS_KEPT]
    return Score(
        utterances=count,
        words=sum(lengths),
        sentence_error=100 * wrong / max(count, 1),
        word_error=100 * sum(errors) / max(sum(lengths), 1),
        sentence_interval=wilson_interval(wrong / max(count, 1), count),
        word_interval=_word_interval(errors, lengths),
        confusions=tuple(Confusion(*pair, times) for pair, times in ranked),
    )


def align(said: Sequence[str], heard: Sequence[str]) -> list[tuple[str, str]]:
    """Pair the words as NIST's sclite does, which nearly always takes the fewest edits.

    An empty string stands for a missing word.
    """
    if said == heard:
        return list(zip(said, heard, strict=True))
    cost = [[_GAP * j for j in range(len(heard) + 1)]]
    for i, word in enumerate(said):
        row = [_GAP * (i + 1)]
        for j, other in enumerate(heard):
            row.append(
                min(cost[i][j] + _SWAP * (word != other), min(cost[i][j + 1], row[j]) + _GAP)
            )
        cost.append(row)
    pairs = []
    i, j = len(said), len(heard)
    while i or j:
        if i and j and cost[i][j] == cost[i - 1][j - 1] + _SWAP * (said[i - 1] != heard[j - 1]):
            i, j = i - 1, j - 1
            pairs.append((said[i], heard[j]))
        elif j and cost[i][j] == cost[i][j - 1] + _GAP:
            j -= 1
            pairs.append(("", heard[j]))
        else:
            i -= 1
            pairs.append((said[i], ""))
    return pairs[::-1]


def wilson_interval(rate: float, trials: float) -> Interval:
    """The 95% score interval of Wilson (1927), in percent, for a share of independent trials."""
    if not trials:
        return 0.0, 100.0
    prior_weight = Z_95**2 / trials
    centre = (rate + prior_weight / 2) / (1 + prior_weight)
    reach = sqrt(prior_weight * rate * (1 - rate) + prior_weight**2 / 4) / (1 + prior_weight)
    return 100 * max(0.0, min(rate, centre - reach)), 100 * min(1.0, max(rate, centre + reach))


def _word_interval(errors: Sequence[int], lengths: Sequence[int]) -> Interval:
    """The interval of the word error rate.

    Errors bunch within utterances, so the words count as fewer independent trials. Their number
    follows from the variance of a ratio of sums over utterances.
    """
    words = max(sum(lengths), 1)
    rate = sum(errors) / words
    variance = sum((e - rate * n) ** 2 for e, n in zip(errors, lengths, strict=True)) / words**2
    if rate > 1:  # insertions can take it there, where it is no longer a share
        reach = Z_95 * sqrt(variance)
        return 100 * max(0.0, rate - reach), 100 * (rate + reach)
    if rate == 1 or not variance:
        return wilson_interval(rate, len(errors))
    return wilson_interval(rate, min(words, rate * (1 - rate) / variance))


def _wrong_stretches(pairs: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    """Join neighbouring errors: "zoom in" heard as "stop" is one confusion, not two."""
    stretches: list[list[tuple[str, str]]] = [[]]
    for said, heard in pairs:
        if said == heard:
            stretches.append([])
        else:
            stretches[-1].append((said, heard))
    return [
        (" ".join(s for s, _ in stretch if s), " ".join(h for _, h in stretch if h))
        for stretch in stretches
        if stretch
    ]
