from dataclasses import fields

import numpy as np
import pytest
import torch
from scipy.signal import fftconvolve

from cam.augmentation.acoustics import Acoustics
from cam.augmentation.config import AugmentConfig
from cam.augmentation.interference import Clatter, QuieterTalker
from cam.augmentation.random_draws import RandomDraws
from cam.augmentation.rooms import DistantMicrophone
from cam.augmentation.rows import Rows
from cam.augmentation.transforms import Transforms, applied
from cam.augmentation.transients import random_clatter
from cam.models.frontend.spectrum import mel_filters, power_spectrum
from cam.reference.frontend.config import FrontEndConfig

FRONT = FrontEndConfig(kind="logmel", sample_rate=16000, bands=40, window_ms=32, step_ms=20)
RATE, ROWS = 16000, 60


def mel_of(samples):
    return power_spectrum(torch.as_tensor(samples), FRONT) @ mel_filters(FRONT)[0]


@pytest.fixture(scope="module")
def acoustics():
    white = mel_of(np.random.default_rng(0).normal(size=30 * RATE))
    return Acoustics(FRONT, [white] * 5 + [mel_of(random_clatter(30 * RATE, RATE, 0))])


def burst(rng):
    """Noise from 0.2 s to 0.6 s, in 1.2 s of silence."""
    return np.pad(rng.normal(0, 1000, 6400), (3200, 9600))


@pytest.fixture(scope="module")
def dry():
    rng = np.random.default_rng(1)
    return torch.stack([mel_of(burst(rng)) for _ in range(ROWS)])


def rows_of(mel):
    draws = RandomDraws(len(mel), torch.Generator().manual_seed(0))
    return Rows(draws, torch.ones(len(mel), dtype=torch.bool), mel.sum(2) > 0)


def test_a_distant_microphone_decays_and_flutters_as_a_convolution_with_a_room_does(acoustics, dry):
    rng, time = np.random.default_rng(2), np.arange(RATE) / RATE
    convolved = []
    for _ in range(ROWS):
        response = rng.normal(size=RATE) * 10 ** (-3 * time / 0.5)
        convolved.append(mel_of(fftconvolve(burst(rng), response)[: round(1.2 * RATE)]))
    simulated = DistantMicrophone(acoustics, 1.0, (0.5, 0.5))(dry, rows_of(dry))

    def slope_and_flutter_db(mel):
        steps = (10 * mel[:, 33:48].log10()).diff(dim=1)
        return steps.mean().item(), steps.std(1).mean().item()

    expected = slope_and_flutter_db(torch.stack(convolved))
    assert slope_and_flutter_db(simulated) == pytest.approx(expected, rel=0.1)
    assert (simulated.sum() / dry.sum()).item() == pytest.approx(1, rel=0.25)


@pytest.mark.parametrize("kind", [Clatter, QuieterTalker])
def test_another_sound_lies_as_far_below_the_speech_as_was_asked(acoustics, kind):
    speech = torch.zeros(ROWS, 400, 40)
    speech[:, :20] = mel_of(np.random.default_rng(3).normal(0, 1000, RATE))[:20]
    other = kind(acoustics, 1.0, (15.0, 15.0))(speech, rows_of(speech))[:, 20:]
    below_db = 10 * (acoustics.level(speech) / acoustics.level(other)).log10()
    assert below_db.median().item() == pytest.approx(15, abs=0.1)


def test_a_talker_is_never_heard_before_the_speaker_or_without_one(acoustics, dry):
    rows = rows_of(dry)._replace(voiced=torch.arange(ROWS) > 0)
    heard = QuieterTalker(acoustics, 1.0, (15.0, 15.0))(dry, rows)
    assert not heard[:, :8].any() and heard[1:, 40:].all()
    assert torch.equal(heard[0], dry[0])


SHARES = ("reverb", "distant", "noise", "clatter", "talker", "band_limit", "changed")


@pytest.mark.parametrize("name", SHARES)
def test_each_share_changes_about_that_many_rows_and_leaves_the_rest(acoustics, dry, name):
    assert f"{name}_share" in {field.name for field in fields(AugmentConfig)}
    transforms = Transforms.of(AugmentConfig(**{f"{name}_share": 0.5}), acoustics)
    mel = dry + 1
    heard = applied(transforms.voice + transforms.surroundings, mel, rows_of(dry))
    changed = ~torch.isclose(heard, mel).flatten(1).all(1)
    assert 18 <= changed.sum() <= 42 and heard.isfinite().all() and heard.min() >= 0
