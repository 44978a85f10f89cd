"""Compiling lists whose entries a device can change.

An open list gets a word for each entry that it has room for, and a node of its own wherever it
may be said. The graph is first built with every list full of stand-ins, so that the cap and the
room for word ends suit full lists. The stand-ins then give way to the list's first entries.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle, islice, product

from cam.errors import CamError
from cam.language.grammar import Grammar, WordArc
from cam.language.intents.reading import OPEN_MARK
from cam.language.intents.tree import OpenList
from cam.packing.fields import join_sections
from cam.packing.names import with_names
from cam.reference import Model
from cam.reference.base.container import split_sections
from cam.reference.meaning.open_lists import (
    MAX_NAME_PHONES,
    MAX_NAME_WAYS,
    MAX_TEXT_BYTES,
    Name,
    OpenLists,
    Place,
)
from cam.reference.search.graph import Spelling
from cam.vocabulary.source import Source
from cam.vocabulary.speller import Speller

NAME_WAYS = 3  # That a typed name is spelled in.
_STAND_IN_PHONES = 14  # About those of a two-word name, with its second pronunciation.
_STAND_IN_UNITS = 7  # Three of these tell 343 stand-ins apart.


def check_source(source: Source, place: str) -> None:
    """Refuses a model that has no phones to make names of."""
    if source.phones is None:
        raise CamError(f"{place}: {source.name} has only whole words, so it can have no open list")


def stand_in_spellings(source: Source, lists: Mapping[str, OpenList]) -> dict[str, list[Spelling]]:
    """Returns a different made-up pronunciation for each entry that the lists have room for."""
    if not lists:
        return {}
    assert source.phones
    topology = source.phones.topology
    units = [tuple(topology.states([phone])) for phone in topology.phones[:_STAND_IN_UNITS]]
    runs = (islice(cycle(run[::-1]), _STAND_IN_PHONES) for run in cycle(product(units, repeat=3)))
    words = (word for name, entry in lists.items() for word in _stand_ins(name, entry))
    return {word: [sum(run, ())] for word, run in zip(words, runs, strict=False)}


def with_stand_ins(grammar: Grammar, lists: Mapping[str, OpenList]) -> Grammar:
    """Replaces each arc of an open list by an epsilon to a node that says its stand-ins."""
    nodes: dict[tuple[str, int], int] = {}
    arcs, count = [], grammar.node_count
    for arc in grammar.arcs:
        if arc.word and arc.word[0] == OPEN_MARK:
            node = nodes.setdefault((arc.word[1:], arc.target), count + len(nodes))
            arc = WordArc(arc.source, node, None, arc.log_prob)
        arcs.append(arc)
    for (name, target), node in nodes.items():
        arcs += [WordArc(node, target, word) for word in _stand_ins(name, lists[name])]
    return replace(grammar, arcs=tuple(arcs))


def open_words(words: Sequence[str], lists: Mapping[str, OpenList]) -> dict[str, range]:
    """Returns the indices of each list's stand-ins in a vocabulary, by the list's name."""
    firsts = {name: _stand_ins(name, entry)[0] for name, entry in lists.items()}
    starts = {name: words.index(first) for name, first in firsts.items() if first in words}
    return {name: range(start, start + lists[name].capacity) for name, start in starts.items()}


def with_first_entries(blob: bytes, lists: Mapping[str, OpenList], speller: Speller) -> bytes:
    """Gives a blob that holds stand-ins the section of its open lists, and their first entries."""
    model = Model.load(blob)
    graph, words = model.graph, open_words(model.words, lists)
    if not words:
        return blob
    list_of = {word: index for index, own in enumerate(words.values()) for word in own}
    steps = (step for step in graph.steps() if step.word in list_of)
    places = {Place(step.source, step.target, list_of[step.word or 0]) for step in steps}
    table = {
        word: _name(text, ways, lists[name].place, speller, graph.states_per_phone)
        for name, own in words.items()
        for word, (text, ways) in zip(own, lists[name].entries.items(), strict=False)
    }
    content = OpenLists(words, tuple(sorted(places)), graph.units, table)
    return join_sections(with_names(split_sections(blob, "model"), graph, content, table))


def _stand_ins(name: str, entry: OpenList) -> list[str]:
    """They sort next to each other, so a list's words have indices in a row."""
    return [f"{OPEN_MARK}{name}{OPEN_MARK}{index:03}" for index in range(entry.capacity)]


def _name(
    text: str, ways: list[tuple[str, ...]], place: str, speller: Speller, states_per_phone: int
) -> Name:
    spelled = [speller.spell_phrase(words, NAME_WAYS) for words in ways]
    by_rank = (row[rank] for rank in range(NAME_WAYS) for row in spelled if rank < len(row))
    spellings = tuple(dict.fromkeys(by_rank))[:MAX_NAME_WAYS]
    if not spellings:
        words = [word for words in ways for word in words if not speller.spell([word])]
        raise CamError(f"{place}: {speller.refusal(words[0] if words else text)}")
    is_too_long = max(map(len, spellings)) > MAX_NAME_PHONES * states_per_phone
    if is_too_long or not 0 < len(text.encode()) <= MAX_TEXT_BYTES:
        raise CamError(
            f"{place}: {text[:40]!r} is past the limit of {MAX_TEXT_BYTES} bytes and "
            f"{MAX_NAME_PHONES} phones for an entry of an open list"
        )
    return Name(text, spellings)
