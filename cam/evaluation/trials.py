"""Decoding a set of transcribed recordings, and scoring what was heard."""

import os
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.evaluation.error_rates import Score, score
from cam.language.lexicon import normalise_text
from cam.recognizer import Recognizer


@dataclass(frozen=True)
class Trial:
    """One recording, and what the decoder made of it."""

    utterance: Utterance
    best: str  # the best path's words, whether or not they are accepted
    confidence: float
    intent: str | None = None
    slots: dict[str, Any] = field(default_factory=dict, hash=False)

    def heard(self, threshold: float) -> str:
        """The words that are accepted at this threshold."""
        return self.best if self.confidence >= threshold else ""


@dataclass(frozen=True)
class Evaluation:
    """A corpus's trials, scored at one threshold."""

    trials: list[Trial]
    failures: list[str]  # why each recording that has no trial could not be decoded
    threshold: float

    @cached_property
    def total(self) -> Score:
        """The errors over all trials."""
        return self._score(self.trials)

    @cached_property
    def by_speaker(self) -> dict[str, Score]:
        """The errors of each named speaker."""
        groups = defaultdict(list)
        for trial in self.trials:
            groups[trial.utterance.speaker].append(trial)
        return {speaker: self._score(groups[speaker]) for speaker in sorted(groups) if speaker}

    @property
    def rejected(self) -> int:
        """How many trials gave no words."""
        return sum(not trial.heard(self.threshold) for trial in self.trials)

    def _score(self, trials: Sequence[Trial]) -> Score:
        heard = [trial.heard(self.threshold) for trial in trials]
        return score([trial.utterance.text for trial in trials], heard)


def evaluate(
    recognizer: Recognizer, utterances: Sequence[Utterance], threshold: float
) -> Evaluation:
    """Decode on every core. Give a recognizer that rejects nothing: `threshold` is applied here."""

    def attempt(utterance: Utterance) -> Trial | str:
        try:
            result = recognizer.recognize(utterance.read(recognizer.sample_rate))
        except CamError as error:
            return str(error)
        text = normalise_text(result.text)
        return Trial(utterance, text, result.confidence, result.intent, result.slots)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(attempt, utterances))
    trials = [outcome for outcome in outcomes if isinstance(outcome, Trial)]
    return Evaluation(trials, [cause for cause in outcomes if isinstance(cause, str)], threshold)
