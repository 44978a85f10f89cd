"""Short synthetic sounds that are not speech: clicks, knocks, clinks, beeps, sweeps and tunes."""

import numpy as np

_PEAK = 10_000.0  # of the loudest sound, in steps of a 16-bit sample
_LEVEL_RANGE_DB = 18.0
_FLOOR_DB = -45.0  # of the hiss between the sounds, against the loudest
_GAP_SECONDS = (0.02, 1.2)
_CLATTER_GAP_SECONDS = (0.03, 0.9)  # between the starts of two sounds, which may overlap
_CLATTER_RANGE_DB = 26.0
_CLATTER_SOUNDS = 300  # different ones, each of which comes several times
_HIGHEST_SHARE = 0.45  # of the sample rate, which no partial passes


def random_transients(samples: int, rate: int, seed: int) -> np.ndarray:
    """Return so many samples of random sounds, one after another over faint hiss."""
    rng = np.random.default_rng(seed)
    stream = rng.normal(0, _PEAK * 10 ** (_FLOOR_DB / 20) / 4, samples)
    kinds = (_click, _click, _knock, _clink, _tone, _tone, _music)
    start = 0
    while start < samples:
        sound = kinds[rng.integers(len(kinds))](rate, rng)[: samples - start]
        peak = _PEAK * 10 ** (-rng.uniform(0, _LEVEL_RANGE_DB) / 20)
        stream[start : start + len(sound)] += sound * peak / max(np.abs(sound).max(), 1e-9)
        start += len(sound) + round(rate * _log_uniform(*_GAP_SECONDS, rng))
    return stream.astype(np.float32)


def random_clatter(samples: int, rate: int, seed: int) -> np.ndarray:
    """Return so many samples of things that are struck, dropped and scraped, as at a sink."""
    rng = np.random.default_rng([seed, 1])
    kinds = (_click, _knock, _clink, _clink, _clink, _scrape)
    sounds = [
        _echoing(kind(rate, rng), rate, rng)
        for kind in rng.choice(np.array(kinds), _CLATTER_SOUNDS)
    ]
    stream = rng.normal(0, _PEAK * 10 ** (_FLOOR_DB / 20) / 4, samples)
    start = 0
    while start < samples:
        sound = sounds[rng.integers(len(sounds))][: samples - start]
        peak = _PEAK * 10 ** (-rng.uniform(0, _CLATTER_RANGE_DB) / 20)
        stream[start : start + len(sound)] += sound * peak
        start += round(rate * _log_uniform(*_CLATTER_GAP_SECONDS, rng))
    return stream.astype(np.float32)


def _echoing(sound: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """A sound as heard in a small, hard room, with a peak of one."""
    time = _times(rng.uniform(0.2, 0.7), rate)
    response = rng.normal(size=len(time)) * 10 ** (-3 * time / time[-1])
    response[0] = np.linalg.norm(response) * _log_uniform(0.4, 3, rng)
    length = len(sound) + len(response)
    size = 1 << length.bit_length()
    heard = np.fft.irfft(np.fft.rfft(sound, size) * np.fft.rfft(response, size))[:length]
    return heard / np.abs(heard).max()


def _scrape(rate: int, rng: np.random.Generator) -> np.ndarray:
    """Noise that swells and fades unevenly, as of rustling, scrubbing or a splash."""
    time = _times(_log_uniform(0.1, 1.0, rng), rate)
    knots = np.pad(rng.uniform(0, 1, rng.integers(2, 20)) ** 2, 1)
    envelope = np.interp(time, np.linspace(0, time[-1], len(knots)), knots)
    return np.convolve(rng.normal(size=len(time)) * envelope, rng.normal(size=rng.integers(1, 12)))


def _log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _times(seconds: float, rate: int) -> np.ndarray:
    return np.arange(max(2, round(seconds * rate))) / rate


def _click(rate: int, rng: np.random.Generator) -> np.ndarray:
    """A burst of noise of 2 to 150 ms, which stops dead or dies away."""
    time = _times(_log_uniform(0.002, 0.15, rng), rate)
    envelope = np.exp(-rng.choice([0, 5]) * time / time[-1])
    smoothing = np.hanning(2 + round(_log_uniform(1, 16, rng)))
    return np.convolve(rng.normal(size=len(time)) * envelope, smoothing)


def _knock(rate: int, rng: np.random.Generator) -> np.ndarray:
    """Low modes that die quickly, as of a door or a table."""
    return _struck(rate, rng, hertz=(60, 1200), seconds=(0.03, 0.3))


def _clink(rate: int, rng: np.random.Generator) -> np.ndarray:
    """High modes that ring on, as of a glass or cutlery."""
    return _struck(rate, rng, hertz=(700, _HIGHEST_SHARE * rate), seconds=(0.05, 0.8))


def _struck(
    rate: int, rng: np.random.Generator, hertz: tuple[float, float], seconds: tuple[float, float]
) -> np.ndarray:
    time = _times(_log_uniform(*seconds, rng), rate)
    sound = rng.uniform(0, 1) * rng.normal(size=len(time)) * np.exp(-time / 0.004)
    for _ in range(rng.integers(1, 7)):
        envelope = rng.uniform(0.2, 1) * np.exp(-rng.uniform(5, 15) * time / time[-1])
        sound += envelope * np.sin(2 * np.pi * _log_uniform(*hertz, rng) * time)
    return sound


def _tone(rate: int, rng: np.random.Generator) -> np.ndarray:
    """A beep, or a sweep of up to two octaves; pure, or with the harmonics of a buzzer."""
    time = _times(_log_uniform(0.04, 1.2, rng), rate)
    octaves = rng.uniform(-2, 2) * rng.integers(2)
    hertz = _log_uniform(200, 3200, rng) * 2 ** (octaves * time / time[-1])
    phase = 2 * np.pi * np.cumsum(hertz) / rate
    harmonics = ([1], [1], [1, 3, 5, 7], [1, 2, 3, 4, 5])[rng.integers(4)]
    partials = [np.sin(n * phase) / n * (n * hertz < _HIGHEST_SHARE * rate) for n in harmonics]
    return np.sum(partials, axis=0)


def _music(rate: int, rng: np.random.Generator) -> np.ndarray:
    """A few overlapping notes of one random instrument, sometimes over a beat."""
    time = _times(_log_uniform(0.4, 1.6, rng), rate)
    harmonics = np.arange(1, rng.integers(3, 16))
    strengths = rng.uniform(0.1, 1, len(harmonics)) / harmonics ** rng.uniform(0.3, 2)
    attack_seconds, decay_seconds = _log_uniform(0.003, 0.15, rng), _log_uniform(0.08, 2, rng)
    vibrato = 1 + rng.choice([0, 0, 0.02]) * np.sin(2 * np.pi * rng.uniform(4, 7) * time)
    cycles, key_hz = np.cumsum(vibrato) / rate, _log_uniform(55, 500, rng)
    sound = np.zeros(len(time))
    for start in [0, *rng.integers(len(time), size=rng.integers(7))]:
        hertz, age = key_hz * 2 ** (rng.integers(20) / 12), time[: len(time) - start]
        audible = harmonics * hertz < _HIGHEST_SHARE * rate
        phases = 2 * np.pi * hertz * np.outer(harmonics[audible], cycles[start:])
        envelope = np.minimum(age / attack_seconds, 1) * np.exp(-age / decay_seconds)
        sound[start:] += envelope * (strengths[audible] @ np.sin(phases.astype(np.float32)))
    since_beat = time % _log_uniform(0.12, 0.6, rng)
    beat = rng.normal(size=len(time)) * np.exp(-since_beat / _log_uniform(0.01, 0.08, rng))
    return sound + beat * sound.std() * rng.choice([0, 1, 3])
