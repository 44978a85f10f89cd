"""What a layout on disk holds, before a lexicon and a grammar are chosen for it."""

from dataclasses import dataclass, field
from pathlib import Path

from cam.corpus.types import Utterance


@dataclass(frozen=True)
class Recordings:
    train: list[Utterance]  # everything, where the layout has no splits
    val: list[Utterance] = field(default_factory=list)
    lexicon: Path | None = None  # the one that comes with the recordings
