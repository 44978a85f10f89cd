"""A larger general model, whose view of each scene another one learns to share."""

import numpy as np
import torch
from torch import Tensor

from cam.augmentation.scenes import states_of_segments
from cam.augmentation.word_alignments import WordAlignments
from cam.language.topology import Topology
from cam.models.acoustic import AcousticModel
from cam.training.general.learner import Learner
from cam.training.general.scene_batches import SceneBatch

_LEAST_LIKELIHOOD = 1e-17  # beside a frame's best


def shared_frames(words: WordAlignments, teacher: Topology, student: Topology) -> Tensor:
    """Return (teacher's state, student's state): the aligned frames that belong to both.

    The background is left out. States of one phone share a frame at least, so none is without any.
    """
    origins = [np.array(topology.origins[:-1]) for topology in (teacher, student)]
    frames = (origins[0][:, None] == origins[1]).astype(float)
    states = tuple(states_of_segments(words, topology) for topology in (teacher, student))
    np.add.at(frames, states, words.end - words.start)
    return torch.from_numpy(frames).float()


class Teacher:
    """Hears the student's scenes without their masks, and answers in the student's states.

    The two have trees of their own, so a student's state is a mixture of the teacher's.
    """

    def __init__(self, model: AcousticModel, frames: Tensor) -> None:
        """`frames` is from `shared_frames`."""
        self._shares = frames / frames.sum(0)
        priors = frames.sum(1) / frames.sum()
        self._scorer = Learner(model, priors, torch.eye(len(priors)) / 2).eval()

    @torch.no_grad()
    def scores(self, batch: SceneBatch, scale: float) -> Tensor:
        """Return (row, frame, student's state) log likelihoods, mixed after they are scaled."""
        scorer = self._scorer.to(batch.running.mel.device)
        likelihoods = (scale * scorer(batch.features(scorer.model.frontend))).softmax(-1)
        return (likelihoods @ self._shares.to(likelihoods)).clamp(min=_LEAST_LIKELIHOOD).log()
