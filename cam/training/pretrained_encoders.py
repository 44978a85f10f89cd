"""Small encoders that have learned the sounds of English, for a recipe to start from.

A corpus of commands has few speakers. An encoder that has heard hundreds makes fewer errors on new
ones, in other languages too.
"""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import torch

from cam import pretrained
from cam.files import atomic_write
from cam.models.acoustic import AcousticModel
from cam.models.encoder.layers import LayerShape
from cam.models.encoder.network import Encoder
from cam.reference.frontend.config import FrontEndConfig
from cam.training.run_folder import read_tensors, write_tensors
from cam.training.sizing import Shape

LEARNING_RATE_SHARE = 0.2  # at the full rate, training wipes out what the encoder knew
_MOST_CHANGE_OF_WIDTH = 0.3  # as a share of the stored encoder's channels
_NEW_INPUT_SCALE = 0.1  # on the random weights that read added channels, so they disturb little


def save(model: AcousticModel, path: Path) -> None:
    """Write a model's encoder, with the features that it takes."""
    assert model.encoder is not None
    plain = {
        "features": asdict(model.frontend.config),
        "layers": [asdict(layer) for layer in model.encoder.shapes],
        "tensors": dict(model.encoder.state_dict()),
    }
    with atomic_write(path) as file:
        write_tensors(plain, file)


def find(shape: Shape) -> Encoder | None:
    """Return the bundled encoder with this shape's features and layers, and about its width."""
    wanted = shape.new_encoder()
    if wanted is None:
        return None
    for path in sorted(pretrained.ENCODERS.glob("*.pt")):
        features, stored = read_tensors(path, _from_plain)
        change = abs(wanted.shapes[0].outputs / stored.shapes[0].outputs - 1)
        is_alike = features == shape.features and _wiring(stored) == _wiring(wanted)
        if is_alike and change <= _MOST_CHANGE_OF_WIDTH:
            return stored
    return None


@torch.no_grad()
def start(encoder: Encoder | None, shape: Shape) -> None:
    """With `encoder.pretrained`, fill in the channels that the bundled one has too."""
    stored = find(shape) if shape.encoder.pretrained else None
    if encoder is None or stored is None:
        return
    for layer, source in zip(encoder.each_layer(), stored.each_layer(), strict=True):
        outputs, inputs = source.weight.shape[:2]
        layer.weight[:outputs, inputs:] *= _NEW_INPUT_SCALE
    values = stored.state_dict()
    for name, tensor in encoder.state_dict().items():
        shared = tuple(slice(size) for size in map(min, tensor.shape, values[name].shape))
        tensor[shared] = values[name][shared]


def _from_plain(plain: dict[str, Any]) -> tuple[FrontEndConfig, Encoder]:
    encoder = Encoder([LayerShape(**layer) for layer in plain["layers"]])
    encoder.load_state_dict(plain["tensors"])
    return FrontEndConfig(**plain["features"]), encoder


def _wiring(encoder: Encoder) -> list[LayerShape]:
    """The layers, without their widths and bits."""
    return [replace(layer, inputs=0, outputs=0, bits=0) for layer in encoder.shapes]
