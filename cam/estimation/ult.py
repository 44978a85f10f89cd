"""Estimating each state's transform of the codebook."""

import torch
from torch import Tensor

from cam.estimation.em import VARIANCE_FLOOR, map_estimate
from cam.estimation.statistics import Moments
from cam.models.scoring.gaussians import log_gaussian, pool
from cam.models.scoring.mixtures import Mixtures
from cam.models.scoring.ult import Ult


@torch.no_grad()
def state_moments(mixtures: Mixtures, x: Tensor, states: Tensor) -> Moments:
    """Return the (state, gaussian) moments of (frame, size), each frame under its own state.

    Only that state is scored, so a transformed model that keeps all its weights stays affordable.
    """
    book, log_weights = mixtures.codebook, mixtures.weights().log()
    count = x.new_zeros(log_weights.shape, dtype=torch.float64)
    first, second = count.new_zeros(2, *count.shape, x.shape[1])
    gaussians = torch.arange(len(book), device=x.device)
    present, frames = states.unique(return_counts=True)
    for state, own in zip(present, x[states.argsort()].split(frames.tolist()), strict=True):
        mean, log_var = book.mean.data, book.log_var.data
        if mixtures.transform is not None:
            mean, log_var = mixtures.transform(mean, log_var, state, gaussians)
        found = Moments.of(own, (log_gaussian(own, mean, log_var) + log_weights[state]).softmax(1))
        count[state], first[state], second[state] = found.count, found.first, found.second
    return Moments(count, first, second)


@torch.no_grad()
def estimate_ult(
    mixtures: Mixtures, moments: Moments, group: Tensor, tau: float, scaled: bool
) -> Ult:
    """Find the transforms that take each pooled group to where MAP moves it for each state."""
    weights = mixtures.weights().double()
    mean, variance = mixtures.codebook.mean.double(), mixtures.codebook.log_var.double().exp()
    new_weights, new_mean, new_variance = map_estimate(weights, mean, variance, moments, tau)
    groups = torch.arange(int(group.max()) + 1, device=group.device)
    members = group == groups[:, None]  # (group, gaussian)

    def by_group(table: Tensor) -> Tensor:
        return members * table[:, None].clamp(min=1e-30)

    centre, spread = pool(by_group(weights), mean, variance)
    new_centre, new_spread = pool(by_group(new_weights), new_mean[:, None], new_variance[:, None])
    if not scaled:
        return Ult(None, new_centre - centre, group)
    log_alpha = (new_spread.clamp(min=VARIANCE_FLOOR) / spread).log() / 2
    return Ult(log_alpha, new_centre - log_alpha.exp() * centre, group)
