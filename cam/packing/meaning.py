"""From a tree of templates to the intents section."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from cam.errors import CamError
from cam.language.intents.tree import (
    MAX_DEPTH,
    Field,
    Kind,
    Node,
    SlotType,
    node,
    nodes_of,
    replaced,
)
from cam.language.intents.values import MAX_NUMBER
from cam.packing.fields import Writer
from cam.reference.meaning.tables import (
    DECIMALS_BITS,
    KIND_BITS,
    MAX_NODES,
    MAX_PARTS,
    TYPE_BITS,
    Meanings,
    SlotInfo,
    StoredNode,
)

_ADDED_DEPTH = 2  # For a slot's decimals, and for a word that stands once for each list of tags.


def meanings_of(
    root: Node, intents: Sequence[str], words: Sequence[str], open_words: Mapping[str, range]
) -> Meanings:
    """Numbers a tree's nodes. `open_words` has the indices that each open list's entries take."""
    if root.depth + _ADDED_DEPTH > MAX_DEPTH:
        raise CamError(f"the templates are nested past the limit of {MAX_DEPTH - _ADDED_DEPTH}")
    slots = _slots(root)
    root = _with_plain_numbers(root, slots)
    slot_index = {name: i for i, name in enumerate(slots)}
    intent_index = {name: i for i, name in enumerate(intents)}
    entries = defaultdict(list)
    for index, text in enumerate(words):
        entries[text].append(index)

    links: dict[Node, int] = {}
    stored: dict[StoredNode, int] = {}
    for here in nodes_of(root):
        kind, argument, parts = here.kind, here.value or 0, [links[part] for part in here.parts]
        if kind == Kind.WORD:
            kind, argument, parts = Kind.CHOICE, 0, entries[here.value]
        elif kind == Kind.OPEN:
            argument, parts = 0, [open_words[here.value][0], open_words[here.value][-1]]
        elif kind == Kind.INTENT:
            argument = intent_index[here.value]
        elif kind == Kind.SLOT:
            argument = slot_index[here.value.name] << TYPE_BITS | here.value.type
        if kind == Kind.CHOICE and len(parts) == 1:
            links[here] = parts[0]
        else:
            own = StoredNode(kind, argument, tuple(parts))
            links[here] = stored.setdefault(own, len(words) + len(stored))
    return Meanings(tuple(intents), tuple(slots.values()), tuple(stored), len(words))


def intents_section(meanings: Meanings) -> bytes:
    """The inverse of `Meanings.read`."""
    nodes, slots = meanings.nodes, meanings.slots
    with_constants = [own for own in nodes if own.kind in (Kind.ADD, Kind.SCALE)]
    constants = {value: i for i, value in enumerate({own.argument: 0 for own in with_constants})}
    arguments = [
        constants[own.argument] if own.kind in (Kind.ADD, Kind.SCALE) else own.argument
        for own in nodes
    ]
    parts = [part for own in nodes for part in own.parts]
    texts = [text for slot in slots for text in slot.texts]

    writer = Writer()
    writer.field(16, len(meanings.intents), "the number of intents")
    writer.field(16, len(slots), "the number of slots")
    writer.field(16, len(texts), "the number of the slots' texts")
    writer.field(16, len(constants), "the number of different numbers")
    writer.field(24, len(nodes), "the number of the templates' nodes", 1, MAX_NODES)
    writer.field(24, len(parts), "the number of the templates' parts", 0, MAX_PARTS)
    writer.field(8, argument_bits := max(arguments).bit_length(), "the bits of an argument")
    writer.codes(np.array(list(constants), "<i4").view("<u2"), 16)
    writer.codes([slot.decimals for slot in slots], DECIMALS_BITS)
    writer.codes(np.cumsum([0, *(len(slot.texts) for slot in slots)]), len(texts).bit_length())
    writer.codes([own.kind for own in nodes], KIND_BITS)
    writer.codes(arguments, argument_bits)
    writer.codes(np.cumsum([0, *(len(own.parts) for own in nodes)]), len(parts).bit_length())
    writer.codes(parts, (meanings.words + len(nodes)).bit_length())
    writer.strings([*meanings.intents, *(slot.name for slot in slots), *texts])
    return writer.content()


def _slots(root: Node) -> dict[str, SlotInfo]:
    """Each slot's texts in the order in which they stand, and the most decimals that it needs."""
    decimals: dict[str, int] = {}
    texts: dict[str, dict[str, None]] = defaultdict(dict)
    for here in nodes_of(root):
        if here.kind == Kind.SLOT:
            decimals[here.value.name] = max(decimals.get(here.value.name, 0), here.value.decimals)
        elif here.kind == Kind.TEXT:
            name, text = here.value
            texts[name][text] = None
    return {name: SlotInfo(name, most, tuple(texts[name])) for name, most in decimals.items()}


def _with_plain_numbers(root: Node, slots: Mapping[str, SlotInfo]) -> Node:
    """Makes each text its index, and counts all the numbers of a slot in the same decimals."""
    indices = {(name, text): i for name, slot in slots.items() for i, text in enumerate(slot.texts)}

    def numbered(here: Node, parts: list[Node]) -> Node | None:
        if here.kind == Kind.TEXT:
            return node(Kind.ADD, indices[here.value], *parts)
        if here.kind != Kind.SLOT:
            return None
        name, kind, decimals = here.value
        if kind == SlotType.NUMBER:
            parts = [node(Kind.SCALE, 10 ** (slots[name].decimals - decimals), *parts)]
            if _largest(parts[0]) > MAX_NUMBER:
                raise CamError(
                    f"with {slots[name].decimals} decimals, the numbers of the slot {name!r} do "
                    "not fit 32 bits"
                )
        elif parts and parts[0].kind == Kind.OPEN:  # Its entries come after the fixed texts.
            parts = [node(Kind.ADD, len(slots[name].texts), *parts)]
        return node(Kind.SLOT, Field(name, kind), *parts)

    return replaced(root, numbered)


def _largest(root: Node) -> int:
    """A bound on the size of what a tree adds up to."""
    bounds: dict[Node, int] = {}
    for here in nodes_of(root):
        own = [bounds[part] for part in here.parts if part.kind != Kind.SLOT]
        bound = max(own, default=0) if here.kind == Kind.CHOICE else sum(own)
        if here.kind == Kind.ADD:
            bound += abs(here.value)
        bounds[here] = max(bound, 1) * abs(here.value) if here.kind == Kind.SCALE else bound
    return bounds[root]
