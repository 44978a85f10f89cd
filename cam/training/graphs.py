"""The graphs of one task: all that may be said, and each transcript alone."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from functools import cache, cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from cam.corpus.types import Corpus
from cam.language.grammar import Grammar, WordArc, sentence_list
from cam.language.lexicon import Lexicon, split_words
from cam.language.states import NO_WORD, StateGraph, compile_graph, restrict
from cam.language.topology import Topology

_TRANSCRIPTS_KEPT = 2_000  # The most transcripts whose compiled graphs are cached.


class TaskGraphs:
    """Builds and keeps the state graphs of a corpus, for one topology."""

    def __init__(self, corpus: Corpus, topology: Topology) -> None:
        self._corpus, self.topology = corpus, topology
        self._transcript = lru_cache(_TRANSCRIPTS_KEPT)(self._compile_transcript)
        self._units_of_word = cache(self._spell_in_units)

    @cached_property
    def grammar(self) -> StateGraph:
        """The graph of all that may be said."""
        return compile_graph(self._corpus.grammar, self._corpus.lexicon, self.topology)

    def transcripts(self, texts: Sequence[str]) -> list[StateGraph]:
        """Return, for each text, just those paths of `grammar` that say it, at the same weights."""
        return [self._transcript(text) for text in texts]

    def _compile_transcript(self, text: str) -> StateGraph:
        words = split_words(text, self._corpus.lexicon)
        grammar = restrict(self._corpus.grammar, words)
        if not grammar.finals:
            grammar = sentence_list([words])
        return compile_graph(grammar, self._corpus.lexicon, self.topology)

    def allows(self, text: str) -> bool:
        """Return whether a text is one of the grammar's sentences."""
        words = split_words(text, self._corpus.lexicon)
        return text in self._ends or bool(restrict(self._corpus.grammar, words).finals)

    def own_ends(self, texts: Sequence[str]) -> list[int | None]:
        """Return the final node of `grammar` that only each text reaches, where there is one."""
        return [self._ends.get(text) for text in texts]

    @cached_property
    def _ends(self) -> dict[str, int]:
        """Map each sentence to its final node. It is empty unless the grammar is a tree."""
        arcs, graph = self._corpus.grammar.arcs, self.grammar
        sources = {arc.source for arc in arcs}
        inner = [0, *(arc.target for arc in arcs if arc.target in sources)]
        if len(inner) > len(set(inner)):
            return {}
        ends = {}
        for end in np.flatnonzero(np.isfinite(graph.nodes["final"])).tolist():
            node, words = graph.nodes[end], []
            while node["first_arc"] < node["end_arc"]:
                words += [graph.words[node["word"]]] if node["word"] != NO_WORD else []
                node = graph.nodes[graph.arcs[node["first_arc"]]["source"]]
            ends[" ".join(reversed(words))] = end
        return ends

    def least_frames(self, text: str) -> int:
        """Count the frames of scores that the shortest way to say `text` takes."""
        lexicon = self._corpus.lexicon
        phones = sum(min(map(len, lexicon[word])) for word in split_words(text, lexicon))
        return max(1, phones * self.topology.states_per_phone)

    def scaled(self, factor: float) -> "TaskGraphs":
        """Return the same graphs with every log probability times `factor`."""
        old = self._corpus.grammar
        arcs = tuple(arc._replace(log_prob=arc.log_prob * factor) for arc in old.arcs)
        grammar = Grammar(arcs, {node: score * factor for node, score in old.finals.items()})
        return TaskGraphs(replace(self._corpus, grammar=grammar), self.topology)

    @cached_property
    def phone_loop(self) -> "TaskGraphs":
        """Graphs whose words are units, under a bigram of the training transcripts.

        A unit is a phone with the states that its neighbours in the word give it, so the size of
        these graphs does not grow with the vocabulary. A word keeps only its first pronunciation.
        """
        sentences = [self.units_of(utterance.text).split() for utterance in self._corpus.train]
        grammar = bigram(sentences)
        lexicon: Lexicon = {unit: ((unit,),) for unit in grammar.words}
        corpus = replace(self._corpus, lexicon=lexicon, grammar=grammar)
        return TaskGraphs(corpus, _UnitTopology(**_fields(self.topology)))

    def units_of(self, text: str) -> str:
        """Spell a text in the words of `phone_loop`. A unit is named by its states, as `s4x7`."""
        return " ".join(map(self._units_of_word, split_words(text, self._corpus.lexicon)))

    def phones_of(self, units: str) -> str:
        """Name the phone of each unit in a text of `phone_loop`."""
        topology = self.topology
        origins = (topology.origins[_unit_states(unit)[0]] for unit in units.split())
        return " ".join(topology.phones[(o - 1) // topology.states_per_phone] for o in origins)

    def _spell_in_units(self, word: str) -> str:
        states = self.topology.states(self._corpus.lexicon[word][0])
        each = self.topology.states_per_phone
        units = (states[first : first + each] for first in range(0, len(states), each))
        return " ".join("s" + "x".join(map(str, unit)) for unit in units)


class _UnitTopology(Topology):
    """The same states, for words that are spelled in units and so name their own states."""

    def states(self, pronunciation: Sequence[str]) -> list[int]:
        return [state for unit in pronunciation for state in _unit_states(unit)]


def _unit_states(unit: str) -> list[int]:
    return [int(state) for state in unit[1:].split("x")]


def _fields(topology: Topology) -> dict[str, Any]:
    return {field.name: getattr(topology, field.name) for field in fields(topology)}


def bigram(sentences: Iterable[Sequence[str]]) -> Grammar:
    """Estimate a bigram from counts, with no smoothing: unseen pairs cannot occur."""
    pairs = Counter(pair for words in sentences for pair in pairwise([None, *words, None]))
    node = {word: i for i, word in enumerate([None, *sorted({a for a, _ in pairs if a})])}
    totals: Counter[str | None] = Counter()
    for (before, _), count in pairs.items():
        totals[before] += count
    log_probs = {pair: math.log(count / totals[pair[0]]) for pair, count in pairs.items()}
    arcs = tuple(WordArc(node[a], node[b], b, score) for (a, b), score in log_probs.items() if b)
    return Grammar(arcs, {node[a]: score for (a, b), score in log_probs.items() if b is None})
