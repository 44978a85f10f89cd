"""The intents section: the templates as a tree over the vocabulary's words."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cam.language.intents.tree import MAX_SENTENCE_WORDS, Kind, SlotType
from cam.language.intents.values import MAX_DECIMALS
from cam.reference.base.container import Reader

MAX_NODES = 1 << 20
MAX_PARTS = 1 << 22
KIND_BITS = 4
TYPE_BITS = 3  # A slot node's argument is its slot's index, above these bits of its type.
DECIMALS_BITS = 3
MOST_DECIMALS = MAX_DECIMALS + 1  # A multiplier's, and one for halves or tenths.


class SlotInfo(NamedTuple):
    """What a program can expect of one slot."""

    name: str
    decimals: int  # Of each of its numbers.
    texts: tuple[str, ...]  # That it can hold, in the order of their indices.


class StoredNode(NamedTuple):
    """A node of the tree. A part is a word's index or, past those, an earlier node's."""

    kind: Kind
    argument: int  # An intent's index, a slot with its type, a digit or a constant.
    parts: tuple[int, ...]


@dataclass(frozen=True)
class Meanings:
    """The content of the intents section. The last node is the root."""

    intents: tuple[str, ...]
    slots: tuple[SlotInfo, ...]
    nodes: tuple[StoredNode, ...]
    words: int  # In the vocabulary.

    @classmethod
    def read(cls, reader: Reader, words: int) -> "Meanings":
        """Unpacks and checks the section, for a vocabulary of this many words."""
        intents, slots, texts, constants = (reader.field(16) for _ in range(4))
        nodes, parts = reader.field(24, 1, MAX_NODES), reader.field(24, 0, MAX_PARTS)
        argument_bits = reader.field(8, most=16 + TYPE_BITS)
        halves = reader.codes(2 * constants, 16).astype("<u2")
        decimals = reader.codes(slots, DECIMALS_BITS).tolist()
        first_text = reader.codes(slots + 1, texts.bit_length(), most=texts)
        kinds = reader.codes(nodes, KIND_BITS, most=Kind.OPEN).tolist()
        arguments = reader.codes(nodes, argument_bits).tolist()
        first_part = reader.codes(nodes + 1, parts.bit_length(), most=parts)
        links = reader.codes(parts, (words + nodes).bit_length()).tolist()
        strings = reader.strings(intents + slots + texts)
        reader.require((np.diff(first_text) >= 0).all() and (np.diff(first_part) >= 0).all())

        values, stored = halves.view("<i4").tolist(), []
        limits = {Kind.INTENT: intents, Kind.SLOT: slots << TYPE_BITS, Kind.DIGIT: 10}
        limits |= {Kind.ADD: constants, Kind.SCALE: constants}
        for i, (kind, argument) in enumerate(zip(map(Kind, kinds), arguments, strict=True)):
            own = tuple(links[first_part[i] : first_part[i + 1]])
            reader.require(argument < limits.get(kind, 1) and max(own, default=0) < words + i)
            reader.require(kind != Kind.SLOT or argument % (1 << TYPE_BITS) <= max(SlotType))
            reader.require(kind != Kind.OPEN or (len(own) == 2 and max(own) < words))
            is_constant = kind in (Kind.ADD, Kind.SCALE)
            stored.append(StoredNode(kind, values[argument] if is_constant else argument, own))
        all_texts = strings[intents + slots :]
        infos = (
            SlotInfo(name, decimals[i], all_texts[first_text[i] : first_text[i + 1]])
            for i, name in enumerate(strings[intents : intents + slots])
        )
        return cls(strings[:intents], tuple(infos), tuple(stored), words)

    @cached_property
    def most_words(self) -> int:
        """The words of the longest sentence that has a meaning."""
        lengths = [1] * self.words
        for kind, _, parts in self.nodes:
            own = [lengths[part] for part in parts]
            if kind in (Kind.CHOICE, Kind.OPEN):
                lengths.append(max(own, default=0))
            else:
                lengths.append(MAX_SENTENCE_WORDS if kind == Kind.REPEAT else sum(own))
        return min(lengths[-1], MAX_SENTENCE_WORDS)

    @cached_property
    def most_slots(self) -> int:
        """A number of slots that no sentence exceeds."""
        counts = [0] * self.words
        for kind, _, parts in self.nodes:
            own = [counts[part] for part in parts]
            if kind == Kind.REPEAT and any(own):
                counts.append(len(self.slots))
            else:
                below = max(own, default=0) if kind == Kind.CHOICE else sum(own)
                counts.append(below + (kind == Kind.SLOT))
        return min(counts[-1], len(self.slots))

    @cached_property
    def beginnings(self) -> list[int]:
        """For each word and node, a bit for each word that it can begin with.

        The bit after those is set if it can say nothing at all.
        """
        nothing = 1 << self.words
        found = [1 << word for word in range(self.words)]
        for kind, _, parts in self.nodes:
            bits = 0 if kind == Kind.CHOICE else nothing
            for part in parts:
                if kind == Kind.CHOICE:
                    bits |= found[part]
                elif bits & nothing:
                    bits = bits ^ nothing | found[part]
            found.append(nothing - 1 if kind == Kind.OPEN else bits)
        return found
