"""Compiled inner loops of the search over one state graph.

A path collects the score of each frame's state, the weights of its arcs, and `leave[state]` once
for each visit to a state. With `best`, paths that meet keep the better one (Viterbi); otherwise
they add up (the forward algorithm).

The forward pass takes several utterances as its last axis, where they become vector lanes. The
backward passes hand each node's share of the total on to the nodes that fed it, so they need no
second table and touch only the few nodes that have a share.
"""

import math

import numba
import numpy as np

from cam.language.states import JUNCTION, NO_WORD

IMPOSSIBLE = -1e30  # The score of a node that no path has reached.
_NEGLIGIBLE_NATS = 30.0  # A path this far behind another adds nothing to their sum.
_NEGLIGIBLE_SHARE = 1e-9  # The backward pass skips a node with a smaller share of the total.
_UNTRACED_SHARE = 1e-3  # Tracing is slow, so a best path with a smaller share gets no gradient.
_compiled = numba.njit(cache=True, nogil=True)


@_compiled
def _log_add(a: float, b: float) -> float:
    high = max(a, b)
    if abs(a - b) > _NEGLIGIBLE_NATS or high <= IMPOSSIBLE:
        return high
    return high + math.log(1.0 + math.exp(-abs(a - b)))


@_compiled
def forward(
    scores: np.ndarray, leave: np.ndarray, nodes: np.ndarray, arcs: np.ndarray, best: bool
) -> np.ndarray:
    """Run the forward pass of several utterances over one graph.

    (frame, state, lane) -> (frame + 1, node, lane): the paths' score after so many frames.
    """
    frames, _, lanes = scores.shape
    alpha = np.empty((frames + 1, len(nodes), lanes), scores.dtype)
    alpha[0], alpha[1:, 0] = IMPOSSIBLE, IMPOSSIBLE
    alpha[0, 0] = 0.0
    states, sources = nodes["state"].copy(), arcs["source"].copy()
    weights = arcs["log_prob"].astype(scores.dtype)
    for t in range(frames + 1):
        for n in range(1, len(nodes)):
            state, first = states[n], nodes[n].first_arc
            if state == JUNCTION:
                for i in range(lanes):
                    alpha[t, n, i] = IMPOSSIBLE
                for a in range(first, nodes[n].end_arc):
                    source, weight = sources[a], weights[a]
                    if best:
                        for i in range(lanes):
                            alpha[t, n, i] = max(alpha[t, n, i], alpha[t, source, i] + weight)
                    else:
                        for i in range(lanes):
                            alpha[t, n, i] = _log_add(alpha[t, n, i], alpha[t, source, i] + weight)
            elif t > 0:
                source, weight = sources[first], leave[state]
                if best:
                    for i in range(lanes):
                        held = max(alpha[t - 1, n, i], alpha[t - 1, source, i] + weight)
                        alpha[t, n, i] = held + scores[t - 1, state, i]
                else:
                    for i in range(lanes):
                        added = _log_add(alpha[t - 1, n, i], alpha[t - 1, source, i] + weight)
                        alpha[t, n, i] = added + scores[t - 1, state, i]
    return alpha


@_compiled
def trace(
    alpha: np.ndarray, leave: np.ndarray, nodes: np.ndarray, arcs: np.ndarray, last: int | np.intp
) -> np.ndarray:
    """Return the node of each frame on the best path to `last`, and any word that ends there."""
    t, n = len(alpha) - 1, last
    path = np.full((t, 2), NO_WORD)
    while t > 0:
        node = nodes[n]
        if node.state == JUNCTION:
            path[t - 1, 1] = max(path[t - 1, 1], node.word)
            score = -math.inf
            for a in range(node.first_arc, node.end_arc):
                if alpha[t, arcs[a].source] + arcs[a].log_prob > score:
                    n, score = arcs[a].source, alpha[t, arcs[a].source] + arcs[a].log_prob
        else:
            t -= 1
            path[t, 0] = n
            source = arcs[node.first_arc].source
            if alpha[t, source] + leave[node.state] > alpha[t, n]:
                n = source
    return path


@_compiled
def _final_shares(last_row: np.ndarray, nodes: np.ndarray) -> tuple[float, np.ndarray]:
    ends = last_row + nodes["final"]
    top, shares = ends.max(), np.zeros(len(nodes))
    if top < IMPOSSIBLE / 2:
        return -math.inf, shares
    for n in np.flatnonzero(ends > top - _NEGLIGIBLE_NATS):
        shares[n] = math.exp(ends[n] - top)
    return top + math.log(shares.sum()), shares / shares.sum()


@_compiled
def backward_best(
    alpha: np.ndarray,
    leave: np.ndarray,
    nodes: np.ndarray,
    arcs: np.ndarray,
    occupancy: np.ndarray,
    exits: np.ndarray,
) -> float:
    """Return the sum over each final node's best path; add its derivatives to the last two."""
    total, shares = _final_shares(alpha[-1], nodes)
    traced = np.flatnonzero(shares > _UNTRACED_SHARE)
    shares /= max(shares[traced].sum(), _UNTRACED_SHARE)
    for last in traced:
        path = trace(alpha, leave, nodes, arcs, last)
        for t in range(len(path)):
            state = nodes[path[t, 0]].state
            occupancy[t, state] += shares[last]
            if t + 1 == len(path) or path[t + 1, 0] != path[t, 0] or path[t, 1] != NO_WORD:
                exits[state] += shares[last]
    return total


@_compiled
def backward_all(
    alpha: np.ndarray,
    leave: np.ndarray,
    nodes: np.ndarray,
    arcs: np.ndarray,
    occupancy: np.ndarray,
    exits: np.ndarray,
) -> float:
    """Return the sum over all paths; add its derivatives to the last two."""
    total, shares = _final_shares(alpha[-1], nodes)
    earlier = np.zeros(len(nodes))
    for t in range(len(alpha) - 1, 0, -1):
        for n in range(len(nodes) - 1, 0, -1):
            if shares[n] < _NEGLIGIBLE_SHARE:
                continue
            state, first = nodes[n].state, nodes[n].first_arc
            if state == JUNCTION:
                for a in range(first, nodes[n].end_arc):
                    part = alpha[t, arcs[a].source] + arcs[a].log_prob - alpha[t, n]
                    shares[arcs[a].source] += shares[n] * math.exp(part)
                continue
            source = arcs[first].source
            lead = alpha[t - 1, n] - alpha[t - 1, source] - leave[state]
            entered = shares[n] / (1 + math.exp(lead))
            occupancy[t - 1, state] += shares[n]
            exits[state] += entered
            earlier[source] += entered
            earlier[n] += shares[n] - entered
        shares, earlier = earlier, shares
        earlier[:] = 0.0
    return total
