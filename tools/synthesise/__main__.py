"""Synthesise English words and short phrases to train on, as FOLDER/clips and FOLDER/train.csv.

    python -m tools.synthesise FOLDER

It needs the program flite, and `pip install ".[tools]"`.
"""

import argparse
import csv
import io
from itertools import islice
from pathlib import Path

import numpy as np
import soundfile
import soxr

from cam.files import atomic_write
from tools.synthesise.phrases import Phrases
from tools.synthesise.voices import FLITE_VOICES, PIPER_VOICES, Audio, FliteVoice, PiperVoice, Voice

SAMPLE_RATE_HZ = 16_000
PLAYBACK_SPEEDS = (0.88, 1.14)  # These move pitch and formants, as another speaker's build would.
ENDING_SHARES = {".": 0.6, "!": 0.15, "?": 0.1, ",": 0.15}  # Each has its own intonation.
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


def synthesise(folder: Path, piper_clips: int, flite_clips: int, seed: int) -> None:
    """Write that many clips with each voice, and then their list."""
    rng = np.random.default_rng(seed)
    phrases = iter(Phrases(rng))
    voices: list[tuple[Voice, int]] = [(FliteVoice(name), flite_clips) for name in FLITE_VOICES]
    voices += [(PiperVoice(name), piper_clips) for name in PIPER_VOICES]
    (folder / "clips").mkdir(parents=True, exist_ok=True)
    rows = [("path", "text", "speaker")]
    for voice, clips in voices:
        for number, words in enumerate(islice(phrases, clips)):
            ending = rng.choice(list(ENDING_SHARES), p=list(ENDING_SHARES.values()))
            path = f"clips/{voice.name}-{number:05}.wav"
            samples, rate = voice.say(words, str(ending), rng)
            soundfile.write(folder / path, finish_clip(samples, rate, rng), SAMPLE_RATE_HZ)
            rows.append((path, " ".join(words), voice.name))
    csv.writer(table := io.StringIO()).writerows(rows)
    with atomic_write(folder / "train.csv") as file:
        file.write(table.getvalue().encode())


def main() -> None:
    """Read the command line and synthesise."""
    parser = argparse.ArgumentParser(description="Synthesise English words and short phrases.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--piper-clips", type=int, default=1700, help="for each Piper voice")
    parser.add_argument("--flite-clips", type=int, default=700, help="for each Flite voice")
    parser.add_argument("--seed", type=int, default=0, help="Piper's own noise is not seeded")
    arguments = parser.parse_args()
    synthesise(arguments.folder, arguments.piper_clips, arguments.flite_clips, arguments.seed)


if __name__ == "__main__":
    main()
