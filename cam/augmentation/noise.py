"""Noise to add in training, as power in mel bands: a long stream of each kind."""

from collections.abc import Sequence
from pathlib import Path

import torch
from torch import Generator, Tensor

from cam.audio.files import audio_files
from cam.augmentation.spectra import Spectra
from cam.augmentation.transients import random_clatter, random_transients
from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.models.frontend.spectrum import mel_filters, power_spectrum
from cam.reference.frontend.config import PREEMPHASIS, FrontEndConfig

# The kinds of sound, in the order of a bank's streams.
RECORDED = 0
GENERATED = 1  # white noise
BABBLE = 2
TRANSIENTS = 3  # clicks, knocks, beeps and tunes
TALK = 4  # one voice at a time
CLATTER = 5
NoiseBank = Sequence[Tensor]  # a (frame, band) stream of each kind

_GENERATED_SECONDS = 240
_BABBLE_PIECE_FRAMES = 400  # the talkers change this often
_TALKERS = (3, 9)
_LONGEST_PIECE_FRAMES = 1_500  # taken from one recording at a time


def acoustic_weights(config: FrontEndConfig) -> Tensor:
    """Return what each band's power counts for in the signal before pre-emphasis."""
    angle = 2 * torch.pi * mel_filters(config)[1] / config.sample_rate
    return 1 / (1 + PREEMPHASIS**2 - 2 * PREEMPHASIS * angle.cos())


def noise_bank(
    corpus: Spectra, noise: Spectra | None, speech: Spectra | None, seed: int, minutes: float = 4.0
) -> NoiseBank:
    """Make a stream of each kind. Generated noise and the corpus's speech stand in for None."""
    config = corpus.config
    generator = Generator().manual_seed(seed)
    filters, samples = mel_filters(config)[0], _GENERATED_SECONDS * config.sample_rate
    generated = power_spectrum(torch.randn(samples, generator=generator), config) @ filters
    transients = torch.from_numpy(random_transients(samples, config.sample_rate, seed))
    frames = max(_BABBLE_PIECE_FRAMES, round(minutes * 60_000 / config.step_ms))
    recorded = _stream(noise, frames, generator) if noise else generated
    talk = _stream(speech or corpus, frames, generator)
    clatter = torch.from_numpy(random_clatter(samples, config.sample_rate, seed))
    streams = {
        RECORDED: recorded,
        GENERATED: generated,
        BABBLE: _babble(talk, generator),
        TRANSIENTS: power_spectrum(transients, config) @ filters,
        TALK: talk,
        CLATTER: power_spectrum(clatter, config) @ filters,
    }
    return [streams[kind] for kind in sorted(streams)]


def read_folder(folder: Path, config: FrontEndConfig) -> Spectra:
    """Read every audio file below a folder. One that cannot be read is an error."""
    spectra = Spectra([Utterance(path, "") for path in audio_files(folder)], config)
    if spectra.problems:
        raise CamError(next(iter(spectra.problems.values())))
    if not spectra.lengths.any():
        raise CamError(f"{folder}: holds no audio")
    return spectra


def _stream(spectra: Spectra, frames: int, generator: Generator) -> Tensor:
    """Return (frame, band): pieces of random clips end to end, each at the same mean power."""
    filters, weights = mel_filters(spectra.config)[0], acoustic_weights(spectra.config)
    usable = spectra.lengths.nonzero().flatten()
    pieces, total = [], 0
    while total < frames:
        clip = usable[torch.randint(len(usable), (1,), generator=generator)]
        start, end = int(spectra.speech_start[clip]), int(spectra.speech_end[clip])
        length = min(end - start, _LONGEST_PIECE_FRAMES)
        start += int(torch.randint(end - start - length + 1, (), generator=generator))
        mel = spectra.frames(clip, torch.arange(start, start + length))[0] @ filters
        pieces.append(mel / (mel @ weights).mean().clamp(min=1e-6))
        total += length
    return torch.cat(pieces)[:frames]


def _babble(talk: Tensor, generator: Generator) -> Tensor:
    """Mix several stretches of a stream of speech, into a stream of about the same length."""
    pieces = []
    for _ in range(len(talk) // _BABBLE_PIECE_FRAMES):
        talkers = int(torch.randint(*_TALKERS, (), generator=generator))
        starts = torch.randint(len(talk), (talkers, 1), generator=generator)
        pieces.append(talk[(starts + torch.arange(_BABBLE_PIECE_FRAMES)) % len(talk)].mean(0))
    return torch.cat(pieces)
