"""The demo corpus: ten English commands in synthetic voices.

`python -m cam.corpus.demo FOLDER VOICES` writes it.
"""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import soundfile
import soxr

from cam.errors import CamError
from cam.files import atomic_write, cache_folder
from cam.language import espeak

LANGUAGE = "en-us"
COMMANDS = ("yes", "no", "up", "down", "left", "right", "stop", "go", "lights on", "lights off")
SAMPLE_RATE = 8000
VALIDATION_EVERY = 5  # of the voices
MAX_VOICES = 2000

_LABEL_FILE = "SYNTHETIC.txt"
_LABEL = "Synthetic speech made with espeak-ng for the cam demo. No person was recorded.\n"
_INHUMAN = ("robo", "whisper", "demonic", "croak", "fast", "tweaky")  # parts of variants' names

# Each range is drawn from uniformly. Pitch and melody are on espeak-ng's scale of 0 to 100.
_VOICE_WORDS_PER_MINUTE = (125, 190)
_VOICE_PITCH = (30, 70)
_CLIP_WORDS_PER_MINUTE_CHANGE = (-15, 16)
_CLIP_PITCH_CHANGE = (-8, 9)
_CLIP_MELODY = (30, 80)
_PEAK_DB = (-20, -3)  # of full scale
_HISS_DB = (-60, -40)  # of the peak
_PAUSE_SECONDS = (0.05, 0.25)


def demo_folder(root: Path | None, voices: int) -> Path:
    """Return a folder with the clips, train.csv and val.csv, generating it unless complete."""
    if not isinstance(voices, int) or not VALIDATION_EVERY <= voices <= MAX_VOICES:
        raise CamError(f"data.voices: {voices!r} is not from {VALIDATION_EVERY} to {MAX_VOICES}")
    root = root or cache_folder().absolute() / f"demo-{voices}"
    label = root / _LABEL_FILE
    if not label.exists() and any(root.glob("[!.]*")):
        raise CamError(
            f"{root}: data=demo would write its clips here, but the folder is in use; "
            "to train on what it holds, add data=folder"
        )
    if not label.exists() or label.read_bytes() != _finished_label(voices):
        # Only a new process starts espeak-ng from the same state, and so gives the same samples.
        command = [sys.executable, "-m", __name__, str(root.absolute()), str(voices)]
        home = Path(__file__).parents[2]  # so that it finds this copy of the package
        done = subprocess.run(command, cwd=home, capture_output=True, text=True, errors="replace")
        if done.returncode:
            cause = done.stderr.strip().rpartition("\n")[2] or f"exit status {done.returncode}"
            raise CamError(f"cannot generate the demo corpus: {cause}")
    return root


def _finished_label(voices: int) -> bytes:
    """The label file's text once every clip is written, which marks the folder as complete."""
    return f"{_LABEL}{voices} voices say: {', '.join(COMMANDS)}.\n".encode()


def _generate(root: Path, voices: int) -> None:
    write_file(root / _LABEL_FILE, _LABEL.encode())
    rng = np.random.default_rng(0)
    variants = [v for v in espeak.variants() if not any(odd in v.lower() for odd in _INHUMAN)]
    rng.shuffle(variants)
    del variants[len(variants) - len(variants) % VALIDATION_EVERY :]  # each stays in one split
    rows = {"train": ["path,text,speaker"], "val": ["path,text,speaker"]}
    for index in range(voices):
        split = "train" if (index + 1) % VALIDATION_EVERY else "val"
        variant = variants[index % len(variants)]
        pace, pitch = rng.integers(*_VOICE_WORDS_PER_MINUTE), rng.integers(*_VOICE_PITCH)
        for command in COMMANDS:
            name = f"{split}/{command}/voice{index:03}.wav"
            speech = espeak.synthesise(
                command + rng.choice([".", "!", "?"]),
                f"{LANGUAGE}+{variant}",
                words_per_minute=int(pace + rng.integers(*_CLIP_WORDS_PER_MINUTE_CHANGE)),
                pitch=int(pitch + rng.integers(*_CLIP_PITCH_CHANGE)),
                melody=int(rng.integers(*_CLIP_MELODY)),
            )
            write_file(root / name, recording(speech, SAMPLE_RATE, rng))
            rows[split].append(f"{name},{command},{variant}")
    for split, lines in rows.items():
        write_file(root / f"{split}.csv", "".join(f"{line}\n" for line in lines).encode())
    write_file(root / _LABEL_FILE, _finished_label(voices))


def recording(speech: bytes, sample_rate: int, rng: np.random.Generator) -> bytes:
    """Make a WAV file of espeak-ng's samples, with a random level, two pauses and a faint hiss."""
    samples = np.frombuffer(speech, np.int16).astype(np.float64)
    samples = soxr.resample(samples, espeak.SAMPLE_RATE, sample_rate)
    peak = 10 ** (rng.uniform(*_PEAK_DB) / 20)
    shortest, longest = (round(seconds * sample_rate) for seconds in _PAUSE_SECONDS)
    pauses = rng.integers(shortest, longest, size=2)
    samples = np.pad(samples * peak / np.abs(samples).max(), pauses)
    samples += rng.normal(0, peak * 10 ** (rng.uniform(*_HISS_DB) / 20), len(samples))
    buffer = io.BytesIO()
    soundfile.write(buffer, samples, sample_rate, "PCM_16", format="WAV")
    return buffer.getvalue()


def write_file(path: Path, data: bytes) -> None:
    """Write a whole file, or none of it."""
    with atomic_write(path) as file:
        file.write(data)


if __name__ == "__main__":
    try:
        _generate(Path(sys.argv[1]), int(sys.argv[2]))
    except CamError as error:
        sys.exit(str(error))
