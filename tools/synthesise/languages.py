"""Have espeak-ng say words in many languages, as FOLDER/say-CODE/train.csv and its clips.

    python -m tools.synthesise.languages FOLDER

The voice is far from a person's, but its phones are exactly those that words are spelled with, and
some of them are rare in the real speech.
"""

import argparse
import io
import re
import subprocess
from pathlib import Path

import numpy as np
import soundfile
import wordfreq

from tools.synthesise.clips import finish_clip, write_clip, write_list

CLIPS = {
    "ar": 900, "de": 700, "fr": 400, "es": 300, "it": 300, "nl": 300, "pl": 400, "uk": 400,
    "lt": 400, "ru": 200, "pt": 200, "tr": 200, "hi": 200, "sv": 200, "cs": 200, "fi": 200,
}  # fmt: skip
VARIANTS = """m1 m2 m3 m4 m5 m6 m7 m8 f1 f2 f3 f4 f5 klatt klatt2 klatt3 klatt4 Andy Annie linda
steph steph2 michel paul john Michael belinda anika adam david""".split()  # noqa: SIM905
RANKS = (150, 8000)  # of the words that are drawn, by their frequency
WORDS_A_MINUTE = (120, 180)
PITCHES = (25, 75)
_PLAIN_WORD = re.compile(r"[^\d.']{3,10}")
_ARABIC_CONSONANTS = list("بتثجحخدذرزسشصضطظعغفقكلمنهويء")
_ARABIC_VOWELS = ("\u064e", "\u0650", "\u064f")
_ARABIC_LENGTHENERS = "ايو"
_NO_VOWEL = "\u0652"


def arabic_nonsense(rng: np.random.Generator) -> str:
    """Make up a word with its vowel marks. Real ones lack them, so espeak-ng drops the vowels."""
    word = ""
    for syllable in range(rng.integers(1, 4)):
        vowel = rng.choice(3, p=[0.55, 0.27, 0.18])
        word += rng.choice(_ARABIC_CONSONANTS) + _ARABIC_VOWELS[vowel]
        if (chance := rng.random()) < 0.3:
            word += _ARABIC_LENGTHENERS[vowel]
        elif chance < 0.55 and not syllable:
            word += rng.choice(_ARABIC_CONSONANTS) + _NO_VOWEL
    return word + rng.choice(_ARABIC_CONSONANTS) + _NO_VOWEL


def synthesise(folder: Path, language: str, clips: int, rng: np.random.Generator) -> None:
    """Write that many clips of one or two words each, and then their list."""
    common = wordfreq.top_n_list(language, RANKS[1])[RANKS[0] :]
    words, rows = list(filter(_PLAIN_WORD.fullmatch, common)), []
    for number in range(clips):
        text = " ".join(
            arabic_nonsense(rng) if language == "ar" else words[rng.integers(len(words))]
            for _ in range(rng.integers(1, 3))
        )
        command = ["espeak-ng", "--stdout", "-v", f"{language}+{rng.choice(VARIANTS)}"]
        command += ["-s", str(rng.integers(*WORDS_A_MINUTE)), "-p", str(rng.integers(*PITCHES))]
        command += ["--", text + rng.choice(list(".!?,"))]
        wav = subprocess.run(command, capture_output=True, check=True).stdout
        samples, rate = soundfile.read(io.BytesIO(wav), dtype="float32")
        rows.append((write_clip(folder, f"{number:05}", finish_clip(samples, rate, rng)), text, ""))
    write_list(folder, rows)


def main() -> None:
    """Read the command line and synthesise."""
    parser = argparse.ArgumentParser(description="Synthesise words in many languages.")
    parser.add_argument("folder", type=Path)
    folder, rng = parser.parse_args().folder, np.random.default_rng(0)
    for language, clips in CLIPS.items():
        synthesise(folder / f"say-{language}", language, clips, rng)


if __name__ == "__main__":
    main()
