"""Storing an utterance, and deciding whether it is safe to learn from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cam.adaptation.alignment import Alignment, Cell, align, transcript_cells
from cam.adaptation.settings import Options, Verdict
from cam.reference import Model
from cam.reference.fixed import Ints
from cam.reference.search import best_paths

_SPAN_BITS = 13  # stored values lie within ±4
_BLOCKS_A_SECOND = 32
# Each limit is a share of what plain silence loses, so that the scale of the scores cancels.
_NAMED_SPEECH_Q4, _UNNAMED_SPEECH_Q4 = 15, 11  # what the best words may lose, with a text or none
_ENCODED_MISMATCH_Q4, _PLAIN_MISMATCH_Q4 = 8, 4  # how much of their gain a transcript may lack


class Accepted(NamedTuple):
    x_q10: Ints  # (frame, size), as stored
    alignment: Alignment


def judge(
    model: Model, samples: Ints, said: Sequence[int] | None, options: Options
) -> Accepted | Verdict:
    """Without `said`, the words are those that the model hears, if it is sure enough."""
    x_q10 = stored_frames_q10(model, samples, options.feature_bits)
    if len(x_q10) > options.frames:
        return Verdict.TOO_LONG
    if not len(x_q10) or not varies(samples, model.sample_rate):
        return Verdict.NO_SPEECH
    scores_q4 = model.scorer.scores_q4(model.scorer.held(x_q10))
    lengths = np.array([len(x_q10)])
    result = best_paths(model.graph, scores_q4[:, None], lengths, x_q10[:, None])[0]

    def aligned(words: Sequence[int]) -> Alignment | Verdict:
        cells = transcript_cells(model.graph, words)
        if cells is None:
            return Verdict.UNKNOWN_WORD
        if len(cells) > options.states:
            return Verdict.TOO_LONG
        return align(model.graph, cells, scores_q4) or Verdict.TOO_SHORT

    heard = [word for word, _, _ in result.words]
    if not (heard if said is None else said):
        return Verdict.NO_SPEECH
    rival = aligned(heard)
    chosen = rival if said is None else aligned(said)
    if isinstance(chosen, Verdict):
        return chosen
    silence = align(model.graph, [Cell()], scores_q4)
    assert silence
    best_q4 = chosen.loss_q4 if isinstance(rival, Verdict) else min(chosen.loss_q4, rival.loss_q4)
    if 16 * best_q4 >= (_NAMED_SPEECH_Q4 if said else _UNNAMED_SPEECH_Q4) * silence.loss_q4:
        return Verdict.NO_SPEECH
    most_q4 = _ENCODED_MISMATCH_Q4 if model.encoder else _PLAIN_MISMATCH_Q4
    if 16 * (chosen.loss_q4 - best_q4) > most_q4 * (silence.loss_q4 - best_q4):
        return Verdict.MISMATCH
    if said is None and result.confidence_q15 < model.graph.settings.threshold_q15:
        return Verdict.DOUBTFUL
    return Accepted(x_q10, chosen)


def stored_frames_q10(model: Model, samples: Ints, bits: int) -> Ints:
    """What the Gaussians see, at the middles of 2**bits even steps."""
    x_q10, lengths = model.frontend.features_q10([samples])
    if model.encoder:
        x_q10, lengths = model.encoder.encode(x_q10, lengths)
    shift, half = _SPAN_BITS - bits, 1 << bits - 1
    codes = (x_q10[: lengths[0], 0].astype(np.int64) >> shift).clip(-half, half - 1)
    return (2 * codes + 1) << shift - 1


def varies(samples: Ints, sample_rate: int) -> bool:
    """Whether the loudest 1/32 s is 6 dB above the quietest, which steady noise never is."""
    block = sample_rate // _BLOCKS_A_SECOND
    changes = np.abs(np.diff(samples.astype(np.int64), prepend=samples[:1]))
    levels = changes[: len(changes) // block * block].reshape(-1, block).sum(1)
    return bool(len(levels)) and bool(levels.max() >= 2 * levels.min() + block)
