"""Each board's example, built by its own build files against a mock SDK, and fed a recording."""

import os
import re
from pathlib import Path
from typing import NamedTuple

import kconfiglib
import numpy as np
import pytest
import soxr

from cam import Recognizer
from tests.boards.support import (
    RATE,
    S16,
    S32,
    WAKE_PHRASE,
    Config,
    dialogue_blob,
    firmware,
    listening_blob,
    speech,
)
from tests.firmware.support import need, run

MOCKS = Path(__file__).with_name("mocks")
SETTLE_MS = 100
OFFSET = 0.05  # of full scale, and more than the speech before the gain


class Example(NamedTuple):
    rate_hz: int
    format: int
    gain_db: int
    has_led: bool = False

    @property
    def channels(self):
        return 2 if self.format == S32 else 1

    @property
    def word_type(self):
        return np.dtype("<i4" if self.format == S32 else "<i2")


EXAMPLES = {
    "arduino nano": Example(16000, S16, 12, has_led=True),
    "arduino esp32v3": Example(16000, S32, 18),
    "arduino esp32v2": Example(16000, S32, 18),
    "esp-idf": Example(16000, S32, 18),
    "zephyr": Example(16000, S16, 6),
    "pico": Example(16000, S32, 18, has_led=True),
}


def build_sketch(library, board, build):
    need("arduino-builder", "c++")
    name = "PdmMicrophone" if board == "nano" else "I2sMicrophone"
    settings = f"-fqbn=arduino:host:{board}", f"-prefs=build.mocks={MOCKS}", f"-build-path={build}"
    places = "-hardware=/usr/share/arduino-builder", f"-hardware={MOCKS}", "-tools=/usr/bin"
    sketch = library / "examples" / name / f"{name}.ino"
    run("arduino-builder", *places, f"-libraries={library.parent}", *settings, sketch)
    return build / "example"


def configure(sdk, package, settings, build):
    """Runs Kconfiglib on a package and its example's settings, as the SDK's build does."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PACKAGE", str(package))
        patch.setenv("KCONFIG_WARN_UNDEF", "y")
        kconfig = kconfiglib.Kconfig(str(MOCKS / sdk / "Kconfig"))
    kconfig.warn_assign_undef = True
    kconfig.load_config(str(settings))
    assert kconfig.syms["CAM_SPEECH_OPTIMIZE_SPEED"].str_value == "y"
    kconfig.syms["CAM_SPEECH_OPTIMIZE_SPEED"].set_value("n")  # builds sooner
    kconfig.syms["CAM_SPEECH_ADAPTATION"].set_value("y")
    kconfig.syms["CAM_SPEECH_MODELS_IN_RAM"].set_value("y")
    kconfig.write_autoconf(str(build / "sdkconfig.h"))
    values = (f'set(CONFIG_{s.name} "{s.str_value}")\n' for s in kconfig.unique_defined_syms)
    (build / "config.cmake").write_text("".join(values))
    assert kconfig.warnings == []


def build_with_cmake(sdk, package, build):
    source = package / ("samples/dmic" if sdk == "zephyr" else "examples/i2s")
    if sdk != "pico":
        settings = source / ("prj.conf" if sdk == "zephyr" else "sdkconfig.defaults")
        configure(sdk, package, settings, build)
    variable = {"esp-idf": "IDF_PATH", "zephyr": "ZEPHYR_BASE", "pico": "PICO_SDK_PATH"}[sdk]
    environment = os.environ | {variable: str(MOCKS / sdk)}
    option = "-DCAM_MODELS_IN_RAM=ON" if sdk == "pico" else f"-DKCONFIG_OUTPUT={build}"
    run("cmake", "-S", source, "-B", build, option, env=environment)
    run("cmake", "--build", build)
    assert b" D kitchen_model\n" in run("nm", build / "example")  # among the variables
    if sdk != "pico":
        assert b" T cam_adapt\n" in run("nm", *build.rglob("*.a"))
    return build / "example"


@pytest.fixture(scope="module", params=list(EXAMPLES))
def built(request, tmp_path_factory):
    """An example for a named wake model, in a package that holds a second model too."""
    sdk, _, board = request.param.partition(" ")
    package, build = tmp_path_factory.mktemp("board") / "speech", tmp_path_factory.mktemp("build")
    assert firmware(listening_blob("spot"), package, "--for", sdk) == 0
    assert firmware(dialogue_blob(), package, "--for", sdk, "--name", "kitchen") == 0
    program = (
        build_sketch(package, board, build) if board else build_with_cmake(sdk, package, build)
    )
    return program, EXAMPLES[request.param]


def recording(samples, example):
    """The speech as the example's microphone gives it: faster, quieter, and with an offset."""
    level = soxr.resample(samples / 32768, RATE, example.rate_hz) / 10 ** (example.gain_db / 20)
    frames = np.zeros((len(level), example.channels), example.word_type)
    frames[:, 0] = (level + OFFSET) * np.iinfo(example.word_type).max
    return frames


def output_of(built, frames, **faults):
    program, example = built
    lines = run(program, input=frames.tobytes(), env=os.environ | faults).decode().splitlines()
    assert f"microphone: {example.rate_hz} Hz, {frames[0].nbytes} bytes a frame" in lines[:2]
    assert "listening" in lines[:2]
    return lines[2:]


def test_the_example_wakes_and_hears_what_the_desktop_does(built, helpers):
    example = built[1]
    said = speech(0.4, "oie", 0.5, "aei", "oae", 0.3, "iao", "aoi", 1.2, "oie", 1)
    frames = recording(said, example)

    settled = frames[example.rate_hz * SETTLE_MS // 1000 :]
    config = Config(example.rate_hz, example.format, example.channels, 0, example.gain_db, True)
    samples = helpers.convert(settled.tobytes(), len(settled), config)
    samples = helpers.resample(samples, example.rate_hz, RATE)
    _, command = Recognizer(dialogue_blob()).listen([samples])
    heard = f"heard: iao aoi ({int(100 * command.confidence + 0.5)}%)"
    values = {"level": "2.5", "room": "hall", "soft": "true"}
    meaning = ["  intent: Dim", *(f"  {name}: {values[name]}" for name in command.slots)]
    expected = ["LED on", f"woke: {WAKE_PHRASE}", heard, *meaning, "LED off", "asleep"]
    shown = [line for line in expected if example.has_led or "LED" not in line]
    assert output_of(built, frames) == shown


@pytest.mark.parametrize("fault", ["BUSY_MS", "LOST_MS"])
def test_the_example_reports_lost_audio_and_recovers(built, fault):
    if fault == "LOST_MS" and built[1] == EXAMPLES["arduino nano"]:
        pytest.skip("that driver cannot say that it lost audio")
    said = speech(0.5, "aei", "oae", "iao", 1.5, "aei", "oae", "oie", 1)
    lines = output_of(built, recording(said, built[1]), **{fault: "600 1600"})
    events = [re.sub(r"(?<=overrun).*| \(.*", "", line) for line in lines if "LED" not in line]
    assert events == ["overrun", f"woke: {WAKE_PHRASE}", "heard: oie", "  intent: Stop", "asleep"]


def test_a_short_busy_spell_loses_nothing(built):
    frames = recording(speech(0.5, "aei", "oae", "oie", 1), built[1])
    assert output_of(built, frames, BUSY_MS="700 1100") == output_of(built, frames) != []


def test_the_example_reports_a_dead_microphone(built):
    (line,) = output_of(built, recording(np.zeros(6 * RATE), built[1]))
    assert line.startswith("no signal")


def test_the_picos_pio_program_reads_i2s(tmp_path):
    """Steps the program beside a microphone that keeps the timing of the I2S specification."""
    assert firmware(listening_blob("wake"), tmp_path, "--for", "pico") == 0
    text = re.sub(";.*", "", (tmp_path / "examples/i2s/i2s_input.pio").read_text())
    program = re.findall(r"(?:(\w+):\s+)?^ +(\w+) *(.*?) +side 0b(\d)(\d)", text, re.MULTILINE)
    labels = {label: index for index, (label, *_) in enumerate(program)}
    sent = "".join(map(str, np.random.default_rng(0).integers(2, size=3 * 64)))

    received, word_selects, counter, x = "", "", 0, 0
    for cycle in range(2 * len(sent)):
        _, operation, operands, word_select, clock = program[counter]
        counter = (counter + 1) % len(program)
        assert int(clock) == cycle % 2
        word_selects += word_select
        if operation == "in":
            assert clock == "1"
            received += sent[cycle // 2]
        elif operation == "set":
            x = int(operands.removeprefix("x, "))
        elif operation == "jmp":
            counter = labels[operands.removeprefix("x-- ")] if x else counter
            x -= 1
    assert received == sent and counter == 0
    assert word_selects == ("00" * 31 + "11" * 32 + "00") * 3  # changes one bit before a word
