"""The stage that gives each phone states that depend on its neighbours in the word."""

from dataclasses import dataclass, replace

import torch

from cam.estimation.statistics import Moments
from cam.estimation.tying import grow_trees, phone_classes
from cam.language.lexicon import Lexicon
from cam.language.topology import Topology
from cam.models.acoustic import AcousticModel
from cam.models.scoring.mixtures import Mixtures
from cam.models.scoring.weights import StateWeights
from cam.training.batches import Batch
from cam.training.context import TrainingContext, encoded
from cam.training.decoding import path_scores
from cam.training.graphs import TaskGraphs
from cam.training.search import PathScores, forward_backward
from cam.training.settings import require
from cam.training.stages.baseline import baum_welch


@dataclass(frozen=True)
class TieTriphones:
    """Grow the trees to `model.tied_states` states, each of which starts as its phone's was."""

    iterations: int = 3
    least_frames: float = 100.0  # of a tied state

    def needed(self, model: AcousticModel, context: TrainingContext) -> bool:
        wanted = context.shape.model.tied_states is not None and not context.corpus.whole_word
        return wanted and not model.topology.trees

    def __call__(self, model: AcousticModel, context: TrainingContext) -> AcousticModel:
        require(not model.mixtures.transform, "stages.triphones must come before stages.transform")
        plain = model.topology
        steps, phones = plain.states_per_phone, len(plain.phones)
        triphones, moments = _context_moments(model, context)
        tree = (triphones[:, 1, None] * steps + torch.arange(steps)).flatten()
        contexts = torch.cat([tree[:, None], triphones[:, ::2].repeat_interleave(steps, 0)], 1)
        by_phone = moments.grouped(tree, phones * steps).map(
            lambda sums: sums.unflatten(0, (phones, steps))
        )
        leaves = (context.shape.model.tied_states or 0) - 1 - plain.background
        classes = phone_classes(by_phone)
        trees = grow_trees(contexts, moments, classes, phones * steps, leaves, self.least_frames)
        tied = _spread(model, replace(plain, trees=trees))
        context.follow(tied)
        if self.iterations:
            baum_welch(tied, context, self.iterations)
        return tied


def _context_moments(
    model: AcousticModel, context: TrainingContext
) -> tuple[torch.Tensor, Moments]:
    """Return the lexicon's triphones, as (triphone, 3), and the moments of each one's states."""
    plain = model.topology
    number = {phone: i for i, phone in enumerate(plain.phones)}
    names: dict[tuple[int, ...], str] = {}

    def in_context(phones: tuple[str, ...]) -> tuple[str, ...]:
        padded = [len(number), *(number[phone] for phone in phones), len(number)]
        triples = zip(padded, padded[1:], padded[2:], strict=False)
        return tuple(names.setdefault(triple, str(triple)) for triple in triples)

    lexicon: Lexicon = {
        w: tuple(map(in_context, ways)) for w, ways in context.corpus.lexicon.items()
    }
    untied = Topology(tuple(names.values()), plain.states_per_phone)
    graphs = TaskGraphs(replace(context.corpus, lexicon=lexicon), untied)
    origin = torch.tensor([0, *plain.states([plain.phones[centre] for _, centre, _ in names])])

    def collect(batch: Batch) -> Moments:
        frames, leave, lengths = path_scores(model, batch)
        paths = PathScores(frames[..., origin], leave[origin], lengths)
        occupancy = forward_backward(paths, graphs.transcripts(batch.texts), best=True).occupancy
        return Moments.of(encoded(model, batch)[0].flatten(0, 1), occupancy.flatten(0, 1)[:, 1:])

    return torch.tensor(list(names)), context.sum_over_clips(model, collect)


@torch.no_grad()
def _spread(model: AcousticModel, topology: Topology) -> AcousticModel:
    """Return a model with the tied states, each a copy of the plain state that it comes from."""
    origin, old = torch.tensor(topology.origins), model.mixtures
    weights, kept = old.weights()[origin], old.weights.kept[origin]
    if old.shared:
        mixtures = Mixtures(old.codebook, StateWeights(weights, kept))
    else:
        own, book = kept.nonzero()[:, 1], old.codebook
        mixtures = Mixtures.continuous(
            book.mean[own], book.log_var[own], weights[kept], kept.sum(1)
        )
    tied = AcousticModel(topology, model.frontend, mixtures, model.encoder).eval()
    tied.transitions.loop_logit.copy_(model.transitions.loop_logit[origin])
    return tied
