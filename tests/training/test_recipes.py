import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.plugins.hparams.plugin_data_pb2 import HParamsPluginData

import cam
from cam.cli.main import main
from cam.errors import CamError
from cam.training.run_folder import load_run

EM = [
    "criterion=none",
    "budget=2500",
    "stages.flat_start.iterations=4",
    "stages.split.iterations=1",
]


pytestmark = pytest.mark.usefixtures("no_figures")


def export(metrics, tmp_path):
    assert main(["export", f"run={metrics['out']}", f"out={tmp_path / 'model.cam'}"]) == 0
    return json.loads(Path(metrics["out"], "export.json").read_text())


@pytest.mark.parametrize(
    "overrides",
    [
        "model=continuous model.states_per_phone=5 features=plp",
        "model=continuous features.deltas=false criterion=fd",
        "model=wre stages.weights.rule=fdw model.weights=4",
        "model=wre model.weights=null stages.codebook.method=direct stages.weights.rule=fd",
        "model=wre encoder=linear encoder.size=6 criterion=mmi criterion.best_paths=false",
        "model=ult criterion=mixed",
        "model=ult model.transform=shift stages.transform.select_first=true",
        "model=ult model.transform_groups=2 features.deltas=false stages.weights.rule=damped",
        "model=ult encoder=conv encoder.size=6 encoder.dilations=[1] encoder.lookaheads=[1] "
        "stages.encoder.epochs=30 criterion=mmi",
    ],
)
def test_every_variant_learns_within_its_budget_and_exports(run, tmp_path, overrides):
    metrics = run(*EM, *overrides.split(), steps=90 if "linear" in overrides else 12)
    assert 2400 < metrics["parameters"] <= 2500
    assert metrics["sentence_error"] == 0
    assert export(metrics, tmp_path)["word_error"] == {"float": 0, "numpy": 0, "c": 0}


def test_the_default_recipe_fills_its_bytes_and_recognises(run, tones, tmp_path):
    metrics = run("budget_bytes=3000", steps=150)
    assert export(metrics, tmp_path)["word_error"]["c"] == 0
    assert 2900 < (tmp_path / "model.cam").stat().st_size == metrics["bytes"] <= 3000
    assert metrics["lookahead_ms"] <= 350
    kept = load_run(metrics["out"]).model.mixtures.weights.kept.sum(1)
    assert kept[0] == 3 * kept[1] and len(kept[1:-1].unique()) == 1 < kept[-1] / kept[1]
    heard = cam.Recognizer(tmp_path / "model.cam").recognize(tones / "val_way out_0.wav")
    assert heard.text == "way out"


def test_a_seed_decides_the_model(run):
    def weights(seed):
        metrics = run("budget_bytes=2000", "overwrite=true", f"seed={seed}", steps=3)
        return torch.cat([p.flatten() for p in load_run(metrics["out"]).model.parameters()])

    assert torch.equal(weights(0), weights(0))
    assert not torch.equal(weights(0), weights(1))


def test_tensorboard_shows_curves_and_figures(run):
    metrics = run(*EM, "model=wre", "criterion=mmi")
    out = metrics["out"]
    events = EventAccumulator(f"{out}/tensorboard").Reload()
    assert set(events.Tags()["images"]) == {"confusions", "state_weights", "alignment"}
    assert len(events.Scalars("by_stage/word_error")) == 5
    assert len(events.Scalars("gradient/loss")) == 4
    likelihoods = [event.value for event in events.Scalars("flat_start/log_likelihood")]
    assert min(np.diff(likelihoods)) > 0

    rates = [event.value for event in events.Scalars("gradient/learning_rate")]
    assert len(rates) == 12 and rates[0] < max(rates) == pytest.approx(0.01, rel=0.02)
    assert rates[-1] < 1e-4
    whole, *parts = (
        events.Scalars(f"gradient/gradient_norm{part}")[0].value
        for part in ("", "_codebook", "_weights", "_transitions")
    )
    assert whole == pytest.approx(np.linalg.norm(parts), rel=1e-4) and min(parts) > 0

    for name in ("word_error", "bytes", "parameters"):
        assert events.Scalars(f"final/{name}")[-1].value == pytest.approx(metrics[name])
    session = events.PluginTagToContent("hparams")["_hparams_/session_start_info"]
    settings = HParamsPluginData.FromString(session).session_start_info.hparams
    assert settings["budget"].number_value == 2500 and settings["model/name"].string_value == "wre"


def test_another_run_is_adapted_by_map_and_can_then_be_shared(run, tmp_path):
    first = run(*EM, "model=continuous", "budget=6000", f"out={tmp_path / 'first'}")["out"]
    adapted = run(f"init={first}", "stages.adapt.tau=1e9")
    assert [stage["name"] for stage in adapted["stages"]] == ["init", "adapt"]
    means = [load_run(out).model.mixtures.codebook.mean for out in (first, adapted["out"])]
    torch.testing.assert_close(*means, atol=1e-4, rtol=0)
    shared = run(*EM, f"init={first}", "model=wre", "overwrite=true")
    assert [stage["name"] for stage in shared["stages"]] == ["init", "adapt", "codebook", "weights"]
    assert shared["parameters"] <= 2500 and shared["sentence_error"] == 0
    (tmp_path / "other.txt").write_text("aim\ta i\neye\tx\nyou\ti\nway out\tu\n")
    with pytest.raises(CamError, match="first: its model lacks the phones x"):
        run(f"init={first}", f"data.lexicon={tmp_path / 'other.txt'}", "overwrite=true")


def test_whole_words_need_no_lexicon(run):
    assert run(*EM, "model=continuous", "data.lexicon=null", "budget=6000")["sentence_error"] == 0


def test_bad_clips_are_skipped_and_counted(run, tones, tmp_path, capsys):
    root = shutil.copytree(tones, tmp_path / "copy")
    soundfile.write(root / "train_you_0.wav", np.ones(500, np.int16), 8000)
    soundfile.write(root / "train_you_1.wav", np.ones(1, np.int16), 8000)
    (root / "train_aim_0.wav").write_text("not audio")
    metrics = run(*EM, "model=continuous", f"data.train={root / 'train.csv'}")
    assert metrics["skipped"] == {"unreadable": 1, "too_short": 2}
    assert "train_aim_0.wav" in capsys.readouterr().err
    assert metrics["sentence_error"] == 0


def test_a_run_is_not_overwritten_by_accident_and_a_damaged_one_is_named(run):
    out = run(*EM, "model=continuous")["out"]
    model = Path(out, "model.pt")
    stored = model.read_bytes()
    with pytest.raises(CamError, match="overwrite=true"):
        run(*EM, "model=wre")
    assert model.read_bytes() == stored
    model.write_bytes(stored[: len(stored) // 2])
    with pytest.raises(CamError, match=r"model\.pt"):
        load_run(out)


def test_a_checkpoint_never_runs_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    torch.save({"format": Trap()}, tmp_path / "model.pt")
    with pytest.raises(CamError, match="damaged"):
        load_run(tmp_path)
    assert not (tmp_path / "ran").exists()


def test_real_digits_of_a_new_speaker_are_recognised(data_root, tmp_path):
    fsdd = ["data=fsdd", f"data.root={data_root / 'fsdd'}", f"out={tmp_path / 'run'}"]
    assert main(["train", *fsdd, "model=wre", "budget=6000", "stages.gradient.epochs=0"]) == 0
    errors = export({"out": tmp_path / "run"}, tmp_path)["word_error"]
    assert errors["c"] == errors["numpy"] < 20
    assert errors["c"] == pytest.approx(errors["float"], abs=1)
