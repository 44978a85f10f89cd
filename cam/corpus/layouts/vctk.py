"""VCTK: txt/SPEAKER/ID.txt, with the audio in wav48/ or wav48_silence_trimmed/."""

from dataclasses import replace
from pathlib import Path

from cam.audio.files import audio_files
from cam.corpus.layouts.pairing import pair_by_name
from cam.corpus.layouts.text_files import read_text_file
from cam.corpus.types import Utterance

_FIRST_MICROPHONE = "_mic1"
_SECOND_MICROPHONE = "_mic2"


def is_vctk(root: Path) -> bool:
    """Whether the folder has txt/ and wav48*/."""
    return (root / "txt").is_dir() and bool(_audio_folders(root))


def read_vctk(root: Path) -> list[Utterance]:
    """Read each sentence once: release 0.92 has it from two microphones, and the first is used."""
    folder = _audio_folders(root)[0]
    transcripts = {
        str(folder / file.parent.name / file.stem): read_text_file(file)
        for file in sorted(root.glob("txt/*/[!.]*.txt"))
    }
    audio = {
        file.with_stem(file.stem.removesuffix(_FIRST_MICROPHONE)): file
        for file in audio_files(folder)
        if not file.stem.endswith(_SECOND_MICROPHONE)
    }
    paired = pair_by_name(root, transcripts, audio, lambda file: file.parent.name)
    return [replace(utterance, path=audio[utterance.path]) for utterance in paired]


def _audio_folders(root: Path) -> list[Path]:
    return sorted(folder for folder in root.glob("wav48*") if folder.is_dir())
