"""What earlier releases stored must open whole. The fixtures are never made again."""

import json
import shutil
from pathlib import Path

import pytest
import soundfile

import cam
from cam.cli.main import main
from cam.packing.phrases import without_phrases
from cam.reference import Model
from cam.runtime.adapter import AdaptingDecoder

FIXTURES = Path(__file__).parent / "fixtures"
STORED = [
    pytest.param(record.parent, name, expected, id=f"{record.parent.name}-{name}")
    for record in sorted(FIXTURES.glob("format*/expected.json"))
    for name, expected in json.loads(record.read_text()).items()
]
RUNS = [stored for stored in STORED if Path(*stored.values[:2]).is_dir()]


@pytest.mark.parametrize("engine", ["c", "numpy"])
@pytest.mark.parametrize(("folder", "name", "expected"), STORED)
def test_a_stored_blob_gives_the_same_words_and_score(folder, name, expected, engine):
    result = cam.Recognizer(folder / f"{name}.cam", engine, 0).recognize(folder / "way_out.wav")
    assert {"text": result.text, "score": result.score} == expected


@pytest.mark.parametrize(
    "overlay", sorted(FIXTURES.glob("*/*.overlay")), ids=lambda path: path.stem
)
def test_a_stored_overlay_scores_as_the_blob_that_was_adapted_with_it(overlay):
    device = AdaptingDecoder(overlay.with_suffix(".cam").read_bytes(), ())
    device.load(overlay.read_bytes())
    device.push(soundfile.read(overlay.with_name("way_out.wav"), dtype="int16")[0])
    expected = json.loads(overlay.with_name("expected.json").read_text())
    assert device.finish().score_q4 == expected[f"{overlay.stem}_adapted"]["score"]


@pytest.mark.parametrize(("folder", "name", "expected"), RUNS)
def test_a_stored_run_still_exports(folder, name, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "copy"))
    assert main(["export", f"run={name}", "out=again.cam"]) == 0
    errors = json.loads(Path(name, "export.json").read_text())["word_error"]
    assert errors == {"float": 0, "numpy": 0, "c": 0}
    assert (
        cam.Recognizer("again.cam", threshold=0).recognize("way_out.wav").text == expected["text"]
    )


@pytest.mark.parametrize("engine", ["c", "numpy"])
def test_a_stored_blob_with_a_verifier_hearing_and_timing_opens_whole(engine):
    blob = (FIXTURES / "verifier/wake.cam").read_bytes()
    samples = soundfile.read(FIXTURES / "format1/way_out.wav", dtype="int16")[0]
    recognizer = cam.Recognizer(blob, engine)
    assert (recognizer.pause, recognizer.window) == (0.4, 3)
    assert Model.load(blob).phrases.least_word_q4 == -50
    assert [(r.text, r.score) for r in recognizer.listen([samples])] == [("way out", 589)]
    result = cam.Recognizer(without_phrases(blob), engine, 0).recognize(samples)
    assert (result.text, result.score, result.confidence * 32768) == ("way out", -11153, 21202)
