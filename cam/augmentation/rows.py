"""What a transform is, and what it is told of the rows that it changes."""

from collections.abc import Callable
from typing import NamedTuple

from torch import Tensor

from cam.augmentation.random_draws import RandomDraws


class Rows(NamedTuple):
    """A batch's random numbers, and where its speech lies."""

    draws: RandomDraws
    voiced: Tensor  # (row,): false where the speech is to go, and only sets the noise's level
    speech: Tensor  # (row, frame): true where the speaker may be heard


Transform = Callable[[Tensor, Rows], Tensor]  # of mel power, shaped (row, frame, band)
