"""Tying Gaussians to prototypes in each subspace, by k-means or by likelihood (MLDC).

All subspaces are clustered side by side. The three methods grow their clusters in the same way,
and differ only in what a member costs and in where a cluster's prototype lies.
"""

from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor

from cam.estimation.merging import Gaussians
from cam.models.scoring.codebook import AnyCodebook, Codebook, SubspaceCodebook, Ties

_SPLIT_ROUNDS = 3  # The rounds of k-means within a cluster that is being split.
_MOVE_ROUNDS = 3  # The rounds over all clusters, after each split.
_LAST_ROUNDS = 30  # The rounds over all clusters, once there are enough.
_LEAST_FRAMES = 1e-3  # With this weight, a Gaussian without frames still finds its prototypes.


def _euclidean(member: Gaussians, prototype: Gaussians) -> Tensor:
    spread = member.variance.sqrt() - prototype.variance.sqrt()
    return (member.mean - prototype.mean).square() + spread.square()


def _bhattacharyya(member: Gaussians, prototype: Gaussians) -> Tensor:
    total = member.variance + prototype.variance
    logs = (total / 2).log() - member.variance.log() / 2 - prototype.variance.log() / 2
    return (member.mean - prototype.mean).square() / (4 * total) + logs / 2


def _cross_entropy(member: Gaussians, prototype: Gaussians) -> Tensor:
    """Return the −log likelihood of the member's frames under the prototype, less a constant."""
    square = member.variance + (member.mean - prototype.mean).square()
    return (square / prototype.variance + prototype.variance.log()) / 2


DISTANCES: dict[str, Callable[[Gaussians, Gaussians], Tensor]] = {
    "mldc": _cross_entropy,
    "euclidean": _euclidean,
    "bhattacharyya": _bhattacharyya,
}


class _Clustering(NamedTuple):
    members: Gaussians  # (subspace, gaussian[, width]); labels are (subspace, gaussian)
    method: str

    def prototypes(self, labels: Tensor, count: int) -> Gaussians:
        """Return each cluster's prototype. An empty cluster gets a standard Gaussian."""
        weight, mean, variance = self.members
        total = weight.new_zeros(len(labels), count).scatter_add(1, labels, weight)
        share, index = (weight / total.gather(1, labels))[..., None], _widened(labels, mean)

        def average(values: Tensor) -> Tensor:
            sums = values.new_zeros(len(labels), count, values.shape[2])
            return sums.scatter_add(1, index, share * values)

        centre = average(mean)
        if self.method == "euclidean":
            spread = average(variance.sqrt()).square()
        else:
            spread = average(variance + (mean - centre.gather(1, index)).square())
        return Gaussians(total, centre, spread.where(total[..., None] > 0, 1))

    def costs(self, prototypes: Gaussians, labels: Tensor) -> Tensor:
        """Return each member's cost under the prototype that its label names."""
        own = _chosen(prototypes, labels)
        return self.members.weight * DISTANCES[self.method](self.members, own).sum(2)

    def moved(self, labels: Tensor, count: int, rounds: int) -> Tensor:
        """Run k-means: move each member to its nearest prototype, and repeat."""
        members = Gaussians(*(field[:, :, None] for field in self.members))
        for _ in range(rounds):
            prototypes = Gaussians(*(field[:, None] for field in self.prototypes(labels, count)))
            nearest = DISTANCES[self.method](members, prototypes).sum(3).argmin(2)
            if torch.equal(nearest, labels):
                break
            labels = nearest
        return labels

    def split(self, labels: Tensor, count: int) -> Tensor:
        """In each subspace, split the cluster whose cost falls most. The new one is `count`.

        Two first guesses are tried: by the members' means, and by their variances.
        """
        whole = self.prototypes(labels, count)
        before, own = self.costs(whole, labels), _chosen(whole, labels)
        _, mean, variance = self.members
        trials = []
        for offset in (mean - own.mean, variance - own.variance):
            sums = torch.zeros_like(whole.mean).scatter_add(1, _widened(labels, mean), offset**2)
            widest = sums.argmax(2).gather(1, labels)[..., None]
            side, after = self._halved(labels, count, offset.gather(2, widest)[..., 0] > 0)
            gain = torch.zeros_like(whole.weight).scatter_add(1, labels, before - after)
            most, cluster = gain.max(1, keepdim=True)
            trials.append((most, side & (labels == cluster)))
        (by_mean, first), (by_variance, second) = trials
        return labels.masked_fill(first.where(by_mean >= by_variance, second), count)

    def _halved(self, labels: Tensor, count: int, side: Tensor) -> tuple[Tensor, Tensor]:
        """Split every cluster, from a first guess of `side`. Return each member's side and cost."""
        for _ in range(_SPLIT_ROUNDS):
            halves = self.prototypes(2 * labels + side, 2 * count)
            left, right = (self.costs(halves, 2 * labels + half) for half in (0, 1))
            side = right < left
        return side, left.minimum(right)


def _widened(labels: Tensor, like: Tensor) -> Tensor:
    return labels[..., None].expand(-1, -1, like.shape[2])


def _chosen(prototypes: Gaussians, labels: Tensor) -> Gaussians:
    weight, mean, variance = prototypes
    index = _widened(labels, mean)
    return Gaussians(weight.gather(1, labels), mean.gather(1, index), variance.gather(1, index))


@torch.no_grad()
def tie(
    codebook: AnyCodebook, frames: Tensor, of_dimension: Tensor, count: int, method: str
) -> SubspaceCodebook:
    """Tie a codebook's Gaussians to prototypes, subspace by subspace.

    Each subspace gets `count` prototypes. `frames` is each Gaussian's occupancy, which only MLDC
    uses. No pass over the data is needed: after EM, a Gaussian's mean, variance and occupancy are
    the statistics of its frames. After gradient training they are not, but clustering them keeps
    what that training learned.
    """
    owned = of_dimension == torch.arange(int(of_dimension.max()) + 1)[:, None]
    place = (owned.cumsum(1) - 1)[of_dimension, torch.arange(len(of_dimension))]

    def by_subspace(values: Tensor, padding: float) -> Tensor:
        table = torch.full((len(owned), len(codebook), int(place.max()) + 1), padding)
        table[of_dimension, :, place] = values.T
        return table

    weight = (
        frames.float().clamp(min=_LEAST_FRAMES) if method == "mldc" else torch.ones(len(frames))
    )
    mean, variance = by_subspace(codebook.mean, 0.0), by_subspace(codebook.log_var.exp(), 1.0)
    clustering = _Clustering(Gaussians(weight.expand(len(owned), -1), mean, variance), method)
    labels = torch.zeros(len(owned), len(codebook), dtype=torch.long)
    for present in range(1, count):
        labels = clustering.moved(clustering.split(labels, present), present + 1, _MOVE_ROUNDS)
    labels = clustering.moved(labels, count, _LAST_ROUNDS)
    _, mean, variance = clustering.prototypes(labels, count)
    stored = Codebook(mean[of_dimension, :, place].T, variance[of_dimension, :, place].T.log())
    return SubspaceCodebook(stored, Ties(of_dimension, labels.T.contiguous()))
