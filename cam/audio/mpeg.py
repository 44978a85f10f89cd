"""Counting the frames of MPEG audio (ISO/IEC 11172-3 and 13818-3), so that all of it is decoded.

libsndfile stops at the length that an MP3 file's Xing tag gives. Without a tag it guesses from the
first frame's bit rate. That cuts short a file that was written to a pipe, or joined from several.
"""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from cam.errors import CamError

_HEADER_BYTES = 4
_SYNC = re.compile(rb"\xff[\xe2-\xe5\xf2-\xf5\xfa-\xfd]")  # of layers II and III
_FRAMES_IN_A_ROW = 3  # that tell frames from chance
_MPEG_1 = 3  # A header's code for this version.
_LAYER_III = 1  # Its code for this layer.
_MONO = 3  # Its code for one channel.
_RATES_HZ = {3: (44100, 48000, 32000), 2: (22050, 24000, 16000), 0: (11025, 12000, 8000)}
_KBITS_MPEG_1_LAYER_II = (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384)
_KBITS_MPEG_1_LAYER_III = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
_KBITS_MPEG_2 = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_SIDE_BYTES = {(True, 1): 17, (True, 2): 32, (False, 1): 9, (False, 2): 17}  # by MPEG-1, channels
_XING_TAG = struct.Struct(">4sIII")  # a mark, flags, the number of frames, the number of bytes
_XING_MARKS = (b"Xing", b"Info")
_XING_HAS_COUNTS = 0b11
_XING_BIT_RATE_CODE = 8  # a frame of this rate has room for the tag at every sample rate
_ID3V2_HEADER_BYTES = 10
_ID3V1_BYTES = 128


class _Frame(NamedTuple):
    start: int  # in bytes
    end: int
    tag_start: int  # where a Xing tag would stand
    samples: int
    form: tuple[int, int, int]  # layer, sample rate and channels: the same in all frames of a file


def holds_frames(head: bytes) -> bool:
    """Whether these bytes hold a run of frames. A stream may have been joined within a frame."""
    return _find_run(head, 0) is not None


def tag_bytes(head: bytes) -> int:
    """The size of the ID3v2 tag that these bytes start with, or 0."""
    if not head.startswith(b"ID3"):
        return 0
    size = 0
    for byte in head[6:_ID3V2_HEADER_BYTES]:
        size = size << 7 | byte
    return _ID3V2_HEADER_BYTES + size


def states_its_length(head: bytes, file_bytes: int) -> bool:
    """Whether a file that starts so, after its ID3v2 tag, has a Xing tag that covers all of it."""
    first = _frame_at(head, 0)
    counts = _xing_counts(head, first) if first else None
    return counts is not None and counts[1] + _ID3V1_BYTES >= file_bytes


def with_true_length(data: bytes, stated_samples: int, name: str) -> bytes:
    """The same audio behind a Xing tag that counts every frame, if `stated_samples` does not."""
    frames = list(_frames(data))
    if not frames:
        return data
    first = frames[0]
    if any(frame.form != first.form for frame in frames):
        raise CamError(f"{name}: joins MP3 files of different formats; join them with ffmpeg")
    audio = [frame for frame in frames if _xing_counts(data, frame) is None]
    if counts := _xing_counts(data, first):
        if counts[0] >= len(audio):
            return data
    elif 0 <= stated_samples - len(audio) * first.samples <= first.samples:
        return data
    if first.form[0] != _LAYER_III:  # only that layer can have the tag
        if stated_samples < (len(audio) - 1) * first.samples:
            raise CamError(f"{name}: MP2 of a variable bit rate cannot be read; convert it to WAV")
        return data
    body = b"".join(data[frame.start : frame.end] for frame in audio)
    return (
        _xing_frame(data[first.start : first.start + _HEADER_BYTES], len(audio), len(body)) + body
    )


def _frames(data: bytes) -> Iterator[_Frame]:
    """Every whole frame, passing over tags and anything else that lies between them."""
    position = 0
    while True:
        position += tag_bytes(data[position : position + _ID3V2_HEADER_BYTES])
        frame = _find_run(data, position)
        if frame is None:
            return
        form = frame.form
        while frame and frame.form == form:
            position = frame.end
            if position <= len(data):
                yield frame
            frame = _frame_at(data, position)


def _find_run(data: bytes, position: int) -> _Frame | None:
    """The first frame from `position` on that others of its form follow."""
    for sync in _SYNC.finditer(data, position):
        first = frame = _frame_at(data, sync.start())
        count = 0
        while first and frame and frame.form == first.form:
            count += 1
            if count == _FRAMES_IN_A_ROW:
                return first
            frame = _frame_at(data, frame.end)
    return None


def _frame_at(data: bytes, start: int) -> _Frame | None:
    if start + _HEADER_BYTES > len(data) or not _SYNC.match(data, start):
        return None
    _, second, third, fourth = data[start : start + _HEADER_BYTES]
    version, layer = second >> 3 & 3, second >> 1 & 3
    bit_rate_code, rate_code, padding = third >> 4, third >> 2 & 3, third >> 1 & 1
    channels = 1 if fourth >> 6 == _MONO else 2
    if version != _MPEG_1:
        kbits, samples = _KBITS_MPEG_2, 576 if layer == _LAYER_III else 1152
    else:
        kbits = _KBITS_MPEG_1_LAYER_III if layer == _LAYER_III else _KBITS_MPEG_1_LAYER_II
        samples = 1152
    if not 1 <= bit_rate_code <= len(kbits) or rate_code >= len(_RATES_HZ[version]):
        return None
    rate = _RATES_HZ[version][rate_code]
    size = samples * kbits[bit_rate_code - 1] * 1000 // (8 * rate) + padding
    tag_start = start + _HEADER_BYTES + _SIDE_BYTES[version == _MPEG_1, channels]
    return _Frame(start, start + size, tag_start, samples, (layer, rate, channels))


def _xing_counts(data: bytes, frame: _Frame) -> tuple[int, int] | None:
    """The frames and bytes that this frame's Xing tag counts, if it has one."""
    if frame.tag_start + _XING_TAG.size > len(data):
        return None
    mark, flags, frames, size = _XING_TAG.unpack_from(data, frame.tag_start)
    if mark not in _XING_MARKS:
        return None
    return (frames, size) if flags & _XING_HAS_COUNTS == _XING_HAS_COUNTS else (0, 0)


def _xing_frame(like: bytes, frames: int, body_bytes: int) -> bytes:
    """A frame that holds only a Xing tag, in the form of the frame whose header is `like`."""
    no_checksum, rate_bits = 0b1, 0b1100
    third = _XING_BIT_RATE_CODE << 4 | like[2] & rate_bits
    header = bytes([like[0], like[1] | no_checksum, third, like[3]])
    frame = _frame_at(header, 0)
    assert frame
    tag = _XING_TAG.pack(_XING_MARKS[0], _XING_HAS_COUNTS, frames, frame.end + body_bytes)
    return (header.ljust(frame.tag_start, b"\0") + tag).ljust(frame.end, b"\0")
