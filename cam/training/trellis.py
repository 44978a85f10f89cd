"""Compiled inner loops of the search over one utterance and one state graph.

`scores` is (frame, state). A path collects the score of each frame's state, the weights of its
arcs, and `leave[state]` whenever it leaves a state. With `best`, merging paths keep the better
one (Viterbi); otherwise they add up (the forward algorithm). Final nodes always add up.
"""

import math

import numba
import numpy as np

from cam.language.states import JUNCTION, NO_WORD

IMPOSSIBLE = -1e30
_NEGLIGIBLE_NATS = 30.0
_NEGLIGIBLE_MASS = 1e-10
_compiled = numba.njit(cache=True, nogil=True)


@_compiled
def _merge(a: float, b: float, best: bool) -> float:
    high = max(a, b)
    if best or abs(a - b) > _NEGLIGIBLE_NATS or high <= IMPOSSIBLE:
        return high
    return high + math.log(1.0 + math.exp(-abs(a - b)))


@_compiled
def forward(
    scores: np.ndarray, leave: np.ndarray, nodes: np.ndarray, arcs: np.ndarray, best: bool
) -> np.ndarray:
    """(frame + 1, node): the score of the paths that leave each node after so many frames."""
    alpha = np.empty((len(scores) + 1, len(nodes)))
    alpha[0] = IMPOSSIBLE
    alpha[0, 0] = 0.0
    alpha[1:, 0] = IMPOSSIBLE
    emitting = 1 + np.count_nonzero(nodes["state"] != JUNCTION)
    # Unsigned indices spare a check for negative ones. A node with a state has one arc.
    state = nodes["state"][:emitting].astype(np.uint32)
    source = np.zeros(emitting, np.uint32)
    entry = np.zeros(emitting)
    for n in range(1, emitting):
        arc = arcs[nodes[n].first_arc]
        source[n], entry[n] = arc.source, arc.log_prob + leave[state[n]]
    for t in range(len(alpha)):
        now = alpha[t]
        if t > 0:
            before, frame = alpha[t - 1], scores[t - 1]
            for n in range(np.uint32(1), np.uint32(emitting)):
                now[n] = _merge(before[n], before[source[n]] + entry[n], best) + frame[state[n]]
        for n in range(emitting, len(nodes)):
            total = IMPOSSIBLE
            for a in range(nodes[n].first_arc, nodes[n].end_arc):
                total = _merge(total, now[arcs[a].source] + arcs[a].log_prob, best)
            now[n] = total
    return alpha


@_compiled
def _best_arc(row: np.ndarray, first: int, end: int, arcs: np.ndarray) -> tuple[int, float]:
    source, score = 0, -math.inf
    for a in range(first, end):
        if row[arcs[a].source] + arcs[a].log_prob > score:
            source, score = arcs[a].source, row[arcs[a].source] + arcs[a].log_prob
    return source, score


@_compiled
def posteriors(
    scores: np.ndarray,
    leave: np.ndarray,
    nodes: np.ndarray,
    arcs: np.ndarray,
    best: bool,
    occupancy: np.ndarray,
    exits: np.ndarray,
) -> float:
    """Return the total score, and add its derivatives by `scores` and `leave` to the last two.

    The backward pass hands each node's share of the total on to the nodes that fed it, so it
    needs no second table and skips the many nodes that have no share.
    """
    alpha = forward(scores, leave, nodes, arcs, best)
    ends = alpha[-1] + nodes["final"]
    if ends.max() < IMPOSSIBLE / 2:
        return -math.inf
    mass, earlier = np.zeros(len(nodes)), np.zeros(len(nodes))
    for n in np.flatnonzero(ends > ends.max() - _NEGLIGIBLE_NATS):
        mass[n] = math.exp(ends[n] - ends.max())
    total = ends.max() + math.log(mass.sum())
    mass /= mass.sum()
    for t in range(len(scores), 0, -1):
        for n in range(len(nodes) - 1, 0, -1):
            if mass[n] < _NEGLIGIBLE_MASS:
                continue
            state, first, end = nodes[n].state, nodes[n].first_arc, nodes[n].end_arc
            if state != JUNCTION:
                source = arcs[first].source
                entering = alpha[t - 1, source] + arcs[first].log_prob + leave[state]
                lead = alpha[t - 1, n] - entering
                entered = mass[n] * (1.0 * (lead < 0) if best else 1 / (1 + math.exp(lead)))
                occupancy[t - 1, state] += mass[n]
                exits[state] += entered
                earlier[source] += entered
                earlier[n] += mass[n] - entered
            elif best:
                mass[_best_arc(alpha[t], first, end, arcs)[0]] += mass[n]
            else:
                for a in range(first, end):
                    share = alpha[t, arcs[a].source] + arcs[a].log_prob - alpha[t, n]
                    mass[arcs[a].source] += mass[n] * math.exp(share)
        mass, earlier = earlier, mass
        earlier[:] = 0.0
    return total


@_compiled
def best_path(
    scores: np.ndarray, leave: np.ndarray, nodes: np.ndarray, arcs: np.ndarray, states: np.ndarray
) -> tuple[float, list[int]]:
    """The best path's score and words, last word first. Its states are written to `states`."""
    alpha = forward(scores, leave, nodes, arcs, True)
    ends = alpha[-1] + nodes["final"]
    words = [NO_WORD for _ in range(0)]  # an empty list whose type the compiler can tell
    if ends.max() < IMPOSSIBLE / 2:
        return -math.inf, words
    t, n = len(scores), ends.argmax()
    while t > 0:
        node = nodes[n]
        if node.word != NO_WORD:
            words.append(int(node.word))
        if node.state == JUNCTION:
            n = _best_arc(alpha[t], node.first_arc, node.end_arc, arcs)[0]
            continue
        t -= 1
        states[t] = node.state
        source, entering = _best_arc(alpha[t], node.first_arc, node.end_arc, arcs)
        if entering + leave[node.state] > alpha[t, n]:
            n = source
    return ends.max(), words
