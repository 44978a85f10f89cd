"""A warning that a key has no effect must be true: without those keys, the model is the same."""

import re

import pytest
import torch

from cam.cli.main import main
from cam.training.run_folder import load_run

EM = "budget=2500 stages.flat_start.iterations=2 stages.split.iterations=1"
SHORT = "stages.gradient.least_steps=6 stages.gradient.batch_size=16"
# A recipe in which every key has an effect, and further keys that have none there.
RECIPES = {
    "em": (
        f"model=continuous criterion=none {EM}",
        "model.weights=3 model.floor=1e-3 model.least_weights=2 model.prototypes=4 "
        "model.transform_groups=2 model.default_budget=9 +encoder.channels=8 criterion.margin=9 "
        "augment=noisy augment.speed=0.2 stages.gradient.learning_rate=1 stages.weights.rule=fdw "
        "stages.transform.tau=1 stages.split.surplus=9 stages.adapt.tau=1",
    ),
    "fd": (
        f"model=wre criterion=fd augment.reverb_share=0 {EM} stages.gradient.least_steps=0 "
        "stages.gradient.epochs=2",
        "criterion.margin=9 criterion.scale=3 criterion.boost=1 criterion.rivals=phones "
        "criterion.unlisted=1 augment.reverb_seconds=[1,2] augment.time_mask_frames=9 "
        "augment.others=0.9 +stages.gradient.weight_decay=0.5 +stages.gradient.muon=true "
        "stages.weights.rate=0.1 stages.rounding.epochs=9",
    ),
    "compact": (
        f"budget_bytes=2500 criterion.margin=1 augment.others=0.5 {SHORT} stages.gradient.epochs=2",
        "model.tied_states=20 +encoder.context=5 encoder.mix_after_stride=true "
        "stages.subspace.method=euclidean",
    ),
    "init": (
        "init=en-small stages.em.iterations=1 stages.gradient=null",
        "features.bands=20 encoder=conv encoder.size=4 model.gaussians=7 model.states_per_phone=2 "
        "model.background=3 criterion.fd=9 data.frames_per_gaussian=1",
    ),
}

pytestmark = pytest.mark.usefixtures("no_figures")


def warned_keys(capsys):
    return sorted(re.findall(r"warning: (\S+) has no effect, because", capsys.readouterr().err))


@pytest.mark.parametrize("name", RECIPES)
def test_exactly_the_idle_keys_are_named_and_they_change_nothing(name, on_tones, tmp_path, capsys):
    recipe, idle = (text.split() for text in RECIPES[name])
    assert main(["train", *on_tones, *recipe, f"out={tmp_path / 'plain'}"]) == 0
    assert warned_keys(capsys) == []
    assert main(["train", *on_tones, *recipe, *idle]) == 0
    assert warned_keys(capsys) == sorted(word.lstrip("+").partition("=")[0] for word in idle)
    models = (load_run(tmp_path / run).model.state_dict() for run in ("plain", "run"))
    torch.testing.assert_close(*models, atol=0, rtol=0)


def test_epochs_that_least_steps_overrules_are_named(on_tones, capsys):
    short = [*SHORT.split(), "stages.gradient.epochs=1"]
    assert main(["train", *on_tones, "budget_bytes=2500", *short]) == 0
    assert "epochs has no effect, because stages.gradient.least_steps=6" in capsys.readouterr().err
