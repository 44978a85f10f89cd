"""Starting from an encoder that has learned English."""

import pytest
import torch

from cam import pretrained
from cam.language.topology import Topology
from cam.training import pretrained_encoders
from cam.training.overrides import compose_config
from cam.training.run_folder import load_run
from cam.training.settings import Settings
from cam.training.sizing import Shape


def shape_of(channels, *overrides):
    settings = Settings.of(compose_config(["experiment=commands_12k", *overrides]))
    shape = Shape(Topology(tuple("aeiu"), 2), settings.features, settings.model, settings.encoder)
    return shape.resized(16, channels)


def started(shape):
    torch.manual_seed(0)
    encoder = shape.new_encoder()
    pretrained_encoders.start(encoder, shape)
    return encoder.eval()


def encoded(encoder):
    features = torch.randn(
        1, 200, encoder.shapes[0].inputs, generator=torch.Generator().manual_seed(1)
    )
    return encoder(features, torch.tensor([200]))[0].flatten()


def likeness(first, second):
    return float(torch.corrcoef(torch.stack([first, second]).detach())[0, 1])


def test_the_recipe_starts_from_the_stored_values():
    stored = torch.load(pretrained.ENCODERS / "commands_12k.pt", weights_only=True)
    torch.testing.assert_close(dict(started(shape_of(56)).state_dict()), stored["tensors"])


@pytest.mark.parametrize(("channels", "least"), [(52, 0.5), (64, 0.8)])
def test_another_width_computes_much_the_same(channels, least):
    original = encoded(started(shape_of(56)))
    shape = shape_of(channels)
    assert likeness(encoded(started(shape)), original) > least
    assert abs(likeness(encoded(shape.new_encoder().eval()), original)) < 0.4


@pytest.mark.parametrize(
    ("channels", "change"),
    [
        (16, "seed=0"),
        (128, "seed=0"),
        (56, "features.bands=24"),
        (56, "features.high_hz=3400"),
        (56, "encoder.stride=1"),
        (56, "encoder.dilations=[1,2,2]"),
    ],
)
def test_no_encoder_suits_other_features_layers_or_widths(channels, change):
    assert pretrained_encoders.find(shape_of(channels, change)) is None


@pytest.mark.parametrize(
    ("change", "is_kept", "is_said"),
    [
        ("seed=0", True, False),
        ("encoder.pretrained=false", False, False),
        ("features.high_hz=3400", False, True),
    ],
)
def test_a_run_keeps_what_the_encoder_knew_or_says_why_not(
    run, no_figures, capsys, change, is_kept, is_said
):
    out = run("experiment=commands_12k", "encoder.channels=56", change)["out"]
    trained = load_run(out).model.encoder.each_layer()[2].weight
    stored = pretrained_encoders.find(shape_of(56)).each_layer()[2].weight
    assert (likeness(trained.flatten(), stored.flatten()) > 0.9) == is_kept
    assert ("starts at random" in "".join(capsys.readouterr())) == is_said
