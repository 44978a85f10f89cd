"""What the first stage costs in accuracy: a listener with it and without it, on the same streams.

    python -m benchmarks.device.resting DATA [MODEL...]

DATA holds the folder `english`. Each clip follows two seconds without speech, so that the encoder
is at rest when it begins. Every figure is from the first result that is accepted.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.device.table import compiled
from benchmarks.english import RATE, Tests, first_result, has_slots, percent
from benchmarks.sounds import as_samples, from_afar, over
from cam import Recognizer, Result
from cam.audio.files import audio_files, read_audio
from cam.packing.fields import join_sections
from cam.reference.base.container import Tag, split_sections

_LEAD_IN_SECONDS = 2
_HISS = 10  # the standard deviation of a quiet room, in steps of a sample
_KITCHEN_SNR_DB = 6


class Task(NamedTuple):
    """A vocabulary, its clips, and whether a result is right for the clip of a number."""

    name: str
    option: str
    source: Path
    clips: list[np.ndarray]
    is_right: Callable[[int, Result], bool]


def tasks(tests: Tests, folder: Path) -> Iterator[Task]:
    """The ten words, the coffee orders, and each wake word."""
    texts, clips = zip(*((text, clip) for text, clip in tests.words if text), strict=True)
    listed = folder / "words.txt"
    listed.write_text("\n".join(sorted(set(texts))), encoding="utf-8")
    yield Task("Ten words", "--words", listed, list(clips), lambda i, own: own.text == texts[i])

    def has_its_slots(number: int, result: Result) -> bool:
        return has_slots(result, tests.slots[number])

    yield Task("Orders", "--grammar", tests.order_grammar, tests.orders["clean"], has_its_slots)
    for phrase in sorted((tests.english / "wake").iterdir()):
        listed.write_text(phrase.name, encoding="utf-8")
        said = [read_audio(path, RATE) for path in audio_files(phrase)]
        yield Task(f'"{phrase.name}"', "--spot", listed, said, lambda _, own: bool(own.text))


def streams(clips: Sequence[np.ndarray], english: Path) -> Iterator[list[np.ndarray]]:
    """The clips in a quiet room, in the kitchen, and from afar."""
    rng = np.random.default_rng(0)
    padded = [np.pad(clip, (_LEAD_IN_SECONDS * RATE, RATE // 2)) for clip in clips]
    hiss = rng.normal(0, _HISS, max(map(len, padded)) + 3 * RATE)
    yield [as_samples(clip + hiss[: len(clip)]) for clip in padded]
    yield over(padded, read_audio(english / "kitchen.flac", RATE), _KITCHEN_SNR_DB)
    rooms = [read_audio(path, RATE) for path in audio_files(english / "rooms")]
    yield from_afar(padded, rooms, RATE)


def without_first_stage(blob: bytes) -> bytes:
    """The same blob, whose encoder never rests while anything can be heard."""
    sections = split_sections(blob, "model")
    return join_sections({tag: own for tag, own in sections.items() if tag != Tag.FIRST_STAGE})


def share_right(blob: bytes, task: Task, heard: Sequence[np.ndarray]) -> str:
    """The percentage of the streams that a listener gets right."""
    listen = first_result(Recognizer(blob))
    return f"{percent(task.is_right(i, listen(own)) for i, own in enumerate(heard)):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.device.resting",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("models", nargs="*", default=["en"], metavar="MODEL")
    options = parser.parse_args()
    tests = Tests(options.data)
    print(f"| Right, %: without; with | Quiet | Kitchen at {_KITCHEN_SNR_DB} dB | From afar |")
    print("|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        for task in tasks(tests, Path(name)):
            conditions = list(streams(task.clips, tests.english))
            for model in options.models:
                blob = compiled(model, task.option, task.source, Path(name))
                pair = (without_first_stage(blob), blob)
                cells = ("; ".join(share_right(b, task, own) for b in pair) for own in conditions)
                print(f"| {task.name}, `{Path(model).stem}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
