"""From a grammar and its words' states to the words section and the search section."""

import math
import struct
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from cam.errors import CamError
from cam.language.grammar import Grammar, WordArc
from cam.language.idle_words import idle_words
from cam.language.intents.reading import OPEN_MARK
from cam.packing.fields import Levels, Writer, join_sections
from cam.packing.quantisers import exact
from cam.reference.base.container import Tag, split_sections
from cam.reference.search.confidence import NO_BIAS
from cam.reference.search.graph import (
    EPSILON,
    MAX_ARC_COST_Q4,
    MAX_ARCS,
    SETTING_RANGES,
    Graph,
    Settings,
    Spelling,
    fits_a_slot,
)
from cam.reference.search.verifier import RIVAL_BITS, STATE_COUNT_BITS

Q4_PER_NAT = 16 / math.log(2)
MAX_WORD_PHONES = 200
_MAX_HISTORY = 1024  # word ends; no sentence of a loop is the longest
_SPARE_HISTORY = 32
_WEIGHTS = (820, 1024, NO_BIAS + 256)  # of the confidence, until cam.thresholds.commands sets them
_WEIGHTS_WITHOUT_BACKGROUND = (400, 512, NO_BIAS + 3072)
_SENSELESS_WORDS = frozenset({"a", "an", "the", "please"})  # whose choice changes no command
_SETTINGS = struct.Struct(f"<{len(Settings._fields)}H")
_SETTING_NAMES = ("the threshold", "the beam in 1/16 bits", "the cap", "the cap on word ends")

Spellings = Mapping[str, Sequence[Spelling]]


@dataclass(frozen=True)
class Pruning:
    """What the search may drop. Smaller values save time, and a smaller cap saves RAM."""

    beam: float = 700.0  # nats below the best token
    cap: int = 1000  # phones that stay active after a frame
    word_cap: int = 32  # word ends that go on from a frame


class States(NamedTuple):
    """What a graph needs to know of the acoustic model."""

    per_phone: int
    background: bool
    loop_logit_q4: Levels


@dataclass
class _Branch:
    """A unit in a prefix tree. A word's cost is charged as early as it is certain."""

    cost_q4: int = MAX_ARC_COST_Q4  # of the cheapest word below
    size: int = 0  # arcs below
    branches: "dict[int, _Branch]" = field(default_factory=dict)
    words: dict[tuple[int, int], int] = field(default_factory=dict)  # (label, target) -> cost

    def insert(self, labels: Sequence[int], word: tuple[int, int], cost_q4: int) -> int:
        """Add a word below this unit, and return the number of new arcs."""
        self.cost_q4 = min(self.cost_q4, cost_q4)
        if labels:
            added = int(labels[0] not in self.branches)
            branch = self.branches.setdefault(labels[0], _Branch())
            added += branch.insert(labels[1:], word, cost_q4)
        else:
            added = int(word not in self.words)
            self.words[word] = min(self.words.get(word, cost_q4), cost_q4)
        self.size += added
        return added

    def arcs(self, paid_q4: int) -> Iterator[tuple[int, int, int]]:
        """The label, link and cost of each arc below."""
        for (label, target), cost_q4 in self.words.items():
            yield label, target, cost_q4 - paid_q4
        for label, branch in self.branches.items():
            yield label, branch.size, branch.cost_q4 - paid_q4
            yield from branch.arcs(branch.cost_q4)


def task_sections(
    grammar: Grammar, spellings: Spellings, states: States, pruning: Pruning
) -> dict[str, bytes]:
    """Build the words section and the search section, with a threshold of 0."""
    entries = grammar.entries
    words, senses = _words_section(entries), _senses(grammar)
    grammar = _in_order(grammar)
    units, tied = _units([way for word in grammar.words for way in spellings[word]], states)
    labels = {entry: label for label, entry in enumerate(entries, 1 + len(units))}
    first, arcs = _spell_out(grammar, spellings, units, labels)
    if not fits_a_slot(len(first) - 1 + len(arcs), len(units) * states.per_phone):
        raise CamError(f"{len(arcs):,} arcs are too many for {len(units):,} different triphones")
    label, link, cost_q4 = np.array(arcs).T
    phones = _phones_per_node(label, len(units), first)
    history = _history(grammar, phones, pruning.cap, states.per_phone)
    limits = (round(pruning.beam * Q4_PER_NAT), pruning.cap, pruning.word_cap, history)

    weights = _WEIGHTS if states.background else _WEIGHTS_WITHOUT_BACKGROUND

    writer = Writer()
    writer.codes(list(_packed(Settings(0, *limits, *weights))), 8)
    writer.field(6, states.per_phone, "the number of states a phone", 1)
    writer.flags(states.background, tied)
    writer.field(16, len(units), "the number of units", 1, 0xFFFE // states.per_phone)
    if tied:
        writer.codes(units, (len(states.loop_logit_q4.codes) - 1).bit_length())
    writer.field(16, len(phones), "the number of grammar nodes", 1)
    writer.field(24, len(arcs), "the number of arcs", 1, MAX_ARCS)
    writer.field(8, link_bits := int(link.max()).bit_length(), "the bits of a link")
    writer.levels(states.loop_logit_q4)
    writer.levels(exact(cost_q4.clip(-MAX_ARC_COST_Q4, MAX_ARC_COST_Q4)))
    writer.codes(first, len(arcs).bit_length())
    writer.codes(label, (len(units) + len(entries)).bit_length())
    writer.codes(link, link_bits)
    writer.codes(_shapes(grammar, spellings), STATE_COUNT_BITS + RIVAL_BITS)
    writer.field(4, sense_bits := max(senses, default=0).bit_length(), "the bits of a sense")
    writer.codes(senses, sense_bits)
    return {Tag.WORDS: words, Tag.SEARCH: writer.content()}


def with_settings(blob: bytes, **changes: int) -> bytes:
    """Return a valid blob with some of its search's `Settings` changed. Its length stays."""
    sections = split_sections(blob, "model")
    settings = Settings(*_SETTINGS.unpack_from(sections[Tag.SEARCH]))._replace(**changes)
    sections[Tag.SEARCH] = _packed(settings) + sections[Tag.SEARCH][_SETTINGS.size :]
    return join_sections(sections)


def _packed(settings: Settings) -> bytes:
    writer = Writer()
    names = (*_SETTING_NAMES, *Settings._fields[len(_SETTING_NAMES) :])
    for name, value, limits in zip(names, settings, SETTING_RANGES, strict=True):
        writer.field(16, value, name, *limits)
    return writer.content()


def _words_section(entries: Sequence[tuple[str, tuple[str, ...]]]) -> bytes:
    tagged = any(tags for _, tags in entries)
    writer = Writer()
    writer.field(15, len(entries), "the number of words", 1)
    writer.flags(tagged)
    if tagged:
        writer.strings(text for word, tags in entries for text in (word, "\n".join(tags)))
    else:
        writer.strings(word for word, _ in entries)
    return writer.content()


def _shapes(grammar: Grammar, spellings: Spellings) -> list[int]:
    """Each entry's number of states, and above it the bits of its number of rivals.

    An open list's entries are not known yet, so they count no states. An idle word counts no
    rivals, where any other counts at least itself.
    """
    leaving = Counter(arc.source for arc in grammar.arcs if arc.word is not None)
    rivals: dict[tuple[str | None, tuple[str, ...]], int] = defaultdict(int)
    for arc in grammar.arcs:
        rivals[arc.word, arc.tags] = max(rivals[arc.word, arc.tags], leaving[arc.source])
    idle = idle_words(grammar)
    rivals |= {(word, tags): 0 for word, tags in grammar.entries if word in idle}
    return [
        min(*map(len, spellings[word]), (1 << STATE_COUNT_BITS) - 1) * (word[0] != OPEN_MARK)
        | min(rivals[word, tags].bit_length(), (1 << RIVAL_BITS) - 1) << STATE_COUNT_BITS
        for word, tags in grammar.entries
    ]


def _senses(grammar: Grammar) -> list[int]:
    """Numbers the entries by what they mean, or gives no numbers if each has a sense of its own.

    Where the grammar does not say, and every sentence has a tag, the tags are its meaning.
    """
    entries = grammar.entries
    meanings: list[object]
    if grammar.senses:
        meanings = [grammar.senses.get(word, word) for word, _ in entries]
    elif _every_sentence_has_a_tag(grammar):
        meanings = [tags for _, tags in entries]
    else:
        meanings = [
            0 if word in _SENSELESS_WORDS and not tags else (word, tags) for word, tags in entries
        ]
    numbers = {meaning: i for i, meaning in enumerate(dict.fromkeys(filter(None, meanings)), 1)}
    return [numbers.get(m, 0) for m in meanings] if len(numbers) < len(entries) else []


def _every_sentence_has_a_tag(grammar: Grammar) -> bool:
    untagged = defaultdict(list)
    for arc in grammar.arcs:
        if not arc.tags:
            untagged[arc.source].append(arc.target)
    reached, waiting = {0}, [0]
    while waiting:
        new = set(untagged[waiting.pop()]) - reached
        reached |= new
        waiting += new
    return reached.isdisjoint(grammar.finals)


def _in_order(grammar: Grammar) -> Grammar:
    """The same sentences, with the nodes renumbered so that epsilons lead to later ones."""
    arcs, start = grammar.arcs, 0
    if any(arc.word is None and arc.target == 0 for arc in arcs):
        start = grammar.node_count
        arcs = (WordArc(start, 0, None), *arcs)
    earlier: dict[int, list[int]] = {node: [] for node in range(grammar.node_count)}
    for arc in arcs:
        if arc.word is None:
            earlier[arc.target].append(arc.source)
    try:
        order = [start, *(n for n in TopologicalSorter(earlier).static_order() if n != start)]
    except CycleError as error:
        raise CamError("cannot export: the grammar can loop without a word") from error
    new = {node: i for i, node in enumerate(order)}
    arcs = tuple(arc._replace(source=new[arc.source], target=new[arc.target]) for arc in arcs)
    return Grammar(arcs, {new[node]: log_prob for node, log_prob in grammar.finals.items()})


def _cut(spelling: Spelling, length: int) -> list[Spelling]:
    return [spelling[i : i + length] for i in range(0, len(spelling), length)]


def _units(spellings: Sequence[Spelling], states: States) -> tuple[list[Spelling], bool]:
    """The states of each unit, and whether they must be listed."""
    used = {unit for spelling in spellings for unit in _cut(spelling, states.per_phone)}
    spoken = tuple(range(1, len(states.loop_logit_q4.codes) - states.background))
    plain = _cut(spoken, states.per_phone)
    if len(spoken) % states.per_phone == 0 and used <= set(plain):
        return plain, False
    return sorted(used), True


def _spell_out(
    grammar: Grammar, spellings: Spellings, units: list[Spelling], labels: dict
) -> tuple[list[int], list[tuple[int, int, int]]]:
    """Where each node's arcs begin, and each arc's label, link and cost."""
    numbers = {unit: label for label, unit in enumerate(units, 1)}
    ways = {
        word: [[numbers[unit] for unit in _cut(way, len(units[0]))] for way in spellings[word]]
        for word in grammar.words
    }
    for word, labelled in ways.items():
        if max(map(len, labelled)) > MAX_WORD_PHONES:
            raise CamError(f"{word[:40]!r} is past the limit of {MAX_WORD_PHONES} phones a word")
    nodes, leaving = grammar.node_count, defaultdict(list)
    for arc in grammar.arcs:
        leaving[arc.source].append(arc)
    first, arcs = [0], list[tuple[int, int, int]]()
    for node in range(nodes):
        tree = _Branch()
        if node in grammar.finals:
            arcs.append((EPSILON, nodes, _cost_q4(grammar.finals[node])))
        for arc in leaving[node]:
            if arc.word is None:
                arcs.append((EPSILON, arc.target, _cost_q4(arc.log_prob)))
            else:
                end = labels[arc.word, arc.tags], arc.target
                for way in ways[arc.word]:
                    tree.insert(way, end, _cost_q4(arc.log_prob))
        arcs += tree.arcs(0)
        first.append(len(arcs))
        if len(arcs) > MAX_ARCS:
            raise CamError(f"the grammar's words make more than the limit of {MAX_ARCS:,} arcs")
    return first, arcs


def _cost_q4(log_prob: float) -> int:
    return round(min(-Q4_PER_NAT * log_prob, MAX_ARC_COST_Q4))


def history_for(grammar: Grammar, graph: Graph, cap: int) -> int:
    """Return how many word ends a decoder needs room for, if a graph is given another cap."""
    phones = _phones_per_node(graph.label, graph.units, graph.first)
    return _history(grammar, phones, cap, graph.states_per_phone)


def _phones_per_node(
    label: np.ndarray, units: int, first: Sequence[int] | np.ndarray
) -> np.ndarray:
    is_phone = (label > EPSILON) & (label <= units)
    return np.diff(np.append(0, is_phone.cumsum())[first])


def _history(grammar: Grammar, phones: np.ndarray, cap: int, states_per_phone: int) -> int:
    """The word ends to keep room for: the smaller of two bounds.

    One is two for each token that the cap allows, since tokens share most of their past; a loop
    gets more, for the words of a long sentence. The other holds for a grammar without loops: a
    whole past of its own for every token that could exist.
    """
    slots = min(len(phones) + int(phones.sum()), cap + (cap + 3) // 4)
    tokens_per_slot = states_per_phone + 1  # with the one that leaves it
    depths = grammar.depths()
    tokens = slots * (tokens_per_slot if depths is None else states_per_phone)
    shared = min(_SPARE_HISTORY + 2 * tokens, _MAX_HISTORY)
    shared += min(len(phones), slots)  # a frame's new word ends
    if depths is None:
        return shared
    tokens_per_node = 3 + phones * tokens_per_slot  # with its silence's, and one that arrives
    unshared = 5 + int((np.array(depths) * tokens_per_node).sum())
    return min(unshared, shared + max(depths))
