"""Each state's weights over the codebook."""

import torch
from torch import Tensor, nn

WEIGHT_FLOOR = 1e-6


class StateWeights(nn.Module):
    kept: Tensor

    def __init__(self, weights: Tensor, kept: Tensor | None = None) -> None:
        """Both are (state, gaussian). A weight that is not kept is zero and costs no bytes."""
        super().__init__()
        self.logits = nn.Parameter(torch.zeros(weights.shape))
        everything = torch.ones(weights.shape, dtype=torch.bool)
        self.register_buffer("kept", everything if kept is None else kept.clone())
        self.assign(weights)

    def forward(self) -> Tensor:
        """(state, gaussian); each row sums to one."""
        return self.logits.masked_fill(~self.kept, -torch.inf).softmax(-1)

    @torch.no_grad()
    def assign(self, weights: Tensor) -> None:
        """Take on weights of any scale."""
        weights = weights.double() * self.kept
        shares = weights / weights.sum(-1, keepdim=True).clamp(min=1e-300)
        self.logits.copy_(shares.clamp(min=WEIGHT_FLOOR).log())

    @torch.no_grad()
    def prune(self, counts: Tensor) -> None:
        """Keep the `counts[state]` largest weights of each state."""
        logits = self.logits.masked_fill(~self.kept, -torch.inf)
        rank = logits.argsort(dim=-1, descending=True, stable=True).argsort(-1)
        self.kept &= rank < counts.to(rank)[:, None]
