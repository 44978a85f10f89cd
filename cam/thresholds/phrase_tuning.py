"""A model's phrases on a user's recordings, and the thresholds that follow from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.packing.phrases import with_phrases
from cam.recognizer import Recognizer
from cam.reference import Model
from cam.reference.search.phrases import Phrases
from cam.reference.search.spotter import least_log_odds_q16

DEFAULT_FALSE_AN_HOUR = 0.5
DEFAULT_MISSED_SHARE = 0.05
TELLING_FALSE_ALARMS = 3  # a rate shows only in audio that would hold this many
_SEARCHED_BITS = 10  # of log odds below the stored thresholds, down to which scores are gathered
_UNCHECKED_BITS = 4  # the most by which a threshold falls where other sound is too short to tell
_SPARE_BITS = 1  # below the user's weakest recordings, and above the strongest false alarms
_SECONDS_AN_HOUR = 3600


@dataclass
class PhraseTrials:
    """One phrase's scores, in Q4."""

    threshold_q4: int  # the least score that is reported at the stored sensitivity
    bit_q4: float  # the score that doubles the odds
    true_q4: list[float] = field(default_factory=list)  # −inf where it was said and not found
    false_q4: list[float] = field(default_factory=list)
    hours: float = 0.0  # of sound without it

    def missed(self, threshold_q4: float) -> float:
        """Gives the percentage of the times that it was said in which it would not be found."""
        return 100 * sum(s < threshold_q4 for s in self.true_q4) / max(len(self.true_q4), 1)

    def false_an_hour(self, threshold_q4: float) -> float:
        """Gives the rate of false alarms."""
        return sum(s >= threshold_q4 for s in self.false_q4) / (self.hours or 1)

    def missing_q4(self, share: float) -> int:
        """Gives the highest threshold that misses no more than this share, or else the nearest."""
        allowed = min(int(share * len(self.true_q4)), len(self.true_q4) - 1)
        found = [score for score in sorted(self.true_q4)[allowed:] if score > -math.inf]
        return int(found[0]) if found else self.threshold_q4

    def quiet_q4(self, false_an_hour: float) -> int:
        """Gives the lowest threshold that the other sound shows to keep to this rate."""
        is_telling = false_an_hour * self.hours >= TELLING_FALSE_ALARMS
        lowest_q4 = self.threshold_q4 - self.bit_q4 * (
            _SEARCHED_BITS if is_telling else _UNCHECKED_BITS
        )
        too_many = sorted(self.false_q4, reverse=True)[int(false_an_hour * self.hours) :]
        return math.ceil(max([lowest_q4, *(score + 1 for score in too_many[:1])]))

    def refined_q4(self) -> int:
        """Gives the stored threshold, lowered for misses and raised over false alarms."""
        spare_q4 = round(_SPARE_BITS * self.bit_q4)
        wanted_q4 = self.threshold_q4
        if self.true_q4:
            wanted_q4 = min(wanted_q4, self.missing_q4(DEFAULT_MISSED_SHARE) - spare_q4)
        return max(wanted_q4, self.quiet_q4(DEFAULT_FALSE_AN_HOUR) + spare_q4)


def try_phrases(
    blob: bytes, utterances: Sequence[Utterance]
) -> tuple[dict[str, PhraseTrials], list[str]]:
    """Listens to each recording. Gives each phrase's trials, and why any recording failed.

    A recording is other sound for each phrase that its transcript does not hold.
    """
    model, failures = Model.load(blob), []
    phrases = _phrases_of(model)
    bit_q4 = (1 << 16) / phrases.settings.gain_q12
    thresholds_q4 = (phrases.thresholds_q4 + _sensitivity_offset_q4(phrases)).tolist()
    trials = {
        text: PhraseTrials(t, bit_q4)
        for text, t in zip(model.phrase_texts, thresholds_q4, strict=True)
    }
    lenient = replace(
        phrases, thresholds_q4=np.array(thresholds_q4) - round(_SEARCHED_BITS * bit_q4)
    )
    recognizer = Recognizer(with_phrases(blob, lenient, model.scorer.states), sensitivity=0.5)
    for utterance in utterances:
        try:
            samples = utterance.read(model.sample_rate)
        except CamError as error:
            failures.append(str(error))
            continue
        results = [r for r in recognizer.listen([samples]) if r.wake or model.mode == "spot"]
        for text, own in trials.items():
            scores = sorted((r.score for r in results if r.text == text), reverse=True)
            if times := _times_said(text, utterance.text):
                own.true_q4 += [*scores, *[-math.inf] * times][:times]
            else:
                own.false_q4 += scores
                own.hours += len(samples) / model.sample_rate / _SECONDS_AN_HOUR
    return trials, failures


def with_thresholds(blob: bytes, thresholds_q4: Sequence[int]) -> bytes:
    """Gives the blob that reports each phrase from this score on, at its stored sensitivity."""
    model = Model.load(blob)
    phrases = _phrases_of(model)
    stored_q4 = np.array(thresholds_q4) - _sensitivity_offset_q4(phrases)
    return with_phrases(blob, replace(phrases, thresholds_q4=stored_q4), model.scorer.states)


def _phrases_of(model: Model) -> Phrases:
    assert model.phrases, "the model must spot or wake"
    return model.phrases


def _sensitivity_offset_q4(phrases: Phrases) -> int:
    """How far above its threshold a phrase must score, at the stored sensitivity."""
    return -(-least_log_odds_q16(phrases.settings.sensitivity_q15) // phrases.settings.gain_q12)


def _times_said(phrase: str, transcript: str) -> int:
    words, wanted = transcript.replace("_", " ").split(), phrase.replace("_", " ").split()
    return sum(words[start : start + len(wanted)] == wanted for start in range(len(words)))
