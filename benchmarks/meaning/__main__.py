"""Intents, numbers, vocabularies and open lists: `python -m benchmarks.meaning DATA [PART...]`.

DATA is the folder that holds english/, an4/, fsdd/ and commands/. Each part prints lines of JSON.
"""

import argparse
import json
import random
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import hassil
import yaml

from benchmarks.meaning import home, names, serving
from benchmarks.meaning.common import EXAMPLES, RATE, compiled, speak
from benchmarks.meaning.numbers import number_errors
from cam import Recognizer, Result
from cam.corpus.layouts.detect import read_recordings
from cam.corpus.layouts.labelled import read_labelled
from cam.packing.vocabularies import join_vocabularies
from cam.recognizer import read_blob
from cam.reference import Model
from cam.reference.meaning.results import typed_words
from cam.targets.firmware import device_ram_bytes

_ORDER_SLOTS = ("size", "roast", "shots", "drink", "milk", "sugar")
_DRAWN_SENTENCES = 1000
_SERVED_SENTENCES = 100

Rows = Iterator[dict[str, Any]]


def orders(model: str, data: Path, _: Path) -> Rows:
    """The coffee orders in each format, as a listener's first result gives them."""
    rows, _has_text = read_labelled(data / "english" / "orders.csv", _ORDER_SLOTS)
    clips, here = [row.utterance.read(RATE) for row in rows], Path(__file__).parent
    for name, request in (
        ("JSGF", {"grammar": data / "english" / "orders.gram"}),
        ("Home Assistant", {"intents": [here / "orders.yaml"]}),
        ("Rhino", {"intents": [here / "orders-rhino.yaml"]}),
    ):
        recognizer = Recognizer(blob := compiled(model, **request))
        right = dict.fromkeys(("listen %", "recognize %"), 0.0)
        for row, clip in zip(rows, clips, strict=True):
            results = next(recognizer.listen([clip]), None), recognizer.recognize(clip)
            for key, result in zip(right, results, strict=True):
                found = _order(result) if result else {}
                is_right = all(found.get(slot) == cell for slot, cell in row.slots.items() if cell)
                right[key] += 100 * is_right / len(rows)
        yield {"format": name, **right, "bytes": len(blob), "RAM": device_ram_bytes(blob)}


def _order(result: Result) -> dict[str, str]:
    """In the JSGF grammar, an amount's tag belongs to the milk or the sugar after it."""
    slots, amount = dict(result.slots), ""
    for name, _, value in (tag.partition("=") for tag in result.tags):
        slots[name], amount = amount + value, f"{value} " if name == "amount" else ""
    return slots


def kitchen(model: str, _: Path, __: Path) -> Rows:
    """The size of a timer, a thermostat, and yes or no."""
    files = {"main": "kitchen.yaml", "confirm": "confirm.yaml"}
    blobs = {n: compiled(model, intents=[EXAMPLES / "follow-up" / f]) for n, f in files.items()}
    blob = join_vocabularies(blobs)
    yield {
        "bytes beyond the model": len(blob) - len(read_blob(model)),
        "of which yes or no": len(blob) - len(blobs["main"]),
        "RAM": device_ram_bytes(blob),
    }


def home_assistant(model: str, _: Path, folder: Path) -> Rows:
    """Home Assistant's own sentences: compiling them, what they mean, and serving them."""
    document, templates, path = home.home_document(), folder / "home.yaml", folder / "home.cam"
    templates.write_text(yaml.safe_dump(document, sort_keys=False), encoding="utf-8")
    cost, blob = serving.compile_cost(model, templates, path), path.read_bytes()
    yield {**cost, "bytes": len(blob), "RAM": device_ram_bytes(blob)}

    intents, recognizer, loaded = (
        hassil.Intents.from_dict(document),
        Recognizer(blob),
        Model.load(blob),
    )
    drawn = list(home.random_sentences(intents, _DRAWN_SENTENCES, random.Random(0)))

    def meaning(text: str) -> tuple[str | None, dict[str, Any]]:
        return (result := recognizer.interpret(text)).intent, result.slots

    accepts = home.acceptor_of(loaded)
    yield {
        "sentences": len(drawn),
        "accepted by the graph": sum(accepts(typed_words(loaded, text)) for text, _ in drawn),
        "mean what hassil gives": sum(meaning(text) == expected for text, expected in drawn),
    }
    spoken = drawn[:_SERVED_SENTENCES]
    texts, speed = serving.served(path, [speak(text) for text, _ in spoken])
    right = sum(meaning(text) == want for text, (_, want) in zip(texts, spoken, strict=True))
    yield {"times real time": speed, "synthetic sentences": len(spoken), "understood": right}


def numbers(model: str, data: Path, _: Path) -> Rows:
    """Numbers from 0 to 99 in AN4, on which no English model has trained."""
    recordings = read_recordings(data / "an4")
    for speakers, utterances in (("test", recordings.val), ("training", recordings.train)):
        for kind, counts in number_errors(model, utterances).items():
            yield {"speakers": speakers, "numbers": kind, **counts}


def typed_names(model: str, _: Path, folder: Path) -> Rows:
    """Fifty names that an emulated Cortex-M adds from their phones."""
    for core in ("m4", "m0"):
        people = names.PEOPLE
        heard, expected, ram = names.added_on_a_cortex_m(model, core, people, people, folder)
        same = sum(one == other for one, other in zip(heard, expected, strict=True))
        yield {"core": core, "names": len(people), "same as compiled in": same, "RAM": ram}


def spoken_names(model: str, data: Path, _: Path) -> Rows:
    """Ten names from three recordings each, for their own speaker."""
    for corpus in ("fsdd", "commands/val.csv"):
        recordings = read_recordings(data / corpus)
        yield {
            "corpus": corpus,
            **names.spoken_name_errors(model, recordings.train + recordings.val),
        }


_PARTS: dict[str, Callable[[str, Path, Path], Rows]] = {
    part.__name__: part
    for part in (orders, kitchen, home_assistant, numbers, typed_names, spoken_names)
}


def main() -> None:
    """Runs the parts that are named, or all of them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(_PARTS))
    parser.add_argument("--model", default="en")
    options = parser.parse_intermixed_args()
    if unknown := set(options.parts) - _PARTS.keys():
        parser.error(f"no part is called {min(unknown)}")
    for part in options.parts or _PARTS:
        with TemporaryDirectory() as folder:
            for row in _PARTS[part](options.model, options.data, Path(folder)):
                rounded = {k: round(v, 1) if isinstance(v, float) else v for k, v in row.items()}
                print(json.dumps({"part": part, **rounded}), flush=True)


if __name__ == "__main__":
    main()
