"""Each state's weights over the codebook."""

import torch
from torch import Tensor, nn

WEIGHT_FLOOR = 1e-6  # An assigned weight is at least this, so that its logarithm is finite.


class StateWeights(nn.Module):
    """Each state's mixture weights, of which pruning may keep only some."""

    kept: Tensor
    leader: Tensor | None

    def __init__(
        self,
        weights: Tensor,
        kept: Tensor | None = None,
        leader: Tensor | None = None,
        floor: float = 0.0,
    ) -> None:
        """`weights` and `kept` are (state, gaussian). A weight that is not kept costs no bytes.

        No weight is below `floor`, and those that are not kept stand at it. Where states are
        clustered, `leader` names the state whose weights each one uses.
        """
        super().__init__()
        self.logits = nn.Parameter(torch.zeros(weights.shape))
        everything = torch.ones(weights.shape, dtype=torch.bool)
        self.register_buffer("kept", everything if kept is None else kept.clone())
        self.register_buffer("leader", None if leader is None else leader.clone())
        self.floor = floor
        self.assign(weights)

    def forward(self) -> Tensor:
        """Return the (state, gaussian) weights. Each row sums to one."""
        shares = self._kept_logits().softmax(-1)
        if not self.floor:
            return shares
        excess = (shares - self.floor).clamp(min=0)
        spare = 1 - self.floor * shares.shape[1]
        return self.floor + excess * (spare / excess.sum(-1, keepdim=True))

    def _kept_logits(self) -> Tensor:
        logits = self.logits if self.leader is None else self.logits[self.leader]
        return logits.masked_fill(~self.kept, -torch.inf)

    def pooled(self, table: Tensor) -> Tensor:
        """Replace each state's row of a (state, gaussian) table by the sum over its cluster."""
        if self.leader is None:
            return table
        return torch.zeros_like(table).index_add(0, self.leader, table)[self.leader]

    def stored_count(self) -> int:
        """Count the weights that a blob holds."""
        return int((self.kept if self.leader is None else self.kept[self.leader.unique()]).sum())

    @torch.no_grad()
    def assign(self, weights: Tensor) -> None:
        """Take on weights of any scale."""
        weights = weights.double() * self.kept
        shares = weights / weights.sum(-1, keepdim=True).clamp(min=1e-300)
        self.logits.copy_(shares.clamp(min=WEIGHT_FLOOR).log())

    @torch.no_grad()
    def prune(self, counts: Tensor) -> None:
        """Keep the `counts[state]` largest weights of each state."""
        rank = self._kept_logits().argsort(dim=-1, descending=True, stable=True).argsort(-1)
        counts = counts.to(rank) if self.leader is None else counts.to(rank)[self.leader]
        self.kept &= rank < counts[:, None]
