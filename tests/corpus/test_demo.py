import subprocess
import sys
from pathlib import Path

import pytest

from cam.audio.files import audio_files, read_audio
from cam.corpus.preparation.load import load_corpus
from cam.corpus.splits import speakers_of
from cam.errors import CamError


def test_the_demo_is_the_same_every_time_and_generated_once(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    corpus = load_corpus({"name": "demo", "root": first, "voices": 5})
    assert corpus.synthetic
    assert (len(corpus.train), len(corpus.val)) == (40, 10)
    assert not set(speakers_of(corpus.train)) & set(speakers_of(corpus.val))
    assert all(0.3 < len(read_audio(clip.path, 8000)) / 8000 < 2.5 for clip in corpus.val)

    load_corpus({"name": "demo", "root": second, "voices": 5})
    contents = [[file.read_bytes() for file in audio_files(root)] for root in (first, second)]
    assert contents[0] == contents[1]
    assert len(set(contents[0])) == 50

    written = (first / "val.csv").stat().st_mtime_ns
    assert load_corpus({"name": "demo", "root": first, "voices": 5}) == corpus
    assert (first / "val.csv").stat().st_mtime_ns == written


def test_the_demo_never_writes_among_a_users_files(tmp_path):
    (tmp_path / "train.csv").write_text("mine")
    with pytest.raises(CamError, match="add data=folder"):
        load_corpus({"name": "demo", "root": tmp_path, "voices": 5})
    assert (tmp_path / "train.csv").read_text() == "mine"


def test_make_demo_recognises_every_one_of_its_typed_commands(tmp_path):
    """The Makefile's own recipe runs, with the programs of this environment and no install."""
    (installed := tmp_path / "installed").touch()
    places = [f"BIN={Path(sys.executable).parent}", f"INSTALLED={installed}", f"TYPED={tmp_path}"]
    command = ["make", "--silent", f"--old-file={installed}", "demo-typed", *places]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

    rows = [line.split("\t") for line in done.stdout.splitlines() if "\t" in line]
    typed = (tmp_path / "commands.txt").read_text().splitlines()
    assert len(typed) == 10
    assert {Path(path).stem: heard for path, heard, *_ in rows} == {text: text for text in typed}
