"""Fitting a general model's confidence and the thresholds of its phrases."""

import numpy as np
import pytest
import soxr

from cam import Recognizer, pretrained
from cam.export.calibration import Clip
from cam.export.general import calibrated_general, with_fitted_confidence, words_beside_pauses
from cam.export.spotting_profile import ScoredSpeech
from cam.language import espeak
from cam.language.english.dictionary import look_up
from cam.reference.search.phrases import Phrases, Role, SpottingSettings
from cam.reference.search.spotter import Spotter
from cam.vocabulary.compiler import Request, compile_blob
from cam.vocabulary.phrase_thresholds import Profile, profile_of, with_profile
from cam.vocabulary.source import Source
from tests.adaptation.examples import PAUSE, PHONE, say, toy_blob

SETTINGS = SpottingSettings(0, 1, 4, 16384, 1024, 48, 2, 6, 18, 4, 64, 150, 5, 3, 40)


@pytest.mark.parametrize("seed", range(4))
def test_the_fit_scores_a_phrase_as_the_spotter_does(seed):
    scores_q4 = np.random.default_rng(seed).integers(-200, 0, (80, 5))
    scores_q4[30:40, 0] = 0
    scores_q4 = (scores_q4 - scores_q4.max(1, keepdims=True)).astype(np.int16)
    peak_q4 = int(ScoredSpeech(SETTINGS, [scores_q4]).peaks_q4((1, 3, 2))[0])

    def is_found(threshold_q4):
        chain = np.array([1, 3, 2, 0]), np.array([Role.BEGINS, *[Role.FOLLOWS] * 2, Role.END])
        spotter = Spotter(Phrases(SETTINGS, np.array([threshold_q4]), np.array([0]), *chain, ()), 0)
        return any(spotter.advance(frame_q4.astype(int)) for frame_q4 in scores_q4)

    assert is_found(peak_q4) and not is_found(peak_q4 + 1)


def test_a_stored_profile_gives_each_phrase_its_threshold():
    stored = Profile(SETTINGS, 100, 30, 50, np.array([0, -20, 40, 5, -90]))
    profile = profile_of(Source(with_profile(toy_blob(), stored)))
    assert profile.settings == SETTINGS
    assert profile.threshold_q4([[(1, 2), (1, 4)], [(3, 2)]]) == 100 + 30 * 2 + (-20 + 40 + 5 + 40)
    assert profile.threshold_q4([[(4,) * 9]]) == 9 * 50


def test_a_general_model_rejects_a_word_with_one_wrong_sound():
    recognizer = Recognizer(calibrated_general(toy_blob(background=True), talk=[]))
    assert [recognizer.recognize(say("aei", take)).text for take in range(3)] == ["aei"] * 3
    assert [recognizer.recognize(say("aeo", take)).text for take in range(3)] == [""] * 3


def spoken_alone(word):
    speech = np.frombuffer(espeak.synthesise(word, "en-us", 110, 50, 50), np.int16)
    padded = np.pad(soxr.resample(speech / 2, espeak.SAMPLE_RATE, 16000), 4000)
    return (padded + np.random.default_rng(0).normal(0, 100, len(padded))).astype(np.int16)


def test_a_fitted_list_rejects_its_words_about_as_often_as_it_accepts_others(tmp_path):
    starts = ["b", "ch", "d", "f", "h", "l", "m", "p", "r", "s", "sh", "st", "t", "w"]
    ends = ["ake", "ame", "and", "ark", "eep", "ell", "ide", "ine", "ock", "oom", "orn", "ush"]
    words = [start + end for start in starts for end in ends if look_up(start + end)]
    talk = [Clip(spoken_alone(word), word) for word in words]
    fitted = Source(with_fitted_confidence(pretrained.blob_path("en-small").read_bytes(), talk))

    rejected, accepted = [], []
    for listed in np.random.default_rng(0).permutation(words)[:60].reshape(6, 10):
        (tmp_path / "words.txt").write_text("\n".join(listed))
        recognizer = Recognizer(compile_blob(fitted, Request(words=tmp_path / "words.txt")).blob)
        for clip in talk:
            heard = bool(recognizer.recognize(clip.samples).text)
            if clip.text in listed:
                rejected.append(not heard)
            else:
                accepted.append(heard)
    assert np.mean(rejected) == pytest.approx(np.mean(accepted), abs=0.15)


def test_only_slow_words_beside_a_pause_are_cut_out_to_stand_for_words_said_alone():
    def slow(word):
        return np.concatenate([np.tile(phone, 2) for phone in np.split(quick(word), 3)])

    def quick(word):
        return say(word, 0)[PAUSE:-PAUSE]

    pause = np.random.default_rng(0).normal(0, 80, 4000).astype(np.int16)
    sounds = [pause, slow("aei"), slow("oae"), slow("iao"), pause, quick("eia"), pause]
    talk = [Clip(np.concatenate(sounds), "aei oae iao eia"), Clip(pause[:100], "aei")]
    cut = words_beside_pauses(toy_blob(), talk)
    assert [clip.text for clip in cut] == ["aei", "iao"]
    assert [len(clip.samples) for clip in cut] == pytest.approx([6 * PHONE + 1600] * 2, abs=320)
