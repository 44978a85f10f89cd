"""Templates as a tree of words, choices and the values that they stand for.

Equal subtrees are one object, so a rule that is used a hundred times is stored once.
"""

import random
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

MAX_SENTENCE_WORDS = 63  # The matcher keeps a bit for each place between words, in 64 bits.
MAX_DEPTH = 64  # Of nodes within nodes. It bounds the matcher's stack.
MAX_DIGITS = 15  # Of a digit string: the longest telephone number.
MAX_PERMUTED = 8  # Parts that may be said in any order. Each more doubles the grammar.


class Kind(IntEnum):
    """What a node does. All but a word, a choice and an open list say their parts in turn."""

    SEQUENCE = 0
    CHOICE = 1  # Says one of its parts. Where several fit, the first gives the meaning.
    REPEAT = 2  # Says its parts once or more.
    INTENT = 3  # Its value is the intent's name.
    SLOT = 4  # Its value is a `Field`. The nodes below it work out what the slot holds.
    ADD = 5  # Adds its value to the slot's number.
    SCALE = 6  # Multiplies what the nodes below it add.
    DIGIT = 7  # Appends its value to the slot's digits.
    OPEN = 8  # Says one entry of the open list that its value names.
    TEXT = 9  # Its value is the slot's name and its text. A blob stores it as ADD of an index.
    WORD = 10  # Says its value. A blob needs no node for it.


class SlotType(IntEnum):
    """The types of `cam_slot_type` in cam.h."""

    TEXT = 0
    NUMBER = 1
    DIGITS = 2
    BOOLEAN = 3
    JSON = 4


class Field(NamedTuple):
    """The slot that a node fills, and how its number is to be read."""

    name: str
    type: SlotType
    decimals: int = 0  # The number counts in units of 10 to the power of minus this.


@dataclass(frozen=True, eq=False)
class Node:
    """A piece of a template. Make one with the functions below, which share equal ones."""

    kind: Kind
    value: Any
    parts: tuple["Node", ...]
    depth: int


class OpenList(NamedTuple):
    """A list whose entries a device can change."""

    capacity: int
    entries: dict[str, list[tuple[str, ...]]]  # The words of each way to say each first entry.
    place: str


@dataclass
class Templates:
    """All that a user's files say."""

    root: Node
    intents: list[str]  # In the order of the files, with any that were wholly left out.
    places: dict[str, str] = field(default_factory=dict)  # Where each word first stands.
    notes: list[str] = field(default_factory=list)  # On what had to be left out.
    open_lists: dict[str, OpenList] = field(default_factory=dict)


_made: WeakValueDictionary[tuple, Node] = WeakValueDictionary()


def _shared(kind: Kind, value: Any, parts: tuple[Node, ...]) -> Node:
    depth = 1 + max((part.depth for part in parts), default=0)
    return _made.setdefault((kind, value, parts), Node(kind, value, parts, depth))


EMPTY = _shared(Kind.SEQUENCE, None, ())  # Says nothing.
NEVER = _shared(Kind.CHOICE, None, ())  # Cannot be said.


def node(kind: Kind, value: Any, *parts: Node) -> Node:
    """Returns a node that says its parts in turn, or NEVER if one of them cannot be said."""
    if NEVER in parts:
        return NEVER
    parts = tuple(part for part in parts if part is not EMPTY)
    if len(parts) == 1 and parts[0].kind == Kind.SEQUENCE:
        parts = parts[0].parts
    does_nothing = (kind, value) in ((Kind.SEQUENCE, None), (Kind.ADD, 0), (Kind.SCALE, 1))
    if does_nothing:
        return parts[0] if len(parts) == 1 else _shared(Kind.SEQUENCE, None, parts)
    return _shared(kind, value, parts)


def sequence(*parts: Node) -> Node:
    """Returns the parts in turn."""
    return node(Kind.SEQUENCE, None, *parts)


def choice(options: Iterable[Node]) -> Node:
    """Returns any one of the options."""
    kept = tuple(dict.fromkeys(option for option in options if option is not NEVER))
    return kept[0] if len(kept) == 1 else _shared(Kind.CHOICE, None, kept)


def optional(part: Node) -> Node:
    """Returns the part, or nothing."""
    return choice((part, EMPTY))


def word(text: str) -> Node:
    """Returns one entry of the vocabulary."""
    return _shared(Kind.WORD, text, ())


def phrase(*texts: str) -> Node:
    """Returns any one of these runs of words."""
    return choice(sequence(*map(word, text.split())) for text in texts)


def permutation(parts: Iterable[Node]) -> Node:
    """Returns all the parts, in any order."""

    @cache
    def orders(left: tuple[Node, ...]) -> Node:
        firsts = (sequence(part, orders(left[:i] + left[i + 1 :])) for i, part in enumerate(left))
        return choice(firsts) if left else EMPTY

    return orders(tuple(parts))


def nodes_of(root: Node) -> list[Node]:
    """Lists each different node once, after its parts."""
    found: dict[Node, None] = {}

    def visit(here: Node) -> None:
        if here not in found:
            for part in here.parts:
                visit(part)
            found[here] = None

    visit(root)
    return list(found)


def words_of(root: Node) -> list[str]:
    """Lists the different words, in the order of the templates."""
    return [here.value for here in nodes_of(root) if here.kind == Kind.WORD]


def replaced(root: Node, replacement: Callable[[Node, list[Node]], Node | None]) -> Node:
    """Returns the tree with other nodes wherever `replacement` gives one, from the new parts."""
    new: dict[Node, Node] = {}
    for here in nodes_of(root):
        parts = [new[part] for part in here.parts]
        if (other := replacement(here, parts)) is not None:
            new[here] = other
        elif here.kind == Kind.CHOICE:
            new[here] = choice(parts)
        else:
            new[here] = node(here.kind, here.value, *parts)
    return new[root]


def without_words(root: Node, words: Collection[str]) -> Node:
    """Returns the tree without the sentences that hold any of these words."""
    return replaced(root, lambda n, _: NEVER if n.kind == Kind.WORD and n.value in words else None)


def sentences_of(root: Node) -> Iterator[tuple[str, ...]]:
    """Yields every run of words, perhaps more than once. A repeat is said only once."""

    def runs(parts: tuple[Node, ...]) -> Iterator[tuple[str, ...]]:
        if not parts:
            yield ()
            return
        for start in sentences_of(parts[0]):
            yield from (start + rest for rest in runs(parts[1:]))

    if root.kind == Kind.WORD:
        yield (root.value,)
    elif root.kind == Kind.CHOICE:
        for option in root.parts:
            yield from sentences_of(option)
    else:
        yield from runs(root.parts)


def random_sentence(root: Node, generator: random.Random) -> list[str]:
    """Draws one run of words, with every option of a choice equally likely."""
    if root.kind in (Kind.WORD, Kind.OPEN):
        return [root.value]
    parts = [generator.choice(root.parts)] if root.kind == Kind.CHOICE else root.parts
    return [text for part in parts for text in random_sentence(part, generator)]
