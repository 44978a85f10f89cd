"""Quantising Gaussians, choosing how they are scored, and writing their section."""

import math
from dataclasses import replace

import numpy as np

from cam.packing.fields import Levels, Writer
from cam.packing.quantisers import Precision, quantise, quantise_factors
from cam.reference.base.values import FACTORS, TABLE_BITS, VALUES_Q10, Form, Grid, Range, Values
from cam.reference.scoring.codebook import (
    MAX_LINEAR_SCALE_Q10,
    MAX_PROTOTYPES,
    MAX_TABLE_SHIFT,
    Codebook,
    Method,
    Subspaces,
)

# One table can hold every distance if a mean, a variance and a feature have at most this many bits
# together. It then takes 8 kB of RAM.
CONSTANT_TABLE_BITS = 13
_TIED_SCALE_BITS = 12  # Tied variances are few, so each can be stored finely.
_FEATURE_SAMPLES = 1 << 16  # The random values to which the features' grid is fitted.


def quantise_codebook(
    mean: np.ndarray,
    log_var: np.ndarray,
    precision: Precision,
    ties: tuple[np.ndarray, np.ndarray] | None = None,
    *,
    moved: bool = False,
) -> Codebook:
    """Round the Gaussians to a precision, and choose the quickest way to score them.

    `mean` and `log_var` are (row, size). With `ties`, which holds each dimension's subspace and the
    (gaussian, subspace) links, the rows are prototypes. `moved` says that each state transforms the
    frame (ULT), in which case a table that is built for one frame cannot be shared between states.
    """
    subspaces, rows = None, np.arange(len(mean))[:, None]
    if ties is not None:
        widest = int(np.bincount(ties[0]).max())
        shift = min((widest + 2).bit_length() - 1, MAX_TABLE_SHIFT)  # wider sums need more range
        subspaces = Subspaces(*ties, None if moved else shift)
        rows = ties[1][:, ties[0]]
    whole_mean, whole_log_var = (np.take_along_axis(table, rows, 0) for table in (mean, log_var))
    stored_log_var = log_var if precision.variance_bits else whole_log_var.mean(0)
    log_scale_q10 = 10 - 0.5 * (stored_log_var / math.log(2) + math.log2(2 * math.log(2)))
    scale_bits = precision.variance_bits or _TIED_SCALE_BITS
    codebook = Codebook(
        Method.DIRECT,
        quantise(1024 * mean, precision.mean_bits, precision.lloyd),
        quantise_factors(log_scale_q10, scale_bits, precision.lloyd),
        _feature_grid(whole_mean, whole_log_var, precision) if precision.feature_bits else None,
        subspaces,
    )
    return replace(codebook, method=_quickest_method(codebook, moved))


def _feature_grid(mean: np.ndarray, log_var: np.ndarray, precision: Precision) -> Grid:
    """Fit the features' grid to values drawn from the Gaussians, in place of training frames."""
    generator = np.random.RandomState(0)  # unlike default_rng, the same in every NumPy release
    chosen = np.arange(max(_FEATURE_SAMPLES, mean.size)) % mean.size
    spread = np.exp(log_var.clip(max=20).ravel()[chosen] / 2)
    samples = mean.ravel()[chosen] + spread * generator.standard_normal(len(chosen))
    return quantise(1024 * samples, precision.feature_bits, precision.lloyd).grid


def _quickest_method(codebook: Codebook, moved: bool) -> Method:
    if codebook.subspaces:
        return Method.SUBSPACE
    means, scales, features = codebook.means.grid, codebook.scales, codebook.features
    bits = means.bits + (0 if codebook.tied else scales.grid.bits)
    if bits > TABLE_BITS:
        return Method.DIRECT
    if codebook.tied and means.form == Form.UNIFORM and not features:
        return Method.LINEAR if scales.decoded.max() <= MAX_LINEAR_SCALE_Q10 else Method.DIRECT
    constant = features and not codebook.tied and bits + features.bits <= CONSTANT_TABLE_BITS
    # Otherwise tables are built for each frame, which pays once most entries are looked up.
    return Method.PAIRS if constant or (1 << bits <= len(codebook) and not moved) else Method.DIRECT


def codebook_section(codebook: Codebook) -> bytes:
    """The inverse of `Codebook.read`."""
    writer = Writer()
    writer.field(16, len(codebook), "the number of Gaussians", 1)
    writer.field(2, codebook.method, "the method")
    writer.flags(codebook.tied)
    writer.flags(codebook.features is not None, bits=5)
    if codebook.features:
        _write_grid(writer, codebook.features, VALUES_Q10)
    if codebook.subspaces:
        _write_subspaces(writer, codebook.subspaces, len(codebook.means.codes))
    if codebook.method == Method.PAIRS:
        _write_pairs(writer, codebook)
    else:
        write_values(writer, codebook.means, VALUES_Q10)
        write_values(writer, codebook.scales, FACTORS)
    return writer.content()


def _write_subspaces(writer: Writer, subspaces: Subspaces, prototypes: int) -> None:
    count = subspaces.links.shape[1]
    writer.field(8, prototypes - 1, "the last prototype's number", most=MAX_PROTOTYPES - 1)
    writer.field(8, count, "the number of subspaces", 1)
    writer.field(8, 0 if subspaces.shift is None else subspaces.shift + 1, "the tables' shift")
    writer.codes(subspaces.of_dimension, (count - 1).bit_length())
    writer.codes(subspaces.links, (prototypes - 1).bit_length())


def _write_pairs(writer: Writer, codebook: Codebook) -> None:
    means, scales = codebook.means, codebook.scales
    _write_grid(writer, means.grid, VALUES_Q10)
    if codebook.tied:
        write_values(writer, scales, FACTORS)
        writer.codes(means.codes, means.grid.bits)
    else:
        _write_grid(writer, scales.grid, FACTORS)
        pairs = means.codes | scales.codes << means.grid.bits
        writer.codes(pairs, means.grid.bits + scales.grid.bits)


def write_values(writer: Writer, values: Values, limits: Range) -> None:
    """Writes a quantised array: the inverse of `Values.read`."""
    _write_grid(writer, values.grid, limits)
    writer.codes(values.codes, values.grid.bits)


def _write_grid(writer: Writer, grid: Grid, limits: Range) -> None:
    writer.field(8, grid.form, "a grid's form")
    if grid.form == Form.LISTED:
        writer.field(8, grid.bits, "a grid's bits")
        writer.codes(grid.levels - limits.least, 16)
    else:
        writer.levels(Levels(grid.bits, grid.low, grid.step, np.zeros(0, np.int64)))
