"""Clips, which are pairs of samples and a transcript, and padded batches of them."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from cam.corpus.preparation.load import load_corpus
from cam.training.settings import require

FULL_SCALE = 32768  # The int16 value that a floating-point sample of 1 stands for.

Samples = Tensor | np.ndarray
Clip = tuple[Samples, str]


def as_float(samples: Samples) -> Tensor:
    """Return int16 or floating-point samples as floats from -1 to 1."""
    tensor = torch.as_tensor(samples)
    if tensor.dtype == torch.int16:
        return tensor / FULL_SCALE
    require(tensor.is_floating_point(), f"samples must be int16 or floats, not {tensor.dtype}")
    return tensor


def one_channel(samples: Samples) -> Tensor:
    """Return one clip's samples as floats, and refuse any other shape."""
    tensor = as_float(samples)
    require(tensor.ndim == 1, f"a clip's samples need one axis, not {tuple(tensor.shape)}")
    return tensor


def as_int16(samples: Samples) -> np.ndarray:
    """Return one clip's samples as the integer decoders take them."""
    scaled = (one_channel(samples).detach().cpu().double() * FULL_SCALE).round()
    return scaled.clamp(-FULL_SCALE, FULL_SCALE - 1).to(torch.int16).numpy()


def collate(clips: Sequence[Clip]) -> tuple[Tensor, Tensor, list[str]]:
    """Pad clips into (batch, sample) floats, and return them with their lengths and transcripts.

    It can be a `DataLoader`'s `collate_fn`.
    """
    samples = [one_channel(audio).float() for audio, _ in clips]
    lengths = torch.tensor([len(audio) for audio in samples])
    return pad_sequence(samples, batch_first=True), lengths, [text for _, text in clips]


def demo_clips(voices: int = 40, sample_rate: int = 8000) -> tuple[list[Clip], list[Clip]]:
    """Return clips to train on and clips to test on: English commands in synthetic voices.

    The samples are int16 tensors. A fifth of the voices are kept for the test.
    """
    corpus = load_corpus({"name": "demo", "voices": voices})
    train, test = (
        [(torch.tensor(utterance.read(sample_rate)), utterance.text) for utterance in part]
        for part in (corpus.train, corpus.val)
    )
    return list(train), list(test)
