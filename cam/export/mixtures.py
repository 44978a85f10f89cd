"""The sections of the Gaussians, their transforms and the states' weights."""

import math
from typing import TYPE_CHECKING

import numpy as np

from cam.export.packing import Writer
from cam.export.quantisers import Precision, exact, uniform
from cam.reference.container import Tag
from cam.reference.scorer import MAX_FACTOR, MAX_LOG_FACTOR_Q10, VALUE_LIMIT_Q10, Layout

if TYPE_CHECKING:
    from torch import Tensor

    from cam.models.codebook import Codebook
    from cam.models.mixtures import Mixtures
    from cam.models.ult import Ult

_TIED_SCALE_BITS = 12
_MAX_WEIGHT_COST_Q4 = 20 << 4  # a weight of one in a million
_BITS_PER_NAT = 1 / math.log(2)


def as_array(tensor: "Tensor") -> np.ndarray:
    return tensor.detach().cpu().double().numpy()


def scorer_sections(mixtures: "Mixtures", quantize: str) -> dict[str, bytes]:
    precision = Precision.parse(quantize)
    sections: dict[str, bytes] = {Tag.GAUSSIANS: gaussians_section(mixtures.codebook, precision)}
    if mixtures.transform is not None:
        sections[Tag.TRANSFORMS] = transforms_section(mixtures.transform, precision)
    return sections | {Tag.MIXTURES: mixtures_section(mixtures, precision)}


def gaussians_section(codebook: "Codebook", precision: Precision) -> bytes:
    writer = Writer()
    tied = precision.variance_bits == 0
    writer.field(16, len(codebook), "the number of Gaussians", 1)
    writer.flags(tied, bits=8)
    _write_values(writer, as_array(codebook.mean), precision.mean_bits)
    log_var = as_array(codebook.log_var)
    if tied:
        log_var = log_var.mean(0)
    log_scale = -0.5 * (_BITS_PER_NAT * log_var + math.log2(2 * math.log(2)))
    _write_factors(writer, log_scale + 10, precision.variance_bits or _TIED_SCALE_BITS)
    return writer.content()


def transforms_section(transform: "Ult", precision: Precision) -> bytes:
    """β has the means' bits and α the variances', or the means' where variances are tied."""
    writer = Writer()
    groups = transform.beta.shape[1]
    writer.field(8, groups, "the number of transforms a state", 1)
    writer.flags(transform.log_alpha is not None, bits=8)
    _write_values(writer, as_array(transform.beta), precision.mean_bits)
    if transform.log_alpha is not None:
        log_inverse = -_BITS_PER_NAT * as_array(transform.log_alpha)
        _write_factors(writer, log_inverse + 12, precision.variance_bits or precision.mean_bits)
    writer.codes(transform.group.cpu().numpy(), (groups - 1).bit_length())
    return writer.content()


def mixtures_section(mixtures: "Mixtures", precision: Precision) -> bytes:
    kept = mixtures.weights.kept.cpu().numpy()
    layout = Layout.OWNED if not mixtures.shared else Layout.ALL if kept.all() else Layout.LISTED
    costs_q4 = -16 * np.log2(as_array(mixtures.weights())[kept].clip(min=1e-30))
    writer = Writer()
    writer.field(16, len(kept), "the number of states", 1)
    writer.field(8, layout, "the layout")
    writer.levels(exact(kept.sum(1)))
    writer.levels(uniform(costs_q4, precision.weight_bits, 0, _MAX_WEIGHT_COST_Q4))
    if layout == Layout.LISTED:
        writer.codes(kept.nonzero()[1], (kept.shape[1] - 1).bit_length())
    return writer.content()


def _write_values(writer: Writer, values: np.ndarray, bits: int) -> None:
    writer.levels(uniform(1024 * values, bits, -VALUE_LIMIT_Q10, VALUE_LIMIT_Q10))


def _write_factors(writer: Writer, log2_factors: np.ndarray, bits: int) -> None:
    """Few bits are best spent on logarithms; many need no table to be read."""
    logarithmic = bits <= 8
    writer.flags(logarithmic, bits=8)
    if logarithmic:
        writer.levels(uniform(1024 * log2_factors, bits, 0, MAX_LOG_FACTOR_Q10))
    else:
        writer.levels(uniform(np.exp2(log2_factors.clip(max=16)), bits, 1, MAX_FACTOR))
