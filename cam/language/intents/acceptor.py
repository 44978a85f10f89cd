"""From a tree of templates to the smallest grammar that accepts its sentences.

The grammar knows nothing of intents and values, so sentences that differ in meaning still share
their arcs. That keeps the search small. The meaning is found afterwards, from the words.
"""

from collections import defaultdict

from cam.language.automaton import MAX_ARCS, MAX_NODES, TooLargeError
from cam.language.grammar import Grammar, WordArc
from cam.language.intents.tree import Kind, Node
from cam.language.minimising import minimised

MAX_STEPS = 20_000_000  # Members of all the sets that are built. It bounds time and memory.
_STEPS_A_STATE = 20  # A state costs about as much as this many members of a set.
_END = 0  # The state in which a sentence is over.

_States = frozenset[int]


def acceptor(root: Node) -> Grammar:
    """Returns the grammar of a tree without repeats. An open list is one word in it."""
    automaton = _Automaton()
    subsets = [automaton.entries(root, frozenset([_END]))]
    numbers = {subsets[0]: 0}
    arcs = []
    for source, subset in enumerate(subsets):
        for text, reached in automaton.successors(subset).items():
            target = numbers.setdefault(reached, len(subsets))
            if target == len(subsets):
                subsets.append(reached)
            arcs.append(WordArc(source, target, text))
    finals = {number: 0.0 for number, subset in enumerate(subsets) if number and _END in subset}
    grammar = minimised(Grammar(tuple(arcs), finals))
    if grammar.node_count > MAX_NODES or len(grammar.arcs) > MAX_ARCS:
        raise TooLargeError(f"{MAX_NODES:,} nodes and {MAX_ARCS:,} word arcs")
    return grammar


class _Automaton:
    """Glushkov's automaton, built backwards. A state is a word and the states that may follow."""

    def __init__(self) -> None:
        self._states: list[tuple[str, _States]] = [("", frozenset())]
        self._entries: dict[tuple[Node, _States], _States] = {}
        self._steps = 0

    def entries(self, here: Node, after: _States) -> _States:
        """Returns the states that can come first, if `here` is said and then one of `after`."""
        key = here, after
        if key not in self._entries:
            if here.kind in (Kind.WORD, Kind.OPEN):
                self._states.append((here.value, after))
                found = frozenset([len(self._states) - 1])
            elif here.kind == Kind.CHOICE:
                found = frozenset().union(*(self.entries(part, after) for part in here.parts))
            else:
                found = after
                for part in reversed(here.parts):
                    found = self.entries(part, found)
            self._spend(_STEPS_A_STATE + len(found))
            self._entries[key] = found
        return self._entries[key]

    def successors(self, subset: _States) -> dict[str, _States]:
        """Returns where each word leads from any of these states."""
        afters = defaultdict(list)
        for state in subset - {_END}:
            text, after = self._states[state]
            afters[text].append(after)
        joined = {
            text: sets[0] if len(sets) == 1 else frozenset().union(*sets)
            for text, sets in sorted(afters.items())
        }
        self._spend(len(subset) + sum(_STEPS_A_STATE + len(found) for found in joined.values()))
        return joined

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise TooLargeError(f"{MAX_STEPS:,} steps of expansion")
