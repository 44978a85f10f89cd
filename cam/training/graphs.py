"""The graphs of one task: all that may be said, and each transcript alone."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

from cam.corpus.types import Corpus
from cam.language.grammar import Grammar, sentence_list
from cam.language.lexicon import split_words
from cam.language.states import StateGraph, compile_graph, restrict
from cam.language.topology import Topology

_TRANSCRIPTS_KEPT = 20_000


class TaskGraphs:
    def __init__(self, corpus: Corpus, topology: Topology) -> None:
        self._corpus, self._topology = corpus, topology
        self._transcript = lru_cache(_TRANSCRIPTS_KEPT)(self._compile_transcript)

    @cached_property
    def grammar(self) -> StateGraph:
        return compile_graph(self._corpus.grammar, self._corpus.lexicon, self._topology)

    def transcripts(self, texts: Sequence[str]) -> list[StateGraph]:
        """For each text, just those paths of `grammar` that say it, at the same weights."""
        return [self._transcript(text) for text in texts]

    def _compile_transcript(self, text: str) -> StateGraph:
        words = split_words(text, self._corpus.lexicon)
        grammar = restrict(self._corpus.grammar, words)
        if not grammar.finals:
            grammar = sentence_list([words])
        return compile_graph(grammar, self._corpus.lexicon, self._topology)

    def least_frames(self, text: str) -> int:
        """How many frames of scores the shortest way to say `text` takes."""
        lexicon = self._corpus.lexicon
        phones = sum(min(map(len, lexicon[word])) for word in split_words(text, lexicon))
        return max(1, phones * self._topology.states_per_phone)

    def scaled(self, factor: float) -> "TaskGraphs":
        """The same graphs with every log probability times `factor`."""
        old = self._corpus.grammar
        arcs = tuple(arc._replace(log_prob=arc.log_prob * factor) for arc in old.arcs)
        grammar = Grammar(arcs, {node: score * factor for node, score in old.finals.items()})
        return TaskGraphs(replace(self._corpus, grammar=grammar), self._topology)
