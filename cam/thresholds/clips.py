"""Transcribed recordings, and what a blob makes of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cam.language.lexicon import normalise_text
from cam.reference import Model
from cam.runtime import Decoder


class Clip(NamedTuple):
    """A recording and its normalised transcript."""

    samples: np.ndarray
    text: str
    speaker: str = ""


class Heard(NamedTuple):
    """What a blob makes of each clip."""

    right: np.ndarray
    confidence_q15: np.ndarray
    texts: list[str]


def hear(blob: bytes, clips: Sequence[Clip]) -> Heard:
    """Decodes each clip, with rejection off."""
    decoder, words = Decoder(blob), Model.load(blob).words
    texts, confidence_q15 = [], []
    for clip in clips:
        decoder.push(clip.samples)
        path = decoder.finish()
        texts.append(normalise_text(" ".join(words[i] for i, _, _ in path.words)))
        confidence_q15.append(path.confidence_q15)
    right = [text == clip.text for text, clip in zip(texts, clips, strict=True)]
    return Heard(np.array(right), np.array(confidence_q15), texts)


def drawn(clips: Sequence[Clip], sample_rate: int, seconds: float) -> list[Clip]:
    """Draws about this many seconds of the clips, the same on every run."""
    total = sum(len(clip.samples) for clip in clips) / sample_rate
    count = min(len(clips), int(np.ceil(len(clips) * seconds / max(total, 1))))
    return [clips[i] for i in np.random.default_rng(0).permutation(len(clips))[:count]]
