import numpy as np
import pytest

from tools.music import PEAK, PIECE_S, SAMPLE_RATE_HZ, piece


@pytest.mark.parametrize("seed", range(3))
def test_a_piece_is_whole_and_has_notes(seed):
    samples = piece(np.random.default_rng(seed))
    assert len(samples) == PIECE_S * SAMPLE_RATE_HZ and np.abs(samples).max() == pytest.approx(PEAK)
    power = np.abs(np.fft.rfft(samples)) ** 2
    loudest_hundredth = np.sort(power)[-len(power) // 100 :].sum()
    assert loudest_hundredth > 0.3 * power.sum()  # white noise has 0.06 there
