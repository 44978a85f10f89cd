"""Sufficient statistics. They are float64 and can be added, across batches or processes."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Self

import torch
from torch import Tensor

from cam.models.scoring.gaussians import log_gaussian, relative_densities
from cam.models.scoring.mixtures import Mixtures


@dataclass(frozen=True)
class Additive:
    """A record whose fields are all sums."""

    def __add__(self, other: Self) -> Self:
        names = [field.name for field in fields(self)]
        return replace(self, **{name: getattr(self, name) + getattr(other, name) for name in names})

    def map(self, function: Callable[[Tensor], Tensor]) -> Self:
        """Apply a function to every field."""
        return replace(self, **{f.name: function(getattr(self, f.name)) for f in fields(self)})


@dataclass(frozen=True)
class Moments(Additive):
    """Σγ, Σγx and Σγx², over any leading axes."""

    count: Tensor  # (...)
    first: Tensor  # (..., size)
    second: Tensor  # (..., size)

    @classmethod
    def of(cls, x: Tensor, occupancy: Tensor) -> "Moments":
        """Sum (frame, size) values under their (frame, gaussian) occupancy."""
        first, second = (occupancy.T @ torch.cat([x, x.square()], -1)).double().chunk(2, -1)
        return cls(occupancy.sum(0).double(), first, second)

    def grouped(self, groups: Tensor, count: int) -> Self:
        """Add up the rows of the first axis into `count` groups, given each row's group."""
        return self.map(
            lambda sums: sums.new_zeros(count, *sums.shape[1:]).index_add(0, groups, sums)
        )

    @property
    def mean(self) -> Tensor:
        """Σγx / Σγ."""
        return self.first / self.count[..., None].clamp(min=1e-10)

    @property
    def variance(self) -> Tensor:
        """The variance around `mean`."""
        square = self.second / self.count[..., None].clamp(min=1e-10)
        return (square - self.mean.square()).clamp(min=0)


@dataclass(frozen=True)
class MixtureStatistics(Moments):
    """The moments of each codebook Gaussian, and what the weight rules need."""

    numerator: Tensor  # (state, gaussian): occupancy under the alignment
    denominator: Tensor  # (state, gaussian): occupancy over all frames, with no HMM
    exits: Tensor  # (state,)
    log_likelihood: Tensor  # ()

    @property
    def state_frames(self) -> Tensor:
        """(state,): the frames that each state was aligned to."""
        return self.numerator.sum(1)

    @property
    def log_likelihood_per_frame(self) -> float:
        """The mean over all counted frames."""
        return float(self.log_likelihood / self.count.sum().clamp(min=1e-10))


class Densities:
    """One evaluation of the Gaussians, which serves both the search and the statistics."""

    @torch.no_grad()
    def __init__(self, mixtures: Mixtures, x: Tensor) -> None:
        self._mixtures, self._x = mixtures, x
        mean, log_var, self._weights = mixtures.components()
        self._components, best = relative_densities(log_gaussian(x, mean, log_var), mixtures.best)
        self._states = self._components @ self._weights.T
        self.scores = self._states.log() + best

    @torch.no_grad()
    def statistics(self, occupancy: Tensor, exits: Tensor, total: Tensor) -> MixtureStatistics:
        """Gather the statistics of a batch.

        `occupancy` is shaped like `scores`, and is zero in frames that do not count.
        """
        x, components, states, occupancy = (
            tensor.flatten(0, -2) for tensor in (self._x, self._components, self._states, occupancy)
        )
        ratio = occupancy / states
        moments = Moments.of(x, components * (ratio @ self._weights))
        numerator = (self._weights * (ratio.T @ components)).double()
        everywhere = (occupancy.sum(1) / states.sum(1)) @ components
        denominator = (self._weights * everywhere).double()
        if self._mixtures.transform is not None:
            moments = _before_transform(self._mixtures, moments)
            kept = self._mixtures.weights.kept
            numerator, denominator = (
                table.new_zeros(kept.shape).masked_scatter(kept, table.sum(0))
                for table in (numerator, denominator)
            )
        sums = (moments.count, moments.first, moments.second)
        return MixtureStatistics(*sums, numerator, denominator, exits.double(), total.double())

    def without_alignment(self) -> MixtureStatistics:
        """Gather the statistics of a lone mixture, to which every frame belongs."""
        scores = self.scores
        return self.statistics(torch.ones_like(scores), scores.new_zeros(1), scores.sum())


def _before_transform(mixtures: Mixtures, moved: Moments) -> Moments:
    """Undo ULT: return the moments of (x − β) / α, summed over the states that use a Gaussian."""
    assert mixtures.transform is not None
    state, gaussian = mixtures.weights.kept.nonzero(as_tuple=True)
    zero = torch.zeros_like(mixtures.codebook.mean)
    beta, log_alpha_squared = mixtures.transform(zero, zero, state, gaussian)
    count, alpha = moved.count[:, None], (log_alpha_squared / 2).exp()
    first = (moved.first - count * beta) / alpha
    second = (moved.second - 2 * beta * moved.first + count * beta.square()) / alpha.square()
    return Moments(moved.count, first, second).grouped(gaussian, len(zero))
