"""Linear discriminant analysis, which starts the learned projection."""

from dataclasses import dataclass

import torch
from torch import Tensor

from cam.estimation.statistics import Additive

# This is added to the scatter's diagonal. Differences are sums of the frames that are spliced
# beside them, so the scatter would otherwise be singular.
_RIDGE = 1e-3


@dataclass(frozen=True)
class Scatter(Additive):
    """The sums from which linear discriminant analysis is computed."""

    count: Tensor  # (state,)
    first: Tensor  # (state, size)
    outer: Tensor  # (size, size)

    @classmethod
    def of(cls, x: Tensor, occupancy: Tensor) -> "Scatter":
        """Sum (frame, size) values under their (frame, state) occupancy."""
        outer = (x * occupancy.sum(1, keepdim=True)).T @ x
        return cls(occupancy.sum(0).double(), (occupancy.T @ x).double(), outer.double())

    @property
    def mean(self) -> Tensor:
        """The mean of all frames."""
        return self.first.sum(0) / self.count.sum()


def discriminants(scatter: Scatter, size: int) -> Tensor:
    """Find the projection of linear discriminant analysis.

    Returns (size, input): the directions that tell states apart best, scaled to unit variance.
    """
    mean, frames = scatter.mean, scatter.count.sum()
    total = scatter.outer / frames - mean.outer(mean) + _RIDGE * torch.eye(len(mean))
    offsets = scatter.first / scatter.count[:, None].clamp(min=1e-10) - mean
    between = (offsets.T * scatter.count / frames) @ offsets
    whiten = torch.linalg.inv(torch.linalg.cholesky(total))
    _, directions = torch.linalg.eigh(whiten @ between @ whiten.T)
    return directions.flip(1)[:, :size].T @ whiten
