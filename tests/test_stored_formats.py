"""What earlier releases stored must open whole. The fixtures are never made again."""

import copy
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
from cam.training.checkpoints import Progress
from cam.training.overrides import compose_config
from cam.vocabulary.source import Source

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


@pytest.mark.parametrize("engine", ["c", "numpy"])
def test_a_stored_general_blob_spots_by_clarity_and_knows_its_languages(engine):
    blob = (FIXTURES / "general/spot.cam").read_bytes()
    samples = soundfile.read(FIXTURES / "general/so_me.flac", dtype="int16")[0]
    found = cam.Recognizer(blob, engine).listen([samples])
    assert [(result.text, result.score) for result in found] == [("so me", 617)]  # 763 unblurred
    assert Source(blob).phones.heard_languages == ("de", "en")


def test_a_stored_general_run_still_exports_and_takes_typed_words(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FIXTURES / "general", tmp_path / "copy"))
    Path("words.txt").write_text("so me\nscene\nknee mow\n")
    assert main(["export", "run=run", "out=again.cam"]) == 0
    assert main(["compile", "again.cam", "--words", "words.txt", "-o", "again.cam"]) == 0
    assert cam.Recognizer("again.cam", threshold=0).recognize("so_me.flac").text == "so me"


@pytest.mark.parametrize("since", ["hold_weights", "teacher", "teacher_weight"])
def test_an_unfinished_run_goes_on_though_it_lacks_a_later_key(tmp_path, since):
    config = compose_config(["experiment=en", "data.corpora=[speech]"])
    earlier = copy.deepcopy(config)
    del earlier["stages"]["scenes"][since]
    Progress.open(tmp_path, earlier, overwrite=False).end_stage({"stage": 1}, {"tensors": {}})
    assert Progress.open(tmp_path, config, overwrite=False).history == [{"stage": 1}]
