"""The declarations of csrc/cam.h, for ctypes. Calls through it release the GIL."""

import ctypes
from ctypes import POINTER, c_char_p, c_int, c_int64, c_size_t, c_uint16, c_uint32, c_void_p
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from cam.errors import CamError


class CResult(ctypes.Structure):
    """cam.h's `cam_result`."""

    _fields_ = (("score_q4", c_int64), ("confidence_q15", c_uint32), ("word_count", c_uint32))


Observer = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_void_p, c_size_t)

_SIGNATURES: dict[str, tuple] = {
    "cam_ram_bytes": (c_int, c_char_p, c_size_t, POINTER(c_size_t)),
    "cam_open": (c_int, c_char_p, c_size_t, c_void_p, c_size_t, POINTER(c_void_p)),
    "cam_push": (None, c_void_p, c_void_p, c_size_t),
    "cam_finish": (c_int, c_void_p, POINTER(CResult), c_void_p, c_size_t),
    "cam_listen": (c_size_t, c_void_p, c_void_p, c_size_t, POINTER(CResult), c_void_p, c_size_t),
    "cam_is_awake": (c_int, c_void_p),
    "cam_set_sensitivity": (None, c_void_p, c_uint32),
    "cam_set_threshold": (None, c_void_p, c_uint32),
    "cam_set_pause": (None, c_void_p, c_uint32),
    "cam_set_window": (None, c_void_p, c_uint32),
    "cam_expect_answer": (None, c_void_p),
    "cam_word_confidence": (c_uint32, c_void_p, c_uint32),
    "cam_log_evidence": (None, c_void_p, c_void_p),
    "cam_use_vocabulary": (c_int, c_void_p, c_char_p),
    "cam_reset": (None, c_void_p),
    "cam_nbest_bytes": (c_size_t, c_void_p, c_uint32),
    "cam_nbest_open": (c_int, c_void_p, c_uint32, c_uint16, c_void_p, c_size_t, POINTER(c_void_p)),
    "cam_nbest_finish": (c_int, c_void_p, POINTER(c_uint32)),
    "cam_nbest_get": (c_uint32, c_void_p, c_uint32, POINTER(c_int64), c_void_p, c_size_t),
    "cam_status_text": (c_char_p, c_int),
    "cam_accelerate_bytes": (c_size_t, c_void_p),
    "cam_accelerate": (c_int, c_void_p, c_void_p, c_size_t),
    "cam_observe": (None, c_void_p, c_void_p, c_void_p),
    "cam_adapter_bytes": (c_int, c_void_p, c_void_p, POINTER(c_size_t)),
    "cam_adapter_open": (c_int, c_void_p, c_void_p, c_void_p, c_size_t, POINTER(c_void_p)),
    "cam_adapt": (c_int, c_void_p, c_void_p, c_size_t),
    "cam_adapter_reset": (None, c_void_p),
    "cam_adapter_load": (c_int, c_void_p, c_char_p, c_size_t),
    "cam_adapter_save": (c_void_p, c_void_p, POINTER(c_size_t)),
}


@cache
def library() -> ctypes.CDLL:
    """Loads the compiled runtime."""
    built = (Path(__file__).with_name("_libcam" + suffix) for suffix in EXTENSION_SUFFIXES)
    path = next((path for path in built if path.exists()), None)
    if path is None:
        raise CamError("the C engine is not built: install cam with pip, or use the numpy engine")
    loaded = ctypes.CDLL(str(path))
    for name, (returned, *arguments) in _SIGNATURES.items():
        function = getattr(loaded, name)
        function.restype, function.argtypes = returned, arguments
    return loaded
