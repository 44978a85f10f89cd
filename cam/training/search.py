"""Forward-backward and Viterbi for a batch of utterances, each with its own graph."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from cam.language.states import NO_WORD, StateGraph
from cam.training import trellis

_TABLE_ENTRIES = 1 << 22  # The most scores in one forward table, which bounds its memory.


class PathScores(NamedTuple):
    """A batch's scores with the transitions folded in.

    Each frame includes its state's log probability of looping. A path that leaves a state adds
    `leave`, which replaces that last loop by an exit.
    """

    frames: Tensor  # (batch, frame, state)
    leave: Tensor  # (state,)
    lengths: Tensor  # (batch,)

    @classmethod
    def of(
        cls, scores: Tensor, lengths: Tensor, transitions: tuple[Tensor, Tensor]
    ) -> "PathScores":
        """Fold a model's loop and exit log probabilities into its scores."""
        log_loop, log_exit = transitions
        return cls(scores + log_loop, log_exit - log_loop, lengths)

    def rows(self, start: int, end: int | None = None) -> "PathScores":
        """Take a run of the batch's utterances."""
        return PathScores(self.frames[start:end], self.leave, self.lengths[start:end])

    def scaled(self, factor: float) -> "PathScores":
        """Multiply every score by an acoustic scale."""
        return PathScores(self.frames * factor, self.leave * factor, self.lengths)


class Posteriors(NamedTuple):
    """What forward-backward finds for each utterance."""

    total: Tensor  # (batch,) float64; −inf, with no occupancy, where no path fits
    occupancy: Tensor  # (batch, frame, state)
    exits: Tensor  # (batch, state)


class BestPath(NamedTuple):
    """An utterance's Viterbi path."""

    score: float  # −inf, with no states and no words, where no path fits
    states: list[int]
    words: list[str]


class TimedPath(NamedTuple):
    """A best path, with the frame after the last of each of its words."""

    path: BestPath
    word_ends: list[int]


def _tables(
    scores: PathScores, graphs: Sequence[StateGraph], best: bool
) -> Iterator[tuple[int, tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]]:
    """Run the forward pass. Yield each utterance's index, with the arguments of a backward pass.

    Utterances that share a graph run together, in the lanes of the processor's vectors. A sum over
    paths needs float64. A best path keeps the scores' own type, so float32 gives twice the lanes.
    """
    dtype = scores.frames.dtype if best else torch.float64
    frames, leave = (tensor.detach().to("cpu", dtype).numpy() for tensor in scores[:2])
    lengths, sharing = scores.lengths.tolist(), defaultdict(list)
    for place, graph in enumerate(graphs):
        sharing[id(graph)].append(place)
    for places in sharing.values():
        nodes, arcs = graphs[places[0]].nodes, graphs[places[0]].arcs
        most = max(1, _TABLE_ENTRIES // (len(nodes) * (frames.shape[1] + 1)))
        for start in range(0, len(places), most):
            lanes = places[start : start + most]
            by_lane = np.ascontiguousarray(frames[lanes].transpose(1, 2, 0))
            alpha = trellis.forward(by_lane, leave, nodes, arcs, best)
            for lane, place in enumerate(lanes):
                yield place, (alpha[: lengths[place] + 1, :, lane], leave, nodes, arcs)


def forward_backward(
    scores: PathScores,
    graphs: Sequence[StateGraph],
    best: bool = False,
    barred: Sequence[int | None] = (),
) -> Posteriors:
    """Sum over all paths or, with `best`, over the best path to each final node.

    `barred` names, for the first utterances, a final node that does not count.
    """
    occupancy = torch.zeros(scores.frames.shape, dtype=scores.frames.dtype).numpy()
    exits, totals = np.zeros_like(occupancy[:, 0]), np.zeros(len(graphs))
    backward = trellis.backward_best if best else trellis.backward_all
    for place, table in _tables(scores, graphs, best):
        if place < len(barred) and barred[place] is not None:
            table[0][-1, barred[place]] = trellis.IMPOSSIBLE
        totals[place] = backward(*table, occupancy[place], exits[place])
    arrays = (totals, occupancy, exits)
    return Posteriors(*(torch.from_numpy(array).to(scores.frames.device) for array in arrays))


def viterbi(scores: PathScores, graphs: Sequence[StateGraph]) -> list[BestPath]:
    """Find each utterance's best path through its graph."""
    return [timed.path for timed in timed_viterbi(scores, graphs)]


def timed_viterbi(scores: PathScores, graphs: Sequence[StateGraph]) -> list[TimedPath]:
    """Find each utterance's best path through its graph, and where its words end."""
    found = [TimedPath(BestPath(-math.inf, [], []), [])] * len(graphs)
    for place, table in _tables(scores, graphs, best=True):
        graph = graphs[place]
        ends = table[0][-1] + graph.nodes["final"]
        if ends.max() > trellis.IMPOSSIBLE / 2:
            nodes, words = trellis.trace(*table, ends.argmax()).T
            last_frames = np.flatnonzero(words != NO_WORD)
            said = [graph.words[word] for word in words[last_frames]]
            path = BestPath(float(ends.max()), graph.nodes["state"][nodes].tolist(), said)
            found[place] = TimedPath(path, (last_frames + 1).tolist())
    return found


class _Total(torch.autograd.Function):
    """The derivatives of a total are its posteriors, so autograd need not retrace the search."""

    @staticmethod
    def forward(context: Any, frames: Tensor, leave: Tensor, found: Posteriors) -> Tensor:
        context.found = found
        return found.total.clone()

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, Tensor, None]:
        found = context.found
        gradient = gradient.to(found.occupancy)
        return gradient[:, None, None] * found.occupancy, gradient @ found.exits, None


def differentiable_total(scores: PathScores, found: Posteriors) -> Tensor:
    """Return `found.total`, with gradients that reach the `scores` it was found from."""
    return _Total.apply(scores.frames, scores.leave, found)
