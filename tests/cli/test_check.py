import json

import numpy as np
import pytest
import soundfile

from cam.cli.main import main


@pytest.fixture
def corpus(tmp_path):
    """Two words from five speakers, with nothing wrong."""
    rng = np.random.default_rng(0)
    for word in ("go", "up"):
        (tmp_path / word).mkdir()
        for who in "abcde":
            soundfile.write(tmp_path / word / f"{who}_nohash_0.wav", rng.normal(0, 0.1, 4000), 8000)
    return tmp_path


def test_a_sound_corpus_passes(corpus, capsys):
    assert main(["check", str(corpus)]) == 0
    assert "No problems found" in capsys.readouterr().out


def test_each_planted_problem_is_found_and_nothing_else(corpus, capsys):
    noise = np.random.default_rng(1).normal(0, 0.1, 4000)
    soundfile.write(corpus / "go/a_nohash_1.wav", np.clip(noise, -0.1, 0.1), 8000)
    soundfile.write(corpus / "go/a_nohash_2.wav", np.full(4000, 0.2), 8000)
    soundfile.write(corpus / "go/a_nohash_3.wav", noise, 16000)
    soundfile.write(corpus / "go/a_nohash_4.wav", noise[:100], 8000)
    (corpus / "go/a_nohash_5.wav").write_text("not audio at all")
    (corpus / "go/a_nohash_6.wav").write_bytes((corpus / "go/b_nohash_0.wav").read_bytes())
    (corpus / "validation_list.txt").write_text("up/e_nohash_0.wav\n")
    (lexicon := corpus / "lexicon.txt").write_text("go g o\n")

    assert main(["check", "--json", str(corpus), "--lexicon", str(lexicon)]) == 1
    found = {p["kind"]: p["items"] for p in json.loads(capsys.readouterr().out)["problems"]}
    expected = {
        "clipped": "a_nohash_1",
        "silent": "a_nohash_2",
        "rates": "a_nohash_3.wav: 16000 Hz",
        "short": "a_nohash_4",
        "unreadable": "a_nohash_5.wav: not an audio file",
        "duplicates": "a_nohash_6",
        "shared_speakers": "e",
        "missing_words": "up",
        "thin": "up: 4",
    }
    assert {kind: len(items) for kind, items in found.items()} == dict.fromkeys(expected, 1)
    assert all(part in found[kind][0] for kind, part in expected.items())
