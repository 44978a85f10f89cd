"""The discriminative losses. They take any network's (batch, frame, state) log scores."""

from collections.abc import Sequence

import torch
from torch import Tensor

from cam.nn.hmm import Hmm
from cam.training import losses
from cam.training.settings import require, require_choice


def mmi_loss(
    scores: Tensor,
    lengths: Tensor,
    transcripts: Sequence[str],
    hmm: Hmm,
    *,
    scale: float = 0.1,
    boost: float = 0.0,
    margin: float = 0.0,
    reduction: str = "mean",
) -> Tensor:
    """Return the maximum mutual information loss: −log P(transcript | audio), for each clip.

    The transcript competes with all the sentences of `hmm`, and must be one of them. A sentence's
    score sums over all its paths, whose acoustic scores are multiplied by `scale`. A path gains
    `boost` nats for each frame off the transcript's best path, and a wrong sentence gains `margin`.

    `reduction` is "mean" or "sum" over the clips, or "none". A clip that is too short for its
    transcript has a loss of zero.
    """
    require(scale > 0, "scale must be above 0")
    paths, graphs = hmm._paths(scores, lengths).scaled(scale), hmm._graphs
    texts = hmm._entries(transcripts, len(scores))
    for text in texts:
        require(
            graphs.allows(text),
            f"the transcript {text!r} is not a sentence of this HMM; see Hmm.with_sentences",
        )
    if boost:
        agreeing = hmm.align(scores, lengths, texts, best=True)
        paths = paths._replace(frames=paths.frames - boost * agreeing)
    own_ends = graphs.own_ends(texts)
    sides = losses.mmi_scores(paths, graphs.transcripts(texts), graphs.grammar, own_ends=own_ends)
    return _reduced(losses.mmi_loss(sides, margin).to(paths.frames.dtype), len(scores), reduction)


def fd_loss(
    scores: Tensor,
    lengths: Tensor,
    transcripts: Sequence[str],
    hmm: Hmm,
    *,
    reduction: str = "mean",
) -> Tensor:
    """Return the frame discrimination loss: −log of the right state's share of each frame's score.

    The right states are those of the transcript's best path. With the `reduction` "mean" the loss
    is that of an average frame, with "sum" that of all frames, and with "none" each clip's sum.
    """
    rivals = hmm.state_count - hmm._topology.background  # The background state takes no part.
    aligned = hmm.align(scores, lengths, transcripts, best=True)[..., :rivals]
    each = torch.stack(list(map(losses.fd_loss, scores[..., :rivals].to(aligned), aligned)))
    return _reduced(each, float(aligned.sum()), reduction)


def _reduced(each: Tensor, count: float, reduction: str) -> Tensor:
    require_choice("reduction", reduction, ("mean", "sum", "none"))
    if reduction == "none":
        return each
    return each.sum() / (max(count, 1) if reduction == "mean" else 1)
