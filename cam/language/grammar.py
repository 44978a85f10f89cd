"""What may be said: a weighted automaton over words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from math import log
from typing import NamedTuple


class WordArc(NamedTuple):
    """A step from one node of a grammar to another."""

    source: int
    target: int
    word: str | None  # None consumes no speech, as an n-gram's back-off does
    log_prob: float = 0.0  # natural logarithm
    tags: tuple[str, ...] = ()  # that a result gives with this word


@dataclass(frozen=True)
class Grammar:
    """What may be said. Node 0 is the start, and arcs without a word form no cycle."""

    arcs: tuple[WordArc, ...]
    finals: dict[int, float]  # node -> log probability of ending there
    # Words with equal numbers mean the same wherever they compete. Those with 0 may also be left
    # out. A word that is not listed has a sense of its own.
    senses: dict[str, int] = field(default_factory=dict)

    @property
    def node_count(self) -> int:
        """One more than the highest node."""
        return 1 + max([0, *self.finals, *(max(arc.source, arc.target) for arc in self.arcs)])

    @property
    def words(self) -> list[str]:
        """Its different words, sorted."""
        return sorted({arc.word for arc in self.arcs if arc.word is not None})

    @property
    def entries(self) -> list[tuple[str, tuple[str, ...]]]:
        """Each word, once for each list of tags that it can have."""
        return sorted({(arc.word, arc.tags) for arc in self.arcs if arc.word is not None})

    def words_said_alone(self) -> set[str]:
        """The words that are only ever a whole sentence."""
        sources = {arc.source for arc in self.arcs}
        in_company = {arc.word for arc in self.arcs if arc.source != 0 or arc.target in sources}
        return set(self.words) - in_company

    def depths(self) -> list[int] | None:
        """The most words on a path to each node, or None if the grammar has a loop."""
        entering: dict[int, list[WordArc]] = {node: [] for node in range(self.node_count)}
        for arc in self.arcs:
            entering[arc.target].append(arc)
        sources = {node: [arc.source for arc in arcs] for node, arcs in entering.items()}
        depths = [0] * len(entering)
        try:
            for node in TopologicalSorter(sources).static_order():
                ways = (depths[arc.source] + (arc.word is not None) for arc in entering[node])
                depths[node] = max(ways, default=0)
        except CycleError:
            return None
        return depths


def sentence_list(sentences: Iterable[Sequence[str]]) -> Grammar:
    """Accept exactly these sentences, all at no cost. Common beginnings share their arcs."""
    end = 1
    inner: dict[tuple[str, ...], int] = {(): 0}
    arcs = []
    finals = {end: 0.0}
    for sentence in sorted({tuple(words) for words in sentences}):
        if not sentence:
            finals[0] = 0.0
            continue
        for length in range(1, len(sentence)):
            prefix = sentence[:length]
            if prefix not in inner:
                inner[prefix] = len(inner) + 1
                arcs.append(WordArc(inner[prefix[:-1]], inner[prefix], prefix[-1]))
        arcs.append(WordArc(inner[sentence[:-1]], end, sentence[-1]))
    return Grammar(tuple(arcs), finals)


def word_loop(words: Iterable[str], weight: float = 1.0) -> Grammar:
    """Accept any sequence of the words: a flat unigram, its log probabilities times `weight`."""
    vocabulary = sorted(set(words))
    log_prob = -weight * log(len(vocabulary))
    return Grammar(tuple(WordArc(0, 0, word, log_prob) for word in vocabulary), {0: 0.0})
