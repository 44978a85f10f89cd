"""From a grammar and a lexicon to the search section.

Each grammar node becomes one list of arcs: silence first, then the roots of its words' prefix
tree, then its ways of going on or ending without speech. Silence and epsilon arcs lead to the
second arc of a list, so that no path passes through two silences in a row.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from cam.errors import CamError
from cam.export.packing import Writer
from cam.export.quantisers import exact, uniform
from cam.language.grammar import Grammar
from cam.language.lexicon import Lexicon
from cam.language.topology import Topology
from cam.reference.graph import (
    MAX_ARC_COST_Q4,
    MAX_ARCS,
    MAX_BEAM_Q4,
    MAX_CAP,
    MAX_LOGIT_Q4,
    Label,
)

_Q4_PER_NAT = 16 / math.log(2)
_LOOP_HISTORY = 1024  # word ends, for a grammar whose sentences have no longest


@dataclass(frozen=True)
class Pruning:
    """What the search may drop. Smaller values save time, and a smaller cap saves RAM."""

    beam: float = 200.0  # nats below the best token
    cap: int = 1000  # phones that stay active after a frame


@dataclass
class _Arc:
    label: int
    cost_q4: int = 0
    target: "list[_Arc]" = field(default_factory=list)
    skips_silence: bool = False


def search_section(
    grammar: Grammar, lexicon: Lexicon, topology: Topology, loop_logit: np.ndarray, pruning: Pruning
) -> bytes:
    spellings, listed = _units(grammar.words, lexicon, topology)
    units = 1 + len(listed)
    nodes = _node_lists(grammar, spellings, units)
    marks, links, costs_q4 = _flatten(nodes, units)
    writer = Writer()
    writer.field(6, topology.states_per_phone, "the number of states a phone", 1)
    writer.flags(topology.background, bool(topology.trees))
    writer.field(16, len(listed), "the number of units", 1)
    if topology.trees:
        writer.codes(listed, (topology.state_count - 1).bit_length())
    writer.field(16, round(pruning.beam * _Q4_PER_NAT), "the beam in 1/16 bits", 1, MAX_BEAM_Q4)
    writer.field(16, pruning.cap, "the cap", 2, MAX_CAP)
    writer.field(16, _history(grammar, nodes, units, topology), "the room for word ends", 1)
    writer.field(16, 0, "the threshold")
    writer.field(24, len(marks), "the number of arcs", 1, MAX_ARCS)
    writer.levels(uniform(_Q4_PER_NAT * loop_logit, 8, -MAX_LOGIT_Q4, MAX_LOGIT_Q4))
    writer.levels(exact(np.clip(costs_q4, -MAX_ARC_COST_Q4, MAX_ARC_COST_Q4)))
    writer.codes(marks, (2 * (units + Label.FIRST_WORD + len(grammar.words)) - 1).bit_length())
    writer.codes(links, (len(marks) - 1).bit_length())
    return writer.content()


def _cost_q4(log_prob: float) -> int:
    return round(min(-_Q4_PER_NAT * log_prob, MAX_ARC_COST_Q4))


def _node_lists(
    grammar: Grammar, spellings: dict[str, list[list[int]]], units: int
) -> list[list[_Arc]]:
    labels = {word: units + Label.FIRST_WORD + i for i, word in enumerate(grammar.words)}
    nodes: list[list[_Arc]] = [[] for _ in range(grammar.node_count)]
    for node in nodes:
        node.append(_Arc(0, target=node, skips_silence=True))
    for arc in grammar.arcs:
        if arc.word is not None:
            for phones in spellings[arc.word]:
                end = _Arc(labels[arc.word], _cost_q4(arc.log_prob), nodes[arc.target])
                _insert(nodes[arc.source], phones, end)
    for node, reached in zip(nodes, _epsilon_closures(grammar), strict=True):
        for root in node[1:]:
            _push_costs(root, units)
        node += [
            _Arc(units + Label.EPSILON, _cost_q4(log_prob), nodes[target], skips_silence=True)
            for target, log_prob in reached.items()
        ]
    for index, node in enumerate(nodes):
        if index in grammar.finals:
            node.append(_Arc(units + Label.FINAL, _cost_q4(grammar.finals[index]), nodes[0]))
        elif len(node) == 1:  # a dead end, whose list must still have a second arc
            node.append(_Arc(units + Label.EPSILON, 0, node, skips_silence=True))
    return nodes


def _units(
    words: list[str], lexicon: Lexicon, topology: Topology
) -> tuple[dict[str, list[list[int]]], list[tuple[int, ...]]]:
    """Each word's pronunciations as labels, and the states of each label after silence."""
    spoken = {word: _spellings(word, lexicon, topology) for word in words}
    listed = sorted({unit for ways in spoken.values() for way in ways for unit in way})
    if not topology.trees:
        listed = [tuple(topology.states([phone])) for phone in topology.phones]
    labels = {unit: i for i, unit in enumerate(listed, 1)}
    return {w: [[labels[u] for u in way] for way in ways] for w, ways in spoken.items()}, listed


def _spellings(word: str, lexicon: Lexicon, topology: Topology) -> list[list[tuple[int, ...]]]:
    """The states of each phone of each of the word's pronunciations."""
    if not lexicon.get(word) or not all(lexicon[word]):
        raise CamError(f"cannot export: the lexicon has no pronunciation for {word!r}")
    for phone in (phone for phones in lexicon[word] for phone in phones):
        if phone not in topology.phones:
            raise CamError(f"cannot export: the model lacks the phone {phone!r} of {word!r}")
    distinct = dict.fromkeys(lexicon[word])
    shape = (-1, topology.states_per_phone)
    return [list(map(tuple, np.reshape(topology.states(p), shape).tolist())) for p in distinct]


def _insert(arcs: list[_Arc], phones: list[int], end: _Arc) -> None:
    for phone in phones:
        branch = next((arc for arc in arcs if arc.label == phone), None)
        if branch is None:
            arcs.append(branch := _Arc(phone))
        arcs = branch.target
    arcs.append(end)


def _push_costs(arc: _Arc, units: int) -> None:
    """Charge the cheapest word below a phone as early as that phone, so the beam can use it."""
    if arc.label < units:
        for child in arc.target:
            _push_costs(child, units)
        arc.cost_q4 = min(child.cost_q4 for child in arc.target)
        for child in arc.target:
            child.cost_q4 -= arc.cost_q4


def _epsilon_closures(grammar: Grammar) -> list[dict[int, float]]:
    """For each node, the best log probability of each other node that it reaches silently."""
    silent = defaultdict(list)
    for arc in grammar.arcs:
        if arc.word is None:
            silent[arc.source].append(arc)
    closures = []
    for node in range(grammar.node_count):
        best = {node: 0.0}
        frontier = {node}
        for _ in range(len(silent)):  # no path without a cycle is longer
            arcs = [arc for source in sorted(frontier) for arc in silent.get(source, ())]
            frontier = set()
            for arc in arcs:
                if best[arc.source] + arc.log_prob > best.get(arc.target, -math.inf):
                    best[arc.target] = best[arc.source] + arc.log_prob
                    frontier.add(arc.target)
            if not frontier:
                break
        del best[node]
        closures.append(best)
    return closures


def _lists_below(node: list[_Arc], units: int) -> list[list[_Arc]]:
    """A node's own list, then those of its tree."""
    lists = [node]
    for arcs in lists:
        lists += [arc.target for arc in arcs if 0 < arc.label < units]
    return lists


def _flatten(nodes: list[list[_Arc]], units: int) -> tuple[list[int], list[int], list[int]]:
    lists = [arcs for node in nodes for arcs in _lists_below(node, units)]
    starts = dict(zip(map(id, lists), np.cumsum([0, *map(len, lists)]).tolist(), strict=False))
    marks = [2 * arc.label + (arc is arcs[-1]) for arcs in lists for arc in arcs]
    links = [starts[id(arc.target)] + arc.skips_silence for arcs in lists for arc in arcs]
    return marks, links, [arc.cost_q4 for arcs in lists for arc in arcs]


def _history(grammar: Grammar, nodes: list[list[_Arc]], units: int, topology: Topology) -> int:
    """Room for every token to have a past of its own, if that is less than a loop's allowance."""
    source, target, spoken = np.array(
        [(arc.source, arc.target, arc.word is not None) for arc in grammar.arcs], np.int64
    ).T
    depth = np.zeros(len(nodes), np.int64)  # the most words on a path to each node
    for _ in range(_LOOP_HISTORY):
        before = depth.copy()
        np.maximum.at(depth, target, depth[source] + spoken)
        if (depth == before).all():
            break
    else:
        return _LOOP_HISTORY
    total = 2
    for node, words in zip(nodes, depth.tolist(), strict=True):
        phones = len(_lists_below(node, units)) - 1
        total += words * (2 + phones * (topology.states_per_phone + 1))
    return min(total, _LOOP_HISTORY)
