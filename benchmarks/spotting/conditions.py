"""Wake words close by, in a kitchen and from afar, at the stored thresholds, beside Porcupine."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.english import Tests, percent, print_columns
from benchmarks.spotting.material import (
    IN_ORDERS,
    MORE_WAKE_WORDS,
    RATE,
    WAKE_WORDS,
    Material,
    padded,
)
from cam import Recognizer
from cam.audio.files import audio_files, read_audio
from cam.vocabulary.compiler import Request
from cam.vocabulary.phrases import compile_spotting
from cam.vocabulary.source import Source

KITCHEN_SNR_DB = 10
PORCUPINE_SENSITIVITY = 0.5
TYPED_PHRASES = WAKE_WORDS + MORE_WAKE_WORDS + IN_ORDERS

Spotter = Callable[[np.ndarray], list[str]]  # from a stream to each phrase that is found in it


def ours(source: Source, folder: Path) -> Spotter:
    """Spots all the phrases, through the listener."""
    (path := folder / "wake.txt").write_text("\n".join(TYPED_PHRASES))
    listener = Recognizer(compile_spotting(source, Request(), path).blob).listener()
    return lambda samples: [result.text for result in listener.push(samples) + listener.finish()]


def porcupine() -> Spotter:
    """Porcupine 1.9.5, with its makers' own models. It has them for the wake words only."""
    import pvporcupine

    sensitivities = [PORCUPINE_SENSITIVITY] * len(WAKE_WORDS)
    engine = pvporcupine.create(keywords=list(WAKE_WORDS), sensitivities=sensitivities)

    def spot(samples: np.ndarray) -> list[str]:
        size = engine.frame_length
        frames = np.pad(samples, (0, -len(samples) % size)).reshape(-1, size)
        found = (engine.process(frame.tolist()) for frame in frames)
        return [WAKE_WORDS[index] for index in found if index >= 0]

    return spot


def print_conditions(spotters: dict[str, Spotter], data: Path, material: Material) -> None:
    """Prints each system's misses, as means over the phrases, and its false alarms."""
    tests = Tests(data)

    def clips_of(folder: str, phrase: str) -> list[np.ndarray]:
        return [read_audio(path, RATE) for path in audio_files(tests.english / folder / phrase)]

    columns: dict[str, dict[str, float]] = {name: {} for name in spotters}

    def add_row(title: str, clips: dict[str, Sequence[np.ndarray]]) -> None:
        for name, spot in spotters.items():
            missed = [percent(text not in spot(x) for x in own) for text, own in clips.items()]
            is_known = name != "Porcupine" or clips.keys() <= set(WAKE_WORDS)
            columns[name][title] = float(np.mean(missed)) if is_known else np.nan

    close = {word: list(map(padded, clips_of("wake", word))) for word in WAKE_WORDS}
    add_row("wake words missed %, close by", dict(close))
    disturbed = {word: tests.disturbed(own, [KITCHEN_SNR_DB]) for word, own in close.items()}
    for condition in disturbed[WAKE_WORDS[0]]:
        add_row(f"  {condition}", {word: own[condition] for word, own in disturbed.items()})
    more = {text: list(map(padded, clips_of("more-wake", text))) for text in MORE_WAKE_WORDS}
    add_row("more-wake missed %", dict(more))
    for text, own in more.items():
        add_row(f"  {text}", {text: own})
    inside = {p: [t.samples for t in material.positives if p in t.said] for p in IN_ORDERS}
    add_row("phrases inside orders missed %", dict(inside))
    for name, spot in spotters.items():
        false = Counter(text for trial in material.negatives for text in spot(trial.samples))
        phrases = WAKE_WORDS if name == "Porcupine" else TYPED_PHRASES
        columns[name]["phrase-hours of other sounds"] = len(phrases) * material.hours
        columns[name]["false alarms in 100 of them"] = (
            100 * false.total() / (len(phrases) * material.hours)
        )
        an_hour = sum(false[word] for word in WAKE_WORDS) / (len(WAKE_WORDS) * material.hours)
        columns[name]["  of the three wake words alone"] = 100 * an_hour
    print_columns(columns)
