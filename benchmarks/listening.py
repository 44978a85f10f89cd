"""A model of commands in real conditions: levels, pops, noise, other sounds and other speech.

    python -m benchmarks.listening MODEL.cam DATA [--speech DIR] [--music DIR] [--tune RUN]

DATA holds commands/, an4/, fsdd/ and noise/. The stored threshold is used. With --tune, the
speakers are those that RUN set aside, and speech and noise come from the training folders.

Commands are joined with pauses of 0.3 to 1.5 s, which hold digital silence or faint hiss. Noise
runs on under them, 20 dB down. The delay is from the end of the speech, found by its level, with
audio pushed 20 ms at a time. Other sounds stand between pauses, at peaks of 1,000 to 30,000.
"""

import argparse
import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.clips import Clip, add_data_arguments, command_clips, english_speech
from benchmarks.robustness import room_noise
from benchmarks.sounds import SYNTHETIC, as_samples, at_peak, joined, pink_noise, speech_end
from cam import Recognizer, Result
from cam.audio.files import audio_files, read_audio

HISS = 10  # its standard deviation, which is 70 dB below full scale
NOISE_SNR_DB = 20
PEAKS = (500, 2200, 30000)
HISS_BELOW_PEAK_DB = 60
POP_SECONDS = 0.03
POP_LEAD_SECONDS = 0.25  # how long before a clip a pop starts
DC_OFFSET = 4000
LEVEL_CHANGE_DB = 24  # down and up again, before every second command
SOUNDS_OF_A_KIND = 200
LONG_PAUSE_SECONDS = (1.0, 2.5)  # between other sounds

Row = tuple[str, dict[str, float]]


def printed(recognizer: Recognizer, stream: np.ndarray, size: int) -> Iterator[tuple[Result, int]]:
    """Each result, with the number of samples that had been pushed by then, `size` at a time."""
    listener = recognizer.listener()
    for start in range(0, len(stream), size):
        yield from ((result, start + size) for result in listener.push(stream[start:][:size]))
    yield from ((result, len(stream)) for result in listener.finish())


def on_commands(
    recognizer: Recognizer,
    clips: Sequence[Clip],
    stream: np.ndarray,
    starts: Sequence[int],
    timed: bool = False,
) -> dict[str, float]:
    """A result belongs to the clip that holds its middle. Any but one right one there is wrong."""
    rate, delays, wrong = recognizer.sample_rate, dict[int, float](), 0
    chunk = rate // 50 if timed else len(stream)
    for result, pushed in printed(recognizer, as_samples(stream), chunk):
        middle = rate * (result.words[0].start + result.words[-1].end) / 2
        index = min(int(np.searchsorted(starts, middle)) - 1, len(clips) - 1)
        clip = clips[index]
        inside = 0 <= middle - starts[index] <= len(clip.samples)
        if inside and result.text == clip.utterance.text and index not in delays:
            delays[index] = (pushed - starts[index] - speech_end(clip.samples, rate)) / rate
        else:
            wrong += 1
    figures = {
        "right": round(100 * len(delays) / len(clips), 2),
        "wrong_in_100": round(100 * wrong / len(clips), 2),
    }
    if timed and delays:
        figures["median_delay_ms"] = round(1000 * np.median([*delays.values()]))
        figures["longest_delay_ms"] = round(1000 * max(delays.values()))
    return figures


def command_streams(
    sounds: Sequence[np.ndarray], machine: np.ndarray, rate: int
) -> Iterator[tuple[str, np.ndarray]]:
    """Streams in which the commands start at the same samples."""
    rng = np.random.default_rng(0)
    (silent, starts), hissing = joined(sounds, rate), joined(sounds, rate, HISS)[0]
    yield "digital silence", silent
    yield "hiss", hissing
    for peak in PEAKS:
        scaled = [at_peak(sound, peak) for sound in sounds]
        yield f"peak {peak}, silence", joined(scaled, rate)[0]
        yield f"peak {peak}, hiss", joined(scaled, rate, peak / 10 ** (HISS_BELOW_PEAK_DB / 20))[0]
    popped, length = hissing.copy(), round(POP_SECONDS * rate)
    for start in [0, *(start - round(POP_LEAD_SECONDS * rate) for start in starts[:-1])]:
        popped[start : start + length] = rng.uniform(-30000, 30000, length)
    yield "hiss, after a pop", popped
    yield "hiss, a DC offset", hissing + DC_OFFSET
    changing, changes = hissing.copy(), np.array(starts) - round(POP_LEAD_SECONDS * rate)
    for down, up in zip(changes[::4], changes[2::4], strict=False):
        changing[down:up] /= 10 ** (LEVEL_CHANGE_DB / 20)
    yield "hiss, changes of level", changing
    level = np.median([sound.std() for sound in sounds]) / 10 ** (NOISE_SNR_DB / 20)
    yield "a machine", silent + level * np.resize(machine, len(silent))
    yield "pink noise", silent + level * pink_noise(len(silent), rng)


def command_rows(recognizer: Recognizer, clips: Sequence[Clip], noise: np.ndarray) -> Iterator[Row]:
    """Commands found and right, in percent."""
    rate, sounds = recognizer.sample_rate, [clip.samples for clip in clips]
    starts = joined(sounds, rate)[1]
    for name, stream in command_streams(sounds, noise, rate):
        yield name, on_commands(recognizer, clips, stream, starts, timed=name == "hiss")
    changes = {
        "clips": lambda x: x,
        "clips at peak 500": lambda x: at_peak(x, 500),
        "clips in room noise": lambda x: np.hstack(
            [room_noise(x, rate, 0), x, room_noise(x, rate, 1)]
        ),
    }
    for name, change in changes.items():
        right = [
            recognizer.recognize(as_samples(change(clip.samples))).text == clip.utterance.text
            for clip in clips
        ]
        yield name, {"right": round(100 * float(np.mean(right)), 2)}


def one_by_one(recognizer: Recognizer, sounds: Sequence[np.ndarray]) -> dict[str, float]:
    """The commands that are heard in sounds between pauses, and in each sound as a clip."""
    rate = recognizer.sample_rate
    figures: dict[str, float] = {"sounds": len(sounds)}
    for name, hiss in (("in_silence", 0), ("in_hiss", HISS)):
        stream = as_samples(joined(sounds, rate, hiss, LONG_PAUSE_SECONDS)[0])
        figures[name] = len(list(recognizer.listen([stream])))
    figures["as_clips"] = sum(bool(recognizer.recognize(as_samples(x)).text) for x in sounds)
    return figures


def sound_rows(recognizer: Recognizer, music: Sequence[np.ndarray]) -> Iterator[Row]:
    """False commands in sounds that are not speech. Music is cut into pieces of one second."""
    rate, rng = recognizer.sample_rate, np.random.default_rng(0)
    kinds = {
        name: [make(rate, rng) for _ in range(SOUNDS_OF_A_KIND)] for name, make in SYNTHETIC.items()
    }
    pieces = [x[start : start + rate] for x in music for start in range(0, len(x) - rate, rate)]
    if pieces:
        kinds["music"] = [pieces[i] for i in rng.permutation(len(pieces))[:SOUNDS_OF_A_KIND]]
    for name, sounds in kinds.items():
        yield name, one_by_one(recognizer, [at_peak(x, 1000 * 30 ** rng.random()) for x in sounds])


def false_commands(recognizer: Recognizer, streams: Sequence[np.ndarray]) -> dict[str, float]:
    """The commands that are heard in these streams, which hold none."""
    count = sum(len(list(recognizer.listen([as_samples(stream)]))) for stream in streams)
    hours = sum(map(len, streams)) / recognizer.sample_rate / 3600
    return {"minutes": round(60 * hours, 1), "false": count, "an_hour": round(count / hours, 1)}


def read_all(folder: Path, rate: int, stride: int = 1) -> list[np.ndarray]:
    """The samples of one file in every `stride` below a folder."""
    return [read_audio(path, rate) for path in audio_files(folder)[::stride]]


def measure(recognizer: Recognizer, args: argparse.Namespace) -> Iterator[Row]:
    """Every row of the benchmark."""
    rate, data, rng = recognizer.sample_rate, args.data, np.random.default_rng(0)
    clips = [
        c for c in command_clips(data, args.tune, rate) if c.utterance.text in recognizer.words
    ]
    clips = [clips[i] for i in rng.permutation(len(clips))[:: args.stride]]
    noises = read_all(data / "noise" / ("train" if args.tune else "test"), rate)
    yield from command_rows(recognizer, clips, np.concatenate([x / x.std() for x in noises]))
    yield from sound_rows(recognizer, read_all(args.music, rate) if args.music else [])
    hisses = [rng.normal(0, level, 60 * rate) for level in (0, 3, 100, 3000)]
    yield "noise and silence", false_commands(recognizer, [joined(noises + hisses, rate)[0]])
    yield "English digits", one_by_one(recognizer, read_all(data / "fsdd", rate, 3 * args.stride))
    talk = {"AN4": english_speech(data, args.tune is not None, rate)}
    talk |= {str(folder): read_all(folder, rate, args.stride) for folder in args.speech}
    for name, sounds in talk.items():
        yield f"talk: {name}", false_commands(recognizer, [joined(sounds, rate, HISS)[0]])


def main() -> None:
    """Prints the rows."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add_data_arguments(parser)
    parser.add_argument("--speech", type=Path, action="append", default=[], help="unrelated talk")
    parser.add_argument("--music", type=Path)
    parser.add_argument("--stride", type=int, default=1, help="use one recording in this many")
    args = parser.parse_args()
    for name, row in measure(Recognizer(args.model), args):
        print(f"{name:<28}{json.dumps(row)}", flush=True)


if __name__ == "__main__":
    main()
