"""Causal normalisation, the same in training as on the device."""

import torch
from torch import Tensor

from cam.reference.frontend.config import FEATURE_LIMIT, VARIANCE_FLOOR

_BLOCK_FRAMES = 32  # The running mean of this many frames is computed by one matrix product.


def running_mean(x: Tensor, start: Tensor, decay: float) -> Tensor:
    """Return m[t] = decay·m[t−1] + (1−decay)·x[t] along (batch, frame, n), from `start`.

    A block of frames at a time is one matrix product, which is far quicker than the recursion.
    """
    steps = torch.arange(min(x.shape[1], _BLOCK_FRAMES), device=x.device, dtype=x.dtype)
    response = ((1 - decay) * decay ** (steps[:, None] - steps).clamp(min=0)).tril()
    memory = decay ** (steps[:, None, None] + 1)
    blocks = []
    for block in x.transpose(0, 1).contiguous().split(_BLOCK_FRAMES):
        frames = len(block)
        # This only adds and never subtracts, so a mean of squares cannot come out negative.
        fresh = (response[:frames, :frames] @ block.flatten(1)).view_as(block)
        blocks.append(fresh.addcmul(memory[:frames], start))
        start = blocks[-1][-1]
    return torch.cat(blocks).transpose(0, 1)


def normalise(
    x: Tensor,
    mean: Tensor,
    variance: Tensor,
    decay: float,
    running_variance: bool,
    counted: Tensor | None = None,
    earlier: Tensor | None = None,
) -> Tensor:
    """Return (x − m) / σ, with running statistics that start from the training set's.

    Values that are not `counted` enter the statistics as the training mean. `earlier` is
    (batch, frame): the mean starts from the frames under these weights, as if they had come before.
    """
    x = (x - mean) * variance.rsqrt()
    zero, fed = torch.zeros_like(mean), x if counted is None else x * counted
    start = zero if earlier is None else (earlier[:, None] @ fed)[:, 0]
    centre = running_mean(fed, start, decay)
    output = x - centre
    if running_variance:
        spread = running_mean(fed.square(), start.square() + 1, decay) - centre.square()
        output = output * spread.clamp(min=VARIANCE_FLOOR).rsqrt()
    return output.clamp(-FEATURE_LIMIT, FEATURE_LIMIT)
