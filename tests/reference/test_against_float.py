"""The integer model against the float one, within stated tolerances."""

import numpy as np
import pytest
import torch

from cam.reference import Model
from tests.reference.examples import FRONT_ENDS, blob_of, nats, random_model, sound


def traced(model, samples, quantize="16m16v"):
    return Model.load(blob_of(model, quantize=quantize)).decode([samples])[0]


@pytest.mark.parametrize("front", FRONT_ENDS)
@pytest.mark.parametrize(("level", "offset"), [(3, 0), (200, 5000), (20000, 0)])
def test_features_are_within_a_twentieth_of_a_deviation(front, level, offset):
    model = random_model(front=front)
    samples = sound(1, 8000, level, FRONT_ENDS[front].sample_rate) + np.int16(offset)
    expected = model.frontend.from_samples(torch.from_numpy(samples)).numpy()
    error = np.abs(traced(model, samples).features_q10 / 1024 - expected)
    assert error.max() < 0.05 and error.mean() < 0.01


@pytest.mark.parametrize(("encoder", "steps"), [("linear", 0.5), ("conv", 2)])
@pytest.mark.parametrize("samples", [200, 280, 4000, 4080])
def test_the_encoder_is_within_its_roundings(encoder, steps, samples):
    model = random_model("wre", "logmel", encoder)
    trace = traced(model, sound(2, samples))
    features = torch.tensor(trace.features_q10 / 1024).float()[None]
    expected = model.encode(features, torch.tensor([features.shape[1]]))[0][0].numpy()
    assert trace.encoded_q10.shape == expected.shape
    assert np.abs(trace.encoded_q10 / 1024 - expected).mean() < steps / 32


@pytest.mark.parametrize("family", ["continuous", "wre", "all", "ult", "beta"])
@pytest.mark.parametrize(
    ("quantize", "tolerance"), [("16m16v", 0.07), ("8m8v", 0.1), ("5m4v", 0.7)]
)
def test_state_scores_are_log_densities(family, quantize, tolerance):
    model = random_model(family)
    trace = traced(model, sound(3), quantize)
    expected = model.mixtures(torch.tensor(trace.encoded_q10 / 1024).float()).numpy()
    unfloored = expected > expected.max(1, keepdims=True) - 40
    assert np.abs(nats(trace.scores_q4) - expected)[unfloored].mean() < tolerance


def test_tied_variances_lose_nothing_where_the_model_has_them_tied():
    model = random_model(seed=3)
    model.mixtures.codebook.log_var[1:] = model.mixtures.codebook.log_var[0]
    tied, full = (traced(model, sound(3), name).scores_q4 for name in ("16m0v", "16m16v"))
    assert np.abs(tied - full).max() <= 1
