"""Reading and listing the recordings that several benchmarks share."""

import argparse
import csv
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cam.audio.files import audio_files, read_audio
from cam.corpus.layouts.manifest import read_manifest
from cam.corpus.types import Utterance

_TUNING_STRIDE = 6  # through AN4's training speech, which gives about as much as its test set


class Clip(NamedTuple):
    utterance: Utterance
    samples: np.ndarray


def write_manifest(path: Path, clips: Sequence[Utterance]) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = ((clip.path.resolve(), clip.text, clip.speaker) for clip in clips)
        csv.writer(file).writerows([("path", "text", "speaker"), *rows])
    return path


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("--tune", type=Path, metavar="RUN")


def command_clips(data: Path, tune: Path | None, rate: int) -> list[Clip]:
    """Of the validation speakers, or of the training speakers that the run `tune` set aside."""
    utterances = read_manifest(data / "commands" / ("train.csv" if tune else "val.csv"))
    if tune:
        from cam.training.run_folder import load_run

        speakers = {utterance.speaker for utterance in load_run(tune).corpus.val}
        utterances = [utterance for utterance in utterances if utterance.speaker in speakers]
    return [Clip(utterance, read_audio(utterance.path, rate)) for utterance in utterances]


def english_speech(data: Path, tuning: bool, rate: int) -> list[np.ndarray]:
    folder = data / "an4/wav" / ("an4_clstk" if tuning else "an4test_clstk")
    return [
        read_audio(path, rate) for path in audio_files(folder)[:: _TUNING_STRIDE if tuning else 1]
    ]
