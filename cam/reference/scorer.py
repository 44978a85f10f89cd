"""State scores: log2 densities of Gaussian mixtures, in Q4."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from cam.reference.container import Reader, Tag
from cam.reference.fixed import Ints, exp2, log2_q16, round_shift

MAX_SIZE = 255
VALUE_LIMIT_Q10 = 16383  # of means and of what they are compared with: a difference fits 16 bits
MAX_FACTOR = 32767
MAX_LOG_FACTOR_Q10 = (15 << 10) - 1
MAX_COST_Q4 = 1023
_DEVIATION_LIMIT_Q5 = 2047
_LOG_CONSTANT_Q16 = -71443  # ½·log2(ln 2 / π): a dimension's share of the normaliser
_SHARE_Q15 = exp2((15 << 16) - (np.arange(16) << 12))  # 2**(−i/16)
_BLOCK_VALUES = 1 << 16  # at a time, so that the inner loop stays in the cache


class Layout(IntEnum):
    """How a state's weights find their Gaussians."""

    LISTED = 0  # by stored indices
    OWNED = 1  # each weight has the next Gaussian to itself
    ALL = 2  # each state has a weight for every Gaussian


def read_factors(reader: Reader, count: int) -> Ints:
    """Positive 15-bit numbers, on a uniform grid or on one of at most 256 logarithms."""
    if reader.field(8, most=1):
        return exp2(reader.levels(count, 0, MAX_LOG_FACTOR_Q10, max_bits=8) << 6)
    return reader.levels(count, 1, MAX_FACTOR)


@dataclass(frozen=True)
class Codebook:
    mean_q10: Ints  # (gaussian, size)
    scale_q10: Ints  # (gaussian or 1, size): 1 / (σ·√(2·ln 2)), so that Σ z² is in bits

    @classmethod
    def read(cls, reader: Reader, size: int) -> "Codebook":
        reader.require(size <= MAX_SIZE)
        count = reader.field(16, least=1)
        tied = reader.field(8, most=1)
        mean_q10 = reader.levels(count * size, -VALUE_LIMIT_Q10, VALUE_LIMIT_Q10)
        scale_q10 = read_factors(reader, size if tied else count * size)
        return cls(mean_q10.reshape(count, size), scale_q10.reshape(-1, size))

    def __len__(self) -> int:
        return len(self.mean_q10)

    def densities_q4(self, x_q10: Ints, gaussians: Ints) -> Ints:
        """(size, frame) -> (len(gaussians), frame)."""
        mean_q10 = self.mean_q10[gaussians].astype(np.int32)[..., None]
        scale_q10 = np.broadcast_to(self.scale_q10, self.mean_q10.shape)[gaussians]
        peak_q4 = round_shift((log2_q16(scale_q10) - (10 << 16) + _LOG_CONSTANT_Q16).sum(1), 12)
        distance_q10 = np.zeros((len(gaussians), x_q10.shape[1]), np.int32)
        z = np.empty_like(distance_q10)
        # Products stay under 2**30, and so do 255 squares of 2047.
        for d, row_q10 in enumerate(x_q10.astype(np.int32)):
            np.subtract(row_q10, mean_q10[:, d], out=z)
            z *= scale_q10[:, d, None].astype(np.int32)
            z += 1 << 14
            z >>= 15
            z.clip(-_DEVIATION_LIMIT_Q5, _DEVIATION_LIMIT_Q5, out=z)
            z *= z
            distance_q10 += z
        return peak_q4.astype(np.int32)[:, None] - round_shift(distance_q10, 6)


@dataclass(frozen=True)
class Transforms:
    """ULT. The frame is moved instead of the Gaussians: x' = (x − β) / α."""

    group: Ints  # (gaussian,)
    beta_q10: Ints  # (state, group, size)
    inverse_alpha_q12: Ints | None

    @classmethod
    def read(cls, reader: Reader, states: int, codebook: Codebook) -> "Transforms":
        groups = reader.field(8, least=1)
        scaled = reader.field(8, most=1)
        shape = (states, groups, codebook.mean_q10.shape[1])
        count = shape[0] * shape[1] * shape[2]
        beta_q10 = reader.levels(count, -VALUE_LIMIT_Q10, VALUE_LIMIT_Q10).reshape(shape)
        inverse_alpha_q12 = read_factors(reader, count).reshape(shape) if scaled else None
        group = reader.codes(len(codebook), (groups - 1).bit_length(), most=groups - 1)
        return cls(group, beta_q10, inverse_alpha_q12)

    @property
    def parameters(self) -> int:
        return self.beta_q10.size * (1 if self.inverse_alpha_q12 is None else 2)

    def densities_q4(self, codebook: Codebook, x_q10: Ints, state: int, gaussians: Ints) -> Ints:
        """(size, frame) -> (len(gaussians), frame), as `state` sees them."""
        densities_q4 = np.empty((len(gaussians), x_q10.shape[1]), np.int32)
        for group, beta_q10 in enumerate(self.beta_q10[state]):
            moved_q10, log_gain_q4 = x_q10 - beta_q10.astype(np.int32)[:, None], 0
            if self.inverse_alpha_q12 is not None:
                factor_q12 = self.inverse_alpha_q12[state, group]
                moved_q10 = round_shift(moved_q10 * factor_q12.astype(np.int32)[:, None], 12)
                log_gain_q4 = int(round_shift((log2_q16(factor_q12) - (12 << 16)).sum(), 12))
            moved_q10 = np.clip(moved_q10, -VALUE_LIMIT_Q10, VALUE_LIMIT_Q10)
            members = self.group[gaussians] == group
            densities_q4[members] = (
                codebook.densities_q4(moved_q10, gaussians[members]) + log_gain_q4
            )
        return densities_q4


@dataclass(frozen=True)
class Mixtures:
    layout: Layout
    gaussians: list[Ints]  # for each state
    costs_q4: list[Ints]  # −log2 of their weights

    @classmethod
    def read(cls, reader: Reader, codebook_size: int) -> "Mixtures":
        states = reader.field(16, least=1)
        layout = Layout(reader.field(8, most=max(Layout)))
        counts = reader.levels(states, codebook_size if layout == Layout.ALL else 1, codebook_size)
        total = int(counts.sum())
        costs_q4 = reader.levels(total, 0, MAX_COST_Q4).astype(np.int32)
        if layout == Layout.LISTED:
            gaussians = reader.codes(total, (codebook_size - 1).bit_length(), codebook_size - 1)
        else:
            reader.require(layout == Layout.ALL or total == codebook_size)
            gaussians = np.arange(total) % codebook_size
        ends = counts.cumsum()[:-1]
        return cls(layout, np.split(gaussians, ends), np.split(costs_q4, ends))


@dataclass(frozen=True)
class Scorer:
    codebook: Codebook
    mixtures: Mixtures
    transforms: Transforms | None

    @classmethod
    def read(cls, sections: dict[str, bytes], name: str, size: int) -> "Scorer":
        codebook = Codebook.read(Reader(sections, Tag.GAUSSIANS, name), size)
        mixtures = Mixtures.read(Reader(sections, Tag.MIXTURES, name), len(codebook))
        transforms = None
        if Tag.TRANSFORMS in sections:
            reader = Reader(sections, Tag.TRANSFORMS, name)
            transforms = Transforms.read(reader, len(mixtures.gaussians), codebook)
        return cls(codebook, mixtures, transforms)

    def held(self, x_q10: Ints) -> Ints:
        """(frame, ...) from a reset onwards -> the frame that is scored in each one's place."""
        return x_q10

    @property
    def states(self) -> int:
        return len(self.mixtures.gaussians)

    @property
    def parameters(self) -> int:
        """As the papers count them, and as `budget=` does."""
        count = 2 * self.codebook.mean_q10.size + sum(map(len, self.mixtures.gaussians))
        if self.mixtures.layout == Layout.LISTED:
            count += len(self.codebook)
        return count + (self.transforms.parameters if self.transforms else 0)

    def scores_q4(self, x_q10: Ints) -> Ints:
        """(frame, size) -> (frame, state)."""
        widest = max(map(len, self.mixtures.gaussians))
        block = 1 + _BLOCK_VALUES // widest
        scores_q4 = np.empty((len(x_q10), self.states), np.int32)
        for start in range(0, len(x_q10), block):
            columns_q10 = x_q10[start : start + block].T.astype(np.int32, order="C")
            scores_q4[start : start + block] = self._block_q4(columns_q10).T
        return scores_q4

    def _block_q4(self, x_q10: Ints) -> Ints:
        codebook, mixtures = self.codebook, self.mixtures
        if self.transforms is None:
            parts = np.split(np.arange(len(codebook)), range(16, len(codebook), 16))
            shared_q4 = np.vstack([codebook.densities_q4(x_q10, part) for part in parts])
        rows = []
        for state, gaussians in enumerate(mixtures.gaussians):
            if self.transforms is None:
                densities_q4 = shared_q4[gaussians]
            else:
                densities_q4 = self.transforms.densities_q4(codebook, x_q10, state, gaussians)
            rows.append(log_sum_q4(densities_q4 - mixtures.costs_q4[state][:, None]))
        return np.stack(rows)


def log_sum_q4(terms_q4: Ints) -> Ints:
    """log2 Σ 2**term along the first axis. The order of the terms does not matter."""
    best_q4 = terms_q4.max(0)
    below_q4 = np.minimum(best_q4 - terms_q4, 16 << 4)
    total_q15 = (_SHARE_Q15[below_q4 & 15] >> (below_q4 >> 4)).sum(0)
    return best_q4 + round_shift(log2_q16(total_q15) - (15 << 16), 12)
