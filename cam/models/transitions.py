"""How long each state lasts."""

import torch
from torch import Tensor, nn
from torch.nn.functional import logsigmoid

PROBABILITY_FLOOR = 0.01  # Neither looping nor leaving may be less likely than this.


class Transitions(nn.Module):
    """Each state's probability of lasting one more frame."""

    def __init__(self, states: int) -> None:
        super().__init__()
        self.loop_logit = nn.Parameter(torch.zeros(states))

    def forward(self) -> tuple[Tensor, Tensor]:
        """Return each state's log probability of looping and of leaving."""
        return logsigmoid(self.loop_logit), logsigmoid(-self.loop_logit)

    @torch.no_grad()
    def assign(self, loop_probability: Tensor) -> None:
        """Set the loop probabilities, within the floor."""
        self.loop_logit.copy_(loop_probability.logit(PROBABILITY_FLOOR))

    def limit(self) -> None:
        """Undo a gradient step that went past the floor."""
        self.assign(self.loop_logit.sigmoid())
