import re
import subprocess
import sys

import pytest

from cam.cli import check
from cam.cli.main import COMMANDS, main


def run(argv):
    try:
        return main(argv)
    except SystemExit as stop:  # how argparse ends after --help
        return stop.code


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_is_listed_and_has_an_example(command, capsys):
    assert run([]) == 0
    assert f"\n  {command} " in capsys.readouterr().out
    assert run([command, "--help"]) == 0
    assert re.search(rf"^\s*cam {command} [\w=.]+", capsys.readouterr().out, re.MULTILINE)


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        ("recognise m.cam a.wav", "did you mean recognize?"),
        ("frobnicate", "see cam --help"),
        ("recognize --treshold=0 m.cam a.wav", "did you mean --threshold?"),
        ("recognize m.cam a.wav --threshold nan", "'nan' is not a number from 0 to 1"),
        ("recognize m.cam a.wav --engine np", "numpy"),
        ("recognize m.cam", "required: AUDIO"),
        ("info gone.cam", "gone.cam: No such file"),
        ("evaluate m.cam val.csv --report val.csv", "must end in .html"),
        ("check gone", "gone: no such file or folder"),
    ],
)
def test_a_mistake_gives_one_line(argv, message, capsys):
    assert run(argv.split()) == 1
    printed = capsys.readouterr()
    assert not printed.out
    assert printed.err.count("\n") == 1
    assert message in printed.err


def test_ctrl_c_is_quiet(monkeypatch, capsys):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(check, "read_recordings", interrupted)
    assert run(["check", "anything"]) == 130
    assert not capsys.readouterr().err


def test_a_closed_pipe_is_quiet():
    command = [sys.executable, "-m", "cam", "--help"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141
