"""Measuring and mixing sounds that are held as mel power, shaped (row, frame, band)."""

import torch
from torch import Generator, Tensor
from torch.nn.functional import embedding

from cam.augmentation.noise import GENERATED, NoiseBank, acoustic_weights
from cam.augmentation.random_draws import RandomDraws, power_ratio
from cam.models.frontend.spectrum import mel_filters
from cam.reference.frontend.config import FrontEndConfig

_LEVEL_MS = 300  # A sound's level is that of its loudest stretch of this length.
_BINS_A_DEGREE_OF_FREEDOM = 1.5  # Neighbouring bins are correlated under a Hann window.
_MOST_CORRELATION = 0.95  # Between two sounds, in one band of one frame.
_RANDOM_FRAMES = 24_000  # Drawn once, since drawing for each batch is slow.


class Acoustics:
    """What the transforms need to know of the front end's bands, and the noises to draw from."""

    def __init__(self, front: FrontEndConfig, noise: NoiseBank) -> None:
        self.front, self.noise = front, noise
        weights = acoustic_weights(front)
        self._weights = weights / (noise[GENERATED] @ weights).mean()  # which has a variance of one
        filters, self.centres_hz = mel_filters(front)
        # The more independent bins a band sums, the less its power varies by chance.
        self._freedom = (filters.sum(0) / _BINS_A_DEGREE_OF_FREEDOM).clamp(min=1)
        normal = torch.randn(_RANDOM_FRAMES, front.bands, generator=Generator().manual_seed(0))
        correlation = normal / (2 * self._freedom).sqrt()
        self._cross_term = 2 * correlation.clamp(-_MOST_CORRELATION, _MOST_CORRELATION)
        self._flutter = noise[GENERATED] / noise[GENERATED].mean(0)

    def mean_square(self, mel: Tensor) -> Tensor:
        """Return (row, frame): the mean square of the samples in each frame."""
        return mel @ self._weights

    def level(self, mel: Tensor) -> Tensor:
        """Return (row,): the mean square of the samples in each row's loudest stretch."""
        window = min(mel.shape[1], _LEVEL_MS // self.front.step_ms)
        return self.mean_square(mel).unfold(1, window, 1).mean(2).amax(1)

    def hiss(self, frames: int, level_db: tuple[float, float], draws: RandomDraws) -> Tensor:
        """Return white noise for each row, at a level above one step of a 16-bit sample."""
        white = random_stretch(self.noise[GENERATED], frames, draws)
        return white * power_ratio(draws.between(*level_db))

    def flutter(self, frames: int, draws: RandomDraws) -> Tensor:
        """Return factors with a mean of one, which vary as the power of a diffuse sound does."""
        return random_stretch(self._flutter, frames, draws)

    def mixed(self, first: Tensor, second: Tensor, draws: RandomDraws) -> Tensor:
        """Return the power of two sounds together: their sum, and a term from their phases."""
        cross_term = random_stretch(self._cross_term, first.shape[1], draws)
        return (first + second).addcmul(cross_term, first.sqrt() * second.sqrt())


def random_stretch(stream: Tensor, frames: int, draws: RandomDraws) -> Tensor:
    """(frame, band) -> (row, frame, band): a run of the stream's frames for each row."""
    return embedding((draws.index(len(stream)) + torch.arange(frames)) % len(stream), stream)
