"""Token passing over the graph, for a batch of clips at once.

Each frame: tokens leave arcs and enter their successors; tokens move within arcs; states are
scored; all scores are taken relative to the best token; the beam and the cap prune. Every tie
has a rule that does not depend on the order of the work, so C can do it in any order.
"""

from typing import NamedTuple

import numpy as np

from cam.reference.fixed import Ints
from cam.reference.graph import CERTAIN_Q15, Graph, Label

STATE_RANGE_Q4 = 1385  # 60 nats: no state scores worse than the best active one by more
_DEAD = -(1 << 30)
_TAIL_LIMIT_Q4 = 1 << 20
_NO_KEY = np.iinfo(np.int64).min
_MARGIN_LIMIT_Q4 = 4096
_DOUBT_Q4 = 32


class Path(NamedTuple):
    """The best path. Where none fits the audio, it has no words and everything is 0."""

    words: tuple[tuple[int, int, int], ...] = ()  # index, first frame, frame after the last
    score_q4: int = 0  # log2 likelihood
    confidence_q15: int = 0


class _Tokens(NamedTuple):
    """Tokens between arcs."""

    clip: Ints
    source: Ints  # the arc that they left
    arc: Ints  # where they stand
    word: Ints  # 1 + the word that they ended on the way, or 0
    score_q4: Ints

    def where(self, chosen: np.ndarray) -> "_Tokens":
        return _Tokens(*(column[chosen] for column in self))

    def keys(self) -> Ints:
        """The greater wins: by score, then the earlier source, then the earlier word."""
        return self.score_q4 << 40 | (0xFFFFFF - self.source) << 16 | 0xFFFF - self.word


def _unpack(keys: Ints) -> tuple[Ints, Ints, Ints]:
    return keys >> 40, 0xFFFFFF - (keys >> 16 & 0xFFFFFF), 0xFFFF - (keys & 0xFFFF)


def best_paths(graph: Graph, words: int, scores_q4: Ints, lengths: Ints) -> list[Path]:
    """Scores are (frame, clip, state), and `lengths` are in frames."""
    search = _Search(graph, words, len(lengths))
    paths = [Path()] * len(lengths)
    for frame, frame_scores_q4 in enumerate(scores_q4, 1):
        search.advance(frame_scores_q4)
        for clip in np.flatnonzero(lengths == frame):
            paths[clip] = search.finish(int(clip))
    return paths


def confidence_q15(margin_q4: int, gap_q4: int, frames: int) -> int:
    """High when the runner-up is far behind and the path keeps close to each frame's best state.

    `gap_q4` is what the path lost against those states, and `frames` are those of its words.
    """
    margin_q4 = min(max(margin_q4, 0), _MARGIN_LIMIT_Q4)
    doubt_q4 = _DOUBT_Q4 + 8 * min(max(gap_q4, 0), 1 << 24) // max(frames, 1)
    return CERTAIN_Q15 * margin_q4 // (margin_q4 + doubt_q4)


class _Search:
    """Token arrays are (position in the arc, clip, arc). Silence has only the last position."""

    def __init__(self, graph: Graph, words: int, clips: int) -> None:
        self.graph = graph
        self.slots = graph.slots
        self.frame = 0
        ends = np.flatnonzero(graph.last)
        arcs = np.arange(len(graph.label))
        self.list_length = ends[np.searchsorted(ends, arcs)] - arcs + 1
        positions = np.arange(graph.states_per_phone)[:, None]
        is_phone = (graph.label > 0) & (graph.label < graph.units)
        self.state = graph.unit_states[graph.label * is_phone].T
        self.entrance = np.where(is_phone, 0, len(positions) - 1)
        self.loop_cost_q4 = graph.loop_cost_q4[self.state][:, None].astype(np.int32)
        self.exit_cost_q4 = graph.exit_cost_q4[self.state][:, None].astype(np.int32)
        shape = (len(positions), clips, len(arcs))
        self.score_q4 = np.full(shape, _DEAD, np.int32)
        self.past = np.zeros(shape, np.int64)  # last word end << 16 | first frame of this word
        self.ends = [np.zeros((1, 3), np.int64)]  # rows of word, past and frame; row 0 is none
        self.end_count = 1
        # By last word: the best finished sentence, continued with silence. They give the margin.
        self.tail_q4 = np.full((clips, words), _DEAD, np.int64)
        self.base_q4 = np.zeros(clips, np.int64)  # what token scores are relative to
        self.ceiling_q4 = np.zeros(clips, np.int64)  # the sum of each frame's best state

    def advance(self, scores_q4: Ints) -> None:
        if self.frame:
            tokens = self._exits(np.arange(len(self.base_q4)))
        else:
            zeros = np.zeros_like(self.base_q4)
            tokens = _Tokens(np.arange(len(zeros)), zeros, zeros, zeros, zeros)
        entries, finals = self._walk(tokens, -self.graph.beam_q4)
        self.tail_q4 -= self.graph.loop_cost_q4[0]
        self._note_tails(self.tail_q4, finals)
        self._move(self._admit(entries))
        self._score(scores_q4)
        self._apply_cap()
        self.frame += 1

    def finish(self, clip: int) -> Path:
        _, finals = self._walk(self._exits(np.array([clip])), _DEAD)
        if not len(finals.clip):
            return Path()
        score_q4, source, word = map(int, _unpack(finals.keys().max()))
        words = self._trace_back(word, int(self.past[-1, clip, source]))
        tail_q4 = self.tail_q4 - self.graph.exit_cost_q4[0]
        self._note_tails(tail_q4, finals)
        rivals_q4 = np.delete(tail_q4[clip], [index for index, _, _ in words[-1:]])
        total_q4 = int(self.base_q4[clip]) + score_q4
        confidence = confidence_q15(
            score_q4 - int(rivals_q4.max(initial=_DEAD)),
            int(self.ceiling_q4[clip]) - total_q4,
            sum(end - start for _, start, end in words),
        )
        return Path(words, total_q4, confidence if words else 0)

    def _exits(self, clips: Ints) -> _Tokens:
        row, arc = np.nonzero(self.score_q4[-1, clips] > _DEAD)
        score_q4 = self.score_q4[-1, clips[row], arc] - self.exit_cost_q4[-1, 0, arc]
        word = np.zeros_like(arc)
        return _Tokens(clips[row], arc, self.graph.link[arc], word, score_q4.astype(np.int64))

    def _walk(self, tokens: _Tokens, floor_q4: int) -> tuple[_Tokens, _Tokens]:
        """Follow at most a word and then an epsilon; return what reaches phones, and the end."""
        graph = self.graph
        reached = [self._spread(tokens, floor_q4)]
        ended = reached[0].where(graph.label[reached[0].arc] >= graph.units + Label.FIRST_WORD)
        word = 1 + graph.label[ended.arc] - graph.units - Label.FIRST_WORD
        reached.append(self._spread(ended._replace(arc=graph.link[ended.arc], word=word), floor_q4))
        for part in reached[:2]:
            silent = part.where(graph.label[part.arc] == graph.units + Label.EPSILON)
            reached.append(self._spread(silent._replace(arc=graph.link[silent.arc]), floor_q4))
        every = _Tokens(*map(np.concatenate, zip(*reached, strict=True)))
        label = graph.label[every.arc]
        return every.where(label < graph.units), every.where(label == graph.units + Label.FINAL)

    def _spread(self, tokens: _Tokens, floor_q4: int) -> _Tokens:
        """Copy tokens from the start of a list to each of its arcs, and charge the arcs' costs."""
        counts = self.list_length[tokens.arc]
        origin = np.repeat(np.arange(len(counts)), counts)
        arc = np.arange(len(origin)) + (tokens.arc - counts.cumsum() + counts)[origin]
        score_q4 = tokens.score_q4[origin] - self.graph.cost_q4[arc]
        kept = score_q4 >= floor_q4
        return tokens.where(origin[kept])._replace(arc=arc[kept], score_q4=score_q4[kept])

    @staticmethod
    def _note_tails(tail_q4: Ints, finals: _Tokens) -> None:
        ended = finals.where(finals.word > 0)
        np.maximum.at(tail_q4, (ended.clip, ended.word - 1), ended.score_q4)

    def _admit(self, entries: _Tokens) -> Ints:
        """The key of each (clip, arc)'s best entry. Idle arcs compete for the free slots."""
        keys = np.full(self.score_q4.shape[1:], _NO_KEY)
        np.maximum.at(keys.ravel(), entries.clip * keys.shape[1] + entries.arc, entries.keys())
        if self.slots > self.graph.cap:
            active = (self.score_q4 > _DEAD).any(0)
            newcomers_q4 = np.where(active | (keys == _NO_KEY), _DEAD, keys >> 40)
            keys[_beyond(newcomers_q4, self.slots - active.sum(1))] = _NO_KEY
        return keys

    def _move(self, keys: Ints) -> None:
        """On a tie, a token that loops beats one that arrives."""
        clip, arc = np.nonzero(keys != _NO_KEY)
        entry_q4, source, word = _unpack(keys[clip, arc])
        past = self.past[-1, clip, source]
        arriving_q4 = self.score_q4[:-1] - self.exit_cost_q4[:-1]
        self.score_q4 -= self.loop_cost_q4
        self.past[1:] = np.where(arriving_q4 > self.score_q4[1:], self.past[:-1], self.past[1:])
        np.maximum(self.score_q4[1:], arriving_q4, out=self.score_q4[1:])

        wins = entry_q4 > self.score_q4[self.entrance[arc], clip, arc]
        ended = wins & (word > 0)
        between_words = (word > 0) | (self.graph.label[source] == 0)
        past[ended] = self._record_ends(word[ended], past[ended]) << 16
        past[between_words] = past[between_words] & ~0xFFFF | self.frame & 0xFFFF
        place = self.entrance[arc[wins]], clip[wins], arc[wins]
        self.score_q4[place], self.past[place] = entry_q4[wins], past[wins]

    def _record_ends(self, word: Ints, past: Ints) -> Ints:
        self.ends.append(np.stack([word, past, np.full_like(word, self.frame)], 1))
        self.end_count += len(word)
        return np.arange(self.end_count - len(word), self.end_count)

    def _score(self, scores_q4: Ints) -> None:
        alive = self.score_q4 > _DEAD
        emitted_q4 = scores_q4[:, self.state].transpose(1, 0, 2)
        best_state_q4 = np.maximum(np.where(alive, emitted_q4, _DEAD).max((0, 2)), scores_q4[:, 0])
        self.score_q4 += np.maximum(emitted_q4 - best_state_q4[:, None], -STATE_RANGE_Q4)
        best_q4 = np.where(alive.any((0, 2)), self.score_q4.max((0, 2)), 0)
        self.score_q4 -= best_q4[:, None]
        self.score_q4[self.score_q4 < -self.graph.beam_q4] = _DEAD
        silence_q4 = np.maximum(scores_q4[:, 0] - best_state_q4, -STATE_RANGE_Q4)
        tail_q4 = self.tail_q4 + (silence_q4 - best_q4)[:, None]
        held_q4 = tail_q4.clip(-_TAIL_LIMIT_Q4, _TAIL_LIMIT_Q4)
        self.tail_q4 = np.where(self.tail_q4 > _DEAD, held_q4, _DEAD)
        self.base_q4 += best_state_q4 + best_q4
        self.ceiling_q4 += best_state_q4

    def _apply_cap(self) -> None:
        if self.slots > self.graph.cap:
            room = np.full(len(self.base_q4), self.graph.cap)
            self.score_q4[:, _beyond(self.score_q4.max(0), room)] = _DEAD

    def _trace_back(self, word: int, past: int) -> tuple[tuple[int, int, int], ...]:
        self.ends = [np.concatenate(self.ends)]
        words, end = [], self.frame
        while word or past >> 16:
            if not word:
                word, past, end = self.ends[0][past >> 16].tolist()
            words.append((word - 1, end - ((end - past) & 0xFFFF), end))
            word = 0
        return tuple(reversed(words))


def _beyond(scores_q4: Ints, room: Ints) -> np.ndarray:
    """Which live scores of (clip, arc) are not among each clip's `room` best; earlier arcs win."""
    alive = scores_q4 > _DEAD
    crowded = np.flatnonzero(alive.sum(1) > room)
    order = np.argsort(-scores_q4[crowded], axis=1, kind="stable")
    beyond = np.zeros_like(alive)
    beyond[crowded[:, None], order] = np.arange(alive.shape[1]) >= room[crowded, None]
    return beyond & alive
