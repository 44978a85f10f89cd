"""The maximisation step of Baum-Welch, and its MAP form. Each says what it did."""

import torch
from torch import Tensor

from cam.estimation.rules import new_weights, seen_states
from cam.estimation.statistics import MixtureStatistics, Moments
from cam.models.scoring.codebook import AnyCodebook, Codebook
from cam.models.scoring.mixtures import Mixtures
from cam.models.scoring.weights import StateWeights
from cam.models.transitions import Transitions

VARIANCE_FLOOR = 0.01  # The features are normalised, so this is a share of their overall variance.
LEAST_FRAMES = 3.0  # A Gaussian with fewer frames than this is not updated.

Report = dict[str, float]


@torch.no_grad()
def update_gaussians(codebook: AnyCodebook, moments: Moments) -> Report:
    """Set each Gaussian that has enough frames to their mean and variance."""
    moments = _by_stored_value(codebook, moments)
    return _assign(codebook.stored, moments.count >= LEAST_FRAMES, moments.mean, moments.variance)


def _by_stored_value(codebook: AnyCodebook, moments: Moments) -> Moments:
    """Return moments for each stored value: counts are (row, size), and sums (row, size, 1).

    In a tied codebook, a prototype's value pools the frames of all the Gaussians that link to it.
    """
    sums = [moments.count[:, None].expand_as(moments.first), moments.first, moments.second]
    if codebook.ties:
        zeros, rows = torch.zeros_like(codebook.stored.mean).double(), codebook.ties.rows
        sums = [zeros.scatter_add(0, rows, table) for table in sums]
    return Moments(sums[0], sums[1][..., None], sums[2][..., None])


def _assign(stored: Codebook, chosen: Tensor, mean: Tensor, variance: Tensor) -> Report:
    mean, variance = mean[chosen].flatten(), variance[chosen].flatten()
    stored.mean[chosen] = mean.to(stored.mean)
    stored.log_var[chosen] = variance.clamp(min=VARIANCE_FLOOR).log().to(stored.log_var)
    return {
        "variances_floored": int((variance < VARIANCE_FLOOR).sum()),
        "gaussians_unseen": int((~chosen).any(1).sum()),
    }


@torch.no_grad()
def update_weights(
    mixtures: Mixtures, statistics: MixtureStatistics, rule: str = "mle", rate: float = 0.5
) -> Report:
    """Re-estimate the states' weights by one of `rules.RULES`."""
    old, numerator = mixtures.weights().double(), statistics.numerator
    pooled = mixtures.weights.pooled
    mixtures.weights.assign(
        new_weights(rule, old, pooled(numerator), pooled(statistics.denominator), rate)
    )
    gain = (numerator * (mixtures.weights() / old).log())[mixtures.weights.kept].sum()
    return {
        "weight_gain_per_frame": float(gain / numerator.sum().clamp(min=1e-10)),
        "states_unseen": int((~seen_states(numerator)).sum()),
    }


@torch.no_grad()
def update_weights_by_counts(weights: StateWeights, count: Tensor) -> Report:
    """Set the states' weights by maximum likelihood, from their (state, gaussian) frames."""
    old = weights().double()
    weights.assign(new_weights("mle", old, count, count))
    return {"weight_change": float((weights() - old).abs().sum(1).mean())}


@torch.no_grad()
def update_transitions(
    transitions: Transitions, statistics: MixtureStatistics, prior_frames: float = 1e-3
) -> None:
    """Set the loop probabilities from the counts. The old ones count as `prior_frames`."""
    frames = statistics.state_frames
    prior = prior_frames * transitions.loop_logit.sigmoid()
    transitions.assign((frames - statistics.exits + prior) / (frames + prior_frames))


def map_estimate(
    weights: Tensor, mean: Tensor, variance: Tensor, moments: Moments, tau: float
) -> tuple[Tensor, Tensor, Tensor]:
    """Move mixtures towards their data by MAP (Gauvain and Lee, 1994).

    The weights are (..., gaussian), and the rest (..., gaussian, size). The old values count as
    `tau` frames. Returns the new weights, means and variances.
    """
    total = moments.count[..., None] + tau
    new_mean = (tau * mean + moments.first) / total
    square = (tau * (variance + mean.square()) + moments.second) / total
    return map_weights(weights, moments.count, tau), new_mean, square - new_mean.square()


def map_weights(weights: Tensor, count: Tensor, tau: float) -> Tensor:
    """Move mixture weights towards their counts, as far as those outweigh `tau` frames."""
    trust = count / (count + tau)
    observed = count / count.sum(-1, keepdim=True).clamp(min=1e-10)
    mixed = trust * observed + (1 - trust) * weights
    return mixed / mixed.sum(-1, keepdim=True).clamp(min=1e-300)


@torch.no_grad()
def map_update(
    mixtures: Mixtures, prior: Mixtures, statistics: MixtureStatistics, tau: float
) -> Report:
    """Set `mixtures` to the MAP estimate of weights, means and variances around `prior`."""
    book, moments = prior.codebook.stored, _by_stored_value(prior.codebook, statistics)
    even, variance = torch.ones_like(moments.count), book.log_var.exp()
    _, mean, variance = map_estimate(even, book.mean[..., None], variance[..., None], moments, tau)
    occupancy = mixtures.weights.pooled(statistics.numerator)
    mixtures.weights.assign(map_weights(prior.weights(), occupancy, tau))
    return _assign(mixtures.codebook.stored, moments.count > 0, mean, variance)
