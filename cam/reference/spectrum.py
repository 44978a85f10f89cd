"""From frames of samples to the logarithm of the power in mel bands."""

from functools import cached_property

import numpy as np

from cam.reference.fixed import (
    NEGATIVE_COSINE_Q15,
    Ints,
    bit_length,
    cosine_q15,
    log2_q16,
    multiply_high,
    round_shift,
    wide,
)

MAX_WINDOW = 512
MIN_WINDOW = 33
MEL_CORNER_HZ = 700


class MelSpectrum:
    """Arrays have frames as their last axis. Each frame is scaled to its own peak."""

    def __init__(self, sample_rate: int, window: int, bands: int, low_hz: int, high_hz: int):
        self.sample_rate = sample_rate
        self.window = window
        self.bands = bands
        self.bins_log2 = (window - 1).bit_length() - 1
        self.bins = 1 << self.bins_log2
        # The mel scale is log2(700 + f), but for an offset and a factor that cancel.
        self.low_mel_q16 = int(log2_q16(MEL_CORNER_HZ + low_hz))
        self.mel_range_q16 = int(log2_q16(MEL_CORNER_HZ + high_hz)) - self.low_mel_q16

    @cached_property
    def _hann_q15(self) -> Ints:
        return (32768 - cosine_q15(2 * np.arange(self.window), self.window - 1)) >> 1

    @cached_property
    def _filters_q12(self) -> list[tuple[Ints, Ints]]:
        """Each band's bins, and their weights."""
        scaled_hz = MEL_CORNER_HZ * 2 * self.bins + np.arange(self.bins) * self.sample_rate
        mel_q16 = log2_q16(scaled_hz) - ((self.bins_log2 + 1) << 16) - self.low_mel_q16
        position_q12 = (np.maximum(mel_q16, 0) * (self.bands + 1) << 12) // self.mel_range_q16
        centres_q12 = np.arange(1, self.bands + 1)[:, None] << 12
        triangles = np.maximum(4096 - np.abs(position_q12 - centres_q12), 0)
        return [(np.flatnonzero(row), row[row > 0]) for row in triangles]

    def log_mel_q10(self, frames: Ints) -> Ints:
        """(sample, frame) -> (band, frame): log2(1 + power)."""
        frames = wide(frames)
        peak_bits = bit_length((frames ^ frames >> 15).max(0))
        real, imaginary = _unmix(*_fft(self._windowed(frames, peak_bits)))
        power = real * real + imaginary * imaginary
        # By Parseval's theorem, the powers add up to less than 2**50.
        mel = np.stack([weights @ power[bins] for bins, weights in self._filters_q12])
        unit_bits = 2 * (24 - self.bins_log2 - peak_bits) + 12
        return round_shift(log2_q16(mel + (1 << unit_bits)) - (unit_bits << 16), 6)

    def _windowed(self, frames: Ints, peak_bits: Ints) -> Ints:
        """Pre-emphasised, without its mean and under the window: at most 2**27 in magnitude."""
        mean = frames.sum(0) * ((1 << 24) // self.window) >> (peak_bits + 2)
        emphasised = ((32 * frames[1:] - 31 * frames[:-1]) << (22 - peak_bits)) - mean
        padded = np.zeros((2 * self.bins, frames.shape[1]), np.int64)
        padded[1 : self.window] = multiply_high(emphasised, self._hann_q15[1:, None])
        return padded


def _rotate(real: Ints, imaginary: Ints, step: Ints) -> tuple[Ints, Ints]:
    """Multiply by −exp(−iπ·step/256) / 2."""
    cosine = NEGATIVE_COSINE_Q15[step][:, None]
    sine = NEGATIVE_COSINE_Q15[np.abs(step - 128)][:, None]
    return (
        multiply_high(real, cosine) + multiply_high(imaginary, sine),
        multiply_high(imaginary, cosine) - multiply_high(real, sine),
    )


def _fft(signal: Ints) -> tuple[Ints, Ints]:
    """The complex FFT of even samples + i·odd samples. Every stage after the second halves."""
    points, frames = len(signal) // 2, signal.shape[1]
    order = np.zeros(1, np.int64)
    while len(order) < points:
        order = np.concatenate([2 * order, 2 * order + 1])
    real, imaginary = signal[2 * order], signal[2 * order + 1]
    _four_point_transforms(real, imaginary)
    span = 4
    while span < points:
        re, im = (part.reshape(-1, 2, span, frames) for part in (real, imaginary))
        turned = _rotate(re[:, 1], im[:, 1], np.arange(span) * (256 // span))
        for part, product in zip((re, im), turned, strict=True):
            half = part[:, 0] >> 1
            part[:, 0], part[:, 1] = half - product, half + product
        span *= 2
    return real, imaginary


def _four_point_transforms(real: Ints, imaginary: Ints) -> None:
    for part in (real, imaginary):
        part[0::2], part[1::2] = part[0::2] + part[1::2], part[0::2] - part[1::2]
        part[0::4], part[2::4] = part[0::4] + part[2::4], part[0::4] - part[2::4]
    real[1::4], real[3::4], imaginary[1::4], imaginary[3::4] = (
        real[1::4] + imaginary[3::4],
        real[1::4] - imaginary[3::4],
        imaginary[1::4] - real[3::4],
        imaginary[1::4] + real[3::4],
    )


def _unmix(real: Ints, imaginary: Ints) -> tuple[Ints, Ints]:
    """The real signal's spectrum from `_fft`'s, over 16. No band uses bin 0, which is left."""
    points = len(real)
    low = np.arange(1, points // 2 + 1)
    high = points - low
    even = (real[low] + real[high]) >> 1, (imaginary[low] - imaginary[high]) >> 1
    odd = _rotate(imaginary[low] + imaginary[high], real[high] - real[low], low * (256 // points))
    real[low], imaginary[low] = (even[0] - odd[0]) >> 4, (even[1] - odd[1]) >> 4
    real[high], imaginary[high] = (even[0] + odd[0]) >> 4, (even[1] + odd[1]) >> 4
    return real, imaginary
