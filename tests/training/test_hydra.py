"""Hydra's own flags, a user's folder of configs, and sweeps."""

import json
import re

import pytest
import yaml

from cam.cli.main import main

QUICK = ["criterion=none", "stages.flat_start.iterations=1", "stages.split=null"]
MINE = """# @package _global_
defaults:
  - override /model: continuous
  - override /criterion: none
budget: 3000
model: {floor: 1.0e-4}
stages: {flat_start: {iterations: 1}, split: null}
"""

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """A user's folder of configs, named from the working directory."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my confs, 2" / "experiment").mkdir(parents=True)
    (tmp_path / "my confs, 2" / "experiment" / "mine.yaml").write_text(MINE)
    return tmp_path / "my confs, 2"


def printed(capsys, *argv):
    assert main(["train", *argv]) == 0
    return capsys.readouterr().out


def test_hydras_flags_print_and_leave_no_files(mine, capsys):
    own = ["--config-dir", mine.name, "experiment=mine"]
    config = yaml.safe_load(printed(capsys, "--cfg", "job", *own, "seed=4"))
    assert (config["budget"], config["seed"], config["model"]["name"]) == (3000, 4, "continuous")
    assert config == yaml.safe_load(printed(capsys, "--config", *own, "seed=4"))
    assert yaml.safe_load(printed(capsys, "-c", "job", "-p", "model", *own)) == config["model"]
    assert "experiment: mine" in printed(capsys, "--info", "defaults-tree", *own)
    assert str(mine) in printed(capsys, *own[:2], "--info", "experiment=mine")
    assert "--config-dir" in printed(capsys, "--hydra-help")
    assert list(mine.parent.iterdir()) == [mine]


def test_a_users_experiment_trains_and_its_saved_config_trains_again(mine, on_tones, capsys):
    assert main(["train", f"--config-dir={mine}", "experiment=mine", *on_tones]) == 0
    assert "model.floor has no effect" in capsys.readouterr().err
    assert main(["train", "--config-path", "run", "out=again"]) == 0
    first, second = ((mine.parent / run / "model.pt").read_bytes() for run in ("run", "again"))
    assert first == second


@pytest.mark.parametrize(
    "saved",
    [
        MINE.encode("utf-8-sig"),
        MINE.replace("\n", "\r\n").encode("utf-16"),
        f"# Für die Küche\n---\n{MINE}".encode(),
        MINE.partition("\n")[2].encode(),
    ],
    ids=["byte-order mark", "UTF-16", "comment first", "no package line"],
)
def test_an_experiment_means_the_same_however_it_was_saved(mine, capsys, saved):
    (mine / "experiment" / "saved.yaml").write_bytes(saved)
    shown = ["--cfg", "job", "--config-dir", str(mine)]
    assert printed(capsys, *shown, "experiment=saved") == printed(capsys, *shown, "experiment=mine")


def test_a_users_top_config_can_build_on_cams(mine, capsys):
    (mine / "top.yaml").write_text("defaults: [config, _self_]\nseed: 7\n")
    config = yaml.safe_load(printed(capsys, "-cd", str(mine), "-cn", "top", "--cfg", "job"))
    assert (config["seed"], config["model"]["name"]) == (7, "compact")


@pytest.mark.parametrize(
    ("name", "text", "chosen", "message"),
    [
        ("an4", MINE, "an4", "an4.yaml: cam has a config of this name"),
        ("broken", "budget: [1\nseed: 2\n", "broken", "broken.yaml"),
        ("lost", "defaults: [nowhere]\n", "lost", "nowhere"),
        ("other", MINE, "mien", "did you mean mine?"),
    ],
)
def test_a_mistake_in_a_users_folder_gets_one_line(mine, capsys, name, text, chosen, message):
    (mine / "experiment" / f"{name}.yaml").write_text(text)
    assert main(["train", "--config-dir", str(mine), f"experiment={chosen}"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_sweep_ends_with_a_table_and_says_where_features_differ(on_tones, tmp_path, capsys):
    sweep = ["model=continuous", "budget=600,2500,10", "model.states_per_phone=3"]
    assert main(["train", "--multirun", *on_tones, *QUICK, *sweep]) == 1
    out, err = capsys.readouterr()
    assert "budget=10 is too small" in err.splitlines()[-1]

    table, note = out[out.index("\nRun ") :].strip().split("\n\n")
    rows = [re.split(r"  +", line) for line in table.splitlines()[1:]]
    assert [(row[0], row[-1]) for row in rows] == [
        ("budget=600", "13 mfcc"),
        ("budget=2500", "39 mfcc"),
    ]
    for name, errors, _, parameters, size, *_ in rows:
        metrics = json.loads((tmp_path / "run" / name / "metrics.json").read_text())
        assert float(errors) == pytest.approx(metrics["word_error"], abs=0.005)
        assert (parameters, size) == (f"{metrics['parameters']:,}", f"{metrics['bytes']:,}")
    assert "features.deltas=auto" in note and re.findall(r"budget=\d+", note) == ["budget=600"]


def test_an_experiments_file_can_hold_a_sweep(mine, on_tones, capsys):
    sweep = "hydra: {mode: MULTIRUN, sweeper: {params: {model.states_per_phone: '2,3'}}}\n"
    (mine / "experiment" / "both.yaml").write_text(MINE + sweep)
    out = printed(capsys, "--config-dir", str(mine), "experiment=both", *on_tones[:-1])
    runs = sorted(path.parent.name for path in mine.parent.glob("runs/sweep/*/model.pt"))
    assert runs == ["model.states_per_phone=2", "model.states_per_phone=3"]
    assert "deltas=auto" not in out
    assert {path.name for path in mine.parent.iterdir()} == {mine.name, "runs"}
