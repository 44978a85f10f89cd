"""AdamW, with Muon's orthogonalised steps for the encoder's matrices.

PyTorch's own Muon works in bfloat16, which most CPUs only emulate, and is a second optimiser.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor
from torch.optim.adamw import adamw

from cam.models.acoustic import AcousticModel

# Keller Jordan's quintic (Muon, 2024): five rounds bring every singular value near one.
_QUINTIC = (3.4445, -4.7750, 2.0315)
_ROUNDS = 5
_MOMENTUM = 0.9
_ADAM_STEP_SIZE = 0.2  # the root mean square of a typical AdamW step, so one rate suits both
_ADAM: dict[str, Any] = {"beta1": 0.9, "beta2": 0.99, "eps": 1e-8}
_ADAM |= {"amsgrad": False, "maximize": False, "fused": True}


def parameter_groups(
    model: AcousticModel, rate: float, weight_decay: float, muon: bool, encoder_share: float = 1.0
) -> list[dict[str, Any]]:
    """Group a model's trained parameters for `Optimiser`.

    The encoder learns at `encoder_share` of the rate, and only its weights decay.
    """
    layers = [] if model.encoder is None else model.encoder.each_layer()
    dense = [layer.weight for layer in layers if not layer.shape.depthwise]
    depthwise = [layer.weight for layer in layers if layer.shape.depthwise]
    norms = [p for layer in layers for p in layer.parameters() if p is not layer.weight]
    if encoder_share == 1:
        # The norms then need no group of their own, and stored progress files do not have one.
        norms = []
    in_encoder = {*dense, *depthwise, *norms}
    rest = [p for p in model.parameters() if p.requires_grad and p not in in_encoder]
    encoder_rate = encoder_share * rate
    groups: list[dict[str, Any]] = [
        {"params": dense, "lr": encoder_rate, "weight_decay": weight_decay, "muon": muon},
        {"params": depthwise, "lr": encoder_rate, "weight_decay": weight_decay},
        {"params": norms, "lr": encoder_rate, "weight_decay": 0.0},
        {"params": rest, "lr": rate, "weight_decay": 0.0},
    ]
    return [group for group in groups if group["params"]]


def orthogonalise(matrix: Tensor) -> Tensor:
    """Return nearly U·Vᵀ, where the matrix is U·S·Vᵀ, by Newton-Schulz iteration."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = (matrix.T if tall else matrix) / (matrix.norm() + 1e-12)
    a, b, c = _QUINTIC
    for _ in range(_ROUNDS):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x.T if tall else x


class Optimiser(torch.optim.Optimizer):
    """A parameter group with `"muon": True` takes Muon's steps, and any other AdamW's.

    It calls AdamW's function, since that class looks for a GPU again at every step.
    """

    def __init__(self, groups: list[dict[str, Any]]) -> None:
        super().__init__(groups, {"lr": 1e-3, "weight_decay": 0.01, "muon": False})

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        """Update every parameter that has a gradient."""
        loss = None if closure is None else closure()
        for group in self.param_groups:
            weights = [weight for weight in group["params"] if weight.grad is not None]
            if group["muon"]:
                for weight in weights:
                    self._muon_step(weight, group["lr"], group["weight_decay"])
            elif weights:
                self._adam_step(weights, group["lr"], group["weight_decay"])
        return loss

    @torch.no_grad()
    def _adam_step(self, weights: list[Any], rate: float, decay: float) -> None:
        states = [self.state[weight] for weight in weights]
        for weight, state in zip(weights, states, strict=True):
            if not state:
                state["mean"], state["square"] = torch.zeros_like(weight), torch.zeros_like(weight)
                state["steps"] = weight.new_zeros(())
        means, squares, steps = ([state[key] for state in states] for key in states[0])
        gradients = [weight.grad for weight in weights]
        adamw(weights, gradients, means, squares, [], steps, lr=rate, weight_decay=decay, **_ADAM)

    @torch.no_grad()
    def _muon_step(self, weight: Any, rate: float, decay: float) -> None:
        gradient, state = weight.grad.flatten(1), self.state[weight]
        if not state:
            state["momentum"] = torch.zeros_like(gradient)
        ahead = gradient.lerp(state["momentum"].lerp_(gradient, 1 - _MOMENTUM), _MOMENTUM)
        size = _ADAM_STEP_SIZE * max(gradient.shape) ** 0.5
        weight.mul_(1 - rate * decay).sub_(orthogonalise(ahead).view_as(weight), alpha=rate * size)
