"""The keyword networks that we compare with, each written from its paper.

Both take (batch, frame, band) of normalised log-mel every 20 ms. They return
(batch, frame, class) logits, whose mean over the frames of a clip is the paper's pooled output.
"""

from typing import Any

import torch
from torch import Tensor, nn
from torchaudio.functional import create_dct


def _normalised(convolution: nn.Conv2d) -> list[nn.Module]:
    return [convolution, nn.BatchNorm2d(convolution.out_channels), nn.ReLU(inplace=True)]


class DsCnnS(nn.Module):
    """Zhang, Suda, Lai and Chandra, "Hello Edge", 2017: 64 channels, on cepstra every 20 ms."""

    dct: Tensor

    def __init__(self, bands: int, classes: int, cepstra: int = 10) -> None:
        super().__init__()
        width = 64
        self.register_buffer("dct", create_dct(cepstra, bands, "ortho"))
        layers = _normalised(nn.Conv2d(1, width, (10, 4), 2, (5, 1), bias=False))
        for _ in range(4):
            layers += _normalised(nn.Conv2d(width, width, 3, padding=1, groups=width, bias=False))
            layers += _normalised(nn.Conv2d(width, width, 1, bias=False))
        self.body = nn.Sequential(*layers)
        for weight in self.body.parameters():
            if weight.ndim == 4:
                weight.data = weight.data.to(memory_format=torch.channels_last)
        self.classify = nn.Linear(width, classes)

    def forward(self, x: Tensor) -> Tensor:
        return self.classify(self.body((x @ self.dct)[:, None]).mean(3).mT)


# BC-ResNet has too few channels to fill a vector, so it trains far quicker on a CPU with its
# tensors held as (channel, band, batch, frame) than as images.


class _NormaliseRows(torch.autograd.Function):
    """Batch normalisation's training step for (channel, value), in few passes over memory."""

    @staticmethod
    def forward(context: Any, x: Tensor, scale: Tensor, shift: Tensor, norm: Any) -> Tensor:
        mean = x.mean(1)
        variance = (x.norm(dim=1).square() / x.shape[1] - mean.square()).clamp(min=0)
        norm.running_mean.lerp_(mean, norm.momentum)
        norm.running_var.lerp_(variance, norm.momentum)
        whiten = (variance + norm.eps).rsqrt()
        gain = whiten * scale
        context.save_for_backward(x, mean, whiten, gain)
        return (x * gain[:, None]).add_((shift - mean * gain)[:, None])

    @staticmethod
    def backward(context: Any, by_y: Tensor) -> tuple[Tensor, Tensor, Tensor, None]:
        x, mean, whiten, gain = context.saved_tensors
        by_x, by_shift = by_y * x, by_y.sum(1)
        by_scale = (by_x.sum(1) - mean * by_shift) * whiten
        slope = -gain * whiten * by_scale / x.shape[1]
        torch.mul(by_y, gain[:, None], out=by_x).addcmul_(x, slope[:, None])
        return (
            by_x.sub_((gain * by_shift / x.shape[1] + slope * mean)[:, None]),
            by_scale,
            by_shift,
            None,
        )


class Norm(nn.Module):
    """Batch normalisation; with `groups`, apart for each group of bands (sub-spectral)."""

    def __init__(self, channels: int, groups: int = 1, relu: bool = False) -> None:
        super().__init__()
        self.norm, self.relu = nn.BatchNorm1d(channels * groups), relu

    def forward(self, x: Tensor) -> Tensor:
        norm, rows = self.norm, x.reshape(self.norm.num_features, -1)
        y = (
            _NormaliseRows.apply(rows, norm.weight, norm.bias, norm)
            if self.training
            else norm(rows[None])
        )
        return (y.relu_() if self.relu else y).view(x.shape)


class _Pointwise(nn.Linear):
    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(inputs, outputs, bias=False)

    def forward(self, input: Tensor) -> Tensor:
        return (self.weight @ input.flatten(1)).view(-1, *input.shape[1:])


class _BroadcastBlock(nn.Module):
    """A convolution over bands; its mean over bands goes through one over time, and is added."""

    def __init__(self, inputs: int, width: int, stride: int, dilation: int) -> None:
        super().__init__()
        self.transition, self.stride, self.dilation = inputs != width, stride, dilation
        widen = [_Pointwise(inputs, width), Norm(width, relu=True)] if self.transition else []
        self.widen = nn.Sequential(*widen)
        self.band_taps = nn.Parameter(torch.randn(width, 3) / 3)
        self.frame_taps = nn.Parameter(torch.randn(3, width, 1, 1, 1) / 3)
        self.sub_spectral = Norm(width, groups=4)
        self.mix = nn.Sequential(Norm(width), nn.SiLU(), _Pointwise(width, width))

    def forward(self, x: Tensor) -> Tensor:
        banded = self.sub_spectral(self._over_bands(self.widen(x)))
        timed = self.mix(self._over_frames(banded.sum(1, keepdim=True) / banded.shape[1]))
        spared = nn.functional.dropout(torch.ones_like(timed[..., :1]), 0.1, self.training)
        total = banded + timed * spared
        return (total if self.transition else total.add_(x)).relu_()

    def _over_bands(self, x: Tensor) -> Tensor:
        """Each channel's three taps, as a banded matrix."""
        bands = x.shape[1]
        diagonals = torch.stack([torch.ones(bands - abs(k)).diag(k) for k in (-1, 0, 1)])
        matrices = torch.einsum("ck,kij->cij", self.band_taps, diagonals[:, :: self.stride])
        return (matrices @ x.flatten(2)).unflatten(2, x.shape[2:])

    def _over_frames(self, x: Tensor) -> Tensor:
        padded = nn.functional.pad(x, (self.dilation, self.dilation))
        a, b, c = (padded.narrow(3, k * self.dilation, x.shape[3]) for k in range(3))
        return a * self.frame_taps[0] + b * self.frame_taps[1] + c * self.frame_taps[2]


class BcResNet1(nn.Module):
    """Kim, Chang, Lee and Sung, "Broadcasted Residual Learning", 2021.

    It has our 32 bands every 20 ms, where the paper has 40 every 10 ms; so it has four sub-bands
    and not five.
    """

    def __init__(self, bands: int, classes: int) -> None:
        super().__init__()
        layers, inputs = [_Pointwise(5 * 5, 16), Norm(16, relu=True)], 16
        stages = ((2, 8, 1, 1), (2, 12, 2, 2), (4, 16, 2, 4), (4, 20, 1, 8))
        for blocks, width, stride, dilation in stages:
            for block in range(blocks):
                layers.append(_BroadcastBlock(inputs, width, 1 if block else stride, dilation))
                inputs = width
        self.body = nn.Sequential(*layers)
        gather = nn.Conv2d(20, 20, (bands // 8, 5), padding=(0, 2), groups=20, bias=False)
        self.last = nn.Sequential(gather, *_normalised(nn.Conv2d(20, 32, 1, bias=False)))
        self.classify = nn.Linear(32, classes)

    def forward(self, x: Tensor) -> Tensor:
        padded = nn.functional.pad(x, (2, 2, 2, 2)).permute(2, 0, 1).contiguous()
        patches = padded.unfold(0, 5, 2).unfold(2, 5, 1).permute(3, 4, 0, 1, 2).flatten(0, 1)
        y = self.body(patches).permute(2, 0, 1, 3).contiguous()
        return self.classify(self.last(y)[:, :, 0].mT)
