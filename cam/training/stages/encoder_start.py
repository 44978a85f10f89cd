"""The stage that puts learned features in front of a model trained by EM."""

from dataclasses import dataclass

import torch
from torch import Tensor

from cam.estimation.em import update_gaussians
from cam.estimation.lda import Scatter, discriminants
from cam.models.acoustic import AcousticModel
from cam.models.encoder.layers import SIGNED_RANGE, Layer
from cam.training.batches import Batch, inside
from cam.training.context import TrainingContext, encoded
from cam.training.lightning_modules import Descent
from cam.training.losses import fd_loss
from cam.training.stages.baseline import baum_welch, single_gaussians


@dataclass(frozen=True)
class LearnFeatures:
    """Start the encoder from the present model's alignments, and start over behind it.

    A projection comes from LDA. A convolutional encoder learns to tell the aligned states apart.
    """

    epochs: int = 10
    learning_rate: float = 0.01
    iterations: int = 3

    def needed(self, model: AcousticModel, context: TrainingContext) -> bool:
        return context.shape.encoder.kind != "none" and model.encoder is None

    def __call__(self, model: AcousticModel, context: TrainingContext) -> AcousticModel:
        encoder = context.shape.new_encoder()
        assert encoder is not None
        mixtures = single_gaussians(model.topology.state_count, context.shape.feature_size)
        new = AcousticModel(model.topology, model.frontend, mixtures, encoder).eval()
        if context.shape.encoder.kind == "linear":
            _start_by_lda(encoder.each_layer()[0], model, context)
        else:
            self._start_by_fd(new, model, context)
        update_gaussians(mixtures.codebook, context.expect(new, aligner=model))
        baum_welch(new, context, self.iterations)
        return new

    def _start_by_fd(
        self, new: AcousticModel, aligner: AcousticModel, context: TrainingContext
    ) -> None:
        torch.nn.init.normal_(new.mixtures.codebook.mean, std=0.5)

        def losses(batch: Batch, step: int) -> dict[str, Tensor]:
            with torch.no_grad():
                occupancy = context.align(aligner.to(batch.mel), batch).occupancy[:, :: new.stride]
            scores = new.mixtures(encoded(new, batch)[0])
            return {"loss": fd_loss(scores, occupancy) / occupancy.sum().clamp(min=1)}

        def after_epoch(epoch: int, means: dict[str, float]) -> None:
            context.log.step(means, f"epoch {epoch}", epoch)

        groups = [{"params": list(new.parameters()), "lr": self.learning_rate}]
        descent = Descent(new, groups, max(1, self.epochs), losses, lambda _: None, after_epoch)
        context.engine.descend(descent, context.training_batches(32))
        aligner.cpu()


@torch.no_grad()
def _start_by_lda(layer: Layer, aligner: AcousticModel, context: TrainingContext) -> None:
    shape = layer.shape

    def collect(batch: Batch) -> Scatter:
        x, lengths = encoded(aligner, batch)
        x = x.clamp(*SIGNED_RANGE) * inside(lengths, x.shape[1])[..., None]
        padded = torch.nn.functional.pad(x, (0, 0, shape.lookahead, shape.lookahead))
        spliced = padded.unfold(1, shape.kernel, 1).flatten(2)
        occupancy = context.align(aligner, batch).occupancy
        return Scatter.of(spliced.flatten(0, 1), occupancy.flatten(0, 1))

    scatter = context.sum_over_clips(aligner, collect)
    projection = discriminants(scatter, shape.outputs)
    layer.weight.copy_(projection.view_as(layer.weight))
    assert layer.norm is not None and layer.norm.running_mean is not None
    layer.norm.running_mean.copy_(projection @ scatter.mean)
