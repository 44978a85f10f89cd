"""The open lists section, and the table of names that it and a saved overlay share."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from cam.reference.base.container import Reader
from cam.reference.search.graph import Graph, Spelling

MAX_TEXT_BYTES = 63
MAX_NAME_PHONES = 64
MAX_NAME_WAYS = 8  # To say one name.
TEXT_RECORD = 0  # Its length counts bytes, with the zero that ends the text.
SPELLING_RECORD = 1  # Its length counts phones, each of which has 16 bits for every state.
RECORD_HEADER = struct.Struct("<HBB")  # The word's index, the record's kind and its length.


class Name(NamedTuple):
    """An entry of an open list."""

    text: str
    spellings: tuple[Spelling, ...]


Table = Mapping[int, Name]  # By the index of the word that each entry takes.


class Place(NamedTuple):
    """A node of the graph whose only arcs say the entries of one list."""

    node: int
    target: int
    list_index: int


@dataclass(frozen=True)
class OpenLists:
    """The content of the open lists section."""

    lists: dict[str, range]  # The indices of the words that each list's entries can take.
    places: tuple[Place, ...]  # In the order of their nodes.
    fixed_units: int  # The graph's first units. Only names use those after them.
    first_names: Table

    @classmethod
    def read(cls, reader: Reader, graph: Graph, words: int) -> "OpenLists":
        """Unpacks and checks the section, for a graph with this many words."""
        count, place_count = reader.field(8, least=1), reader.field(16, least=1)
        fixed_units, table_bytes = reader.field(16, 1, graph.units), reader.field(24)
        firsts, capacities = reader.codes(count, 16).tolist(), reader.codes(count, 8).tolist()
        nodes, targets = (reader.codes(place_count, 16, graph.nodes - 1).tolist() for _ in "nt")
        indices = reader.codes(place_count, 8, count - 1).tolist()
        records = bytes(reader.codes(table_bytes, 8).tolist())
        ranges = [range(first, first + n) for first, n in zip(firsts, capacities, strict=True)]
        lists = dict(zip(reader.strings(count), ranges, strict=True))
        reader.require(len(lists) == count and all(len(r) > 0 and r.stop <= words for r in ranges))
        reader.require(all(a < b for a, b in pairwise(nodes)))
        table = read_table(records, lists, graph)
        reader.require(table is not None)
        return cls(lists, tuple(map(Place, nodes, targets, indices)), fixed_units, table or {})


def read_table(records: bytes, lists: Mapping[str, range], graph: Graph) -> dict[int, Name] | None:
    """Returns the names in a run of records, or None if they are invalid.

    A name is its text's record, and then a record for each of its pronunciations.
    """
    table: dict[int, Name] = {}
    position, last, states = 0, None, len(graph.loop_cost_q4)
    while position + RECORD_HEADER.size <= len(records):
        word, kind, length = RECORD_HEADER.unpack_from(records, position)
        size = length if kind == TEXT_RECORD else 2 * length * graph.states_per_phone
        position += RECORD_HEADER.size + size
        content = records[position - size : position]
        if position > len(records) or not any(word in words for words in lists.values()):
            return None
        if kind == TEXT_RECORD and 1 < length <= MAX_TEXT_BYTES + 1 and word not in table:
            if content.find(0) != length - 1:
                return None
            table[last := word] = Name(content[:-1].decode(errors="replace"), ())
        elif kind == SPELLING_RECORD and 0 < length <= MAX_NAME_PHONES and word == last:
            spelling = struct.unpack(f"<{size // 2}H", content)
            if max(spelling) >= states or len(table[word].spellings) == MAX_NAME_WAYS:
                return None
            table[word] = table[word]._replace(spellings=(*table[word].spellings, spelling))
        else:
            return None
    return table if position == len(records) else None
