"""Learned features: a streaming stack of small convolutions."""

import math
from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn

from cam.models.encoder.layers import (
    SIGNED_RANGE,
    FoldedLayer,
    Layer,
    LayerShape,
    round_activations,
)


class Encoder(nn.Module):
    """A stack of quantisation-aware convolutions that can run on a stream."""

    def __init__(self, shapes: Sequence[LayerShape]) -> None:
        super().__init__()
        self.shapes = tuple(shapes)
        self.layers = nn.ModuleList(Layer(shape) for shape in shapes)
        self.rounds_activations = False

    @property
    def stride(self) -> int:
        """Input frames for each output frame."""
        return math.prod(shape.stride for shape in self.shapes)

    @property
    def lookahead_frames(self) -> int:
        """How many input frames past its own an output waits for."""
        total, stride = 0, 1
        for shape in self.shapes:
            total += shape.lookahead * shape.dilation * stride
            stride *= shape.stride
        return total

    def each_layer(self) -> list[Layer]:
        """Return the layers as a typed list."""
        return [layer for layer in self.layers if isinstance(layer, Layer)]

    def simulate(self, weights: bool, activations: bool) -> None:
        """Choose which of the device's roundings the forward pass imitates."""
        self.rounds_activations = activations
        for layer in self.each_layer():
            layer.quantised = weights

    def forward(self, x: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        """Encode (batch, frame, feature) as (batch, frame / stride, size), with the new lengths."""
        x = earlier = x.clamp(*SIGNED_RANGE)
        for layer in self.each_layer():
            shape = layer.shape
            if self.rounds_activations:
                x = round_activations(x)
            if shape.lookahead and int(lengths.min()) < x.shape[1]:
                x = x * (torch.arange(x.shape[1], device=x.device) < lengths[:, None])[..., None]
            x, earlier = layer(x, earlier if shape.residual else None), x
            lengths = (lengths + shape.stride - 1) // shape.stride
        return (round_activations(x) if self.rounds_activations else x), lengths

    def folded(self) -> list[FoldedLayer]:
        """Return each layer in its form for export."""
        return [layer.folded() for layer in self.each_layer()]

    def parameter_count(self) -> int:
        """Count the weights and biases as exported: normalisation folds into them."""
        return sum(
            layer.weight.numel() + (0 if layer.shape.depthwise else layer.shape.outputs)
            for layer in self.each_layer()
        )


def linear_shapes(inputs: int, *, size: int, context: int, bits: int) -> list[LayerShape]:
    """Describe one projection of a frame, spliced with `context` frames on each side."""
    return [LayerShape(inputs, size, bits, kernel=2 * context + 1, lookahead=context)]


def conv_shapes(
    inputs: int,
    *,
    size: int,
    channels: int,
    kernel: int,
    stride: int,
    dilations: Sequence[int],
    lookaheads: Sequence[int],
    bits: int,
    edge_bits: int,
    depthwise_bits: int,
    mix_after_stride: bool = False,
) -> list[LayerShape]:
    """Describe a stem, a residual block for each dilation, and a projection to `size` values."""

    def depthwise(**taps: Any) -> LayerShape:
        return LayerShape(channels, channels, depthwise_bits, kernel, **taps, depthwise=True)

    shapes = [LayerShape(inputs, channels, edge_bits, relu=True)]
    if stride > 1:
        shapes.append(depthwise(stride=stride, lookahead=kernel // 2))
        if mix_after_stride:
            shapes.append(LayerShape(channels, channels, bits, relu=True))
    for dilation, lookahead in zip(dilations, lookaheads, strict=True):
        shapes.append(depthwise(dilation=dilation, lookahead=lookahead))
        shapes.append(LayerShape(channels, channels, bits, relu=True, residual=True))
    return [*shapes, LayerShape(channels, size, edge_bits)]
