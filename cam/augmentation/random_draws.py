"""Random numbers for a batch of clips."""

import math

import torch
from torch import Generator, Tensor

_CURVE_TERMS = 6


def power_ratio(db: Tensor) -> Tensor:
    """Turn decibels into a ratio of powers."""
    return torch.exp(db * (math.log(10) / 10))


class RandomDraws:
    """Random numbers shaped (clip, 1, 1), to broadcast over frames and bands."""

    def __init__(self, clips: int, generator: Generator) -> None:
        self.clips, self.generator = clips, generator

    def between(self, low: float, high: float) -> Tensor:
        """Draw evenly between two values."""
        return low + (high - low) * torch.rand(self.clips, 1, 1, generator=self.generator)

    def around(self, reach: float) -> Tensor:
        """Draw evenly between −reach and reach."""
        return self.between(-reach, reach)

    def chance(self, share: float) -> Tensor:
        """Draw true for about this share of the clips."""
        return self.between(0, 1) < share

    def subset(self, share: float) -> tuple[Tensor, "RandomDraws"]:
        """Choose about this share of the clips. Return their places, and draws for them alone."""
        chosen = self.chance(share).flatten().nonzero().flatten()
        return chosen, RandomDraws(len(chosen), self.generator)

    def index(self, count: int, each: int = 1) -> Tensor:
        """Draw (clip, each) whole numbers below `count`."""
        return torch.randint(count, (self.clips, each), generator=self.generator)

    def curve(self, points: int) -> Tensor:
        """Draw (clip, points): smooth curves with a spread of about one."""
        terms = torch.arange(1, _CURVE_TERMS + 1)[:, None]
        basis = torch.cos(terms * torch.linspace(0, math.pi, points)) * 1.15 / terms
        return torch.randn(self.clips, _CURVE_TERMS, generator=self.generator) @ basis
