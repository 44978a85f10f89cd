"""Toy models and speech, and the microphone helpers behind ctypes."""

import ctypes
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from cam.cli.main import main
from tests.adaptation.examples import PAUSE, say, toy_blob
from tests.firmware.support import C99, run

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format1"
RATE = 8000
WAKE_PHRASE = "aei oae"
S16, S32, S24_LOW, S24_PACKED, U12 = range(5)
STRUCT_BYTES = 4096  # more than any of the helpers' structs
TEMPLATES = """
language: en
intents:
  Dim:
    data: [{sentences: ["iao {level}"], slots: {room: hall, soft: true}}]
  Go:
    data: [sentences: ["eia {place}"]]
  Stop:
    data: [sentences: [oie]]
lists:
  place:
    values: [aei]
  level:
    values: [{in: aoi, out: 2.5}, {in: eia, out: -0.05}, {in: eoa, out: 40}]
"""


def speech(*items):
    """Words of the toy language, with a pause wherever a number gives its seconds."""
    rng = np.random.default_rng(0)
    pieces = [
        say(item, i)[PAUSE:-PAUSE] if isinstance(item, str) else rng.normal(0, 80, int(item * RATE))
        for i, item in enumerate(items)
    ]
    return np.concatenate(pieces).astype(np.int16)


@cache
def listening_blob(mode):
    """The toy model, compiled to wake before one of two commands, or to spot them."""
    options = ["--wake", WAKE_PHRASE, "--words"] if mode == "wake" else ["--spot"]
    with tempfile.TemporaryDirectory() as name:
        toy, words, new = (Path(name) / file for file in ("toy.cam", "words.txt", "new.cam"))
        toy.write_bytes(toy_blob())
        words.write_text("iao\noie\n")
        assert main(["compile", str(toy), *options, str(words), "-o", str(new)]) == 0
        return new.read_bytes()


@cache
def dialogue_blob(wakes=True):
    """The toy model with `TEMPLATES`, and a second vocabulary of two answers."""
    with tempfile.TemporaryDirectory() as name:
        files = "model.cam", "templates.yaml", "answers.txt", "lexicon.txt"
        model, templates, answers, lexicon = (Path(name) / file for file in files)
        lexicon.write_text("ieo i e o\n")
        model.write_bytes(toy_blob())
        templates.write_text(TEMPLATES)
        answers.write_text("ieo\neoa\n")
        first = [
            "--intents",
            templates,
            "--open",
            "place=4",
            *(["--wake", WAKE_PHRASE] if wakes else []),
        ]
        for options in (first, ["--add", "confirm", "--words", answers, "--lexicon", lexicon]):
            assert main(["compile", *map(str, [model, *options, "-o", model])]) == 0
        return model.read_bytes()


def firmware(blob, folder, *options):
    """Runs `cam firmware`, and returns its exit status."""
    with tempfile.TemporaryDirectory() as name:
        model = Path(name) / "model.cam"
        model.write_bytes(blob)
        return main(["firmware", str(model), str(folder), *map(str, options)])


def files_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class Config(ctypes.Structure):
    _fields_ = (
        ("rate_hz", ctypes.c_uint32),
        ("format", ctypes.c_int),
        ("channels", ctypes.c_uint8),
        ("channel", ctypes.c_uint8),
        ("gain_db", ctypes.c_int),
        ("remove_dc", ctypes.c_bool),
        ("settle_ms", ctypes.c_uint16),
    )


def pointer(array):
    return array.ctypes.data_as(ctypes.c_void_p)


def struct(size=STRUCT_BYTES):
    return (ctypes.c_uint64 * (size // 8 + 1))()


class Helpers:
    """A firmware folder as a shared library, which aborts on undefined behaviour in the helpers."""

    def __init__(self, folder):
        checks = ["-fsanitize=undefined", "-fno-sanitize-recover", "-Wconversion"]
        run("cc", *C99, "-fPIC", "-c", *folder.glob("*.c"), cwd=folder)
        run("cc", *C99, *checks, "-fPIC", "-c", *folder.glob("microphone/*.c"), cwd=folder)
        run("cc", *checks, "-shared", *folder.glob("*.o"), "-o", folder / "helpers.so")
        self.folder = folder
        self.c = ctypes.CDLL(str(folder / "helpers.so"))
        for name in ("pcm_open", "resampler_open", "ring_skip_gap"):
            getattr(self.c, f"cam_mic_{name}").restype = ctypes.c_bool
        for name in ("text", "event_text", "status_text"):
            getattr(self.c, f"cam_mic_{name}").restype = ctypes.c_char_p

    def convert(self, data, frames, config):
        pcm, samples = struct(), np.zeros(frames, np.int16)
        assert self.c.cam_mic_pcm_open(pcm, ctypes.byref(config))
        self.c.cam_mic_pcm_convert(pcm, data, ctypes.c_size_t(frames), pointer(samples))
        return samples

    def resample(self, samples, input_hz, output_hz, cuts=()):
        resampler, pieces = struct(), []
        assert self.c.cam_mic_resampler_open(resampler, input_hz, output_hz)
        for chunk in np.split(np.array(samples, np.int16), cuts):
            count = self.c.cam_mic_resample(resampler, pointer(chunk), ctypes.c_size_t(len(chunk)))
            pieces.append(chunk[:count])
        return np.concatenate(pieces)
