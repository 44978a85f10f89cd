"""Synthesise random pieces of music, as noise to train on that needs no licence.

    python -m tools.music FOLDER

A model that has heard no music finds vowels in it.
"""

import argparse
from pathlib import Path

import numpy as np
import soundfile

SAMPLE_RATE_HZ = 16_000
PIECE_S = 15
BEAT_S = (0.12, 0.4)  # the shortest note
PARTS = (2, 6)
SCALE = np.array([0, 2, 4, 5, 7, 9, 11])  # in semitones
LOWEST_HZ = (45.0, 600.0)  # of a part
PART_DB = 10.0  # by which parts differ, at most
REST_SHARE = 0.2
DRUM_SHARE = 0.6  # of pieces
ECHO_S = 0.8
PEAK = 0.5
_WAVE_POINTS = 2048


def _wave(highest_hz: float, rng: np.random.Generator) -> np.ndarray:
    """One period of an instrument, with no harmonic that its highest note could alias."""
    harmonics = np.arange(1, max(2, int(SAMPLE_RATE_HZ / 2 / highest_hz)))
    levels = harmonics ** -rng.uniform(0.3, 2.2) * rng.lognormal(0, 0.8, len(harmonics))
    return np.fft.irfft(np.append(0, levels), _WAVE_POINTS)


def _part(beat: int, key: float, rng: np.random.Generator) -> np.ndarray:
    """A melody or a line of chords, by one instrument that is plucked or held."""
    lowest_hz = key * 2 ** np.round(rng.uniform(*np.log2(np.divide(LOWEST_HZ, key))))
    wave, out = _wave(3.5 * lowest_hz, rng), np.zeros(PIECE_S * SAMPLE_RATE_HZ)
    attack_s, decay_s = np.exp(rng.uniform(np.log([0.002, 0.08]), np.log([0.15, 3])))
    vibrato, chord = rng.choice([0, 0.004, 0.012]), [0, 2, 4][: rng.integers(1, 4)]
    start, degree, beats = 0, 4, 2 ** rng.integers(3)
    while start < len(out):
        length = min(int(beat * beats * rng.integers(1, 4)), len(out) - start)
        degree = int(np.clip(degree + rng.integers(-3, 4), 0, 8))
        t = np.arange(length) / SAMPLE_RATE_HZ
        envelope = np.minimum(np.minimum(t / attack_s, t[::-1] / 0.02), 1) * np.exp(-t / decay_s)
        warped = np.cumsum(1 + vibrato * np.sin(2 * np.pi * 5.5 * t)) / SAMPLE_RATE_HZ
        for step in chord if rng.random() > REST_SHARE else []:
            octave, place = divmod(degree + step, len(SCALE))
            points = lowest_hz * 2 ** (octave + SCALE[place] / 12) * warped * _WAVE_POINTS
            out[start : start + length] += envelope * wave[points.astype(int) % _WAVE_POINTS]
        start += length
    return out


def _drum(beat: int, rng: np.random.Generator) -> np.ndarray:
    """Bursts of coloured noise, in a pattern of eight beats."""
    burst = np.convolve(rng.normal(size=beat), np.hanning(2 + 2 ** rng.integers(8)), "same")
    burst *= np.exp(-np.arange(beat) / SAMPLE_RATE_HZ / rng.uniform(0.01, 0.1))
    pattern = np.append(1, rng.random(7) < rng.uniform(0.1, 0.9))
    return np.resize(np.outer(pattern, burst), PIECE_S * SAMPLE_RATE_HZ)


def piece(rng: np.random.Generator) -> np.ndarray:
    """Mix a few parts in one key and tempo, and add a hall's echoes."""
    beat, key = round(SAMPLE_RATE_HZ * rng.uniform(*BEAT_S)), 55 * 2 ** rng.random()
    parts = [_part(beat, key, rng) for _ in range(rng.integers(*PARTS))]
    parts += [_drum(beat, rng) for _ in range(3 if rng.random() < DRUM_SHARE else 0)]
    mixed = sum(x / (x.std() + 1e-9) * 10 ** (rng.uniform(-PART_DB, 0) / 20) for x in parts)
    length = round(ECHO_S * SAMPLE_RATE_HZ)
    hall = np.append(1, rng.normal(0, rng.uniform(0, 0.03), length) * np.logspace(0, -3, length))
    size = PIECE_S * SAMPLE_RATE_HZ
    heard = np.fft.irfft(np.fft.rfft(mixed) * np.fft.rfft(hall, size), size)
    return heard * (PEAK / np.abs(heard).max())


def main() -> None:
    """Read the command line and write the pieces."""
    parser = argparse.ArgumentParser(description="Synthesise random music, as noise to train on.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pieces", type=int, default=120, help=f"of {PIECE_S} seconds")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for number in range(arguments.pieces):
        samples = piece(np.random.default_rng(number))
        soundfile.write(arguments.folder / f"{number:03}.flac", samples, SAMPLE_RATE_HZ)


if __name__ == "__main__":
    main()
