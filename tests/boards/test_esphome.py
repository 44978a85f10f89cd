"""The ESPHome component under the `esphome` package itself. `make test-esphome` installs that.

Only `config` and `compile` are run, which download nothing for the desktop and open no port.
"""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from cam.cli.main import main
from tests.targets.voices import WAKE_PHRASE, compile_english, scene

MOCKS = Path(__file__).with_name("mocks") / "esphome"
ESPHOME = Path(
    os.environ.get("CAM_ESPHOME") or Path(__file__).parents[2] / ".venv/esphome/bin/esphome"
)

pytestmark = pytest.mark.skipif(not ESPHOME.is_file(), reason="run `make test-esphome`")


def private(folder):
    """An environment in which ESPHome and its program keep their files in `folder`."""
    return os.environ | {
        "ESPHOME_PREFDIR": str(folder),
        "ESPHOME_HOST_PREFIX": str(folder / "tools"),
    }


def esphome(*arguments, fails=False):
    done = subprocess.run(
        [ESPHOME.absolute(), *arguments],
        env=private(arguments[-1].parent),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert bool(done.returncode) == fails, done.stdout[-5000:]
    return " ".join(done.stdout.split())


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """The examples of a package whose model has a wake phrase and a list of commands."""
    folder = tmp_path_factory.mktemp("a package")
    model = compile_english(folder / "doors.cam", "--wake", WAKE_PHRASE)
    assert main(["firmware", str(model), str(folder / "cam"), "--for", "esphome"]) == 0
    return folder / "cam" / "examples"


def variant(examples, settings):
    """listen.yaml with more settings."""
    path = examples / "variant.yaml"
    path.write_text(f"packages:\n  board: !include listen.yaml\n{settings}\n")
    return path


def test_the_lamp_with_its_hand_over_is_valid_for_an_esp32_s3(examples):
    assert "Configuration is valid" in esphome("config", examples / "lamp.yaml")


def test_the_written_model_needs_no_cam_and_new_words_say_that_they_do(examples, tmp_path):
    copy = shutil.copytree(examples.parent, tmp_path / "cam") / "examples"
    facts = copy.parent / "components/cam_speech/runtime/model.json"
    facts.write_text(facts.read_text().replace('"python": "', '"python": "/gone'))
    filtered = "cam_speech: {on_command: [{command: Lock the door, then: [cam_speech.stop: {}]}]}"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(tmp_path))
        patch.delenv("PYTHONPATH", raising=False)
        assert "Configuration is valid" in esphome("config", variant(copy, filtered))
        new_words = variant(copy, "cam_speech: {commands: [lights on]}")
        assert "`cam`, which is not installed" in esphome("config", new_words, fails=True)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            "cam_speech: {on_command: [{command: lock the dor, then: [cam_speech.stop: {}]}]}",
            "no command 'lock the dor'; it has 'lock the door'",
        ),
        ("cam_speech: {on_sleep: [cam_speech.ask: confirm]}", "no vocabulary 'confirm'"),
        ("cam_speech: {commands: [lights on, 点灯]}", "line 2"),
        ("microphone: [{id: !extend mic, sample_rate: 8000}]", "at least 16000"),
    ],
    ids=[
        "a mistyped command",
        "an unknown vocabulary",
        "a word with no spelling",
        "a slow microphone",
    ],
)
def test_a_mistake_in_the_yaml_is_named(examples, settings, message):
    assert message in esphome("config", variant(examples, settings), fails=True)


@pytest.fixture(scope="module")
def device(tmp_path_factory):
    """Builds host.yaml, and gives a function from a recording to the lines that it prints."""
    folder = tmp_path_factory.mktemp("host")
    assert main(["firmware", "en", str(folder / "cam"), "--for", "esphome"]) == 0
    shutil.copytree(MOCKS, folder / "mocks")
    esphome("compile", Path(shutil.copy(MOCKS / "host.yaml", folder)))
    (program,) = folder.glob(".esphome/build/kitchen/**/program")

    def hear(*items, **variables):
        samples = scene(0.5, *items, 1.5).tobytes()
        output = subprocess.check_output([program], input=samples, env=private(folder) | variables)
        return output.decode().splitlines()

    return hear


def test_a_light_obeys_only_after_the_wake_phrase(device):
    command = "turn on the living room light"
    assert device(command) == []
    lines = device(WAKE_PHRASE, 0.2, command)
    assert lines[0] == f"woke {WAKE_PHRASE}"
    assert sorted(lines[1:]) == ["TurnOn in the lounge", "asleep", "the light is on"]


def test_a_number_reaches_a_lambda_as_a_number(device):
    assert "1500 seconds, 1 0" in device(WAKE_PHRASE, 0.2, "set a timer for twenty five minutes")


def test_a_question_takes_one_answer_and_then_the_commands_are_back(device):
    question = WAKE_PHRASE, 0.2, "cancel the timer", 1.2
    lines = device(*question, "yes please", 1.2, "no thanks", 1, *question, 3, "no thanks")
    woke = f"woke {WAKE_PHRASE}"
    assert lines == [woke, "answered yes please", "asleep", woke, "asleep"]


def test_nothing_is_heard_between_stop_and_start(device):
    lines = device("okay assistant", 1, WAKE_PHRASE, 4, WAKE_PHRASE)
    assert lines == ["woke okay assistant", "asleep", f"woke {WAKE_PHRASE}"]


def test_settings_that_are_made_at_boot_hold(device):
    assert device(WAKE_PHRASE, 0.2, "turn on the kitchen light", DEAF="1") == []


def test_names_from_phones_and_from_speech_outlast_a_restart(device, tmp_path):
    own = {"ESPHOME_PREFDIR": str(tmp_path)}
    assert device("observatory", 1, TEACH="1", **own) == ["recorded 1"]
    said = ("garden shed", "observatory", "kitchen")
    orders = [
        part for name in said for part in (WAKE_PHRASE, 0.2, f"turn on the {name} light", 1.2)
    ]
    heard = [line for line in device(*orders, **own) if line.startswith("TurnOn")]
    assert heard[:2] == ["TurnOn in the shed", "TurnOn in the dome"]
    assert "TurnOn in the kitchen" not in heard
