"""C against NumPy, bit for bit, with the vector kernels and with the portable ones."""

import numpy as np
import pytest

from cam.export import Pruning
from cam.export.parity import decode_both, first_difference
from cam.reference import Model
from cam.runtime import Decoder
from tests.reference.examples import FRONT_ENDS, GRAMMARS, blob_of, random_model, sound

EXTREMES = {
    "silence": np.zeros(1500),
    "constant": np.full(1500, -32768),
    "full-scale square": np.where(np.arange(1500) // 9 % 2, 32767, -32768),
    "full-scale Nyquist": np.where(np.arange(1500) % 2, 32767, -32768),
    "full-scale tone": 32767 * np.sin(2.2 * np.arange(1500)),
    "click": np.where(np.arange(1500) == 700, 32767, 0),
    "one bit": np.arange(1500) % 3 == 0,
}


def clips(count=2):
    named = [(name, samples.astype(np.int16)) for name, samples in EXTREMES.items()]
    named += [(f"{n} samples", sound(n, n)) for n in (0, 1, 159, 200, 280, 400, 441, 900)]
    return named + [(f"sound {i}", sound(i, 4000, 30 * 10 ** (i % 4))) for i in range(count)]


def assert_parity(blob, count=2):
    paths = decode_both(blob, clips(count))
    assert any(path.words for path, _ in paths)


@pytest.mark.parametrize("front", FRONT_ENDS)
def test_front_ends(front):
    assert_parity(blob_of(random_model(front=front)), 4)


@pytest.mark.parametrize("family", ["continuous", "wre", "all", "ult", "beta"])
@pytest.mark.parametrize("quantize", ["16m16v", "11m9v", "5m3v4w", "6m0v", "1m1v1w"])
def test_families_and_precisions(family, quantize):
    assert_parity(blob_of(random_model(family), quantize=quantize))


@pytest.mark.parametrize(
    ("encoder", "front", "bits", "channels"),
    [
        ("conv", "logmel", 4, 24),
        ("conv", "logmel", 4, 17),
        ("conv", "mfcc", 3, 33),
        ("conv", "short", 2, 5),
        ("linear", "mfcc13", 8, 0),
        ("linear", "mfcc", 5, 0),
    ],
)
def test_encoders(encoder, front, bits, channels):
    assert_parity(blob_of(random_model("wre", front, encoder, bits=bits, channels=channels)))


@pytest.mark.parametrize("grammar", GRAMMARS)
@pytest.mark.parametrize("states_per_phone", [1, 3, 5])
@pytest.mark.parametrize(
    "pruning", [Pruning(), Pruning(beam=25), Pruning(cap=4, word_cap=1)], ids=str
)
def test_searches(grammar, states_per_phone, pruning):
    model = random_model(front="mfcc13", states_per_phone=states_per_phone)
    assert_parity(blob_of(model, grammar, pruning=pruning), 8)


@pytest.mark.parametrize("grammar", GRAMMARS)
@pytest.mark.parametrize(("tied", "background"), [(True, False), (False, True), (True, True)])
def test_tied_states_and_the_background(grammar, tied, background):
    model = random_model(front="mfcc13", tied=tied, background=background)
    assert_parity(blob_of(model, grammar), 4)


@pytest.mark.parametrize("grammar", GRAMMARS)
@pytest.mark.parametrize("cap", [2, 3, 7, 1000])
def test_ties_fall_the_same_way(grammar, cap):
    model = random_model("all", "mfcc13", seed=1)
    model.mixtures.weights.logits.zero_()  # all states now score alike
    model.transitions.loop_logit.zero_()
    decode_both(blob_of(model, grammar, pruning=Pruning(cap=cap)), clips())


@pytest.mark.parametrize("encoder", [None, "conv"])
def test_chunks_of_any_size_give_the_same_result(encoder):
    blob = blob_of(random_model(encoder=encoder), "loop")
    samples = sound(0, 6000)
    expected = Model.load(blob).decode([samples])[0]
    decoder = Decoder(blob)
    rng = np.random.default_rng(0)
    for cuts in (range(6000), range(0, 6000, 79), np.sort(rng.integers(0, 600, 200)) * 10):
        assert first_difference(expected, decoder.trace(*np.split(samples, cuts))) is None


def test_a_difference_in_any_stage_is_named():
    trace = Model.load(blob_of(random_model())).decode([sound(0)])[0]
    changed = {
        "features": trace._replace(features_q10=trace.features_q10[:-1]),
        "encoder outputs": trace._replace(encoded_q10=trace.encoded_q10 + 1),
        "state scores": trace._replace(scores_q4=trace.scores_q4[::-1]),
        "words": trace._replace(path=trace.path._replace(words=())),
        "path scores": trace._replace(path=trace.path._replace(score_q4=1)),
    }
    assert [first_difference(trace, other) for other in changed.values()] == list(changed)
