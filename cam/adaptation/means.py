"""MAP of the means (Gauvain and Lee, 1994) after a single utterance, in integers."""

from dataclasses import dataclass

import numpy as np

from cam.reference.base.fixed import Ints, divide, exp2, log2_q16, round_shift
from cam.reference.base.values import VALUES_Q10, Values
from cam.reference.scoring.codebook import Codebook
from cam.reference.scoring.mixtures import Scorer

PRIOR_FRAMES = 12  # MAP's τ: the number of frames that the original mean counts for.
_MOST_COUNT_Q4 = 256 << 4  # A count stops growing here, so that a mean never stops following.
# Under `smooth`, a Gaussian takes 0.6·2^(−2.75·d) of another's step, where d is the mean squared
# distance between their means.
_NEAREST_LOG_Q16 = (12 << 16) - 48300  # The log2 of that 0.6, for a result in Q12.
_LOG_FALL_Q10 = 2816  # That 2.75.


def likeliest(scorer: Scorer, x_q10: Ints, states: Ints | None) -> tuple[Ints, Ints]:
    """Return each frame's likeliest Gaussian, and the frame after its state's inverse transform.

    The Gaussian is one of the frame's state, or any of the codebook if `states` is None.
    """
    book, transforms = scorer.codebook, scorer.transforms
    chosen, seen_q10 = np.empty(len(x_q10), np.int64), x_q10.copy()
    for frame, own_q10 in enumerate(x_q10):
        gaussians, score_q4 = np.arange(len(book)), np.zeros(len(book), np.int64)
        moved_q10 = np.broadcast_to(own_q10, book.mean_q10.shape)
        if states is not None:
            state = states[frame]
            gaussians, score_q4 = scorer.mixtures.gaussians[state], -scorer.mixtures.costs_q4[state]
            if transforms:
                moved_q10, gain_q4 = _transformed(scorer, own_q10, state, gaussians)
                score_q4 = score_q4 + gain_q4
        if not len(gaussians):  # every weight of the state was pruned
            chosen[frame] = len(book)
            continue
        offset_q10 = moved_q10[: len(gaussians)] - book.mean_q10[gaussians]
        z_q5 = np.abs(round_shift(offset_q10 * book.scale_q10[gaussians], 15)).clip(max=2047)
        score_q4 = score_q4 - round_shift((z_q5 * z_q5).sum(1), 6)
        best = (score_q4 if book.tied else score_q4 + book.peak_q4[gaussians]).argmax()
        chosen[frame], seen_q10[frame] = gaussians[best], moved_q10[best]
    return chosen, seen_q10


def _transformed(scorer: Scorer, x_q10: Ints, state: int, gaussians: Ints) -> tuple[Ints, Ints]:
    transforms = scorer.transforms
    assert transforms
    groups = range(transforms.beta_q10.shape[1])
    moved_q10 = np.hstack([transforms.moved_q10(x_q10[:, None], state, g) for g in groups]).T
    gain_q4 = np.zeros(len(groups), np.int64)
    if transforms.inverse_alpha_q12 is not None:
        logs_q16 = log2_q16(transforms.inverse_alpha_q12[state]) - (12 << 16)
        gain_q4 = round_shift(logs_q16.sum(1), 12)
    group = transforms.group[gaussians]
    return moved_q10[group], gain_q4[group]


@dataclass
class Offsets:
    """How far the means have moved, in their leading dimensions.

    Offsets are finer than the means' own grid, so that small steps add up and are not rounded away.
    """

    offset_q10: Ints  # (gaussian, value)
    count_q4: Ints  # (gaussian,): the frames from which each offset was learnt.

    def update(
        self, original: Codebook, chosen: Ints, seen_q10: Ints, smooth: bool, trust_q8: int = 256
    ) -> None:
        """Move each chosen Gaussian's mean towards its frames.

        With `smooth`, similar Gaussians move together, so that a few words reach them all, and the
        frames count for `trust_q8` each.
        """
        values = self.offset_q10.shape[1]
        mean_q10 = original.mean_q10[:, :values]
        for gaussian in np.unique(chosen[chosen < len(original)]):
            own_q10 = seen_q10[chosen == gaussian, :values]
            frames = len(own_q10)
            gap_q10 = (
                divide(own_q10.sum(0), frames) - mean_q10[gaussian] - self.offset_q10[gaussian]
            )
            weight_q4 = frames << 4
            near_q12 = np.zeros(len(original), np.int64)
            if smooth:
                # The frames of one utterance are much alike, so together they count for at most τ.
                weight_q4 = weight_q4 * PRIOR_FRAMES // (PRIOR_FRAMES + frames) * trust_q8 >> 8
                near_q12 = nearness_q12(mean_q10 - mean_q10[gaussian])
            near_q12[gaussian] = 1 << 12
            total_q4 = (PRIOR_FRAMES << 4) + self.count_q4[gaussian] + weight_q4
            step_q10 = round_shift(gap_q10 * ((weight_q4 << 12) // total_q4), 12)
            self.offset_q10 += round_shift(near_q12[:, None] * step_q10, 12)
            self.offset_q10.clip(*VALUES_Q10, out=self.offset_q10)
            self.count_q4 += round_shift((near_q12 * near_q12 >> 12) * weight_q4, 12)
            self.count_q4.clip(max=_MOST_COUNT_Q4, out=self.count_q4)

    def requantised(self, original: Codebook) -> Values:
        """Return the moved means on the codebook's own grid."""
        grid, codes = original.means.grid, original.means.codes.copy()
        values = self.offset_q10.shape[1]
        codes[:, :values] = grid.nearest(original.mean_q10[:, :values] + self.offset_q10)
        return Values(grid, codes)


def nearness_q12(apart_q10: Ints) -> Ints:
    """Return the share of a Gaussian's step that others take, whose means lie this far from it."""
    distance_q6 = ((apart_q10 >> 4) ** 2).sum(1) // apart_q10.shape[1] >> 6
    return exp2(_NEAREST_LOG_Q16 - np.minimum(distance_q6, 1 << 9) * _LOG_FALL_Q10)
