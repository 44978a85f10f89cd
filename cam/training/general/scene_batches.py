"""Batches of augmented scenes, with the states that each row passes through."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Generator, Tensor

from cam.augmentation.augmenter import Augmenter, mask
from cam.augmentation.random_draws import RandomDraws, power_ratio
from cam.augmentation.rows import Rows
from cam.augmentation.scenes import ADDED, Scene, ScenePlanner
from cam.augmentation.transforms import applied
from cam.language.topology import SILENCE_STATE
from cam.models.frontend.features import FrontEnd
from cam.training.batches import seeded
from cam.training.general.lattice_free import Supervision

LONE_WORD_MS = 1280
LONE_WORDS_A_ROW = 3  # they are augmented apart, and stand side by side for the encoder
ROW_MS = LONE_WORDS_A_ROW * LONE_WORD_MS

_NOISE_ONLY_SHARE = 0.07  # of the scenes lose their speech
_SPEECH_RMS = 1000.0  # of a scene's loudest stretch before `augment.gain_db`, in 16-bit steps
_FLOOR_DB = (-11.0, 12.0)  # of a converter's own hiss, over one step of a 16-bit sample
_CUT_EDGE_DB = (0.0, 12.0)  # by which the frame next to an added pause is turned down
_FRESH_SHARE = {"running": 0.25, "lone": 0.45}  # of running means start from the training mean
_SETTLED_SHARE = {"running": 0.3, "lone": 0.45}  # start from the pauses; the rest, from all frames


class Scenes(NamedTuple):
    """Augmented scenes of one length."""

    mel: Tensor  # (scene, frame, band)
    earlier: Tensor  # (scene, frame): weights on the frames that the running mean starts from
    voiced: Tensor  # (scene,): false where it holds only noise

    def features(self, frontend: FrontEnd) -> Tensor:
        """Return (scene, frame, feature), normalised as on a device."""
        lengths = torch.full((len(self.mel),), self.mel.shape[1], device=self.mel.device)
        return frontend(self.mel, lengths, self.earlier)


class SceneBatch(NamedTuple):
    """The rows of running speech come first in `supervision`, and then those of lone words."""

    running: Scenes
    lone: Scenes
    supervision: Supervision

    def features(
        self, frontend: FrontEnd, masked: Callable[[Tensor], Tensor] = lambda x: x
    ) -> Tensor:
        """Return (row, frame, feature). Each scene is `masked` before lone words are joined."""
        running, lone = (masked(own.features(frontend)) for own in (self.running, self.lone))
        return torch.cat([running, lone.reshape(-1, *running.shape[1:])])

    def only_noise(self, frames: int) -> Tensor:
        """Return (row, frame), for rows of this many frames: where a scene holds no speech."""
        running = self.running.voiced[:, None].expand(-1, frames)
        lone = self.lone.voiced.repeat_interleave(frames // LONE_WORDS_A_ROW).view(-1, frames)
        return ~torch.cat([running, lone])


class RowPlan(NamedTuple):
    """A row's states, and the frames of features at which they end."""

    states: np.ndarray
    ends: np.ndarray


@dataclass
class SceneBatches:
    """New scenes for each `epoch`. Each process draws its own share of a batch's rows."""

    planner: ScenePlanner
    augmenter: Augmenter
    rows: int
    lone_share: float  # of the rows hold lone words
    stride: int  # frames of features for each frame of scores
    tolerance_ms: int  # by which a phone may come early or late
    steps: int  # in an epoch
    seed: int
    epoch: int = 0
    rank: int = 0
    processes: int = 1

    def __len__(self) -> int:
        return self.steps

    def __iter__(self) -> Iterator[SceneBatch]:
        return (self.batch(self.seed, self.epoch, step, self.rank) for step in range(self.steps))

    def batch(self, *seeds: int) -> SceneBatch:
        """Make the batch that belongs to these seeds."""
        rng, generator = np.random.default_rng(seeds), seeded(*seeds)
        running, lone = self._plan(rng)
        return SceneBatch(
            self._heard(running, "running", generator),
            self._heard(lone, "lone", generator),
            self._supervision(_row_plans(running, lone)),
        )

    def row_plans(self, *seeds: int) -> list[RowPlan]:
        """Plan a batch without reading its audio, for counting states."""
        return _row_plans(*self._plan(np.random.default_rng(seeds)))

    def features(self, batch: SceneBatch, frontend: FrontEnd, generator: Generator) -> Tensor:
        """Return (row, frame, feature), masked for training."""
        return batch.features(frontend, lambda x: mask(x, self.augmenter.config, generator))

    @property
    def _step_ms(self) -> int:
        return self.augmenter.spectra.config.step_ms

    def _plan(self, rng: np.random.Generator) -> tuple[list[Scene], list[Scene]]:
        rows = max(2, self.rows // self.processes)
        lone_rows = int(np.clip(round(self.lone_share * rows), 1, rows - 1))
        frames = LONE_WORD_MS // self._step_ms // self.stride * self.stride
        tempo = self.augmenter.config.tempo
        # People speak to a device more slowly than they read aloud.
        stretches = np.exp(rng.uniform(-tempo / 2, tempo, rows - lone_rows))
        running = [
            self.planner.running_speech(LONE_WORDS_A_ROW * frames, stretch, rng)
            for stretch in stretches
        ]
        lone = [self.planner.lone_word(frames, rng) for _ in range(LONE_WORDS_A_ROW * lone_rows)]
        running, lone = ([_now_and_then_mute(s, rng) for s in own] for own in (running, lone))
        return running, cut_words_first(lone)

    def _heard(self, scenes: Sequence[Scene], kind: str, generator: Generator) -> Scenes:
        """Read the scenes' frames, and give each a new voice, room, noise and microphone."""
        augmenter, draws = self.augmenter, RandomDraws(len(scenes), generator)
        config, acoustics = augmenter.config, augmenter.acoustics
        clips = torch.tensor([scene.clip for scene in scenes])
        source = torch.from_numpy(np.stack([scene.source for scene in scenes]))
        added, frames, paused = source == ADDED, source.shape[1], _pauses(scenes)
        rows = Rows(draws, torch.tensor([len(scene.states) > 1 for scene in scenes]), ~paused)
        mel = augmenter.spoken(clips, source, added, draws.around(config.speed), rows)

        # A word that was cut from its neighbours would otherwise start and stop at full level.
        at_cut = ~added & (added.roll(1, 1) | added.roll(-1, 1))
        gain = power_ratio(-draws.between(*_CUT_EDGE_DB) * at_cut[..., None])
        # Corpora differ in level, so every scene is first brought to the same one.
        gain = gain * _SPEECH_RMS**2 / (acoustics.level(mel) + 1e-9)[:, None, None]
        mel = applied(augmenter.transforms.surroundings, mel * gain, rows)
        has_floor = ~draws.chance(config.digital_silence_share)
        mel = mel + acoustics.hiss(frames, _FLOOR_DB, draws) * has_floor
        return Scenes(mel, _mean_starts(paused, kind, draws), rows.voiced)

    def _supervision(self, plans: Sequence[RowPlan]) -> Supervision:
        counts = [len(plan.states) for plan in plans]
        table = np.zeros((3, len(plans), max(counts)), np.int64)
        slack = self.tolerance_ms / self._step_ms
        for row, (states, ends) in enumerate(plans):
            starts = np.append(0, ends[:-1])
            # Frame i of the scores is centred on frame i * stride of the features.
            table[0, row, : len(states)] = states
            table[1, row, : len(states)] = np.ceil((starts - 0.5 - slack) / self.stride)
            table[2, row, : len(states)] = np.floor((ends - 0.5 + slack) / self.stride)
        states, earliest, latest = torch.from_numpy(table)
        return Supervision(states, earliest, latest, torch.tensor(counts))


def _now_and_then_mute(scene: Scene, rng: np.random.Generator) -> Scene:
    """Turn a few scenes into one long pause. Their speech then only sets the noise's level."""
    if rng.random() >= _NOISE_ONLY_SHARE:
        return scene
    return scene._replace(states=np.array([SILENCE_STATE]), ends=np.array([len(scene.source)]))


def cut_words_first(lone: Sequence[Scene]) -> list[Scene]:
    """Order lone words so that those with no pause before them begin their rows.

    Only there has the encoder heard nothing yet, as at the start of a closely cut clip.
    """
    ordered = sorted(lone, key=lambda scene: scene.states[0] == SILENCE_STATE)
    rows = len(lone) // LONE_WORDS_A_ROW
    return [scene for row in range(rows) for scene in ordered[row::rows]]


def _row_plans(running: Sequence[Scene], lone: Sequence[Scene]) -> list[RowPlan]:
    rows = [[scene] for scene in running]
    rows += [list(lone[i : i + LONE_WORDS_A_ROW]) for i in range(0, len(lone), LONE_WORDS_A_ROW)]
    plans = []
    for scenes in rows:
        states = np.concatenate([scene.states for scene in scenes])
        ends = np.concatenate([s.ends + i * len(s.source) for i, s in enumerate(scenes)])
        changes = np.append(states[1:] != states[:-1], True)  # equal neighbours become one
        plans.append(RowPlan(states[changes], ends[changes]))
    return plans


def _pauses(scenes: Sequence[Scene]) -> Tensor:
    """Return (scene, frame): where the speaker is silent."""
    frames = np.arange(len(scenes[0].source)) + 0.5
    states = [scene.states[np.searchsorted(scene.ends[:-1], frames)] for scene in scenes]
    return torch.from_numpy(np.stack(states) == SILENCE_STATE)


def _mean_starts(paused: Tensor, kind: str, draws: RandomDraws) -> Tensor:
    """Choose what each running mean starts from: nothing, the scene's pauses, or all of it.

    These are a device that was just switched on, one that has heard a pause, and one amid talk.
    """
    choice = draws.between(0, 1)[:, 0]
    fresh = choice < _FRESH_SHARE[kind]
    settled = choice < _FRESH_SHARE[kind] + _SETTLED_SHARE[kind]
    weights = torch.where(settled, paused + 1e-6, 1.0)
    return weights / weights.sum(1, keepdim=True) * ~fresh
