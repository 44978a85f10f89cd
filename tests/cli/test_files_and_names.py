"""Outputs that must not be replaced, and file names that must not break a line of output."""

import json
import os
import stat

import numpy as np
import pytest
import soundfile

from cam.cli.main import main
from cam.errors import CamError
from cam.files import atomic_write


def test_a_read_only_model_is_refused_and_left_as_it_was(tmp_path, capsys):
    words, model = tmp_path / "words.txt", tmp_path / "mine.cam"
    words.write_text("lights on\n")
    model.write_bytes(b"CAM, and precious")
    model.chmod(0o444)
    assert main(["compile", "en-small", "--words", str(words), "-o", str(model)]) == 1
    assert "mine.cam: is read-only" in capsys.readouterr().err
    assert model.read_bytes() == b"CAM, and precious"
    assert stat.S_IMODE(model.stat().st_mode) == 0o444


@pytest.mark.parametrize("kind", ["read-only", "link to read-only", "pipe"])
def test_no_writer_replaces_what_is_not_a_writable_file(tmp_path, kind):
    kept, path = tmp_path / "kept", tmp_path / "report.html"
    kept.write_text("kept")
    kept.chmod(0o444)
    if kind == "pipe":
        os.mkfifo(path)
    elif kind == "read-only":
        path = kept
    else:
        path.symlink_to(kept)
    before = path.lstat()
    with pytest.raises(CamError, match=path.name), atomic_write(path) as file:
        file.write(b"new")
    assert (path.lstat().st_ino, path.lstat().st_mode) == (before.st_ino, before.st_mode)
    assert kept.read_text() == "kept"


def test_a_private_file_stays_private_when_it_is_replaced(tmp_path):
    path = tmp_path / "mine.cam"
    path.touch(0o600)
    with atomic_write(path) as file:
        file.write(b"new")
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", 0o600)


def test_a_files_name_never_breaks_the_columns(tmp_path, capsys):
    shown = {
        "a\tb.wav": r"a\tb.wav",
        "c\nd.wav": r"c\nd.wav",
        "e\rf\x1b[2J.wav": r"e\rf\x1b[2J.wav",
        "g\u2028h.wav": r"g\u2028h.wav",
        "küche 1.wav": "küche 1.wav",
    }
    paths = [str(tmp_path / name) for name in shown]
    for path in paths:
        soundfile.write(path, np.zeros(4000, np.int16), 16000)

    assert main(["recognize", "en-small", *paths]) == 0
    rows = [line.split("\t") for line in capsys.readouterr().out.splitlines()]
    assert [row[0] for row in rows] == [str(tmp_path / name) for name in shown.values()]
    assert {len(row) for row in rows} == {3}

    assert main(["recognize", "en-small", "--json", *paths]) == 0
    assert [json.loads(line)["path"] for line in capsys.readouterr().out.splitlines()] == paths
