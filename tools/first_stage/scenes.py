"""Scenes of noise with and without speech, mixed as power in mel bands."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from scipy.ndimage import maximum_filter1d
from scipy.signal import lfilter

from cam.audio.files import read_audio
from cam.augmentation.transients import random_clatter, random_transients
from cam.models.frontend.features import FrontEnd
from cam.models.frontend.spectrum import mel_filters, power_spectrum

FRAMES = 300  # of a scene: six seconds
_SPEECH_SECONDS = 2.5  # are kept from the start of each recording, where its onset is
_NOISE_SECONDS = 60
_SYNTHETIC_SECONDS = 40
_SNR_DB = (0, 30)  # the least and the most
_CROWD = (5, 12)  # voices, likewise
_STEADY_RANGE_DB = 45  # by which a steady noise may lie below the others; it mostly lies less far
_SPEECH_RANGE_DB = 25  # frames further below a recording's loudest do not count as speech
_AUDIBLE_BANDS = 4  # in which speech must have twice the noise's power to count
_AFTERMATH_FRAMES = 25  # after a recording, in which the detector may say anything
_LEAD_FRAMES = 4  # the same before its first frame of speech


class Scenes(NamedTuple):
    """Each is (scene, frame), and the features have a last axis of bands."""

    features: torch.Tensor
    is_speech: torch.Tensor
    is_noise: torch.Tensor


@dataclass
class Sounds:
    """Mel power as (frame, band). Each sound was brought to the same level first."""

    speech: list[np.ndarray]
    steady: list[np.ndarray]  # long recordings and plain hiss
    events: list[np.ndarray]  # short recordings
    clatter: list[np.ndarray]  # synthetic


def read_sounds(
    frontend: FrontEnd, speech: Sequence[Path], noise: Sequence[Path], seed: int
) -> Sounds:
    """Reads the recordings, and makes the synthetic sounds."""
    config, rng = frontend.config, np.random.default_rng(seed)
    rate = config.sample_rate

    def mel(samples: np.ndarray) -> np.ndarray:
        level = max(float(np.std(samples)), 1.0)
        power = power_spectrum(torch.from_numpy(samples.astype(np.float32) / level), config)
        return (power @ mel_filters(config)[0]).numpy()

    spoken = [mel(read_audio(path, rate)[: round(_SPEECH_SECONDS * rate)]) for path in speech]
    noises = [mel(read_audio(path, rate)[: _NOISE_SECONDS * rate]) for path in noise]
    hiss = rng.normal(0, 100, _SYNTHETIC_SECONDS * rate)
    hisses = [mel(lfilter([1], [1, -pole], hiss)) for pole in (0, 0.9, 0.99)]
    makers = (*[random_clatter] * 4, random_transients)
    return Sounds(
        [each for each in spoken if len(each) > _AFTERMATH_FRAMES],
        [each for each in noises if len(each) > FRAMES] + hisses,
        [each for each in noises if _AFTERMATH_FRAMES < len(each) <= FRAMES],
        [mel(make(len(hiss), rate, 10 * seed + i)) for i, make in enumerate(makers)],
    )


def _power(decibels: float | np.ndarray) -> np.ndarray:
    return np.power(10, np.asarray(decibels) / 10)


def _coloured(mel: np.ndarray, spread_db: float, rng: np.random.Generator) -> np.ndarray:
    """As through a random microphone."""
    knots = rng.normal(0, spread_db, 6)
    return mel * _power(np.interp(np.linspace(0, 5, mel.shape[1]), np.arange(6), knots))


def _stretch(sounds: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """A scene's length of one of the sounds, a little higher or lower."""
    sound = sounds[rng.integers(len(sounds))]
    frames = (rng.integers(len(sound)) + np.arange(FRAMES)) % len(sound)
    bands = np.clip(np.arange(sound.shape[1]) + rng.integers(-3, 4), 0, sound.shape[1] - 1)
    return _coloured(sound[frames][:, bands], 4, rng)


def _babble(sounds: Sounds, rng: np.random.Generator) -> np.ndarray:
    """A crowd at the far end of a room, in which no one voice can be followed."""
    voices = [_stretch(sounds.speech, rng) for _ in range(rng.integers(*_CROWD))]
    return _echoing(np.mean(voices, 0), rng.uniform(0.6, 0.85))


def _echoing(mel: np.ndarray, decay: float) -> np.ndarray:
    """Each frame's power dies away over the next ones, as in a room."""
    return lfilter([1 - decay], [1, -decay], mel, axis=0)


def _noise(sounds: Sounds, rng: np.random.Generator) -> np.ndarray:
    """A steady noise, often under other sounds, at about the level of one sound."""
    parts = [(sounds.steady, -_STEADY_RANGE_DB * rng.random() ** 2)]
    parts += [(sounds.clatter, rng.uniform(-12, 0))] * (rng.random() < 0.6)
    parts += [(sounds.events, rng.uniform(-15, 0))] * (rng.random() < 0.3)
    total = sum(_power(level) for _, level in parts)
    noise = np.sum([_stretch(own, rng) * _power(level) / total for own, level in parts], 0)
    share = rng.uniform(0.1, 0.7) * (rng.random() < 0.3)
    return (1 - share) * noise + share * _babble(sounds, rng) if share else noise


def _scene(sounds: Sounds, rng: np.random.Generator, speaks: bool) -> tuple[np.ndarray, ...]:
    noise = _noise(sounds, rng)
    speech = np.zeros_like(noise)
    is_speech, is_noise = np.zeros(FRAMES, bool), np.ones(FRAMES, bool)
    if speaks:
        said = sounds.speech[rng.integers(len(sounds.speech))]
        start = rng.integers(FRAMES // 6, FRAMES - len(said))
        span = slice(start, start + len(said))
        speech[span] = _coloured(said, 3, rng) * _power(rng.uniform(*_SNR_DB))
        loudness = np.sqrt(speech).sum(1) ** 2
        is_speech = loudness > loudness.max() * _power(-_SPEECH_RANGE_DB)
        is_noise[max(is_speech.argmax() - _LEAD_FRAMES, 0) : span.stop + _AFTERMATH_FRAMES] = False
        is_speech &= (speech > 2 * noise).sum(1) >= _AUDIBLE_BANDS
        # A recording's own background is often loud, and must not count as its first word.
        is_speech &= maximum_filter1d(loudness, 9) > loudness.max() * _power(-_SPEECH_RANGE_DB / 2)
        if rng.random() < 0.4:
            speech = _echoing(speech, rng.uniform(0.3, 0.7))
    return (speech + noise) * _power(rng.uniform(25, 55)), is_speech, is_noise


def draw_scenes(
    frontend: FrontEnd, sounds: Sounds, count: int, speech_share: float, rng: np.random.Generator
) -> Scenes:
    """Mixes scenes, with the running mean settled on each one's noise."""
    drawn = [_scene(sounds, rng, rng.random() < speech_share) for _ in range(count)]
    mel, is_speech, is_noise = (
        torch.from_numpy(np.stack(part)) for part in zip(*drawn, strict=True)
    )
    earlier = is_noise / is_noise.sum(1, keepdim=True)
    features = frontend(mel.float(), torch.full((count,), FRAMES), earlier)
    # Each model has statistics of its own, and the detector must suit them all.
    scales = rng.uniform(0.85, 1.15, (count, 1, 1)) + rng.normal(0, 0.04, (count, 1, mel.shape[2]))
    return Scenes(features * torch.from_numpy(scales).float(), is_speech, is_noise)
