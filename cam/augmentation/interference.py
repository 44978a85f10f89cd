"""Transforms that add other sounds to the speech."""

from dataclasses import dataclass

import torch
from torch import Tensor

from cam.augmentation.acoustics import Acoustics, random_stretch
from cam.augmentation.noise import CLATTER, GENERATED, TALK, TRANSIENTS
from cam.augmentation.random_draws import RandomDraws, power_ratio
from cam.augmentation.rows import Rows

_NOISE_COLOUR_DB = (4.0, 10.0, 3.0, 4.0)  # The spread of a noise's random colour, by its kind.
_WHITE_TILT_DB = (-24.0, 12.0)  # From the lowest band of generated noise to the highest.
_NOISE_SWELL_DB = 3.0  # The greatest spread by which a noise's level wanders.
_COLOUR_DB = 4.0  # The spread of the random colour of a talker, or of clatter.
_SILENT_POWER = 1e-20


@dataclass(frozen=True)
class Noise:
    """Adds a recorded or a generated noise, babble or transients, at a signal-to-noise ratio.

    Rows that are not voiced lose their speech here, and keep the noise that it would have had.
    """

    acoustics: Acoustics
    share: float
    snr_db: tuple[float, float]
    transient_share: float

    def __call__(self, mel: Tensor, rows: Rows) -> Tensor:
        noise = self._scaled_noise(mel, rows.draws) if self.share else None
        if not rows.voiced.all():
            mel = mel * rows.voiced[:, None, None]
        return mel if noise is None else self.acoustics.mixed(mel, noise, rows.draws)

    def _scaled_noise(self, mel: Tensor, draws: RandomDraws) -> Tensor:
        _, frames, bands = mel.shape
        kind = draws.index(TRANSIENTS)
        kind[draws.chance(self.transient_share)[:, 0]] = TRANSIENTS
        noise = torch.empty_like(mel)
        for each in kind.unique().tolist():
            rows = kind[:, 0] == each
            own_draws = RandomDraws(int(rows.sum()), draws.generator)
            noise[rows] = random_stretch(self.acoustics.noise[each], frames, own_draws)

        tilt_db = draws.between(*_WHITE_TILT_DB)[:, 0] * torch.linspace(0, 1, bands)
        colour_db = torch.tensor(_NOISE_COLOUR_DB)[kind] * draws.curve(bands)
        colour_db = colour_db + tilt_db * (kind == GENERATED)
        swell_db = draws.between(0, _NOISE_SWELL_DB)[:, 0] * draws.curve(frames)
        noise = noise * power_ratio(colour_db)[:, None] * power_ratio(swell_db)[..., None]

        noise_level = self.acoustics.mean_square(noise).mean(1) + _SILENT_POWER
        gain = (self.acoustics.level(mel) / noise_level)[:, None, None]
        gain = gain * draws.chance(self.share)
        return noise * (gain / power_ratio(draws.between(*self.snr_db)))


@dataclass(frozen=True)
class Clatter:
    """Adds dishes, cutlery and doors, whose loudest stretch lies `below_db` under the row's."""

    acoustics: Acoustics
    share: float
    below_db: tuple[float, float]

    def __call__(self, mel: Tensor, rows: Rows) -> Tensor:
        chosen, draws = rows.draws.subset(self.share)
        if not draws.clips:
            return mel
        own = mel[chosen]
        clatter = _quieter(self.acoustics, CLATTER, own, self.below_db, draws)
        return mel.index_copy(0, chosen, self.acoustics.mixed(own, clatter, draws))


@dataclass(frozen=True)
class QuieterTalker:
    """Adds one other voice, `below_db` under the speaker's, which a model learns to pass over.

    It joins in only once the speaker has begun. Before that, nothing that a streaming model has
    heard could tell it from a speaker who is quiet, and the model would learn to miss those.
    """

    acoustics: Acoustics
    share: float
    below_db: tuple[float, float]

    def __call__(self, mel: Tensor, rows: Rows) -> Tensor:
        chosen, draws = rows.draws.subset(self.share)
        if not draws.clips:
            return mel
        own = mel[chosen]
        has_begun = (rows.speech[chosen].cumsum(1) > 0) & rows.voiced[chosen, None]
        talk = _quieter(self.acoustics, TALK, own, self.below_db, draws) * has_begun[..., None]
        return mel.index_copy(0, chosen, self.acoustics.mixed(own, talk, draws))


def _quieter(
    acoustics: Acoustics, kind: int, mel: Tensor, below_db: tuple[float, float], draws: RandomDraws
) -> Tensor:
    """A stretch of one kind of sound for each row, in a random colour, under the row's level."""
    _, frames, bands = mel.shape
    sound = random_stretch(acoustics.noise[kind], frames, draws)
    sound = sound * power_ratio(_COLOUR_DB * draws.curve(bands))[:, None]
    gain = acoustics.level(mel) / (acoustics.level(sound) + _SILENT_POWER)
    return sound * (gain[:, None, None] / power_ratio(draws.between(*below_db)))
