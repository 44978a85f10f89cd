"""Hearing a spoken name as a run of the model's phones, in the little RAM that a device has.

The name is decoded as a free loop of phones between two silences. Each step of a phone may take
any of the states that its tree can choose, whatever the neighbours are. So there is one token for
each state, and not one for each of the thousands of phones in context.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cam.language.topology import SILENCE_STATE, Topology
from cam.reference.base.fixed import Ints
from cam.reference.search.graph import Graph, Spelling

MAX_SECONDS = 4  # Of one recording. Whatever follows is not heard.
BLOCKS_A_SECOND = 32  # Over which the level is measured.
SPEECH_SPAN = 2  # Speech has a block this many times as loud as its quietest. A hum has none.
PHONE_COST_Q4 = 12  # For each state of a phone, so that a breath or a click does not become one.
SCORE_LIMIT_Q4 = 4095  # Of a state against silence in one frame, so that sums fit 32 bits.
_DEAD = -(1 << 30)


class _Token(NamedTuple):
    score_q4: int
    states: Spelling


def rises_and_falls(samples: np.ndarray, sample_rate: int) -> bool:
    """Whether a recording's level changes as that of speech does.

    A model may find phones in digital silence or in steady noise, so this is asked first.
    """
    block = sample_rate // BLOCKS_A_SECOND
    blocks = min(len(samples) // block, MAX_SECONDS * BLOCKS_A_SECOND)
    rows = samples[: blocks * block].astype(np.int64).reshape(blocks, block)
    levels = np.abs(np.diff(rows)).sum(1)
    return bool(blocks and levels.max() >= SPEECH_SPAN * levels.min() + block)


def heard_spelling(graph: Graph, topology: Topology, scores_q4: Ints) -> Spelling:
    """Returns the states of the likeliest run of phones, or nothing if silence fits better.

    `scores_q4` is (frame, state). Of equal tokens, the one that stays wins, and then the first.
    """
    width, origins = topology.states_per_phone, topology.origins
    starts = np.searchsorted(origins, np.arange(1, len(topology.phones) * width + 2)).tolist()
    steps = [range(*pair) for pair in pairwise(starts)]  # The states of each step of each phone.
    last_states = [state for step in steps[width - 1 :: width] for state in step]
    loop_q4, exit_q4 = graph.loop_cost_q4.tolist(), graph.exit_cost_q4.tolist()
    tokens = [_Token(_DEAD, ())] * len(origins)
    opening, closing = _Token(0, ()), _Token(_DEAD, ())  # The silences before and after.

    def leaving(states: range | list[int]) -> _Token:
        state = max(states, key=lambda state: tokens[state].score_q4 - exit_q4[state])
        return _Token(tokens[state].score_q4 - exit_q4[state], tokens[state].states)

    def better(first: _Token, second: _Token) -> _Token:
        return second if second.score_q4 > first.score_q4 else first

    relative_q4 = scores_q4.astype(np.int64) - scores_q4[:, [SILENCE_STATE]]
    for frame_q4 in relative_q4.clip(-SCORE_LIMIT_Q4, SCORE_LIMIT_Q4).tolist():
        ended = leaving(last_states)
        closing, entry = better(closing, ended), better(opening, ended)
        entry = entry._replace(score_q4=entry.score_q4 - PHONE_COST_Q4 * width)
        for index in reversed(range(len(steps))):  # So that each takes the last frame's tokens.
            arriving = leaving(steps[index - 1]) if index % width else entry
            for state in steps[index]:
                score_q4, states = tokens[state].score_q4 - loop_q4[state], tokens[state].states
                if arriving.score_q4 > score_q4:
                    score_q4, states = arriving.score_q4, (*arriving.states, state)
                tokens[state] = _Token(score_q4 + frame_q4[state], states)
        opening, closing = (
            token._replace(score_q4=token.score_q4 - loop_q4[SILENCE_STATE])
            for token in (opening, closing)
        )
    return better(opening, better(closing, leaving(last_states))).states
