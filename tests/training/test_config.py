import re

import pytest

from cam.cli.main import main
from cam.corpus.preparation.load import load_corpus
from cam.errors import CamError
from cam.language.topology import Topology
from cam.training.overrides import CONFIG_FOLDER, compose_config
from cam.training.settings import EncoderConfig, ModelConfig, Settings
from cam.training.sizing import Budget, Shape, fit
from cam.training.stages import read_stages

CHOICES = [
    f"{path.parent.name}={path.stem}"
    for path in sorted(CONFIG_FOLDER.glob("*/*.yaml"))
    if path.stem != "common"
]


@pytest.mark.parametrize("choice", CHOICES)
def test_every_config_builds(choice):
    starts, stages = read_stages(Settings.of(compose_config([choice])).stages)
    assert stages and len(starts) == (
        choice
        not in ("model=adapted", "model=rounded", "model=fine_tuned", "experiment=commands_multi")
    )


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ("bugdet=6000", "bugdet is not a setting; did you mean budget?"),
        ("model=wer", "did you mean wre?"),
        ("modle=wre", "did you mean model?"),
        ("stages.gradient.epoch=3", "did you mean stages.gradient.epochs?"),
        ("stages.gradient.lr=0.1", "did you mean stages.gradient.learning_rate?"),
        ("stages.gradient.wd=0.1", "did you mean stages.gradient.weight_decay?"),
        ("stages.gradient.max_epochs=3", "did you mean stages.gradient.epochs?"),
        ("+stages.gradient.lr=0.1", "did you mean learning_rate?"),
        ("lr=0.1", "did you mean stages.gradient.learning_rate?"),
        ("model.channels=8", "did you mean encoder.channels?"),
        ("stages.gradiant.epochs=1", "did you mean stages.gradient.epochs?"),
        ("stages.gradient.zzz=1", "stages.gradient has epochs, least_steps"),
        ("stages.gradient.encoder_rate=0.5", "write +stages.gradient.encoder_rate="),
        ("stages.split.iterations=1", "this recipe has no stage split"),
        ("model=wre,ult", "add --multirun"),
        ("--config-dir nowhere", "nowhere: no such folder"),
        ("--multirun modle=wre,ult", "did you mean model?"),
        ("--cfg job bugdet=1", "did you mean budget?"),
        ("+encoder.chanels=3", "did you mean channels?"),
        ("budget=lots", "budget: Value 'lots'"),
        ("stages.gradient.epochs=-1", "stages.gradient.epochs is negative"),
        ("model=wre stages.weights.rule=best", "not one of mle, interpolated"),
        ("encoder.dilations=[8,8] encoder.lookaheads=[2,2]", "the limit is 350 ms"),
        ("quantize=99m", "99m"),
        ("beam=0", "beam must be 1 to 700"),
        ("cap=1", "cap must be 2 to"),
        ("wre", "key=value"),
        ("--budget", "key=value"),
        ("init=nowhere", "nowhere: is not a finished run folder"),
        ("data.noise=nowhere", "nowhere"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing(on_tones, tmp_path, capsys, mistake, message):
    assert main(["train", *on_tones, *mistake.split()]) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("path", ["my runs/a,b", "é/(1)=[x]", "it's", "C:\\runs\\", "007"])
def test_a_path_may_hold_anything(path):
    assert compose_config([f"out={path}"])["out"] == path


def sized(on_tones, *overrides):
    settings = Settings.of(compose_config([*on_tones, *overrides]))
    corpus = load_corpus(settings.data)
    shape = Shape(Topology(tuple("aeiu")), settings.features, settings.model, settings.encoder)
    return fit(shape, Budget(settings, corpus), settings.deltas_optional)


@pytest.mark.parametrize("key", ["budget", "budget_bytes"])
@pytest.mark.parametrize("model", ["continuous", "wre", "ult", "compact"])
def test_a_budget_too_small_names_the_least_that_works(on_tones, key, model):
    with pytest.raises(CamError, match=f"{key}=10 is too small") as refusal:
        sized(on_tones, f"model={model}", f"{key}=10")
    least = int(re.findall(r"\d+", str(refusal.value))[-1])
    assert sized(on_tones, f"model={model}", f"{key}={least}").gaussians >= 2
    with pytest.raises(CamError, match=f"the least is {least}"):
        sized(on_tones, f"model={model}", f"{key}={least - 1}")


@pytest.mark.parametrize(
    ("budget", "weights", "transform", "gaussians"),
    [(6000, 20, "none", 141), (12000, 30, "none", 323), (6000, 20, "full", 36)],
)
def test_sizes_follow_the_papers_formulas(budget, weights, transform, gaussians):
    """The papers' 108 states are 109 here, with silence."""
    settings = Settings.of(
        compose_config(["model=wre", "features.deltas=false", f"budget={budget}"])
    )
    model = ModelConfig(weights=weights, silence_share=1, transform=transform)
    shape = Shape(Topology(tuple(map(str, range(36)))), settings.features, model, EncoderConfig())
    per_state = weights + 26 * (transform == "full")
    assert fit(shape, Budget(settings, None)).gaussians == gaussians
    assert gaussians == (budget - 109 * per_state) // 27
