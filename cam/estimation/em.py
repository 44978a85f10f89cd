"""The maximisation step of Baum-Welch, and its MAP form. Each says what it did."""

import torch
from torch import Tensor

from cam.estimation.rules import new_weights, seen_states
from cam.estimation.statistics import MixtureStatistics, Moments
from cam.models.codebook import Codebook
from cam.models.mixtures import Mixtures
from cam.models.transitions import Transitions

VARIANCE_FLOOR = 0.01  # features are normalised, so this is a share of their variance
LEAST_FRAMES = 3.0  # a Gaussian with fewer stays as it is

Report = dict[str, float]


@torch.no_grad()
def update_gaussians(codebook: Codebook, moments: Moments) -> Report:
    seen = moments.count >= LEAST_FRAMES
    return _assign(codebook, seen, moments.mean, moments.variance)


def _assign(codebook: Codebook, chosen: Tensor, mean: Tensor, variance: Tensor) -> Report:
    codebook.mean[chosen] = mean[chosen].float()
    codebook.log_var[chosen] = variance[chosen].clamp(min=VARIANCE_FLOOR).log().float()
    return {
        "variances_floored": int((variance[chosen] < VARIANCE_FLOOR).sum()),
        "gaussians_unseen": int((~chosen).sum()),
    }


@torch.no_grad()
def update_weights(
    mixtures: Mixtures, statistics: MixtureStatistics, rule: str = "mle", rate: float = 0.5
) -> Report:
    old, numerator = mixtures.weights().double(), statistics.numerator
    mixtures.weights.assign(new_weights(rule, old, numerator, statistics.denominator, rate))
    gain = (numerator * (mixtures.weights() / old).log())[mixtures.weights.kept].sum()
    return {
        "weight_gain_per_frame": float(gain / numerator.sum().clamp(min=1e-10)),
        "states_unseen": int((~seen_states(numerator)).sum()),
    }


@torch.no_grad()
def update_transitions(
    transitions: Transitions, statistics: MixtureStatistics, prior_frames: float = 1e-3
) -> None:
    frames = statistics.state_frames
    prior = prior_frames * transitions.loop_logit.sigmoid()
    transitions.assign((frames - statistics.exits + prior) / (frames + prior_frames))


def map_estimate(
    weights: Tensor, mean: Tensor, variance: Tensor, moments: Moments, tau: float
) -> tuple[Tensor, Tensor, Tensor]:
    """Mixtures, (..., gaussian[, size]), moved towards their data from `tau` prior frames."""
    total = moments.count[..., None] + tau
    new_mean = (tau * mean + moments.first) / total
    square = (tau * (variance + mean.square()) + moments.second) / total
    return map_weights(weights, moments.count, tau), new_mean, square - new_mean.square()


def map_weights(weights: Tensor, count: Tensor, tau: float) -> Tensor:
    trust = count / (count + tau)
    observed = count / count.sum(-1, keepdim=True).clamp(min=1e-10)
    mixed = trust * observed + (1 - trust) * weights
    return mixed / mixed.sum(-1, keepdim=True).clamp(min=1e-300)


@torch.no_grad()
def map_update(
    mixtures: Mixtures, prior: Mixtures, statistics: MixtureStatistics, tau: float
) -> Report:
    """Set `mixtures` to the MAP estimate of weights, means and variances around `prior`."""
    book = prior.codebook
    even = torch.ones_like(statistics.count)
    _, mean, variance = map_estimate(even, book.mean, book.log_var.exp(), statistics, tau)
    mixtures.weights.assign(map_weights(prior.weights(), statistics.numerator, tau))
    return _assign(mixtures.codebook, statistics.count > 0, mean, variance)
