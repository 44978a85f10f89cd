"""Adapting cepstral means without transcripts, against spectra and gradients made another way."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.fft

from cam.adaptation import adapt, vocal_tract
from cam.adaptation.judging import judge
from cam.adaptation.settings import Options
from cam.models.frontend.spectrum import mel_filters
from cam.reference import Model
from tests.adaptation.examples import WORDS, errors, say, toy_blob
from tests.reference.examples import FRONT_ENDS, blob_of, random_model


@pytest.mark.parametrize("log_warp", [-0.1, 0.0, 0.08])
def test_the_warp_of_cepstra_is_that_of_the_formants(log_warp):
    centres_hz = mel_filters(FRONT_ENDS["mfcc13"])[1].numpy()

    def cepstra(ratio):
        formants = (
            np.exp(-((np.log(centres_hz / (hz * ratio)) / 0.25) ** 2)) for hz in (700, 1900)
        )
        return scipy.fft.dct(sum(formants))[:13]

    matrix = vocal_tract.warp_matrix(Model.load(toy_blob()).frontend.spectrum, log_warp)
    wanted = cepstra(np.exp(log_warp))
    moved = np.linalg.norm(wanted - cepstra(1))
    assert np.linalg.norm(matrix @ cepstra(1) - wanted) <= 0.15 * moved + 1e-4


@pytest.mark.parametrize("shift", [0.92, 1.0, 1.08])
def test_the_warp_that_is_found_is_the_speakers(shift):
    model = Model.load(toy_blob())
    clips = [
        judge(model, say(word, 7, shift), [i], Options()) for i, word in enumerate(model.words)
    ]
    assert vocal_tract.best_log_warp(model, clips) == pytest.approx(np.log(shift), abs=0.04)


@pytest.mark.parametrize("family", ["continuous", "wre"])
def test_the_discriminative_step_raises_the_posteriors_of_the_aligned_states(family):
    scorer = Model.load(blob_of(random_model(family, "mfcc13"))).scorer
    rng, book = np.random.default_rng(0), scorer.codebook
    x_q10, states = rng.integers(-1500, 1500, (60, 13)), rng.integers(1, scorer.states, 60)

    def log_posterior(mean_q10):
        moved = replace(scorer, codebook=book.with_means(mean_q10))
        bits = moved.scores_q4(moved.held(x_q10)) / 16
        return (bits[np.arange(60), states] - np.logaddexp2.reduce(bits, 1)).sum()

    step_q10 = vocal_tract.discriminative_step_q10(scorer, x_q10, states)
    back, still, on = (log_posterior(book.mean_q10 + way * step_q10) for way in (-1, 0, 1))
    assert back < still < on


def test_a_few_clips_help_a_stranger_on_words_that_they_did_not_say():
    adapted = adapt(toy_blob(), [say(word, 100, 1.13) for word in WORDS[:5]])
    assert adapted.methods == ("vocal-tract",)
    assert errors(adapted.blob) < 0.7 * errors(toy_blob())


def test_a_few_clips_do_a_familiar_voice_no_harm():
    adapted = adapt(toy_blob(), [say(word, 100) for word in WORDS[:4]])
    assert adapted.methods and errors(adapted.blob, 1) <= errors(toy_blob(), 1) + 1
