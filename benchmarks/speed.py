"""The C engine's speed on a desktop, beside PocketSphinx, microWakeWord and Porcupine.

    python -m benchmarks.speed DATA [--digits MODEL.cam...]

DATA holds the folder `english` and, for --digits, `fsdd`. Every system gets the same clips, already
in memory at its own sample rate. PocketSphinx has its stock English model and settings, and the
same grammar. Porcupine is release 1.9.5, the last that runs with no key.

Times are the process's CPU time, from samples to words. The systems take turns, and each one's best
round counts.
"""

import argparse
import ctypes
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pocketsphinx
import pvporcupine
from pymicro_wakeword import MicroWakeWord, MicroWakeWordFeatures, Model

import cam
from benchmarks.device.clips import read_evenly
from benchmarks.device.table import SPOTTED_PHRASE, compiled, spotting_blob
from cam.audio.files import audio_files
from cam.corpus.public import fsdd_utterances

PEER_RATE = 16000
HELD_OUT_SPEAKER = "theo"  # whom the recipes for fsdd never train on


@dataclass
class System:
    """A recogniser with its clips, and its best time so far."""

    name: str
    recognize: Callable[[np.ndarray], object]
    clips: list[np.ndarray]
    best_seconds: float = float("inf")

    def run(self) -> None:
        """Times one round over the clips."""
        start = time.process_time()
        for clip in self.clips:
            self.recognize(clip)
        self.best_seconds = min(self.best_seconds, time.process_time() - start)


def pocket_sphinx(grammar: Path, clips: list[np.ndarray]) -> System:
    """PocketSphinx with a JSGF grammar."""
    decoder = pocketsphinx.Decoder(jsgf=str(grammar), samprate=PEER_RATE, loglevel="FATAL")

    def recognize(clip: np.ndarray) -> object:
        decoder.start_utt()
        decoder.process_raw(clip.tobytes(), full_utt=True)
        decoder.end_utt()
        return decoder.hyp()

    return System("PocketSphinx", recognize, clips)


def micro_wake_word(clips: list[np.ndarray]) -> System:
    """microWakeWord's model of one word, through its Python package."""
    network, features = MicroWakeWord.from_builtin(Model.ALEXA), MicroWakeWordFeatures()

    def spot(clip: np.ndarray) -> object:
        return list(map(network.process_streaming, features.process_streaming(clip.tobytes())))

    return System("`pymicro-wakeword`", spot, clips)


def porcupine(clips: list[np.ndarray]) -> System:
    """Porcupine's own model of the phrase. Its C function is called directly, since its Python
    wrapper would add the time to copy each sample."""
    engine = pvporcupine.create(keywords=[SPOTTED_PHRASE])
    length, found = engine.frame_length, ctypes.c_int()

    def spot(clip: np.ndarray) -> object:
        for start in range(0, len(clip) - length + 1, length):
            frame = (ctypes.c_short * length).from_buffer(clip, start * clip.itemsize)
            engine.process_func(engine._handle, frame, ctypes.byref(found))
        return found.value

    return System("Porcupine", spot, clips)


def cam_system(name: str, model: bytes | Path, paths: Sequence[Path], count: int) -> System:
    """A blob in the C engine. One that spots hears the clips as one stream, as its peers do."""
    recognizer = cam.Recognizer(model)
    clips = read_evenly(paths, count, recognizer.sample_rate)
    if recognizer.mode == "spot":
        return System(name, recognizer.listener().push, clips)
    return System(name, recognizer.recognize, clips)


def race(task: str, peer: System, ours: Sequence[System], rounds: int) -> None:
    """Times the systems, and prints a row for each."""
    for _ in range(rounds):
        for system in (peer, *ours):
            system.run()
    audio_seconds = sum(map(len, peer.clips)) / PEER_RATE
    for system in (peer, *ours):
        seconds = system.best_seconds
        cells = f"{audio_seconds / seconds:,.0f} | {peer.best_seconds / seconds:.1f}"
        print(f"| {task} | {system.name} | {cells} |", flush=True)


def race_english(options: argparse.Namespace, folder: Path) -> None:
    """Decodes the coffee orders, and then listens to them for one phrase."""
    grammar, count = options.data / "english" / "orders.gram", options.clips
    paths = audio_files(options.data / "english" / "orders")
    clips = read_evenly(paths, count, PEER_RATE)
    ours = cam_system("`en`", compiled(options.en, "--grammar", grammar, folder), paths, count)
    race("coffee orders", pocket_sphinx(grammar, clips), [ours], options.rounds)
    ours = cam_system("`en`", spotting_blob(options.en, folder), paths, count)
    race("spotting", micro_wake_word(clips), [ours], options.rounds)
    race("spotting", porcupine(clips), [ours], options.rounds)


def race_digits(options: argparse.Namespace, folder: Path) -> None:
    """Decodes one speaker's digits with models that were trained with data=fsdd."""
    spoken = [u for u in fsdd_utterances(options.data / "fsdd") if u.speaker == HELD_OUT_SPEAKER]
    paths, words = [Path(u.path) for u in spoken], sorted({u.text for u in spoken})
    grammar = folder / "digits.gram"
    grammar.write_text(f"#JSGF V1.0;\ngrammar digits;\npublic <digit> = {' | '.join(words)};\n")
    ours = [cam_system(f"`{model.stem}`", model, paths, len(paths)) for model in options.digits]
    peer = pocket_sphinx(grammar, read_evenly(paths, len(paths), PEER_RATE))
    race("digits", peer, ours, options.rounds)


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.speed",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--en", default="en", metavar="MODEL.cam")
    parser.add_argument("--digits", type=Path, nargs="+", metavar="MODEL.cam")
    parser.add_argument("--clips", type=int, default=20, help="coffee orders; default: 20")
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 21), metavar="N")
    options = parser.parse_args()
    print("| Task | System | Times real time | Times the peer |\n|---|---|---|---|")
    try:
        with tempfile.TemporaryDirectory() as folder:
            race_english(options, Path(folder))
            if options.digits:
                race_digits(options, Path(folder))
    except (cam.CamError, OSError) as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
