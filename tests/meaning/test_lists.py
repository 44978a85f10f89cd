"""Lists and grammars as other recognisers' users write them, and in other languages."""

import json
import os
import random
from pathlib import Path

import pytest
import soundfile

from cam.cli.main import main
from cam.errors import CamError
from cam.evaluation.meaning import is_same
from cam.language.english.dictionary import _cmudict
from cam.language.english.reading import readings
from cam.language.other_readings import other_readings
from cam.language.wordlist import read_word_list
from cam.vocabulary.compiler import Request, compile_blob
from cam.vocabulary.phrases import compile_spotting
from cam.vocabulary.source import Source
from tests.meaning.support import Understanding, compiled, english, sentences, speak

GATE = ["open the gate", "close the gate", "shut the gate"]


def commands(tmp_path, text):
    (tmp_path / "list.txt").write_text(text, encoding="utf-8")
    return list(read_word_list(tmp_path / "list.txt").commands)


def phones(text, word, kind="words", **options):
    source = Source(compiled(text, kind=kind, **options).blob)
    return {" ".join(source.phone_names(way)) for way in source.spellings[word]}


@pytest.mark.parametrize(
    "text",
    [
        "1 OPEN THE GATE\n2 CLOSE THE GATE\n2 SHUT THE GATE",
        "0 open the gate\n4 close the gate\n9 shut the gate",
        "1\t▁O\tPEN\t▁THE\t▁G\tATE\n2\t▁C\tLO\tSE\t▁THE\t▁G\tATE\n2\t▁SH\tUT\t▁THE\t▁GATE",
        "7,▁O,PEN,▁THE,▁GATE\n3,▁CLOSE,▁THE,▁GATE\n5,▁SHUT,▁THE,▁GATE",
    ],
)
def test_ids_are_not_spoken_and_pieces_are_joined(tmp_path, text):
    assert commands(tmp_path, text) == GATE


@pytest.mark.parametrize("text", ["1 hour\n5 minutes\n30 seconds", "2 coffees\n3 teas\n5 juices"])
def test_numbers_that_count_things_are_spoken(tmp_path, text):
    assert commands(tmp_path, text) == text.split("\n")


@pytest.mark.parametrize(
    "text",
    [
        "12 open the gate\n7 close the gate\n9 ring the bell",
        "open the gate 1\nclose the gate 2\nring the bell 3",
        "1\tOPEN\tTHE\tGATE\n2\tRING\tTHE\tBELL",
        "1 TfL Mm c qbK\n2 Sgl c Sel TkN",
        "run for sixty:60 minutes",
        "lights ON/OFF",
    ],
)
def test_a_layout_that_is_not_known_is_refused_by_line(tmp_path, text):
    with pytest.raises(CamError, match="line 1: "):
        commands(tmp_path, text)


def test_capitals_among_lower_case_are_also_letters():
    assert "AY T IY" in phones("call IT\nlock the door", "it")
    assert "AY T IY" in phones(sentences("call IT"), "it", kind="intents")
    assert "AY T IY" not in phones("CALL IT\nLOCK THE DOOR", "it")


@pytest.mark.parametrize("micro", ["\u00b5", "\u03bc"])
def test_units_and_slashed_names_are_spelled(micro):
    assert "M AY K R AA N Z" in phones(f"move 70 {micro}m", f"{micro}m")
    assert "EY S IY D IY S IY" in phones("play AC/DC\nstop playing", "ac/dc")


def test_each_limit_of_a_list_says_what_it_counts(tmp_path):
    words = random.Random(0).sample(sorted(filter(str.isalpha, _cmudict())), 21_000)
    rng = random.Random(1)
    assert (
        len(
            commands(
                tmp_path, "\n".join(" ".join(rng.sample(words[:3200], 3)) for _ in range(10_000))
            )
        )
        > 9990
    )
    with pytest.raises(CamError, match="line 20001: past the limit of 20,000 different words"):
        commands(tmp_path, "\n".join(words))


def test_a_list_of_numerals_costs_what_rules_do():
    said = Understanding("\n".join(["stop", *map(str, range(1000))]), kind="words")
    assert len(said.blob) - len(english().blob) < 4000
    assert said.slots("six hundred two") == {"number": 602} and said.slots("stop") == {}


def test_the_phrase_that_is_one_too_many_is_blamed(tmp_path):
    (tmp_path / "spot.txt").write_text("".join(f"room {n}\n" for n in range(501)))
    with pytest.raises(CamError, match="line 501: "):
        compile_spotting(english(), Request(), tmp_path / "spot.txt")


def test_a_language_is_taken_from_the_file_or_asked_for(capsys):
    german = phones("küche", "küche", language="de")
    assert phones("#JSGF V1.0 UTF-8 de;\npublic <a> = küche;", "küche", kind="grammar") == german
    assert phones(sentences("küche", more="language: de"), "küche", kind="intents") == german
    assert any("--language" in warning for warning in compiled("küche", kind="words").warnings)
    assert main(["compile", "de", "--words", "list.txt", "-o", "new.cam"]) != 0
    assert "--language de" in capsys.readouterr().err


def test_names_in_one_list_are_said_in_each_of_its_languages():
    text = "call Jean\ncall Дмитрий"
    mixed = {"language": "en,fr,ru"}
    assert phones(text, "jean", **mixed) >= {"JH IY N"} | phones("jean", "jean", language="fr")
    assert phones(text, "call", **mixed) == phones("call jean", "call")
    assert phones(text, "дмитрий", **mixed) == phones("дмитрий", "дмитрий", language="ru")


@pytest.mark.parametrize(
    ("language", "token", "expected"),
    [
        ("de", "24.12.2026", "vierundzwanzigster dezember 2026"),
        ("de", "7:30", "7 uhr 30"),
        ("de", "z.b", "zum beispiel"),
        ("de", "21°c", "21 grad celsius"),
        ("de", "1", "eine"),
        ("fr", "1/05", "premier mai"),
        ("fr", "3e", "troisième"),
        ("fr", "7h05", "7 heures 5"),
        ("es", "2026-03-02", "dos de marzo de 2026"),
        ("it", "1,5km", "1,5 chilometri"),
        ("pl", "2", "dwie"),
    ],
)
def test_numbers_dates_and_abbreviations_are_read_in_the_lists_language(language, token, expected):
    assert tuple(expected.split()) in other_readings(token, language)


def test_a_full_stop_makes_a_german_ordinal_and_english_has_dates():
    assert phones("am 3. Mai", "3", language="de") >= phones("dritten", "dritten", language="de")
    assert (
        " ".join(readings("2026-12-25", str.isalpha)[0])
        == "december twenty fifth twenty twenty six"
    )


def test_evaluate_scores_the_meaning(tmp_path, capsys):
    more = "lists: {duration: {range: {from: 1, to: 9}}, room: {values: [kitchen, bedroom]}}"
    text = sentences("set [a] timer for {duration} minutes [in the {room}]", more=more)
    (tmp_path / "a.cam").write_bytes(compiled(text, source=english("en")).blob)
    soundfile.write(tmp_path / "a.wav", speak("set timer for seven minutes in the kitchen"), 16000)
    rows = ["Do,7.0,Kitchen", "Do,7,", "Do,2,kitchen", "Other,7,kitchen"]
    lines = ["path,Intent,duration,room", *(f"a.wav,{row}" for row in rows)]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    row = {"audio": "a.wav", "text": "set a timer for seven minutes in the kitchen"}
    (tmp_path / "a.jsonl").write_text(
        json.dumps(row | {"slots": {"duration": 7, "room": "kitchen"}})
    )

    def evaluated(name, *options):
        assert main(["evaluate", *map(str, (tmp_path / "a.cam", tmp_path / name, *options))]) == 0
        return capsys.readouterr().out

    meaning = json.loads(evaluated("a.csv", "--json", "--threshold", 0))["meaning"]
    assert (meaning["error"], meaning["error_in_labelled"]) == (75, 50)
    assert meaning["errors_by_column"] == {"intent": 25, "duration": 25, "room": 25}
    assert json.loads(evaluated("a.jsonl", "--json", "--threshold", 0))["meaning"]["error"] == 0
    assert "meaning error   75.00%" in evaluated(
        "a.csv", "--threshold", 0, "--report", tmp_path / "a.html"
    )
    assert "duration=2" in (tmp_path / "a.html").read_text()


def test_a_manifests_numbers_may_be_written_as_a_spreadsheet_does():
    assert all(is_same(cell, 1200) for cell in ("1,200", "1.200", "1 200", "1200.0", "1.200,00"))
    assert is_same("2,5", 2.5) and is_same("−5", -5) and is_same("40%", 40)
    assert not any(is_same(cell, 25) for cell in ("2,5", "", "n/a", "-"))


def test_a_pipe_and_a_declared_code_page_are_read_once_and_rightly(tmp_path):
    reading, writing = os.pipe()
    os.write(writing, b"stop\ngo\n")
    os.close(writing)
    piped = compile_blob(english(), Request(words=Path(f"/dev/fd/{reading}")))
    os.close(reading)
    assert Source(piped.blob).model.words == ("go", "stop")
    (tmp_path / "ru.gram").write_bytes("#JSGF V1.0 cp1251 ru;\npublic <a> = да;".encode("cp1251"))
    russian = compile_blob(english(), Request(grammar=tmp_path / "ru.gram"))
    assert Source(russian.blob).model.words == ("да",)
