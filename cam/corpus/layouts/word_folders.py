"""A folder a word, with the conventions of Speech Commands."""

import logging
import re
from collections.abc import Callable, Mapping
from itertools import takewhile
from pathlib import Path

from cam.audio.files import audio_files
from cam.corpus.layouts.lookalikes import check_word_folders
from cam.corpus.layouts.split_folders import TRAINING_NAMES
from cam.corpus.paths import Locator, speaker_in_name
from cam.corpus.recordings import Recordings, warn_left_out
from cam.corpus.transcripts import NEGATIVE_NAMES, folder_words, marks_negative
from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.language.lexicon import normalise_text
from cam.language.textfile import read_lines

_VALIDATION_LIST = "validation_list.txt"
_TESTING_LIST = "testing_list.txt"
_MIN_WORDS_A_SPEAKER = 1.5  # on average; with fewer, the names are more likely takes than speakers

log = logging.getLogger(__name__)


def read_word_folders(root: Path, audio: list[Path]) -> Recordings:
    """Take the name of each folder under `root` as the transcript of the `audio` in it.

    Folders that start with "_" are not words. _unknown_ and its like hold negatives.
    """
    depth = len(root.parts)
    folder_of = {file: file.parts[depth] for file in audio if len(file.parts) > depth + 1}
    word_of = {file: name for file, name in folder_of.items() if not name.startswith("_")}
    if not word_of:
        raise CamError(f"{root}: no word folders with audio in them, such as stop/take1.wav")
    check_word_folders(root, word_of)
    _warn_of_doubtful_folders(root, set(folder_of.values()))
    warn_left_out(
        root, "file(s) in no word's folder", [f.name for f in audio if f not in folder_of]
    )

    speakers = _speakers([file.parts[depth:] for file in word_of])
    marked = read_marked_folders(root)
    utterances = marked.train + [
        Utterance(file, name.replace("_", " "), speaker)
        for (file, name), speaker in zip(word_of.items(), speakers, strict=True)
    ]
    val, test = (_listed(root / name, folder_of) for name in (_VALIDATION_LIST, _TESTING_LIST))
    if val:
        warn_left_out(root, f"file(s) of {_TESTING_LIST}", sorted(map(str, test - val)))
    return Recordings(
        [u for u in utterances if u.path not in val and u.path not in test],
        [u for u in utterances if u.path in (val or test)],
        noise=marked.noise,
    )


def read_marked_folders(root: Path) -> Recordings:
    """Read the folders that start with "_": negatives, and _background_noise_."""
    negatives, noise, skipped = [], [], []
    for folder in sorted(path for path in root.glob("_*") if path.is_dir()):
        files = audio_files(folder)
        if not marks_negative(folder.name):
            skipped += [folder.name] if files else []
        elif folder_words(folder.name).startswith("background"):
            noise += [Utterance(file, "", negative=True) for file in files]
        else:
            negatives += [
                Utterance(file, folder.name, speaker_in_name(file.stem)) for file in files
            ]
    warn_left_out(root, "folder(s) that start with _ and are not _unknown_ or its like", skipped)
    return Recordings(negatives, noise=noise)


def _warn_of_doubtful_folders(root: Path, with_audio: set[str]) -> None:
    names = sorted(path.name for path in root.glob("[!._]*") if path.is_dir())
    warn_left_out(root, "folder(s) with no audio", [n for n in names if n not in with_audio])
    for name in names:
        if name in with_audio and folder_words(name) in NEGATIVE_NAMES:
            log.warning(
                f"{root / name}: read as the command {folder_words(name)!r}; if it holds sounds "
                f"that are no command, rename it _{name}_ to make them negatives"
            )
        elif name.lower() in TRAINING_NAMES and any(root.glob(f"{name}/*/[!.]*")):
            log.warning(f"{root / name}: read as a command; if it is a split, give that folder")


def _listed(path: Path, known: Mapping[Path, str]) -> set[Path]:
    if not path.exists():
        return set()
    locator = Locator([path.parent])
    lines = [line.strip() for line in read_lines(path)]
    files = [locator.find(line) for line in lines if line and not line.startswith("# ")]
    warn_left_out(path, "name(s) of no recording", [file for file in files if file not in known])
    return {file for file in files if file in known}


def _speakers(paths: list[tuple[str, ...]]) -> list[str]:
    """Name speakers in the first way under which they mostly say more than one word.

    Each path is in parts, from its word's folder on.
    """
    if all(named := [speaker_in_name(_stem(parts)) for parts in paths]):
        return named
    ways: tuple[Callable[[tuple[str, ...]], str], ...] = (
        _subfolder,
        _name_without_take,
        _middle_of_name,
    )
    for way in ways:
        speakers = list(takewhile(bool, map(way, paths)))
        pairs = {(speaker, parts[0]) for speaker, parts in zip(speakers, paths, strict=False)}
        count = len(set(speakers))
        if len(speakers) == len(paths) and count > 1 and len(pairs) >= _MIN_WORDS_A_SPEAKER * count:
            return speakers
    return named


def _subfolder(parts: tuple[str, ...]) -> str:
    """The speaker of stop/alice/1.wav."""
    return parts[1] if len(parts) > 2 else ""


def _name_without_take(parts: tuple[str, ...]) -> str:
    """The speaker of stop/alice_1.wav, stop/stop-alice-1.wav or stop/alice.wav."""
    word, fields = _fields(parts[0]), _fields(_stem(parts))
    for at in range(len(fields)):
        if fields[at : at + len(word)] == word:
            del fields[at : at + len(word)]
            break
    return "_".join(fields[:-1] if fields and fields[-1].isdigit() else fields)


def _middle_of_name(parts: tuple[str, ...]) -> str:
    """The speaker of zero/0_alice_1.wav."""
    return "_".join(_fields(_stem(parts))[1:-1])


def _stem(parts: tuple[str, ...]) -> str:
    return parts[-1].rpartition(".")[0]


def _fields(name: str) -> list[str]:
    return re.findall(r"[^\s_()-]+", normalise_text(name))
