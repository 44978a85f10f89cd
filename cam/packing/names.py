"""Putting the entries of open lists into a graph, just as csrc/names/rebuilding.c does."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cam.errors import CamError
from cam.packing.fields import Levels, Writer
from cam.reference.base.container import Reader, Tag
from cam.reference.meaning.open_lists import (
    RECORD_HEADER,
    SPELLING_RECORD,
    TEXT_RECORD,
    OpenLists,
    Table,
)
from cam.reference.meaning.vocabularies import Sections
from cam.reference.search.graph import MAX_ARCS, Graph, Settings, Spelling, fits_a_slot

_Arc = tuple[int, int, int]  # Its label, its link and its cost's code.


def table_records(table: Table, states_per_phone: int) -> bytes:
    """The inverse of `read_table`."""
    records = bytearray()
    for word, (text, spellings) in table.items():
        encoded = text.encode() + b"\0"
        records += RECORD_HEADER.pack(word, TEXT_RECORD, len(encoded)) + encoded
        for states in spellings:
            records += RECORD_HEADER.pack(word, SPELLING_RECORD, len(states) // states_per_phone)
            records += struct.pack(f"<{len(states)}H", *states)
    return bytes(records)


def _open_lists_section(lists: OpenLists, states_per_phone: int) -> bytes:
    """The inverse of `OpenLists.read`."""
    records, writer = table_records(lists.first_names, states_per_phone), Writer()
    writer.field(8, len(lists.lists), "the number of open lists", 1)
    writer.field(16, len(lists.places), "the number of places for open lists", 1)
    writer.field(16, lists.fixed_units, "the number of units", 1)
    writer.field(24, len(records), "the size of the open lists' entries")
    writer.codes([words.start for words in lists.lists.values()], 16)
    writer.codes([len(words) for words in lists.lists.values()], 8)
    for column, bits in zip(zip(*lists.places, strict=True), (16, 16, 8), strict=True):
        writer.codes(column, bits)
    writer.codes(list(records), 8)
    writer.strings(lists.lists)
    return writer.content()


def with_names(sections: Sections, graph: Graph, lists: OpenLists, table: Table) -> Sections:
    """Returns the sections of `graph`, with the open lists holding these names and no others."""
    words = _words_section(sections, lists, table)
    search = _search_section(sections, graph, lists, table)
    own = _open_lists_section(replace(lists, first_names=table), graph.states_per_phone)
    return sections | {Tag.WORDS: words, Tag.SEARCH: search, Tag.OPEN_LISTS: own}


def _word_count(sections: Sections) -> int:
    return Reader(sections, Tag.WORDS, "model").field(15)


def _words_section(sections: Sections, lists: OpenLists, table: Table) -> bytes:
    """An entry that is not in use has an empty text."""
    header, strings = sections[Tag.WORDS][:2], sections[Tag.WORDS][2:].split(b"\0")
    stride = (len(strings) - 1) // _word_count(sections)  # Tags may follow each word.
    for word in (word for words in lists.lists.values() for word in words):
        strings[stride * word] = table[word].text.encode() if word in table else b""
    return header + b"\0".join(strings)


def _search_section(sections: Sections, graph: Graph, lists: OpenLists, table: Table) -> bytes:
    """Everything but the units and the open lists' trees is copied as it stands."""
    width, states, words = graph.states_per_phone, len(graph.loop_cost_q4), _word_count(sections)
    reader = Reader(sections, Tag.SEARCH, "model")
    settings = reader.codes(len(Settings._fields), 16)
    transitions, costs, tail = _kept_parts(reader, graph, words)

    units = list(map(tuple, graph.unit_states[1 : 1 + lists.fixed_units].tolist()))
    used = (unit for name in table.values() for way in name.spellings for unit in _cut(way, width))
    units += [unit for unit in dict.fromkeys(used) if unit not in units]
    shift, zero = len(units) - graph.units, max(-costs.low // costs.step, 0)
    columns = (graph.label + shift * (graph.label > graph.units), graph.link, costs.codes)
    old = list(zip(*(column.tolist() for column in columns), strict=True))
    places, first, arcs = {place.node: place for place in lists.places}, [0], list[_Arc]()
    for node in range(graph.nodes):
        if place := places.get(node):
            entries = list(lists.lists.values())[place.list_index]
            ways = {(way, w) for w in entries if w in table for way in table[w].spellings}
            arcs += [(*arc, zero) for arc in _tree(sorted(ways), units, place.target)]
        else:
            arcs += old[graph.first[node] : graph.first[node + 1]]
        first.append(len(arcs))
    if not fits_a_slot(graph.nodes + len(arcs), len(units) * width):
        raise CamError("the names make the graph too large")
    label, link, cost = np.array(arcs).T

    writer = Writer()
    writer.codes(settings, 16)
    writer.field(6, width, "the number of states a phone")
    writer.flags(graph.background, True)
    writer.field(16, len(units), "the number of units", 1, 0xFFFE // width)
    writer.codes(units, (states - 1).bit_length())
    writer.field(16, graph.nodes, "the number of grammar nodes")
    writer.field(24, len(arcs), "the number of arcs", 1, MAX_ARCS)
    writer.field(8, link_bits := max(graph.nodes, len(arcs)).bit_length(), "the bits of a link")
    writer.levels(transitions)
    writer.levels(costs._replace(codes=cost))
    writer.codes(first, len(arcs).bit_length())
    writer.codes(label, (len(units) + words).bit_length())
    writer.codes(link, link_bits)
    return writer.content() + tail


def _kept_parts(reader: Reader, graph: Graph, words: int) -> tuple[Levels, Levels, bytes]:
    """The transitions, the arcs' costs, and whatever follows the links."""

    def levels(count: int) -> Levels:
        bits, low, step = reader.field(8), reader.field(24) - (1 << 23), reader.field(16)
        return Levels(bits, low, step, reader.codes(count, bits))

    states, arcs = len(graph.loop_cost_q4), len(graph.label)
    is_listed = reader.field(8) >> 7
    positions = reader.field(16) * graph.states_per_phone
    reader.codes(positions * is_listed, (states - 1).bit_length())
    _, _, link_bits = reader.field(16), reader.field(24), reader.field(8)
    transitions, costs = levels(states), levels(arcs)
    reader.codes(graph.nodes + 1, arcs.bit_length())
    reader.codes(arcs, (graph.units + words).bit_length())
    reader.codes(arcs, link_bits)
    return transitions, costs, reader.rest()


def _cut(spelling: Spelling, width: int) -> list[Spelling]:
    return [spelling[i : i + width] for i in range(0, len(spelling), width)]


def _tree(
    ways: Sequence[tuple[Spelling, int]], units: list[Spelling], target: int
) -> Iterator[tuple[int, int]]:
    """The label and link of each arc in the prefix tree of sorted pronunciations, in preorder."""
    labels = {unit: label for label, unit in reversed(list(enumerate(units, 1)))}
    arcs: list[list[int]] = []
    path: list[list[int]] = []  # The arcs of the last pronunciation's units.
    for spelling, word in ways:
        own = [labels[unit] for unit in _cut(spelling, len(units[0]))]
        while [label for label, _ in path] != own[: len(path)]:
            path.pop()
        for arc in [*([label, 0] for label in own[len(path) :]), [len(units) + 1 + word, target]]:
            for above in path:
                above[1] += 1
            arcs.append(arc)
            path.append(arc)
        path.pop()
    return ((label, link) for label, link in arcs)
