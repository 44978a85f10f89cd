"""Spotting and waking with an English model, beside Porcupine, PocketSphinx and microWakeWord.

    python -m benchmarks.spotting MODEL DATA OTHER... [--cache DIR] [--plot FILE.svg] [--brief]

DATA holds english/. Each OTHER is a folder or a manifest of speech, music or noise that training
never heard; give five hours or more in all. Decoded audio and the peers' scores are kept in the
cache, so a second model takes only a few minutes.

MODEL is a name or a path. The first two tables are at the stored thresholds, and --brief prints
only the first. The third gives every system, with hindsight, each
phrase's best threshold for one false alarm in two hours; cam's scores there, and in the plot, come
from one pass at a high sensitivity. A delay runs from the end of the speech, found by its level,
with audio pushed 20 ms at a time.
"""

import argparse
import tempfile
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.listening import printed
from benchmarks.sounds import as_samples, at_peak, from_its_speech, speech_end
from benchmarks.spotting.conditions import ours, porcupine, print_conditions
from benchmarks.spotting.material import (
    IN_ORDERS,
    PHRASES,
    RATE,
    WAKE_WORDS,
    Detection,
    Material,
    hiss,
    orders,
    padded,
    read_material,
)
from benchmarks.spotting.peers import MICRO_WAKE_WORD_CUTOFF, PEERS, peer_detections
from cam import Recognizer, Result
from cam.audio.files import audio_files, read_audio
from cam.corpus.layouts.manifest import read_manifest
from cam.recognizer import read_blob
from cam.vocabulary.compiler import Request
from cam.vocabulary.phrases import compile_spotting, compile_waking
from cam.vocabulary.source import Source

ALLOWED_AN_HOUR = 0.5
PLOTTED_AN_HOUR = np.geomspace(0.1, 30, 60)
GROUPS = {"alexa": ("alexa",), "three wake words": WAKE_WORDS, "inside orders": IN_ORDERS}
PAUSES_SECONDS = (0.0, 0.7)  # between a wake phrase and its command
PAIRS = 60  # of a wake phrase and a command, for each phrase


class Scores:
    """One system's detections, by phrase."""

    def __init__(self, material: Material, found: Sequence[Sequence[Detection]]) -> None:
        self._hours, count = material.hours, len(material.positives)
        self._true: dict[str, list[float]] = {phrase: [] for phrase in PHRASES}
        for trial, own in zip(material.positives, found[:count], strict=True):
            for phrase in trial.said:
                scores = (score for text, score in own if text == phrase)
                self._true[phrase].append(max(scores, default=-np.inf))
        false = sorted((each for own in found[count:] for each in own), key=lambda each: -each[1])
        self._false = {p: [score for text, score in false if text == p] for p in PHRASES}

    def missed(self, phrase: str, threshold: float = -np.inf) -> float:
        """In percent, where a score must be above the threshold."""
        return 100 * float(np.mean(np.array(self._true[phrase]) <= threshold))

    def false_an_hour(self, phrase: str, threshold: float = -np.inf) -> float:
        """False alarms above the threshold."""
        return sum(score > threshold for score in self._false[phrase]) / self._hours

    def missed_at(self, phrases: Sequence[str], an_hour: float) -> float:
        """The mean misses, with each phrase at the lowest threshold that keeps to this rate."""
        allowed = int(an_hour * self._hours)
        thresholds = [[*self._false[phrase][allowed:], -np.inf][0] for phrase in phrases]
        return float(np.mean(list(map(self.missed, phrases, thresholds))))


def cam_scores(blob: bytes, material: Material, sensitivity: float | None = None) -> Scores:
    """Runs a blob that spots every phrase."""
    recognizer = Recognizer(blob, sensitivity=sensitivity)
    trials = material.positives + material.negatives
    return Scores(
        material, [[(r.text, r.score) for r in recognizer.listen([t.samples])] for t in trials]
    )


def delays_ms(blob: bytes, english: Path) -> list[float]:
    """From the end of each wake word that is found to its report."""
    recognizer, delays = Recognizer(blob), []
    for word in WAKE_WORDS:
        for path in audio_files(english / "wake" / word):
            samples = padded(read_audio(path, RATE))
            results = printed(recognizer, samples, RATE // 50)
            if pushed := next((at for result, at in results if result.text == word), None):
                delays.append(1000 * (pushed - speech_end(samples, RATE)) / RATE)
    return delays


def is_right(result: Result, wanted: Sequence[str]) -> bool:
    """A word is right by its text, and an order if every one of its slots has its value."""
    if not result.tags:
        return [result.text] == list(wanted)
    values = [tag.partition("=")[2] for tag in result.tags]
    with_amounts = map(" ".join, pairwise(values))
    return {*values, *with_amounts}.issuperset(wanted)


def waking(source: Source, english: Path, material: Material, folder: Path) -> None:
    """Prints how often a wake phrase and its command are both right, and commands without one."""
    words = [u for u in read_manifest(english / "words.csv") if u.text]
    (folder / "words.txt").write_text("\n".join(sorted({u.text for u in words})))
    tasks = {
        "ten words": (Request(words=folder / "words.txt"), [(u.path, [u.text]) for u in words]),
        "coffee orders": (Request(grammar=english / "orders.gram"), orders(english)),
    }
    rng = np.random.default_rng(0)
    print("\n| After a wake word | Both right %, no pause | A pause | Obeyed with none, an hour |")
    print("|---|---|---|---|")
    for name, (request, commands) in tasks.items():
        right: dict[float, list[bool]] = {pause: [] for pause in PAUSES_SECONDS}
        obeyed, hours = 0, 0.0
        for number, word in enumerate(WAKE_WORDS):
            recognizer = Recognizer(compile_waking(source, request, [word]).blob)
            chosen = [commands[i] for i in rng.permutation(len(commands))[:PAIRS]]
            said = [from_its_speech(read_audio(path, RATE), RATE) for path, _ in chosen]
            paths = audio_files(english / "wake" / word)
            for index, command, (_, wanted) in zip(
                rng.permutation(len(paths)), said, chosen, strict=False
            ):
                wake = read_audio(paths[index], RATE)
                level = as_samples(at_peak(command, np.abs(wake.astype(int)).max()))
                for pause, outcomes in right.items():
                    stream = padded(wake[: speech_end(wake, RATE)], hiss(pause), level)
                    heard = list(recognizer.listen([stream]))
                    woke_first = [result.wake for result in heard] == [True, False]
                    outcomes.append(woke_first and is_right(heard[1], wanted))
            others = [t.samples for t in material.negatives[number :: len(WAKE_WORDS)]]
            for stream in [*others, np.concatenate(list(map(padded, said)))]:
                obeyed += sum(not result.wake for result in recognizer.listen([stream]))
                hours += len(stream) / RATE / 3600
        shares = " | ".join(f"{100 * np.mean(outcomes):.1f}" for outcomes in right.values())
        print(
            f"| {name} | {shares} | {obeyed / hours:.2f} ({obeyed} in {hours:.1f} h) |", flush=True
        )


def print_stored(stored: Scores, micro: Scores | None, material: Material) -> None:
    """Prints the table at the stored thresholds."""
    print(f"| Phrase | Missed % | False alarms an hour, in {material.hours:.1f} h |\n|---|---|---|")
    for phrase in PHRASES:
        print(f"| {phrase} | {stored.missed(phrase):.1f} | {stored.false_an_hour(phrase):.2f} |")
    for name, phrases in list(GROUPS.items())[1:]:
        missed = np.mean([stored.missed(phrase) for phrase in phrases])
        false = np.mean([stored.false_an_hour(phrase) for phrase in phrases])
        print(f"| mean of {name} | {missed:.1f} | {false:.2f} |")
    if micro:
        figures = (f("alexa", MICRO_WAKE_WORD_CUTOFF) for f in (micro.missed, micro.false_an_hour))
        print("| alexa, by microWakeWord | {:.1f} | {:.2f} |".format(*figures))


def knows(system: str, phrases: Sequence[str]) -> bool:
    """microWakeWord has a model for one of the phrases only."""
    return system != "microWakeWord" or phrases == GROUPS["alexa"]


def print_with_hindsight(systems: dict[str, Scores]) -> None:
    """Prints the misses of every system at the same rate of false alarms."""
    print(f"\n| Missed % at {ALLOWED_AN_HOUR} an hour | {' | '.join(GROUPS)} |\n|---|---|---|---|")
    for name, scores in systems.items():
        cells = (
            f"{scores.missed_at(phrases, ALLOWED_AN_HOUR):.1f}" if knows(name, phrases) else ""
            for phrases in GROUPS.values()
        )
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def plot(path: Path, systems: dict[str, Scores]) -> None:
    """Draws misses against false alarms."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.4), layout="constrained")
    panels = figure.subplots(1, len(GROUPS), sharey=True)
    for axes, (title, phrases) in zip(panels, GROUPS.items(), strict=True):
        for name, scores in systems.items():
            if knows(name, phrases):
                missed = [scores.missed_at(phrases, an_hour) for an_hour in PLOTTED_AN_HOUR]
                axes.plot(PLOTTED_AN_HOUR, missed, label=name)
        axes.set(title=title, xscale="log", xlabel="false alarms an hour, for each phrase")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("missed, %")
    panels[0].set_ylim(bottom=0)
    panels[0].legend()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path)


def main() -> None:
    """Prints the tables."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("model")
    parser.add_argument("data", type=Path)
    parser.add_argument("others", type=Path, nargs="+", metavar="OTHER")
    parser.add_argument("--cache", type=Path, default=Path("runs/spotting"))
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--brief", action="store_true")
    args = parser.parse_args()
    english, source = args.data / "english", Source(read_blob(args.model), args.model)
    material = read_material(english, args.others, args.cache)
    with tempfile.TemporaryDirectory() as folder:
        spotters = {args.model: ours(source, Path(folder))}
    if not args.no_peers:
        spotters["Porcupine"] = porcupine()
    print_conditions(spotters, args.data, material)
    if args.brief:
        return
    print()
    names = () if args.no_peers else PEERS
    peers = {name: Scores(material, peer_detections(name, material, args.cache)) for name in names}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "phrases.txt").write_text("\n".join(PHRASES))
        blob = compile_spotting(source, Request(), Path(folder, "phrases.txt")).blob
        print_stored(cam_scores(blob, material), peers.get("microWakeWord"), material)
        print(f"\nMedian delay: {np.median(delays_ms(blob, english)):.0f} ms")
        systems = {"cam": cam_scores(blob, material, sensitivity=1), **peers}
        print_with_hindsight(systems)
        if args.plot:
            plot(args.plot, systems)
        waking(source, english, material, Path(folder))


if __name__ == "__main__":
    main()
