"""Synthetic English speech for the bundled model, with its parts a known time apart."""

from functools import cache

import numpy as np
import soxr

from cam.cli.main import main
from cam.language import espeak

RATE = 16000
WAKE_PHRASE = "hey computer"
COMMANDS = (
    "lock the door",
    "unlock the door",
    "arm the alarm",
    "disarm the alarm",
    "turn on the kitchen light",
    "close the garage",
)
VOICES = ("en-us", "en-us+f3", "en-us+m3", "en-us+f2", "en-us+m7")
NOISE = 20  # the room's standard deviation, in steps of 16 bits


def compile_english(path, *options, commands=COMMANDS):
    """Compiles `en` with the commands, and returns the blob's path."""
    words = path.with_suffix(".txt")
    words.write_text("\n".join(commands))
    assert main(["compile", "en", "--words", str(words), *options, "-o", str(path)]) == 0
    return path


@cache
def spoken(text, voice):
    speech = np.frombuffer(espeak.synthesise(text, voice, 160, 50, 50), np.int16)
    audible = np.flatnonzero(np.abs(speech) > 100)
    return soxr.resample(speech[audible[0] : audible[-1]] / 2, espeak.SAMPLE_RATE, RATE)


def scene(*items, voice=VOICES[0], seed=0):
    """Each text spoken, with a pause wherever a number gives its seconds, in a quiet room."""
    parts = [
        spoken(item, voice) if isinstance(item, str) else np.zeros(round(item * RATE))
        for item in items
    ]
    speech = np.concatenate(parts)
    return np.rint(speech + np.random.default_rng(seed).normal(0, NOISE, len(speech))).astype("<i2")


KITCHEN = """
language: en
intents:
  SetTimer:
    data: [sentences: ["set a timer for {minutes} minutes"]]
  TurnOn:
    data: [{sentences: ["turn on the {room} light"], slots: {fade: 0.5, quiet: true}}]
lists:
  minutes: {range: {from: 1, to: 60}}
  room: {values: [kitchen, {in: living room, out: "<i>lounge"}]}
"""


def compile_kitchen(path):
    """Compiles `en` with a wake phrase, `KITCHEN` and the vocabulary "confirm"."""
    templates, answers = path.with_suffix(".yaml"), path.with_suffix(".txt")
    templates.write_text(KITCHEN)
    answers.write_text("yes please\nno thanks\n")
    first = "en", "--wake", WAKE_PHRASE, "--intents", templates, "--open", "room=6"
    for arguments in (first, (path, "--add", "confirm", "--words", answers)):
        assert main(["compile", *map(str, arguments), "-o", str(path)]) == 0
    return path
