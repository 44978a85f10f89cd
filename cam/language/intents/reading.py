"""What the readers of every format share: words, lists of values, open lists and notes."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import Any

from cam.errors import CamError
from cam.language.intents.tree import (
    MAX_DEPTH,
    Field,
    Kind,
    Node,
    OpenList,
    SlotType,
    node,
    phrase,
    sentences_of,
    sequence,
    word,
)
from cam.language.lexicon import match_entries, normalise_text, primary_language

DEFAULT_CAPACITY = 50  # Entries of an open list.
MAX_CAPACITY = 250
MAX_WAYS_OF_A_VALUE = 1000  # Where the words that were said are the value.
OPEN_MARK = "\x01"  # Begins the word that stands for an open list. No file can hold it.
_SHOWN_PLACES = 3

_QUOTES = re.compile(r'["“”„‟«»‹›「」『』`]')
_LOOSE_HYPHEN = re.compile(r"(?<!\S)[-–—]+(?![0-9])|[-–—]+(?!\S)|_")
# Left as they are, these would compete with the words that sound the same.
_ENGLISH_SYMBOLS = {
    "%": ("percent",),
    "°": ("degrees", "degree"),
    "1/2": ("half",),
    "&": ("and",),
}


class Reading:
    """The state of reading one set of files."""

    def __init__(
        self, language: str | None, entries: Collection[str], opened: Mapping[str, int]
    ) -> None:
        self.language = language
        self.intents: dict[str, None] = {}
        self.places: dict[str, str] = {}
        self.open_lists: dict[str, OpenList] = {}
        self.opened = opened  # The capacity of each list that the command line marks as open.
        self._entries = entries  # Of the lexicon. They may hold spaces.
        self._left_out: dict[str, dict[str, None]] = defaultdict(dict)

    def words(self, text: str, place: str) -> Node:
        """Returns the words of a text without template marks."""
        text = normalise_text(_LOOSE_HYPHEN.sub(" ", _QUOTES.sub(" ", text)), self.language)
        symbols = _ENGLISH_SYMBOLS if primary_language(self.language or "en") == "en" else {}
        parts = []
        for entry in match_entries(text, self._entries):
            self.places.setdefault(entry, place)
            is_symbol = entry in symbols and entry not in self._entries
            parts.append(phrase(*symbols[entry]) if is_symbol else word(entry))
        return sequence(*parts)

    def intent(self, name: str, said: Node) -> Node:
        """Returns sentences that have this intent."""
        self.intents[str(name)] = None
        return node(Kind.INTENT, str(name), said)

    def leave_out(self, what: str, place: str) -> None:
        """Notes that something on this line cannot be offered."""
        self._left_out[what][place] = None

    def notes(self) -> list[str]:
        """Returns a line for each thing that was left out, with the places that use it."""
        notes = []
        for what, places in self._left_out.items():
            first, *others = places
            file = first.rpartition(", ")[0]
            shown = [place.removeprefix(f"{file}, ") for place in others[:_SHOWN_PLACES]]
            rest = f" and {len(others) - len(shown)} more" if len(others) > len(shown) else ""
            also = f" (also {'; '.join(shown)}{rest})" if others else ""
            notes.append(f"{first}: left out what needs {what}{also}")
        return notes

    def open_slot(
        self, slot: str, name: str, capacity: int, values: Iterable[tuple[Node, Any]], place: str
    ) -> Node:
        """Returns a slot that holds an entry of an open list, which starts with these values."""
        entries: dict[str, list[tuple[str, ...]]] = defaultdict(list)
        for said, value in values:
            entries[str(value)] += ways_to_say(said, place)
        if not len(entries) <= capacity <= MAX_CAPACITY or capacity < 1:
            raise CamError(
                f"{place}: the open list {name!r} has {len(entries)} entries and room for "
                f"{capacity}; its room must hold them, and be from 1 to {MAX_CAPACITY}"
            )
        self.open_lists.setdefault(name, OpenList(capacity, dict(entries), place))
        return node(Kind.SLOT, Field(slot, SlotType.TEXT), node(Kind.OPEN, OPEN_MARK + name))


def ways_to_say(said: Node, place: str) -> list[tuple[str, ...]]:
    """Lists the runs of words of one value of a list."""
    ways = list(islice(sentences_of(said), MAX_WAYS_OF_A_VALUE + 1))
    if len(ways) > MAX_WAYS_OF_A_VALUE:
        raise CamError(
            f"{place}: a value that is its own words is limited to {MAX_WAYS_OF_A_VALUE:,} ways "
            "of saying it; state the value, or split it into two slots"
        )
    return list(dict.fromkeys(filter(None, ways)))


def as_said(said: Node, place: str) -> Iterator[tuple[Node, str]]:
    """Yields each way to say a value, with its own words as the value."""
    for words in ways_to_say(said, place):
        yield sequence(*map(word, words)), " ".join(words)


@contextmanager
def at_line(place: str) -> Iterator[None]:
    """Puts the place before the message of an error inside, unless that names a line itself."""
    try:
        yield
    except RecursionError:
        raise CamError(f"{place}: nested past the limit of {MAX_DEPTH}") from None
    except CamError as error:
        if re.match(r".*, line \d+: ", str(error)):
            raise
        raise CamError(f"{place}: {error}") from None
