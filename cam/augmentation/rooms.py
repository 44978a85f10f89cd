"""Transforms that put the speaker in a room."""

import math
from dataclasses import dataclass

import numba
import numpy as np
import torch
from torch import Tensor

from cam.augmentation.acoustics import Acoustics
from cam.augmentation.random_draws import power_ratio
from cam.augmentation.rows import Rows
from cam.models.frontend.normalise import running_mean

_REVERB_DB = 60  # A reverberation time is how long the tail takes to fall this far.
_TAIL_SHARE = (0.1, 0.8)  # Of a row's power, under plain reverberation.
_TAIL_OVER_DIRECT_DB = (-9.0, 10.0)  # From an arm's length to the far side of a hard room.
_TAIL_COLOUR_DB = 2.5  # The spread by which that ratio differs between bands.
_DAMPING = (0.0, 0.7)  # The log ratio by which the highest band dies sooner than the lowest.
_TIME_SPREAD = 0.12  # Of the reverberation time between bands, as a log ratio.
_RIPPLE_DB = 1.5  # The spread by which early reflections lift or lower each single band.


@dataclass(frozen=True)
class Reverberation:
    """Blurs the speech by one tail that falls exponentially, the same in every band."""

    step_ms: int
    share: float
    seconds: tuple[float, float]

    def __call__(self, mel: Tensor, rows: Rows) -> Tensor:
        seconds = float(rows.draws.between(*self.seconds)[0])
        decay = 10 ** (-_REVERB_DB / 10 * self.step_ms / 1000 / seconds)
        tail_share = rows.draws.between(*_TAIL_SHARE) * rows.draws.chance(self.share)
        return mel.lerp(running_mean(mel, torch.zeros(()), decay), tail_share)


@dataclass(frozen=True)
class DistantMicrophone:
    """Hears each row across a room of its own.

    The tail may be louder than the direct sound, and dies sooner in high bands. Its echoes add up
    with random phases, so its power flutters as that of noise does, and is not smooth.
    """

    acoustics: Acoustics
    share: float
    seconds: tuple[float, float]

    def __call__(self, mel: Tensor, rows: Rows) -> Tensor:
        chosen, draws = rows.draws.subset(self.share)
        if not draws.clips:
            return mel
        direct, (_, frames, bands) = mel[chosen], mel.shape
        log_seconds = draws.between(*map(math.log, self.seconds))[:, 0]
        damping = draws.between(*_DAMPING)[:, 0] * (torch.linspace(0, 1, bands) - 0.5)
        seconds = (log_seconds - damping + _TIME_SPREAD * draws.curve(bands)).exp()
        decay = power_ratio(-_REVERB_DB * self.acoustics.front.step_ms / 1000 / seconds)
        tail = torch.from_numpy(_tails(direct.numpy(), decay.numpy()))

        tail_db = draws.between(*_TAIL_OVER_DIRECT_DB)
        ratio = power_ratio(tail_db + _TAIL_COLOUR_DB * draws.curve(bands)[:, None])
        tail = tail * ratio * self.acoustics.flutter(frames, draws)
        ripple_db = _RIPPLE_DB * torch.randn(draws.clips, 1, bands, generator=draws.generator)
        gain = power_ratio(ripple_db) / (1 + power_ratio(tail_db))
        return mel.index_copy(0, chosen, self.acoustics.mixed(direct, tail, draws) * gain)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _tails(power: np.ndarray, decay: np.ndarray) -> np.ndarray:
    """Smooth (row, frame, band) over time, with a decay for each (row, band).

    Half of a frame's echoes start in that same frame, and the rest in the next.
    """
    tails = np.empty_like(power)
    for row in range(len(power)):
        held = np.zeros_like(decay[row])
        for t in range(power.shape[1]):
            for band in range(len(held)):
                before = held[band]
                held[band] = power[row, t, band] + decay[row, band] * (before - power[row, t, band])
                tails[row, t, band] = (before + held[band]) / 2
    return tails
