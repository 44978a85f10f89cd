"""Stages that start a model, grow a continuous one, and re-estimate any."""

import copy
from dataclasses import dataclass

import torch
from torch import Tensor

from cam.estimation.em import map_update, update_gaussians, update_transitions, update_weights
from cam.estimation.splitting import allocate, split
from cam.estimation.statistics import MixtureStatistics, Moments
from cam.language.topology import SILENCE_STATE
from cam.models.acoustic import AcousticModel
from cam.models.scoring.mixtures import Mixtures
from cam.training.batches import Batch, inside, seeded
from cam.training.context import TrainingContext, encoded
from cam.training.settings import require
from cam.training.sizing import Shape

_QUIET_SHARE = 0.1  # Silence starts from this share of each clip's frames, the quietest.
_OCCUPANCY_POWER = 0.2  # A state gets Gaussians in proportion to its frames to this power.
_OWN_SHARE = 0.85  # At a random start, a state puts this much weight on the Gaussians dealt to it.
_START_SPREAD = 0.15  # The standard deviation of the means at a random start.


def baum_welch(
    model: AcousticModel, context: TrainingContext, iterations: int, gaussians: bool = True
) -> MixtureStatistics:
    """Re-estimate a model at least once, and return the last iteration's statistics.

    Without `gaussians`, only the weights and the transitions move.
    """
    for iteration in range(1, max(1, iterations) + 1):
        statistics = context.expect(model)
        report = update_gaussians(model.mixtures.codebook, statistics) if gaussians else {}
        report |= update_weights(model.mixtures, statistics)
        update_transitions(model.transitions, statistics)
        likelihood = {"log_likelihood": statistics.log_likelihood_per_frame}
        context.log.step(likelihood | report, f"iteration {iteration}")
    return statistics


def single_gaussians(states: int, size: int) -> Mixtures:
    """Build a continuous model with one standard Gaussian a state."""
    zeros, ones = torch.zeros(states, size), torch.ones(states, dtype=torch.long)
    return Mixtures.continuous(zeros, zeros, ones, ones)


@dataclass(frozen=True)
class FlatStart:
    """Starts one Gaussian a state: silence from the quietest frames, and the rest from the rest."""

    iterations: int = 8

    def __call__(self, context: TrainingContext) -> AcousticModel:
        topology = context.shape.topology
        mixtures = single_gaussians(topology.state_count, context.shape.features.size)
        model = AcousticModel(topology, context.new_front_end(), mixtures)

        def collect(batch: Batch) -> Moments:
            x, lengths = encoded(model, batch)
            real = inside(lengths, x.shape[1])
            rank = batch.mel.sum(2).masked_fill(~real, torch.inf).argsort(1).argsort(1)
            quiet = (rank < _QUIET_SHARE * lengths[:, None])[real]
            return Moments.of(x[real], torch.stack([~quiet, quiet], 1).float())

        is_silence = (torch.arange(topology.state_count) == SILENCE_STATE).long()
        update_gaussians(
            mixtures.codebook, context.sum_over_clips(model, collect).map(lambda s: s[is_silence])
        )
        baum_welch(model, context, self.iterations)
        return model


def dealt(shape: Shape) -> Tensor:
    """Deal the Gaussians out, as (state, gaussian): the first to silence, the rest to the phones.

    Neighbouring states share one where there are too few. The background gets none of its own.
    """
    own = torch.zeros(shape.topology.state_count, shape.gaussians)
    silent = min(shape.model.silence_share, shape.gaussians // 2)
    own[SILENCE_STATE, :silent] = 1
    states, gaussians = shape.phone_states(), torch.arange(silent, shape.gaussians)
    turn = torch.arange(max(len(states), len(gaussians)))
    own[states[turn * len(states) // len(turn)], gaussians[turn * len(gaussians) // len(turn)]] = 1
    return own


@dataclass(frozen=True)
class RandomStart:
    """Starts the whole model at random, with all its weights, for a gradient stage to train.

    Each state starts with most of its weight on a few Gaussians of its own. With even weights,
    unrelated states would learn to use the same few Gaussians, and pruning would make that final.
    """

    def __call__(self, context: TrainingContext) -> AcousticModel:
        model = context.shape.random_model(pruned=False)
        model.frontend = context.new_front_end()
        torch.nn.init.normal_(model.mixtures.codebook.mean, std=_START_SPREAD)
        if model.mixtures.shared:
            own = torch.nn.functional.normalize(dealt(context.shape), p=1)
            even = (0.3 * torch.randn_like(own)).softmax(1)
            model.mixtures.weights.assign(even.lerp(own, _OWN_SHARE))
        return model.eval()


@dataclass(frozen=True)
class BaumWelch:
    """Re-estimates any model by maximum likelihood."""

    iterations: int = 4
    gaussians: bool = True  # whether the codebook moves too

    def needed(self, model: AcousticModel, context: TrainingContext) -> bool:
        return self.iterations > 0

    def __call__(self, model: AcousticModel, context: TrainingContext) -> AcousticModel:
        baum_welch(model, context, self.iterations, self.gaussians)
        return model


@dataclass(frozen=True)
class Split:
    """Double the Gaussians, and re-estimate, until there are enough.

    A model that will share a codebook grows to `surplus` times the codebook, to merge down from.
    """

    iterations: int = 3
    surplus: float = 2.5

    def _target(self, context: TrainingContext) -> int:
        shape = context.shape
        if not shape.model.shared:
            return shape.gaussians
        return round(max(1.0, self.surplus) * max(shape.gaussians, shape.topology.state_count))

    def needed(self, model: AcousticModel, context: TrainingContext) -> bool:
        return not model.mixtures.shared and len(model.mixtures.codebook) < self._target(context)

    def __call__(self, model: AcousticModel, context: TrainingContext) -> AcousticModel:
        statistics = context.expect(model)
        while (present := len(model.mixtures.codebook)) < self._target(context):
            demand = context.shape.demand() * statistics.state_frames**_OCCUPANCY_POWER
            total = min(2 * present, self._target(context))
            counts = allocate(demand, model.mixtures.weights.kept.sum(1), total)
            generator = seeded(context.settings.options.seed, total)
            model.mixtures = split(model.mixtures, counts, generator)
            statistics = baum_welch(model, context, self.iterations)
        return model


@dataclass(frozen=True)
class Adapt:
    """Move another run's model to this corpus by MAP. Its parameters count as `tau` frames."""

    iterations: int = 4
    tau: float = 10.0

    def __post_init__(self) -> None:
        require(self.tau > 0, "stages.adapt.tau must be above 0")

    def needed(self, model: AcousticModel, context: TrainingContext) -> bool:
        return context.settings.options.init is not None and self.iterations > 0

    def __call__(self, model: AcousticModel, context: TrainingContext) -> AcousticModel:
        prior = copy.deepcopy(model)
        for iteration in range(1, self.iterations + 1):
            statistics = context.expect(model)
            report = map_update(model.mixtures, prior.mixtures, statistics, self.tau)
            model.transitions.load_state_dict(prior.transitions.state_dict())
            update_transitions(model.transitions, statistics, self.tau)
            likelihood = {"log_likelihood": statistics.log_likelihood_per_frame}
            context.log.step(likelihood | report, f"iteration {iteration}")
        return model
