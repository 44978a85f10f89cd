"""Training criteria: boosted MMI, frame discrimination and likelihood, in any mixture."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import softplus

from cam.errors import CamError
from cam.language.states import StateGraph
from cam.language.topology import SILENCE_STATE
from cam.training.batches import inside
from cam.training.graphs import TaskGraphs
from cam.training.search import PathScores, differentiable_total, forward_backward

_NO_CHANCE = -1e9  # It stands for a log score of −inf, whose gradient would be NaN.
_LEAST_LEAD = 1e-9  # The grammar's total is kept this far above the transcript's, despite rounding.


@dataclass(frozen=True)
class CriterionConfig:
    """The `criterion` settings."""

    # The first seven are the losses' weights.
    mmi: float = 0.0  # this loss is a mean over utterances
    fd: float = 0.0  # this loss and the next are means over frames
    likelihood: float = 0.0
    background: float = 0.0  # a command must beat the background, and that must beat other sounds
    unlisted: float = 0.0  # the background must beat the wrong commands
    pause: float = 0.0  # silence must win every frame of noise alone, and of a command's pauses
    mosaic: float = 0.0  # FD on phones of several clips, joined at random
    scale: float = 1.0  # κ, on whole path scores
    margin: float = 0.0  # nats given to every wrong sentence
    boost: float = 0.0  # nats given to a path for each frame outside the transcript's states
    rivals: str = "grammar"  # MMI's denominator: the task's sentences, or `phones` by a bigram
    best_paths: bool = False  # each sentence scores by its best path, not by all its paths


class MmiScores(NamedTuple):
    """The two sides of MMI for each utterance, as log scores."""

    numerator: Tensor  # the transcript
    denominator: Tensor  # all other sentences together; `mmi_loss` adds the numerator
    alignable: Tensor  # false where a clip is too short for its transcript
    occupancy: Tensor  # (batch, frame, state), under the transcript


def mmi_scores(
    scores: PathScores,
    transcripts: Sequence[StateGraph],
    grammar: StateGraph,
    boost: float = 0.0,
    best: bool = False,
    own_ends: Sequence[int | None] = (),
) -> MmiScores:
    """Score each utterance under its transcript and under all other sentences of the grammar.

    With `boost`, every path loses that much for each frame on which it agrees with the transcript
    (Povey et al., 2008). `own_ends` names, for each utterance, the grammar's final node that only
    its transcript reaches. Leaving that node out scores the other sentences exactly, however far
    behind they are. Without one, the transcript is subtracted from the grammar's total.
    """
    alignment = transcript_paths = forward_backward(scores, transcripts, best)
    if boost:
        scores = scores._replace(frames=scores.frames - boost * alignment.occupancy)
        transcript_paths = forward_backward(scores, transcripts, best)
    alignable = ~transcript_paths.total.isneginf()
    numerator = differentiable_total(scores, transcript_paths).where(alignable, 0.0)

    grammar_paths = forward_backward(scores, [grammar] * len(transcripts), best, own_ends)
    has_paths = alignable & ~grammar_paths.total.isneginf()
    grammar_total = differentiable_total(scores, grammar_paths).where(has_paths, _NO_CHANCE)

    lead = (grammar_total - numerator).clamp(min=_LEAST_LEAD)
    less_transcript = numerator + lead + torch.log(-torch.expm1(-lead))  # log(e^total − e^num)
    has_own_end = [end is not None for end in own_ends] or [False]
    transcript_left_out = torch.tensor(has_own_end, device=alignable.device)
    denominator = grammar_total.where(transcript_left_out, less_transcript)
    return MmiScores(numerator, denominator, alignable, alignment.occupancy)


def mmi_loss(scores: MmiScores, margin: float = 0.0) -> Tensor:
    """Return (batch,): −log P(transcript | audio) (Bahl et al., 1986), or zero if not alignable."""
    return softplus(scores.denominator + margin - scores.numerator) * scores.alignable


def background_score(scores: PathScores) -> Tensor:
    """Return (batch,): the score of taking each frame as silence or as background, the better."""
    frames = torch.maximum(scores.frames[..., SILENCE_STATE], scores.frames[..., -1])
    return (frames * inside(scores.lengths, frames.shape[1])).sum(1)


def fd_loss(scores: Tensor, occupancy: Tensor) -> Tensor:
    """Return the frame discrimination loss (Povey and Woodland, 1999), summed over frames.

    It is −Σ_t log(p(x_t | its state) / Σ_k p(x_t | k)), for a hard or a soft alignment.
    """
    return -(occupancy * scores.log_softmax(-1)).sum()


def pause_loss(scores: Tensor) -> Tensor:
    """Return the mean FD loss of clips that are one long pause, or zero if there are none."""
    losses = -scores.log_softmax(-1)[..., SILENCE_STATE]
    return losses.sum() / max(losses.numel(), 1)


def background_in_pauses(frames: Tensor, occupancy: Tensor) -> Tensor:
    """Return the mean of −log P(silence | silence or background), in the pauses around commands.

    Where the background wins there, a command's confidence falls with the length of its pauses.
    """
    paused = occupancy[..., SILENCE_STATE]
    losses = softplus(frames[..., -1] - frames[..., SILENCE_STATE])
    return (paused * losses).sum() / paused.sum().clamp(min=1)


class Criterion:
    """Computes the loss terms that a `CriterionConfig` gives a weight."""

    def __init__(self, config: CriterionConfig, graphs: TaskGraphs) -> None:
        self.config = config
        if config.rivals not in ("grammar", "phones"):
            raise CamError(f"criterion.rivals={config.rivals} is not one of grammar, phones")
        self._graphs = graphs
        self._mmi_graphs = graphs.phone_loop if config.rivals == "phones" else graphs
        self._mmi_graphs = self._mmi_graphs.scaled(config.scale)
        self._states = graphs.topology.state_count - graphs.topology.background

    def __call__(
        self,
        scores: Tensor,
        lengths: Tensor,
        transitions: tuple[Tensor, Tensor],
        texts: Sequence[str],
    ) -> tuple[dict[str, Tensor], Tensor]:
        """Return each loss term, and the alignment. Rows past `texts` hold no command."""
        config, spoken = self.config, len(texts)
        terms: dict[str, Tensor] = {}
        paths = PathScores.of(scores, lengths, transitions)
        occupancy = None
        if config.mmi:
            terms, occupancy = self._sentence_terms(paths.scaled(config.scale), texts)
        if occupancy is None or config.likelihood or not config.best_paths:
            paths = paths.rows(0, spoken)
            found = forward_backward(paths, self._graphs.transcripts(texts), config.best_paths)
            occupancy = found.occupancy
        frames = occupancy.sum().clamp(min=1)
        if config.fd:
            terms["fd"] = self.frame_loss(scores[:spoken], occupancy) / frames
        if config.likelihood:
            totals = differentiable_total(paths, found)
            terms["likelihood"] = -totals[~totals.isneginf()].sum() / frames
        return terms, occupancy

    def frame_loss(self, scores: Tensor, occupancy: Tensor) -> Tensor:
        """Return the FD loss, in which the background state takes no part."""
        return fd_loss(scores[..., : self._states], occupancy[..., : self._states])

    def total(self, terms: dict[str, Tensor]) -> Tensor:
        """Return the weighted sum of the terms."""
        weighted = [getattr(self.config, name) * term.double() for name, term in terms.items()]
        return torch.stack(weighted).sum()

    def _sentence_terms(
        self, paths: PathScores, texts: Sequence[str]
    ) -> tuple[dict[str, Tensor], Tensor]:
        config, graphs, spoken = self.config, self._mmi_graphs, len(texts)
        if config.rivals == "phones":
            texts = list(map(self._graphs.units_of, texts))
        ends, transcripts = graphs.own_ends(texts), graphs.transcripts(texts)
        options = (config.boost, config.best_paths, ends)
        said = mmi_scores(paths.rows(0, spoken), transcripts, graphs.grammar, *options)
        terms = {"mmi": mmi_loss(said, config.margin).mean()}
        if not graphs.topology.background:
            return terms, said.occupancy
        background = background_score(paths)
        if config.background:
            losses = softplus(background[:spoken] + config.margin - said.numerator) * said.alignable
            if others := len(paths.lengths) - spoken:
                rest = paths.rows(spoken)
                found = forward_backward(rest, [graphs.grammar] * others, config.best_paths)
                commands = differentiable_total(rest, found).clamp(min=_NO_CHANCE)
                accepted = softplus(commands + config.margin - background[spoken:])
                losses = torch.cat([losses, accepted])
            terms["background"] = losses.sum() / spoken
        if config.unlisted:
            losses = (
                softplus(said.denominator + config.margin - background[:spoken]) * said.alignable
            )
            terms["unlisted"] = losses.mean()
        return terms, said.occupancy
