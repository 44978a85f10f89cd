"""Fitting a general model's confidence and the thresholds of its phrases."""

from functools import cache

import numpy as np
import pytest

from cam import Recognizer, pretrained
from cam.language.english.dictionary import look_up
from cam.reference.search.phrases import Phrases, Role, SpottingSettings
from cam.reference.search.spotter import Spotter
from cam.reference.search.verifier import EVIDENCE, Verifier, VerifierSettings
from cam.thresholds import general, heard_words, spotting
from cam.thresholds.clips import Clip
from cam.thresholds.general import calibrated_general
from cam.thresholds.network import Example, confidences, fitted_network
from cam.thresholds.passages import cut_passages
from cam.thresholds.plain_verifier import PLAIN_VERIFIER_BYTES, with_plain_verifier
from cam.thresholds.profile import Profile, hearing_of, profile_of, with_profile
from cam.thresholds.spotting import ScoredSpeech
from cam.vocabulary.compiler import Request, compile_blob
from cam.vocabulary.phrases import compile_waking
from cam.vocabulary.source import Source
from cam.vocabulary.speller import Speller
from tests.adaptation.examples import PAUSE, PHONE, say, toy_blob
from tests.runtime.test_obeying import spoken

SETTINGS = SpottingSettings(0, 1, 4, 16384, 1024, 48, 2, 6, 18, 4, 64, 150, 5, 3, 40)


@pytest.mark.parametrize("clear_q4", [0, 90])
@pytest.mark.parametrize("seed", range(4))
def test_the_fit_scores_a_phrase_as_the_spotter_does(seed, clear_q4):
    scores_q4 = np.random.default_rng(seed).integers(-200, 0, (80, 5))
    scores_q4[30:40, 0] = 0
    scores_q4 = (scores_q4 - scores_q4.max(1, keepdims=True)).astype(np.int16)
    peak_q4 = int(ScoredSpeech(SETTINGS, clear_q4, [scores_q4]).peaks_q4((1, 3, 2))[0])

    def is_found(threshold_q4):
        chain = np.array([1, 3, 2, 0]), np.array([Role.BEGINS, *[Role.FOLLOWS] * 2, Role.END])
        thresholds_q4 = np.array([threshold_q4])
        phrases = Phrases(SETTINGS, thresholds_q4, np.array([0]), *chain, (), clear_q4=clear_q4)
        spotter = Spotter(phrases, 0)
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


def test_a_plain_verifier_takes_the_bytes_that_a_budget_leaves_for_it():
    assert len(with_plain_verifier(toy_blob())) == len(toy_blob()) + PLAIN_VERIFIER_BYTES


def test_a_fitted_network_gives_the_chances_that_its_examples_were_drawn_with():
    rng = np.random.default_rng(0)
    rows = np.zeros((4000, 1, EVIDENCE + 1), np.int16)
    rows[..., 0], rows[..., 1:3] = 64, rng.integers(0, 100, (4000, 1, 2))
    rows[..., EVIDENCE] = rng.integers(0, 200, (4000, 1))
    fit_bits = 4 - np.abs(rows[:, 0, 1] - 50) / 8  # which no line can follow
    chances = 1 / (1 + 2**-fit_bits + 2 ** (-0.25 * rows[:, 0, EVIDENCE] / 16))
    right = rng.random(4000) < chances
    examples = [Example(x, own[None], own) for x, own in zip(rows, right, strict=True)]
    blank = Verifier(VerifierSettings(*[0] * 13), np.zeros(0, int), np.zeros(0, int))
    verifier = fitted_network(blank, examples, hidden_units=4)
    assert np.abs(confidences(verifier, list(rows)) / 32768 - chances).mean() < 0.03


STARTS = ["b", "ch", "d", "f", "h", "l", "m", "p", "r", "s", "sh", "st", "t", "w"]
ENDS = ["ake", "ame", "and", "ark", "eep", "ell", "ide", "ine", "ock", "oom", "orn", "ush"]
WORDS = [start + end for start in STARTS for end in ENDS if look_up(start + end)]
NAMES = [word + end for word in WORDS for end in ("ers", "ings", "less") if look_up(word + end)]


@cache
def fitted():
    """The whole procedure, on a few minutes of a synthetic voice."""
    rng, words = np.random.default_rng(0), WORDS + NAMES
    sentences = [" ".join(own) for own in np.array_split(rng.permutation(words), 50)]
    talk = [Clip(spoken(0.3, text, 0.3), text) for text in words + sentences]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(general, "LEAST_TALK_SECONDS", 60)
        patch.setattr(general, "LISTS", 24)
        patch.setattr(spotting, "TRIED_PHRASES", 150)
        patch.setattr(heard_words, "LEAST_WORDS", 5)
        patch.setattr(heard_words, "NAME_PHONES", range(4, 11))
        return Source(calibrated_general(pretrained.blob_path("en-small").read_bytes(), talk))


def test_a_fitted_model_accepts_most_listed_words_and_few_others(tmp_path):
    clips, right, others = {word: spoken(0.5, word, 0.5) for word in WORDS[::2]}, [], []
    for listed in np.random.default_rng(0).permutation(list(clips))[:40].reshape(4, 10):
        (tmp_path / "words.txt").write_text("\n".join(listed))
        recognizer = Recognizer(compile_blob(fitted(), Request(words=tmp_path / "words.txt")).blob)
        for word, samples in clips.items():
            heard = recognizer.recognize(samples).text
            (right if word in listed else others).append(heard == word if word in listed else heard)
    assert fitted().model.graph.verifier.settings.hidden_units
    assert np.mean(right) > 0.6 and np.mean(list(map(bool, others))) < 0.3


def test_a_fitted_model_wakes_on_a_whole_phrase_and_not_on_its_name():
    bundled = Source(pretrained.blob_path("en-small").read_bytes())
    assert hearing_of(fitted()).said_spread_q4 > 0 and hearing_of(fitted()) != hearing_of(bundled)
    assert hearing_of(fitted()).clear_q4 > 0
    assert (profile_of(fitted()).state_q4 != profile_of(bundled).state_q4).any()
    recognizer = Recognizer(compile_waking(fitted(), Request(), ["okay computer"]).blob)
    woke = [
        any(result.wake for result in recognizer.listen([spoken(1, text, 0.5)]))
        for text in ("okay computer", "computer")
    ]
    assert woke == [True, False]


def test_only_slow_words_beside_a_pause_are_cut_out_to_stand_for_words_said_alone():
    def slow(word):
        return np.concatenate([np.tile(phone, 2) for phone in np.split(quick(word), 3)])

    def quick(word):
        return say(word, 0)[PAUSE:-PAUSE]

    pause = np.random.default_rng(0).normal(0, 80, 4000).astype(np.int16)
    sounds = [pause, slow("aei"), slow("oae"), slow("iao"), pause, quick("eia"), pause]
    talk = [Clip(np.concatenate(sounds), "aei oae iao eia"), Clip(pause[:100], "aei")]
    source = Source(toy_blob())
    cut = [own for own in cut_passages(source, Speller(source), talk) if len(own.words) == 1]
    assert [passage.texts for passage in cut] == [("aei",), ("iao",)]
    assert [len(passage.samples) for passage in cut] == pytest.approx(
        [6 * PHONE + 1200] * 2, abs=320
    )


def test_what_counts_as_clear_follows_the_frames_of_speech_and_not_the_pauses():
    speech_q4 = np.array([[-50, 0, -lead_q4] for lead_q4 in (20, 100, 300)])
    pauses_q4 = np.tile([0, -50, -5], (40, 1))
    assert spotting.clear_lead_q4([speech_q4, pauses_q4]) == 76
