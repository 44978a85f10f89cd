import errno
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import torch

from cam.errors import CamError
from cam.training import checkpoints as progress
from cam.training import pipeline as recipe
from cam.training.run_folder import load_run

EM = ["model=wre", "budget=2500", "stages.flat_start.iterations=3", "stages.split.iterations=1"]
COMPACT = ["budget_bytes=2500", "criterion.mosaic=0.5"]

pytestmark = pytest.mark.usefixtures("no_figures")


class StoppedError(Exception):
    pass


def tensors(out):
    return load_run(out).model.state_dict()


@pytest.fixture
def stop_after(monkeypatch):
    """End training right after it has saved its progress so many times."""
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_SAVES", 0)
    save, left = progress.Progress._save, [0]

    def save_and_stop(self):
        save(self)
        left[0] -= 1
        if not left[0]:
            raise StoppedError

    monkeypatch.setattr(progress.Progress, "_save", save_and_stop)
    return lambda saves: left.__setitem__(0, saves)


@pytest.mark.parametrize("recipe", [COMPACT, [*EM, "model.tied_states=16"]], ids=["compact", "em"])
def test_a_run_stopped_at_every_save_gives_the_same_model(run, stop_after, tmp_path, recipe):
    whole = run(*recipe, f"out={tmp_path / 'whole'}")
    for stops in range(20):  # noqa: B007
        stop_after(1)
        try:
            resumed = run(*recipe)
            break
        except StoppedError:
            assert not (tmp_path / "run" / "model.pt").exists()
    assert stops == len(whole["stages"]) + 4  # the gradient stage's epochs
    torch.testing.assert_close(tensors(resumed["out"]), tensors(whole["out"]), atol=0, rtol=0)
    assert not (tmp_path / "run" / "progress.pt").exists()


def test_an_unfinished_run_is_not_mixed_with_other_settings(run, stop_after):
    stop_after(1)
    with pytest.raises(StoppedError):
        run(*EM)
    with pytest.raises(CamError, match=r"unfinished run with other settings \(seed=0\)"):
        run(*EM, "seed=1")
    assert run(*EM, "model=continuous", "overwrite=true")["stages"][0]["parameters"] > 0


def test_a_full_disk_leaves_the_old_model_whole(run, monkeypatch):
    out = Path(run(*EM, "criterion=none")["out"])
    before = (out / "model.pt").read_bytes()

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(
        recipe, "_show_figures", lambda *_: monkeypatch.setattr("os.fsync", full, raising=True)
    )
    with pytest.raises(CamError, match="No space left"):
        run(*EM, "criterion=none", "seed=1", "overwrite=true")
    assert (out / "model.pt").read_bytes() == before
    assert not list(out.glob(".*"))


def test_two_processes_give_the_one_process_model(on_tones, run, tmp_path):
    # A rate of zero runs the gradient stage in both, and leaves what EM found to be compared.
    recipe = [*EM, "stages.gradient.learning_rate=0", "features.step_ms=4"]
    quick = ["stages.gradient.epochs=1", "stages.gradient.least_steps=0"]
    one = run(*recipe, f"out={tmp_path / 'one'}", steps=1)["out"]
    ddp = ["trainer=ddp", "trainer.lightning.accelerator=cpu", "trainer.threads=1"]
    command = [sys.executable, "-m", "cam", "train", *on_tones, *recipe, *quick, *ddp]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=True)
    assert done.stdout.count("word error") == 1
    assert len(re.findall("gradient +done", done.stderr)) == 1
    torch.testing.assert_close(tensors(tmp_path / "run"), tensors(one), atol=2e-3, rtol=1e-3)


def test_a_run_leaves_the_processors_arithmetic_as_it_was_even_if_it_fails(run):
    with pytest.raises(CamError, match="too small"):
        run("budget_bytes=100")
    assert sys.float_info.min / 2 > 0
