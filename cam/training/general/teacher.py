"""A larger general model, whose posteriors another one learns to match (Hinton et al., 2015)."""

import numpy as np
import torch
from torch import Tensor

from cam.augmentation.scenes import states_of_segments
from cam.augmentation.word_alignments import WordAlignments
from cam.language.topology import Topology
from cam.models.acoustic import AcousticModel
from cam.training.general.learner import Learner
from cam.training.general.scene_batches import SceneBatch


def shared_frames(words: WordAlignments, teacher: Topology, student: Topology) -> Tensor:
    """Return (teacher's state, student's state): the aligned frames that belong to both.

    The background is left out. States of one phone share a frame at least, so no row is empty.
    """
    origins = [np.array(topology.origins[:-1]) for topology in (teacher, student)]
    frames = (origins[0][:, None] == origins[1]).astype(float)
    states = tuple(states_of_segments(words, topology) for topology in (teacher, student))
    np.add.at(frames, states, words.end - words.start)
    return torch.from_numpy(frames).float()


class Teacher:
    """Hears the student's scenes without their masks, and answers in the student's states.

    The two have trees of their own, so each of its states is shared among the student's.
    """

    def __init__(self, model: AcousticModel, frames: Tensor, student_priors: Tensor) -> None:
        """`frames` is from `shared_frames`."""
        joint = frames / frames.sum(0) * student_priors
        priors = joint.sum(1)
        self._shares = joint / priors[:, None]
        self._scorer = Learner(model, priors, torch.eye(len(priors)) / 2).eval()

    @torch.no_grad()
    def posteriors(self, batch: SceneBatch) -> Tensor:
        """Return (row, frame, student's state)."""
        scorer = self._scorer.to(batch.running.mel.device)
        scores = scorer(batch.features(scorer.model.frontend))
        return (scores + scorer.priors.log()).softmax(-1) @ self._shares.to(scores)
