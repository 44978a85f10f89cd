"""The recordings of the benchmark, as trials."""

import csv
import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.sounds import as_samples
from cam.audio.files import audio_files, read_audio
from cam.corpus.layouts.manifest import read_manifest
from cam.corpus.types import Utterance

RATE = 16000
WAKE_WORDS = ("alexa", "computer", "jarvis")
MORE_WAKE_WORDS = ("athena", "hey chatterbox", "hey computer")
IN_ORDERS = ("cappuccino", "americano", "sweetener", "almond milk", "triple shot", "dark roast")
PHRASES = WAKE_WORDS + IN_ORDERS
LEAD_SECONDS = 1.0  # of faint hiss before a clip
TAIL_SECONDS = 0.7  # and after it
HISS = 3  # its standard deviation
_STREAM_SECONDS = 300  # into which other sounds are joined

Detection = tuple[str, float]  # a phrase, and a score that is higher for a surer one


class Trial(NamedTuple):
    """Audio that a spotter hears from its start."""

    samples: np.ndarray
    said: frozenset[str]  # the phrases that it holds; none for other sounds


class Material(NamedTuple):
    """All the trials, and a name that changes when their files do."""

    positives: list[Trial]
    negatives: list[Trial]
    key: str

    @property
    def hours(self) -> float:
        """The length of the other sounds."""
        return sum(len(trial.samples) for trial in self.negatives) / RATE / 3600


def hiss(seconds: float) -> np.ndarray:
    """Faint white noise."""
    return as_samples(np.random.default_rng(0).normal(0, HISS, round(seconds * RATE)))


def padded(*sounds: np.ndarray) -> np.ndarray:
    """The sounds in a row, with faint hiss before and after them."""
    return np.concatenate([hiss(LEAD_SECONDS), *sounds, hiss(TAIL_SECONDS)])


def orders(english: Path) -> list[tuple[Path, list[str]]]:
    """Each coffee order's recording, and the values of its slots."""
    with (english / "orders.csv").open(encoding="utf-8") as file:
        rows = list(csv.reader(file))[1:]
    return [(english / path, [value for value in values if value]) for path, *values in rows]


def read_material(english: Path, others: Sequence[Path], cache: Path) -> Material:
    """Reads the tests in `english`. Each of `others` is a manifest or a folder of other sounds.

    A recording whose transcript holds one of the phrases is left out.
    """
    clips = [(p, {word}) for word in WAKE_WORDS for p in audio_files(english / "wake" / word)]
    for path, values in orders(english):
        if said := {phrase for phrase in IN_ORDERS if any(phrase in value for value in values)}:
            clips.append((path, said))
    positives = [Trial(padded(read_audio(path, RATE)), frozenset(said)) for path, said in clips]

    listed = [u for path in others for u in _utterances(path)]
    listed = [
        u for u in listed if not any(phrase in u.text for phrase in PHRASES + MORE_WAKE_WORDS)
    ]
    paths = [path for path, _ in clips] + [u.path for u in listed]
    key = hashlib.sha256(ascii([(p.name, p.stat().st_size) for p in paths]).encode()).hexdigest()
    stored = cache / f"other-sounds-{key[:16]}.npz"
    if not stored.exists():
        cache.mkdir(parents=True, exist_ok=True)
        np.savez(partial := stored.with_suffix(".partial.npz"), *_streams(listed))
        partial.rename(stored)
    negatives = [Trial(samples, frozenset()) for samples in np.load(stored).values()]
    return Material(positives, negatives, key[:16])


def _utterances(path: Path) -> list[Utterance]:
    return [Utterance(p, "") for p in audio_files(path)] if path.is_dir() else read_manifest(path)


def _streams(utterances: Sequence[Utterance]) -> Iterator[np.ndarray]:
    pieces: list[np.ndarray] = []
    for utterance in utterances:
        pieces.append(utterance.read(RATE))
        if sum(map(len, pieces)) > _STREAM_SECONDS * RATE or utterance is utterances[-1]:
            yield np.concatenate(pieces)
            pieces = []
