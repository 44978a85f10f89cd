"""The search graph: for each grammar node, its words' prefix tree as arcs in preorder."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cam.reference.base.container import Reader
from cam.reference.base.fixed import Ints, exp2, log2_q16, round_shift
from cam.reference.search.phone_loop import PhoneLoop
from cam.reference.search.templates import Templates
from cam.reference.search.verifier import Verifier, WordTable

MAX_ARCS = 1 << 22
MAX_NODES = 0xFFFF
MAX_BEAM_Q4 = 16383
MAX_CAP = 40000
MAX_HISTORY = 0xFFFE
MAX_ARC_COST_Q4 = 8191
MAX_LOGIT_Q4 = 240
CERTAIN_Q15 = 1 << 15
EPSILON = 0  # a label; the units follow, and then the words

Spelling = tuple[int, ...]  # the states that a word passes through


class Settings(NamedTuple):
    """The 16-bit fields with which the search section begins."""

    threshold_q15: int
    beam_q4: int
    cap: int  # arcs that stay active after a frame; a quarter more may be entered
    word_cap: int  # word ends that go on from a frame
    history: int  # word ends that a decoder has room for, unless it is given more RAM
    margin_gain_q12: int  # these three give the confidence; see cam.reference.search.confidence
    lead_gain_q8: int
    lead_bias_q8: int


SETTING_RANGES = (
    *((0, CERTAIN_Q15), (1, MAX_BEAM_Q4), (2, MAX_CAP), (1, 0xFFFF), (1, MAX_HISTORY)),
    *((0, 4095), (0, 4095), (0, 0xFFFF)),
)


class Step(NamedTuple):
    """A way from one grammar node to another: a word, or an epsilon."""

    source: int
    target: int  # an epsilon to the node after the last ends the sentence
    word: int | None
    spelling: Spelling
    cost_q4: int


@dataclass(frozen=True)
class Graph:
    """The content of the search section, unpacked."""

    settings: Settings
    background: bool  # the last state is in no unit, and scores any speech
    unit_states: Ints  # (1 + unit, position); row 0 is silence
    loop_logit_q4: Ints  # (state,)
    first: Ints  # (node + 1,): where each node's arcs begin
    label: Ints  # (arc,)
    link: Ints  # (arc,): how many arcs stand below a unit; where a word or an epsilon leads
    cost_q4: Ints  # (arc,)
    parent: Ints  # (arc,): its node, or the number of nodes plus the arc above it
    templates: Templates | None = None  # of an adapted model
    phone_loop: PhoneLoop | None = None  # of a general model that has no verifier
    verifier: Verifier | None = None
    word_table: WordTable | None = None  # wherever there is a verifier
    scores_every_state: bool = False  # and not only those that hold a token

    @classmethod
    def read(cls, reader: Reader, states: int, words: int) -> "Graph":
        """Unpacks and checks the section, for a model with this many states and words."""
        settings = Settings(*(reader.field(16, *limits) for limits in SETTING_RANGES))
        background, unit_states = _read_units(reader, states)
        units = len(unit_states) - 1
        nodes, arcs = reader.field(16, least=1), reader.field(24, 1, MAX_ARCS)
        reader.require(fits_a_slot(nodes + arcs, unit_states[1:].size))
        link_bits = reader.field(8, most=22)
        logit_q4 = reader.levels(states, -MAX_LOGIT_Q4, MAX_LOGIT_Q4)
        cost_q4 = reader.levels(arcs, -MAX_ARC_COST_Q4, MAX_ARC_COST_Q4)
        first = reader.codes(nodes + 1, arcs.bit_length(), most=arcs)
        label = reader.codes(arcs, (units + words).bit_length(), most=units + words)
        link = reader.codes(arcs, link_bits)
        reader.require(first[0] == 0 and first[-1] == arcs and (np.diff(first) >= 0).all())
        parent = _parents(first.tolist(), label.tolist(), link.tolist(), units, reader)
        return cls(settings, background, unit_states, logit_q4, first, label, link, cost_q4, parent)

    @property
    def states_per_phone(self) -> int:
        """The number of states in each unit."""
        return self.unit_states.shape[1]

    @property
    def beam_q4(self) -> int:
        """Templates spread the scores, so the beam grows with their weight."""
        allowance_q4 = self.templates.allowance_q4 if self.templates else 0
        return min(self.settings.beam_q4 + 16 * allowance_q4, MAX_BEAM_Q4)

    @property
    def units(self) -> int:
        """The number of phones, or of phones in context, without silence."""
        return len(self.unit_states) - 1

    @property
    def nodes(self) -> int:
        """The number of the grammar's nodes."""
        return len(self.first) - 1

    @cached_property
    def is_list(self) -> bool:
        """Each word leads from node 0 to node 1, which only ends the sentence."""
        silent = np.flatnonzero(self.label == EPSILON).tolist()
        only_ends = self.nodes == 2 and silent == [self.first[1]] == [len(self.label) - 1]
        return only_ends and bool(self.link[self.label > self.units].all())

    @cached_property
    def loop_cost_q4(self) -> Ints:
        """−log2 of each state's probability of staying."""
        return _softplus_q4(-self.loop_logit_q4)

    @cached_property
    def exit_cost_q4(self) -> Ints:
        """−log2 of each state's probability of being left."""
        return _softplus_q4(self.loop_logit_q4)

    @cached_property
    def place_unit(self) -> Ints:
        """Tokens stand in places: each node's silence, then each arc. 0 where it is no unit."""
        return np.pad(self.label * (self.label <= self.units), (self.nodes, 0))

    @cached_property
    def slots(self) -> int:
        """The most places that hold tokens at once."""
        cap = self.settings.cap
        return min(self.nodes + int(np.count_nonzero(self.place_unit)), cap + (cap + 3) // 4)

    @cached_property
    def _families(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.parent, kind="stable")
        return order, np.searchsorted(self.parent[order], np.arange(len(self.place_unit) + 1))

    def is_last_node(self, node: int) -> bool:
        """Whether the node's only arc ends the sentence."""
        arcs = slice(*self.first[node : node + 2])
        return [*self.label[arcs], *self.link[arcs]] == [EPSILON, self.nodes]

    def children(self, places: Ints) -> tuple[Ints, Ints]:
        """The arcs that follow these places, and for each the index of its own place."""
        order, starts = self._families
        counts = starts[places + 1] - starts[places]
        origin = np.repeat(np.arange(len(places)), counts)
        offsets = starts[places] - counts.cumsum() + counts
        return order[np.arange(len(origin)) + offsets[origin]], origin

    def steps(self) -> Iterator[Step]:
        """The grammar that the trees spell out."""
        reached: dict[int, tuple[int, Spelling, int]] = {n: (n, (), 0) for n in range(self.nodes)}
        columns = (self.parent, self.label, self.link, self.cost_q4)
        unit_states = list(map(tuple, self.unit_states.tolist()))
        for arc, (parent, label, link, own_q4) in enumerate(np.stack(columns, 1).tolist()):
            node, spelling, cost_q4 = reached[parent]
            if EPSILON < label <= self.units:
                reached[self.nodes + arc] = node, spelling + unit_states[label], cost_q4 + own_q4
            else:
                word = None if label == EPSILON else label - self.units - 1
                yield Step(node, link, word, spelling, cost_q4 + own_q4)

    def spellings(self) -> dict[int, list[Spelling]]:
        """Each word's pronunciations, in the order of their arcs."""
        found: dict[int, dict[Spelling, None]] = defaultdict(dict)
        for step in self.steps():
            if step.word is not None:
                found[step.word][step.spelling] = None
        return {word: list(ways) for word, ways in found.items()}


def fits_a_slot(places: int, unit_positions: int) -> bool:
    """C keeps a place and its unit's first position in one 32-bit number."""
    return places.bit_length() + unit_positions.bit_length() <= 32


def _read_units(reader: Reader, states: int) -> tuple[bool, Ints]:
    states_per_phone = reader.field(6, least=1)
    background, tied = reader.flag(), reader.flag()
    count = reader.field(16, 1, 0xFFFE // states_per_phone) * states_per_phone
    if tied:
        listed = reader.codes(count, (states - 1).bit_length(), most=states - 1)
    else:
        reader.require(count + background == states - 1)
        listed = np.arange(1, count + 1)
    return background, np.pad(listed.reshape(-1, states_per_phone), ((1, 0), (0, 0)))


def _parents(
    first: list[int], label: list[int], link: list[int], units: int, reader: Reader
) -> Ints:
    """Checks that the arcs form trees, with epsilons only at their roots and words only below."""
    nodes, parents = len(first) - 1, []
    for node in range(nodes):
        above = [(node, first[node + 1])]
        for arc in range(first[node], first[node + 1]):
            while arc == above[-1][1]:
                above.pop()
            place, end = above[-1]
            parents.append(place)
            if label[arc] == EPSILON:
                valid = place == node < link[arc] <= nodes
            elif label[arc] > units:
                valid = place != node and link[arc] < nodes
            else:
                valid = arc + link[arc] < end
                above.append((nodes + arc, arc + 1 + link[arc]))
            if not valid:
                reader.require(False)
    return np.array(parents)


def _softplus_q4(x_q4: Ints) -> Ints:
    """log2(1 + 2**x)."""
    total_q15 = (1 << 15) + exp2((15 << 16) - (np.abs(x_q4) << 12))
    return np.maximum(x_q4, 0) + round_shift(log2_q16(total_q15) - (15 << 16), 12)
