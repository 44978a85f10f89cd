"""A part of Multilingual LibriSpeech: transcripts.txt, and audio/SPEAKER/BOOK/SPEAKER_BOOK_N."""

from pathlib import Path

from cam.audio.files import audio_files
from cam.corpus.layouts.pairing import pair_by_name
from cam.corpus.types import Utterance
from cam.language.textfile import read_lines

_TRANSCRIPTS = "transcripts.txt"


def is_mls(root: Path) -> bool:
    """Whether this folder is one part, such as mls_german/train."""
    return (root / _TRANSCRIPTS).is_file() and any(root.glob("audio/*/*/*_*_*"))


def read_mls(root: Path) -> list[Utterance]:
    """Read one part. Each line of its transcripts is a recording's name, and then its words."""
    transcripts = {}
    for line in filter(str.strip, read_lines(root / _TRANSCRIPTS)):
        name, *words = line.split()
        transcripts[str(root.joinpath("audio", *name.split("_")[:2], name))] = " ".join(words)
    return pair_by_name(
        root, transcripts, audio_files(root / "audio"), lambda file: file.parent.parent.name
    )
