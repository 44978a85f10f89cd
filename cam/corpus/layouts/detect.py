"""Telling from a path how its recordings are laid out."""

from dataclasses import replace
from pathlib import Path

from cam.audio.files import audio_files
from cam.audio.formats import AUDIO_SUFFIXES
from cam.corpus.layouts.festvox import festvox_voices, read_festvox
from cam.corpus.layouts.json_lines import JSON_SUFFIXES, read_items
from cam.corpus.layouts.kaldi import read_kaldi
from cam.corpus.layouts.lhotse import lhotse_lists, read_lhotse
from cam.corpus.layouts.librispeech import is_librispeech, read_librispeech
from cam.corpus.layouts.ljspeech import METADATA, is_ljspeech, read_ljspeech
from cam.corpus.layouts.manifest import are_rows, is_manifest, read_json_rows, read_table
from cam.corpus.layouts.mls import is_mls, read_mls
from cam.corpus.layouts.sphinx import read_fileids, read_sphinx
from cam.corpus.layouts.split_folders import (
    TRAINING_NAMES,
    VALIDATION_NAMES,
    find_splits,
    other_parts,
)
from cam.corpus.layouts.text_files import find_text_files, read_text_files
from cam.corpus.layouts.vctk import is_vctk, read_vctk
from cam.corpus.layouts.word_folders import read_marked_folders, read_word_folders
from cam.corpus.paths import absolute
from cam.corpus.public import fsdd_utterances
from cam.corpus.recordings import Recordings, warn_left_out
from cam.corpus.types import Utterance
from cam.errors import CamError

# A folder with one of these stands for it: Hugging Face's, NeMo's and Common Voice's names.
_OWN_LISTS = (
    *("metadata.csv", "metadata.tsv", "metadata.jsonl"),
    *("manifest.csv", "manifest.tsv", "manifest.jsonl", "manifest.json", "validated.tsv"),
)


def read_recordings(path: str | Path, language: str | None = None) -> Recordings:
    """Read a list or a folder of any layout that docs/data.md describes. No audio is opened.

    `language` matters only to how capitals are lowered.
    """
    path = absolute(path)
    try:
        if not path.exists():
            raise CamError(f"{path}: no such file or folder")
        return _read(path).normalised(language)
    except OSError as error:
        raise CamError(f"{error.filename or path}: cannot read: {error.strerror}") from error


def read_held_out(path: str | Path, language: str | None = None) -> list[Utterance]:
    """Read the validation split where the layout has one, otherwise everything."""
    recordings = read_recordings(path, language)
    return recordings.val or recordings.train


def _read(path: Path) -> Recordings:
    return _read_folder(path) if path.is_dir() else Recordings(_read_list(path))


def _read_list(path: Path) -> list[Utterance]:
    name = path.name.lower()
    if name.endswith(AUDIO_SUFFIXES):
        raise CamError(f"{path}: this is audio; give a manifest or a folder of word folders")
    if name.endswith(JSON_SUFFIXES):
        items = read_items(path)
        return read_json_rows(path, items) if are_rows(items) else read_lhotse(path, items)
    if name.endswith((".fileids", ".transcription")):
        return read_fileids(path.with_suffix(".fileids"))
    if name in ("wav.scp", "text") and path.with_name("wav.scp").exists():
        return read_kaldi(path.parent)
    if name == METADATA and is_ljspeech(path.parent):
        return read_ljspeech(path.parent)
    return read_table(path)


def _read_folder(root: Path) -> Recordings:
    """Layouts with a file or a folder of a fixed name come first, and word folders last."""
    if (root / "wav.scp").exists():
        return Recordings(read_kaldi(root))
    if any(root.glob("etc/*_train.fileids")):
        return read_sphinx(root)
    if any(root.glob("*_train.fileids")):
        return read_sphinx(root.parent)
    if any(root.glob("recordings/0_*_0.*")):
        return Recordings(fsdd_utterances(root))
    if training := find_splits(root, TRAINING_NAMES):
        return _read_splits(root, _only(training), find_splits(root, VALIDATION_NAMES))
    if lists := lhotse_lists(root):
        return _read(_only(lists))
    if festvox_voices(root):
        return Recordings(read_festvox(root))
    if is_ljspeech(root):
        return Recordings(read_ljspeech(root))
    if is_mls(root):
        return Recordings(read_mls(root))
    if is_vctk(root):
        return Recordings(read_vctk(root))
    if is_librispeech(root):
        return read_librispeech(root)
    if parts := sorted(root.glob("cv-valid-*.csv")):
        return _read_first_common_voice(root, parts)
    for name in _OWN_LISTS:
        if is_manifest(root / name):
            return _read(root / name)
    audio = audio_files(root)
    if texts := find_text_files(audio):
        return Recordings(read_text_files(root, audio, texts))
    return read_word_folders(root, audio)


def _only(lists: list[Path]) -> Path:
    if len(lists) > 1:
        raise CamError(f"{lists[0].parent}: name one of its parts, such as {lists[0].name}")
    return lists[0]


def _read_splits(root: Path, training: Path, held_out: list[Path]) -> Recordings:
    """The first of the held-out parts validates."""
    recordings = _read(training)
    warn_left_out(training, "validation recording(s) of its own", [u.path for u in recordings.val])
    unused = [part.name for part in (*held_out[1:], *other_parts(training))]
    warn_left_out(root, "part(s) that neither train nor validate", unused)
    validation = _read(held_out[0]) if held_out else Recordings([])
    marked = read_marked_folders(root) if training.is_dir() else Recordings([])
    return replace(
        recordings,
        train=recordings.train + marked.train,
        val=validation.val or validation.train,
        noise=recordings.noise + marked.noise,
    )


def _read_first_common_voice(root: Path, lists: list[Path]) -> Recordings:
    """Common Voice's first release has cv-valid-train.csv, -dev.csv and -test.csv."""
    if (training := root / "cv-valid-train.csv") in lists:
        return _read_splits(root, training, [path for path in lists if path != training])
    return Recordings([utterance for path in lists for utterance in read_table(path)])
