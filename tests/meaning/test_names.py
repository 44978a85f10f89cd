"""Open lists: the C runtime against blobs into which the same names were compiled."""

import random
from functools import cache

import numpy as np
import pytest

from benchmarks.meaning import names
from cam import CamError, Names, Recognizer, adapt
from cam.reference import Model
from cam.runtime import Decoder
from cam.runtime.names import NamingDecoder, Status
from tests.firmware.support import need
from tests.meaning.support import c_understand, compiled, english, sentences, speak

PEOPLE = ["anna", "annabel", "uncle robert", "doctor miller", "the office", "mum", "peter parker"]


def phone_book(*people, room=8):
    listed = ", ".join(people)
    more = f"lists:\n  person: {{open: {room}, values: [{listed}]}}\n  place: {{open: 2}}\n"
    return sentences("call {person} [at {place}]", "is {person} home", "hang up", more=more)


@cache
def first_blob(model="en-small"):
    return compiled(phone_book("anna"), source=english(model)).blob


@pytest.mark.parametrize("model", ["en-small", "en"])
def test_names_from_phones_give_what_compiled_ones_do(model):
    device, desk = NamingDecoder(first_blob(model)), Names(first_blob(model))
    for person in PEOPLE[1:]:
        assert device.add("person", person, desk.spell(person)) == Status.OK
    whole = compiled(phone_book(*PEOPLE), source=english(model)).blob
    for text in ("call uncle robert", "is annabel home", "hang up"):
        assert device.trace(speak(text)).path == Decoder(whole).trace(speak(text)).path
    path = device.trace(speak("call doctor miller")).path
    _, (slot,) = c_understand(device, [word for word, _, _ in path.words])
    assert (slot.name, slot.text, slot.value) == (b"person", b"doctor miller", 3)


def test_any_run_of_changes_leaves_the_device_and_the_desk_alike():
    device, desk, rng = NamingDecoder(first_blob()), Names(first_blob()), random.Random(0)
    clip, statuses = speak("call anna at the office"), set()
    for _ in range(60):
        kind, (text, other) = rng.choice(["person", "place"]), rng.sample(PEOPLE, 2)
        action, arguments = rng.choice(
            [
                *[("add", (text, desk.spell(other)))] * 3,
                ("add", (text, "AE N QQ")),
                ("rename", (text, other)),
                ("rename", (text, other, desk.spell(other))),
                ("remove", (text,)),
            ]
        )
        statuses.add(status := getattr(device, action)(kind, *arguments))
        if status:
            with pytest.raises(CamError):
                getattr(desk, action)(kind, *arguments)
        else:
            getattr(desk, action)(kind, *arguments)
        assert device.save() == desk.save()
        if rng.random() < 0.2:
            assert device.trace(clip).path == Model.load(desk.blob).decode([clip])[0].path
    assert statuses >= {Status.OK, Status.FULL, Status.BAD_PHONES, Status.NOT_FOUND}


@pytest.mark.parametrize("model", ["en-small", "en"])
def test_a_spoken_name_is_heard_alike_and_then_recognised(model):
    device, desk = NamingDecoder(first_blob(model)), Names(first_blob(model))
    for text in ("grandmother", "window cleaner"):
        clip = speak(text)
        assert device.add_heard("person", text, *np.array_split(clip, 7)) == Status.OK
        desk.add("person", text, recordings=[clip])
    assert device.save() == desk.save()
    result = Recognizer(desk.blob, threshold=0).recognize(speak("call window cleaner"))
    assert result.slots == {"person": "window cleaner"}
    hiss = np.random.default_rng(0).normal(0, 3000, 16000).astype(np.int16)
    for no_speech in (np.zeros(16000, np.int16), hiss, hiss[:100]):
        assert device.add_heard("person", "nobody", no_speech) == Status.NO_SPEECH
        with pytest.raises(CamError, match="no speech"):
            desk.add("person", "nobody", recordings=[no_speech])


def test_saved_names_load_only_whole_and_into_their_own_blob():
    desk, device = Names(first_blob()), NamingDecoder(first_blob())
    first = device.save()
    desk.add("place", "work")
    saved = desk.save()
    for damaged in (saved[:-1], saved[:14] + b"\xff" + saved[15:], b""):
        assert device.load(damaged) == Status.DAMAGED
        with pytest.raises(CamError, match="damaged"):
            desk.load(damaged)
    foreign = Names(first_blob("en")).save()
    assert device.load(foreign) == Status.FOREIGN and device.save() == first
    with pytest.raises(CamError, match="another blob"):
        desk.load(foreign)
    assert device.load(saved) == Status.OK and device.save() == saved
    assert device.forget() == Status.OK and device.save() == first


def test_a_name_that_does_not_fit_the_ram_changes_nothing():
    desk, clip = Names(first_blob()), speak("call anna")
    size = NamingDecoder(first_blob()).names_bytes
    while True:
        try:
            device = NamingDecoder(first_blob(), ram_bytes=(size := size - 200))
        except CamError:
            break
    statuses = [device.add("person", person, desk.spell(person)) for person in PEOPLE[1:]]
    assert Status.FULL in statuses and set(statuses) <= {Status.OK, Status.FULL}
    desk.load(device.save())
    assert len(desk.entries["person"]) == 1 + statuses.count(Status.OK)
    assert device.trace(clip).path == Decoder(desk.blob).trace(clip).path


def test_lists_are_opened_from_the_command_line_in_each_format():
    rhino = "context:\n  expressions:\n    Do: ['call $who:who']\n  slots:\n    who: [anna]\n"
    jsgf = "#JSGF V1.0;\n<who> = anna;\npublic <Do> = call <who>;\n"
    for text in (rhino, jsgf, sentences("call {who}", more="lists: {who: {values: [anna]}}")):
        desk = Names(compiled(text, open={"who": 3}).blob)
        desk.add("who", "Bob")
        assert desk.entries == {"who": ["anna", "Bob"]}
        assert Recognizer(desk.blob).interpret("call bob").slots == {"who": "Bob"}
    with pytest.raises(CamError, match="--open how: no sentence uses"):
        compiled(rhino, open={"how": 3})


def test_fifty_names_added_on_a_cortex_m_give_what_compiled_ones_do(tmp_path):
    need("make", "arm-none-eabi-gcc", "qemu-system-arm")
    called = names.PEOPLE[::12]
    heard, expected, _ = names.added_on_a_cortex_m("en-small", "m4", names.PEOPLE, called, tmp_path)
    assert heard == expected and len({line.split("\t")[0] for line in heard}) > 1


def test_a_speakers_templates_hold_the_names_as_they_are():
    adapted = adapt(first_blob("en"), [(speak("call anna"), "call anna")], "templates").blob
    with pytest.raises(CamError, match="templates"):
        Names(adapted)
    with pytest.raises(CamError, match="BUSY"):
        NamingDecoder(adapted)
