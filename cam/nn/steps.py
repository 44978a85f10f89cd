"""Steps that re-estimate a model in place, from statistics and without gradients.

Each reads all its batches once, unless it says otherwise. A batch is (features, lengths,
transcripts), with the features as the model's front end gives them.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import add

import torch
from torch import Tensor

from cam.estimation import em
from cam.estimation.rules import RULES
from cam.estimation.statistics import Densities, MixtureStatistics, Moments
from cam.estimation.ult import estimate_ult, state_moments
from cam.models.scoring.mixtures import Mixtures
from cam.nn.model import AcousticModel, evaluating
from cam.nn.scoring import StateWeights, Ult
from cam.training.search import forward_backward
from cam.training.settings import require, require_choice

Batches = Iterable[tuple[Tensor, Tensor, Sequence[str]]]

_ULT_WEIGHT_PASSES = 3  # Of EM on the weights, once the Gaussians have been transformed.


@torch.no_grad()
def em_step(
    model: AcousticModel, batches: Batches, *, gaussians: bool = True, rule: str = "mle"
) -> dict[str, float]:
    """Run one iteration of Baum-Welch on the weights, the transitions and the Gaussians.

    Without `gaussians`, the codebook stays as it is. `rule` is one of the papers' rules for the
    weights: "mle", "interpolated", "damped", "fd" or "fdw". An encoder or a transform never moves.

    Returns a report, whose "log_likelihood" is that of an average frame before the update.
    """
    require_choice("rule", rule, RULES)
    statistics = _expect(model, batches)
    report = em.update_gaussians(model.codebook, statistics) if gaussians else {}
    report |= em.update_weights(model._mixtures(), statistics, rule)
    em.update_transitions(model.hmm.transitions, statistics)
    return {"log_likelihood": statistics.log_likelihood_per_frame} | report


@torch.no_grad()
def map_step(
    model: AcousticModel, prior: AcousticModel, batches: Batches, *, tau: float = 10.0
) -> dict[str, float]:
    """Run one iteration of MAP: as `em_step`, but each value of `prior` counts as `tau` frames.

    `prior` is usually a deep copy of the model, made before the first step.
    """
    require(tau > 0, "tau must be above 0")
    require(prior is not model, "the prior must be a copy of the model: use copy.deepcopy")
    require(
        prior.weights.kept.shape == model.weights.kept.shape
        and prior.codebook.stored.mean.shape == model.codebook.stored.mean.shape,
        "the prior must have the model's states and as many Gaussians",
    )
    statistics = _expect(model, batches)
    report = em.map_update(model._mixtures(), prior._mixtures(), statistics, tau)
    model.hmm.transitions.load_state_dict(prior.hmm.transitions.state_dict())
    em.update_transitions(model.hmm.transitions, statistics, tau)
    return {"log_likelihood": statistics.log_likelihood_per_frame} | report


@torch.no_grad()
def ult_step(
    model: AcousticModel,
    batches: Batches,
    *,
    tau: float = 10.0,
    groups: int = 1,
    scale: bool = True,
) -> None:
    """Give a trained model a `Ult`, as Lévy, Linarès and Bonastre estimate it, and new weights.

    MAP moves the codebook towards each state's frames, and the state's α and β make the same
    change to the codebook's overall mean and variance. Every state then has a weight for every
    Gaussian, and scoring is slow until they are pruned. The aligned frames are held in memory.
    """
    require(tau > 0, "tau must be above 0")
    require(model.transform is None, "the model has a transform already")
    frames, states = _aligned_frames(model, batches)
    occupancy = state_moments(model._mixtures(), frames, states).count
    weights = StateWeights(occupancy.sum(0).clamp(min=1e-10).expand_as(occupancy)).to(frames)
    mixtures = Mixtures(model.codebook, weights)  # The whole codebook as one mixture.

    def moments() -> Moments:
        return state_moments(mixtures, frames, states)

    transform = Ult(model.codebook, model.hmm.state_count, groups=groups, scale=scale)
    estimated = estimate_ult(mixtures, moments(), transform.group, tau, scale)
    transform.load_state_dict(estimated.state_dict())
    mixtures.transform = transform
    for _ in range(_ULT_WEIGHT_PASSES):
        em.update_weights_by_counts(weights, moments().count)
    model.weights, model.transform, model._best_gaussians = weights, transform, None


def _expect(model: AcousticModel, batches: Batches) -> MixtureStatistics:
    mixtures, hmm = model._mixtures(), model.hmm

    def collect(features: Tensor, lengths: Tensor, transcripts: Sequence[str]) -> MixtureStatistics:
        x, lengths = model._encoded(features, lengths)
        densities = Densities(mixtures, x)
        paths = hmm._paths(densities.scores, lengths)
        found = forward_backward(paths, hmm._graphs_of(transcripts, len(x)))
        total = found.total[found.total.isfinite()].sum()
        return densities.statistics(found.occupancy, found.exits.sum(0), total)

    with evaluating(model):
        each = (collect(*batch) for batch in batches)
        first = next(each, None)
        statistics = first and reduce(add, each, first)
    _require_frames(statistics is not None and statistics.count.sum() > 0)
    assert statistics is not None
    return statistics


def _aligned_frames(model: AcousticModel, batches: Batches) -> tuple[Tensor, Tensor]:
    """Return (frame, size) as the Gaussians see them, and each frame's state on the best path."""
    frames, states = [], []
    with evaluating(model):
        for features, lengths, transcripts in batches:
            x, lengths = model._encoded(features, lengths)
            aligned = model.hmm.align(model._mixtures()(x), lengths, transcripts, best=True)
            counted = aligned.sum(2) > 0
            frames.append(x[counted])
            states.append(aligned.argmax(2)[counted])
    _require_frames(sum(map(len, frames)))
    return torch.cat(frames), torch.cat(states)


def _require_frames(found: object) -> None:
    require(
        found, "the batches are empty or used up, or every clip is too short for its transcript"
    )
