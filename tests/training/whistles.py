"""English words in which each phone is a tone, for general models to learn quickly."""

import numpy as np

HERTZ = {"M": 250, "IY": 2400, "S": 5000, "OW": 600, "N": 1300}
SPOKEN = {"me": "M IY", "so": "S OW", "knee": "N IY", "mow": "M OW", "scene": "S IY N"}


def whistle(words, rng):
    """Each phone is a tone. Each word lasts 240 to 600 ms, and a pause may follow it."""
    pieces = [np.zeros(3000)]
    for word in words:
        for phone in SPOKEN.get(word, word).split():
            time = np.arange(rng.integers(1900, 3200)) / 16000
            pieces.append(np.sin(2 * np.pi * HERTZ[phone] * time))
        pieces.append(np.zeros(rng.integers(2) * 3000))
    samples = np.concatenate([*pieces, np.zeros(3000)])
    return (4000 * samples + rng.normal(0, 40, len(samples))).astype(np.int16)
