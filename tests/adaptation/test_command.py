"""`cam adapt`, as a user runs it."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from cam.adaptation import adapt
from cam.cli.main import main
from tests.adaptation.examples import WORDS, enrolment, toy_blob

FILES = [f"clips/{word}/1.wav" for word in WORDS]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("old.cam").write_bytes(toy_blob())
    for file, (samples, _) in zip(FILES, enrolment(), strict=True):
        Path(file).parent.mkdir(parents=True)
        soundfile.write(file, samples, 8000)
    rows = (f"{file},{word.upper()},Ann" for file, word in zip(FILES, WORDS, strict=True))
    Path("list.csv").write_text("\n".join(["path,text,speaker", *rows]))


def run(*arguments):
    return main(["adapt", "old.cam", *arguments, "-o", "new.cam"])


def append_row(row):
    Path("list.csv").write_text(f"{Path('list.csv').read_text()}\n{row}")


@pytest.mark.parametrize("data", ["list.csv", "clips"])
def test_a_manifest_and_word_folders_are_transcripts(data, capsys):
    expected = adapt(toy_blob(), enrolment())
    assert run(data, "--overlay", "ann.bin") == 0
    assert Path("new.cam").read_bytes() == expected.blob
    assert Path("ann.bin").read_bytes() == expected.overlay
    assert "smooth and templates; used 8 of 8 clips, 8 with" in capsys.readouterr().out


def test_files_and_other_folders_have_no_transcripts():
    expected = adapt(toy_blob(), [samples for samples, _ in enrolment()]).blob
    for arguments in (FILES, ["list.csv", "--no-transcripts"]):
        assert run(*arguments) == 0 and Path("new.cam").read_bytes() == expected
    for day, word in enumerate(WORDS):
        Path("clips", word).rename(f"clips/day{day}")
    assert run("clips") == 0 and Path("new.cam").read_bytes() == expected
    assert run("clips/day0") == 0 and Path("new.cam").read_bytes() != expected


@pytest.mark.parametrize(("kind", "clips"), [("continuous", 2), ("encoder", 3)])
def test_too_little_evidence_leaves_the_model_as_it_was_and_says_so(kind, clips, capsys):
    Path("old.cam").write_bytes(toy_blob(kind))
    for file, (samples, _) in zip(FILES, enrolment(shift=1), strict=True):
        soundfile.write(file, samples, 8000)
    assert run(*FILES[:clips]) == 0 and Path("new.cam").read_bytes() == toy_blob(kind)
    assert "stays as it was" in capsys.readouterr().out


def test_what_was_left_out_is_named(capsys):
    soundfile.write("quiet.wav", np.zeros(8000, np.int16), 8000)
    append_row(f"quiet.wav,aei,Ann\n{FILES[0]},hello,Ann")
    assert run("list.csv", "--json") == 0
    output = capsys.readouterr()
    report = json.loads(output.out)
    assert len(report["used"]) == 8 and report["coverage"] == 1
    assert "quiet.wav: it is silence" in output.err and "lacks the word 'hello'" in output.err
    assert [f"cam: left out {cause}" for cause in report["left_out"]] == output.err.splitlines()


def test_an_unreadable_clip_fails_but_the_others_are_used(capsys):
    Path("broken.wav").write_text("not audio")
    assert run("broken.wav", *FILES) == 1
    assert "broken.wav" in capsys.readouterr().err and Path("new.cam").exists()


def test_nothing_is_written_without_a_usable_clip(capsys):
    soundfile.write("quiet.wav", np.zeros(8000, np.int16), 8000)
    assert run("quiet.wav") == 1
    assert "nothing was written" in capsys.readouterr().err and not Path("new.cam").exists()


def test_one_speaker_is_chosen(capsys):
    append_row(f"{FILES[0]},aei,Bob")
    assert run("list.csv") == 0 and "2 speakers" in capsys.readouterr().err
    assert run("list.csv", "--speaker", "Ann") == 0
    assert Path("new.cam").read_bytes() == adapt(toy_blob(), enrolment()).blob
    assert run("list.csv", "--speaker", "anne") == 1
    assert "did you mean ann?" in capsys.readouterr().err


def test_no_input_is_overwritten_unless_asked():
    Path("link.cam").symlink_to("old.cam")
    before = {path: Path(path).read_bytes() for path in ("old.cam", "list.csv", FILES[0])}
    for target in (*before, "link.cam", "clips/../old.cam"):
        assert main(["adapt", "old.cam", "list.csv", "-o", target]) == 1
        assert run("list.csv", "--overlay", target) == 1
    assert all(Path(path).read_bytes() == content for path, content in before.items())
    assert main(["adapt", "old.cam", "list.csv", "-o", "old.cam", "--overwrite"]) == 0
    assert Path("old.cam").read_bytes() == adapt(toy_blob(), enrolment()).blob


def test_a_new_vocabulary_drops_the_templates(capsys):
    Path("words.txt").write_text("aei\noie\n")
    assert run("list.csv") == 0
    assert main(["compile", "new.cam", "--words", "words.txt", "-o", "two.cam"]) == 0
    assert "adapt" in capsys.readouterr().err
    assert main(["recognize", "two.cam", FILES[0]]) == 0


def test_adapting_needs_no_torch():
    code = "import sys, cam; cam.adapt('old.cam', sys.argv[1:]); assert 'torch' not in sys.modules"
    root = str(Path(__file__).parents[2])
    subprocess.run(
        [sys.executable, "-c", f"import sys; sys.path[0] = {root!r}; {code}", *FILES], check=True
    )
