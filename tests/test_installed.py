"""The manual's commands, run from a wheel in a new environment outside the checkout."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numpy as np
import pytest
import soundfile

from cam.corpus.demo import demo_folder

ROOT = Path(__file__).resolve().parents[1]
SHORT = ["stages.gradient.epochs=1", "stages.gradient.least_steps=250", "budget_bytes=5000"]
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}


def run(*command, folder, **variables):
    done = subprocess.run(
        command, cwd=folder, env=ENVIRONMENT | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the sdist, so that a file missing from either one is missed."""
    folder = tmp_path_factory.mktemp("build")
    unbuilt = shutil.ignore_patterns(".*", "runs", "build", "*.egg-info", "*.so", "__pycache__")
    source = shutil.copytree(ROOT, folder / "source", ignore=unbuilt)
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, source, folder=folder)
    return next(folder.glob("*.whl"))


def install(wheel, folder, wanted):
    """A new environment with the wheel, and links to the `wanted` libraries of this one."""
    venv.create(folder, symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin" / "python"]
    run(*pip, "install", "--no-deps", "--no-index", wheel, folder=folder)
    site = next(folder.glob("lib/*/site-packages"))
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        ours = entry.name.startswith(("cam-", "__editable__")) or (site / entry.name).exists()
        if wanted(entry.name) and not ours:
            (site / entry.name).symlink_to(entry)
    return folder / "bin" / "cam"


@pytest.fixture(scope="module")
def tutorial(wheel, tmp_path_factory):
    """The folder in which the tutorial's commands ran, and what each printed."""
    folder = tmp_path_factory.mktemp("tutorial")
    cam = install(wheel, folder / "environment", lambda name: True)
    demo = demo_folder(folder / "demo", 15)
    for word in ("go", "stop", "left"):
        shutil.copytree(demo / "train" / word, folder / "recordings" / word)
        shutil.copytree(demo / "val" / word, folder / "ann" / word)
    clips = [soundfile.read(min((demo / "train" / word).iterdir()))[0] for word in ("go", "stop")]
    soundfile.write(folder / "kitchen.wav", np.concatenate([np.pad(c, 8000) for c in clips]), 8000)
    (folder / "words.txt").write_text("go\nstop\ngo left\n")
    printed = {}
    for block in re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S):
        for _, name, *arguments in map(shlex.split, block.splitlines()):
            more = SHORT if name == "train" else []
            cache = str(folder / "cache")
            printed[name] = run(cam, name, *arguments, *more, folder=folder, CAM_CACHE=cache)
    return folder, printed


def test_the_tutorial_works_from_the_wheel(tutorial):
    folder, printed = tutorial
    heard = [line.split("\t")[1] for line in printed["recognize"].splitlines()]
    assert heard.count("stop") >= 0.8 * len(heard) > 0
    assert re.findall("go|stop|left", printed["listen"]) == ["go", "stop"]
    for made in ("errors.html", "typed.cam", "ann.cam", "firmware/cam.h"):
        assert (folder / made).stat().st_size


def test_decoding_needs_only_the_libraries_that_the_readme_names(wheel, tutorial, tmp_path):
    named = re.search(r"pip install (numpy .*)", (ROOT / "README.md").read_text())[1].split()
    needed = (*named, "_soundfile", "cffi", "_cffi", "pycparser", "typing_extensions")
    cam = install(wheel, tmp_path, lambda name: name.startswith(needed))
    folder, printed = tutorial
    assert (
        run(cam, "recognize", "mine.cam", "recordings/stop", folder=folder) == printed["recognize"]
    )
    refused = subprocess.run([cam, "train"], env=ENVIRONMENT, capture_output=True, text=True)
    assert "which is not installed" in refused.stderr
