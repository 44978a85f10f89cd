"""From how a path did against its two rivals to the chance that it is right.

The margin is its log2 likelihood over the best path with other words. The lead is that over the
best run of silence and any speech at all.
"""

from typing import NamedTuple

from cam.reference.fixed import exp2
from cam.reference.graph import Settings

LEAD_LIMIT_Q4 = (1 << 18) - 1


class Evidence(NamedTuple):
    margin_q4: int
    lead_q4: int
    frames: int  # of the path's words


def confidence_q15(evidence: Evidence, settings: Settings) -> int:
    """1 / (1 + the odds of the runner-up + the odds of other speech)."""
    margin_q16 = evidence.margin_q4 * settings.margin_gain
    lead_q16 = evidence.lead_q4 * settings.lead_gain + ((settings.lead_bias - 32768) << 8)
    odds_q15 = sum(int(exp2((15 << 16) - bits_q16)) for bits_q16 in (margin_q16, lead_q16))
    return (1 << 30) // ((1 << 15) + odds_q15)


def default_weights(background: bool) -> tuple[int, int, int]:
    """The margin's gain, the lead's gain and the lead's bias."""
    return (600, 600, 32768) if background else (600, 60, 32768 + 1024)
