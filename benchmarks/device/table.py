"""The table of costs on a Cortex-M4 and a Cortex-M55, in Markdown.

    python -m benchmarks.device.table DATA --commands commands_12k.cam commands_6k.cam

DATA holds the folders `commands` and `english`. The English rows are compiled from the bundled
models, or from those given. Counts are on speech, from samples to words, pushed 10 ms at a time;
the spotter listens to single words back to back, which leave its gate no rest. Every result is
checked against the desktop's.
"""

import argparse
import contextlib
import io
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.device import emulator
from benchmarks.device.clips import read_clips, read_evenly, typed_words
from cam.cli.main import main as cam_command
from cam.errors import CamError
from cam.reference import Model

SPOTTED_PHRASE = "computer"
_ORDER_SECONDS = 7  # about how long a coffee order is; the other clips last a second
_HEADINGS = (
    *("Model", "Blob", "M4, million a second", "Listening", "Worst step"),
    *("RAM", "Code", "M55, million a second", "M55 / M4"),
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


def rows(options: argparse.Namespace, folder: Path) -> Iterator[Row]:
    """Compiles each row's blob and reads its clips."""
    for path in options.commands:
        blob = path.read_bytes()
        rate = Model.load(blob, str(path)).sample_rate
        clips = read_clips(options.data / "commands" / "val.csv", options.seconds, rate)
        yield Row(f"`{path.stem}`", blob, clips)
    english = options.data / "english"
    blob = spotting_blob(options.en, folder)
    rate = Model.load(blob).sample_rate
    words = typed_words(english)
    yield Row("`en`, spotting one phrase", blob, read_evenly(list(words), options.seconds, rate))
    orders = read_clips(english / "orders", max(options.seconds // _ORDER_SECONDS, 1), rate)
    blob = compiled(options.en, "--grammar", english / "orders.gram", folder)
    yield Row("`en`, the coffee grammar", blob, orders)
    (folder / "words.txt").write_text("\n".join(sorted(set(words.values()))), encoding="utf-8")
    blob = compiled(options.en_small, "--words", folder / "words.txt", folder)
    clips = read_evenly(list(words), options.seconds, Model.load(blob).sample_rate)
    yield Row("`en-small`, ten words", blob, clips)


def cells(row: Row, folder: Path) -> list[str]:
    """Counts one row. The worst step and the stack are the greater of pushing and listening."""
    model = Model.load(row.blob)
    stream = [np.concatenate(row.clips)]

    def count(program: emulator.Build, listening: bool) -> tuple[float, emulator.Counts]:
        clips = stream if listening else row.clips
        counts = emulator.run(program, row.blob, clips, model.sample_rate // 100, 0, listening)
        emulator.check_results(row.blob, clips, counts, listening)
        return counts.total * model.sample_rate / sum(map(len, clips)) / 1e6, counts

    spots = model.mode == "spot"
    m55_rate, _ = count(emulator.build([row.blob], "m55", folder), spots)
    program = emulator.build([row.blob], "m4", folder)
    listening_rate, listened = count(program, True)
    rate, pushed = (listening_rate, listened) if spots else count(program, False)
    worst = max(counts.pushes.max() / counts.pushes.mean() for counts in (pushed, listened))
    return [
        row.name,
        f"{len(row.blob):,}",
        f"{rate:.2f}",
        f"{listening_rate:.2f}",
        f"{worst:.1f}",
        f"{pushed.ram_bytes + max(pushed.stack_bytes, listened.stack_bytes):,}",
        f"{sum(program.code_bytes().values()):,}",
        f"{m55_rate:.2f}",
        f"{m55_rate / rate:.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.device.table",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--commands", type=Path, nargs="+", default=[], metavar="MODEL.cam")
    parser.add_argument("--en", default="en", metavar="MODEL.cam")
    parser.add_argument("--en-small", default="en-small", metavar="MODEL.cam")
    parser.add_argument("--seconds", type=int, default=20, help="of speech a row; default: 20")
    options = parser.parse_args()
    print(f"| {' | '.join(_HEADINGS)} |\n{'|---' * len(_HEADINGS)}|")
    try:
        with tempfile.TemporaryDirectory() as folder:
            for row in rows(options, Path(folder)):
                print(f"| {' | '.join(cells(row, Path(folder) / 'firmware'))} |", flush=True)
    except (CamError, OSError) as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
