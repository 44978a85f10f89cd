"""Choosing the audio that a count runs on."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from cam.audio.files import audio_files, read_audio
from cam.corpus.layouts.manifest import read_manifest
from cam.errors import CamError

_FAN_LEVEL = 300  # in steps of a sample, which is about 40 dB below full scale
_FAN_BLADES_HZ = 90


def read_evenly(paths: Sequence[Path], count: int, sample_rate: int) -> list[np.ndarray]:
    """Reads `count` of the files, spread evenly over the list."""
    chosen = np.unique(np.linspace(0, len(paths) - 1, count).astype(int))
    return [read_audio(paths[i], sample_rate) for i in chosen]


def read_clips(data: Path, count: int, sample_rate: int) -> list[np.ndarray]:
    """Reads clips spread evenly over a manifest or a folder, or one audio file."""
    if data.suffix.lower() == ".csv":
        paths = [Path(utterance.path) for utterance in read_manifest(data)]
    else:
        paths = audio_files(data) if data.is_dir() else [data]
    if not paths:
        raise CamError(f"{data}: holds no audio")
    return read_evenly(paths, count, sample_rate)


def typed_words(english: Path) -> dict[Path, str]:
    """The clips of the ten commands in the English test folder, with their words."""
    with (english / "words.csv").open(encoding="utf-8", newline="") as file:
        return {english / row["path"]: row["text"] for row in csv.DictReader(file) if row["text"]}


def sounds_without_speech(data: Path, seconds: int, sample_rate: int) -> list[np.ndarray]:
    """The test's kitchen and washing machine, each repeated to this length, and a synthetic fan."""
    length = seconds * sample_rate
    paths = (data / "english" / "kitchen.flac", data / "noise" / "test" / "washing_machine.flac")
    air = lfilter([1], [1, -0.95], np.random.default_rng(0).normal(size=length))
    blades = np.sin(2 * np.pi * _FAN_BLADES_HZ * np.arange(length) / sample_rate)
    fan = _FAN_LEVEL * (air / air.std() * (1 + 0.2 * blades) + 0.5 * blades)
    recorded = [np.resize(read_audio(path, sample_rate), length) for path in paths]
    return [*recorded, fan.astype(np.int16)]
