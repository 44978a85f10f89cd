"""The search graph: lists of arcs, which spell out each grammar node's words as a prefix tree."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from cam.reference.container import Reader
from cam.reference.fixed import Ints, exp2, log2_q16, round_shift

MAX_ARCS = 1 << 22
MAX_BEAM_Q4 = 16383
MAX_CAP = 40000
MAX_ARC_COST_Q4 = 8191
MAX_LOGIT_Q4 = 240
CERTAIN_Q15 = 1 << 15


class Label(IntEnum):
    """Label 0 is silence and the phones follow. These count on from the last phone."""

    EPSILON = 0
    FINAL = 1
    FIRST_WORD = 2


@dataclass(frozen=True)
class Graph:
    states_per_phone: int
    background: bool  # the last state is in no unit, and scores any speech
    unit_states: Ints  # (unit, position); unit 0 is silence
    beam_q4: int
    cap: int  # arcs that stay active after a frame; a quarter more may be entered
    history: int  # word ends that a decoder has room for, unless it is given more RAM
    threshold_q15: int
    loop_cost_q4: Ints  # (state,)
    exit_cost_q4: Ints  # (state,)
    label: Ints  # (arc,)
    last: Ints  # (arc,): 1 where a list ends
    link: Ints  # (arc,): where the list of its successors begins; the first list is at 0
    cost_q4: Ints  # (arc,)

    @classmethod
    def read(cls, reader: Reader, states: int, words: int) -> "Graph":
        states_per_phone = reader.field(6, least=1)
        background, tied = reader.flag(), reader.flag()
        count = reader.field(16, least=1) * states_per_phone
        if tied:
            listed = reader.codes(count, (states - 1).bit_length(), most=states - 1)
        else:
            reader.require(count + background == states - 1)
            listed = np.arange(1, count + 1)
        unit_states = np.pad(listed.reshape(-1, states_per_phone), ((1, 0), (0, 0)))
        reader.require(unit_states.size <= 0xFFFF)
        beam_q4 = reader.field(16, 1, MAX_BEAM_Q4)
        cap, history = reader.field(16, 2, MAX_CAP), reader.field(16, least=1)
        threshold_q15 = reader.field(16, most=CERTAIN_Q15)
        arcs = reader.field(24, 1, MAX_ARCS)
        logit_q4 = reader.levels(states, -MAX_LOGIT_Q4, MAX_LOGIT_Q4)
        cost_q4 = reader.levels(arcs, -MAX_ARC_COST_Q4, MAX_ARC_COST_Q4)
        top = 2 * (len(unit_states) + Label.FIRST_WORD + words) - 1
        marks = reader.codes(arcs, top.bit_length(), most=top)
        link = reader.codes(arcs, (arcs - 1).bit_length(), most=arcs - 1)
        reader.require(marks[-1] & 1)
        settings = (states_per_phone, background, unit_states, beam_q4, cap, history, threshold_q15)
        costs = (_softplus_q4(-logit_q4), _softplus_q4(logit_q4))
        return cls(*settings, *costs, marks >> 1, marks & 1, link, cost_q4)

    @property
    def units(self) -> int:
        """Silence and the phones: the labels of arcs that consume frames."""
        return len(self.unit_states)

    @property
    def slots(self) -> int:
        """The most arcs that hold tokens at once."""
        return min(int((self.label < self.units).sum()), self.cap + (self.cap + 3) // 4)


def _softplus_q4(x_q4: Ints) -> Ints:
    """log2(1 + 2**x)."""
    total_q15 = (1 << 15) + exp2((15 << 16) - (np.abs(x_q4) << 12))
    return np.maximum(x_q4, 0) + round_shift(log2_q16(total_q15) - (15 << 16), 12)
