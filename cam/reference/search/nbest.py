"""The likeliest sentences of one clip, by keeping several tokens in every state.

A cell is one position of one place. It keeps its best tokens that differ in their words; on a tie,
the lower hash wins. Only the beam prunes, so within it the list is exact.
"""

from typing import NamedTuple

import numpy as np

from cam.reference.base.fixed import Ints
from cam.reference.search.graph import EPSILON, Graph

MAX_COUNT = 100
# The rows of an array of tokens:
_CELL = 0
_SCORE = 1
_SENTENCE = 2
_PAST = 3


class Sentence(NamedTuple):
    """One of the likeliest sentences: its word indices and its log2 likelihood."""

    words: tuple[int, ...]
    score_q4: int


def best_sentences(graph: Graph, scores_q4: Ints, count: int, beam_q4: int) -> list[Sentence]:
    """Finds up to `count` sentences in (frame, state) scores, the likeliest first."""
    search = _Search(graph, count)
    tokens, base_q4 = None, 0
    for frame_q4 in scores_q4:
        tokens, _ = search.move(tokens)
        tokens[_SCORE] += frame_q4[search.states[tokens[_CELL]]]
        base_q4 += (best_q4 := int(tokens[_SCORE].max()))
        tokens[_SCORE] -= best_q4
        tokens = tokens[:, tokens[_SCORE] >= -beam_q4]
    if tokens is None:
        return []
    endings = search.move(tokens)[1].T.tolist()
    return [Sentence(search.trace(token[_PAST]), base_q4 + token[_SCORE]) for token in endings]


def _sent(tokens: Ints, cells: Ints, cost_q4: Ints | int = 0) -> Ints:
    return np.stack([cells, tokens[_SCORE] - cost_q4, tokens[_SENTENCE], tokens[_PAST]])


class _Search:
    def __init__(self, graph: Graph, count: int) -> None:
        self.states = graph.unit_states[graph.place_unit].ravel()  # by cell
        self._graph, self._count = graph, count
        self._records = [(0, 0)]  # the record before, and a word

    def move(self, tokens: Ints | None) -> tuple[Ints, Ints]:
        """The tokens of the next frame, and those that end the sentence instead."""
        graph, width = self._graph, self._graph.states_per_phone
        if tokens is None:
            start = np.zeros((4, 1), np.int64)
            roots, endings = self._depart(start)
            return self._best(np.hstack([start, roots])), endings
        cell, state = tokens[_CELL], self.states[tokens[_CELL]]
        silent, last = cell < graph.nodes * width, cell % width == width - 1
        leaving = _sent(tokens, cell // width, graph.exit_cost_q4[state])
        below = self._spread(leaving[:, last & ~silent])
        is_word = graph.label[below[_CELL]] > graph.units
        arrivals, inner = self._end_words(below[:, is_word]), below[:, ~is_word]
        roots, endings = self._depart(np.hstack([arrivals, leaving[:, silent]]))
        moved = (
            _sent(tokens, cell, graph.loop_cost_q4[state]),
            _sent(leaving, cell + 1)[:, ~last & ~silent],
            _sent(inner, (graph.nodes + inner[_CELL]) * width),
            _sent(arrivals, arrivals[_CELL] * width),
        )
        return self._best(np.hstack([*moved, roots])), endings

    def trace(self, past: int) -> tuple[int, ...]:
        words = []
        while past:
            past, word = self._records[past]
            words.append(word)
        return tuple(reversed(words))

    def _chosen(self, tokens: Ints) -> Ints:
        order = np.lexsort((-tokens[_SCORE], tokens[_SENTENCE], tokens[_CELL]))
        order = order[
            np.diff(tokens[_CELL, order] << 32 | tokens[_SENTENCE, order], prepend=-1) > 0
        ]
        order = order[np.lexsort((-tokens[_SCORE, order], tokens[_CELL, order]))]
        cells = tokens[_CELL, order]
        return order[np.arange(len(order)) - np.searchsorted(cells, cells) < self._count]

    def _best(self, tokens: Ints) -> Ints:
        return tokens[:, self._chosen(tokens)]

    def _spread(self, tokens: Ints) -> Ints:
        """From places to the arcs that follow them."""
        arc, origin = self._graph.children(tokens[_CELL])
        return _sent(tokens[:, origin], arc, self._graph.cost_q4[arc])

    def _end_words(self, tokens: Ints) -> Ints:
        word = self._graph.label[tokens[_CELL]] - self._graph.units - 1
        tokens = _sent(tokens, self._graph.link[tokens[_CELL]])
        mixed = tokens[_SENTENCE] * 0x9E3779B1 + word + 1  # only the low 32 bits count
        tokens[_SENTENCE] = mixed * 0x85EBCA6B & 0xFFFFFFFF
        chosen, first = self._chosen(tokens), len(self._records)
        tokens = tokens[:, chosen]
        self._records += zip(tokens[_PAST].tolist(), word[chosen].tolist(), strict=True)
        tokens[_PAST] = np.arange(first, len(self._records))
        return tokens

    def _depart(self, direct: Ints) -> tuple[Ints, Ints]:
        """From nodes, by way of their epsilons, to their roots and to the sentence's end."""
        graph, silent = self._graph, direct[:, :0]
        while True:
            met = self._best(np.hstack([direct, _sent(silent, graph.link[silent[_CELL]])]))
            arcs = self._spread(met[:, met[_CELL] < graph.nodes])
            is_silent = graph.label[arcs[_CELL]] == EPSILON
            before, silent, roots = silent, arcs[:, is_silent], arcs[:, ~is_silent]
            if np.array_equal(before, silent):
                cells = (graph.nodes + roots[_CELL]) * graph.states_per_phone
                return _sent(roots, cells), met[:, met[_CELL] == graph.nodes]
