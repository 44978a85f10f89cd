"""A blob's envelope, and the reading of bit fields from its sections. See docs/blob-format.md."""

import zlib
from copy import copy
from enum import StrEnum

import numpy as np

from cam.errors import CamError
from cam.reference.base.fixed import Ints

MAGIC = b"CAM"
VERSION = 1
HEADER_BYTES = 8
CHECKSUM_BYTES = 4
MAX_BLOB_BYTES = 1 << 24
MAX_ARRAY_LENGTH = 1 << 24


class Tag(StrEnum):
    """A capital marks a section that decoding needs; a reader may skip any other."""

    FRONT_END = "F"
    ENCODER = "E"
    LAYERS_IN_COLUMNS = "L"
    FIRST_STAGE = "q"
    GAUSSIANS = "G"
    TRANSFORMS = "U"
    MIXTURES = "M"
    SEARCH = "S"
    TEMPLATES = "T"
    WORDS = "W"
    PHRASES = "K"
    CONFIDENCE = "C"
    VERIFIER = "R"
    HEARING = "h"
    INTENTS = "I"
    OPEN_LISTS = "O"
    ADDED_VOCABULARIES = "A"
    VOCABULARY_NAME = "a"
    TIMING = "t"
    SPOTTING_PROFILE = "k"
    PHONES = "p"
    NEW_WORDS = "n"


def title(tag: str) -> str:
    """Gives a section's name, for messages."""
    known = {member.value: member.name.lower().replace("_", " ") for member in Tag}
    return known.get(tag, f"section {tag!r}")


def padded(length: int) -> int:
    """Rounds a length in bytes up to a multiple of 4."""
    return (length + 3) & ~3


def split_sections(blob: bytes, name: str) -> dict[str, bytes]:
    """Check the envelope, and return each section's content by its tag."""
    _check_envelope(blob, name)
    sections: dict[str, bytes] = {}
    position, end = HEADER_BYTES, len(blob) - CHECKSUM_BYTES
    while position < end:
        tag = chr(blob[position])
        length = int.from_bytes(blob[position + 1 : position + 4], "little")
        position += 4
        if position + length > end:
            raise CamError(f"{name}: damaged model: a section runs past the end of the file")
        if "A" <= tag <= "Z" and tag not in list(Tag):
            raise CamError(f"{name}: needs a newer cam: this one does not know its section {tag!r}")
        sections.setdefault(tag, blob[position : position + length])
        position += padded(length)
    return sections


def _check_envelope(blob: bytes, name: str) -> None:
    if not blob.startswith(MAGIC) or len(blob) < HEADER_BYTES + CHECKSUM_BYTES:
        raise CamError(f"{name}: not a cam model; `cam export` writes one from a training run")
    if blob[3] > VERSION:
        raise CamError(f"{name}: needs a newer cam: its format is {blob[3]}, and ours is {VERSION}")
    size = int.from_bytes(blob[4:8], "little")
    if size != len(blob):
        raise CamError(f"{name}: damaged model: {len(blob)} bytes, where its header says {size}")
    if blob[3] == 0 or size % 4 or size > MAX_BLOB_BYTES:
        raise CamError(f"{name}: damaged model: its header is invalid")
    if zlib.crc32(blob[:-CHECKSUM_BYTES]) != int.from_bytes(blob[-CHECKSUM_BYTES:], "little"):
        raise CamError(f"{name}: damaged model: the checksum does not match")


class Reader:
    """Takes fields from one section, lowest bit first, and checks each one's range."""

    def __init__(self, sections: dict[str, bytes], tag: Tag, name: str) -> None:
        if tag not in sections:
            raise CamError(f"{name}: damaged model: its {title(tag)} section is missing")
        self._content = sections[tag]
        self._bit = 0
        self._fault = f"{name}: damaged model: its {title(tag)} section is invalid"

    def require(self, condition: object) -> None:
        """Refuses the blob as damaged, unless the condition holds."""
        if not condition:
            raise CamError(self._fault)

    def field(self, bits: int, least: int = 0, most: int = 1 << 24) -> int:
        """Takes an unsigned field, which must lie in this range."""
        first, self._bit = self._bit, self._bit + bits
        self.require(self._bit <= 8 * len(self._content))
        window = int.from_bytes(self._content[first >> 3 : (first >> 3) + 4], "little")
        value = window >> (first & 7) & ((1 << bits) - 1)
        self.require(least <= value <= most)
        return value

    def flag(self) -> bool:
        """Takes a field of one bit."""
        return bool(self.field(1))

    def codes(self, count: int, bits: int, most: int = 1 << 24) -> Ints:
        """An array of unsigned fields, which starts on a whole byte."""
        start = (self._bit + 7) >> 3
        self._bit = 8 * start + count * bits
        self.require(count <= MAX_ARRAY_LENGTH and self._bit <= 8 * len(self._content))
        content = np.frombuffer(self._content + bytes(4), np.uint8).astype(np.int64)
        first = 8 * start + bits * np.arange(count)
        window = sum(content[(first >> 3) + byte] << 8 * byte for byte in range(4))
        codes = window >> (first & 7) & ((1 << bits) - 1)
        self.require(codes.max(initial=0) <= most)
        return codes

    def levels(self, count: int, least: int, most: int, max_bits: int = 16) -> Ints:
        """An array of values on a uniform grid: low + code·step."""
        bits = self.field(8, most=max_bits)
        low = self.field(24, least + (1 << 23), most + (1 << 23)) - (1 << 23)
        step = self.field(16, least=1)
        return low + step * self.codes(count, bits, (most - low) // step)

    def split_off(self, length: int) -> "Reader":
        """A reader of the last `length` bytes, which must end on a word; this one loses them."""
        start = len(self._content) - length
        self.require(len(self._content) % 4 == 0 and self._bit <= 8 * start)
        tail = copy(self)
        self._content, tail._content, tail._bit = self._content[:start], self._content[start:], 0
        return tail

    def rest(self) -> bytes:
        """What is left of the section, from the next whole byte on."""
        return self._content[(self._bit + 7) >> 3 :]

    def strings(self, count: int) -> tuple[str, ...]:
        """The rest of the section, as UTF-8 strings that each end with a zero byte."""
        *strings, rest = self.rest().split(b"\0")
        self.require(len(strings) == count and not rest)
        return tuple(string.decode(errors="replace") for string in strings)
