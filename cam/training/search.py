"""Forward-backward and Viterbi for a batch of utterances, each with its own graph."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from cam.language.states import StateGraph
from cam.training import trellis

NO_STATE = -1


class PathScores(NamedTuple):
    """A batch as the search sees it: each frame pays for a loop, and leaving makes up the rest."""

    frames: Tensor  # (batch, frame, state)
    leave: Tensor  # (state,)
    lengths: Tensor  # (batch,)

    @classmethod
    def of(
        cls, scores: Tensor, lengths: Tensor, transitions: tuple[Tensor, Tensor]
    ) -> "PathScores":
        log_loop, log_exit = transitions
        return cls(scores + log_loop, log_exit - log_loop, lengths)

    def scaled(self, factor: float) -> "PathScores":
        return PathScores(self.frames * factor, self.leave * factor, self.lengths)


class Posteriors(NamedTuple):
    total: Tensor  # (batch,) float64; −inf, with no occupancy, where no path fits
    occupancy: Tensor  # (batch, frame, state)
    exits: Tensor  # (batch, state)


class Alignment(NamedTuple):
    score: Tensor  # (batch,)
    states: Tensor  # (batch, frame); NO_STATE past the end, and where no path fits
    words: list[list[str]]


def _array(tensor: Tensor) -> np.ndarray:
    return tensor.detach().cpu().contiguous().numpy()


def forward_backward(
    scores: PathScores, graphs: Sequence[StateGraph], best: bool = False
) -> Posteriors:
    """Sum over all paths or, with `best`, over the best path to each final node."""
    frames, leave = _array(scores.frames), _array(scores.leave)
    occupancy = np.zeros_like(frames)
    exits = np.zeros((len(frames), len(leave)), frames.dtype)
    totals = [
        trellis.posteriors(frames[i, :n], leave, g.nodes, g.arcs, best, occupancy[i], exits[i])
        for i, (n, g) in enumerate(zip(scores.lengths.tolist(), graphs, strict=True))
    ]
    device = scores.frames.device
    arrays = (np.array(totals), occupancy, exits)
    return Posteriors(*(torch.from_numpy(array).to(device) for array in arrays))


def viterbi(scores: PathScores, graphs: Sequence[StateGraph]) -> Alignment:
    frames, leave = _array(scores.frames), _array(scores.leave)
    states = np.full(frames.shape[:2], NO_STATE)
    totals, words = [], []
    for i, (length, graph) in enumerate(zip(scores.lengths.tolist(), graphs, strict=True)):
        total, said = trellis.best_path(
            frames[i, :length], leave, graph.nodes, graph.arcs, states[i]
        )
        totals.append(total)
        words.append([graph.words[word] for word in reversed(said)])
    device = scores.frames.device
    return Alignment(torch.tensor(totals), torch.from_numpy(states).to(device), words)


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
    """`found.total`, with gradients that reach the `scores` it was found from."""
    return _Total.apply(scores.frames, scores.leave, found)
