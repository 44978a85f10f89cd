"""Several vocabularies in one blob, from the command line to a follow-up question."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from cam import CamError, Recognizer
from cam.cli.main import main
from cam.packing.vocabularies import split_vocabularies
from cam.runtime import Decoder, ram_bytes
from cam.runtime.names import NamingDecoder, Status
from tests.firmware.support import need, run
from tests.meaning.support import c_understand, speak

TEMPLATES = Path(__file__).parents[2] / "examples" / "follow-up"


def cam(*arguments):
    return main(list(map(str, arguments)))


@pytest.fixture(scope="module")
def kitchen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kitchen")
    blob, colours, people = folder / "kitchen.cam", folder / "colours.txt", folder / "call.gram"
    colours.write_text("red\ngreen\n")
    people.write_text("#JSGF V1.0;\n<who> = anna;\npublic <call> = call <who>;\n")
    for model, *options in (
        ("en", "--wake", "hey computer", "--intents", TEMPLATES / "kitchen.yaml"),
        (blob, "--add", "confirm", "--intents", TEMPLATES / "confirm.yaml"),
        (blob, "--add", "colours", "--words", colours),
        (blob, "--add", "phone", "--grammar", people, "--open", "who=4"),
    ):
        assert cam("compile", model, *options, "-o", blob) == 0
    return blob


def test_each_vocabulary_decodes_as_it_would_alone_in_the_ram_of_the_largest(kitchen):
    blob, clip = kitchen.read_bytes(), speak("green")
    alone, decoder = split_vocabularies(blob), Decoder(blob, like_device=True)
    assert list(alone) == ["main", "confirm", "colours", "phone"]
    assert ram_bytes(blob) == max(map(ram_bytes, alone.values()))
    assert len(blob) - len(alone["main"]) < 2500
    for name in [*reversed(alone), "confirm"]:
        decoder.use_vocabulary(name, None)
        assert decoder.trace(clip).path == Decoder(alone[name]).trace(clip).path


def test_a_follow_up_needs_no_wake_phrase_in_either_engine(kitchen):
    def conversation(engine):
        listener = Recognizer(kitchen, engine, threshold=0).listener()
        heard = listener.push(np.concatenate([speak("hey computer"), speak("cancel the timer")]))
        heard += listener.push(speak("", 0.7))
        listener.use_vocabulary("confirm")
        listener.expect_answer()
        heard += listener.push(speak("yes", 1.2))
        listener.use_vocabulary("main")
        return heard + listener.push(speak("cancel the timer", 1)) + listener.finish()

    heard = conversation("c")
    assert [(result.intent, result.slots) for result in heard] == [
        (None, {}),
        ("CancelTimer", {}),
        ("Answer", {"answer": True}),
    ]
    assert heard == conversation("numpy")


def test_names_outlast_a_change_of_vocabulary(kitchen):
    device = NamingDecoder(kitchen.read_bytes(), "phone")
    device.use_vocabulary("colours", None)
    assert device.add("who", "bob", "B AA B") == Status.OK
    assert device.word_text(0) == "green"
    device.use_vocabulary("phone", None)
    words = device.trace(speak("call bob")).path.words
    assert [device.word_text(word) for word, _, _ in words] == ["call", "bob"]


def test_a_slot_is_as_confident_as_its_least_certain_word(kitchen):
    clip, decoder = speak("set a timer for twenty five minutes"), Decoder(kitchen.read_bytes())
    result = Recognizer(split_vocabularies(kitchen.read_bytes())["main"], threshold=0).alternatives(
        clip, 1
    )[0]
    assert (result.intent, result.slots) == ("SetTimer", {"minutes": 25})
    least = min(word.confidence for word in result.words[4:6])
    _, (slot,) = c_understand(decoder, [word for word, _, _ in decoder.trace(clip).path.words])
    assert result.slot_confidences == {"minutes": least} and slot.confidence_q15 == least * 32768


def test_the_commands_print_meaning_and_choose_a_vocabulary(kitchen, tmp_path, capsys):
    soundfile.write(clip := tmp_path / "no.wav", speak("no"), 16000)
    options = (kitchen, clip, "--threshold", 0, "--vocabulary")
    capsys.readouterr()
    assert (
        cam("recognize", *options, "confirm")
        == cam("recognize", *options, "confirm", "--json")
        == 0
    )
    plain, line = capsys.readouterr().out.splitlines()
    assert plain.split("\t")[3:] == ["Answer", "answer=false"]
    assert json.loads(line)["intent"] == "Answer" and json.loads(line)["slots"] == {"answer": False}
    with pytest.raises(CamError, match="no vocabulary 'confrim'; did you mean confirm"):
        Recognizer(kitchen, vocabulary="confrim")


def test_compiling_the_main_vocabulary_again_keeps_the_others(kitchen, tmp_path):
    (tmp_path / "go.txt").write_text("go\n")
    assert cam("compile", kitchen, "--words", tmp_path / "go.txt", "-o", tmp_path / "new.cam") == 0
    assert Recognizer(tmp_path / "new.cam").interpret("go").intent is None
    assert Recognizer(tmp_path / "new.cam", vocabulary="colours").words == ("green", "red")


def test_the_example_asks_before_it_cancels(tmp_path):
    need("make", "cc")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    run("make", "-s", f"BUILD={tmp_path}", cwd=TEMPLATES, env=os.environ | {"PATH": path})
    said = ["hey computer", "set a timer for twenty five minutes", ""]
    said += ["hey computer", "cancel the timer", "", "yes", ""]
    audio = np.concatenate([speak(text, 0.3 if text else 0.8) for text in said])
    assert run(tmp_path / "timer", input=audio.tobytes()).decode().splitlines() == [
        "Timer set for 1500 seconds.",
        "Are you sure?",
        "Timer cancelled.",
    ]
