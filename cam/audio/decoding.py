"""Opening a file or a pipe of any format as blocks of samples, with none of them left out."""

import io
import os
import struct
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import soundfile

from cam.audio import mpeg, wav
from cam.audio.formats import HEAD_BYTES, format_name, is_unreadable, may_be_raw, why_unreadable
from cam.audio.lookahead import Lookahead
from cam.audio.samples import Block
from cam.errors import CamError

MAX_PIPED_BYTES = 2 << 30  # of a format that can be decoded only once it has ended

_BLOCK_FRAMES = 1 << 16
_UNKNOWN_LENGTH = 2**63 - 1  # as libsndfile says it
_MAX_HEADER_ONLY_BYTES = 8192  # a larger file cannot be empty of sound
_SEARCHED_BYTES = 1 << 28  # This much of a file is searched for a second header.
_SEARCHED_AT_ONCE_BYTES = 1 << 20  # It is read in pieces of this size.
_HEADER_MARKS = {  # eight bytes of a header that are the same in the next file of its kind
    **dict.fromkeys(("WAV", "AIFF"), slice(8, 16)),
    **dict.fromkeys(("FLAC", "Ogg", "AU", "CAF", "NIST SPHERE", "Wave64"), slice(0, 8)),
}


@dataclass(frozen=True)
class Sound:
    """Audio that is open for reading, from its start. It can be read once."""

    name: str  # for messages
    rate: int
    channels: int
    frames: int | None  # None where only reading to the end can tell
    source: "_ForwardFile | Iterator[Block]"

    def blocks(self, first: int = 0, last: int | None = None) -> Iterator[Block]:
        """The frames from `first` up to `last` or the end."""
        position = 0
        if isinstance(self.source, _ForwardFile):
            if first and self.source.can_seek():
                position = self.source.seek(first)
            blocks = self.source.blocks_of(None if last is None else last - position)
        else:
            blocks = self.source
        for block in blocks:
            wanted = block[max(first - position, 0) : None if last is None else last - position]
            position += len(block)
            if len(wanted):
                yield wanted
            if last is not None and position >= last:
                return


class _ForwardFile(soundfile.SoundFile):
    """Read forwards only, since a FLAC file of unknown length refuses the seek after a read."""

    def seekable(self) -> bool:
        return False

    def can_seek(self) -> bool:
        return bool(super().seekable())

    def blocks_of(self, frames: int | None) -> Iterator[Block]:
        left = self.frames if frames is None else min(frames, self.frames)
        while left and len(block := self.read(min(_BLOCK_FRAMES, left), "float32", True)):
            left -= len(block)
            yield block


@contextmanager
def open_file(path: Path) -> Iterator[Sound]:
    """Open an audio file. It may be a named pipe."""
    with _naming_faults(str(path)), path.open("rb") as file, ExitStack() as stack:
        if file.seekable():
            yield _open_seekable(file, path, stack)
        else:
            yield _open_pipe(Lookahead(file), str(path), stack)


@contextmanager
def open_pipe(pipe: Lookahead, name: str, raw_rate: int | None = None) -> Iterator[Sound]:
    """Open a pipe. With `raw_rate`, bytes of no known format are mono 16-bit samples."""
    with _naming_faults(name), ExitStack() as stack:
        if raw_rate and may_be_raw(pipe.peek(HEAD_BYTES)):
            yield Sound(name, raw_rate, 1, None, wav.raw_blocks(pipe, wav.Encoding(raw_rate)))
        else:
            yield _open_pipe(pipe, name, stack)


def waits_for_the_end(pipe: Lookahead) -> str | None:
    """The name of the pipe's format, if that can be decoded only once the pipe has closed."""
    if header := wav.peek_header(pipe):
        return None if header.encoding else "compressed WAV"
    name = format_name(pipe.peek(HEAD_BYTES))
    return None if is_unreadable(name) else name


@contextmanager
def _naming_faults(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CamError(f"{name}: cannot read: {error.strerror or error}") from error
    except soundfile.SoundFileError as error:
        raise CamError(f"{name}: the audio is damaged or cut short") from error


def _open_pipe(pipe: Lookahead, name: str, stack: ExitStack) -> Sound:
    """Plain WAV is decoded as it arrives. Other formats need to seek, so they go to a file."""
    header = wav.peek_header(pipe)
    if header and header.encoding:
        return _wav_as_it_comes(pipe, header, name)
    head = pipe.peek(HEAD_BYTES)
    if head and not waits_for_the_end(pipe):
        raise CamError(f"{name}: {why_unreadable(None, head)}")
    path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "piped")
    copy = stack.enter_context(path.open("w+b"))
    while arrived := pipe.take():
        copy.write(arrived)
        if copy.tell() > MAX_PIPED_BYTES:
            raise CamError(f"{name}: past the limit of {MAX_PIPED_BYTES >> 30} GB; pipe it as WAV")
    return _open_seekable(copy, path, stack, pipe_name=name)


def _open_seekable(file: BinaryIO, path: Path, stack: ExitStack, pipe_name: str = "") -> Sound:
    """Open a file, or the copy of a pipe, and mend a header that would cut it short."""
    name = pipe_name or str(path)
    file_bytes = file.seek(0, os.SEEK_END)
    head = _read_at(file, 0, HEAD_BYTES)
    if not head:
        raise CamError(f"{name}: the file is empty")
    source: str | bytes | BinaryIO = str(path) if os.name == "nt" else os.fsencode(path)

    file.seek(0)
    if header := wav.peek_header(from_start := Lookahead(file)):
        spare_bytes = file_bytes - header.header_bytes - header.sample_bytes
        if header.encoding and (not header.sample_bytes or spare_bytes > wav.MAX_STRAY_BYTES):
            return _wav_as_it_comes(from_start, header, name)
        if not header.sample_bytes:
            source = _with_length_filled_in(_read_at(file, 0), header)
    if not (header and header.encoding) and _has_second_header(path, head):
        advice = "convert each to WAV first"
        raise CamError(f"{name}: several {format_name(head)} files or streams in one; {advice}")

    try:
        decoder = stack.enter_context(_ForwardFile(source))
        if decoder.format == "MP3" and not _states_mp3_length(file, head, file_bytes):
            whole = mpeg.with_true_length(_read_at(file, 0), decoder.frames, name)
            decoder = stack.enter_context(_ForwardFile(io.BytesIO(whole)))
    except (soundfile.SoundFileError, TypeError) as error:  # TypeError: a name that ends in .raw
        raise CamError(f"{name}: {why_unreadable(None if pipe_name else path, head)}") from error
    if not decoder.frames and file_bytes > _MAX_HEADER_ONLY_BYTES:
        raise CamError(f"{name}: this {decoder.format} header lacks the length; write it as WAV")
    frames = None if decoder.frames == _UNKNOWN_LENGTH else decoder.frames
    return Sound(name, decoder.samplerate, decoder.channels, frames, decoder)


def _wav_as_it_comes(source: Lookahead, header: wav.Header, name: str) -> Sound:
    assert header.encoding
    blocks = wav.wav_blocks(source, header, name)
    return Sound(name, header.encoding.rate, header.encoding.channels, None, blocks)


def _with_length_filled_in(data: bytes, header: wav.Header) -> BinaryIO:
    """Mend a compressed WAV file whose recorder left the length of the samples at 0."""
    length = struct.pack("<I", (len(data) - header.header_bytes) % 2**32)
    before = data[: header.header_bytes - len(length)]
    return io.BytesIO(before + length + data[header.header_bytes :])


def _states_mp3_length(file: BinaryIO, head: bytes, file_bytes: int) -> bool:
    start = mpeg.tag_bytes(head)
    return mpeg.states_its_length(_read_at(file, start, HEAD_BYTES), file_bytes - start)


def _has_second_header(path: Path, head: bytes) -> bool:
    """Whether files were joined, as by `cat`. libsndfile would stop after the first."""
    where = _HEADER_MARKS.get(format_name(head) or "")
    if where is None or len(head) < where.stop:
        return False
    return _recurs(path, path.stat().st_mtime_ns, head[where], where.stop)


@lru_cache(maxsize=1024)  # a long file is opened again for each of its segments
def _recurs(path: Path, _version: int, mark: bytes, start: int) -> bool:
    with path.open("rb") as file:
        file.seek(start)
        before = b""
        while file.tell() < _SEARCHED_BYTES and (piece := file.read(_SEARCHED_AT_ONCE_BYTES)):
            if mark in before + piece:
                return True
            before = piece[-len(mark) :]
    return False


def _read_at(file: BinaryIO, position: int, count: int = -1) -> bytes:
    file.seek(position)
    return file.read(count)
