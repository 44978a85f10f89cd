"""Choosing grids for real values."""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cam.errors import CamError
from cam.export.packing import Levels

_FITTED_BITS = 8  # with more, a grid simply spans all the values
_FIT_ROUNDS = 20


@dataclass(frozen=True)
class Precision:
    """Bits for each mean, variance and mixture weight."""

    mean_bits: int
    variance_bits: int  # 0 keeps one variance for each dimension
    weight_bits: int = 8

    @classmethod
    def parse(cls, name: str) -> "Precision":
        if match := re.fullmatch(r"(\d{1,2})m(\d{1,2})v(?:([1-8])w)?", name):
            precision = cls(*(int(bits) for bits in match.groups() if bits))
            if 1 <= precision.mean_bits <= 16 and precision.variance_bits <= 16:
                return precision
        raise CamError(
            f"quantize={name}: expected a name such as 16m16v, 6m3v or 6m0v5w: 1 to 16 bits a mean,"
            " 0 to 16 a variance and, if given, 1 to 8 a mixture weight"
        )


def uniform(values: ArrayLike, bits: int, least: int, most: int) -> Levels:
    """A grid of whole numbers within `least` and `most`, with little squared error."""
    x = np.asarray(values, np.float64).ravel()
    if np.isnan(x).any():
        raise CamError("cannot export: the model holds NaN; its training diverged")
    x = x.clip(least, most)
    top = (1 << bits) - 1
    low = math.floor(x.min())
    grids = [(low, max(1, math.ceil((x.max() - low) / top)))]
    if bits <= _FITTED_BITS and x.max() - low > top:
        fitted_low, fitted_step = _least_squares_grid(x, top)
        for step in {max(1, math.floor(fitted_step)), math.ceil(fitted_step)}:
            grids.append((max(least, round(fitted_low + (fitted_step - step) * top / 2)), step))

    def on_grid(low: int, step: int) -> Levels:
        step = min(step, 0xFFFF)
        codes = np.rint((x - low) / step).clip(0, min(top, (most - low) // step))
        return Levels(bits, low, step, codes.astype(np.int64))

    candidates = [on_grid(*grid) for grid in grids]
    return min(candidates, key=lambda c: np.square(c.low + c.step * c.codes - x).sum())


def _least_squares_grid(x: np.ndarray, top: int) -> tuple[float, float]:
    """Try ever narrower spans, then refit the best one's line to the codes that it gives."""

    def codes(low: float, step: float) -> np.ndarray:
        return np.rint((x - low) / step).clip(0, top)

    centre = x.mean()
    spans = [(centre + share * (x.min() - centre), share) for share in np.geomspace(1, 0.1, 12)]
    grids = [(low, max(share * np.ptp(x) / top, 1.0)) for low, share in spans]
    low, step = min(grids, key=lambda g: np.square(g[0] + g[1] * codes(*g) - x).sum())
    for _ in range(_FIT_ROUNDS):
        chosen = codes(low, step)
        if not chosen.var():
            break
        step = ((chosen - chosen.mean()) * (x - centre)).mean() / chosen.var()
        low = centre - step * chosen.mean()
    return low, step


def exact(values: ArrayLike) -> Levels:
    """The smallest grid that holds these whole numbers without loss."""
    x = np.asarray(values, np.int64)
    low = int(x.min())
    step = max(1, int(np.gcd.reduce(x - low)))
    codes = (x - low) // step
    return Levels(int(codes.max()).bit_length(), low, step, codes)
