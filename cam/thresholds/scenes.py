"""Putting speech in the scenes that a microphone meets: rooms, noise, and other people talking."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

LEAD_SECONDS = (0.1, 1.2)  # before the speech; the shortest is that of a tightly cut clip
TAIL_SECONDS = 1.3  # after it, which is enough for the usual pause to end a sentence
ROOM_SHARE = 0.3  # of scenes
DECAY_SECONDS = (0.15, 0.7)  # in which a room's echoes fall by 60 dB
DIRECT_DB = (-3.0, 12.0)  # the direct sound, above the echoes
NOISE_SHARE = 0.6
NOISE_BELOW_DB = (4.0, 26.0)  # ratios here compare the loudest stretches of two sounds
MOST_NOISES = 3  # that sound at once
BABBLE_SHARE = 0.4  # of noises, among which several people talk
BABBLE_TALKERS = 4
PART_BELOW_DB = (0.0, 8.0)  # of each sound in such a mixture
TALK_SHARE = 0.2
TALK_BELOW_DB = (12.0, 26.0)
BEFORE_SHARE = 0.12  # other speech, at about the same level, comes just before
AFTER_SHARE = 0.06
GAP_SECONDS = (0.0, 0.4)  # between that speech and the passage, besides its own margins
NEIGHBOUR_SECONDS = (0.3, 1.2)
NEIGHBOUR_BELOW_DB = (-3.0, 8.0)
MUFFLED_SHARE = 0.15  # as by a cheap microphone
PEAK = (1500, 30000)
HISS = 2.0  # the standard deviation of a microphone's own noise
LOUDEST_SECONDS = 0.128
_DRAWS = 64  # rooms that are simulated


class Scene(NamedTuple):
    """Audio that holds one passage."""

    samples: np.ndarray
    start_seconds: float  # of the passage
    has_talk: bool  # under the passage
    has_neighbour: bool  # just before or after it


class Stage:
    """Makes scenes at random, from running talk and any recorded noise."""

    def __init__(
        self, rate: int, talk: Sequence[np.ndarray], noise: Sequence[np.ndarray], seed: int = 0
    ) -> None:
        self._rate, self._rng = rate, np.random.default_rng(seed)
        self._talk = [x for x in talk if len(x) > rate]
        self._noise = [x for x in noise if len(x) > rate and x.any()]
        self._white = self._rng.standard_normal(40 * rate, np.float32)
        self._noise += [_smoothed(self._white, taps) for taps in (1, 4, 30)]
        self._rooms = [self._room_response() for _ in range(_DRAWS)]

    @property
    def has_talk(self) -> bool:
        """Whether any of the talk is long enough to draw from."""
        return bool(self._talk)

    def scene(self, speech: np.ndarray, room_tone: np.ndarray) -> Scene:
        """Gives the speech between pauses of its own room's tone, and disturbed in some ways."""
        rng, rate = self._rng, self._rate
        before, after = (self.has_talk and rng.random() < p for p in (BEFORE_SHARE, AFTER_SHARE))
        lead = round(rate * (rng.uniform(*LEAD_SECONDS) + before * NEIGHBOUR_SECONDS[1]))
        end = lead + len(speech)
        tone = np.concatenate([room_tone, room_tone[::-1]]).astype(np.float32)
        x = np.resize(tone, end + round(rate * TAIL_SECONDS))
        x[lead:end] = speech
        level = self._loudest(x)
        if before:
            self._add_neighbour(x[:lead][::-1], level, backwards=True)
        if after:
            self._add_neighbour(x[end:], level, backwards=False)
        has_talk = self.has_talk and rng.random() < TALK_SHARE
        if has_talk:
            x += self._stretch(self._talk, len(x), level, TALK_BELOW_DB)
        return Scene(self.disturbed(x), lead / rate, has_talk, before or after)

    def running_talk(self, seconds: float) -> np.ndarray:
        """Gives a stretch of talk, which holds no command."""
        return self.disturbed(self._stretch(self._talk, round(seconds * self._rate), 1.0, (0, 0)))

    def disturbed(self, x: np.ndarray) -> np.ndarray:
        """Gives int16 samples of a sound that may have met a room, noise and a cheap microphone."""
        rng = self._rng
        if rng.random() < ROOM_SHARE:
            response = self._rooms[rng.integers(_DRAWS)]
            size = 1 << (len(x) + len(response)).bit_length()
            x = np.fft.irfft(np.fft.rfft(x, size) * np.fft.rfft(response, size))[: len(x)]
        if rng.random() < NOISE_SHARE:
            x = x + self._below(self._mixture(len(x)), self._loudest(x), NOISE_BELOW_DB)
        if rng.random() < MUFFLED_SHARE:
            x = _smoothed(x, int(rng.integers(2, 5)))
        x = x * (np.exp(rng.uniform(*np.log(PEAK))) / max(np.abs(x).max(), 1e-9))
        return (x + HISS * np.resize(self._white, len(x))).astype(np.int16)

    def _mixture(self, length: int) -> np.ndarray:
        """Gives several noises at once, and perhaps babble."""
        sources = [self._noise] * int(self._rng.integers(1, MOST_NOISES + 1))
        if self.has_talk and self._rng.random() < BABBLE_SHARE:
            sources += [self._talk] * BABBLE_TALKERS
        return np.sum([self._stretch(s, length, 1, PART_BELOW_DB) for s in sources], 0)

    def _add_neighbour(self, pause: np.ndarray, level: float, *, backwards: bool) -> None:
        """Adds talk to the start of a pause, in place. A pause before a passage comes reversed."""
        gap, length = (
            round(self._rate * self._rng.uniform(*limits))
            for limits in (GAP_SECONDS, NEIGHBOUR_SECONDS)
        )
        talk = self._stretch(self._talk, length, level, NEIGHBOUR_BELOW_DB)
        covered = pause[gap : gap + length]
        covered += talk[:: -1 if backwards else 1][: len(covered)]

    def _stretch(
        self, sounds: Sequence[np.ndarray], length: int, level: float, below_db: tuple[float, float]
    ) -> np.ndarray:
        """Random sounds end to end, from a random place in the first, scaled to below a level."""
        pieces: list[np.ndarray] = []
        while (missing := length - sum(map(len, pieces))) > 0:
            sound = sounds[int(self._rng.integers(len(sounds)))]
            start = 0 if pieces else self._rng.integers(len(sound) - self._rate // 2)
            piece = sound[start : start + missing].astype(np.float32)
            pieces.append(piece / self._loudest(sound[start : start + 4 * self._rate]))
        return self._below(np.concatenate(pieces), level, below_db)

    def _below(self, x: np.ndarray, level: float, below_db: tuple[float, float]) -> np.ndarray:
        return x * np.float32(level / self._loudest(x) * 10 ** (-self._rng.uniform(*below_db) / 20))

    def _loudest(self, x: np.ndarray) -> float:
        length = min(round(LOUDEST_SECONDS * self._rate), len(x))
        blocks = x[: len(x) // length * length].reshape(-1, length).astype(np.float32)
        return max(float(np.einsum("ij,ij->i", blocks, blocks).max() / length) ** 0.5, 1e-6)

    def _room_response(self) -> np.ndarray:
        length = round(self._rate * self._rng.uniform(*DECAY_SECONDS))
        echoes = self._rng.normal(size=length) * np.logspace(0, -3, length)
        echoes *= 10 ** (-self._rng.uniform(*DIRECT_DB) / 20) / np.linalg.norm(echoes)
        return np.append(1, echoes).astype(np.float32)


def _smoothed(x: np.ndarray, taps: int) -> np.ndarray:
    return np.convolve(x, np.ones(taps, np.float32), "same")
