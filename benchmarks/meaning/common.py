"""Compiling templates as `cam compile` does, and speaking sentences."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import soxr
import yaml

from cam.language import espeak
from cam.recognizer import read_blob
from cam.vocabulary.compiler import Request, compile_blob
from cam.vocabulary.source import Source

RATE = 16000
EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def compiled(model: str, **request: Any) -> bytes:
    """Returns the model with the vocabulary that the request's files give."""
    return compile_blob(Source(read_blob(model), model), Request(**request)).blob


def compiled_sentences(model: str, sentences: list[str], lists: dict[str, Any]) -> bytes:
    """Returns the model with one intent in Home Assistant's format."""
    document = {"intents": {"Say": {"data": [{"sentences": sentences}]}}, "lists": lists}
    with TemporaryDirectory() as folder:
        (path := Path(folder, "say.yaml")).write_text(yaml.safe_dump(document), encoding="utf-8")
        return compiled(model, intents=[path])


def speak(text: str, pause_seconds: float = 0.4) -> np.ndarray:
    """Returns espeak-ng's voice in a quiet room, with a pause before it and after it."""
    samples = np.frombuffer(espeak.synthesise(text, "en-us", 150, 50, 50), np.int16)
    spoken = soxr.resample(samples // 2, espeak.SAMPLE_RATE, RATE)
    padded = np.pad(spoken, round(RATE * pause_seconds))
    return (padded + np.random.default_rng(0).normal(0, 20, len(padded))).astype(np.int16)
