"""Choosing a model's sizes so that it fills a budget of parameters or of bytes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import torch
from torch import Tensor

from cam.corpus.types import Corpus
from cam.errors import CamError
from cam.estimation.splitting import allocate
from cam.language.topology import SILENCE_STATE, Topology
from cam.models.acoustic import AcousticModel
from cam.models.encoder.network import Encoder, conv_shapes, linear_shapes
from cam.models.frontend.features import FrontEnd
from cam.models.scoring.codebook import Codebook, SubspaceCodebook, Ties
from cam.models.scoring.mixtures import Mixtures
from cam.models.scoring.ult import Ult
from cam.models.scoring.weights import StateWeights
from cam.reference.frontend.config import DELTA_REACH, FrontEndConfig
from cam.training.settings import EncoderConfig, ModelConfig, Settings, require

MAX_LOOKAHEAD_MS = 350
MAX_GAUSSIANS = 4096
_CHANNELS = range(8, 1025, 4)
_GAUSSIANS_BESIDE_ENCODER = 32  # Room for these is kept while the encoder takes the rest.


@dataclass(frozen=True)
class Shape:
    """Everything that decides the size of the finished model."""

    topology: Topology
    features: FrontEndConfig
    model: ModelConfig
    encoder: EncoderConfig

    @property
    def gaussians(self) -> int:
        """The size of the codebook, once it has been chosen."""
        assert self.model.gaussians is not None
        return self.model.gaussians

    @property
    def feature_size(self) -> int:
        """How many values the Gaussians see."""
        return self.features.size if self.encoder.kind == "none" else self.encoder.size

    @property
    def least_gaussians(self) -> int:
        """The fewest Gaussians that this kind of model can have."""
        if self.model.shared:
            return max(2, self.model.transform_groups)
        return self.topology.state_count

    def demand(self) -> Tensor:
        """Return (state,): each state's claim on weights or Gaussians."""
        demand = torch.ones(self.topology.state_count, dtype=torch.long)
        demand[SILENCE_STATE] = self.model.silence_share
        return demand

    def phone_states(self) -> Tensor:
        """List all states but silence and the background."""
        return torch.arange(1, self.topology.state_count - self.topology.background)

    def phone_rows(self) -> int:
        """Count the rows of weights that the phones' states share."""
        states = self.topology.state_count
        return min(states, self.model.weight_clusters or states) - 1 - self.topology.background

    def weights_kept(self) -> Tensor:
        """Return (state,): what any stage may prune to. Pruning by perplexity has its own stage."""
        kept = self.weights_allowed()
        if self.model.pruning == "perplexity":
            kept[self.phone_states()] = self.gaussians
        return kept

    def weights_allowed(self) -> Tensor:
        """Return (state,): how many weights on a shared codebook the budget counts on."""
        kept = self.demand() * (self.model.weights or self.gaussians)
        if self.topology.background:
            kept[-1] = self.model.background or self.gaussians
        return kept.clamp(max=self.gaussians)

    def new_encoder(self) -> Encoder | None:
        """Build an encoder with random weights, if the shape has one."""
        config, inputs = self.encoder, self.features.size
        if config.kind == "none":
            return None
        if config.kind == "linear":
            most = inputs * (2 * config.context + 1)
            require(config.size <= most, f"encoder.size is over the {most} values it projects")
            return Encoder(
                linear_shapes(inputs, size=config.size, context=config.context, bits=config.bits)
            )
        shape = {k: v for k, v in vars(config).items() if k not in ("kind", "context")}
        return Encoder(conv_shapes(inputs, **shape))

    def random_model(self, pruned: bool) -> AcousticModel:
        """Build a model of this shape with random values.

        If `pruned`, it is compressed as the finished model will be, and is no smaller.
        """
        size, states = self.feature_size, self.topology.state_count
        mean, log_var = 0.5 * torch.randn(self.gaussians, size), torch.zeros(self.gaussians, size)
        if self.model.shared:
            weights = StateWeights(torch.randn(states, self.gaussians).exp())
            mixtures = Mixtures(Codebook(mean, log_var), weights)
            if pruned:
                mixtures.weights, mixtures.best = self._pruned(weights), self.model.best
        else:
            demand = self.demand()
            if pruned:  # training makes the counts uneven, and those take more bits
                demand[::2] *= 3
            counts = allocate(demand, torch.ones(states, dtype=torch.long), self.gaussians)
            mixtures = Mixtures.continuous(mean, log_var, torch.ones(self.gaussians), counts)
        if pruned and self.model.subspaces is not None:
            mixtures.codebook = self._tied()
        if self.model.transform != "none":
            group = torch.arange(self.gaussians) % self.model.transform_groups
            mixtures.transform = Ult.identity(states, size, group, self.model.transform == "full")
        return AcousticModel(self.topology, FrontEnd(self.features), mixtures, self.new_encoder())

    def _pruned(self, weights: StateWeights) -> StateWeights:
        phones, counts = self.phone_states(), self.weights_allowed()
        if self.phone_rows() < len(phones):
            weights.leader = torch.arange(len(counts))
            weights.leader[phones] = phones.clamp(max=self.phone_rows())
        if self.model.pruning == "perplexity" and self.model.weights and not self.model.best:
            counts[phones[::2]] += 1  # uneven counts take more bits
            counts[phones[0]] = counts[phones[0]].clamp(min=self.gaussians - 1)
        weights.prune(counts)
        return weights

    def _tied(self) -> SubspaceCodebook:
        of_dimension = torch.tensor(self.model.subspace_of_dimension(self.feature_size))
        links = torch.zeros(self.gaussians, int(of_dimension.max()) + 1, dtype=torch.long)
        zeros = torch.zeros(self.model.prototypes_for(self.gaussians), self.feature_size)
        return SubspaceCodebook(Codebook(zeros, zeros), Ties(of_dimension, links))

    def resized(self, gaussians: int | None = None, channels: int | None = None) -> "Shape":
        """Return the shape with another number of Gaussians or of channels."""
        return replace(
            self,
            model=replace(self.model, gaussians=gaussians or self.model.gaussians),
            encoder=replace(self.encoder, channels=channels or self.encoder.channels),
        )


def lookahead_ms(model: AcousticModel) -> int:
    """Return how much audio past a frame's own window its scores wait for."""
    config = model.frontend.config
    frames = 2 * DELTA_REACH * config.deltas
    return config.step_ms * (frames + (model.encoder.lookahead_frames if model.encoder else 0))


def blob_bytes(model: AcousticModel, corpus: Corpus, quantize: str) -> int:
    """Return the size of the blob that a model and its grammar make, once it is calibrated."""
    from cam.export import build_blob
    from cam.thresholds.plain_verifier import PLAIN_VERIFIER_BYTES

    task: dict[str, Any] = {"language": corpus.language, "whole_word": corpus.whole_word}
    blob = build_blob(model.eval(), corpus.lexicon, corpus.grammar, quantize, **task)
    return len(blob) + PLAIN_VERIFIER_BYTES


class Budget:
    """The limits on a model's parameters and bytes."""

    def __init__(self, settings: Settings, corpus: Corpus) -> None:
        options, model = settings.options, settings.model
        self._corpus, self._quantize = corpus, options.quantize
        self.named = options.budget is not None or options.budget_bytes is not None
        limits = {
            "budget": options.budget if self.named else model.default_budget,
            "budget_bytes": options.budget_bytes if self.named else model.default_budget_bytes,
        }
        self._limits = {key: limit for key, limit in limits.items() if limit is not None}

    def overruns(self, model: AcousticModel) -> list[tuple[str, int, int]]:
        """List the key, its limit and the model's size, for each limit that the model breaks."""
        measures = {
            "budget": model.parameter_count,
            "budget_bytes": lambda: blob_bytes(model, self._corpus, self._quantize),
        }
        sizes = [(key, limit, measures[key]()) for key, limit in self._limits.items()]
        return [(key, limit, size) for key, limit, size in sizes if size > limit]

    def holds(self, shape: Shape) -> bool:
        """Return whether a finished model of this shape would fit."""
        return not self.overruns(shape.random_model(pruned=True))

    def insist(self, model: AcousticModel) -> None:
        """Raise a user's error if the model does not fit."""
        for key, limit, size in self.overruns(model):
            raise CamError(f"{key}={limit} is too small for this model: the least is {size}")


def fit(shape: Shape, budget: Budget, deltas_optional: bool = False) -> Shape:
    """Fill in the sizes that the config leaves open: channels first, then Gaussians."""
    open_gaussians = shape.model.gaussians is None
    open_channels = shape.encoder.kind == "conv" and shape.encoder.channels is None
    least = shape.least_gaussians
    require(
        open_gaussians or least <= shape.gaussians <= MAX_GAUSSIANS,
        f"model.gaussians must be {least} to {MAX_GAUSSIANS} for this model and corpus",
    )
    shape = shape.resized(
        least if open_gaussians else None, _CHANNELS[0] if open_channels else None
    )
    waits = lookahead_ms(shape.random_model(pruned=True))
    require(
        waits <= MAX_LOOKAHEAD_MS,
        f"the encoder looks {waits} ms ahead, and the limit is {MAX_LOOKAHEAD_MS} ms",
    )
    if not (open_gaussians or open_channels or budget.named):
        return shape
    if deltas_optional and not budget.holds(shape):
        shape = replace(shape, features=replace(shape.features, deltas=False))
    budget.insist(shape.random_model(pruned=True))
    if open_channels:
        beside = max(least, _GAUSSIANS_BESIDE_ENCODER) if open_gaussians else None
        widest = _largest(_CHANNELS, lambda n: budget.holds(shape.resized(beside, n)))
        shape = shape.resized(channels=widest)
    if open_gaussians:
        counts = range(least, MAX_GAUSSIANS + 1)
        shape = shape.resized(_largest(counts, lambda n: budget.holds(shape.resized(n))))
        if shape.model.subspaces is not None:  # more Gaussians may fit if prototypes stop doubling
            prototypes = shape.model.prototypes_for(shape.gaussians)
            shape = replace(shape, model=replace(shape.model, prototypes=prototypes))
            shape = shape.resized(_largest(counts, lambda n: budget.holds(shape.resized(n))))
    return shape


def _largest(choices: Sequence[int], fits: Callable[[int], bool]) -> int:
    """Return the last choice that fits, or else the first.

    The search gallops up from the start, since a small model is quicker to measure.
    """
    good, step = 0, 1
    while step:
        if good + step < len(choices) and fits(choices[good + step]):
            good, step = good + step, step * 2
        else:
            step //= 2
    return choices[good]
