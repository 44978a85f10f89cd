"""Batches of mel-band power, clean or augmented."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Generator, Tensor

from cam.augmentation.augmenter import Augmenter, settled
from cam.augmentation.config import AugmentConfig
from cam.augmentation.spectra import Spectra
from cam.corpus.types import Utterance
from cam.models.frontend.features import FrontEnd
from cam.models.frontend.spectrum import mel_filters
from cam.reference.frontend.config import FrontEndConfig

MAX_CLIP_SECONDS = 120  # A longer recording is skipped.
_FRAMES_AT_ONCE = 6_400  # The size of a batch that only gathers statistics.
_MOST_FRAMES = 40_000  # The most that a training batch holds on average, which bounds its memory.
_LENGTH_JITTER = 0.25  # Noise on the clips' log lengths before sorting, so that batches vary.


class Batch(NamedTuple):
    """Clips as mel power. Rows past those of `clips` and `texts` hold no command."""

    mel: Tensor  # (row, frame, band)
    lengths: Tensor  # (row,)
    clips: Tensor  # (clip,): places in the list of utterances
    texts: list[str]
    voiceless: Tensor  # (row,): those of noise or silence alone

    def features(self, frontend: FrontEnd, config: AugmentConfig, generator: Generator) -> Tensor:
        """Compute features for training, in which some clips come as if after a long pause."""
        return frontend(
            self.mel, self.lengths, settled(self.mel, self.voiceless, config, generator)
        )


def seeded(*numbers: int) -> Generator:
    """Make a generator for this combination alone, so that no draw depends on an earlier one."""
    return Generator().manual_seed(int(np.random.SeedSequence(numbers).generate_state(1)[0]))


def inside(lengths: Tensor, frames: int) -> Tensor:
    """Return (clip, frame): which frames of a padded batch are real."""
    return torch.arange(frames, device=lengths.device) < lengths[:, None]


class Clips:
    """Utterances with their spectra. Only those in `usable` are ever put in a batch."""

    def __init__(self, utterances: Sequence[Utterance], config: FrontEndConfig) -> None:
        self.utterances = utterances
        self.spectra = Spectra(utterances, config, MAX_CLIP_SECONDS)
        self.usable = self.spectra.lengths.nonzero().flatten()

    def clean(self, clips: Tensor) -> Batch:
        """Read these clips as they were recorded."""
        mel = self.spectra.whole(clips) @ mel_filters(self.spectra.config)[0]
        voiceless = torch.zeros(len(clips), dtype=torch.bool)
        return Batch(mel, self.spectra.lengths[clips], clips, self._texts(clips), voiceless)

    def augmented(self, clips: Tensor, augmenter: Augmenter, generator: Generator) -> Batch:
        """Read these clips through the augmenter, which may add negatives."""
        mel, voiceless = augmenter(clips, generator)
        lengths = torch.full((len(mel),), mel.shape[1])
        return Batch(mel, lengths, clips, self._texts(clips), voiceless)

    def _texts(self, clips: Tensor) -> list[str]:
        return [self.utterances[clip].text for clip in clips.tolist()]

    def by_length(self, frames: int | None = None) -> list[Tensor]:
        """Group the usable clips by length: all of them, or a fixed sample of `frames`."""
        chosen = self.usable
        if frames is not None:
            chosen = chosen[torch.randperm(len(chosen), generator=seeded(0))]
            lengths = self.spectra.lengths[chosen]
            chosen = chosen[lengths.cumsum(0) - lengths < frames].sort().values
        lengths, order = self.spectra.lengths[chosen].sort(descending=True, stable=True)
        groups, start = [], 0
        while start < len(order):
            size = max(1, _FRAMES_AT_ONCE // int(lengths[start]))
            groups.append(chosen[order[start : start + size]])
            start += size
        return groups

    def shuffled(self, batches: int, generator: Generator) -> list[Tensor]:
        """Deal every usable clip once into random groups of roughly like length."""
        jitter = _LENGTH_JITTER * torch.randn(len(self.usable), generator=generator)
        order = (self.spectra.lengths[self.usable].log() + jitter).argsort()
        groups = self.usable[order].tensor_split(batches)
        return [groups[i] for i in torch.randperm(batches, generator=generator)]


@dataclass
class CleanBatches:
    """One pass, of which this process takes its share: no clip is repeated to even them out."""

    clips: Clips
    frames: int | None = None
    rank: int = 0
    processes: int = 1

    def _groups(self) -> list[Tensor]:
        return self.clips.by_length(self.frames)[self.rank :: self.processes]

    def __len__(self) -> int:
        return len(self._groups())

    def __iter__(self) -> Iterator[Batch]:
        return map(self.clips.clean, self._groups())


@dataclass
class TrainingBatches:
    """A new order and new augmentation for each `epoch`. Processes split each batch."""

    clips: Clips
    augmenter: Augmenter | None
    batch_size: int
    seed: int
    epoch: int = 0
    rank: int = 0
    processes: int = 1

    def __len__(self) -> int:
        """Count an epoch's batches. Long clips make more and smaller ones, to bound the memory."""
        usable = self.clips.usable
        by_frames = int(self.clips.spectra.lengths[usable].sum()) // _MOST_FRAMES
        return max(1, len(usable) // self.batch_size, min(by_frames, len(usable)))

    def __iter__(self) -> Iterator[Batch]:
        for step, group in enumerate(self.clips.shuffled(len(self), seeded(self.seed, self.epoch))):
            share = group[self.rank % len(group) :: self.processes]
            if self.augmenter is None:
                yield self.clips.clean(share)
            else:
                generator = seeded(self.seed, self.epoch, step + 1, self.rank)
                yield self.clips.augmented(share, self.augmenter, generator)
