"""A general model's scores while it learns, which take short cuts that decoding cannot."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from cam.language.topology import SILENCE_STATE
from cam.models.acoustic import AcousticModel

_DENSITY_RANGE = 60.0  # nats below a frame's best Gaussian, at which the others are floored
_SILENCE_REACH = 1.5  # of the distance from the origin to the furthest Gaussian of a phone


class Learner(nn.Module):
    """Scores every state but the background, on Gaussians of unit variance.

    Variances and transitions are not learned: they are set here, from the counts. Weights are
    learned only where the phones' states share their Gaussians.
    """

    priors: Tensor
    bigram: Tensor

    def __init__(self, model: AcousticModel, priors: Tensor, bigram: Tensor) -> None:
        super().__init__()
        self.model = model
        self.register_buffer("priors", priors)
        self.register_buffer("bigram", bigram)
        weights = model.mixtures.weights
        self._shares = bool(weights.kept[1:-1].sum(1).max() > 1)
        self._silent = int(weights.kept[SILENCE_STATE].sum())  # the first Gaussians are silence's
        weights.requires_grad_(self._shares)
        model.mixtures.codebook.log_var.requires_grad_(False)
        model.transitions.requires_grad_(False)

        if not self._shares:
            weights.assign(weights.kept)
        self.weigh_background()
        loops = bigram.diagonal()
        model.transitions.assign(torch.cat([loops, loops[SILENCE_STATE, None]]))

    @torch.no_grad()
    def weigh_background(self) -> None:
        """Make the background any state, by its prior."""
        weights = self.model.mixtures.weights
        shares = weights()
        shares[-1] = self.priors.to(shares) @ shares[:-1]
        weights.assign(shares)

    @torch.no_grad()
    def keep_silence_near(self) -> None:
        """Draw back any Gaussian of silence that is far beyond the phones'.

        One that no frame uses is pushed away for ever, and would coarsen the grid of all the means.
        """
        mean, silent = self.model.mixtures.codebook.mean, self._silent
        mean[:silent].renorm_(2, 0, _SILENCE_REACH * float(mean[silent:].norm(dim=1).max()))

    def forward(self, features: Tensor) -> Tensor:
        """Return (row, frame, state) log likelihoods, but for a term that all states share."""
        lengths = torch.full((len(features),), features.shape[1], device=features.device)
        with torch.autocast("cpu", torch.bfloat16, enabled=has_bfloat16()):
            x = self.model.encode(features, lengths)[0]
        return self._on_shared_gaussians(x) if self._shares else self._on_own_gaussians(x)

    def _on_own_gaussians(self, x: Tensor) -> Tensor:
        mean, silent = self.model.mixtures.codebook.mean, self._silent
        bias = -0.5 * mean.square().sum(1)
        silence = functional.linear(x, mean[:silent], bias[:silent] - math.log(silent))
        phones = functional.linear(x, mean[silent:], bias[silent:])
        return torch.cat([silence.logsumexp(-1, keepdim=True), phones], -1)

    def _on_shared_gaussians(self, x: Tensor) -> Tensor:
        mean, weights = self.model.mixtures.codebook.mean, self.model.mixtures.weights
        logs = torch.addmm(-0.5 * mean.square().sum(1, keepdim=True), mean, x.flatten(0, 1).T)
        densities = (logs - logs.detach().amax(0)).clamp(min=-_DENSITY_RANGE).exp()
        # A state is a bag of a few Gaussians, and each Gaussian a row of densities over all frames.
        kept = weights.kept[:-1]
        states, gaussians = kept.nonzero().T
        counts = kept.sum(1)
        mixed = functional.embedding_bag(
            gaussians,
            densities,
            counts.cumsum(0) - counts,
            mode="sum",
            per_sample_weights=weights()[states, gaussians],
        )
        return mixed.log().T.contiguous().unflatten(0, x.shape[:2])


def has_bfloat16() -> bool:
    """Whether the processor multiplies in bfloat16, whose 8 bits hold the device's activations."""
    return bool(torch.cpu.get_capabilities().get("avx512_bf16"))
