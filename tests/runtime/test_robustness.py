"""Listening with a trained model, at other levels and after pops, in both engines."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

from cam import Recognizer
from cam.thresholds.profile import profile_of
from cam.vocabulary.source import Source

FIXTURES = Path(__file__).parents[1] / "fixtures/format1"
RATE = 8000


def room(seconds, level, seed=0):
    return np.random.default_rng(seed).normal(0, level, round(seconds * RATE))


def command(peak):
    samples = soundfile.read(FIXTURES / "way_out.wav", dtype="int16")[0].astype(float)
    return samples * peak / np.abs(samples).max()


def heard(*pieces):
    samples = np.concatenate(pieces).round().clip(-32768, 32767).astype(np.int16)
    results = [
        list(Recognizer(FIXTURES / "compact.cam", engine).listen([samples]))
        for engine in ("c", "numpy")
    ]
    assert results[0] == results[1]
    return [result.text for result in results[0]]


@pytest.mark.parametrize("hiss_share", [0, 0.002])
@pytest.mark.parametrize("peak", [500, 2200, 30000])
def test_a_command_is_heard_at_any_level(peak, hiss_share):
    pause = room(2.6, hiss_share * peak)
    assert heard(pause, command(peak), pause) == ["way out"]


def test_a_command_is_heard_after_the_level_falls():
    loud, quiet = (room(1.5, 0.002 * peak) for peak in (30000, 600))
    assert heard(loud, command(30000), loud, quiet, command(600), quiet) == ["way out"] * 2


@pytest.mark.parametrize("before_seconds", [0, 1])
def test_a_pop_does_not_hide_the_command_after_it(before_seconds):
    pop = np.random.default_rng(0).uniform(-32000, 32000, 240)
    pieces = room(before_seconds, 10), pop, room(0.2, 10), command(4000), room(1, 10)
    assert heard(*pieces) == ["way out"]


def test_an_offset_changes_nothing():
    assert heard(room(1, 10) + 9000, command(4000) + 9000, room(1, 10) + 9000) == ["way out"]


def test_lone_clicks_give_no_result_at_any_threshold():
    clicks = [np.append(room(0.8, 5, seed), room(0.03, 9000, seed)) for seed in range(8)]
    samples = np.concatenate([*clicks, room(1, 5)]).clip(-32768, 32767).astype(np.int16)
    recognizer = Recognizer(FIXTURES / "compact.cam", threshold=0)
    assert recognizer.listener().push(samples) == []


@pytest.mark.parametrize("engine", ["c", "numpy"])
def test_a_stored_blob_with_phrases_a_phone_loop_and_a_profile_opens_whole(engine):
    """Like those of `format1`, this fixture is never made again."""
    blob = (FIXTURES.parent / "phrases/wake.cam").read_bytes()
    samples = soundfile.read(FIXTURES / "way_out.wav", dtype="int16")[0]
    (found,) = Recognizer(blob, engine).listen([samples])
    assert (found.text, found.wake) == ("way out", True)
    source = Source(blob)
    assert source.model.graph.phone_loop == (50, 170, 250)
    assert profile_of(source).threshold_q4([[(7, 8, 1, 2)]]) == 100 + 20 * 2 + 18
