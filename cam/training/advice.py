"""Saying that a finished run is poor, and what the likely causes are."""

from collections import Counter
from collections.abc import Iterator

from cam.evaluation.error_rates import Score
from cam.training.context import TrainingContext

_POOR_PERCENT = {"word_error": 25.0, "phone_error": 65.0}  # errors from which a run is called poor
_FEW_SPEAKERS = 8  # Having fewer speakers is named as a likely cause.
_FEW_RECORDINGS = 10  # So is having fewer recordings of the median word.
_MANY_SKIPPED_SHARE = 0.1  # So is skipping a larger share of the recordings.


def advice_on_poor_run(context: TrainingContext, result: Score) -> list[str]:
    """Return a warning and its likely causes, a line each, or nothing if the run is good enough."""
    if result.word_error < _POOR_PERCENT[context.error_name]:
        return []
    errors = f"{result.word_error:.0f}% {context.error_name.replace('_', ' ')}"
    heading = f"warning: this model is poor, at {errors}. The likely causes:"
    return [heading, *(f"  - {cause}" for cause in _likely_causes(context))]


def _likely_causes(context: TrainingContext) -> Iterator[str]:
    train, val = context.corpus.train, context.corpus.val
    counts = Counter(word for utterance in train for word in utterance.text.split())
    if unseen := {word for utterance in val for word in utterance.text.split()} - set(counts):
        yield f"{len(unseen)} validation word(s) are not in training, such as {min(unseen)!r}"
    if 0 < len(speakers := {utterance.speaker for utterance in train} - {""}) < _FEW_SPEAKERS:
        yield f"it heard only {len(speakers)} speaker(s): record more people"
    if (typical := sorted(counts.values())[len(counts) // 2]) < _FEW_RECORDINGS:
        yield f"a typical word has only {typical} recording(s): record more"
    if (skipped := sum(context.skipped.values())) > _MANY_SKIPPED_SHARE * len(train):
        yield f"{skipped} recordings were skipped, as unreadable or too short"
    yield "wrong transcripts, or silent or clipped recordings: `cam check` looks for the latter"
    yield "too little training, or too small a budget"
    if not context.settings.options.init:
        yield "it started from nothing: init=en needs far fewer recordings, in any language"
