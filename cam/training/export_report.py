"""What export costs in errors: the float model and both integer decoders on the same clips."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.evaluation.error_rates import score
from cam.export.parity import decode_both
from cam.packing.search import Q4_PER_NAT
from cam.reference import Model, describe
from cam.targets.firmware import device_ram_bytes
from cam.thresholds.clips import Clip
from cam.training.decoding import transcribe
from cam.training.run_folder import Run

_CALIBRATION_SECONDS = 3600  # The most validation audio to which the thresholds are fitted.


def calibration_clips(run: Run, rate: int) -> list[Clip]:
    """Read up to an hour of the validation clips, drawn at random."""
    val = run.corpus.val
    clips, samples = [], 0
    for clip in (val[i] for i in np.random.default_rng(0).permutation(len(val))):
        with suppress(CamError):  # the report lists it
            clips.append(Clip(clip.read(rate), clip.text, clip.speaker))
            samples += len(clips[-1].samples)
        if samples > _CALIBRATION_SECONDS * rate:
            break
    return clips


def blob_facts(blob: bytes) -> dict[str, Any]:
    """Return a blob's sizes and stored settings."""
    facts, settings = describe(blob), Model.load(blob).graph.settings
    shown = ("bytes", "sections", "parameters", "lookahead_ms", "threshold")
    return {key: facts[key] for key in shown} | {
        "beam": settings.beam_q4 / Q4_PER_NAT,
        "cap": settings.cap,
        "ram_bytes": device_ram_bytes(blob),
    }


def report(run: Run, blob: bytes) -> dict[str, Any]:
    """The blob's size and error rates on the run's validation data. Fails if NumPy and C differ.

    Clips that can no longer be read are left out, and listed under `unread`.
    """
    model = Model.load(blob)
    read: list[Utterance] = []
    unread: list[str] = []

    def clips() -> Iterator[tuple[str, np.ndarray]]:
        for clip in run.corpus.val:
            try:
                samples = clip.read(model.sample_rate)
            except CamError as error:
                unread.append(str(error))
            else:
                read.append(clip)
                yield str(clip.path), samples

    paths = decode_both(blob, clips())
    if not read:
        cause = unread[0] if unread else "the run lists none"
        raise CamError(f"no validation clip to check the export with: {cause}")
    heard = {"float": transcribe(run.model, run.corpus, read)}
    for engine, found in zip(("numpy", "c"), zip(*paths, strict=True), strict=True):
        heard[engine] = [" ".join(model.words[i] for i, _, _ in path.words) for path in found]
    scores = {engine: score([u.text for u in read], texts) for engine, texts in heard.items()}
    settings = model.graph.settings
    accepted = np.array([path.confidence_q15 >= settings.threshold_q15 for path, _ in paths])
    right = np.array([clip.text == text for clip, text in zip(read, heard["c"], strict=True)])
    return {
        **blob_facts(blob),
        "rejected": 100 * float(np.mean(~accepted)),
        "utterances": len(read),
        "example": str(read[np.argmax(accepted & right)].path),
        "unread": unread,
        "word_error": {engine: s.word_error for engine, s in scores.items()},
        "sentence_error": {engine: s.sentence_error for engine, s in scores.items()},
        "differ_from_float": sum(a != b for a, b in zip(heard["float"], heard["c"], strict=True)),
    }
