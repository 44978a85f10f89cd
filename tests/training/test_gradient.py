import pytest
import torch

from cam.training.stages.gradient import scored_as_one_stream
from tests.reference.examples import random_model


@pytest.mark.parametrize("frames", [120, 121])
def test_joining_clips_changes_the_scores_near_their_edges_alone(frames):
    model = random_model(front="logmel", encoder="conv")
    features = torch.randn(3, frames, model.frontend.config.size)
    lengths = torch.full((3,), frames)
    (apart, apart_lengths), (joined, joined_lengths) = (
        model(features, lengths),
        scored_as_one_stream(model, features, lengths),
    )
    assert joined.shape == apart.shape and torch.equal(joined_lengths, apart_lengths)
    middle = slice(apart.shape[1] // 2 - 5, apart.shape[1] // 2 + 5)
    torch.testing.assert_close(joined[:, middle], apart[:, middle])
    torch.testing.assert_close(joined[0, 0], apart[0, 0])
    assert not torch.allclose(joined[1, 0], apart[1, 0])
