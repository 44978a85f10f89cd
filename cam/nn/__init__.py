"""The public PyTorch library: modules, steps that need no gradient, and losses.

docs/library.md shows them at work. Everything here takes tensors and transcripts, and is a thin
layer over the code that `cam train` runs. May use `training` and the packages below it.
"""

from cam.nn.blob import check_parity, to_blob
from cam.nn.clips import collate, demo_clips
from cam.nn.features import Encoder, FrontEnd
from cam.nn.hmm import Hmm
from cam.nn.losses import fd_loss, mmi_loss
from cam.nn.model import AcousticModel, load
from cam.nn.scoring import Codebook, StateWeights, SubspaceCodebook, Ult
from cam.nn.steps import em_step, map_step, ult_step

__all__ = [
    "AcousticModel",
    "Codebook",
    "Encoder",
    "FrontEnd",
    "Hmm",
    "StateWeights",
    "SubspaceCodebook",
    "Ult",
    "check_parity",
    "collate",
    "demo_clips",
    "em_step",
    "fd_loss",
    "load",
    "map_step",
    "mmi_loss",
    "to_blob",
    "ult_step",
]
