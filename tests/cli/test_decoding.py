"""recognize, evaluate and info, on a random model: they must report what the library finds."""

import base64
import csv
import io
import json
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import jiwer
import numpy as np
import pytest
import soundfile

from cam import Recognizer
from cam.cli.main import main
from cam.corpus.types import Utterance
from cam.evaluation.report import threshold_curve
from cam.evaluation.trials import Trial
from tests.reference.examples import LEXICON, blob_of, random_model, sound

MARKUP = '<script>alert("${x}")</script>'


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    (path := tmp_path_factory.mktemp("model") / "random.cam").write_bytes(blob_of(random_model()))
    return str(path)


@pytest.fixture
def clips(tmp_path):
    for seed in range(8):
        soundfile.write(tmp_path / f"clip {seed}.wav", sound(seed), 8000)
    return [str(path) for path in sorted(tmp_path.glob("*.wav"))]


@pytest.fixture
def manifest(model, clips, tmp_path):
    """What the model hears, but for the last two clips, which belong to an oddly named speaker."""
    recognizer = Recognizer(model, threshold=0)
    rows = [(clip, recognizer.recognize(clip).text, "ann") for clip in clips[:6]]
    rows += [(clip, MARKUP, MARKUP) for clip in clips[6:]]
    with (path := tmp_path / "val.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("path", "text", "speaker"), *rows])
    return str(path)


def output(capsys, *argv, status=0):
    assert main(list(map(str, argv))) == status
    return capsys.readouterr()


@pytest.mark.parametrize("engine", ["c", "numpy"])
def test_recognize_prints_what_the_library_finds(model, clips, capsys, engine):
    options = ("--engine", engine, "--threshold", 0)
    plain = output(capsys, "recognize", model, *options, *clips).out.splitlines()
    objects = output(capsys, "recognize", "--json", model, *clips, *options).out.splitlines()
    for clip, line, fields in zip(clips, plain, map(json.loads, objects), strict=True):
        result = Recognizer(model, threshold=0).recognize(clip)
        assert result.text in LEXICON
        assert line.split("\t") == [clip, result.text, f"{result.confidence:.3f}"]
        assert fields == {
            "path": clip,
            "text": result.text,
            "confidence": result.confidence,
            "score": result.score,
            "tags": [],
            "words": [
                {"word": w.word, "start": w.start, "end": w.end, "confidence": w.confidence}
                for w in result.words
            ],
            "intent": None,
            "slots": {},
            "slot_confidences": {},
        }


def test_a_bad_file_is_listed_and_the_batch_goes_on(model, clips, tmp_path, capsys):
    Path(clips[1]).write_text("not audio at all")
    printed = output(capsys, "recognize", model, "gone.wav", tmp_path, status=1)
    assert [line.split("\t")[0] for line in printed.out.splitlines()] == clips[:1] + clips[2:]
    assert [line.split(": ")[1] for line in printed.err.splitlines()] == ["gone.wav", clips[1]]


@pytest.mark.parametrize("length", [0, 1, 159])
def test_a_clip_too_short_for_a_word_is_an_empty_result(model, tmp_path, capsys, length):
    soundfile.write(clip := tmp_path / "short.wav", np.ones(length, np.int16), 16000)
    assert output(capsys, "recognize", model, clip).out.split("\t")[1] == ""


def test_recognize_loads_no_heavy_library(model, clips):
    command = [sys.executable, "-X", "importtime", "-m", "cam", "recognize", model, clips[0]]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "soundfile" in loaded
    assert not loaded & {"torch", "numba", "hydra", "rich", "soxr", "scipy"}


def test_evaluate_counts_the_planted_errors(model, manifest, tmp_path, capsys):
    argv = ("evaluate", model, manifest, "--threshold", 0)
    printed = output(capsys, *argv, "--json", "--trn", tmp_path / "trn")
    result = json.loads(printed.out)
    assert (result["utterances"], result["sentence_error"], result["rejected"]) == (8, 25, 0)
    by_speaker = {name: rates["sentence_error"] for name, rates in result["speakers"].items()}
    assert by_speaker == {"ann": 0, MARKUP: 100}
    assert sum(c["times"] for c in result["confusions"] if c["said"] == MARKUP) == 2
    assert "the model lacks 1 of" in printed.err
    said, heard = (
        [line.rpartition(" (")[0] for line in (tmp_path / "trn" / name).read_text().splitlines()]
        for name in ("ref.trn", "hyp.trn")
    )
    assert result["word_error"] == pytest.approx(100 * jiwer.wer(said, heard))
    assert "sentence error  25.00%" in output(capsys, *argv).out


def test_evaluate_rejects_the_clips_that_recognize_does(model, manifest, clips, capsys):
    confidences = [Recognizer(model).recognize(clip).confidence for clip in clips]
    option = ("--threshold", max(confidences))
    lines = output(capsys, "recognize", model, *clips, *option).out.splitlines()
    result = json.loads(output(capsys, "evaluate", model, manifest, "--json", *option).out)
    assert 0 < result["rejected"] == sum(not line.split("\t")[1] for line in lines) < 8


def test_evaluate_scores_the_rest_when_a_file_is_missing(model, manifest, clips, capsys):
    Path(clips[0]).unlink()
    printed = output(capsys, "evaluate", model, manifest, "--json", status=1)
    assert json.loads(printed.out)["utterances"] == 7
    assert clips[0] in printed.err


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text)


def test_the_report_holds_its_clips_and_keeps_text_as_text(model, manifest, tmp_path, capsys):
    report = tmp_path / "report.html"
    output(capsys, "evaluate", model, manifest, "--threshold", 0, "--report", report)
    page = Page(report)
    assert "script" not in page.tags
    assert MARKUP in page.texts
    wavs = (base64.b64decode(link.removeprefix("data:audio/wav;base64,")) for link in page.links)
    played = {soundfile.read(io.BytesIO(wav), dtype="int16")[0].tobytes() for wav in wavs}
    assert played == {sound(6).tobytes(), sound(7).tobytes()}


def test_a_closed_pipe_loses_no_file(model, manifest, tmp_path, monkeypatch):
    def closed(_):
        raise BrokenPipeError

    monkeypatch.setattr(sys.stdout, "write", closed)
    files = ["--report", tmp_path / "report.html", "--trn", tmp_path]
    assert main(list(map(str, ["evaluate", model, manifest, *files]))) == 141
    assert all((tmp_path / name).stat().st_size for name in ("report.html", "ref.trn", "hyp.trn"))


def test_the_threshold_trades_wrong_results_for_missing_ones():
    cases = [("go", "go", 0.9), ("go", "up", 0.4), ("", "up", 0.2), ("go", "", 0.0)]
    trials = [Trial(Utterance(Path(), said), best, confidence) for said, best, confidence in cases]
    assert threshold_curve(trials, [0, 0.3, 0.5, 1]) == {
        "wrong": [50, 25, 0, 0],
        "missed": [25, 25, 50, 75],
    }


def test_info_accounts_for_every_byte(model, capsys):
    facts = json.loads(output(capsys, "info", model, "--json").out)
    assert facts["bytes"] == sum(facts["sections"].values()) == Path(model).stat().st_size
    assert sorted(facts["words"]) == sorted(LEXICON)
    assert f"{facts['ram_bytes']:,} bytes" in output(capsys, "info", model).out


@pytest.mark.parametrize("command", ["info", "recognize", "evaluate"])
def test_a_damaged_model_is_named(model, manifest, tmp_path, capsys, command):
    (damaged := tmp_path / "damaged.cam").write_bytes(Path(model).read_bytes()[:-5])
    printed = output(capsys, command, damaged, *[manifest] * (command != "info"), status=1)
    assert printed.err.startswith(f"cam: {damaged}: ")
    assert printed.err.count("\n") == 1
