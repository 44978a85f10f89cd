import json
from dataclasses import replace

import pytest
import soundfile

from cam import CamError, Recognizer
from cam.cli.export import main
from cam.corpus.types import Corpus, Utterance
from cam.runtime import Decoder
from cam.training import exporting
from cam.training.decoding import transcribe
from cam.training.run_folder import Run, load_run, save_run
from tests.reference.examples import GRAMMARS, LEXICON, random_model, sound


@pytest.fixture
def run(tmp_path):
    val = [Utterance(tmp_path / f"{i}.wav", "kit") for i in range(6)]
    for i, utterance in enumerate(val):
        soundfile.write(utterance.path, sound(i), 8000)
    corpus = Corpus("test", [], val, LEXICON, GRAMMARS["list"])
    save_run(tmp_path / "run", Run(random_model(), corpus, "16m16v"), {}, {})
    return tmp_path / "run"


def test_export_writes_reports_and_says_what_comes_next(run, tmp_path, capsys):
    (tmp_path / "0.wav").unlink()
    assert main([f"run={run}", f"out={tmp_path}/m.cam", "quantize=12m12v", "cap=50"]) == 0
    figures = json.loads((run / "export.json").read_text())
    assert figures["bytes"] == (tmp_path / "m.cam").stat().st_size
    assert (figures["utterances"], figures["quantize"]) == (5, "12m12v")
    heard = [
        Recognizer(tmp_path / "m.cam", threshold=0).recognize(tmp_path / f"{i}.wav")
        for i in range(1, 6)
    ]
    wrong = sum(result.text != "kit" for result in heard)
    assert figures["sentence_error"] == dict.fromkeys(("float", "numpy", "c"), 20 * wrong)
    out, err = capsys.readouterr()
    assert out.splitlines()[-1] == f"Next: cam recognize {tmp_path}/m.cam {figures['example']}"
    assert figures["cap"] == 50 and figures["threshold"] <= 0.5
    assert "0.wav" in err


def exported_with(run, pruning, *arguments):
    """The figures of a run with this pruning, whose transcripts are what its model hears."""
    stored = load_run(run)
    heard = transcribe(stored.model, stored.corpus, stored.corpus.val)
    val = [replace(clip, text=text) for clip, text in zip(stored.corpus.val, heard, strict=True)]
    save_run(run, replace(stored, corpus=replace(stored.corpus, val=val), pruning=pruning), {}, {})
    assert main([f"run={run}", f"out={run}/m.cam", *arguments]) == 0
    return json.loads((run / "export.json").read_text())


def test_a_runs_own_pruning_is_stored_unless_another_is_asked_for(run, capsys):
    own = {"beam": 600.0, "cap": 77}
    figures = exported_with(run, own)
    assert figures["cap"] == 77 and figures["beam"] == pytest.approx(600, abs=0.1)
    assert exported_with(run, own, "cap=55")["cap"] == 55
    assert "fitted instead" not in capsys.readouterr().err


def test_a_runs_own_pruning_gives_way_where_it_costs_accuracy(run, capsys):
    figures = exported_with(run, {"beam": 1.0, "cap": 2})
    assert "fitted instead" in capsys.readouterr().err
    assert figures["beam"] > 1 and figures["sentence_error"]["c"] == 0
    assert exported_with(run, {}, "beam=1", "cap=2")["sentence_error"]["c"] > 0


@pytest.mark.parametrize(
    ("quantize", "lost", "advised"), [("3m1v", 2, True), ("3m1v", 0, False), ("8m8v", 2, False)]
)
def test_a_loss_to_few_bits_points_to_training_for_them(
    run, tmp_path, capsys, monkeypatch, quantize, lost, advised
):
    measured, errors = exporting.report, {"float": 5, "numpy": 5 + lost, "c": 5 + lost}
    monkeypatch.setattr(exporting, "report", lambda *a: measured(*a) | {"word_error": errors})
    main([f"run={run}", f"out={tmp_path}/m.cam", f"quantize={quantize}"])
    advice = f"cam train init={run} model=rounded quantize={quantize}"
    assert (advice in capsys.readouterr().err) == advised


def test_nothing_is_written_if_the_engines_differ(run, tmp_path, monkeypatch):
    finish = Decoder.finish
    monkeypatch.setattr(Decoder, "finish", lambda self: finish(self)._replace(score_q4=1))
    with pytest.raises(CamError, match=r"0\.wav: NumPy and C give different path scores"):
        main([f"run={run}", f"out={tmp_path}/m.cam"])
    assert not (tmp_path / "m.cam").exists() and not (run / "export.json").exists()


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("quantise=8m4v", "did you mean quantize="),
        ("--out", "did you mean out="),
        ("quantize=8bit", "such as 16m16v"),
        ("beam=wide", "expected a number"),
        ("beam=9999", "the beam"),
        ("cap=", "needs a value"),
        ("out={run}", "is a folder"),
        ("out={run}/model.pt", "is not a cam model"),
        ("run={run}/absent", "not a finished run"),
    ],
)
def test_mistakes_are_named(run, tmp_path, argument, message):
    with pytest.raises(CamError, match=message):
        main([f"run={run}", f"out={tmp_path}/m.cam", argument.format(run=run)])
