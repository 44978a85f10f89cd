"""What every stage works with: the data, the graphs, the target shape and the two loops."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import torch
from torch import Tensor

from cam.augmentation.augmenter import Augmenter
from cam.corpus.preparation.general import GeneralCorpus
from cam.corpus.preparation.multilingual import unmark
from cam.corpus.types import Corpus
from cam.estimation.statistics import Additive, Densities, MixtureStatistics, Moments
from cam.evaluation.error_rates import Score, score
from cam.models.acoustic import AcousticModel
from cam.models.frontend.features import FrontEnd
from cam.training.batches import Batch, CleanBatches, Clips, TrainingBatches, inside
from cam.training.decoding import decode, path_scores
from cam.training.graphs import TaskGraphs
from cam.training.lightning_modules import Engine
from cam.training.logs import RunLog
from cam.training.search import PathScores, Posteriors, forward_backward
from cam.training.settings import Settings, require
from cam.training.sizing import Shape

Sums = TypeVar("Sums", bound=Additive)
_FRONT_END_FRAMES = 1_000_000  # the most that the features' mean and variance are taken from


@dataclass
class TrainingContext:
    """The data, graphs, target shape, log and loops of one run."""

    settings: Settings
    corpus: Corpus
    shape: Shape
    graphs: TaskGraphs
    train: Clips
    val: Clips
    augmenter: Augmenter | None
    skipped: dict[str, int]  # clips, by cause
    log: RunLog
    engine: Engine

    def follow(self, model: AcousticModel) -> None:
        """Take on the model's states, which change when its triphones are tied."""
        if model.topology != self.shape.topology:
            self.shape = replace(self.shape, topology=model.topology)
            self.graphs = TaskGraphs(self.corpus, model.topology)

    def sum_over_clips(self, model: torch.nn.Module, collect: Callable[[Batch], Sums]) -> Sums:
        """Sum over the clean training clips. `model` holds the modules that `collect` uses."""
        return self.engine.sum_over(model, CleanBatches(self.train), collect)

    def new_front_end(self) -> FrontEnd:
        """Make a front end that normalises by the training clips' mean and variance."""
        frontend = FrontEnd(self.shape.features)

        def collect(batch: Batch) -> Moments:
            x = frontend.unnormalised(batch.mel, batch.lengths)
            x = x[inside(batch.lengths, x.shape[1])].double()
            return Moments.of(x, torch.ones_like(x[:, :1]))

        sample = CleanBatches(self.train, _FRONT_END_FRAMES)
        moments = self.engine.sum_over(frontend, sample, collect)
        frontend.set_statistics(moments.mean[0], moments.variance[0])
        return frontend

    def align(self, model: AcousticModel, batch: Batch, best: bool = False) -> Posteriors:
        """Align a batch to its transcripts: by all paths or, with `best`, by Viterbi."""
        return forward_backward(
            path_scores(model, batch), self.graphs.transcripts(batch.texts), best
        )

    def expect(
        self, model: AcousticModel, aligner: AcousticModel | None = None
    ) -> MixtureStatistics:
        """Run Baum-Welch's expectation step, under the model's own alignment or `aligner`'s."""

        def collect(batch: Batch) -> MixtureStatistics:
            x, lengths = encoded(model, batch)
            densities = Densities(model.mixtures, x)
            if aligner is None:
                paths = PathScores.of(densities.scores, lengths, model.transitions())
                found = forward_backward(paths, self.graphs.transcripts(batch.texts))
                occupancy = found.occupancy
            else:
                found = self.align(aligner, batch)
                occupancy = found.occupancy[:, :: model.stride // aligner.stride]
            total = found.total[found.total.isfinite()].sum()
            return densities.statistics(occupancy, found.exits.sum(0), total)

        modules = torch.nn.ModuleList(filter(None, [model, aligner]))
        return self.engine.sum_over(
            modules, CleanBatches(self.train, self._frames_for_em(model)), collect
        )

    def _frames_for_em(self, model: AcousticModel) -> int | None:
        """Return how many frames EM reads, or None for all.

        A run with `init=` reads all, since MAP weighs its prior against the amount of data.
        """
        each = self.settings.data.get("frames_per_gaussian")
        if each is None or self.settings.options.init:
            return None
        require(isinstance(each, int) and each > 0, "data.frames_per_gaussian must be above 0")
        return each * max(len(model.mixtures.codebook), model.topology.state_count)

    def training_batches(self, batch_size: int) -> TrainingBatches:
        """Return the training clips as shuffled, augmented batches."""
        return TrainingBatches(self.train, self.augmenter, batch_size, self.settings.options.seed)

    @property
    def error_name(self) -> str:
        """What `validate` counts errors in."""
        return "phone_error" if isinstance(self.corpus, GeneralCorpus) else "word_error"

    def validate(self, model: AcousticModel) -> tuple[Score, list[tuple[str, str]]]:
        """Decode the validation clips. Return the score, and what was said and heard in each.

        A general model has no vocabulary of its own, so it is scored on phones.
        """
        graphs, texts = self.graphs, [utterance.text for utterance in self.val.utterances]
        if isinstance(self.corpus, GeneralCorpus):
            said = [graphs.phones_of(graphs.units_of(text)) for text in texts]
            heard = list(map(graphs.phones_of, decode(model.eval(), graphs.phone_loop, self.val)))
        else:
            said = list(map(unmark, texts))
            heard = list(map(unmark, decode(model.eval(), graphs, self.val)))
        return score(said, heard), list(zip(said, heard, strict=True))


def encoded(model: AcousticModel, batch: Batch) -> tuple[Tensor, Tensor]:
    """Return what the model's Gaussians see of a batch, and its lengths."""
    return model.encode(model.frontend(batch.mel, batch.lengths), batch.lengths)
