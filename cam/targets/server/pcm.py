"""From the PCM bytes of Wyoming's audio chunks to the samples that a model takes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from wyoming.event import Event

from cam.audio.samples import MAX_RATE_HZ, MIN_RATE_HZ, Block
from cam.audio.streams import Converter
from cam.errors import CamError

MAX_WIDTH_BYTES = 4
MAX_CHANNELS = 64

_PIECE_SECONDS = 0.25  # at most, so that a large chunk is worked through in short steps
_SIGN_BIT = 0x80


class PcmFormat(NamedTuple):
    """Interleaved little-endian integers. Those of one byte are unsigned, as in a WAV file."""

    rate: int  # hertz
    width: int  # bytes
    channels: int

    @classmethod
    def from_event(cls, event: Event) -> "PcmFormat":
        """Read the format that an audio event states, and refuse one beyond the limits."""

        def field(key: str, least: int, most: int) -> int:
            value = event.data.get(key)
            if not isinstance(value, int | float) or not least <= value <= most or value % 1:
                raise CamError(f"the audio's {key} must be a whole number from {least} to {most}")
            return int(value)

        return cls(
            field("rate", MIN_RATE_HZ, MAX_RATE_HZ),
            field("width", 1, MAX_WIDTH_BYTES),
            field("channels", 1, MAX_CHANNELS),
        )

    @property
    def frame_bytes(self) -> int:
        """The size of one sample of every channel."""
        return self.width * self.channels

    def bytes_for(self, seconds: float) -> int:
        """Return the size of that much audio, in whole frames."""
        return round(seconds * self.rate) * self.frame_bytes

    def decode(self, data: bytes) -> Block:
        """Return whole frames as (frame, channel) floats from -1 to 1."""
        narrow = np.frombuffer(data, np.uint8).reshape(-1, self.width)
        wide = np.zeros((len(narrow), MAX_WIDTH_BYTES), np.uint8)
        wide[:, -self.width :] = narrow ^ _SIGN_BIT if self.width == 1 else narrow
        return (wide.view("<i4") / 2**31).astype(np.float32).reshape(-1, self.channels)


class PcmStream:
    """Converts one stream to mono at `rate`. A chunk may end anywhere, even within a sample.

    `channel` counts from 0. Without it, the channel with the speech is followed.
    """

    def __init__(self, rate: int, channel: int | None = None) -> None:
        self._rate = rate
        self._channel = channel
        self._format = PcmFormat(rate, width=2, channels=1)
        self._converter = Converter(rate, rate)
        self._unfinished_frame = b""

    def push(self, pcm_format: PcmFormat, data: bytes) -> Iterator[NDArray[np.int16]]:
        """Take a chunk, and yield the samples that are ready in short pieces."""
        rate, _, channels = pcm_format
        if pcm_format != self._format:
            yield self.finish()
            channel = self._channel if channels > 1 else None
            self._converter = Converter(rate, self._rate, channels, channel)
            self._format, self._unfinished_frame = pcm_format, b""
        data = self._unfinished_frame + data
        whole_bytes = len(data) - len(data) % pcm_format.frame_bytes
        data, self._unfinished_frame = data[:whole_bytes], data[whole_bytes:]
        piece_bytes = pcm_format.bytes_for(_PIECE_SECONDS)
        for start in range(0, whole_bytes, piece_bytes):
            yield self._converter.push(pcm_format.decode(data[start : start + piece_bytes]))

    def finish(self) -> NDArray[np.int16]:
        """Return the last samples."""
        return self._converter.finish()
