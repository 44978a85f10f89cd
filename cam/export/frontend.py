"""Writing the front end's section."""

import math
from typing import TYPE_CHECKING

import numpy as np

from cam.packing.fields import Writer
from cam.packing.quantisers import uniform
from cam.reference.frontend.config import CEPSTRA, FrontEndConfig
from cam.reference.frontend.features import KINDS, MAX_BANDS, MAX_LOG_GAIN_Q10, MEAN_LIMIT_Q10
from cam.reference.frontend.spectrum import MAX_WINDOW, MIN_WINDOW

if TYPE_CHECKING:
    from cam.models.frontend.features import FrontEnd


def frontend_section(frontend: "FrontEnd") -> bytes:
    """Packs the front end's settings and the training set's statistics."""
    config = frontend.config
    writer = Writer()
    writer.field(2, KINDS.index(config.kind), "the kind of feature")
    writer.flags(config.deltas, config.running_variance)
    writer.field(16, config.sample_rate, "the sample rate", 1000)
    writer.field(10, config.window_samples, "the window in samples", MIN_WINDOW, MAX_WINDOW)
    writer.field(10, config.step_samples, "the step in samples", 1, config.window_samples)
    least_bands = 1 if config.kind == "logmel" else CEPSTRA
    writer.field(7, config.bands, "the number of mel bands", least_bands, MAX_BANDS)
    writer.field(15, config.low_hz, "low_hz")
    writer.field(15, config.high_hz, "high_hz", config.low_hz + 100, config.sample_rate // 2)
    writer.field(15, round((1 - config.decay) * 65536), "65536 × (1 − decay)")
    # Mel bands are alike in mean and spread, so a byte each tells them apart well enough.
    bits = 8 if config.kind == "logmel" and not config.deltas else 16
    units = _integer_units(config)
    mean_q10 = 1024 * units * frontend.mean.cpu().double().numpy()
    log_gain = 20 - np.log2(units * frontend.variance.cpu().double().sqrt().numpy())
    writer.levels(uniform(mean_q10, bits, -MEAN_LIMIT_Q10, MEAN_LIMIT_Q10))
    writer.levels(uniform(1024 * log_gain, bits, 0, MAX_LOG_GAIN_Q10))
    return writer.content()


def _integer_units(config: FrontEndConfig) -> np.ndarray:
    """Return the ratio of each integer feature to its float counterpart, before normalisation.

    The integer front end takes logarithms to base 2, and leaves out the constant factors of the DCT
    and of the differences. The normalisation that is stored makes up for them.
    """
    bits_per_nat = 1 / math.log(2)
    if config.kind == "mfcc":
        static = bits_per_nat / 8 * np.sqrt(config.bands / np.array([1] + [2] * (CEPSTRA - 1)))
    elif config.kind == "plp":
        static = np.array([bits_per_nat] + [8] * (CEPSTRA - 1))
    else:
        static = np.full(config.bands, bits_per_nat)
    return np.concatenate([static, 10 * static, 100 * static]) if config.deltas else static
