"""The fixed part of feature extraction, with the training set's statistics."""

import math

import torch
from torch import Tensor, nn

from cam.models.frontend.cepstra import log_mel, mfcc, plp, with_deltas
from cam.models.frontend.normalise import normalise
from cam.models.frontend.spectrum import mel_filters, power_spectrum
from cam.reference.frontend.config import FrontEndConfig

MIN_VARIANCE = 1e-4  # A feature that never varies is given this variance.
_EMPTY_BAND = math.log(2) / 2048  # the integer front end rounds less than this to zero


class FrontEnd(nn.Module):
    """Turns mel power into log-mel values or cepstra, normalised as they stream."""

    mean: Tensor
    variance: Tensor

    def __init__(self, config: FrontEndConfig) -> None:
        super().__init__()
        self.config = config
        self.register_buffer("mean", torch.zeros(config.size))
        self.register_buffer("variance", torch.ones(config.size))

    def set_statistics(self, mean: Tensor, variance: Tensor) -> None:
        """Store the training set's mean and variance, from which normalisation starts."""
        self.mean.copy_(mean)
        self.variance.copy_(variance.clamp(min=MIN_VARIANCE))

    def unnormalised(self, mel: Tensor, lengths: Tensor) -> Tensor:
        """Return the features before their mean and variance are normalised."""
        if self.config.kind == "mfcc":
            static = mfcc(mel)
        elif self.config.kind == "plp":
            static = plp(mel, mel_filters(self.config)[1])
        else:
            static = log_mel(mel)
        return with_deltas(static, lengths) if self.config.deltas else static

    def forward(self, mel: Tensor, lengths: Tensor, earlier: Tensor | None = None) -> Tensor:
        """Turn (batch, frame, band) of power into features. `normalise` explains `earlier`."""
        x, config = self.unnormalised(mel, lengths), self.config
        # Digital silence would drag the mean so low that the speech after it is clipped.
        counted = x > _EMPTY_BAND if config.kind == "logmel" and not config.deltas else None
        settings = (config.decay, config.running_variance)
        return normalise(x, self.mean, self.variance, *settings, counted, earlier)

    def from_samples(self, samples: Tensor) -> Tensor:
        """Turn a window or more of samples, in int16 units, into (frame, feature)."""
        mel = power_spectrum(samples, self.config) @ mel_filters(self.config)[0]
        return self(mel[None], torch.tensor([len(mel)]))[0]
