"""From samples to the power in mel bands."""

from functools import lru_cache

import torch
from torch import Tensor
from torchaudio.compliance import kaldi
from torchaudio.functional import preemphasis

from cam.reference.frontend.config import PREEMPHASIS, FrontEndConfig


def power_spectrum(
    samples: Tensor, config: FrontEndConfig, dtype: torch.dtype = torch.float32
) -> Tensor:
    """Cut samples into frames as Kaldi does, and return each frame's power spectrum.

    (..., sample) in int16 units -> (..., frame, bin), without the Nyquist bin.
    """
    bins = config.fft_size // 2
    samples = samples.to(dtype)
    if samples.shape[-1] < config.window_samples:
        return samples.new_zeros(*samples.shape[:-1], 0, bins)
    frames = samples.unfold(-1, config.window_samples, config.step_samples)
    frames = preemphasis(frames - frames.mean(-1, keepdim=True), PREEMPHASIS)
    # The window is zero at a frame's first sample, so its pre-emphasis does not matter.
    frames = frames * torch.hann_window(config.window_samples, periodic=False).to(frames)
    spectrum = torch.fft.rfft(frames, config.fft_size)[..., :bins]
    return spectrum.real.square() + spectrum.imag.square()


@lru_cache(maxsize=128)
def mel_filters(config: FrontEndConfig, warp: float = 1.0) -> tuple[Tensor, Tensor]:
    """Return torchaudio's (bin, band) mel triangles, and their centres in hertz.

    A `warp` above 1 hears every frequency that much higher, as from a shorter vocal tract.
    """
    filters, centres_hz = kaldi.get_mel_banks(
        num_bins=config.bands,
        window_length_padded=config.fft_size,
        sample_freq=config.sample_rate,
        low_freq=config.low_hz,
        high_freq=config.high_hz,
        vtln_low=config.low_hz + 40,
        vtln_high=0.9 * config.high_hz,
        vtln_warp_factor=warp,
    )
    return filters.T.contiguous(), centres_hz.flatten()
