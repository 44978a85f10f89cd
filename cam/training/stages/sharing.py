"""Stages that build the shared codebook, each state's transform, and each state's weights."""

from dataclasses import dataclass

import torch
from torch import Tensor

from cam.estimation.em import (
    update_gaussians,
    update_transitions,
    update_weights,
    update_weights_by_counts,
)
from cam.estimation.merging import merge_down
from cam.estimation.rules import RULES
from cam.estimation.splitting import split
from cam.estimation.statistics import Densities, MixtureStatistics, Moments
from cam.estimation.ult import estimate_ult, state_moments
from cam.models.acoustic import AcousticModel
from cam.models.scoring.codebook import Codebook
from cam.models.scoring.mixtures import Mixtures
from cam.models.scoring.weights import StateWeights
from cam.training.batches import Batch, inside, seeded
from cam.training.context import TrainingContext, encoded
from cam.training.settings import require, require_choice
from cam.training.stages.baseline import baum_welch, single_gaussians


@dataclass(frozen=True)
class BuildCodebook:
    """Merge the continuous model's Gaussians, or train one mixture on all frames; then EM."""

    method: str = "merge"
    iterations: int = 4

    def __post_init__(self) -> None:
        require_choice("stages.codebook.method", self.method, ("merge", "direct"))

    def needed(self, model: AcousticModel, context: TrainingContext) -> bool:
        return context.shape.model.shared and not model.mixtures.shared

    def __call__(self, model: AcousticModel, context: TrainingContext) -> AcousticModel:
        book = (
            self._merged(model, context) if self.method == "merge" else self._direct(model, context)
        )
        even = StateWeights(torch.ones(model.topology.state_count, len(book)))
        shared = AcousticModel(model.topology, model.frontend, Mixtures(book, even), model.encoder)
        shared.transitions = model.transitions
        update_weights(shared.mixtures, context.expect(shared, aligner=model))
        baum_welch(shared, context, self.iterations)
        return shared

    def _merged(self, model: AcousticModel, context: TrainingContext) -> Codebook:
        book, wanted = model.mixtures.codebook, context.shape.gaussians
        require(
            len(book) >= wanted,
            f"cannot merge {len(book)} Gaussians into {wanted}: keep the split stage, "
            "or set stages.codebook.method=direct",
        )
        merged, _ = merge_down(book.mean, book.log_var.exp(), wanted)
        return Codebook(merged.mean, merged.variance.log())

    def _direct(self, model: AcousticModel, context: TrainingContext) -> Codebook:
        mixture = single_gaussians(1, model.mixtures.codebook.mean.shape[1])

        def collect(batch: Batch) -> MixtureStatistics:
            x, lengths = encoded(model, batch)
            return Densities(mixture, x[inside(lengths, x.shape[1])]).without_alignment()

        while (present := len(mixture.codebook)) < context.shape.gaussians:
            total = min(2 * present, context.shape.gaussians)
            mixture = split(mixture, torch.tensor([total]), seeded(context.settings.options.seed))
            for _ in range(max(1, self.iterations)):
                statistics = context.sum_over_clips(torch.nn.ModuleList([model, mixture]), collect)
                report = update_gaussians(mixture.codebook, statistics)
                update_weights(mixture, statistics)
                report["mixture_log_likelihood"] = statistics.log_likelihood_per_frame
                context.log.step(report, f"{total} Gaussians")
        return mixture.codebook.stored


@dataclass(frozen=True)
class Transform:
    """Estimates each state's ULT, and the first weights on the transformed Gaussians.

    With `select_first`, a state's transform is fitted to the Gaussians that it keeps, not to all.
    """

    tau: float = 10.0
    select_first: bool = False
    iterations: int = 3

    def __post_init__(self) -> None:
        require(self.tau > 0, "stages.transform.tau must be above 0")

    def needed(self, model: AcousticModel, context: TrainingContext) -> bool:
        mixtures = model.mixtures
        return (
            context.shape.model.transform != "none" and mixtures.shared and not mixtures.transform
        )

    def __call__(self, model: AcousticModel, context: TrainingContext) -> AcousticModel:
        book, config = model.mixtures.codebook, context.shape.model
        occupancy = context.expect(model).numerator
        weights = StateWeights(occupancy)
        if self.select_first:
            weights.prune(context.shape.weights_kept())
        weights.assign(occupancy.sum(0).expand_as(occupancy))  # the codebook as one mixture
        mixtures = Mixtures(book, weights)
        group = merge_down(book.mean, book.log_var.exp(), config.transform_groups)[1]
        moments = self._moments(mixtures, model, context)
        scaled = config.transform == "full"
        mixtures.transform = estimate_ult(mixtures, moments, group, self.tau, scaled)
        for iteration in range(1, self.iterations + 1):
            count = self._moments(mixtures, model, context).count
            context.log.step(update_weights_by_counts(weights, count), f"iteration {iteration}")
        weights.prune(context.shape.weights_kept())
        model.mixtures = mixtures
        return model

    @staticmethod
    def _moments(mixtures: Mixtures, aligner: AcousticModel, context: TrainingContext) -> Moments:
        def collect(batch: Batch) -> Moments:
            occupancy: Tensor = context.align(aligner, batch, best=True).occupancy
            counted, states = occupancy.max(2)
            x = encoded(aligner, batch)[0]
            return state_moments(mixtures, x[counted > 0], states[counted > 0])

        return context.sum_over_clips(torch.nn.ModuleList([aligner, mixtures]), collect)


@dataclass(frozen=True)
class Reweight:
    """Keep each state's largest weights, and re-estimate those by one of the papers' rules."""

    rule: str = "mle"
    rate: float = 0.5
    iterations: int = 2

    def __post_init__(self) -> None:
        require_choice("stages.weights.rule", self.rule, RULES)
        require(self.rate <= 1, "stages.weights.rate must be 0 to 1")

    def needed(self, model: AcousticModel, context: TrainingContext) -> bool:
        return model.mixtures.shared

    def __call__(self, model: AcousticModel, context: TrainingContext) -> AcousticModel:
        model.mixtures.weights.prune(context.shape.weights_kept())
        for iteration in range(1, self.iterations + 1):
            statistics = context.expect(model)
            # FDW sharpens finished MLE weights, so it comes once, at the end.
            rule = "mle" if self.rule == "fdw" and iteration < self.iterations else self.rule
            report = update_weights(model.mixtures, statistics, rule, self.rate)
            update_transitions(model.transitions, statistics)
            likelihood = {"log_likelihood": statistics.log_likelihood_per_frame}
            context.log.step(likelihood | report, f"iteration {iteration}")
        return model
