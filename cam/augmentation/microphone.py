"""Transforms for what a microphone and a recorder do to a sound."""

from dataclasses import dataclass

import torch
from torch import Tensor

from cam.augmentation.acoustics import Acoustics
from cam.augmentation.random_draws import RandomDraws, power_ratio
from cam.augmentation.rows import Rows

_TELEPHONE_SHARE = 0.6  # Of the band-limited rows. The others are cut anywhere above its top.
_TELEPHONE_TOP_HZ = (3300.0, 4000.0)
_BOTTOM_HZ = (20.0, 350.0)
_LOW_PASS_DB_AN_OCTAVE = (150.0, 600.0)
_HIGH_PASS_DB_AN_OCTAVE = 18.0
_MOST_LOSS_DB = 150.0  # More would give denormal floats, which are slow.
_ROUNDING_NOISE_DB = (-11.0, 6.0)  # Over one step of a 16-bit sample; rounding alone gives -10.8.
_ZEROS_SHARE = 0.25  # Of the changed backgrounds, which become digital silence.
_HISS_DB = (0.0, 36.0)  # The level of the others, over one step of a 16-bit sample.


@dataclass(frozen=True)
class Response:
    """Gives each row a gain, and a smooth random frequency response."""

    gain_db: tuple[float, float]
    colour_db: float

    def __call__(self, mel: Tensor, rows: Rows) -> Tensor:
        colour_db = self.colour_db * rows.draws.curve(mel.shape[2])[:, None]
        return mel * power_ratio(rows.draws.between(*self.gain_db) + colour_db)


@dataclass(frozen=True)
class BandLimit:
    """Cuts some rows' lows and highs. Only the noise of rounding is left above."""

    acoustics: Acoustics
    share: float

    def __call__(self, mel: Tensor, rows: Rows) -> Tensor:
        draws, centres_hz = rows.draws, self.acoustics.centres_hz
        highest_hz = float(self.acoustics.front.high_hz)
        wide_top_hz = draws.between(min(_TELEPHONE_TOP_HZ[1], highest_hz), highest_hz)
        is_telephone = draws.chance(_TELEPHONE_SHARE)
        top_hz = torch.where(is_telephone, draws.between(*_TELEPHONE_TOP_HZ), wide_top_hz)
        octaves_above = (centres_hz / top_hz).log2().clamp(min=0)
        octaves_below = (draws.between(*_BOTTOM_HZ) / centres_hz).log2().clamp(min=0)
        loss_db = octaves_above * draws.between(*_LOW_PASS_DB_AN_OCTAVE)
        loss_db = loss_db + octaves_below * _HIGH_PASS_DB_AN_OCTAVE
        limited = draws.chance(self.share)
        rounding_noise = self.acoustics.hiss(mel.shape[1], _ROUNDING_NOISE_DB, draws) * limited
        gain = power_ratio(-loss_db.clamp(max=_MOST_LOSS_DB) * limited)
        return mel * gain + rounding_noise


@dataclass(frozen=True)
class ChangedBackground:
    """Replaces what lies before and after the speech by faint hiss or by zeros, as a gate does."""

    acoustics: Acoustics
    share: float

    def __call__(self, mel: Tensor, rows: Rows) -> Tensor:
        draws, length, kept = rows.draws, mel.shape[1], rows.speech.int()
        lead_in, lead_out = kept.argmax(1, True), kept.flip(1).argmax(1, True)
        start = lead_in * _share_or_all(draws)
        end = length - lead_out * _share_or_all(draws)
        frames = torch.arange(length)
        outside = ((frames < start) | (frames >= end))[..., None]
        hiss = self.acoustics.hiss(length, _HISS_DB, draws) * draws.chance(1 - _ZEROS_SHARE)
        return torch.where(outside & draws.chance(self.share), hiss, mel)


def _share_or_all(draws: RandomDraws) -> Tensor:
    """(row, 1): a share from 0 to 1, which is exactly 1 a third of the time."""
    return draws.between(0, 1.5)[:, 0].clamp(max=1)
