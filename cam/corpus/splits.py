"""Setting recordings aside for validation. Every choice is the same on every run."""

from collections import defaultdict
from collections.abc import Sequence

from cam.corpus.types import Utterance
from cam.errors import CamError

Split = tuple[list[Utterance], list[Utterance]]  # training, validation

VALIDATION_SHARE = 0.1
TUNING_SHARE = 0.25
MIN_SPEAKERS = 4  # With fewer speakers, training cannot spare a whole one for validation.


def speakers_of(utterances: Sequence[Utterance]) -> list[str]:
    """The named speakers, sorted."""
    return sorted({utterance.speaker for utterance in utterances} - {""})


def set_aside(utterances: Sequence[Utterance], share: float) -> Split:
    """Validate on a share of the speakers if enough are known, or else of each text's clips."""
    speakers = speakers_of(utterances)
    if len(speakers) >= MIN_SPEAKERS:
        train, val = hold_out(utterances, [speakers[i] for i in _spread(len(speakers), share)])
        if len(_words(val) - _words(train)) <= len(_words(val)) * share:
            return train, val
    return _set_clips_aside(utterances, share)


def hold_out(utterances: Sequence[Utterance], speakers: Sequence[str]) -> Split:
    """Validate on these speakers, and train on the rest."""
    held = set(speakers)
    return (
        [utterance for utterance in utterances if utterance.speaker not in held],
        [utterance for utterance in utterances if utterance.speaker in held],
    )


def _set_clips_aside(utterances: Sequence[Utterance], share: float) -> Split:
    if len(utterances) < 2:
        raise CamError("one recording is not enough to both train and validate")
    by_text = defaultdict(list)
    for index, utterance in enumerate(utterances):
        by_text[utterance.text].append(index)
    groups = [group for group in by_text.values() if len(group) > 1]
    if 2 * sum(map(len, groups)) < len(utterances):  # free speech: hardly a sentence repeats
        groups = [list(range(len(utterances)))]
    held = {group[i] for group in groups for i in _spread(len(group), share)}
    return (
        [utterance for index, utterance in enumerate(utterances) if index not in held],
        [utterance for index, utterance in enumerate(utterances) if index in held],
    )


def _spread(total: int, share: float) -> list[int]:
    """That share of the indices below `total`, at least one, evenly spaced."""
    count = max(1, int(total * share + 0.5))
    return [(2 * i + 1) * total // (2 * count) for i in range(count)]


def _words(utterances: Sequence[Utterance]) -> set[str]:
    return {word for utterance in utterances for word in utterance.text.split()}
