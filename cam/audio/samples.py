"""Samples as decoders give them, in floats from -1 to 1, and as recognisers take them, in int16."""

import numpy as np
from numpy.typing import NDArray

from cam.errors import CamError

FULL_SCALE = 32768
MIN_RATE_HZ = 1000  # The lowest sample rate that a stream may have.
MAX_RATE_HZ = 384_000  # The highest.

Block = NDArray[np.float32]  # (frame, channel); a frame is one sample of every channel


def require_finite(block: Block, name: str) -> Block:
    """Return the block, or refuse it if a sample is not a number."""
    if not np.isfinite(block).all():
        raise CamError(f"{name}: some samples are not numbers (NaN or infinite)")
    return block


def to_int16(samples: NDArray[np.floating]) -> NDArray[np.int16]:
    """Round samples that are on int16's scale already, and saturate them."""
    return np.rint(samples).clip(-FULL_SCALE, FULL_SCALE - 1).astype(np.int16)
