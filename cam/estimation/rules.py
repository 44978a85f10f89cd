"""Rules that turn occupancies into state weights. All tables are (state, gaussian)."""

import torch
from torch import Tensor

RULES = ("mle", "interpolated", "damped", "fd", "fdw")
_LEAST_FRAMES = 1e-3  # A state with fewer frames than this counts as unseen.


def _normalised(table: Tensor) -> Tensor:
    return table / table.sum(1, keepdim=True).clamp(min=1e-300)


def seen_states(numerator: Tensor) -> Tensor:
    """Return which states have any frames."""
    return numerator.sum(1) > _LEAST_FRAMES


def new_weights(
    rule: str, weights: Tensor, numerator: Tensor, denominator: Tensor, rate: float = 0.5
) -> Tensor:
    """Re-estimate weights by a rule of Lévy, Linarès and Bonastre; docs/methods.md has them.

    An unseen state keeps its weights. `rate` is the `a` of the two smoothed rules.
    """
    likeliest = _normalised(numerator)
    if rule == "mle":
        new = likeliest
    elif rule == "interpolated":
        new = rate * likeliest + (1 - rate) * weights
    elif rule == "damped":
        new = ((1 - rate) * likeliest + weights) / (2 - rate)
    elif rule == "fd":
        new = weights * numerator / denominator.clamp(min=1e-30)
    elif rule == "fdw":
        new = likeliest.square() / likeliest.sum(0).clamp(min=1e-30)
    else:
        raise ValueError(f"unknown weight rule {rule!r}")
    return torch.where(seen_states(numerator)[:, None], _normalised(new), weights)
