"""Damaged sections for intents, vocabularies and open lists, and blobs that were stored."""

import json
import os
import random
from functools import cache
from pathlib import Path

import pytest

from cam import CamError, Names, Recognizer
from cam.packing.fields import join_sections
from cam.packing.vocabularies import join_vocabularies, split_vocabularies
from cam.reference import Model
from cam.reference.base.container import split_sections
from cam.runtime import Decoder, ram_bytes
from cam.runtime.names import NamingDecoder, Status
from cam.targets.firmware.sources import SOURCES
from tests.firmware.support import C99, run
from tests.meaning.support import assert_c_agrees, compiled, sentences

MUTANTS = int(os.environ.get("CAM_MUTANTS", 80))
FIXTURES = Path(__file__).parents[1] / "fixtures"
GRAMMAR = """#JSGF V1.0;
<who> = ann | bo;
public <a> = (go {to=1.5} | 00..99 | <who>)+ [(1..3){n}];
"""


@cache
def blobs():
    lists = "lists: {who: {open: 3, values: [ann]}, at: {open: 1}}"
    main = compiled(sentences("{who} [{at}]", "[go] {1..2:n}", more=lists)).blob
    return {"main": main, "other": compiled(GRAMMAR, open={"who": 2}).blob}


def mutants():
    """Blobs with one bit changed. Their checksums are right, so the sections' readers see it."""
    rng = random.Random(int(os.environ.get("CAM_SEED", 0)))
    for _ in range(MUTANTS):
        name = rng.choice(list(blobs()))
        sections = split_sections(blobs()[name], "model")
        tag = rng.choice("IIIOOOSWp")
        content = bytearray(sections[tag])
        content[rng.randrange(len(content))] ^= 1 << rng.randrange(8)
        yield tag, join_vocabularies(blobs() | {name: join_sections(sections | {tag: content})})


def test_no_damage_upsets_the_sanitizers(tmp_path):
    flags = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", f"-I{SOURCES}")
    sources = [*SOURCES.rglob("*.c"), Path(__file__).with_name("exercise.c")]
    run("cc", *C99, *flags, *sources, "-o", tmp_path / "exercise")
    paths = []
    for index, (_, blob) in enumerate(mutants()):
        paths.append(tmp_path / f"{index}.cam")
        paths[-1].write_bytes(blob)
    opened, understood, changed = map(int, run(tmp_path / "exercise", *paths).split())
    assert MUTANTS / 10 < opened < MUTANTS and understood > opened and changed > opened


def test_both_engines_refuse_the_same_damage_and_agree_on_the_rest():
    rng, accepted = random.Random(0), 0
    for blob in (blob for tag, blob in mutants() if tag == "I"):
        alone = split_vocabularies(blob).values()
        try:
            models = [Model.load(own) for own in alone]
        except CamError:
            with pytest.raises(CamError, match="damaged"):
                ram_bytes(blob)
            continue
        accepted += 1
        for own, model in zip(alone, models, strict=True):
            decoder = Decoder(own, like_device=True)
            for _ in range(30):
                said = rng.choices(range(len(model.words)), k=rng.randint(1, 3))
                assert_c_agrees(decoder, model, said)
    assert accepted


@pytest.mark.parametrize("engine", ["c", "numpy"])
def test_a_stored_blob_and_its_saved_names_open_whole(engine):
    folder = FIXTURES / "meaning"
    blob, saved = (folder / "home.cam").read_bytes(), (folder / "home.names").read_bytes()
    expected = json.loads((folder / "expected.json").read_text())
    names = Names(blob)
    names.load(saved)
    assert NamingDecoder(blob).load(saved) == Status.OK and names.entries == expected["entries"]
    for vocabulary, heard in expected["heard"].items():
        recognizer = Recognizer(names.blob, engine, 0, vocabulary=vocabulary)
        result = recognizer.recognize(FIXTURES / "format1" / "way_out.wav")
        assert [result.text, result.score, result.intent, result.slots] == heard
    for text, meaning in expected["typed"].items():
        result = Recognizer(names.blob).interpret(text)
        assert [result.intent, result.slots] == meaning
