"""What the tables share: the sweep, training, scoring through the C engine, and Markdown."""

import json
import math
import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import hydra
import numpy as np
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

import cam
from benchmarks.device import emulator, profile
from cam.audio.files import read_audio
from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.evaluation.error_rates import Z_95, align, score
from cam.export import build_blob
from cam.files import atomic_write
from cam.language.lexicon import normalise_text
from cam.training.overrides import compose_config, plain
from cam.training.pipeline import train
from cam.training.run_folder import MODEL_FILE, Run, load_run

Cell = dict[str, Any]


def sweep(name: str, measure: Callable[[Cell], Cell], report: Callable[[list[Cell]], str]) -> None:
    """Run the multirun of NAME.yaml, then print the report and write it to OUT/NAME.md.

    `measure` turns one cell's config into figures, and `report` gets each config with its figures.
    A cell that OUT already holds, for the same config, is not measured again.
    """
    cells: list[Cell] = []

    @hydra.main(config_path=str(Path(__file__).parent), config_name=name, version_base="1.3")
    def job(composed: DictConfig) -> None:
        try:
            config = plain(composed)
            cells.append(config | _measured(config, name, measure))
        except CamError as error:
            sys.exit(f"{name}: {error}")

    job()
    if cells:
        text = report(cells)
        with atomic_write(Path(cells[0]["out"], f"{name}.md")) as file:
            file.write(text.encode() + b"\n")
        print(text)


def _measured(config: Cell, name: str, measure: Callable[[Cell], Cell]) -> Cell:
    record = Path(config["out"], f"{name}.jsonl")
    lines = record.read_text().splitlines() if record.exists() else []
    for known, figures in map(json.loads, lines):
        if known == config:
            return figures
    print(*HydraConfig.get().overrides.task, file=sys.stderr)
    figures = measure(config)
    record.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(record) as file:
        file.write("\n".join([*lines, json.dumps([config, figures]), ""]).encode())
    return figures


@cache
def run_in(folder: str | Path) -> Run:
    return load_run(folder)


def trained(folder: Path, *overrides: str) -> Run:
    """The run in `folder`, which `cam train` makes from these overrides unless it is there."""
    if not (folder / MODEL_FILE).exists():
        train(compose_config([*overrides, f"out={folder}"]))
    return run_in(folder)


def blob_of(run: Run, quantize: str | None = None, **options: Any) -> bytes:
    corpus = run.corpus
    task: dict[str, Any] = {"language": corpus.language, "whole_word": corpus.whole_word}
    return build_blob(
        run.model, corpus.lexicon, corpus.grammar, quantize or run.quantize, **task, **options
    )


@cache
def samples_of(clip: Utterance, sample_rate: int) -> np.ndarray:
    return read_audio(clip.path, sample_rate, clip.start, clip.end)


def decode(blob: bytes, clips: Iterable[Utterance]) -> list[str]:
    """By the C engine, with rejection off."""
    recognizer = cam.Recognizer(blob, threshold=0)
    results = (recognizer.recognize(samples_of(clip, recognizer.sample_rate)) for clip in clips)
    return [normalise_text(result.text) for result in results]


def device_cost(blob: bytes, clips: Sequence[Utterance], count: int) -> Cell:
    """On an emulated Cortex-M4, over `count` of the clips: RAM, and instructions a second."""
    sample_rate = cam.Recognizer(blob).sample_rate
    chosen = [samples_of(clip, sample_rate) for clip in clips[:: math.ceil(len(clips) / count)]]
    with tempfile.TemporaryDirectory() as folder:
        program = emulator.build([blob], "m4", Path(folder))
        counts = emulator.run(program, blob, chosen, sample_rate // 100, period=997 * count | 1)
        stages = profile.by_stage(program, counts.samples)
    total = counts.total * sample_rate / sum(map(len, chosen))
    scoring = total * stages[profile.GAUSSIANS] / stages.total()
    return {"instructions": total, "scoring": scoring, "ram": counts.ram_bytes}


def errors(clips: Sequence[Utterance], heard: Sequence[str], *, whole: bool = False) -> Cell:
    """The word error in percent, or that of `whole` commands, and each clip's errors."""
    said = [clip.text for clip in clips]
    if whole:
        said, heard = ([re.sub(r"\s", "_", text) for text in texts] for texts in (said, heard))
    total = score(said, heard)
    pairs = (align(a.split(), b.split()) for a, b in zip(said, heard, strict=True))
    each = [sum(a != b for a, b in words) for words in pairs]
    return {
        "error": total.word_error,
        "interval": total.word_interval,
        "each": each,
        "words": total.words,
    }


def rate(figures: Cell) -> str:
    """What `errors` gave, as "5.31 (4.5–6.3)"."""
    return "{:.2f} ({:.1f}–{:.1f})".format(figures["error"], *figures["interval"])


def change(before: Cell, after: Cell) -> str:
    """In points, with the 95% interval of the difference on the same clips."""
    differences = np.subtract(after["each"], before["each"]) * 100 / before["words"]
    reach = Z_95 * differences.std() * math.sqrt(len(differences))
    return f"{differences.sum():+.2f} ± {reach:.2f}"


def markdown(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
