"""Finding audio files and reading them as mono int16 samples."""

import os
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from cam.errors import CamError

AUDIO_SUFFIXES = (".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".sph", ".aif", ".aiff", ".au")


def audio_files(folder: str | Path) -> list[Path]:
    """Every audio file under `folder`, sorted. Hidden files and other kinds are left out."""
    if not Path(folder).is_dir():
        raise CamError(f"{folder}: no such folder")
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [
            Path(parent, name)
            for name in names
            if name.lower().endswith(AUDIO_SUFFIXES) and not name.startswith(".")
        ]
    return sorted(found)


def read_audio(
    path: str | Path, sample_rate: int, start: float = 0.0, end: float | None = None
) -> NDArray[np.int16]:
    """The samples from `start` to `end` seconds, as one channel at `sample_rate`."""
    try:
        with soundfile.SoundFile(path) as file:
            rate = file.samplerate
            file.seek(round(start * rate))
            count = -1 if end is None else round((end - start) * rate)
            samples = file.read(count, dtype="float32", always_2d=True).mean(axis=1)
    except soundfile.SoundFileError as error:
        raise CamError(f"{path}: cannot read: {error}") from error
    if rate != sample_rate:
        import soxr

        samples = soxr.resample(samples, rate, sample_rate)
    return np.clip(np.rint(samples * 32768), -32768, 32767).astype(np.int16)
