"""`cam serve` under Home Assistant's own Wyoming classes. `make test-home-assistant` runs this."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from cam import Recognizer
from tests.targets.voices import COMMANDS, VOICES, WAKE_PHRASE, scene
from tests.targets.wyoming_client import served

PYTHON = os.environ.get("CAM_HOME_ASSISTANT_PYTHON")
CLIENT = Path(__file__).with_name("home_assistant_client.py")

pytestmark = pytest.mark.skipif(
    not PYTHON, reason="needs Home Assistant's package; run `make test-home-assistant`"
)


def test_a_command_straight_after_the_wake_phrase_is_that_of_cam_listen(doors, tmp_path):
    said = [(command, voice) for command in COMMANDS for voice in VOICES]
    paths, expected = [], []
    for seed, (command, voice) in enumerate(said):
        samples = scene(0.7, WAKE_PHRASE, 0.1, command, 0.8, voice=voice, seed=seed)
        paths.append(tmp_path / f"{seed}.raw")
        paths[-1].write_bytes(samples.tobytes())
        results = Recognizer(doors).listen([samples])
        expected.append(" ".join(result.text for result in results if not result.wake))
    right = sum(text == command for text, (command, _) in zip(expected, said, strict=True))
    print(f"cam listen has {right} of {len(said)} right")
    assert right >= len(said) / 2

    with served(doors, "--name", "Front door") as port:
        output = subprocess.check_output([PYTHON, CLIENT, str(port), *paths])
    assert json.loads(output) == {"title": "Front door", "texts": expected}


def test_the_conversation_agent_hands_a_number_to_an_intent_handler(kitchen, tmp_path):
    samples = scene(0.7, WAKE_PHRASE, 0.1, "set a timer for ten minutes", 0.8)
    (tmp_path / "timer.raw").write_bytes(samples.tobytes())
    with served(kitchen) as port:
        output = subprocess.check_output([PYTHON, CLIENT, str(port), tmp_path / "timer.raw"])
    assert json.loads(output)["replies"] == ["600 seconds"]
