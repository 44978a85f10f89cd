"""Intents, slots and questions through the Arduino class, and so through cam_mic.h."""

import re
from pathlib import Path

import pytest

from cam import Recognizer
from tests.boards.support import RATE, Config, dialogue_blob, firmware, speech
from tests.firmware.support import C99, WARNINGS, run

SETTLE_SAMPLES = RATE // 10


@pytest.fixture(scope="module", params=[True, False], ids=["waking", "always awake"])
def device(request, helpers, tmp_path_factory):
    """A model, the words that wake it, and a function from speech to the lines that it prints."""
    blob, folder = dialogue_blob(wakes=request.param), tmp_path_factory.mktemp("dialogue")
    assert firmware(blob, folder, "--for", "arduino") == 0
    sources = [Path(__file__).with_name("arduino_dialogue.cpp"), *folder.glob("src/*.cpp")]
    sources += ["-xc", folder / "src/cam_model.c", "-xnone", helpers.folder / "helpers.so"]
    run(
        "c++",
        *WARNINGS,
        "-fsanitize=address",
        f"-I{folder}/src",
        *sources,
        "-o",
        folder / "program",
    )

    def hear(samples, window_ms=5000, *more):
        return (
            run(folder / "program", window_ms, *more, input=samples.tobytes()).decode().splitlines()
        )

    return blob, ("aei", "oae", 0.3) if request.param else (), hear


def percent(fraction):
    return int(100 * fraction + 0.5)


@pytest.mark.parametrize(
    ("word", "text", "numbers"),
    [("aoi", "2.5", "2 2.50"), ("eia", "-0.05", "0 -0.05"), ("eoa", "40", "40 40.00")],
)
def test_words_and_slots_are_those_of_the_python_api(device, helpers, word, text, numbers):
    blob, waking, hear = device
    samples = speech(0.5, *waking, "iao", word, 1.5)
    settled = samples[SETTLE_SAMPLES:]
    filtered = helpers.convert(settled.tobytes(), len(settled), Config(RATE, remove_dc=True))
    *_, result = Recognizer(blob, pause=0.4).listen([filtered])
    assert result.slots == {"level": float(text), "room": "hall", "soft": True}

    (line,) = (line for line in hear(samples) if line.startswith("heard"))
    texts = {"level": text, "room": "hall", "soft": "true"}
    words = (f"{each.word}@{percent(each.confidence)}" for each in result.words)
    slots = (
        f"{name}={texts[name]}@{percent(result.slot_confidences[name])}" for name in result.slots
    )
    assert line == " ".join(["heard Dim", *words, *slots, numbers])


def commands(lines):
    return [
        re.sub(r"@\d+| level.*| room.*", "", line)
        for line in lines
        if line not in ("woke", "unsure")
    ]


def test_a_question_takes_one_answer_with_no_wake_phrase(device):
    _, waking, hear = device
    samples = speech(0.5, *waking, "oie", 1.2, "ieo", 1.2, *waking, "iao", "aoi", 1.5)
    assert commands(hear(samples))[:4] == [
        "heard Stop oie",
        "heard  ieo",
        "asleep",
        "heard Dim iao aoi",
    ]


def test_a_question_ends_with_the_window(device):
    _, waking, hear = device
    samples = speech(0.5, *waking, "oie", 3, "ieo", 1.2)
    too_late = commands(hear(samples, window_ms=1500))
    assert too_late[:2] == ["heard Stop oie", "asleep"] and "heard  ieo" not in too_late
    assert commands(hear(samples, window_ms=4000)) == ["heard Stop oie", "heard  ieo", "asleep"]


def test_names_come_from_phones_and_from_speech(device):
    _, waking, hear = device
    samples = speech(0.4, "ieo", 1, *waking, "eia", "oie", 1.2, *waking, "eia", "ieo", 1.2)
    lines = hear(samples, 5000, "teach")
    assert lines[0] == "recorded"
    assert re.findall(r"place=(\w+)", " ".join(lines)) == ["yard", "porch"]


def test_the_plain_folders_example_prints_the_meaning(helpers, tmp_path):
    assert firmware(dialogue_blob(wakes=False), tmp_path) == 0
    sources = tmp_path / "example/main.c", tmp_path / "cam_model.c", helpers.folder / "helpers.so"
    run("cc", *C99, *sources, "-o", tmp_path / "program")
    output = run(tmp_path / "program", input=speech(0.5, "iao", "aoi").tobytes()).decode()
    text, intent, *slots = output.splitlines()
    assert (text, intent) == ("iao aoi", "  intent: Dim")
    assert sorted(slots) == ["  level: 2.5", "  room: hall", "  soft: 1"]
