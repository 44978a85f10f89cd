"""A C decoder with an adapter, and the memory that this lives in."""

import ctypes
from collections.abc import Sequence

import numpy as np

from cam.errors import CamError
from cam.runtime.decoder import Decoder

_FAULTS = {
    1: "the options for adapting are out of range",
    2: "the method of adapting does not suit this model",
    3: "the adapter has too little RAM",
    4: "the overlay is damaged",
    5: "the overlay belongs to another model or method",
}


class _COptions(ctypes.Structure):
    _fields_ = (
        ("method", ctypes.c_int),
        ("frames", ctypes.c_uint16),
        ("states", ctypes.c_uint16),
        ("feature_bits", ctypes.c_uint8),
        ("template_bits", ctypes.c_uint8),
    )


class AdaptingDecoder(Decoder):
    """A C decoder that learns. `options` are the fields of cam_adapt_options, in order."""

    def __init__(
        self, blob: bytes, options: Sequence[int], name: str = "model", *, like_device: bool = False
    ) -> None:
        super().__init__(blob, name, like_device=like_device)
        given, size = ctypes.byref(_COptions(*options)), ctypes.c_size_t()
        self._require(self._c.cam_adapter_bytes(self._handle, given, size))
        self._adapter = ctypes.c_void_p()
        self._adapter_ram = np.empty(size.value // 8 + 1, np.uint64)
        address = self._adapter_ram.ctypes.data
        self._require(self._c.cam_adapter_open(self._handle, given, address, size, self._adapter))

    def adapt(self, samples: np.ndarray, words: Sequence[int] | None) -> int:
        """Decode one utterance and learn from it. Gives a cam_verdict."""
        self.push(samples)
        self.finish()
        indices = None if words is None else (ctypes.c_uint32 * (len(words) + 1))(*words)
        return self._c.cam_adapt(self._adapter, indices, len(words or ()))

    def save(self) -> bytes:
        """Return the overlay in its saved form."""
        size = ctypes.c_size_t()
        return ctypes.string_at(self._c.cam_adapter_save(self._adapter, size), size.value)

    def load(self, saved: bytes) -> None:
        """Take a saved overlay in place of what has been learnt."""
        self._require(self._c.cam_adapter_load(self._adapter, saved, len(saved)))

    def forget(self) -> None:
        """Drop all that was learnt or loaded."""
        self._c.cam_adapter_reset(self._adapter)

    def _require(self, status: int) -> None:
        if status:
            raise CamError(f"{self._name}: {_FAULTS[status]}")
