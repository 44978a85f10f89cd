"""How many weights each state keeps, and which states share theirs."""

import torch
from torch import Tensor

from cam.estimation.merging import agglomerate

_HALVINGS = 30  # The steps of the bisection for a scale that meets the target.


def perplexity(weights: Tensor) -> Tensor:
    """Return about how many Gaussians each state of (state, gaussian) weights really uses."""
    return torch.special.entr(weights).sum(1).exp()


def counts_by_perplexity(weights: Tensor, target: int, least: int) -> Tensor:
    """Give each state target·perplexity / mean perplexity weights, and at least `least`.

    If the minimum or the rounding would take the mean above `target`, all counts are scaled down.
    """
    spread = perplexity(weights.double())

    def counts(scale: float) -> Tensor:
        wanted = (scale * target * spread / spread.mean()).round().long()
        return wanted.clamp(min=least).clamp(max=weights.shape[1])

    scale = 1.0
    if counts(scale).sum() > target * len(weights):
        scale = 0.0
        for halving in range(1, _HALVINGS):
            if counts(scale + 0.5**halving).sum() <= target * len(weights):
                scale += 0.5**halving
    return counts(scale)


def cluster_states(occupancy: Tensor, count: int) -> Tensor:
    """Merge (state, gaussian) occupancies, by the least loss of likelihood, until `count` remain.

    Gives each state's leader: the one member that stands for its cluster.
    """
    pool = occupancy.double().clone()

    def cost(rows: Tensor) -> Tensor:
        return torch.special.entr(rows).sum(-1) - torch.special.entr(rows.sum(-1))

    def merge(kept: int, gone: int) -> None:
        pool[kept] += pool[gone]

    return agglomerate(
        len(pool), count, lambda i: cost(pool[i] + pool) - cost(pool[i]) - cost(pool), merge
    )
