"""Scenes: rows of fixed length, cut from aligned speech, for training a general model.

Corpora hold fluent sentences, but commands are also said slowly and alone. So a scene is either a
stretch of running speech, or one or two words that are cut out, slowed down and set between pauses.
This module only plans which frames a scene takes; `scene_batches` reads and augments them.
"""

import math
from typing import NamedTuple

import numpy as np

from cam.augmentation.word_alignments import PAUSE, WordAlignments
from cam.language.phonetics import ARPABET_IN_IPA, is_vowel
from cam.language.topology import SILENCE_STATE, Topology

ADDED = -1  # in place of a source frame: a pause that the clip does not have

_TEMPO_SPREAD = 0.08  # of one phone's length in running speech, as a log ratio
_LONGEST_PAUSE_MS = 400  # a longer pause in a clip is shortened to this
_ADDED_PAUSE_MS = (100, 600)  # before speech starts, and when a clip has run out
_BREAK_CHANCE = 0.04  # that running speech is broken off after a word
_LEAD_IN_CHANCE = 0.5  # that running speech starts after a pause

_LONE_PHONE_MS = (85.0, 190.0)  # the mean length of a phone, in a word said alone
_LEAST_STRETCH = 0.85
_MOST_STRETCH = 2.2
_STRETCH_SPREAD = 0.15  # of one phone's length, as a log ratio
_FINAL_LENGTHENING = 1.3  # the last two phones take this much more of the stretch
_SECOND_WORD_CHANCE = 0.15
_LONGEST_LONE_SHARE = 0.85  # of a scene, which its words may fill
_LEAD_IN_SHARE = (-0.2, 0.9)  # of its pauses; below 0 it starts at once, as a cut clip does
_MOST_CUT_OFF = 0.7  # of the first phone of a word that starts at once
_REAL_PAUSE_MS = 120  # a pause of this length shows that a word began or ended freely
_PAUSE_BEFORE_WEIGHT = 2.5  # a word after such a pause is drawn this much more often
_PAUSE_AFTER_WEIGHT = 4.0
_CLEAR_PHONE_MS = (55.0, 115.0)  # a word's weight grows from none to all between these paces
_RARITY_POWER = 0.35
_SHORT_WORD_PHONES = 4  # longer words are easy, and are drawn less often

# How much of a stretch a phone takes. Vowels take all, and stops and affricates little.
_STOPS = "pbtdʈkɡqʔ"  # in IPA, as a phone's first letter
_STOP_ELASTICITY = 0.4
_CONSONANT_ELASTICITY = 0.7


class Scene(NamedTuple):
    """Which frames of one clip fill a row, and the HMM states that they pass through."""

    clip: int
    source: np.ndarray  # (frame,): a frame of the clip, or ADDED
    states: np.ndarray  # (segment,)
    ends: np.ndarray  # (segment,): when each ends, in frames of the row


class _Piece(NamedTuple):
    state: int
    first: float  # frames of the clip; both are ADDED for an added pause
    last: float
    frames: float  # of the row


class ScenePlanner:
    """Draws scenes from a corpus, for a model with one state a phone."""

    def __init__(
        self, alignments: WordAlignments, topology: Topology, weights: np.ndarray, step_ms: int
    ) -> None:
        """`weights` says how often each clip's speech is drawn, against another clip's."""
        self._aligned, self._step_ms = alignments, step_ms
        self._states = states_of_segments(alignments, topology)
        self._elasticity = np.array([_elasticity(phone) for phone in topology.phones])
        is_word = alignments.begins_word & (alignments.phone != PAUSE)
        self._first = np.flatnonzero(is_word)  # each word's first segment
        self._last = np.flatnonzero(alignments.ends_word & (alignments.phone != PAUSE))
        frames = alignments.end[self._last] - alignments.start[self._first]
        word_weights = weights[alignments.clip[self._first]]
        self._running_totals = np.cumsum(word_weights * frames)
        self._lone_totals = np.cumsum(word_weights * self._fitness_alone(frames))

    def running_speech(self, frames: int, stretch: float, rng: np.random.Generator) -> Scene:
        """Plan a scene of fluent speech, whose phones last `stretch` times as long as they did."""
        aligned = self._aligned
        first = int(self._first[_draw(self._running_totals, rng)])
        clip = int(aligned.clip[first])
        clip_start, clip_end = aligned.segments_of(clip)
        # No segment is shorter than a frame. A clip that runs out starts again after a pause.
        count = math.ceil(frames / min(1.0, stretch))
        segments = clip_start + (first - clip_start + np.arange(count)) % (clip_end - clip_start)
        pieces = np.stack(
            [
                *self._fluent(segments, clip_start, stretch, rng),
                self._breaks(segments, clip_end, rng),
            ],
            axis=1,
        )
        lead_in = []
        if rng.random() < _LEAD_IN_CHANCE:
            lead_in = self._pause_beside(first, -1, rng.uniform(*_ADDED_PAUSE_MS) / self._step_ms)
        return _scene(clip, np.vstack([*lead_in, pieces.reshape(-1, len(_Piece._fields))]), frames)

    def lone_word(self, frames: int, rng: np.random.Generator) -> Scene:
        """Plan a scene of one word, or now and then two, said slowly between pauses."""
        aligned = self._aligned
        word = _draw(self._lone_totals, rng)
        first, last = int(self._first[word]), int(self._last[word])
        has_next = word + 1 < len(self._first) and self._first[word + 1] == last + 1
        if has_next and not self._at_clip_edge(last, 1) and rng.random() < _SECOND_WORD_CHANCE:
            last = int(self._last[word + 1])

        phone_ms = self._step_ms * (aligned.end[last] - aligned.start[first]) / (last + 1 - first)
        stretch = min(max(rng.uniform(*_LONE_PHONE_MS) / phone_ms, _LEAST_STRETCH), _MOST_STRETCH)
        segments = np.arange(first, last + 1)
        powers = self._elasticity[aligned.phone[segments]]
        powers[-2:] *= _FINAL_LENGTHENING
        jitter = np.exp(_STRETCH_SPREAD * rng.normal(size=len(segments)))
        pieces = self._stretched(segments, stretch**powers * jitter)
        spoken = min(pieces[:, -1].sum(), _LONGEST_LONE_SHARE * frames)
        pieces[:, -1] *= spoken / pieces[:, -1].sum()

        lead_in = (frames - spoken) * max(0.0, rng.uniform(*_LEAD_IN_SHARE))
        if not lead_in:
            _, start, end, length = pieces[0]
            lost = rng.uniform(0, _MOST_CUT_OFF)
            pieces[0, 1], pieces[0, -1] = start + lost * (end - start), (1 - lost) * length
            spoken -= lost * length
        before = self._pause_beside(first, -1, lead_in)
        after = self._pause_beside(last, 1, frames - spoken - lead_in + 1)
        return _scene(int(aligned.clip[first]), np.concatenate([before, pieces, after]), frames)

    def _stretched(self, segments: np.ndarray, stretches: np.ndarray) -> np.ndarray:
        """Return a row for each segment, in the fields of `_Piece`."""
        start, end = self._aligned.start[segments], self._aligned.end[segments]
        return np.array([self._states[segments], start, end, (end - start) * stretches]).T

    def _fluent(
        self, segments: np.ndarray, clip_start: int, stretch: float, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return two pieces for each segment, of which a phone's second one is empty.

        A pause is its two ends, so that a long one loses its middle, and breaths and decays stay.
        """
        jitter = np.exp(_TEMPO_SPREAD * rng.normal(size=len(segments)))
        fading = self._stretched(segments, stretch * jitter)
        is_pause = self._aligned.phone[segments] == PAUSE
        _, start, end, _ = fading.T
        half = np.minimum(end - start, _LONGEST_PAUSE_MS / self._step_ms) / 2 * is_pause
        rising = np.array([fading[:, 0], end - half, end, half]).T
        fading[is_pause, 2] = (start + half)[is_pause]
        fading[is_pause, 3] = (half * (segments != clip_start))[is_pause]
        return fading, rising

    def _breaks(self, segments: np.ndarray, clip_end: int, rng: np.random.Generator) -> np.ndarray:
        """Return a piece for each segment: the pause that is added after it, mostly empty."""
        broken_off = self._aligned.ends_word[segments] & (rng.random(len(segments)) < _BREAK_CHANCE)
        pieces = np.tile(_Piece(SILENCE_STATE, ADDED, ADDED, 0.0), (len(segments), 1))
        pieces[:, -1] = rng.uniform(*_ADDED_PAUSE_MS, len(segments)) / self._step_ms
        pieces[:, -1] *= broken_off | (segments == clip_end - 1)
        return pieces

    def _pause_beside(self, segment: int, side: int, frames: float) -> list[_Piece]:
        """A pause before (-1) or after (1) a phone: the clip's own as far as it goes."""
        aligned, neighbour = self._aligned, segment + side
        if self._at_clip_edge(segment, side) or aligned.phone[neighbour] != PAUSE:
            return [_Piece(SILENCE_STATE, ADDED, ADDED, frames)]
        start, end = int(aligned.start[neighbour]), int(aligned.end[neighbour])
        own = min(frames, max(1, end - start - 2))  # its far end may hold another word's edge
        added = _Piece(SILENCE_STATE, ADDED, ADDED, frames - own)
        if side < 0:
            return [added, _Piece(SILENCE_STATE, end - own, end, own)]
        return [_Piece(SILENCE_STATE, start, start + own, own), added]

    def _at_clip_edge(self, segment: int, side: int) -> bool:
        clips, neighbour = self._aligned.clip, segment + side
        return not 0 <= neighbour < len(clips) or clips[neighbour] != clips[segment]

    def _fitness_alone(self, frames: np.ndarray) -> np.ndarray:
        """Weigh each word by how well it could pass for one said alone, and by its rarity."""
        aligned = self._aligned
        phones = self._last + 1 - self._first
        pace = np.interp(self._step_ms * frames / phones, _CLEAR_PHONE_MS, (1e-3, 1.0))
        lasts = self._step_ms * (aligned.end - aligned.start) >= _REAL_PAUSE_MS
        is_pause = np.concatenate([[True], (aligned.phone == PAUSE) & lasts, [True]])
        before = np.where(is_pause[self._first], _PAUSE_BEFORE_WEIGHT, 1.0)
        after = np.where(is_pause[self._last + 2], _PAUSE_AFTER_WEIGHT, 1.0)
        shortness = np.minimum(1.0, _SHORT_WORD_PHONES / phones) ** 2
        return pace**2 * before * after * shortness * aligned.rarity(_RARITY_POWER)[self._first]


def _draw(totals: np.ndarray, rng: np.random.Generator) -> int:
    """Draw a place, given the running totals of the places' weights."""
    return int(np.searchsorted(totals, rng.random() * totals[-1], side="right"))


def _elasticity(phone: str) -> float:
    if is_vowel(phone):
        return 1.0
    return (
        _STOP_ELASTICITY if ARPABET_IN_IPA.get(phone, phone)[0] in _STOPS else _CONSONANT_ELASTICITY
    )


def states_of_segments(alignments: WordAlignments, topology: Topology) -> np.ndarray:
    """Look up each segment's state in the topology's trees."""
    edge = len(topology.phones)
    before, after = alignments.neighbours(edge)
    spoken = alignments.phone != PAUSE
    contexts = np.stack([before, alignments.phone, after])[:, spoken]
    codes = np.ravel_multi_index(tuple(contexts), (edge + 1,) * 3)
    _, example, triphone = np.unique(codes, return_index=True, return_inverse=True)
    tied = [topology.state_between(*context) for context in contexts[:, example].T.tolist()]
    states = np.full(len(spoken), SILENCE_STATE, np.int16)
    states[spoken] = np.array(tied)[triphone]
    return states


def _scene(clip: int, pieces: np.ndarray, frames: int) -> Scene:
    """Lay the pieces end to end, and cut them at the row's length."""
    states, first, last, lengths = pieces[pieces[:, -1] > 0].T
    ends = np.cumsum(lengths)
    time = np.arange(frames) + 0.5
    piece = ends[:-1].searchsorted(time)
    progress = np.minimum(1 - (ends[piece] - time) / lengths[piece], 1 - 1e-6)
    source = np.floor(first[piece] + np.maximum(progress, 0) * (last - first)[piece]).astype(
        np.int64
    )
    used = piece[-1] + 1
    return Scene(clip, source, states[:used].astype(np.int64), np.minimum(ends[:used], frames))
