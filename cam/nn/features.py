"""From samples to what the Gaussians see: the front end, and an encoder that a device can run."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any, Self

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from cam.estimation.statistics import Moments
from cam.models.encoder import network
from cam.models.frontend import features
from cam.models.frontend.spectrum import mel_filters, power_spectrum
from cam.nn.clips import FULL_SCALE, Samples, as_float, one_channel
from cam.reference.frontend.config import FrontEndConfig
from cam.training.settings import EncoderConfig, checked_front_end, parse, require

_NYQUIST_SHARE = 0.95  # By default the mel bands reach this share of half the sample rate.


class FrontEnd(nn.Module):
    """Turns samples into normalised features, as the device does. It has no parameters.

    `kind` is "mfcc", "plp" or "logmel". `settings` are the other keys of `cam train`'s `features`.
    """

    def __init__(self, kind: str = "mfcc", sample_rate: int = 8000, **settings: Any) -> None:
        super().__init__()
        defaults = {"high_hz": round(_NYQUIST_SHARE * sample_rate / 2), "deltas": kind != "logmel"}
        chosen = defaults | {"kind": kind, "sample_rate": sample_rate, **settings}
        config = checked_front_end(parse(FrontEndConfig, chosen, "features"))
        self.from_mel = features.FrontEnd(config)

    @classmethod
    def _of(cls, trained: features.FrontEnd) -> Self:
        frontend = cls(**asdict(trained.config))
        frontend.from_mel = trained
        return frontend

    @property
    def sample_rate(self) -> int:
        """The rate of the samples that it takes, in hertz."""
        return self.from_mel.config.sample_rate

    @property
    def size(self) -> int:
        """The number of values in a frame of features."""
        return self.from_mel.config.size

    def forward(self, samples: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        """Turn (batch, sample) into (batch, frame, size), and the lengths into numbers of frames.

        Samples are int16, or floats from -1 to 1.
        """
        require(
            samples.ndim == 2 and lengths.shape == samples.shape[:1],
            f"samples must be (batch, sample), with a length each, not {tuple(samples.shape)}",
        )
        frames = lengths.new_tensor(list(map(self.from_mel.config.frame_count, lengths.tolist())))
        return self.from_mel(self._mel(as_float(samples)), frames), frames

    @torch.no_grad()
    def fit(self, recordings: Iterable[Samples]) -> Self:
        """Measure the features' mean and variance, from which normalisation starts in each clip."""
        total = None
        for samples in recordings:
            if len(one_channel(samples)) >= self.from_mel.config.window_samples:
                mel = self._mel(as_float(samples)[None].to(self.from_mel.mean))
                lengths = torch.tensor([mel.shape[1]], device=mel.device)
                x = self.from_mel.unnormalised(mel, lengths)[0].double()
                moments = Moments.of(x, torch.ones_like(x[:, :1]))
                total = moments if total is None else total + moments
        require(total is not None, "FrontEnd.fit needs a recording that is at least a frame long")
        assert total is not None
        self.from_mel.set_statistics(total.mean[0], total.variance[0])
        return self

    def _mel(self, samples: Tensor) -> Tensor:
        config, dtype = self.from_mel.config, self.from_mel.mean.dtype
        samples = pad(samples, (0, max(0, config.window_samples - samples.shape[1])))
        power = power_spectrum(FULL_SCALE * samples.to(dtype), config, dtype)
        return power @ mel_filters(config)[0].to(power)


class Encoder(network.Encoder):
    """A streaming stack of small convolutions, from `inputs` values a frame to `size`.

    `forward(features, lengths)` returns the encoded frames and their lengths. The other arguments
    are those keys of `cam train`'s `encoder`, and every weight has `bits` bits.

    The weights are rounded in the forward pass as they will be on a device, and gradients pass
    straight through the rounding. `simulate(weights, activations)` turns each rounding on or off.
    """

    def __init__(
        self,
        inputs: int,
        size: int,
        *,
        channels: int = 64,
        kernel: int = 5,
        stride: int = 1,
        dilations: Sequence[int] = (1, 2, 4),
        lookaheads: Sequence[int] | None = None,
        bits: int = 8,
    ) -> None:
        """By default each block looks as far ahead as it looks back."""
        ahead = [kernel // 2] * len(dilations) if lookaheads is None else list(lookaheads)
        sizes: dict[str, Any] = {"size": size, "channels": channels, "kernel": kernel}
        sizes |= {"stride": stride, "dilations": list(dilations), "lookaheads": ahead}
        sizes |= {"bits": bits, "edge_bits": bits, "depthwise_bits": bits}
        EncoderConfig("conv", **sizes)  # Refuses sizes that make no sense.
        super().__init__(network.conv_shapes(inputs, **sizes))
