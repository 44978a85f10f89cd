"""Training the Gaussians by gradient as a coarse quantiser will leave them."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn.utils import parametrize

from cam.models.acoustic import AcousticModel
from cam.packing.quantisers import Precision, lloyd_max, uniform
from cam.training.context import TrainingContext
from cam.training.stages.gradient import Gradient

_MOST_BITS = 8  # Values with more bits lose too little to be worth training for.
_REACH = 0.5  # How far a value may drift past the outermost level, as a share of the last step.


class _Rounded(nn.Module):
    """Each value's nearest level, with the gradient passed straight through."""

    def __init__(self, values: Tensor, bits: int, lloyd: bool) -> None:
        super().__init__()
        x = values.detach().double().numpy()
        if lloyd:  # levels that are listed in the blob can be trained too
            levels = torch.from_numpy(lloyd_max(x, bits))
        else:
            grid = uniform(1024 * x, bits, -(1 << 15), 1 << 15)
            levels = (grid.low + grid.step * torch.arange(1 << bits)) / 1024
        self.levels = nn.Parameter(levels.float(), requires_grad=lloyd)

    def forward(self, values: Tensor) -> Tensor:
        levels = self.levels.sort().values
        with torch.no_grad():
            low, high = levels[[0, -1]] + _REACH * (levels[[0, -1]] - levels[[1, -2]])
            values.data.clamp_(low, high)  # further out, a value would take long to come back
            nearest = torch.bucketize(values, (levels[:-1] + levels[1:]) / 2)
        return levels[nearest] + (values - values.detach())


class _Tied(nn.Module):
    def forward(self, values: Tensor) -> Tensor:
        return values.mean(0).repeat(len(values), 1)


@dataclass(frozen=True)
class Rounding(Gradient):
    """Trains on with rounded means and variances, so that export has nothing left to round."""

    def needed(self, model: AcousticModel, context: TrainingContext) -> bool:
        precision = Precision.parse(context.settings.options.quantize)
        return precision.coarse and super().needed(model, context)

    def __call__(self, model: AcousticModel, context: TrainingContext) -> AcousticModel:
        stored = model.mixtures.codebook.stored
        precision = Precision.parse(context.settings.options.quantize)
        roundings = {
            name: _Rounded(getattr(stored, name), bits, precision.lloyd) if bits else _Tied()
            for name, bits in (("mean", precision.mean_bits), ("log_var", precision.variance_bits))
            if bits <= _MOST_BITS and (name == "mean" or self.variances)
        }
        for name, rounding in roundings.items():
            parametrize.register_parametrization(stored, name, rounding)
        model = super().__call__(model, context)
        for name in roundings:
            parametrize.remove_parametrizations(stored, name, leave_parametrized=True)
        return model
