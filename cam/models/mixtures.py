"""State scores from a codebook, weights and, optionally, a transform for each state."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from cam.models.codebook import Codebook
from cam.models.gaussians import log_gaussian, log_mixture
from cam.models.ult import Ult
from cam.models.weights import StateWeights


class Components(NamedTuple):
    """The distinct Gaussians that a frame is scored against, and each state's weights on them."""

    mean: Tensor  # (component, size)
    log_var: Tensor  # (component, size)
    weights: Tensor  # (state, component)


class Mixtures(nn.Module):
    """All three families. A continuous model is a codebook whose Gaussians each serve one state."""

    def __init__(
        self,
        codebook: Codebook,
        weights: StateWeights,
        transform: Ult | None = None,
        *,
        shared: bool = True,
    ) -> None:
        """Unless `shared`, the Gaussians stand in the order of the states that own them."""
        super().__init__()
        self.codebook = codebook
        self.weights = weights
        self.transform = transform
        self.shared = shared

    @classmethod
    def continuous(
        cls, mean: Tensor, log_var: Tensor, weight: Tensor, counts: Tensor
    ) -> "Mixtures":
        """State j owns the next `counts[j]` rows of `mean`, `log_var` and `weight`."""
        states = torch.arange(len(counts))
        owned = states.repeat_interleave(counts) == states[:, None]
        return cls(Codebook(mean, log_var), StateWeights(owned * weight, owned), shared=False)

    def components(self) -> Components:
        mean, log_var, weights = self.codebook.mean, self.codebook.log_var, self.weights()
        if self.transform is None:
            return Components(mean, log_var, weights)
        state, gaussian = self.weights.kept.nonzero(as_tuple=True)
        owned = state == torch.arange(len(weights), device=state.device)[:, None]
        moved = self.transform(mean, log_var, state, gaussian)
        return Components(moved[0], moved[1], owned * weights[state, gaussian])

    def forward(self, x: Tensor) -> Tensor:
        """(..., size) -> (..., state) log densities."""
        mean, log_var, weights = self.components()
        return log_mixture(log_gaussian(x, mean, log_var), weights)

    def parameter_count(self) -> int:
        """As the papers count: S·G·(2D+1), K·(2D+1) + S·N, or K·2D + S·K with all weights."""
        count = 2 * self.codebook.mean.numel() + int(self.weights.kept.sum())
        if self.shared and not self.weights.kept.all():
            count += len(self.codebook)
        if self.transform is not None:
            count += sum(parameter.numel() for parameter in self.transform.parameters())
        return count
