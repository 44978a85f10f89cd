"""Choosing the narrowest beam and cap that leave a model's results on its own clips unchanged."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np

from cam.packing.search import Q4_PER_NAT, with_settings
from cam.reference import Model
from cam.reference.search.graph import CERTAIN_Q15
from cam.thresholds.clips import Clip, drawn, hear

SEARCHED_SECONDS = 800  # of audio, on which the beam and the cap are sought
NOISE_SNR_DB = 10  # of every third clip: in noise, more paths stay close to the best
LOST_SHARE = 0.002  # of those clips, which pruning may turn from right to wrong
MOVED_SHARE = 0.02  # and of those whose confidence it may move
MOVED_Q15 = CERTAIN_Q15 // 10  # by more than this
LOST_CLEAN_SHARE = 0.0005  # of all the clips without noise, which it may turn wrong
WIDENING = 1.15  # in each step, until no more than that are lost
LEAST_BEAM_NATS = 20
LEAST_CAP = 24
_STEPS = 32  # between the least and the greatest value that are tried


def with_pruning(blob: bytes, clips: Sequence[Clip], *, fit_beam: bool, fit_cap: bool) -> bytes:
    """Fits the beam, the cap or both. `blob` must prune too little to matter."""
    sample = drawn(clips, Model.load(blob).sample_rate, SEARCHED_SECONDS)
    return _widened(_narrowest(blob, sample, fit_beam, fit_cap), blob, clips)


def _narrowest(blob: bytes, clips: Sequence[Clip], fit_beam: bool, fit_cap: bool) -> bytes:
    """The narrowest that leaves the results unchanged, plus a margin for having few clips."""
    rng = np.random.default_rng(0)
    clips = [_noisy(clip, rng) if i % 3 == 2 else clip for i, clip in enumerate(clips)]
    wide, graph = hear(blob, clips), Model.load(blob).graph
    allowance = 1 + 3 / math.sqrt(len(clips))

    def harmless(**changes: int) -> bool:
        heard = hear(with_settings(blob, **changes), clips)
        moved = np.abs(heard.confidence_q15 - wide.confidence_q15) > MOVED_Q15
        lost = wide.right.mean() - heard.right.mean()
        return lost <= LOST_SHARE and (moved & wide.right).mean() <= MOVED_SHARE

    chosen = {}
    if fit_beam:
        widest_q4 = graph.settings.beam_q4
        beam_q4 = _least(
            LEAST_BEAM_NATS * Q4_PER_NAT, widest_q4, lambda beam_q4: harmless(beam_q4=beam_q4)
        )
        chosen["beam_q4"] = min(round(beam_q4 * allowance), widest_q4)
    if fit_cap:
        most = max(2, min(graph.slots, graph.settings.cap))
        cap = _least(min(LEAST_CAP, most), most, lambda cap: harmless(**chosen, cap=cap))
        chosen["cap"] = min(round(cap * allowance), most)
    return with_settings(blob, **chosen)


def _widened(blob: bytes, wide: bytes, clips: Sequence[Clip]) -> bytes:
    """Widen the beam, the cap or both, until all the clips fare as well as under `wide`."""
    most = Model.load(wide).graph.settings
    enough = hear(wide, clips).right.mean() - LOST_CLEAN_SHARE
    choices = [blob]
    while not (found := next((b for b in choices if hear(b, clips).right.mean() >= enough), None)):
        now = Model.load(choices[-1]).graph.settings
        beam = {"beam_q4": min(math.ceil(now.beam_q4 * WIDENING), most.beam_q4)}
        cap = {"cap": min(math.ceil(now.cap * WIDENING), most.cap)}
        choices = [with_settings(choices[-1], **change) for change in (beam, cap, beam | cap)]
    return found


def _least(low: float, high: int, suffices: Callable[[int], bool]) -> int:
    ladder = np.geomspace(low, high, _STEPS).round().astype(int).tolist()
    return ladder[bisect_left(ladder[:-1], True, key=suffices)]


def _noisy(clip: Clip, rng: np.random.Generator) -> Clip:
    if len(clip.samples) < 4:
        return clip
    noise = np.convolve(rng.normal(size=len(clip.samples)), np.ones(3) / math.sqrt(3), "same")
    mixed = clip.samples + noise * clip.samples.std() * 10 ** (-NOISE_SNR_DB / 20)
    return clip._replace(samples=mixed.clip(-32768, 32767).astype(np.int16))
