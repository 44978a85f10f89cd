"""The programs of docs/library.md run as printed, and its reference is that of the code."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import cam
import cam.nn

PAGE = (Path(__file__).parents[2] / "docs" / "library.md").read_text()
FIRST_PAPER, OWN_ENCODER, FROM_TRAINED = re.findall(r"```python\n(.*?)```", PAGE, re.S)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a program in an empty folder, and return its variables."""
    monkeypatch.chdir(tmp_path)

    def run(program):
        exec(compile(program, "docs/library.md", "exec"), variables := {"__name__": "__main__"})
        return variables

    return run


def share_right(blob, clips):
    recognizer = cam.Recognizer(blob, threshold=0)
    heard = [recognizer.recognize(samples.numpy()).text == text for samples, text in clips]
    return sum(heard) / len(heard)


def test_the_first_papers_model_learns_and_its_file_recognises(run):
    made = run(FIRST_PAPER)
    assert made["accuracy"] >= 0.8 and made["agreement"] >= 0.95
    assert made["model"].transform.beta.grad.any()
    assert share_right("commands.cam", made["test"]) >= 0.8


@pytest.mark.filterwarnings("ignore:::lightning")
def test_a_users_encoder_learns_in_their_own_lightning_module(run):
    made = run(OWN_ENCODER)
    assert made["results"][0]["accuracy"] >= 0.8
    with pytest.raises(cam.CamError, match="has a Recurrent"):
        cam.nn.to_blob(made["module"].model)


def test_a_bundled_model_is_adapted_and_exported(run):
    made = run(FROM_TRAINED)
    before = cam.nn.to_blob(made["prior"], quantize="8m8v")
    assert share_right(made["blob"], made["test"]) >= max(0.7, share_right(before, made["test"]))


def test_the_reference_gives_every_name_with_its_true_signature():
    def written(name):
        signature = inspect.signature(getattr(cam.nn, name))
        bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
        return name + str(inspect.Signature(bare)).replace("'", '"')

    assert sorted(re.findall(r"^\| `(.*?)` \|", PAGE, re.M)) == sorted(map(written, cam.nn.__all__))


def test_importing_cam_loads_no_torch():
    program = "import sys, cam; cam.Recognizer; sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
