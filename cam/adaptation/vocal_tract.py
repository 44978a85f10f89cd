"""Fitting cepstral Gaussians to a voice, from a few clips without transcripts.

After discriminative training on noisy speech, the means no longer lie at the average of clean
frames. MAP would pull them back to that average, and so lose about as much as a few words can
gain. Both steps here raise the posterior of each frame's state instead, and so change little for a
speaker whom the model already suits:

1. All means move along the frequency axis, as in vocal tract length normalisation. On cepstra
   that is a linear map.
2. The static means take one small step of frame discrimination, and similar ones move together.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cam.adaptation.judging import Accepted
from cam.adaptation.means import nearness_q12
from cam.reference import Model
from cam.reference.base.fixed import Ints
from cam.reference.frontend.cepstra import CEPSTRA
from cam.reference.frontend.spectrum import MEL_CORNER_HZ, MelSpectrum
from cam.reference.scoring.codebook import Codebook
from cam.reference.scoring.mixtures import Scorer
from cam.reference.search.alignment import align

LOG_WARPS = np.linspace(-0.12, 0.12, 7)  # The ratios of frequency that are tried, as logarithms.
_ENOUGH_FRAMES = 10_000  # If the clips have more, only a sample of them is used, to bound the time.
_NATS_A_Q4 = np.log(2) / 16  # A score counts sixteenths of a bit.
_WARP_SCALE = 0.3  # The acoustic scale, which lets more than one rival state count in a posterior.
_LIKELIHOOD_SHARE = 0.3  # A warp is judged by the log posterior plus this much log likelihood.
_STEP_FRAMES = 13  # The step is the summed gradient times this, over _PRIOR_FRAMES plus the frames.
_PRIOR_FRAMES = 300  # It keeps the step small when there are few frames.


def suits(model: Model) -> bool:
    """Whether the model's means are mel cepstra, each with values of its own."""
    scorer = model.scorer
    is_plain = not (model.encoder or scorer.transforms or scorer.codebook.subspaces)
    return is_plain and model.frontend.kind == "mfcc"


def fitted(model: Model, clips: Sequence[Accepted]) -> Codebook:
    """Return the model's codebook, with its means moved to suit these utterances."""
    frames = sum(len(clip.x_q10) for clip in clips)
    clips = clips[:: 1 + frames // _ENOUGH_FRAMES]
    book = warped(model, best_log_warp(model, clips))
    scorer = replace(model.scorer, codebook=book)
    x_q10 = np.concatenate([clip.x_q10 for clip in clips])
    states = np.concatenate([_realigned(model, scorer, clip)[0] for clip in clips])
    step_q10 = discriminative_step_q10(scorer, x_q10[states > 0], states[states > 0])
    return book.with_means(book.mean_q10 + np.pad(step_q10, ((0, 0), (0, book.size - CEPSTRA))))


def warp_matrix(spectrum: MelSpectrum, log_warp: float) -> np.ndarray:
    """Return the map from a spectrum's cepstra to those of its frequencies times e^log_warp."""
    place = (np.arange(spectrum.bands) + 0.5) / spectrum.bands  # Where the DCT samples each band.
    shares = np.arange(1, spectrum.bands + 1) / (spectrum.bands + 1)
    mel = (spectrum.low_mel_q16 + shares * spectrum.mel_range_q16) / 65536
    source_hz = (2**mel - MEL_CORNER_HZ) * np.exp(-log_warp)
    source = np.interp(np.log2(MEL_CORNER_HZ + source_hz), mel, place)
    order = np.arange(CEPSTRA)
    to_bands = np.cos(np.pi * np.outer(source, order)) * np.where(order, 2, 1) / spectrum.bands
    return np.cos(np.pi * np.outer(order, place)) @ to_bands


def warped(model: Model, log_warp: float) -> Codebook:
    """Return the codebook of a voice whose frequencies are e^log_warp times as high."""
    frontend, book = model.frontend, model.scorer.codebook
    gain = frontend.gain_q20 / (1 << 20)
    cepstra_q10 = (book.mean_q10 / gain + frontend.mean_q10).reshape(len(book), -1, CEPSTRA)
    moved_q10 = (cepstra_q10 @ warp_matrix(frontend.spectrum, log_warp).T).reshape(len(book), -1)
    return book.with_means(np.rint((moved_q10 - frontend.mean_q10) * gain).astype(np.int64))


def best_log_warp(model: Model, clips: Sequence[Accepted]) -> float:
    """Find the warp that gives the aligned states the highest posterior and likelihood.

    Each warp's figure is noisy, so the result is the top of a parabola that is fitted to them all.
    """
    fits = []
    for log_warp in LOG_WARPS:
        scorer = replace(model.scorer, codebook=warped(model, log_warp))
        fit = 0.0
        for clip in clips:
            states, scores_q4 = _realigned(model, scorer, clip)
            scores = _WARP_SCALE * _NATS_A_Q4 * scores_q4
            own, every = scores[np.arange(len(states)), states], np.logaddexp.reduce(scores, 1)
            fit += (own - every + _LIKELIHOOD_SHARE * own).sum()
        fits.append(fit)
    fine = np.linspace(LOG_WARPS[0], LOG_WARPS[-1], 49)
    return float(fine[np.polyval(np.polyfit(LOG_WARPS, fits, 2), fine).argmax()])


def discriminative_step_q10(scorer: Scorer, x_q10: Ints, states: Ints) -> Ints:
    """Return (gaussian, cepstrum): a step that raises each frame's posterior of its state."""
    book, mixtures = scorer.codebook, scorer.mixtures
    weights = np.zeros((scorer.states, len(book)))
    for state, gaussians in enumerate(mixtures.gaussians):
        weights[state, gaussians] = np.exp(-_NATS_A_Q4 * mixtures.costs_q4[state])
    densities_q4 = book.densities_q4(x_q10.T, np.arange(len(book))).T
    densities = np.exp(_NATS_A_Q4 * (densities_q4 - densities_q4.max(1, keepdims=True)))
    pulls = _shares(densities * weights[states]) - _shares(densities * weights.sum(0))

    mean_q10 = book.mean_q10[:, :CEPSTRA]
    gradient_q10 = pulls.T @ x_q10[:, :CEPSTRA] - pulls.sum(0)[:, None] * mean_q10
    step_q10 = np.zeros(mean_q10.shape)
    for gaussian in np.flatnonzero(pulls.any(0)):
        near = nearness_q12(mean_q10 - mean_q10[gaussian]) / 4096
        near[gaussian] = 1
        step_q10 += np.outer(near, gradient_q10[gaussian])
    return np.rint(step_q10 * _STEP_FRAMES / (_PRIOR_FRAMES + len(states))).astype(np.int64)


def _realigned(model: Model, scorer: Scorer, clip: Accepted) -> tuple[Ints, Ints]:
    """Align a clip again under another scorer. Return each frame's state, and all the scores."""
    scores_q4 = scorer.scores_q4(scorer.held(clip.x_q10))
    alignment = align(model.graph, clip.alignment.cells, scores_q4) or clip.alignment
    return alignment.states, scores_q4


def _shares(terms: np.ndarray) -> np.ndarray:
    return terms / np.maximum(terms.sum(1, keepdims=True), np.finfo(float).tiny)
