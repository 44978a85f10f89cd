"""What every corpus reader returns."""

from dataclasses import dataclass
from pathlib import Path

from cam.language.grammar import Grammar
from cam.language.lexicon import Lexicon


@dataclass(frozen=True)
class Utterance:
    path: Path
    text: str  # normalised
    speaker: str = ""
    start: float = 0.0  # seconds into the file
    end: float | None = None  # None is the end of the file


@dataclass(frozen=True)
class Corpus:
    """A recognition task: recordings, how their words sound, and what may be said."""

    name: str
    train: list[Utterance]
    val: list[Utterance]
    lexicon: Lexicon  # exactly the words of the grammar and of the transcripts
    grammar: Grammar
    language: str | None = None  # an espeak-ng code, where the phones are that language's IPA
    whole_word: bool = False  # the lexicon's "phones" are pieces of one word each
    synthetic: bool = False
