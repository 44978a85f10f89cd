"""A C decoder whose open lists can change, with the memory that they live in."""

import ctypes
from ctypes import POINTER, c_char_p, c_int, c_size_t, c_uint32, c_void_p
from enum import IntEnum

import numpy as np

from cam.errors import CamError
from cam.runtime.decoder import Decoder

_SIGNATURES: dict[str, tuple] = {
    "cam_names_bytes": (c_size_t, c_void_p, c_uint32),
    "cam_names_open": (c_int, c_void_p, c_void_p, c_size_t, POINTER(c_void_p)),
    "cam_names_add": (c_int, c_void_p, c_char_p, c_char_p, c_char_p),
    "cam_names_push": (None, c_void_p, c_void_p, c_size_t),
    "cam_names_add_heard": (c_int, c_void_p, c_char_p, c_char_p),
    "cam_names_rename": (c_int, c_void_p, c_char_p, c_char_p, c_char_p, c_char_p),
    "cam_names_remove": (c_int, c_void_p, c_char_p, c_char_p),
    "cam_names_save": (c_void_p, c_void_p, POINTER(c_size_t)),
    "cam_names_load": (c_int, c_void_p, c_char_p, c_size_t),
    "cam_names_reset": (c_int, c_void_p),
    "cam_word_text": (c_char_p, c_void_p, c_uint32),
}


class Status(IntEnum):
    """`cam_names_status` of cam.h."""

    OK = 0
    NO_LIST = 1
    BAD_RAM = 2
    BUSY = 3
    FULL = 4
    BAD_TEXT = 5
    BAD_PHONES = 6
    NOT_FOUND = 7
    NO_SPEECH = 8
    DAMAGED = 9
    FOREIGN = 10


class NamingDecoder(Decoder):
    """Runs the calls that a device makes. Without `ram_bytes`, it takes the advised RAM."""

    def __init__(
        self, blob: bytes, vocabulary: str | None = None, ram_bytes: int | None = None
    ) -> None:
        super().__init__(blob)
        for name, (returned, *arguments) in _SIGNATURES.items():
            function = getattr(self._c, name)
            function.restype, function.argtypes = returned, arguments
        if vocabulary:
            self.use_vocabulary(vocabulary, None)
        self.names_bytes = ram_bytes or self._c.cam_names_bytes(self._handle, 0)
        self._names, self._names_ram = c_void_p(), np.empty(self.names_bytes // 8 + 1, np.uint64)
        address = self._names_ram.ctypes.data
        if status := self._c.cam_names_open(self._handle, address, self.names_bytes, self._names):
            raise CamError(f"the open lists cannot be opened: {Status(status).name}")

    def add(self, list_name: str, text: str, phones: str) -> Status:
        """Adds an entry from its phones."""
        return Status(self._c.cam_names_add(self._names, *_encoded(list_name, text, phones)))

    def add_heard(self, list_name: str, text: str, *chunks: np.ndarray) -> Status:
        """Adds an entry from one recording."""
        for chunk in (np.require(chunk, np.int16, ("C", "A")) for chunk in chunks):
            self._c.cam_names_push(self._names, chunk.ctypes.data, chunk.size)
        return Status(self._c.cam_names_add_heard(self._names, *_encoded(list_name, text)))

    def rename(self, list_name: str, text: str, new_text: str, phones: str | None = None) -> Status:
        """Gives an entry another text."""
        texts = _encoded(list_name, text, new_text, phones)
        return Status(self._c.cam_names_rename(self._names, *texts))

    def remove(self, list_name: str, text: str) -> Status:
        """Takes an entry out."""
        return Status(self._c.cam_names_remove(self._names, *_encoded(list_name, text)))

    def save(self) -> bytes:
        """Returns the entries in their saved form."""
        size = c_size_t()
        return ctypes.string_at(self._c.cam_names_save(self._names, size), size.value)

    def load(self, saved: bytes) -> Status:
        """Takes saved entries in place of its own."""
        return Status(self._c.cam_names_load(self._names, saved, len(saved)))

    def forget(self) -> Status:
        """Goes back to the blob's entries."""
        return Status(self._c.cam_names_reset(self._names))

    def word_text(self, index: int) -> str:
        """Returns a word of the vocabulary as it is now."""
        return self._c.cam_word_text(self._handle, index).decode()


def _encoded(*texts: str | None) -> list[bytes | None]:
    return [None if text is None else text.encode() for text in texts]
