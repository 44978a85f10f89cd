"""How long a listener waits: inside a sentence, and after a wake phrase."""

from typing import NamedTuple

from cam.reference.base.container import Reader

PAUSE_RANGE_MS = (100, 10_000)
WINDOW_RANGE_MS = (500, 60_000)


class Timing(NamedTuple):
    """The content of the timing section. A blob without one has the defaults."""

    pause_ms: int = 700  # that ends a sentence which could go on
    window_ms: int = 5000  # after a wake phrase, within which a command must begin

    @classmethod
    def read(cls, reader: Reader) -> "Timing":
        """Unpacks and checks the section."""
        return cls(reader.field(16, *PAUSE_RANGE_MS), reader.field(16, *WINDOW_RANGE_MS))
