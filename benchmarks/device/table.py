"""The tables of costs on microcontrollers, in Markdown.

    python -m benchmarks.device.table DATA [MODEL...] [--commands commands_12k.cam ...]

DATA holds the folders `english`, `noise` and `commands`. Each MODEL is an English model, such as
`en`, which is the default. The first table has ten typed words on each core: on speech, and through
cam_listen in a kitchen and beside machines, where nobody speaks. The second has other tasks on the
Cortex-M4, with their memory. Audio is pushed 10 ms at a time, and every result is checked against
the desktop's. The spoken words follow each other at once, which leaves a listener little rest.
"""

import argparse
import contextlib
import io
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.device import emulator, profile
from benchmarks.device.clips import read_clips, read_evenly, sounds_without_speech, typed_words
from benchmarks.device.toolchain import CORES
from cam.cli.main import main as cam_command
from cam.errors import CamError
from cam.reference import Model
from cam.targets.firmware.estimate import CORE_NAMES

SPOTTED_PHRASE = "computer"
_ORDER_SECONDS = 7  # about how long a coffee order is; the other clips last a second
_SAMPLING_TICKS = 4999
_STAGES = ("encoder", "front end", "Gaussians", "search")
_CORE_HEADINGS = (
    *("Million instructions a second", "Encoder", "Front end", "Gaussians", "Search"),
    *("`cam_push`", "`cam_listen`", "Kitchen", "Washing machine", "Fan"),
)
_TASK_HEADINGS = (
    "On a Cortex-M4",
    "Blob",
    "`cam_push`",
    "`cam_listen`",
    "Worst step",
    "RAM",
    "Code",
)


class Row(NamedTuple):
    """A blob, and the speech that it is counted on."""

    name: str
    blob: bytes
    clips: list[np.ndarray]


def compiled(model: str, option: str, source: Path, folder: Path) -> bytes:
    """The blob that `cam compile MODEL OPTION SOURCE` writes."""
    with tempfile.TemporaryDirectory(dir=folder) as own, contextlib.redirect_stdout(io.StringIO()):
        output = Path(own) / "model.cam"
        if cam_command(["compile", model, option, str(source), "-o", str(output)]):
            raise CamError(f"{model}: cannot be compiled with {option} {source}")
        return output.read_bytes()


def spotting_blob(model: str, folder: Path) -> bytes:
    """The model, compiled to spot one phrase."""
    (folder / "phrase.txt").write_text(SPOTTED_PHRASE, encoding="utf-8")
    return compiled(model, "--spot", folder / "phrase.txt", folder)


def ten_words(model: str, options: argparse.Namespace, folder: Path) -> Row:
    """An English model with the ten commands of the English tests."""
    words = typed_words(options.data / "english")
    (folder / "words.txt").write_text("\n".join(sorted(set(words.values()))), encoding="utf-8")
    blob = compiled(model, "--words", folder / "words.txt", folder)
    clips = read_evenly(list(words), options.seconds, Model.load(blob).sample_rate)
    return Row(f"`{Path(model).stem}`, ten words", blob, clips)


def tasks(options: argparse.Namespace, folder: Path) -> Iterator[Row]:
    """Compiles the blob of each row of the second table, and reads its clips."""
    for path in options.commands:
        blob = path.read_bytes()
        rate = Model.load(blob, str(path)).sample_rate
        clips = read_clips(options.data / "commands" / "val.csv", options.seconds, rate)
        yield Row(f"`{path.stem}`", blob, clips)
    english = options.data / "english"
    for model in options.models:
        name, words = f"`{Path(model).stem}`", ten_words(model, options, folder)
        yield words
        yield Row(f"{name}, spotting one phrase", spotting_blob(model, folder), words.clips)
        rate = Model.load(words.blob).sample_rate
        orders = read_clips(english / "orders", max(options.seconds // _ORDER_SECONDS, 1), rate)
        blob = compiled(model, "--grammar", english / "orders.gram", folder)
        yield Row(f"{name}, the coffee grammar", blob, orders)


def count(
    program: emulator.Build, row: Row, listening: bool, period: int = 0
) -> tuple[float, emulator.Counts]:
    """Gives the millions of instructions a second of a row's audio, and the counts behind that."""
    rate = Model.load(row.blob).sample_rate
    clips = [np.concatenate(row.clips)] if listening else row.clips
    counts = emulator.run(program, row.blob, clips, rate // 100, period, listening)
    emulator.check_results(row.blob, clips, counts, listening)
    return counts.total * rate / sum(map(len, clips)) / 1e6, counts


def core_cells(row: Row, core: str, noises: list[np.ndarray], folder: Path) -> list[str]:
    """Counts one row of the first table."""
    program = emulator.build([row.blob], core, folder)
    pushing, counts = count(program, row, False, _SAMPLING_TICKS)
    shares = profile.by_stage(program, counts.samples)
    shares["search"] += shares.pop("other", 0)
    figures = [*(pushing * shares[stage] / shares.total() for stage in _STAGES), pushing]
    for clips in (row.clips, *([noise] for noise in noises)):
        figures.append(count(program, row._replace(clips=clips), True)[0])
    return [f"{row.name}, {CORE_NAMES.get(core, core)}", *(f"{own:.2f}" for own in figures)]


def task_cells(row: Row, folder: Path) -> list[str]:
    """Counts one row of the second table. The worst step is in thousands of instructions."""
    program = emulator.build([row.blob], "m4", folder)
    spots = Model.load(row.blob).mode == "spot"
    listening, listened = count(program, row, True)
    pushing, pushed = (listening, listened) if spots else count(program, row, False)
    return [
        row.name,
        f"{len(row.blob):,}",
        "" if spots else f"{pushing:.2f}",
        f"{listening:.2f}",
        f"{max(pushed.pushes.max(), listened.pushes.max()) / 1000:,.0f}",
        f"{pushed.ram_bytes + max(pushed.stack_bytes, listened.stack_bytes):,}",
        f"{sum(program.code_bytes().values()):,}",
    ]


def _print_row(cells: Sequence[str], is_heading: bool = False) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
    if is_heading:
        print(f"{'|---' * len(cells)}|")


def print_tables(options: argparse.Namespace, folder: Path) -> None:
    """Prints the tables that the options ask for."""
    if options.only != "tasks":
        _print_row(_CORE_HEADINGS, is_heading=True)
        for model in options.models:
            row = ten_words(model, options, folder)
            rate = Model.load(row.blob).sample_rate
            noises = sounds_without_speech(options.data, options.noise_seconds, rate)
            for core in options.cores:
                _print_row(core_cells(row, core, noises, folder / "firmware"))
        print()
    if options.only != "cores":
        _print_row(_TASK_HEADINGS, is_heading=True)
        for row in tasks(options, folder):
            _print_row(task_cells(row, folder / "firmware"))


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.device.table",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("models", nargs="*", default=["en"], metavar="MODEL")
    parser.add_argument("--commands", type=Path, nargs="+", default=[], metavar="MODEL.cam")
    parser.add_argument("--cores", nargs="+", choices=CORES, default=list(CORE_NAMES))
    parser.add_argument("--only", choices=("cores", "tasks"), help="print one of the tables")
    parser.add_argument("--seconds", type=int, default=20, help="of speech a row; default: 20")
    parser.add_argument("--noise-seconds", type=int, default=60, help="default: 60")
    options = parser.parse_args()
    try:
        with tempfile.TemporaryDirectory() as folder:
            print_tables(options, Path(folder))
    except (CamError, OSError) as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
