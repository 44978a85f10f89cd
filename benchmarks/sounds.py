"""Streams and sounds for the benchmarks of listening. Training makes its own, by other code."""

from collections.abc import Callable, Sequence

import numpy as np

PAUSE_SECONDS = (0.3, 1.5)
_LOUDEST_SAMPLES = 2048  # ratios compare the loudest stretches of this length, as Picovoice's do
_MIXED_PEAK = 1 << 14
_MIXED_HISS = 3.3  # the standard deviation of what a microphone adds to a room or to talk

Sound = Callable[[int, np.random.Generator], np.ndarray]  # from a sample rate; of any level


def as_samples(signal: np.ndarray) -> np.ndarray:
    """Rounds and clips a signal to 16 bits."""
    return np.rint(signal).clip(-32768, 32767).astype(np.int16)


def at_peak(signal: np.ndarray, peak: float) -> np.ndarray:
    """Scales a signal to this peak."""
    return signal * (peak / max(np.abs(signal.astype(float)).max(), 1e-9))


def joined(
    sounds: Sequence[np.ndarray],
    rate: int,
    hiss: float = 0,
    pause_seconds: tuple[float, float] = PAUSE_SECONDS,
) -> tuple[np.ndarray, list[int]]:
    """Joins sounds with pauses. Gives the stream, and the sample at which each sound starts."""
    rng, pieces = np.random.default_rng(0), []
    lengths = (rate * rng.uniform(*pause_seconds, len(sounds) + 1)).astype(int)
    for length, sound in zip(lengths, [*sounds, sounds[0][:0]], strict=True):
        pieces += [hiss * rng.standard_normal(length, np.float32), sound.astype(np.float32)]
    return np.concatenate(pieces), np.cumsum(list(map(len, pieces)))[::2].tolist()


def _loudest(samples: np.ndarray) -> float:
    whole = samples[: len(samples) - len(samples) % _LOUDEST_SAMPLES].astype(float)
    return float(np.sqrt(np.square(whole.reshape(-1, _LOUDEST_SAMPLES)).sum(1).max())) + 1e-9


def over(clips: Sequence[np.ndarray], other: np.ndarray, below_db: float) -> list[np.ndarray]:
    """Mixes each clip with a stretch of noise or talk this far below it, the same on every run."""
    rng, mixtures = np.random.default_rng(0), []
    for clip in clips:
        stretch = other[rng.integers(len(other) - len(clip)) :][: len(clip)]
        gain = _loudest(clip) / _loudest(stretch) * 10 ** (-below_db / 20)
        mixtures.append(as_samples(at_peak(clip + gain * stretch, _MIXED_PEAK)))
    return mixtures


def running_talk(sentences: Sequence[np.ndarray]) -> np.ndarray:
    """Joins sentences, each at the same level."""
    return np.concatenate([(x / _loudest(x)).astype(np.float32) for x in sentences])


def from_afar(clips: Sequence[np.ndarray], rooms: Sequence[np.ndarray], rate: int) -> list:
    """Gives each clip, with a second more on each side, through one of the responses in turn."""
    rng, heard = np.random.default_rng(0), []
    for number, clip in enumerate(clips):
        speech, response = np.pad(clip, rate).astype(float), rooms[number % len(rooms)]
        size = 1 << (len(speech) + len(response)).bit_length()
        echoing = np.fft.irfft(np.fft.rfft(speech, size) * np.fft.rfft(response, size))
        hiss = rng.normal(0, _MIXED_HISS, len(speech))
        heard.append(as_samples(at_peak(echoing[: len(speech)], _MIXED_PEAK) + hiss))
    return heard


def from_its_speech(samples: np.ndarray, rate: int) -> np.ndarray:
    """Gives a clip without what comes before its speech."""
    return samples[len(samples) - speech_end(samples[::-1], rate) :]


def speech_end(samples: np.ndarray, rate: int) -> int:
    """The end of the last 10 ms within 25 dB of the loudest, and 10 dB above the background."""
    size = rate // 100
    level_db = 10 * np.log10(samples[: len(samples) // size * size].reshape(-1, size).var(1) + 1)
    least_db = min(max(level_db.max() - 25, np.percentile(level_db, 10) + 10), level_db.max())
    return size * (1 + int(np.flatnonzero(level_db >= least_db)[-1]))


def pink_noise(length: int, rng: np.random.Generator) -> np.ndarray:
    """Noise whose power falls by 3 dB an octave, with a standard deviation of 1."""
    spectrum = np.fft.rfft(rng.normal(size=1 << 18))
    noise = np.fft.irfft(spectrum / np.sqrt(np.arange(len(spectrum)) + 2000.0))
    return np.resize(noise / noise.std(), length)


def _seconds(length: float, rate: int) -> np.ndarray:
    return np.arange(round(length * rate)) / rate


def click(rate: int, rng: np.random.Generator) -> np.ndarray:
    """5 to 50 ms of white noise, once or up to three times."""
    burst = rng.normal(size=round(rate * rng.uniform(0.005, 0.05)))
    return np.tile(np.pad(burst, (0, round(rate * rng.uniform(0.05, 0.3)))), rng.integers(1, 4))


def knock(rate: int, rng: np.random.Generator) -> np.ndarray:
    """One to three knocks on wood."""
    time = _seconds(rng.uniform(0.12, 0.3), rate)
    modes = sum(np.sin(2 * np.pi * hertz * time) for hertz in rng.uniform(80, 900, 3))
    sound = (modes + 0.3 * rng.normal(size=len(time))) * np.exp(-time / rng.uniform(0.01, 0.04))
    return np.tile(sound, rng.integers(1, 4))


def beep(rate: int, rng: np.random.Generator) -> np.ndarray:
    """A sine or a square wave of 200 to 3,000 Hz, for 50 to 800 ms."""
    wave = np.sin(2 * np.pi * 200 * 15 ** rng.random() * _seconds(rng.uniform(0.05, 0.8), rate))
    return np.sign(wave) if rng.random() < 0.25 else wave


def sweep(rate: int, rng: np.random.Generator) -> np.ndarray:
    """A sine that glides between two pitches of 150 to 3,000 Hz, in 0.3 to 1.5 s."""
    first_hz, last_hz = 150 * 20 ** rng.random(2)
    hertz = np.linspace(first_hz, last_hz, round(rate * rng.uniform(0.3, 1.5)))
    return np.sin(2 * np.pi * np.cumsum(hertz) / rate)


def melody(rate: int, rng: np.random.Generator) -> np.ndarray:
    """Two to five plucked notes or chords, with five harmonics each."""
    notes, chord = [], [0, 4, 7][: rng.choice([1, 3])]
    for semitones in rng.integers(0, 24, rng.integers(2, 6)):
        time = _seconds(rng.uniform(0.12, 0.4), rate)
        pitches = [165 * 2 ** ((semitones + step) / 12) for step in chord]
        partials = [(n * hertz, 1 / n) for hertz in pitches for n in range(1, 6)]
        waves = (gain * np.sin(2 * np.pi * f * time) for f, gain in partials if f < rate / 2)
        notes.append(sum(waves) * np.exp(-4 * time))
    return np.concatenate(notes)


SYNTHETIC: dict[str, Sound] = {
    "clicks": click,
    "knocks": knock,
    "beeps": beep,
    "sweeps": sweep,
    "melodies": melody,
}
