"""The two stages of a general model: tying triphones from alignments, and learning scenes."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor, nn

from cam.augmentation.scenes import ScenePlanner
from cam.corpus.preparation.general import GeneralCorpus
from cam.language.topology import SILENCE_STATE
from cam.models.acoustic import AcousticModel
from cam.training.batches import seeded
from cam.training.context import TrainingContext
from cam.training.general.alignment import aligned_corpus, general_model
from cam.training.general.lattice_free import lattice_free_mmi, path_divergence
from cam.training.general.learner import Learner
from cam.training.general.scene_batches import ROW_MS, SceneBatch, SceneBatches
from cam.training.general.teacher import Teacher, shared_frames
from cam.training.general.tied_states import tied_states
from cam.training.lightning_modules import Descent
from cam.training.losses import pause_loss
from cam.training.optimiser import parameter_groups
from cam.training.settings import require

_START_SPREAD = 0.15  # of the means
_COUNTED_ROWS = 8_000  # from which the states' priors, durations and bigram are estimated
_UNSEEN_COUNT = 2.0  # spread over each state's successors, by their priors
_FEW_SPEAKER_MINUTES = 5.0  # a speaker with more counts by the square root of their time
_REPORTS = 10  # lines on the terminal that come with a validation


@dataclass(frozen=True)
class AlignedStart:
    """Aligns the corpus, ties its triphones, and starts a random model.

    Silence gets `model.silence_share` Gaussians, and the background state weighs every Gaussian.
    """

    least_phones: float = 20.0  # of a tied state; a phone of a common word counts for less
    encoder_from: str | None = None  # a general model whose encoder is taken over

    def __call__(self, context: TrainingContext) -> AcousticModel:
        config, plain = context.shape.model, context.shape.topology
        require(
            isinstance(context.corpus, GeneralCorpus),
            "stages.aligned_start needs data=english or data=languages",
        )
        require(
            config.states_per_phone == 1 and config.tied_states and config.background,
            "stages.aligned_start needs model.states_per_phone=1, tied_states and background",
        )
        tied = tied_states(aligned_corpus(context), plain, config, self.least_phones)
        shape = replace(context.shape, topology=tied.topology).resized(len(tied.names))

        model = shape.random_model(pruned=False)
        model.frontend = context.new_front_end()
        nn.init.normal_(model.mixtures.codebook.mean, std=_START_SPREAD)
        model.mixtures.weights.kept.copy_(tied.weights > 0)
        model.mixtures.weights.assign(tied.weights)
        if self.encoder_from:
            key = "stages.aligned_start.encoder_from"
            _take_over(model, tied.names, general_model(self.encoder_from, key, context), key)
        context.follow(model)
        return model.eval()


@torch.no_grad()
def _take_over(model: AcousticModel, names: list[str], earlier: AcousticModel, key: str) -> None:
    """Take the earlier model's encoder, and move each Gaussian to where it has that phone."""
    require(
        model.encoder and earlier.encoder and model.encoder.shapes == earlier.encoder.shapes,
        f"{key}: that model has another encoder than the `encoder` settings describe",
    )
    model.frontend, model.encoder = earlier.frontend, earlier.encoder
    means, weights = earlier.mixtures.codebook.mean, earlier.mixtures.weights
    centres, silences = weights() @ means, means[weights.kept[SILENCE_STATE]]
    centres[SILENCE_STATE] = silences[silences.norm(dim=1).argmin()]  # the others may be unused
    old_names = np.array(earlier.topology.state_names())
    for mean, name in zip(model.mixtures.codebook.mean, names, strict=True):
        mean += centres[old_names == name].mean(0)


@dataclass(frozen=True)
class Scenes:
    """Trains the encoder, means and weights on scenes, by lattice-free MMI and cross-entropy.

    An epoch holds as many hours as the corpus. Points in time are shares of the whole stage.
    """

    epochs: int = 40
    batch_size: int = 48  # rows
    learning_rate: float = 0.01
    weight_decay: float = 0.05
    lone_share: float = 0.35  # of the rows hold words said alone
    tolerance_ms: int = 50  # by which a phone may come earlier or later than it was aligned
    round_weights: float = 0.4  # the encoder's weights are quantised from here on
    round_activations: float = 0.97
    # Rounded weights gather at the edges between levels, and cross them at any learning rate. From
    # here on they are held, so that the normalisation and the Gaussians can settle on their levels.
    hold_weights: float = 0.97
    teacher: str | None = None  # a general model with the same phones and frames, to imitate
    teacher_weight: float = 1.5  # of the divergence from its chances of all paths

    def __post_init__(self) -> None:
        require(self.batch_size >= 2, "stages.scenes.batch_size must be at least 2")
        require(self.teacher_weight >= 0, "stages.scenes.teacher_weight must not be negative")

    def needed(self, model: AcousticModel, context: TrainingContext) -> bool:
        return self.epochs > 0

    def __call__(self, model: AcousticModel, context: TrainingContext) -> AcousticModel:
        encoder, criterion = model.encoder, context.settings.criterion
        batches = self._batches(model, context)
        assert encoder is not None
        learner = Learner(model, *_count_states(batches, model.topology.state_count - 1))
        teacher = self._teacher(learner, context)

        def losses(batch: SceneBatch, step: int) -> dict[str, Tensor]:
            generator = seeded(context.settings.options.seed, 0, step)
            scores = learner(batches.features(batch, model.frontend, generator))
            mmi, posteriors = lattice_free_mmi(
                criterion.scale * scores, batch.supervision, learner.bigram, criterion.boost
            )
            log_posteriors = (scores + learner.priors.log()).log_softmax(-1)
            cross_entropy = -torch.dot(posteriors.flatten(), log_posteriors.flatten())
            frames = scores.shape[0] * scores.shape[1]
            terms = {"mmi": mmi, "fd": cross_entropy}
            loss = criterion.mmi * mmi + criterion.fd * cross_entropy
            if criterion.pause:
                noise = scores[batch.only_noise(scores.shape[1])]
                terms["pause"] = pause_loss(noise) * len(noise)
                loss = loss + criterion.pause * terms["pause"]
            if teacher:
                wanted = teacher.scores(batch, criterion.scale)
                terms["teacher"] = path_divergence(criterion.scale * scores, wanted, learner.bigram)
                loss = loss + self.teacher_weight * terms["teacher"]
            return {name: term / frames for name, term in (terms | {"loss": loss}).items()}

        def before_step(progress: float) -> None:
            encoder.simulate(progress >= self.round_weights, progress >= self.round_activations)
            learner.keep_silence_near()
            for weight in held(progress):  # 16 bits can then store them, and change no level
                weight.data.copy_(weight.data.half())

        def held(progress: float) -> list[Tensor]:
            layers = encoder.each_layer() if progress >= self.hold_weights else []
            return [layer.weight for layer in layers]

        def after_epoch(epoch: int, means: dict[str, float]) -> None:
            learner.weigh_background()
            if epoch % math.ceil(self.epochs / _REPORTS) == 0 and epoch < self.epochs:
                means = means | {context.error_name: context.validate(model)[0].word_error}
            context.log.step(means, f"epoch {epoch}/{self.epochs}", epoch)

        groups = parameter_groups(model, self.learning_rate, self.weight_decay, muon=True)
        descent = Descent(learner, groups, self.epochs, losses, before_step, after_epoch, held)
        context.engine.descend(descent, batches)
        encoder.simulate(weights=True, activations=False)
        return model.requires_grad_(True)

    def _teacher(self, student: Learner, context: TrainingContext) -> Teacher | None:
        if not self.teacher:
            return None
        key, topology = "stages.scenes.teacher", student.model.topology
        model = general_model(self.teacher, key, context)
        require(
            model.topology.trees
            and (model.topology.phones, model.stride) == (topology.phones, student.model.stride),
            f"{key}={self.teacher} has other phones or another encoder.stride than this model",
        )
        frames = shared_frames(aligned_corpus(context).words, model.topology, topology)
        return Teacher(model, frames)

    def _batches(self, model: AcousticModel, context: TrainingContext) -> SceneBatches:
        corpus, step_ms = context.corpus, model.frontend.config.step_ms
        is_general = model.topology.trees and not model.mixtures.codebook.log_var.any()
        require(
            isinstance(corpus, GeneralCorpus) and model.encoder and is_general,
            "stages.scenes needs data=english or data=languages, an encoder, and a model from "
            "stages.aligned_start",
        )
        require(context.augmenter, "stages.scenes cannot run with augment=none")
        assert isinstance(corpus, GeneralCorpus) and context.augmenter is not None
        minutes = context.train.spectra.lengths.numpy() * step_ms / 60_000
        weights = np.array(corpus.weights) * _speaker_weights(corpus, minutes)
        planner = ScenePlanner(aligned_corpus(context).words, model.topology, weights, step_ms)
        return SceneBatches(
            planner,
            context.augmenter,
            rows=self.batch_size,
            lone_share=self.lone_share,
            stride=model.stride,
            tolerance_ms=self.tolerance_ms,
            steps=math.ceil(minutes.sum() * 60_000 / ROW_MS / self.batch_size),
            seed=context.settings.options.seed,
        )


def _speaker_weights(corpus: GeneralCorpus, minutes: np.ndarray) -> np.ndarray:
    """Weigh each clip, so that a few speakers with hours each do not crowd out the many."""
    totals: Counter[str] = Counter()
    for utterance, length in zip(corpus.train, minutes.tolist(), strict=True):
        totals[utterance.speaker] += length
    totals[""] = 0  # clips with no speaker's name are taken to be by many
    own = np.array([totals[utterance.speaker] for utterance in corpus.train])
    return np.maximum(1.0, own / _FEW_SPEAKER_MINUTES) ** -0.5


def _count_states(batches: SceneBatches, states: int) -> tuple[Tensor, Tensor]:
    """Estimate each state's share of the frames, and the chance of each state on the next frame."""
    frames, pairs = np.ones(states), np.zeros((states, states))
    for step in range(min(_COUNTED_ROWS // batches.rows, batches.steps)):
        for plan in batches.row_plans(batches.seed, step):
            lengths = np.diff(plan.ends, prepend=0) / batches.stride
            np.add.at(frames, plan.states, np.maximum(1, lengths))
            np.add.at(pairs, (plan.states[:-1], plan.states[1:]), 1)
    priors = frames / frames.sum()
    pairs += _UNSEEN_COUNT * priors
    np.fill_diagonal(pairs, 0)
    bigram = pairs / np.maximum(frames, 1.1 * pairs.sum(1))[:, None]
    np.fill_diagonal(bigram, 1 - bigram.sum(1))
    return torch.from_numpy(priors).float(), torch.from_numpy(bigram).float()
