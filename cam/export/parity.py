"""Running both integer decoders on the same audio, and insisting that they agree."""

from collections.abc import Iterable, Iterator

import numpy as np

from cam.errors import CamError
from cam.reference import Model, Path, Trace
from cam.runtime import Decoder

_BATCH_SAMPLES = 1 << 20  # of a batch, padding included
_BATCH_TOKENS = 1 << 20


def first_difference(expected: Trace, found: Trace) -> str | None:
    """The earliest stage at which two traces differ."""
    stages = ("features", "encoder outputs", "state scores")
    for stage, ours, theirs in zip(stages, expected[:3], found[:3], strict=True):
        if len(ours) != len(theirs) or not np.array_equal(ours.ravel(), theirs.ravel()):
            return stage
    parts = ("words", "path scores", "confidences", "words' confidences")
    differing = (p for p, a, b in zip(parts, expected.path, found.path, strict=True) if a != b)
    return next(differing, None)


def decode_both(blob: bytes, clips: Iterable[tuple[str, np.ndarray]]) -> list[tuple[Path, Path]]:
    """Each named clip's path by NumPy and by C. Fails where any stage differs.

    C runs twice: with this processor's vector kernels, and as it does on a device.
    """
    model = Model.load(blob)
    decoders = {"C": Decoder(blob), "portable C": Decoder(blob, like_device=True)}
    paths = []
    for batch in _batches(clips, model):
        traces = model.decode([samples for _, samples in batch])
        for (name, samples), expected in zip(batch, traces, strict=True):
            found = {engine: decoder.trace(samples) for engine, decoder in decoders.items()}
            for engine, trace in found.items():
                if stage := first_difference(expected, trace):
                    raise CamError(f"{name}: NumPy and {engine} give different {stage}")
            paths.append((expected.path, found["C"].path))
    return paths


def _batches(
    clips: Iterable[tuple[str, np.ndarray]], model: Model
) -> Iterator[list[tuple[str, np.ndarray]]]:
    tokens = model.graph.slots * model.graph.states_per_phone
    batch: list[tuple[str, np.ndarray]] = []
    longest = 0
    for clip in clips:
        longest, count = max(longest, len(clip[1])), len(batch) + 1
        if batch and (count * longest > _BATCH_SAMPLES or count * tokens > _BATCH_TOKENS):
            yield batch
            batch, longest = [], len(clip[1])
        batch.append(clip)
    if batch:
        yield batch
