"""The search with a filler, and each word's confidence: C against NumPy, on random models."""

import numpy as np
import pytest

from cam import adapt
from cam.export import Pruning
from cam.language.grammar import Grammar, WordArc, sentence_list, word_loop
from cam.reference import Decoder as Reference
from cam.reference import Model
from cam.reference.listening.timing import Timing
from cam.runtime import Decoder
from cam.thresholds.network import confidences
from cam.vocabulary.compiler import Request
from cam.vocabulary.phrases import compile_waking
from cam.vocabulary.source import Source
from tests.adaptation.examples import WORDS, enrolment, toy_blob
from tests.reference.examples import blob_of, random_model, sound, with_random_verifier
from tests.runtime.test_listening import MODELS, heard, stream
from tests.runtime.test_spotting import speech

ONLY_ACTIVE_STATES = {"every_state": 0, "hesitations": 0, "stray_by_level": 1}
TOY_GRAMMARS = {
    "list": sentence_list([word] for word in WORDS),
    "tagged list": Grammar(tuple(WordArc(0, 1, w, 0, (w[0],)) for w in WORDS), {1: 0}),
    "sentences": sentence_list([["aei"], ["aei", "oie"], ["aei", "oae", "iao"], ["eoa", "aoi"]]),
    "loop": word_loop(WORDS),
}


def assert_both_engines_agree(blob, samples):
    """Gives what they hear."""
    model = Model.load(blob)
    engines = Reference(model), Decoder(blob), Decoder(blob, like_device=True)
    cuts = [], [], range(0, len(samples), 77)
    results = []
    for decoder, own_cuts in zip(engines, cuts, strict=True):
        decoder.push(samples)
        whole = decoder.finish()
        decoder.set_timing(Timing(300, 2000))
        results.append((whole, heard(decoder, samples, own_cuts)))
    assert results[0] == results[1] == results[2]
    return results[0][1]


@pytest.mark.parametrize("grammar", ["weighted list", "backoff"])
def test_both_engines_judge_alike_behind_an_encoder(grammar):
    blob = blob_of(random_model(**MODELS["encoder"][0]), grammar)
    assert assert_both_engines_agree(with_random_verifier(blob), stream(len(grammar), 2))


@pytest.mark.parametrize("grammar", TOY_GRAMMARS)
@pytest.mark.parametrize(("changes", "cap"), [({}, 1000), (ONLY_ACTIVE_STATES, 7)])
def test_both_engines_judge_alike_in_chunks_of_any_size(grammar, changes, cap):
    source = Source(toy_blob(background=bool(changes)))
    blob = source.rebuilt(TOY_GRAMMARS[grammar], source.spellings, Pruning(cap=cap), ())
    blob = with_random_verifier(
        blob, loud_cost_q4=200, quiet_cost_q4=60, opening_cost_q4=120, **changes
    )
    samples = speech(0.2, "aei", 0.1, "oie", "iao", 0.4, "eoa", "aei", 0.08, "aei", 0.6)
    assert assert_both_engines_agree(blob, samples)


def test_both_engines_judge_alike_with_templates_and_a_wake_phrase():
    blob = with_random_verifier(toy_blob(), loud_cost_q4=200, quiet_cost_q4=60, opening_cost_q4=120)
    samples = speech(0.3, "aei", 0.1, "oie", "iao", 0.4, "aei", "eoa", 0.8)
    assert assert_both_engines_agree(adapt(blob, enrolment()).blob, samples)
    waking = compile_waking(Source(blob), Request(), ["aei"]).blob
    assert len(assert_both_engines_agree(waking, samples)) > 2


def test_the_logged_evidence_gives_the_confidences_back():
    blob = with_random_verifier(toy_blob(loop=True), loud_cost_q4=200)
    graph, results = (
        Model.load(blob).graph,
        Decoder(blob).weigh(speech(0.2, "aei", "oie", 1.0, "iao", 1.0)),
    )
    again = confidences(graph.verifier, [r for _, r in results])
    assert len(results) > 1 and again.tolist() == [path.confidence_q15 for path, _ in results]


def test_a_sentence_is_no_surer_than_any_of_its_words():
    decoder = Decoder(with_random_verifier(blob_of(random_model(background=True), "loop")))
    decoder.push(sound(0, 8000))
    path = decoder.finish()
    odds = sum(32768 / np.maximum(path.word_confidences_q15, 1) - 1)
    assert len(set(path.word_confidences_q15)) > 1
    assert path.confidence_q15 == pytest.approx(32768 / (1 + odds), rel=0.02, abs=2)
