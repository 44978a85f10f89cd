"""What export costs in errors: the float model and both integer decoders on the same clips."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cam.corpus.audio import read_audio
from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.export.parity import decode_both
from cam.reference import describe
from cam.runtime import ram_bytes
from cam.scoring import score
from cam.training.evaluation import transcribe
from cam.training.run import Run


def report(run: Run, blob: bytes) -> dict[str, Any]:
    """The blob's size and error rates on the run's validation data. Fails if NumPy and C differ.

    Clips that can no longer be read are left out, and listed under `unread`.
    """
    facts = describe(blob)
    read: list[Utterance] = []
    unread: list[str] = []

    def clips() -> Iterator[tuple[str, np.ndarray]]:
        for clip in run.corpus.val:
            try:
                samples = read_audio(clip.path, facts["sample_rate"], clip.start, clip.end)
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
        heard[engine] = [" ".join(facts["words"][i] for i, _, _ in path.words) for path in found]
    scores = {engine: score([u.text for u in read], texts) for engine, texts in heard.items()}
    return {
        **{key: facts[key] for key in ("bytes", "sections", "parameters", "lookahead_ms")},
        "ram_bytes": ram_bytes(blob),
        "utterances": len(read),
        "example": str(read[0].path),
        "unread": unread,
        "word_error": {engine: s.word_error for engine, s in scores.items()},
        "sentence_error": {engine: s.sentence_error for engine, s in scores.items()},
        "differ_from_float": sum(a != b for a, b in zip(heard["float"], heard["c"], strict=True)),
    }
