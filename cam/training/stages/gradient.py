"""Training every part of a model together, by gradient."""

import math
from collections.abc import Sized
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import one_hot, pad

from cam.augmentation.augmenter import mask
from cam.augmentation.phone_splicing import Aligned, splice_phones
from cam.estimation.em import VARIANCE_FLOOR
from cam.models.acoustic import AcousticModel
from cam.training.batches import Batch, seeded
from cam.training.context import TrainingContext
from cam.training.lightning_modules import Descent
from cam.training.losses import Criterion, background_in_pauses, pause_loss
from cam.training.optimiser import parameter_groups
from cam.training.settings import require

_SPLICED_SHARE = 0.5  # The number of made-up words that are added to a batch, as a share of it.
_SUCCESSOR_CHANCE = 0.2  # The chance that a spliced phone is followed by the next one of its clip.
_REPORTS = 10  # How often in a stage the model is validated, and a line is printed.


def scored_as_one_stream(
    model: AcousticModel, features: Tensor, lengths: Tensor
) -> tuple[Tensor, Tensor]:
    """Score a batch with its clips end to end, so that each has neighbours, not padding.

    Otherwise an encoder takes the edge of a clip as a cue, which an open microphone never gives.
    """
    features = pad(features, (0, 0, 0, -features.shape[1] % model.stride))
    stream = features.flatten(0, 1)[None]
    scores = model(stream, lengths.new_tensor([stream.shape[1]]))[0][0]
    return scores.unflatten(0, (len(features), -1)), (lengths + model.stride - 1) // model.stride


class _Objective:
    """The losses of a batch. Made-up words are spliced from the batch before, once aligned."""

    def __init__(
        self, model: AcousticModel, context: TrainingContext, steps_per_epoch: int
    ) -> None:
        self._model, self._settings, self._steps = model, context.settings, steps_per_epoch
        self._criterion = Criterion(context.settings.criterion, context.graphs)
        self._previous: Aligned | None = None

    def __call__(self, batch: Batch, step: int) -> dict[str, Tensor]:
        model, settings, criterion = self._model, self._settings, self._criterion
        generator = seeded(settings.options.seed, 0, step)
        features = every = batch.features(model.frontend, settings.augment, generator)
        rows, lengths, made = len(features), batch.lengths, None
        # An epoch's first batch gets no made-up words, since a resumed run would lack their source.
        if self._previous is not None and step % self._steps:
            count, frames = math.ceil(_SPLICED_SHARE * len(batch.texts)), features.shape[1]
            made = splice_phones(
                self._previous, model.topology, count, frames, _SUCCESSOR_CHANCE, generator
            )
            every = torch.cat([features, made.features.to(features)])
            lengths = torch.cat([lengths, lengths.new_full((count,), frames)])
        every, share = mask(every, settings.augment, generator), settings.augment.joined_share
        if share and torch.rand((), generator=generator) < share:
            scores, lengths = scored_as_one_stream(model, every, lengths)
        else:
            scores, lengths = model(every, lengths)
        terms, occupancy = criterion(
            scores[:rows], lengths[:rows], model.transitions(), batch.texts
        )
        if settings.criterion.pause:
            # The decoder compares states with their loop costs added, so this loss must too.
            paid = scores[:rows] + model.transitions()[0]
            terms["pause"] = pause_loss(paid[batch.voiceless])
            if model.topology.background:
                around_commands = background_in_pauses(paid[: len(occupancy)], occupancy)
                terms["pause"] = terms["pause"] + around_commands
        if made is not None:
            target = one_hot(made.states, scores.shape[2]).to(scores)
            terms["mosaic"] = criterion.frame_loss(scores[rows:], target) / made.states.numel()
        if settings.criterion.mosaic:
            counted, states = occupancy.cpu().max(2)
            aligned = Aligned(
                features[: len(states)].cpu(), states.where(counted > 0, -1), model.stride
            )
            self._previous = aligned if counted[:, :-1].any() else None
        return {**terms, "loss": criterion.total(terms)}


@dataclass(frozen=True)
class Gradient:
    """Trains every part on the criterion. Points in time are shares of the whole stage."""

    epochs: int = 10
    least_steps: int = 0  # a small corpus gets more epochs, to reach this many
    batch_size: int = 64
    learning_rate: float = 0.01
    encoder_rate: float = 1.0  # the encoder's, as a share of `learning_rate`
    weight_decay: float = 0.0  # on the encoder's weights
    muon: bool = False  # orthogonalised steps for the encoder's dense layers
    variances: bool = True  # whether they are trained
    prune: tuple[float, float] | None = (0.2, 0.6)  # weights fall to `model.weights` between these
    round_weights: float = 0.0  # the encoder's weights are quantised from here on
    round_activations: float = 0.95

    def __post_init__(self) -> None:
        require(self.batch_size >= 2, "a gradient stage's batch_size must be at least 2")
        start, end = self.prune or (0, 1)
        require(0 <= start < end <= 1, "a gradient stage's prune must be two rising shares")

    def needed(self, model: AcousticModel, context: TrainingContext) -> bool:
        criterion = context.settings.criterion
        return bool(self.epochs and (criterion.mmi or criterion.fd or criterion.likelihood))

    def epochs_for(self, batches: Sized) -> int:
        """Return `epochs`, or as many more as `least_steps` takes."""
        return max(self.epochs, math.ceil(self.least_steps / len(batches)))

    def __call__(self, model: AcousticModel, context: TrainingContext) -> AcousticModel:
        batches = context.training_batches(self.batch_size)
        epochs = self.epochs_for(batches)
        objective = _Objective(model, context, len(batches))
        at_first = model.mixtures.weights.kept.sum(1)
        at_last = (
            at_first.minimum(context.shape.weights_kept()) if model.mixtures.shared else at_first
        )

        def before_step(progress: float) -> None:
            self._constrain(model, progress, at_first, at_last)

        def after_epoch(epoch: int, means: dict[str, float]) -> None:
            if epoch % math.ceil(epochs / _REPORTS) or epoch == epochs:
                context.log.step(means, number=epoch)
            else:
                error = context.validate(model)[0].word_error
                context.log.step(means | {"word_error": error}, f"epoch {epoch}/{epochs}", epoch)

        model.mixtures.codebook.stored.log_var.requires_grad_(self.variances)
        groups = parameter_groups(
            model, self.learning_rate, self.weight_decay, self.muon, self.encoder_rate
        )
        descent = Descent(model, groups, epochs, objective, before_step, after_epoch)
        context.engine.descend(descent, batches)
        self._constrain(model, 1.0, at_first, at_last)
        if model.encoder is not None:
            model.encoder.simulate(weights=True, activations=False)
        return model.requires_grad_(True)

    @torch.no_grad()
    def _constrain(
        self, model: AcousticModel, progress: float, first: Tensor, last: Tensor
    ) -> None:
        start, end = self.prune or (1, 2)
        pruned = min(1.0, max(0.0, (progress - start) / (end - start)))
        counts = (first * (last / first) ** pruned).round().long()
        weights = model.mixtures.weights
        if int(counts.sum()) < int(weights.kept.sum()):
            weights.prune(counts)
        model.mixtures.codebook.stored.log_var.clamp_(min=math.log(VARIANCE_FLOOR))
        model.transitions.limit()
        if model.encoder is not None:
            model.encoder.simulate(
                progress >= self.round_weights, progress >= self.round_activations
            )
