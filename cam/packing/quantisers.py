"""Choosing grids for real values."""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cam.errors import CamError
from cam.packing.fields import Levels
from cam.reference.base.values import (
    FACTORS,
    MAX_LOG_Q10,
    TABLE_BITS,
    VALUES_Q10,
    Form,
    Grid,
    Range,
    Values,
)

_FITTED_BITS = 8  # A grid with more bits is not fitted, but simply spans all the values.
_FIT_ROUNDS = 20  # The most rounds of least squares for a uniform grid.
_LLOYD_ROUNDS = 300  # The rounds of Lloyd's algorithm, which converges slowly.
_NAME = re.compile(
    r"([0-9]{1,2})m([0-9]{1,2})v(?:([1-8])f)?(?:([1-8])w)?(?:-(lloyd|uniform))?(-half)?"
)


@dataclass(frozen=True)
class Precision:
    """What a `quantize=` name asks for."""

    mean_bits: int
    variance_bits: int  # 0 keeps one variance for each dimension
    feature_bits: int = 0  # 0 leaves the features as they are
    weight_bits: int = 8
    lloyd: bool = False  # Lloyd-Max levels rather than uniform ones
    halved: bool = False  # scores on every second frame

    @property
    def coarse(self) -> bool:
        """Whether it pays to train for it. More bits lose little when they are only rounded."""
        return self.mean_bits <= 5 or self.variance_bits <= 3

    @classmethod
    def parse(cls, name: str) -> "Precision":
        """Reads a name such as 6m0v, or raises an error that says which names there are."""
        if match := _NAME.fullmatch(name):
            mean, variance, feature, weight = (int(bits or 0) for bits in match.groups()[:4])
            paired = variance > 0 and mean + variance <= TABLE_BITS
            lloyd = match[5] == "lloyd" if match[5] else paired
            if 1 <= mean <= 16 and variance <= 16:
                return cls(mean, variance, feature, weight or 8, lloyd, bool(match[6]))
        raise CamError(
            f"quantize={name}: expected a name such as 16m16v, 5m3v4f or 6m0v5w: 1 to 16 bits a"
            " mean, 0 to 16 a variance and, if given, 1 to 8 a feature and 1 to 8 a mixture weight;"
            " then, if wanted, -lloyd or -uniform, and -half"
        )


def quantise(values: np.ndarray, bits: int, lloyd: bool) -> Values:
    """Quantise means, or other Q10 values in the features' units, on a grid that suits them."""
    if lloyd and bits <= TABLE_BITS:
        x = _finite(values).clip(*VALUES_Q10)
        grid = Grid(Form.LISTED, bits, np.rint(lloyd_max(x, bits)).astype(np.int64))
        return Values(grid, grid.nearest(np.rint(x)).reshape(values.shape))
    return _regular(values, bits, Form.UNIFORM, VALUES_Q10)


def quantise_factors(log2_factors: np.ndarray, bits: int, lloyd: bool) -> Values:
    """Quantise positive factors, such as inverse deviations, which are given as logarithms.

    A few bits go further on a logarithmic grid, which the decoder reads through a table. With more
    bits than a table can have, the grid is linear.
    """
    if bits > TABLE_BITS:
        return _regular(np.exp2(log2_factors.clip(max=16)), bits, Form.UNIFORM, FACTORS)
    if not lloyd:
        return _regular(1024 * log2_factors, bits, Form.LOGARITHMIC, FACTORS)
    x = _finite(log2_factors).clip(0, 15)
    centres = lloyd_max(x, bits)
    grid = Grid(Form.LISTED, bits, np.rint(np.exp2(centres)).clip(*FACTORS).astype(np.int64))
    codes = np.searchsorted((centres[:-1] + centres[1:]) / 2, x)
    return Values(grid, codes.reshape(log2_factors.shape))


def _regular(x: np.ndarray, bits: int, form: Form, limits: Range) -> Values:
    least, most = (0, MAX_LOG_Q10) if form == Form.LOGARITHMIC else limits
    _, low, step, codes = uniform(x, bits, least, most)
    top = (1 << bits) - 1
    if bits <= TABLE_BITS and low + top * step > most:  # a table needs a level for every code
        step = min(step, (most - least) // top)
        low = min(low, most - top * step)
        codes = np.rint((x - low) / step).clip(0, top).astype(np.int64)
    return Values(Grid.regular(form, bits, low, step, limits), codes.reshape(x.shape))


def lloyd_max(values: ArrayLike, bits: int) -> np.ndarray:
    """Fits 2**bits rising levels, each the mean of its nearest values (Lloyd, 1982)."""
    x = np.sort(_finite(values))
    sums, count = np.concatenate([[0], x.cumsum()]), 1 << bits
    if len(distinct := np.unique(x)) <= count:
        return np.pad(distinct, (0, count - len(distinct)), "edge")
    # The best levels are about as dense as the cube root of the values' density (Panter and Dite).
    heights, edges = np.histogram(x, 2 * count + 16)
    mass = np.concatenate([[0], np.cbrt(heights).cumsum()])
    levels = np.interp((np.arange(count) + 0.5) / count * mass[-1], mass, edges)
    for _ in range(_LLOYD_ROUNDS):
        cuts = np.concatenate([[0], np.searchsorted(x, (levels[:-1] + levels[1:]) / 2), [len(x)]])
        members = np.diff(cuts)
        levels = np.sort(np.where(members, np.diff(sums[cuts]) / members.clip(min=1), levels))
    return levels.clip(x[0], x[-1])


def _finite(values: ArrayLike) -> np.ndarray:
    x = np.asarray(values, np.float64).ravel()
    if np.isnan(x).any():
        raise CamError("cannot export: the model holds NaN; its training diverged")
    return x


def uniform(values: ArrayLike, bits: int, least: int, most: int) -> Levels:
    """Round values to an even grid of whole numbers from `least` to `most`, fitted to them."""
    x = _finite(values).clip(least, most)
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
    """Return the lowest level and the step of an even grid with little squared error.

    It starts from the best of several spans, and then alternates rounding with a linear fit.
    """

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
    """Return the smallest grid that holds these whole numbers without loss."""
    x = np.asarray(values, np.int64)
    low = int(x.min())
    step = max(1, int(np.gcd.reduce(x - low)))
    codes = (x - low) // step
    return Levels(int(codes.max()).bit_length(), low, step, codes)
