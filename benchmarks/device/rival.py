"""A lower bound on the instructions of DS-CNN-S in int8, from its multiply-accumulates.

    python -m benchmarks.device.rival

A Cortex-M4 instruction does at most two multiplications, and an M0 instruction one. The bound
leaves out every load, the rescaling of each layer and the features.
"""

import torch
from torch import Tensor, nn

from benchmarks.networks import DsCnnS

FRAMES, BANDS, CLASSES = 49, 32, 40  # one second, every 20 ms


def multiply_accumulates() -> int:
    network, counts = DsCnnS(BANDS, CLASSES).eval(), []

    def count(layer: nn.Module, _: object, output: Tensor) -> None:
        counts.append(output.numel() * layer.get_parameter("weight")[0].numel())

    for layer in network.modules():
        if isinstance(layer, nn.Conv2d):
            layer.register_forward_hook(count)
    network.body(torch.zeros(1, 1, FRAMES, network.dct.shape[1]))
    return sum(counts) + network.classify.weight.numel()


if __name__ == "__main__":
    total = multiply_accumulates()
    print(f"DS-CNN-S, one inference on one second: {total:,} multiply-accumulates")
    print(f"at least {total // 2:,} instructions on a Cortex-M4, and {total:,} on an M0")
