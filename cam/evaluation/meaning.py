"""Scoring what was understood against a manifest's intents and slots."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from cam.corpus.layouts.labelled import INTENT, Labelled, as_cell
from cam.evaluation.error_rates import CONFUSIONS_KEPT, Interval, wilson_interval
from cam.evaluation.trials import Trial
from cam.language.lexicon import normalise_text

_TRUTHS = {"true": ("true", "yes", "on", "1"), "false": ("false", "no", "off", "0")}


class Mistake(NamedTuple):
    """An intent or a slot that was understood as another, and how often."""

    column: str
    said: str
    understood: str
    times: int


@dataclass(frozen=True)
class MeaningScore:
    """Error rates in percent of the recordings."""

    utterances: int
    error: float  # Rejected, or the intent or any slot that has a column is not as labelled.
    interval: Interval  # That holds the true rate 95 times in 100.
    error_in_labelled: float  # The same, but a slot whose cell is empty may have any value.
    wrong_but_accepted: float
    rejected: int
    errors_by_column: dict[str, float]
    errors_by_speaker: dict[str, float]
    mistakes: tuple[Mistake, ...]  # Of accepted results, the commonest first.


def score_meaning(
    rows: Sequence[Labelled], trials: Sequence[Trial], threshold: float
) -> MeaningScore:
    """Compares each trial with its row. A row whose recording could not be read has no trial."""
    by_utterance = {id(row.utterance): row for row in rows}
    mistakes: Counter[tuple[str, str, str]] = Counter()
    columns = Counter({column: 0 for row in rows for column in _labels(row)})
    speakers: dict[str, list[bool]] = {}
    wrong = wrong_in_labelled = obeyed = rejected = 0
    for trial in trials:
        row = by_utterance[id(trial.utterance)]
        is_accepted = bool(trial.heard(threshold))
        found = {INTENT: trial.intent, **trial.slots} if is_accepted else {}
        differing = [
            (column, cell, as_cell(found.get(column)))
            for column, cell in _labels(row).items()
            if not is_same(cell, found.get(column))
        ]
        columns.update(column for column, _, _ in differing)
        mistakes.update(differing * is_accepted)
        speakers.setdefault(trial.utterance.speaker, []).append(bool(differing))
        wrong += bool(differing)
        wrong_in_labelled += any(cell or column == INTENT for column, cell, _ in differing)
        obeyed += bool(differing) and is_accepted
        rejected += not is_accepted

    def percent(count: int) -> float:
        return 100 * count / len(trials)

    return MeaningScore(
        utterances=len(trials),
        error=percent(wrong),
        interval=wilson_interval(wrong / len(trials), len(trials)),
        error_in_labelled=percent(wrong_in_labelled),
        wrong_but_accepted=percent(obeyed),
        rejected=rejected,
        errors_by_column={column: percent(count) for column, count in columns.items()},
        errors_by_speaker={name: 100 * sum(e) / len(e) for name, e in speakers.items() if name},
        mistakes=tuple(Mistake(*key, n) for key, n in mistakes.most_common(CONFUSIONS_KEPT)),
    )


def meanings_as_words(rows: Sequence[Labelled], trials: Sequence[Trial]) -> list[Trial]:
    """Returns trials whose words are `column=value`, for a report on rows without transcripts."""
    by_utterance, converted = {id(row.utterance): row for row in rows}, []
    for trial in trials:
        labels = _labels(by_utterance[id(trial.utterance)])
        found = {INTENT: trial.intent, **trial.slots}
        heard = {
            column: cell if is_same(cell, found.get(column)) else as_cell(found.get(column))
            for column, cell in labels.items()
        }
        utterance = replace(trial.utterance, text=_as_words(labels))
        converted.append(replace(trial, utterance=utterance, best=_as_words(heard)))
    return converted


def _as_words(cells: dict[str, str]) -> str:
    return " ".join("_".join(f"{name}={cell}".split()) for name, cell in cells.items() if cell)


def is_same(cell: str, value: Any) -> bool:
    """Whether a cell states a value. Case does not count, nor how a spreadsheet writes a number."""
    if isinstance(value, bool):
        return cell.lower() in _TRUTHS[as_cell(value)]
    if isinstance(value, int | float):
        return value in _numbers_in(cell)
    return normalise_text(cell) == normalise_text(as_cell(value))


def _numbers_in(cell: str) -> list[float]:
    """The numbers that a cell can mean. "1,200" is 1200 in some countries, and 1.2 in others."""
    text = re.sub(r"[\s%'’]", "", cell).replace("−", "-")
    numbers = []
    for point, group in (".,", ",."):
        if re.fullmatch(rf"[-+]?(\d*|\d{{1,3}}(\{group}\d{{3}})+)(\{point}\d+)?", text):
            with suppress(ValueError):
                numbers.append(float(text.replace(group, "").replace(point, ".")))
    return numbers


def _labels(row: Labelled) -> dict[str, str]:
    return row.slots if row.intent is None else {INTENT: row.intent, **row.slots}
