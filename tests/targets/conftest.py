"""A tiny trained model, compiled in each mode, and recordings of one of its commands."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

from cam.cli.main import main
from tests.targets.voices import WAKE_PHRASE, compile_english, compile_kitchen

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures/format1"
GRAMMAR = """#JSGF V1.0;
grammar exits;
public <exit> = [you] way out {<b>exit</b>} | aim (eye | you);
"""


@pytest.fixture(scope="session")
def models(tmp_path_factory):
    """The path of a blob for each kind of model."""
    folder = tmp_path_factory.mktemp("models")
    (folder / "exits.gram").write_text(GRAMMAR)
    (folder / "phrases.txt").write_text("way out\naim you\n")
    options = {
        "grammar": ["--grammar", str(folder / "exits.gram")],
        "spot": ["--spot", str(folder / "phrases.txt")],
        "wake": ["--wake", "way out", "--words", str(folder / "phrases.txt")],
    }
    paths = {"list": FIXTURES / "compact.cam"}
    for kind, chosen in options.items():
        paths[kind] = folder / f"{kind}.cam"
        assert main(["compile", str(paths["list"]), *chosen, "-o", str(paths[kind])]) == 0
    return paths


@pytest.fixture(scope="session")
def clip():
    """The words "way out", at 8 kHz."""
    return soundfile.read(FIXTURES / "way_out.wav", dtype="int16")[0]


@pytest.fixture(scope="session")
def twice(clip):
    """The clip twice, between pauses of a second and a half with a faint hiss."""
    pauses = np.random.default_rng(0).normal(0, 8, (3, 12000))
    return np.concatenate([pauses[0], clip, pauses[1], clip, pauses[2]]).astype(np.int16)


@pytest.fixture(scope="session")
def doors(tmp_path_factory):
    """The path of `en` with a wake phrase, and with commands that are the ends of others."""
    return compile_english(tmp_path_factory.mktemp("doors") / "doors.cam", "--wake", WAKE_PHRASE)


@pytest.fixture(scope="session")
def kitchen(tmp_path_factory):
    """The path of `en` with a wake phrase, intents and a second vocabulary."""
    return compile_kitchen(tmp_path_factory.mktemp("kitchen") / "kitchen.cam")
