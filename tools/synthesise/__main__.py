"""Synthesise English words and short phrases to train on, as FOLDER/clips and FOLDER/train.csv.

    python -m tools.synthesise FOLDER

It needs the program flite, and `pip install ".[tools]"`.
"""

import argparse
from itertools import islice
from pathlib import Path

import numpy as np

from tools.synthesise.clips import finish_clip, write_clip, write_list
from tools.synthesise.phrases import Phrases
from tools.synthesise.voices import FLITE_VOICES, PIPER_VOICES, FliteVoice, PiperVoice, Voice

ENDING_SHARES = {".": 0.6, "!": 0.15, "?": 0.1, ",": 0.15}  # Each has its own intonation.


def synthesise(folder: Path, piper_clips: int, flite_clips: int, seed: int) -> None:
    """Write that many clips with each voice, and then their list."""
    rng = np.random.default_rng(seed)
    phrases = iter(Phrases(rng))
    voices: list[tuple[Voice, int]] = [(FliteVoice(name), flite_clips) for name in FLITE_VOICES]
    voices += [(PiperVoice(name), piper_clips) for name in PIPER_VOICES]
    rows = []
    for voice, clips in voices:
        for number, words in enumerate(islice(phrases, clips)):
            ending = rng.choice(list(ENDING_SHARES), p=list(ENDING_SHARES.values()))
            samples = finish_clip(*voice.say(words, str(ending), rng), rng)
            path = write_clip(folder, f"{voice.name}-{number:05}", samples)
            rows.append((path, " ".join(words), voice.name))
    write_list(folder, rows)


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
