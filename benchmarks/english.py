"""Typed English commands: the bundled models beside PocketSphinx, on the same grammars.

    python -m benchmarks.english DATA [--models en en-small] [--no-peer]

DATA holds english/ (words.csv, orders.csv, orders.gram, kitchen.flac) and fsdd/. Our figures come
from integer blobs through the C engine. PocketSphinx runs its stock model with wide beams.
"""

import argparse
import csv
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pocketsphinx

import cam
from cam.audio.files import audio_files, read_audio
from cam.corpus.layouts.manifest import read_manifest
from cam.language.grammar import Grammar
from cam.language.jsgf import read_jsgf
from cam.recognizer import read_blob
from cam.vocabulary.compiler import Request, compile_blob
from cam.vocabulary.source import Source

RATE = 16000
DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
KITCHEN_SNR_DB = (12, 6)
_LEVEL_SAMPLES = 2048  # Picovoice's ratio compares the loudest stretches of this length
WIDE_BEAMS = {"beam": 1e-80, "pbeam": 1e-80, "wbeam": 1e-60, "bestpath": False}


class Heard(NamedTuple):
    text: str  # with rejection off
    accepted: bool  # at the stored threshold


class System(NamedTuple):
    hear: Callable[[np.ndarray], Heard]
    size: int  # bytes


def ours(model: str, grammar: Path) -> System:
    """Compile a JSGF grammar into one of our models, with no options."""
    blob = compile_blob(Source(read_blob(model)), Request(grammar=grammar)).blob
    recognizer, threshold = cam.Recognizer(blob, threshold=0), cam.Recognizer(blob).threshold

    def hear(samples: np.ndarray) -> Heard:
        result = recognizer.recognize(samples)
        return Heard(result.text, bool(result.text) and result.confidence >= threshold)

    return System(hear, len(blob))


def sphinx(grammar: Path) -> System:
    """PocketSphinx has no threshold under a grammar, so it accepts whatever it finds."""
    decoder = pocketsphinx.Decoder(jsgf=str(grammar), loglevel="FATAL", **WIDE_BEAMS)

    def hear(samples: np.ndarray) -> Heard:
        decoder.start_utt()
        decoder.process_raw(samples.tobytes(), full_utt=True)
        decoder.end_utt()
        text = hypothesis.hypstr if (hypothesis := decoder.hyp()) else ""
        return Heard(text, bool(text))

    model = Path(pocketsphinx.get_model_path("en-us/en-us"))
    return System(hear, sum(file.stat().st_size for file in model.iterdir()))


def percent(flags: Iterable[bool]) -> float:
    return 100 * float(np.mean(list(flags)))


def list_grammar(path: Path, words: Iterable[str]) -> Path:
    path.write_text(f"#JSGF V1.0;\ngrammar words;\npublic <word> = {' | '.join(words)};\n")
    return path


def word_figures(system: System, clips: Sequence[tuple[str, np.ndarray]]) -> dict[str, float]:
    """A clip with an empty text holds a word that is not in the list."""
    heard = [(text, system.hear(samples)) for text, samples in clips]
    return {
        "bytes with ten words": system.size,
        "ten words, errors %": percent(h.text != text for text, h in heard if text),
        "ten words rejected %": percent(not h.accepted for text, h in heard if text),
        "other words accepted %": percent(h.accepted for text, h in heard if not text),
    }


def tags_of(text: str, grammar: Grammar) -> set[str]:
    """The tags on the grammar's paths for a sentence, so that every system is read alike."""
    paths = {(0, frozenset[str]())}
    for word in text.split():
        paths = {
            (arc.target, tags.union(arc.tags))
            for node, tags in paths
            for arc in grammar.arcs
            if arc.source == node and arc.word == word
        }
    return {tag for node, tags in paths if node in grammar.finals for tag in tags}


def has_slots(heard: Heard, slots: dict[str, str], grammar: Grammar) -> bool:
    """An order is right when it is accepted, and every labelled slot is found with its value."""
    found = {}
    for name, _, value in (tag.partition("=") for tag in tags_of(heard.text, grammar)):
        found[name] = value
    amounts = [arc_tag for arc in grammar.arcs for arc_tag in arc.tags if "amount=" in arc_tag]
    for name in ("milk", "sugar"):  # an amount joins the milk or the sugar after it
        joined = [f"{tag.partition('=')[2]} {found.get(name)}" for tag in amounts]
        found[name] = next((value for value in joined if value in heard.text), found.get(name, ""))
    return heard.accepted and all(
        found.get(name) == value for name, value in slots.items() if value
    )


def in_kitchen(clips: Sequence[np.ndarray], noise: np.ndarray, snr_db: float) -> list[np.ndarray]:
    """Mix each clip with a stretch of the noise, the same on every run."""

    def loudest(samples: np.ndarray) -> float:
        whole = samples[: len(samples) - len(samples) % _LEVEL_SAMPLES]
        return float(np.square(whole.reshape(-1, _LEVEL_SAMPLES)).sum(1).max())

    rng, mixtures = np.random.default_rng(0), []
    for clip in clips:
        start = rng.integers(len(noise) - len(clip))
        speech, stretch = clip.astype(float), noise[start : start + len(clip)].astype(float)
        gain = np.sqrt(loudest(speech) / loudest(stretch)) * 10 ** (-snr_db / 20)
        mixture = speech + gain * stretch
        mixtures.append((mixture * (2**14 / np.abs(mixture).max())).round().astype(np.int16))
    return mixtures


class Tests:
    """The test clips, read once for all systems."""

    def __init__(self, data: Path, scratch: Path) -> None:
        english = data / "english"
        self.words = [(u.text, u.read(RATE)) for u in read_manifest(english / "words.csv")]
        self.ten = list_grammar(scratch / "ten.gram", sorted({t for t, _ in self.words if t}))
        files = audio_files(data / "fsdd")
        self.digits = [(DIGITS[int(path.name[0])], read_audio(path, RATE)) for path in files]
        self.digit_grammar = list_grammar(scratch / "digits.gram", DIGITS)
        with (english / "orders.csv").open(newline="") as file:
            self.slots = list(csv.DictReader(file))
        clean = [read_audio(english / row.pop("path"), RATE) for row in self.slots]
        kitchen = read_audio(english / "kitchen.flac", RATE)
        self.orders = {"clean": clean}
        self.orders |= {f"{snr} dB": in_kitchen(clean, kitchen, snr) for snr in KITCHEN_SNR_DB}
        self.order_grammar = english / "orders.gram"

    def figures(self, build: Callable[[Path], System]) -> dict[str, float]:
        figures = word_figures(build(self.ten), self.words)
        system = build(self.digit_grammar)
        figures["digits, errors %"] = percent(system.hear(x).text != t for t, x in self.digits)
        system, grammar = build(self.order_grammar), read_jsgf(self.order_grammar)[0]
        for condition, clips in self.orders.items():
            start = time.process_time()
            heard = list(map(system.hear, clips))
            if condition == "clean":
                seconds = sum(map(len, clips)) / RATE
                figures["orders, times real time"] = seconds / (time.process_time() - start)
            pairs = zip(heard, self.slots, strict=True)
            figures[f"orders right %, {condition}"] = percent(has_slots(*p, grammar) for p in pairs)
        return figures


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--models", nargs="*", default=["en", "en-small"])
    parser.add_argument("--no-peer", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        tests = Tests(options.data, Path(scratch))
        columns = {model: tests.figures(partial(ours, model)) for model in options.models}
        if not options.no_peer:
            columns["PocketSphinx"] = tests.figures(sphinx)
    print("| |", " | ".join(columns), "|")
    print("|---" * (len(columns) + 1) + "|")
    for row in next(iter(columns.values())):
        print(f"| {row} |", " | ".join(f"{c[row]:,.1f}" for c in columns.values()), "|")


if __name__ == "__main__":
    main()
