"""Making one speaker's mel power, (clip, frame, band), sound like another's.

A few speakers say each word in a few ways, and a model learns those ways unless they are varied.
"""

import torch
from torch import Tensor

from cam.augmentation.random_draws import RandomDraws, power_ratio
from cam.models.frontend.spectrum import mel_filters
from cam.reference.frontend.config import FrontEndConfig

_WARPS = 33  # filter banks that span the range of vocal tract lengths


class WarpedFilters:
    """Mel filter banks for vocal tract length perturbation (Jaitly and Hinton, 2013)."""

    def __init__(self, front: FrontEndConfig, reach: float) -> None:
        """`reach` is the greatest warp of frequency, as a log ratio."""
        self._reach = max(reach, 1e-9)
        warps = torch.linspace(-reach, reach, _WARPS).exp().tolist()
        self.all = torch.stack([mel_filters(front, warp)[0] for warp in warps])

    def nearest(self, log_warps: Tensor) -> Tensor:
        """Return (clip, bin, band): the bank that is nearest to each clip's warp."""
        place = (log_warps.flatten() / self._reach + 1) / 2 * (_WARPS - 1)
        return self.all[place.round().long()]


def bent(mel: Tensor, spread_bands: float, draws: RandomDraws) -> Tensor:
    """Move each part of the spectrum by its own amount, as single formants move."""
    bands = mel.shape[2]
    source = (torch.arange(bands) + spread_bands * draws.curve(bands)[:, None]).clamp(0, bands - 1)
    below = source.long().clamp(max=bands - 2)
    index = below.expand_as(mel)
    return mel.gather(2, index).lerp(mel.gather(2, index + 1), source - below)


def contrasted(mel: Tensor, reach: float, draws: RandomDraws) -> Tensor:
    """Make the spectrum's peaks and valleys grow or shrink. Each frame keeps its power."""
    shape = ((mel + 1e-9).log() * draws.around(reach).exp()).softmax(2)
    return shape * mel.sum(2, keepdim=True)


def swelled(mel: Tensor, spread_db: float, draws: RandomDraws) -> Tensor:
    """Make level and colour wander through the clip, as stress and effort do."""
    _, frames, bands = mel.shape
    level = draws.curve(frames)[..., None]
    colour = draws.curve(frames)[..., None] * draws.curve(bands)[:, None]
    return mel * power_ratio(spread_db * (level + colour))
