"""The sections of the Gaussians, their transforms and the states' weights."""

import math
from typing import TYPE_CHECKING

import numpy as np

from cam.packing.codebook import codebook_section, quantise_codebook, write_values
from cam.packing.fields import Writer
from cam.packing.quantisers import Precision, exact, quantise, quantise_factors, uniform
from cam.reference.base.container import Tag
from cam.reference.base.values import FACTORS, VALUES_Q10
from cam.reference.scoring.mixtures import MAX_BEST, MAX_COST_Q4, Layout

if TYPE_CHECKING:
    from torch import Tensor

    from cam.models.scoring.mixtures import Mixtures
    from cam.models.scoring.ult import Ult

_MAX_WEIGHT_COST_Q4 = 20 << 4  # The cost, as −log2, of a weight of one in a million.


def as_array(tensor: "Tensor") -> np.ndarray:
    """Copies a tensor to a NumPy array of float64."""
    return tensor.detach().cpu().double().numpy()


def scorer_sections(mixtures: "Mixtures", quantize: str) -> dict[str, bytes]:
    """Quantises and packs the Gaussians, their weights and any transforms, by tag."""
    precision = Precision.parse(quantize)
    sections: dict[str, bytes] = {Tag.GAUSSIANS: _gaussians_section(mixtures, precision)}
    if mixtures.transform is not None:
        sections[Tag.TRANSFORMS] = _transforms_section(mixtures.transform, precision)
    return sections | {Tag.MIXTURES: _mixtures_section(mixtures, precision)}


def _gaussians_section(mixtures: "Mixtures", precision: Precision) -> bytes:
    stored, tied = mixtures.codebook.stored, mixtures.codebook.ties
    ties = None if tied is None else (tied.of_dimension.cpu().numpy(), tied.links.cpu().numpy())
    mean, log_var = as_array(stored.mean), as_array(stored.log_var)
    moved = mixtures.transform is not None
    return codebook_section(quantise_codebook(mean, log_var, precision, ties, moved=moved))


def _transforms_section(transform: "Ult", precision: Precision) -> bytes:
    """Pack each state's ULT.

    β gets as many bits as a mean. α gets those of a variance, or of a mean if variances are tied.
    """
    writer = Writer()
    groups = transform.beta.shape[1]
    writer.field(8, groups, "the number of transforms a state", 1)
    writer.flags(transform.log_alpha is not None, bits=8)
    beta = quantise(1024 * as_array(transform.beta), precision.mean_bits, precision.lloyd)
    write_values(writer, beta, VALUES_Q10)
    if transform.log_alpha is not None:
        log_inverse_q12 = 12 - as_array(transform.log_alpha) / math.log(2)
        bits = precision.variance_bits or precision.mean_bits
        write_values(writer, quantise_factors(log_inverse_q12, bits, precision.lloyd), FACTORS)
    writer.codes(transform.group.cpu().numpy(), (groups - 1).bit_length())
    return writer.content()


def _mixtures_section(mixtures: "Mixtures", precision: Precision) -> bytes:
    """Pack the states' weights as costs, in the layout that docs/blob-format.md gives for `M`."""
    weights = mixtures.weights
    kept = weights.kept.cpu().numpy()
    costs_q4 = -16 * np.log2(as_array(weights()).clip(min=1e-30))
    layout = Layout.BEST if mixtures.best else Layout.LISTED if mixtures.shared else Layout.OWNED
    writer = Writer()
    writer.field(16, len(kept), "the number of states", 1)
    writer.field(2, layout, "the layout")
    writer.flags(precision.halved)
    writer.flags(weights.leader is not None, bits=5)
    if weights.leader is not None:
        leaders, row = np.unique(weights.leader.cpu().numpy(), return_inverse=True)
        writer.field(16, len(leaders), "the number of clusters", 1)
        writer.codes(row, (len(leaders) - 1).bit_length())
        kept, costs_q4 = kept[leaders], costs_q4[leaders]
    if mixtures.best:
        floor_q4 = round(-16 * math.log2(weights.floor)) if weights.floor else MAX_COST_Q4
        writer.field(8, min(mixtures.best, kept.shape[1]), "model.best", 1, MAX_BEST)
        writer.field(16, min(floor_q4, MAX_COST_Q4), "the floor's cost")
        writer.flags(not kept.all(), bits=8)
        writer.codes(~kept.T, int(not kept.all()))
        kept, costs_q4 = kept.T, costs_q4.T
    else:
        _write_counts(writer, kept.sum(1))
    writer.levels(uniform(costs_q4[kept], precision.weight_bits, 0, _MAX_WEIGHT_COST_Q4))
    if layout == Layout.LISTED:
        writer.codes(kept[~kept.all(1)].nonzero()[1], (kept.shape[1] - 1).bit_length())
    return writer.content()


def _write_counts(writer: Writer, counts: np.ndarray) -> None:
    """Write how many weights each row keeps: as runs of equal counts, or one by one if shorter."""
    choices = []
    for starts in (np.flatnonzero(np.diff(counts, prepend=0)), np.arange(len(counts))):
        choices.append((exact(np.diff(starts, append=len(counts))), exact(counts[starts])))
    lengths, values = min(choices, key=lambda arrays: sum(a.bits * len(a.codes) for a in arrays))
    writer.field(16, len(lengths.codes), "the number of runs", 1)
    writer.levels(lengths)
    writer.levels(values)
