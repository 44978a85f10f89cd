"""AdamW, with Muon's orthogonalised steps for the encoder's matrices.

PyTorch's own Muon works in bfloat16, which most CPUs only emulate, and is a second optimiser.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

# Keller Jordan's quintic (Muon, 2024): five rounds bring every singular value near one.
_QUINTIC = (3.4445, -4.7750, 2.0315)
_ROUNDS = 5
_MOMENTUM = 0.9
_ADAM_STEP_SIZE = 0.2  # the root mean square of a typical AdamW step, so one rate suits both


def orthogonalise(matrix: Tensor) -> Tensor:
    """Nearly U·Vᵀ, where the matrix is U·S·Vᵀ."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = (matrix.T if tall else matrix) / (matrix.norm() + 1e-12)
    a, b, c = _QUINTIC
    for _ in range(_ROUNDS):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x.T if tall else x


class Optimiser(torch.optim.AdamW):
    """A parameter group with `"muon": True` takes Muon's steps, and any other AdamW's."""

    def __init__(self, groups: list[dict[str, Any]]) -> None:
        super().__init__(groups, betas=(0.9, 0.99), fused=True)

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        loss = None if closure is None else closure()
        for group in self.param_groups:
            for weight in group["params"] if group.get("muon") else []:
                self._muon_step(weight, group["lr"], group["weight_decay"])
        super().step()
        return loss

    @torch.no_grad()
    def _muon_step(self, weight: Tensor, rate: float, decay: float) -> None:
        if weight.grad is None:
            return
        gradient, state = weight.grad.flatten(1), self.state[weight]
        if not state:
            state["step"] = torch.zeros(())  # AdamW looks for it when a state is loaded
            state["momentum"] = torch.zeros_like(gradient)
        ahead = gradient.lerp(state["momentum"].lerp_(gradient, 1 - _MOMENTUM), _MOMENTUM)
        size = _ADAM_STEP_SIZE * max(gradient.shape) ** 0.5
        weight.mul_(1 - rate * decay).sub_(orthogonalise(ahead).view_as(weight), alpha=rate * size)
        weight.grad = None  # so that AdamW passes over it
