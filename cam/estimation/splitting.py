"""Growing a continuous model by splitting its heaviest Gaussians."""

import heapq

import torch
from torch import Tensor

from cam.models.scoring.mixtures import Mixtures

_NUDGE = 0.2  # Each half of a split Gaussian moves by about this many standard deviations.


def allocate(demand: Tensor, counts: Tensor, total: int) -> Tensor:
    """Raise `counts` one at a time, where demand per Gaussian is highest, to `total` in all."""
    wanted, given = demand.tolist(), counts.tolist()
    queue = [(-wanted[state] / (count + 0.5), state) for state, count in enumerate(given)]
    heapq.heapify(queue)
    for _ in range(total - sum(given)):
        state = queue[0][1]
        given[state] += 1
        heapq.heapreplace(queue, (-wanted[state] / (given[state] + 0.5), state))
    return torch.tensor(given)


@torch.no_grad()
def split(mixtures: Mixtures, counts: Tensor, generator: torch.Generator) -> Mixtures:
    """Split a continuous model's heaviest Gaussians until state j has `counts[j]`."""
    book, weights = mixtures.codebook, mixtures.weights()
    gaussians = []
    for state, owned in enumerate(mixtures.weights.kept):
        own = list(zip(book.mean[owned], book.log_var[owned], weights[state, owned], strict=True))
        while len(own) < counts[state]:
            own.sort(key=lambda gaussian: float(gaussian[2]))
            mean, log_var, weight = own.pop()
            nudge = _NUDGE * (log_var / 2).exp() * torch.randn(len(mean), generator=generator)
            own += [(mean + nudge, log_var, weight / 2), (mean - nudge, log_var, weight / 2)]
        gaussians += own
    mean, log_var, weight = (torch.stack(column) for column in zip(*gaussians, strict=True))
    return Mixtures.continuous(mean, log_var, weight, counts)
