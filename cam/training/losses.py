"""Training criteria: boosted MMI, frame discrimination and likelihood, in any mixture."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from cam.language.states import StateGraph
from cam.training.graphs import TaskGraphs
from cam.training.search import PathScores, differentiable_total, forward_backward


@dataclass(frozen=True)
class CriterionConfig:
    mmi: float = 0.0  # the weight of a loss counted by the utterance
    fd: float = 0.0  # the weights of losses counted by the frame
    likelihood: float = 0.0
    scale: float = 1.0  # κ, on whole path scores
    margin: float = 0.0  # nats given to every wrong sentence
    boost: float = 0.0  # nats given to a path for each frame outside the transcript's states
    best_paths: bool = False  # each sentence scores by its best path, not by all its paths


def mmi_loss(
    scores: PathScores,
    transcripts: Sequence[StateGraph],
    grammar: StateGraph,
    margin: float = 0.0,
    boost: float = 0.0,
    best: bool = False,
) -> Tensor:
    """(batch,): −log P(transcript | audio), and zero where the transcript does not fit."""
    right = forward_backward(scores, transcripts, best)
    if boost:
        scores = scores._replace(frames=scores.frames - boost * right.occupancy)
        right = forward_backward(scores, transcripts, best)
    every = forward_backward(scores, [grammar] * len(transcripts), best)
    fits = ~(right.total.isneginf() | every.total.isneginf())
    totals = (differentiable_total(scores, found).where(fits, 0.0) for found in (every, right))
    loss = torch.sub(*totals).clamp(min=0)
    # The wrong sentences hold 1 − exp(−loss) of the probability, and the margin multiplies that.
    return loss + torch.log1p(-torch.expm1(-loss) * torch.tensor(margin).double().expm1())


def fd_loss(scores: Tensor, occupancy: Tensor) -> Tensor:
    """−Σ_t log(p(x_t | its state) / Σ_k p(x_t | k)), for a hard or a soft alignment."""
    return -(occupancy * scores.log_softmax(-1)).sum()


class Criterion:
    def __init__(self, config: CriterionConfig, graphs: TaskGraphs) -> None:
        self.config = config
        self._graphs, self._scaled_graphs = graphs, graphs.scaled(config.scale)

    def __call__(
        self,
        scores: Tensor,
        lengths: Tensor,
        transitions: tuple[Tensor, Tensor],
        texts: Sequence[str],
    ) -> dict[str, Tensor]:
        """Each term that has a weight, and their weighted sum as "loss"."""
        config, terms = self.config, {}
        paths = PathScores.of(scores, lengths, transitions)
        if config.mmi:
            graphs = self._scaled_graphs
            terms["mmi"] = mmi_loss(
                paths.scaled(config.scale),
                graphs.transcripts(texts),
                graphs.grammar,
                config.margin,
                config.boost,
                config.best_paths,
            ).mean()
        if config.fd or config.likelihood:
            found = forward_backward(paths, self._graphs.transcripts(texts), config.best_paths)
            frames = found.occupancy.sum().clamp(min=1)
            if config.fd:
                terms["fd"] = fd_loss(scores, found.occupancy) / frames
            if config.likelihood:
                totals = differentiable_total(paths, found)
                terms["likelihood"] = -totals[~totals.isneginf()].sum() / frames
        weighted = [getattr(config, name) * term.double() for name, term in terms.items()]
        return {**terms, "loss": torch.stack(weighted).sum()}
