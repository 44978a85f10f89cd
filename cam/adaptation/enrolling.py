"""Averaging an aligned utterance into the speaker's templates.

A template is the mean frame of one state of one arc of the graph, as this speaker says it. A cell
is one state of the transcript, and an alignment gives each frame its cell.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cam.reference import Model
from cam.reference.base.fixed import Ints
from cam.reference.frontend.envelope import envelope_size
from cam.reference.search.alignment import SILENCE, Alignment, Cell
from cam.reference.search.graph import Graph
from cam.reference.search.templates import COUNT_BITS, MAX_GAIN_Q10, Templates

# A template adds a score to its state: an allowance, less a gain times the mean squared distance
# between the frame and the template. These are the values once every phone has a template.
_FULL_GAIN_Q10 = 4200  # Bits of score for each unit of that distance.
_GAIN_PER_ALLOWANCE = 150  # It makes the allowance about what the right word loses in a frame.
_ENCODED_GAIN_Q10 = 16000  # The gain for templates that also hold the encoder's output.
_ENCODED_GAIN_PER_ALLOWANCE = 400  # The allowance's divisor for those templates.
_OWN_WEIGHT = 3  # Of each of a state's frames, against 1 for the frame on either side of them.
_MOST_PHONES_APART = 1  # A pronunciation lends its frames to another only if their lengths agree.
_MOST_COUNT = (1 << COUNT_BITS) - 1


def no_templates(graph: Graph, values: int, bits: int) -> Templates:
    """Make room for a template of each state of each arc."""
    rows = len(graph.label) * graph.states_per_phone
    return Templates(bits, 0, 0, np.zeros(rows, np.int64), np.zeros((rows, values), np.int64))


def enrolled(templates: Templates, model: Model, x_q10: Ints, alignment: Alignment) -> Templates:
    """Average each word's frames into its templates, wherever the graph spells that word.

    A pronunciation without templates would escape the comparison, so a word's others borrow the
    frames until they are said themselves.
    """
    templates = replace(templates, counts=templates.counts.copy(), codes=templates.codes.copy())
    graph, x_q5 = model.graph, x_q10[:, : templates.values] >> 5
    positions = graph.states_per_phone
    for said in alignment.words():
        for own in [said, *_similar_pronunciations(alignment.cells, said, positions)]:
            labels = [graph.label[alignment.cells[i].arc] for i in own[::positions]]
            for arcs in _occurrences(graph, labels):
                for i in range(len(own)):
                    phone, position = divmod(i, positions)
                    row = arcs[phone] * positions + position
                    if own == said or not templates.counts[row]:
                        # The phone that was said at the same share of the word's length.
                        source = (2 * phone + 1) * len(said) // (2 * len(own))
                        cell = said[source * positions + position]
                        _average_in(templates, row, *_weighted_sum(x_q5, alignment.path, cell))
    return weighted(templates, model)


def _similar_pronunciations(cells: list[Cell], said: range, positions: int) -> Iterator[range]:
    """The cells of the same word's other pronunciations that are about as long."""
    start = said.start
    while cells[start - 1].arc != SILENCE:
        start -= 1
    while cells[start].arc != SILENCE:
        stop = next(i for i in range(start, len(cells)) if cells[i].last) + 1
        if start != said.start and abs(stop - start - len(said)) <= _MOST_PHONES_APART * positions:
            yield range(start, stop)
        start = stop


def _weighted_sum(x_q5: Ints, path: Ints, cell: int) -> tuple[Ints, int]:
    """A cell's frames and their two neighbours, added up, and the sum of their weights."""
    start, end = np.searchsorted(path, [cell, cell + 1])
    own_q5, wider_q5 = x_q5[start:end], x_q5[max(start - 1, 0) : end + 1]
    total_q5 = (_OWN_WEIGHT - 1) * own_q5.sum(0) + wider_q5.sum(0)
    return total_q5, (_OWN_WEIGHT - 1) * len(own_q5) + len(wider_q5)


def _average_in(templates: Templates, row: int, total_q5: Ints, weight: int) -> None:
    count = templates.counts[row]
    mean_q5 = (count * templates.levels_q5(row) + total_q5 // weight) // (count + 1)
    templates.codes[row] = templates.nearest(mean_q5)
    templates.counts[row] = min(count + 1, _MOST_COUNT)


def _occurrences(graph: Graph, labels: list[int]) -> Iterator[list[int]]:
    """The arcs that spell these units, in each node's tree that has them."""
    for node in range(graph.nodes):
        arcs, place = [], node
        for label in labels:
            children = graph.children(np.array([place]))[0]
            if not len(matches := children[graph.label[children] == label]):
                break
            arcs.append(int(matches[0]))
            place = graph.nodes + arcs[-1]
        else:
            yield arcs


def coverage_q8(templates: Templates, graph: Graph) -> int:
    """The share of the graph's phones that have templates."""
    is_unit = graph.place_unit[graph.nodes :] > 0
    covered = templates.counts[:: graph.states_per_phone][is_unit] > 0
    return (int(covered.sum()) << 8) // max(len(covered), 1)


def weighted(templates: Templates, model: Model) -> Templates:
    """Set the templates' gain and allowance, by the square of their coverage.

    A template only tells two words apart if the other has one too, so a few count for little.
    """
    total_q10, gain_per_allowance = _FULL_GAIN_Q10, _GAIN_PER_ALLOWANCE
    if model.encoder and templates.values > envelope_size(model.frontend.statics):
        total_q10, gain_per_allowance = _ENCODED_GAIN_Q10, _ENCODED_GAIN_PER_ALLOWANCE
    full_q10 = min(total_q10 // templates.values, MAX_GAIN_Q10)
    gain_q10 = full_q10 * coverage_q8(templates, model.graph) ** 2 >> 16
    allowance_q4 = gain_q10 * templates.values // gain_per_allowance
    return replace(templates, gain_q10=gain_q10, allowance_q4=allowance_q4)
