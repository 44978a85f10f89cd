"""Storing an utterance, and deciding whether it is safe to learn from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cam.adaptation.settings import Options, Verdict
from cam.reference import Model
from cam.reference.base.fixed import Ints
from cam.reference.search.alignment import Alignment, Cell, align, transcript_cells
from cam.reference.search.token_passing import best_paths

_SPAN_BITS = 13  # Stored values lie within ±4, a range that takes this many bits in Q10.
_BLOCKS_A_SECOND = 32  # The level is measured over blocks of 1/32 s.
_FRAMES_PER_PAUSE = 4  # An utterance has pauses if at least one frame in this many is silence.
_SPEECH_SPAN = 2  # In speech, the loudest block is at least twice the quietest. In hiss it is not.
_QUIET_SPAN = 20  # In a quiet room, the loudest block is this many times the quietest: 26 dB.

# An alignment's loss is how far it falls below each frame's best state. A clip holds speech if its
# words lose less than this share of what an alignment to silence alone loses.
_TRANSCRIBED_LOSS_SHARE_Q4 = 15
_GUESSED_LOSS_SHARE_Q4 = 11  # The same for words that the model guessed, which must fit better.

# How far a transcript may be behind the best words, in bits of confidence for each of its words.
# The exporter scales margins so that a typical clip's runner-up is 8.7 bits behind in any model.
_MOST_BEHIND_Q16 = 10 << 16
# A model with a background state gives the soft edges of words to silence. Charging this for each
# frame of silence gives them back to the words.
_PAUSE_COST_Q4 = 32


class Accepted(NamedTuple):
    """An utterance that is safe to learn from."""

    x_q10: Ints  # (frame, size): what the Gaussians see, rounded as a device stores it.
    matched_q10: Ints  # The same, for the values with which templates are compared.
    alignment: Alignment
    trust_q8: int  # Its weight: 1 with a transcript, and else the confidence to the fourth power.


def judge(
    model: Model, samples: Ints, said: Sequence[int] | None, options: Options
) -> Accepted | Verdict:
    """Align an utterance with its words, or say why it should not be learnt from.

    Without `said`, the words are those that the model hears, if it is sure enough.
    """
    x_q10, matched_q10 = stored_frames_q10(model, samples, options.feature_bits)
    if len(x_q10) > options.frames:
        return Verdict.TOO_LONG
    if not len(x_q10) or not _spans(samples, model.sample_rate, _SPEECH_SPAN):
        return Verdict.NO_SPEECH
    scores_q4 = model.scorer.scores_q4(model.scorer.held(x_q10))
    lengths = np.array([len(x_q10)])
    result = best_paths(model.graph, scores_q4[:, None], lengths, matched_q10[:, None])[0]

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
    as_heard = aligned(heard)
    chosen = as_heard if said is None else aligned(said)
    if isinstance(chosen, Verdict):
        return chosen
    silence = align(model.graph, [Cell()], scores_q4)
    assert silence
    best_q4 = min(found.loss_q4 for found in (chosen, as_heard) if isinstance(found, Alignment))
    limit_q4 = _MOST_BEHIND_Q16 // max(model.graph.settings.margin_gain_q12, 1) * len(said or ())
    if model.graph.background:
        # Such a model's silence fits nearly any sound, so words need only stay close to it.
        is_quiet = best_q4 - silence.loss_q4 > limit_q4
    else:
        most_q4 = _TRANSCRIBED_LOSS_SHARE_Q4 if said else _GUESSED_LOSS_SHARE_Q4
        is_quiet = 16 * best_q4 >= most_q4 * silence.loss_q4
    if is_quiet:
        return Verdict.NO_SPEECH
    if chosen.loss_q4 - min(best_q4, silence.loss_q4) > limit_q4:
        return Verdict.MISMATCH
    if said is None and result.confidence_q15 < model.graph.settings.threshold_q15:
        return Verdict.DOUBTFUL
    if model.graph.background:
        chosen = align(model.graph, chosen.cells, scores_q4, _PAUSE_COST_Q4) or chosen
    confidence_q8 = 256 if said is not None else result.confidence_q15 >> 7
    square_q8 = confidence_q8 * confidence_q8 >> 8
    return Accepted(x_q10, matched_q10, chosen, square_q8 * square_q8 >> 8)


def stored_frames_q10(model: Model, samples: Ints, bits: int) -> tuple[Ints, Ints]:
    """Quantise what the Gaussians see and what templates match, as a device stores them."""
    features_q10, lengths = model.frontend.features_q10([samples])
    x_q10 = features_q10
    if model.encoder:
        x_q10, lengths = model.encoder.encode(features_q10, lengths)
    matched_q10 = model.matched_q10(features_q10, x_q10)
    shift, half = _SPAN_BITS - bits, 1 << bits - 1

    def stored(values_q10: Ints) -> Ints:
        codes = (values_q10[: lengths[0], 0].astype(np.int64) >> shift).clip(-half, half - 1)
        return (2 * codes + 1) << shift - 1

    return stored(x_q10), stored(matched_q10)


def is_noisy(samples: Ints, sample_rate: int, alignment: Alignment) -> bool:
    """Whether an utterance has pauses, and they are loud."""
    has_pauses = _FRAMES_PER_PAUSE * int((alignment.states == 0).sum()) >= len(alignment.path)
    return has_pauses and not _spans(samples, sample_rate, _QUIET_SPAN)


def _spans(samples: Ints, sample_rate: int, ratio: int) -> bool:
    """Return whether the loudest block is `ratio` times the quietest.

    The level is that of the differences between samples, so that hum and offsets do not count.
    """
    block = sample_rate // _BLOCKS_A_SECOND
    changes = np.abs(np.diff(samples.astype(np.int64), prepend=samples[:1]))
    levels = changes[: len(changes) // block * block].reshape(-1, block).sum(1)
    return bool(len(levels)) and bool(levels.max() >= ratio * levels.min() + block)
