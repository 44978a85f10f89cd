"""WAV and raw samples, decoded as their bytes arrive.

libsndfile believes the length in a header. A program that writes to a pipe cannot know that length,
and a recorder that was cut off leaves an old one. So here the length only says where to look for
what follows: tags, another WAV file, or more samples.
"""

import io
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

import soundfile

from cam.audio.lookahead import READ_BYTES, Lookahead
from cam.audio.samples import MAX_RATE_HZ, MIN_RATE_HZ, Block
from cam.errors import CamError

MAX_STRAY_BYTES = 4096  # after the samples; more than this is taken for further samples

_MAX_CHUNK_BYTES = 1 << 24  # of a chunk that holds no samples
_MAX_CHANNELS = 1024  # as in libsndfile
_FILE_HEADER_BYTES = 12
_CHUNK_HEADER = struct.Struct("<4sI")  # a name and a length
_CHUNK_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9_ ]{3}")
_FORMAT_CHUNK = struct.Struct("<HHIIH")  # encoding, channels, rate, bytes a second, bytes a frame
# The format chunk's codes for the encodings.
_PCM = 1
_FLOAT = 3
_A_LAW = 6
_MU_LAW = 7
_EXTENSIBLE = 0xFFFE
_EXTENSIBLE_ENCODING = slice(24, 26)
_SUBTYPES = {  # by encoding and bytes a sample
    (_PCM, 1): "PCM_U8",
    (_PCM, 2): "PCM_16",
    (_PCM, 3): "PCM_24",
    (_PCM, 4): "PCM_32",
    (_FLOAT, 4): "FLOAT",
    (_FLOAT, 8): "DOUBLE",
    (_A_LAW, 1): "ALAW",
    (_MU_LAW, 1): "ULAW",
}
_LENGTH_IN_RF64 = slice(8, 16)  # of its ds64 chunk
_TAG_MARKS = (b"ID3", b"TAG", b"APETAGEX")  # which some programs append outside any chunk


class Encoding(NamedTuple):
    """How little-endian samples lie in bytes."""

    rate: int
    channels: int = 1
    subtype: str = "PCM_16"  # as libsndfile names it
    frame_bytes: int = 2


class Header(NamedTuple):
    """What stands before a WAV file's samples."""

    encoding: Encoding | None  # None for a compressed one, such as ADPCM or GSM
    header_bytes: int
    sample_bytes: int  # as the header claims


def peek_header(source: Lookahead) -> Header | None:
    """Parse the WAV header that comes next, if one does, and leave its bytes unread."""
    start = source.peek(_FILE_HEADER_BYTES)
    if not (start.startswith((b"RIFF", b"RF64")) and start.endswith(b"WAVE")):
        return None
    chunks: dict[bytes, bytes] = {}
    offset = _FILE_HEADER_BYTES
    while len(head := source.peek(_CHUNK_HEADER.size, offset)) == _CHUNK_HEADER.size:
        name, length = _CHUNK_HEADER.unpack(head)
        offset += _CHUNK_HEADER.size
        if name == b"data":
            if b"ds64" in chunks:
                length = int.from_bytes(chunks[b"ds64"][_LENGTH_IN_RF64], "little")
            return Header(_encoding(chunks.get(b"fmt ", b"")), offset, length)
        if offset + length > _MAX_CHUNK_BYTES:
            break
        chunks[name] = source.peek(length, offset)
        offset += _padded(length)
    return None


def wav_blocks(source: Lookahead, first: Header, name: str) -> Iterator[Block]:
    """Decode the WAV file whose header comes next, and any others that are joined to it."""
    assert first.encoding
    header: Header | None = first
    while header:
        if header.encoding != first.encoding:
            raise CamError(f"{name}: joins WAV files of different formats; join them with sox")
        source.skip(header.header_bytes)
        whole_bytes = header.sample_bytes - header.sample_bytes % first.encoding.frame_bytes
        yield from raw_blocks(source, first.encoding, whole_bytes)
        spare_bytes = _padded(header.sample_bytes) - whole_bytes
        if not _comes_next(source, spare_bytes):  # some programs leave out the padding
            spare_bytes = header.sample_bytes - whole_bytes
        if not _comes_next(source, spare_bytes):
            if not header.sample_bytes or source.peek(1, MAX_STRAY_BYTES):
                yield from raw_blocks(source, first.encoding)
            return
        source.skip(spare_bytes)
        header = _next_header(source)


def raw_blocks(source: Lookahead, encoding: Encoding, limit: int | None = None) -> Iterator[Block]:
    """Decode `limit` bytes of samples, or all that are left. A read may end within a sample."""
    pending, done = b"", 0
    while done != limit:
        arrived = source.take(READ_BYTES if limit is None else min(READ_BYTES, limit - done))
        if not arrived:
            return
        done += len(arrived)
        pending += arrived
        if whole := len(pending) - len(pending) % encoding.frame_bytes:
            yield _decode(pending[:whole], encoding)
            pending = pending[whole:]


def _decode(data: bytes, encoding: Encoding) -> Block:
    block, _ = soundfile.read(
        io.BytesIO(data),
        dtype="float32",
        always_2d=True,
        format="RAW",
        endian="LITTLE",
        subtype=encoding.subtype,
        samplerate=encoding.rate,
        channels=encoding.channels,
    )
    return block


def _encoding(format_chunk: bytes) -> Encoding | None:
    if len(format_chunk) < _FORMAT_CHUNK.size:
        return None
    code, channels, rate, _, frame_bytes = _FORMAT_CHUNK.unpack_from(format_chunk)
    if code == _EXTENSIBLE:
        code = int.from_bytes(format_chunk[_EXTENSIBLE_ENCODING], "little")
    if not (1 <= channels <= _MAX_CHANNELS and MIN_RATE_HZ <= rate <= MAX_RATE_HZ):
        return None
    subtype = _SUBTYPES.get((code, frame_bytes // channels))
    if subtype is None or frame_bytes % channels:
        return None
    return Encoding(rate, channels, subtype, frame_bytes)


def _comes_next(source: Lookahead, offset: int) -> bool:
    """Whether a chunk, a tag or another file starts `offset` bytes ahead."""
    head = source.peek(_CHUNK_HEADER.size, offset)
    return head.startswith((b"RIFF", b"RF64", *_TAG_MARKS)) or _chunk_bytes(head) is not None


def _next_header(source: Lookahead) -> Header | None:
    """Skip the chunks that follow a file's samples, up to the next file if there is one."""
    while not (header := peek_header(source)):
        if (size := _chunk_bytes(source.peek(_CHUNK_HEADER.size))) is None:
            return None
        source.skip(size)
    return header


def _chunk_bytes(head: bytes) -> int | None:
    """The whole size of the chunk that starts with these bytes, if they can start one."""
    if len(head) < _CHUNK_HEADER.size:
        return None
    name, length = _CHUNK_HEADER.unpack(head)
    if not _CHUNK_NAME.fullmatch(name) or length > _MAX_CHUNK_BYTES:
        return None
    return _CHUNK_HEADER.size + _padded(length)


def _padded(length: int) -> int:
    return length + length % 2
