"""Token passing over the graph, for a batch of clips at once.

Each frame, tokens move within their places; those that leave go on down the trees, or end a word
and meet at its node; each node's best token enters the node's silence, epsilons and roots; then
states are scored, and the beam and the cap prune. No tie depends on the order of the work.
"""

from typing import NamedTuple

import numpy as np

from cam.reference.base.fixed import Ints
from cam.reference.search.confidence import LEAD_LIMIT_Q4, Evidence, confidence_q15
from cam.reference.search.graph import EPSILON, Graph
from cam.reference.search.templates import Templates
from cam.reference.search.tokens import (
    DEAD,
    END,
    MARGIN,
    MAX_MARGIN_Q4,
    SCORE,
    START,
    History,
    Span,
    charged,
    extended,
    merge,
)

STATE_RANGE_Q4 = 1385  # 60 nats: no state scores worse than the best active one by more
_LAST_FLOOR_Q4 = -19000  # for ending the sentence, however badly
_PAUSE_SLACK_Q4 = 12  # the background fits silence too, and would gain a little all through a pause
_BINS_LOG2 = 6


class Path(NamedTuple):
    """The best path. Where none fits the audio, it has no words and everything is 0."""

    words: tuple[Span, ...] = ()
    score_q4: int = 0  # log2 likelihood
    confidence_q15: int = 0
    word_confidences_q15: tuple[int, ...] = ()


class _Moving(NamedTuple):
    """Tokens between frames."""

    clip: Ints
    at: Ints  # a place, a node or an arc
    tokens: Ints  # (field, token)

    def where(self, chosen: np.ndarray) -> "_Moving":
        return _Moving(self.clip[chosen], self.at[chosen], self.tokens[:, chosen])


def _together(*parts: _Moving) -> _Moving:
    return _Moving(*(np.concatenate(columns, -1) for columns in zip(*parts, strict=True)))


def best_paths(
    graph: Graph, scores_q4: Ints, lengths: Ints, x_q10: Ints | None = None
) -> list[Path]:
    """Finds each clip's best path, from (frame, clip, state) scores and lengths in frames.

    `x_q10` are the frames that any templates are compared with.
    """
    return [path for path, _ in weighed_paths(graph, scores_q4, lengths, x_q10)]


def weighed_paths(
    graph: Graph, scores_q4: Ints, lengths: Ints, x_q10: Ints | None = None
) -> list[tuple[Path, Evidence]]:
    """Finds the same paths as `best_paths`, each with what its confidence rests on."""
    search = Search(graph, len(lengths))
    found = [(Path(), Evidence(0, 0, 0))] * len(lengths)
    for frame, frame_scores_q4 in enumerate(scores_q4, 1):
        search.advance(frame_scores_q4, None if x_q10 is None else x_q10[frame - 1])
        if (lengths == frame).any():
            for clip, result in search.finish(lengths == frame).items():
                found[clip] = result
    return found


class Search:
    """A Viterbi beam search by token passing (Young, Russell and Thornton, 1989).

    Each active place has a slot, and slots are sorted by clip and place. A slot holds a token for
    each state of its unit; silence uses only the first.
    """

    def __init__(self, graph: Graph, clips: int = 1) -> None:
        self.graph = graph
        self.frame = 0  # which word times are taken from
        self.lead_q4 = np.zeros(clips, np.int64)  # the best token's
        self.ending_q4 = np.full(clips, DEAD)  # of ending the sentence a frame ago
        self.resting = np.zeros(clips, bool)  # the best token is in silence
        self.hushed = np.zeros(clips, bool)  # the background does not beat silence
        self._history = History()
        self._started = False
        self._clip = self._place = np.zeros(0, np.int64)
        self._tokens = np.zeros((4, 0, graph.states_per_phone), np.int64)  # (field, slot, position)
        self._floor_q4 = np.full(clips, -graph.beam_q4)
        self._base_q4 = np.zeros(clips, np.int64)  # what token scores are relative to
        self._loop_q4 = np.zeros((clips, len(graph.loop_logit_q4)), np.int64)  # see PhoneLoop

    def advance(self, scores_q4: Ints, x_q10: Ints | None = None) -> None:
        """Take a frame of (clip, state) scores, and of the (clip, size) values behind them."""
        graph = self.graph
        entries, endings = self._walk(self._exits(), self._floor_q4, graph.settings.word_cap)
        self.ending_q4[:] = DEAD
        self.ending_q4[endings.clip] = endings.tokens[SCORE]
        self._move_within()
        self._enter(entries)
        if graph.templates and x_q10 is not None:
            self._score_with_templates(graph.templates, scores_q4, x_q10)
        else:
            self._score(scores_q4)
        self._started = True
        self.frame += 1

    def finish(self, chosen: np.ndarray) -> dict[int, tuple[Path, Evidence]]:
        """End the chosen clips. One in which no token can end the sentence is left out."""
        exits = self._exits()
        floor_q4 = np.full(len(chosen), _LAST_FLOOR_Q4)
        _, endings = self._walk(exits.where(chosen[exits.clip]), floor_q4, self.graph.nodes)
        self._keep(~chosen[self._clip])
        handicap_q4 = self.graph.phone_loop.handicap_q4 if self.graph.phone_loop else 0
        found = {}
        for clip, token in zip(endings.clip.tolist(), endings.tokens.T.tolist(), strict=True):
            words = self._history.trace(token[END])
            lead_q4 = max(int(self.lead_q4[clip]) + token[SCORE] - handicap_q4, -LEAD_LIMIT_Q4)
            frames = sum((end - start) & 0xFFFF for _, start, end in words)
            evidence = Evidence(token[MARGIN], lead_q4, frames)
            confidence = confidence_q15(evidence, self.graph.settings) if words else 0
            score_q4 = int(self._base_q4[clip]) + token[SCORE]
            found[clip] = Path(words, score_q4, confidence, (confidence,) * len(words)), evidence
        return found

    def _states(self) -> Ints:
        return self.graph.unit_states[self.graph.place_unit[self._place]]

    def _keep(self, slots: np.ndarray) -> None:
        self._clip, self._place = self._clip[slots], self._place[slots]
        self._tokens = self._tokens[:, slots]

    def _exits(self) -> _Moving:
        graph, slots = self.graph, np.arange(len(self._place))
        last = np.where(self._place < graph.nodes, 0, graph.states_per_phone - 1)
        cost_q4 = graph.exit_cost_q4[self._states()[slots, last]]
        return _Moving(self._clip, self._place, charged(self._tokens[:, slots, last], cost_q4))

    def _walk(self, exits: _Moving, floor_q4: Ints, word_cap: int) -> tuple[_Moving, _Moving]:
        """The tokens that enter places, and those that end the sentence."""
        graph = self.graph
        exits = exits.where(exits.tokens[SCORE] >= floor_q4[exits.clip])
        below = self._spread(exits.where(exits.at >= graph.nodes), floor_q4)
        is_word = graph.label[below.at] > graph.units
        arrivals = self._end_words(below.where(is_word), floor_q4, word_cap)
        if not self._started:
            clips = np.arange(len(floor_q4))
            arrivals = _Moving(clips, 0 * clips, np.zeros((4, len(clips)), np.int64))
            arrivals.tokens[MARGIN], arrivals.tokens[START] = MAX_MARGIN_Q4, self.frame
        rested = exits.where(exits.at < graph.nodes)
        rested.tokens[START] = self.frame
        roots, endings = self._depart(_together(arrivals, rested), floor_q4)
        arcs = _together(below.where(~is_word), roots)
        return _together(arrivals, arcs._replace(at=graph.nodes + arcs.at)), endings

    def _spread(self, moving: _Moving, floor_q4: Ints) -> _Moving:
        """Copy tokens from places to the arcs that follow, and charge the arcs' costs."""
        arc, origin = self.graph.children(moving.at)
        tokens = charged(moving.tokens[:, origin], self.graph.cost_q4[arc])
        clip = moving.clip[origin]
        return _Moving(clip, arc, tokens).where(tokens[SCORE] >= floor_q4[clip])

    def _end_words(self, ended: _Moving, floor_q4: Ints, word_cap: int) -> _Moving:
        graph = self.graph
        word, node = graph.label[ended.at] - graph.units - 1, graph.link[ended.at]
        sentences = extended(self._history.sentences(ended.tokens), word)
        best, tokens = merge(ended.clip * graph.nodes + node, ended.at, ended.tokens, sentences)
        arrivals = _Moving(ended.clip[best], node[best], tokens)
        floor_q4 = _raised(floor_q4, arrivals.clip, tokens[SCORE], word_cap)
        kept = tokens[SCORE] >= floor_q4[arrivals.clip]
        arrivals = arrivals.where(kept)
        self._history.end_words(arrivals.tokens, word[best[kept]], self.frame)
        return arrivals

    def _depart(self, direct: _Moving, floor_q4: Ints) -> tuple[_Moving, _Moving]:
        """Epsilons only lead to later nodes, so following them again and again settles."""
        graph, count = self.graph, len(direct.clip)
        silent = direct.where(np.zeros(count, bool))
        while True:
            every = _together(direct, silent._replace(at=graph.link[silent.at]))
            rank = np.concatenate([np.arange(count), count + silent.at])
            groups = every.clip * (graph.nodes + 1) + every.at
            best, tokens = merge(groups, rank, every.tokens, self._history.sentences(every.tokens))
            met = _Moving(every.clip[best], every.at[best], tokens)
            arcs = self._spread(met.where(met.at < graph.nodes), floor_q4)
            is_silent = graph.label[arcs.at] == EPSILON
            before, silent = silent, arcs.where(is_silent)
            if all(map(np.array_equal, before, silent)):
                return arcs.where(~is_silent), met.where(met.at == graph.nodes)

    def _move_within(self) -> None:
        graph, states = self.graph, self._states()
        arriving = charged(self._tokens[..., :-1], graph.exit_cost_q4[states[:, :-1]])
        arriving[SCORE, self._place < graph.nodes] = DEAD
        self._tokens[SCORE] -= graph.loop_cost_q4[states]
        self._tokens[..., 1:] = self._history.join(self._tokens[..., 1:], arriving)

    def _enter(self, entries: _Moving) -> None:
        """Idle places compete for the free slots: by score, and then the earlier place."""
        places = len(self.graph.place_unit)
        keys, wanted = self._clip * places + self._place, entries.clip * places + entries.at
        slot = np.searchsorted(keys, wanted)
        active = np.append(keys, -1)[slot] == wanted
        held = self._tokens[:, slot[active], 0]
        self._tokens[:, slot[active], 0] = self._history.join(held, entries.tokens[:, active])

        new = entries.where(~active)
        new = new.where(np.lexsort((new.at, -new.tokens[SCORE], new.clip)))
        ahead = np.arange(len(new.clip)) - np.searchsorted(new.clip, new.clip)
        taken = np.bincount(self._clip, minlength=len(self._floor_q4))
        new = new.where(taken[new.clip] + ahead < self.graph.slots)
        tokens = np.repeat(new.tokens[..., None], self.graph.states_per_phone, -1)
        tokens[SCORE, :, 1:] = DEAD
        self._clip, self._place = np.append(self._clip, new.clip), np.append(self._place, new.at)
        self._tokens = np.concatenate([self._tokens, tokens], 1)
        self._keep(np.argsort(self._clip * places + self._place))

    def _score(self, scores_q4: Ints) -> None:
        """Adds each state's score to its tokens, prunes them, and updates the lead."""
        graph, clip, score_q4 = self.graph, self._clip, self._tokens[SCORE]
        free = [0, scores_q4.shape[1] - 1][: 1 + graph.background]  # the states of any sound
        emitted_q4 = np.where(score_q4 > DEAD // 2, scores_q4[clip[:, None], self._states()], DEAD)
        best_state_q4 = scores_q4[:, free].max(1).astype(np.int64)
        np.maximum.at(best_state_q4, clip, emitted_q4.max(1))
        if graph.scores_every_state:
            best_state_q4 = scores_q4.max(1).astype(np.int64)
        score_q4 += np.maximum(emitted_q4 - best_state_q4[clip, None], -STATE_RANGE_Q4)
        best_q4 = np.full_like(best_state_q4, DEAD)
        np.maximum.at(best_q4, clip, score_q4.max(1))
        score_q4 -= best_q4[clip, None]
        self._base_q4 += best_state_q4 + best_q4

        rivals_q4 = np.maximum(scores_q4[:, free] - best_state_q4[:, None], -STATE_RANGE_Q4)
        rivals_q4 = rivals_q4 * graph.background - graph.loop_cost_q4[free]
        rival_q4 = rivals_q4.max(1)
        self.hushed = rivals_q4[:, 0] == rival_q4
        if graph.phone_loop:
            below_q4 = np.maximum(scores_q4 - best_state_q4[:, None], -STATE_RANGE_Q4)
            loop_q4 = graph.phone_loop.advance(self._loop_q4, below_q4) - graph.loop_cost_q4[0]
            rival_q4 = rival_q4 + ((loop_q4 - rival_q4) * graph.phone_loop.share_q8 >> 8)
        self._prune()
        rival_q4 = np.maximum(rival_q4 - _PAUSE_SLACK_Q4 * self.resting, rivals_q4[:, 0])
        self.lead_q4 = np.clip(self.lead_q4 + best_q4 - rival_q4, -LEAD_LIMIT_Q4, LEAD_LIMIT_Q4)

    def _score_with_templates(self, templates: Templates, scores_q4: Ints, x_q10: Ints) -> None:
        arc, positions = self._place[:, None] - self.graph.nodes, self.graph.states_per_phone
        rows, live = arc * positions + np.arange(positions), self._tokens[SCORE] > DEAD // 2
        gains_q4, silence_q4 = templates.scores_q4(x_q10, self._clip, rows, live)
        self._tokens[SCORE] += gains_q4
        self._score(scores_q4)
        # How well a pause matches says nothing about the words.
        self.lead_q4 -= silence_q4 * self.resting

    def _prune(self) -> None:
        clip, score_q4, settings = self._clip, self._tokens[SCORE], self.graph.settings
        own_q4 = score_q4.max(1)
        self.resting[:] = False
        self.resting[clip[(own_q4 == 0) & (self._place < self.graph.nodes)]] = True
        widest_q4 = np.full_like(self._floor_q4, -self.graph.beam_q4)
        self._floor_q4 = _raised(widest_q4, clip, own_q4, settings.cap)
        score_q4[score_q4 < self._floor_q4[clip, None]] = DEAD
        self._keep(own_q4 >= self._floor_q4[clip])


def _raised(floor_q4: Ints, clip: Ints, score_q4: Ints, cap: int) -> Ints:
    """Each clip's floor, raised until at most `cap` of its scores reach it.

    Scores are counted in up to 64 bins, and the best bin that holds any is always kept.
    """
    floor_q4 = floor_q4.copy()
    inside = score_q4 >= floor_q4[clip]
    clip, below_q4 = clip[inside], np.maximum(-score_q4[inside], 0)
    counts = np.bincount(clip, minlength=len(floor_q4))
    if len(crowded := np.flatnonzero(counts > cap)):
        shift = np.array([(-int(f) >> _BINS_LOG2).bit_length() for f in floor_q4[crowded]])
        ranked_q4 = below_q4[np.lexsort((below_q4, clip))]
        first = (counts.cumsum() - counts)[crowded]
        bins = np.maximum(ranked_q4[first + cap] >> shift, (ranked_q4[first] >> shift) + 1)
        floor_q4[crowded] = np.maximum(floor_q4[crowded], 1 - (bins << shift))
    return floor_q4
