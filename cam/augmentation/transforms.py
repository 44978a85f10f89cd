"""The list of transforms that every trainer applies, built once from the settings.

A trainer chooses its frames and their timing, applies `voice`, may add rows of its own, and then
applies `surroundings`. A new transform joins one of the two lists here, and serves all trainers.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from torch import Tensor

from cam.augmentation.acoustics import Acoustics
from cam.augmentation.config import AugmentConfig
from cam.augmentation.interference import Clatter, Noise, QuieterTalker
from cam.augmentation.microphone import BandLimit, ChangedBackground, Response
from cam.augmentation.random_draws import RandomDraws
from cam.augmentation.rooms import DistantMicrophone, Reverberation
from cam.augmentation.rows import Rows, Transform
from cam.augmentation.speaker import bent, contrasted, swelled


class Transforms(NamedTuple):
    """The transforms in the order in which sound meets them."""

    voice: list[Transform]
    surroundings: list[Transform]

    @classmethod
    def of(cls, config: AugmentConfig, acoustics: Acoustics) -> "Transforms":
        """Build the lists, without the transforms that the settings turn off."""
        voice = [
            _VoiceChange(bent, config.bend_bands),
            _VoiceChange(contrasted, config.contrast),
            _VoiceChange(swelled, config.swell_db),
        ]
        step_ms, seconds = acoustics.front.step_ms, config.reverb_seconds
        surroundings: list[tuple[float, Transform]] = [
            (config.talker_share, QuieterTalker(acoustics, config.talker_share, config.talker_db)),
            (config.reverb_share, Reverberation(step_ms, config.reverb_share, seconds)),
            (config.distant_share, DistantMicrophone(acoustics, config.distant_share, seconds)),
            (1, Noise(acoustics, config.noise_share, config.snr_db, config.transient_share)),
            (config.clatter_share, Clatter(acoustics, config.clatter_share, config.clatter_db)),
            (1, Response(config.gain_db, config.colour_db)),
            (config.band_limit_share, BandLimit(acoustics, config.band_limit_share)),
            (config.changed_share, ChangedBackground(acoustics, config.changed_share)),
        ]
        return cls(
            [change for change in voice if change.amount],
            [transform for share, transform in surroundings if share],
        )


def applied(transforms: Sequence[Transform], mel: Tensor, rows: Rows) -> Tensor:
    """Pass mel power through each transform in turn."""
    for transform in transforms:
        mel = transform(mel, rows)
    return mel


@dataclass(frozen=True)
class _VoiceChange:
    change: Callable[[Tensor, float, RandomDraws], Tensor]
    amount: float

    def __call__(self, mel: Tensor, rows: Rows) -> Tensor:
        return self.change(mel, self.amount, rows.draws)
