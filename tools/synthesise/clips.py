"""Turning what a voice said into a folder of clips with their list."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from cam.files import atomic_write

Audio = NDArray[np.float32]

SAMPLE_RATE_HZ = 16_000
PLAYBACK_SPEEDS = (0.88, 1.14)  # These move pitch and formants, as another speaker's build would.
SILENCE_BELOW_PEAK_DB = 50
MARGINS_S = (0.08, 0.3)
PEAK = 0.5


def finish_clip(samples: Audio, rate: int, rng: np.random.Generator) -> Audio:
    """Resample at a random speed, set the level, and leave a random margin at each end."""
    samples = soxr.resample(samples, rate * rng.uniform(*PLAYBACK_SPEEDS), SAMPLE_RATE_HZ)
    samples *= PEAK / np.abs(samples).max()
    audible = np.flatnonzero(np.abs(samples) > PEAK * 10 ** (-SILENCE_BELOW_PEAK_DB / 20))
    before, after = (rng.uniform(*MARGINS_S, size=2) * SAMPLE_RATE_HZ).astype(int)
    return np.pad(samples[audible[0] : audible[-1] + 1], (before, after))


def write_clip(folder: Path, name: str, samples: Audio) -> str:
    """Write a finished clip, and return its path within the folder."""
    (folder / "clips").mkdir(parents=True, exist_ok=True)
    soundfile.write(folder / "clips" / f"{name}.wav", samples, SAMPLE_RATE_HZ)
    return f"clips/{name}.wav"


def write_list(folder: Path, rows: Iterable[tuple[str, str, str]]) -> None:
    """Write each clip's path, text and speaker as the folder's train.csv."""
    csv.writer(table := io.StringIO()).writerows([("path", "text", "speaker"), *rows])
    with atomic_write(folder / "train.csv") as file:
        file.write(table.getvalue().encode())
