"""A corpus's signal-to-noise ratio, by the second paper's estimate from histograms of energy."""

from collections.abc import Iterable

import numpy as np

_WINDOW = 256  # Samples in a frame.
_STEP = 80  # Samples from one frame to the next.
_BANDS = 16  # Of equal width in hertz.
_BIN_DB = 2.0  # The width of a bin of the histogram.


def clip_snr_db(samples: np.ndarray) -> float:
    """10·log10(Σ(S − N) / ΣN) over the bands' amplitudes. N is a band's commonest quiet level."""
    frames = np.lib.stride_tricks.sliding_window_view(samples.astype(float), _WINDOW)[::_STEP]
    spectrum = np.abs(np.fft.rfft(frames[frames.any(1)] * np.hanning(_WINDOW)))[:, 1:]
    amplitude = spectrum.reshape(len(spectrum), _BANDS, -1).mean(2).clip(min=1e-3)
    noise = np.array([_commonest_quiet(band) for band in amplitude.T])
    excess = (amplitude.mean(0) - noise).sum()
    return float(10 * np.log10(max(excess / noise.sum(), 1e-3)))


def _commonest_quiet(amplitude: np.ndarray) -> float:
    quiet = amplitude[amplitude <= amplitude.mean()]
    bins = (20 * np.log10(quiet / quiet.min()) // _BIN_DB).astype(int)
    return float(quiet[bins == np.bincount(bins).argmax()].mean())


def corpus_snr_db(clips: Iterable[np.ndarray]) -> float:
    """The median over clips at 8 kHz."""
    return float(np.median([clip_snr_db(clip) for clip in clips if len(clip) > 2 * _WINDOW]))
