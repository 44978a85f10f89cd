"""The parts that score states: the codebook, the states' weights, and their transforms.

Each class is the trainer's own module, with a constructor that a user can call.
"""

from collections.abc import Sequence
from typing import Self

import torch
from torch import Tensor

from cam.estimation.em import update_gaussians, update_weights
from cam.estimation.merging import merge_down
from cam.estimation.splitting import split
from cam.estimation.statistics import Densities
from cam.estimation.subspaces import DISTANCES, tie
from cam.models.scoring import codebook as codebooks
from cam.models.scoring import ult, weights
from cam.models.scoring.mixtures import Mixtures
from cam.training.settings import ModelConfig, require, require_choice

_PASSES_PER_SPLIT = 4  # Of EM, after each doubling of a new codebook.
_MOST_FRAMES_PER_GAUSSIAN = 500  # A new codebook is fitted to a sample of at most this many.


class Codebook(codebooks.Codebook):
    """Diagonal Gaussians that all states share.

    Its parameters are `mean` and `log_var`, both (gaussian, size). `forward` takes (..., size),
    and returns the (..., gaussian) log densities.
    """

    def __init__(self, mean: Tensor, log_var: Tensor | None = None) -> None:
        """Without `log_var`, every variance starts at one."""
        log_var = torch.zeros_like(mean) if log_var is None else log_var
        require(
            mean.ndim == 2 and log_var.shape == mean.shape,
            f"mean and log_var must both be (gaussian, size), not {tuple(mean.shape)} "
            f"and {tuple(log_var.shape)}",
        )
        super().__init__(mean, log_var)

    @classmethod
    @torch.no_grad()
    def from_frames(cls, frames: Tensor, gaussians: int) -> Self:
        """Fit one mixture to (frame, size), by splitting and EM, and keep its Gaussians."""
        require(
            frames.ndim == 2 and 1 <= gaussians <= len(frames),
            f"{gaussians} Gaussians need at least as many (frame, size), not {tuple(frames.shape)}",
        )
        x = frames[torch.randperm(len(frames))[: _MOST_FRAMES_PER_GAUSSIAN * gaussians]].float()
        x, one = x.cpu(), torch.ones(1, dtype=torch.long)
        mixture = Mixtures.continuous(x[:1], torch.zeros_like(x[:1]), one, one)
        for count in sorted(
            {min(1 << step, gaussians) for step in range(gaussians.bit_length() + 1)}
        ):
            mixture = split(mixture, count * one, torch.default_generator)
            for _ in range(_PASSES_PER_SPLIT):
                statistics = Densities(mixture, x).without_alignment()
                update_gaussians(mixture.codebook, statistics)
                update_weights(mixture, statistics)
        return cls(mixture.codebook.mean, mixture.codebook.log_var).to(frames.device)


class SubspaceCodebook(codebooks.SubspaceCodebook):
    """A codebook whose Gaussians are tied, in each subspace, to one of a few prototypes.

    It stands wherever a `Codebook` does. Its parameters are those of `prototypes`, and `links`
    says, as (gaussian, subspace), which prototype each Gaussian uses.
    """

    def __init__(
        self,
        codebook: codebooks.AnyCodebook,
        subspaces: int | Sequence[Sequence[int]],
        prototypes: int,
        *,
        method: str = "mldc",
        occupancy: Tensor | None = None,
    ) -> None:
        """Cluster the Gaussians of `codebook`.

        `subspaces` is a number, to which the dimensions are dealt in turn, or lists of dimensions.
        The method "mldc" weighs each Gaussian by its `occupancy`, or else all alike.
        """
        require_choice("method", method, DISTANCES)
        listed = subspaces if isinstance(subspaces, int) else [list(part) for part in subspaces]
        config = ModelConfig(subspaces=listed, prototypes=prototypes)
        of_dimension = torch.tensor(config.subspace_of_dimension(codebook.mean.shape[1]))
        frames = torch.ones(len(codebook)) if occupancy is None else occupancy.cpu()
        on_cpu = codebooks.Codebook(codebook.mean.cpu(), codebook.log_var.cpu())
        tied = tie(on_cpu, frames, of_dimension, prototypes, method)
        super().__init__(Codebook(tied.stored.mean, tied.stored.log_var), tied.ties)
        self.to(codebook.mean)

    @property
    def prototypes(self) -> codebooks.Codebook:
        """A codebook whose row i holds prototype i of every subspace, side by side."""
        return self.stored


class StateWeights(weights.StateWeights):
    """Each state's mixture weights over the codebook.

    Its parameter is `logits`, and `kept` says which weights have not been pruned. Both are
    (state, gaussian). `forward` takes nothing, and returns the weights, whose rows sum to one.
    """

    def __init__(self, weights: Tensor) -> None:
        """Start from (state, gaussian) weights of any scale. A weight of zero is pruned."""
        require(
            weights.ndim == 2 and (weights >= 0).all() and (weights.sum(1) > 0).all(),
            "weights must be (state, gaussian), with none negative and some above 0 in each row",
        )
        super().__init__(weights.detach().cpu(), kept=weights.cpu() > 0)
        self.to(weights.device)

    def prune(self, counts: Tensor | int) -> None:
        """Keep only each state's largest weights: one number for all states, or one for each."""
        counts = torch.as_tensor(counts)
        require(
            counts.shape in ((), self.kept.shape[:1]) and (counts >= 1).all(),
            f"prune needs one count, or one for each of {len(self.kept)} states, of at least 1",
        )
        super().prune(counts.expand(len(self.kept)))


class Ult(ult.Ult):
    """The unique linear transformation: each state sees the codebook scaled by α and moved by β.

    A mean becomes α·μ + β, and a variance α²·σ². The parameters are `log_alpha` and `beta`, both
    (state, group, size). `forward(mean, log_var, state, gaussian)` returns the means and the log
    variances of the Gaussians `gaussian[i]` as the states `state[i]` see them.
    """

    def __init__(
        self, codebook: codebooks.AnyCodebook, states: int, *, groups: int = 1, scale: bool = True
    ) -> None:
        """Start as the identity. Gaussians that are alike form `groups` groups.

        Without `scale` there is only β, and `log_alpha` is None.
        """
        require(1 <= groups <= len(codebook), f"groups must be 1 to {len(codebook)}")
        group = merge_down(codebook.mean.cpu(), codebook.log_var.exp().cpu(), groups)[1]
        zeros = torch.zeros(states, groups, codebook.mean.shape[1])
        super().__init__(zeros if scale else None, zeros, group)
        self.to(codebook.mean)
