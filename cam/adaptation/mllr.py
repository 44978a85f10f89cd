"""MLLR of the means, μ' = A·μ + b (Leggetter and Woodland, 1995), in three forms."""

from dataclasses import dataclass, replace

import numpy as np

from cam.packing.quantisers import quantise
from cam.reference.base.fixed import Ints
from cam.reference.base.values import Form, Values
from cam.reference.scoring.codebook import Codebook, Method

FORMS = ("full", "codeword", "link")

# A few words cannot settle a full matrix, so the transform has a Gaussian prior around the
# identity. These are its precisions. Each frame of data adds a precision of about 2.
_BIAS_PRIOR = 100.0  # For b.
_DIAGONAL_PRIOR = 100.0  # For the diagonal of A.
_CROSS_PRIOR = 1000.0  # For the rest of A, which has many more entries to estimate.


@dataclass(frozen=True)
class Statistics:
    """The frames that each Gaussian was given. Those of two utterances can be added."""

    count: np.ndarray  # (gaussian,)
    total: np.ndarray  # (gaussian, size): the sum of its frames

    @classmethod
    def of(cls, gaussians: int, chosen: Ints, seen_q10: Ints) -> "Statistics":
        """Accumulate frames under their chosen Gaussians."""
        total = np.zeros((gaussians + 1, seen_q10.shape[1]))
        np.add.at(total, chosen, seen_q10 / 1024)
        return cls(np.bincount(chosen, minlength=gaussians)[:gaussians], total[:gaussians])

    def __add__(self, other: "Statistics") -> "Statistics":
        return Statistics(self.count + other.count, self.total + other.total)


def estimate(book: Codebook, statistics: Statistics, allowed: np.ndarray) -> np.ndarray:
    """Estimate [A b], of shape (size, size + 1). A is zero where `allowed` is false."""
    seen = statistics.count > 0
    mean, count = book.mean_q10[seen] / 1024, statistics.count[seen, None]
    precision = 2 * np.log(2) * (book.scale_q10[seen] / 1024) ** 2
    residual = statistics.total[seen] - count * mean
    transform = np.eye(book.size, book.size + 1)
    for d, row in enumerate(transform):
        prior = np.append(np.full(book.size, _CROSS_PRIOR), _BIAS_PRIOR)
        prior[d] = _DIAGONAL_PRIOR
        free = np.append(allowed[d], True)
        inputs = _extended(mean)[:, free]
        weighted = inputs.T * precision[:, d]
        curvature = weighted @ (count * inputs) + np.diag(prior[free])
        row[free] += np.linalg.solve(curvature, weighted @ residual[:, d])
    return transform


def transformed(book: Codebook, statistics: Statistics, form: str) -> Codebook:
    """Return the codebook with its means transformed.

    `codeword` and `link` need subspaces; `full` takes any Gaussians, and leaves them untied.
    """
    if form == "codeword":
        assert book.subspaces
        # A prototype can only be a function of its own subspace.
        together = np.equal.outer(book.subspaces.of_dimension, book.subspaces.of_dimension)
        prototype_q10 = _applied_q10(estimate(book, statistics, together), book.means.decoded)
        return replace(book, means=_requantised(book, prototype_q10))
    transform = estimate(book, statistics, np.ones((book.size, book.size), bool))
    mean_q10 = _applied_q10(transform, book.mean_q10)
    if form == "link":
        return _relinked(book, mean_q10)
    if not book.subspaces:
        return book.with_means(mean_q10)
    scales, (of_dimension, links, _) = book.scales, book.subspaces
    if not book.tied:
        scales = Values(scales.grid, np.take_along_axis(scales.codes, links[:, of_dimension], 0))
    return Codebook(Method.DIRECT, _requantised(book, mean_q10), scales, book.features)


def _extended(mean: np.ndarray) -> np.ndarray:
    return np.pad(mean, ((0, 0), (0, 1)), constant_values=1)


def _applied_q10(transform: np.ndarray, mean_q10: Ints) -> Ints:
    return np.rint(1024 * _extended(mean_q10 / 1024) @ transform.T).astype(np.int64)


def _requantised(book: Codebook, mean_q10: Ints) -> Values:
    return quantise(mean_q10, book.means.grid.bits, book.means.grid.form == Form.LISTED)


def _relinked(book: Codebook, mean_q10: Ints) -> Codebook:
    """Link each moved Gaussian to the prototypes with the least Kullback-Leibler divergence."""
    assert book.subspaces
    of_dimension, links, _ = book.subspaces
    centre_q10 = book.means.decoded
    scale = np.broadcast_to(book.scales.decoded, centre_q10.shape) / 1024
    relinked = np.empty_like(links)
    for subspace in range(links.shape[1]):
        own = of_dimension == subspace
        apart = (mean_q10[:, None, own] - centre_q10[:, own]) / 1024 * scale[:, own]
        ratio = (scale[:, own] / (book.scale_q10[:, None, own] / 1024)) ** 2
        divergence = 2 * np.log(2) * apart**2 + ratio - np.log(ratio)
        relinked[:, subspace] = divergence.sum(2).argmin(1)
    return replace(book, subspaces=book.subspaces._replace(links=relinked))
