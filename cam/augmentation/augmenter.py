"""Augmentation of whole clips, on the fly.

It works on cached power spectra, where it costs a small part of a training step. Tempo and the
length of the vocal tract also come apart there, which resampling a waveform cannot offer. That is
why torchaudio's transforms of waveforms are not used.
"""

import torch
from torch import Generator, Tensor

from cam.augmentation.acoustics import Acoustics
from cam.augmentation.config import AugmentConfig
from cam.augmentation.negatives import other_sounds
from cam.augmentation.noise import TRANSIENTS, NoiseBank
from cam.augmentation.random_draws import RandomDraws
from cam.augmentation.rows import Rows
from cam.augmentation.speaker import WarpedFilters
from cam.augmentation.spectra import QUIET_FRAMES, Spectra
from cam.augmentation.transforms import Transforms, applied

PAUSE_LEVEL = 10 ** (-30 / 10)  # in power: added frames lie at least this far below the loudest
_MOST_MASKED_SHARE = 4  # one mask covers at most a quarter of its axis


class Augmenter:
    """Turns clips into a batch of mel power, each in a new voice, room and noise."""

    def __init__(
        self,
        config: AugmentConfig,
        spectra: Spectra,
        noise: NoiseBank,
        talk: Spectra | None = None,
        marked: Spectra | None = None,
    ) -> None:
        """Negatives are cut from `talk`, unrelated speech, and `marked`, the corpus's own."""
        self.config, self.spectra, self.talk = config, spectra, talk
        self._marked = marked if marked and marked.lengths.any() else None
        self.filters = WarpedFilters(spectra.config, config.speed + config.warp)
        self.acoustics = Acoustics(spectra.config, noise)
        self.transforms = Transforms.of(config, self.acoustics)
        self._transients = noise[TRANSIENTS]

    def __call__(self, clips: Tensor, generator: Generator) -> tuple[Tensor, Tensor]:
        """Return (row, frame, band) of mel power, all of one length, and the rows with no voice.

        Any rows past those of `clips` are negatives: they hold no command.
        """
        config, draws = self.config, RandomDraws(len(clips), generator)
        speed = draws.around(config.speed)
        mel, speech = self._retimed(clips, speed + draws.around(config.tempo), speed, draws)
        voiced = torch.ones(len(clips), dtype=torch.bool)
        if count := round(config.others * len(clips)):
            own_draws = RandomDraws(count, generator)
            negatives, negatives_voiced = other_sounds(
                mel,
                config.other_kinds,
                self.talk,
                self.filters.all,
                own_draws,
                self._transients,
                self._marked,
            )
            mel, voiced = torch.cat([mel, negatives]), torch.cat([voiced, negatives_voiced])
            draws = RandomDraws(len(mel), generator)
            # A changed background must reach negatives too, or it would give a command away.
            length = mel.shape[1]
            middle_third = (torch.arange(length) - length / 2).abs() < length / 6
            speech = torch.cat([speech, middle_third.expand(count, -1)])
        return applied(self.transforms.surroundings, mel, Rows(draws, voiced, speech)), ~voiced

    def spoken(
        self, clips: Tensor, source: Tensor, added: Tensor, speed: Tensor, rows: Rows
    ) -> Tensor:
        """Return the mel power of each clip's `source` frames, in a new voice.

        `added` frames are pauses, made of the clip's quietest frames. `speed` is the log ratio by
        which the caller has sped each clip up, and so raises its frequencies.
        """
        spectra, config, draws = self.spectra, self.config, rows.draws
        quiet = spectra.quiet_frames[clips].gather(1, draws.index(QUIET_FRAMES, source.shape[1]))
        filters = self.filters.nearest(speed + draws.around(config.warp))
        chosen = torch.where(added, quiet, source)
        power = spectra.frames(clips, chosen)
        if config.clipped_share:
            loud = draws.chance(config.clipped_share).flatten()
            power[loud] = spectra.clipped.frames(clips[loud], chosen[loud])
        mel = applied(self.transforms.voice, power @ filters, rows)
        return _quieten(mel, added, config.digital_silence_share, draws)

    def _retimed(
        self, clips: Tensor, log_rate: Tensor, speed: Tensor, draws: RandomDraws
    ) -> tuple[Tensor, Tensor]:
        """Return each clip's mel power at a new tempo and place, and the frames of its speech."""
        spectra, config = self.spectra, self.config
        lengths, start = spectra.lengths[clips, None], spectra.speech_start[clips, None]
        span = spectra.speech_end[clips, None] - start
        growth = float(draws.between(0, config.shift_ms / spectra.config.step_ms)[0])
        frames = round(max(float(lengths.float().mean()), float(span.max())) + growth)
        rate = torch.maximum(log_rate[:, 0].exp(), span / frames)  # so that no speech is cut
        first = start - draws.between(0, 1)[:, 0] * (frames * rate - span)
        time = torch.arange(frames) + 0.5
        if config.drift_ms:
            time = time + draws.curve(frames) * (config.drift_ms / spectra.config.step_ms)
        source = (first + rate * time).floor().long()

        outside = (source < 0) | (source >= lengths)
        speech = (source >= start) & (source < start + span)
        rows = Rows(draws, torch.ones(len(clips), dtype=torch.bool), speech)
        return self.spoken(clips, source, outside, speed, rows), speech


def _quieten(mel: Tensor, added: Tensor, zeros_share: float, draws: RandomDraws) -> Tensor:
    """Bring the `added` frames down to the level of a pause, or in some rows to zero."""
    energy = mel.sum(2)
    gain = (energy.amax(1, keepdim=True) * PAUSE_LEVEL / (energy + 1e-9)).clamp(max=1)
    gain = gain * ~draws.chance(zeros_share)[:, 0]
    return mel * torch.where(added, gain, 1.0)[..., None]


def settled(
    mel: Tensor, voiceless: Tensor, config: AugmentConfig, generator: Generator
) -> Tensor | None:
    """Choose the frames that each row's running mean starts from, as (row, frame) weights.

    They are those of the background, as on a device that has listened for a while. A voice in loud
    noise is left alone: settling there costs more errors than it saves.
    """
    if not config.settled_share:
        return None
    draws, count = RandomDraws(len(mel), generator), min(QUIET_FRAMES, mel.shape[1])
    share = draws.between(0.5, 1.5).clamp(max=1) * draws.chance(config.settled_share)
    energy = mel.sum(2)
    least, quiet = energy.topk(count, largest=False)
    has_pauses = least[:, -1:] < PAUSE_LEVEL * energy.amax(1, keepdim=True)
    weights = torch.zeros_like(energy).scatter(1, quiet, 1 / count) * has_pauses
    return share[:, 0].to(mel) * weights.masked_fill(voiceless[:, None], 1 / mel.shape[1])


def mask(features: Tensor, config: AugmentConfig, generator: Generator) -> Tensor:
    """Set random stretches of frames, and of bands, to zero: SpecAugment (Park et al., 2019).

    torchaudio's masks take no generator, and a resumed run must draw the same ones.
    """
    if not (config.time_masks or config.band_masks):
        return features
    draws = RandomDraws(len(features), generator)

    def spared(size: int, masks: int, widest: int) -> Tensor:
        width = draws.index(min(widest, size // _MOST_MASKED_SHARE) + 1, masks)[..., None]
        offset = torch.arange(size) - draws.index(size, masks)[..., None] + width // 2
        return ~((offset >= 0) & (offset < width)).any(1).to(features.device)

    frames = spared(features.shape[1], config.time_masks, config.time_mask_frames)
    bands = spared(features.shape[2], config.band_masks, config.band_mask_bands)
    return features * frames[:, :, None].float() * bands[:, None].float()
