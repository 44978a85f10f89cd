"""Lattice-free MMI (Povey et al., 2016), for a model with one state a phone.

The numerator is a row's own states in order, each within a tolerance of its aligned time. The
denominator is every sequence of states under a bigram, so its cost does not depend on the
vocabulary. Both passes work on probabilities, scaled to sum to one on every frame.

A trained model leaves few states likely on a frame. The denominator follows only those, which is
several times as quick as multiplying by the whole bigram.
"""

from typing import NamedTuple

import numba
import numpy as np
import torch
from torch import Tensor

_LIKELIHOOD_RANGE = 40.0  # nats below a frame's best state, at which the others are floored
_NEGLIGIBLE_SHARE = 5e-4  # of a frame's probability: the denominator drops a state with less


class Supervision(NamedTuple):
    """The states that each row passes through. All are (row, segment), but for `counts`."""

    states: Tensor
    earliest: Tensor  # the first frame of scores that a segment may take
    latest: Tensor  # and the last
    counts: Tensor  # (row,): the segments that are not padding


class Occupancy(NamedTuple):
    """What a forward-backward pass finds. A row that has no path has zeros in both."""

    log_total: Tensor  # (row,)
    posteriors: Tensor  # (row, frame, state)


def lattice_free_mmi(
    scores: Tensor, supervision: Supervision, bigram: Tensor, boost: float
) -> tuple[Tensor, Tensor]:
    """Return the loss summed over frames, and the numerator's (row, frame, state) posteriors.

    `scores` are log likelihoods, and `bigram[i, j]` is the chance that state j follows a frame of
    state i. Paths gain `boost` nats for each frame off the numerator (Povey et al., 2008).
    """
    with torch.no_grad():
        likelihoods = _below_best(scores).exp_()
        right = numerator(likelihoods, supervision, bigram)
        heard, own, table = (x.cpu().numpy() for x in (likelihoods, right.posteriors, bigram))
        log_total, difference = map(torch.from_numpy, _boosted_difference(heard, own, table, boost))
        loss = (log_total.to(scores) - right.log_total).sum()
        gradient = difference.to(scores)
    return _with_gradient(loss, scores, gradient), right.posteriors


def path_divergence(scores: Tensor, wanted: Tensor, bigram: Tensor) -> Tensor:
    """Return the Kullback-Leibler divergence between two models' chances of all paths.

    It is summed over rows, and falls to zero as `scores` near `wanted` (Kanda et al., 2017).
    """
    with torch.no_grad():
        own, wanted = _below_best(scores), _below_best(wanted)
        target = _denominator(wanted.exp(), bigram, torch.zeros_like(wanted))
        found = _denominator(own.exp(), bigram, target.posteriors)
        lead = (target.posteriors * (wanted - own)).sum()
        loss = lead + (found.log_total - target.log_total).sum()
    return _with_gradient(loss, scores, found.posteriors - target.posteriors)


def _below_best(scores: Tensor) -> Tensor:
    return (scores - scores.amax(-1, keepdim=True)).clamp_(min=-_LIKELIHOOD_RANGE)


def _with_gradient(loss: Tensor, scores: Tensor, gradient: Tensor) -> Tensor:
    """Posteriors are the derivatives of totals, so autograd need not retrace the passes."""
    linear = torch.dot(scores.flatten(), gradient.flatten())
    return loss + (linear - linear.detach())


def _denominator(likelihoods: Tensor, bigram: Tensor, kept: Tensor) -> Occupancy:
    """Sum over all paths. States that are likely in `kept` are not dropped."""
    heard, table, own = (x.cpu().numpy() for x in (likelihoods, bigram, kept))
    posteriors = np.empty_like(heard)
    totals = [_all_paths(heard[row], table, own[row], posteriors[row]) for row in range(len(heard))]
    return Occupancy(likelihoods.new_tensor(totals), torch.from_numpy(posteriors).to(likelihoods))


@numba.njit(cache=True, nogil=True, fastmath=True)
def _boosted_difference(
    likelihoods: np.ndarray, right: np.ndarray, bigram: np.ndarray, boost: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's boosted denominator, and its posteriors less those that are `right`."""
    rows, frames, states = likelihoods.shape
    log_total, difference = np.zeros(rows), np.empty_like(likelihoods)
    for row in range(rows):
        if not right[row, 0].any():  # its phones do not fit their times
            difference[row] = 0
            continue
        boosted = likelihoods[row].copy()
        for t in range(frames):
            for state in range(states):
                if right[row, t, state]:
                    boosted[t, state] *= np.exp(-boost * right[row, t, state])
        # The boost is given back for each frame, so that a perfect model's loss is still zero.
        log_total[row] = _all_paths(boosted, bigram, right[row], difference[row]) + boost * frames
        for t in range(frames):
            for state in range(states):
                difference[row, t, state] -= right[row, t, state]
    return log_total, difference


@numba.njit(cache=True, nogil=True, fastmath=True)
def _all_paths(
    likelihoods: np.ndarray, bigram: np.ndarray, right: np.ndarray, posteriors: np.ndarray
) -> float:
    """Fill in one row's (frame, state) posteriors, and return its log total.

    A state that is `right` is never dropped, so the numerator's paths stay among these.
    """
    frames, states = likelihoods.shape
    alpha, scales = posteriors, np.empty(frames, likelihoods.dtype)
    active, counts = np.empty((frames, states), np.int32), np.zeros(frames, np.int64)
    predicted = np.ones(states, likelihoods.dtype)
    for t in range(frames):
        scales[t] = _dot(predicted, likelihoods[t])
        inverse, count = np.reciprocal(scales[t]), 0
        for j in range(states):
            share = predicted[j] * likelihoods[t, j] * inverse
            alpha[t, j] = share if max(share, right[t, j]) > _NEGLIGIBLE_SHARE else 0
        for j in range(states):
            active[t, count] = j
            count += alpha[t, j] > 0
        counts[t], predicted[:] = count, 0
        for i in active[t, :count]:
            share, successors = alpha[t, i], bigram[i]
            for j in range(states):
                predicted[j] += share * successors[j]

    ahead = np.zeros(states, likelihoods.dtype)  # each state's likelihood times its beta
    beta = np.ones(states, likelihoods.dtype)
    for t in range(frames - 1, -1, -1):
        if t < frames - 1:
            for i in active[t, : counts[t]]:
                beta[i] = _dot(bigram[i], ahead)
        ahead[:] = 0
        for i in active[t, : counts[t]]:
            alpha[t, i] *= beta[i]
            ahead[i] = beta[i] * likelihoods[t, i] / scales[t]
    return np.log(scales.astype(np.float64)).sum()


@numba.njit(cache=True, nogil=True, fastmath=True, inline="always")
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    total = first.dtype.type(0)
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


def numerator(likelihoods: Tensor, supervision: Supervision, bigram: Tensor) -> Occupancy:
    """Sum over the timings of each row's own states that the supervision allows."""
    arrays = [tensor.cpu().numpy() for tensor in (likelihoods, bigram, *supervision)]
    log_total, posteriors = _numerator(*arrays)
    return Occupancy(*(torch.from_numpy(x).to(likelihoods) for x in (log_total, posteriors)))


@numba.njit(cache=True, nogil=True)
def _numerator(
    likelihoods: np.ndarray,
    bigram: np.ndarray,
    states: np.ndarray,
    earliest: np.ndarray,
    latest: np.ndarray,
    counts: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    rows, frames, _ = likelihoods.shape
    log_total, posteriors = np.zeros(rows), np.zeros_like(likelihoods)
    for row in range(rows):
        count, state = counts[row], states[row]
        stay, advance = np.zeros(count), np.zeros(count + 1)  # into each segment
        emitted = np.zeros((frames, count + 1))
        for k in range(count):
            stay[k] = bigram[state[k], state[k]]
            advance[k] = bigram[state[k - 1], state[k]] if k else 0.0
            for t in range(max(0, earliest[row, k]), min(frames, latest[row, k] + 1)):
                emitted[t, k] = likelihoods[row, t, state[k]]

        alpha, scales = np.zeros((frames, count)), np.zeros(frames)
        alpha[0] = emitted[0, :count]  # a row may start, and end, in any segment that is in reach
        for t in range(frames):
            for k in range(count if t else 0):
                entering = alpha[t - 1, k] * stay[k] + alpha[t - 1, k - 1] * advance[k]
                alpha[t, k] = entering * emitted[t, k]
            scales[t] = alpha[t].sum()
            if scales[t] == 0:
                break
            alpha[t] /= scales[t]
        if scales[-1] == 0:
            continue

        log_total[row] = np.log(scales).sum()
        beta = np.ones(count + 1)
        for t in range(frames - 1, -1, -1):
            for k in range(count):
                posteriors[row, t, state[k]] += alpha[t, k] * beta[k]
                staying = stay[k] * emitted[t, k] * beta[k]
                advancing = advance[k + 1] * emitted[t, k + 1] * beta[k + 1]
                beta[k] = (staying + advancing) / scales[t]
    return log_total, posteriors
