"""The first stage, which lets a listener's encoder rest."""

import numpy as np
import pytest

from cam.augmentation.transients import random_clatter
from cam.errors import CamError
from cam.reference import Decoder as Reference
from cam.reference import Model
from cam.reference.listening.stages import StreamingStages
from cam.runtime import Decoder
from tests.firmware.support import blob, general_model, need, with_loudness_stage
from tests.meaning.support import compiled, speak
from tests.reference.examples import blob_of, random_model, sound
from tools.first_stage import with_first_stage

RATE = 16000


def restless_stream(seed):
    """Bursts over a hiss that swells and fades, so that the gate of a quiet room stays open."""
    rng, pieces = np.random.default_rng(seed), []
    for burst in range(4):
        length = int(rng.integers(2000, 30000))
        swell = 1 + 0.5 * np.sin(np.arange(length) / 500)
        pieces += [rng.normal(0, 30, length) * swell, sound(seed + burst, 4000, rate=RATE)]
    return np.concatenate([*pieces, np.zeros(RATE)]).astype(np.int16)


def frames_of(model, samples, may_rest):
    frontend = model.frontend
    windows = np.lib.stride_tricks.sliding_window_view(samples, frontend.spectrum.window)
    windows = windows[:: frontend.step].astype(np.int64)
    return list(StreamingStages(model).push(windows, np.zeros(len(windows), bool), may_rest))


def heard_alike(model, samples):
    """What both engines hear, which must not depend on the chunks."""
    cuts = np.sort(np.random.default_rng(0).integers(0, len(samples), 9))
    reference, decoder = Reference(Model.load(model)), Decoder(model, like_device=True)
    expected = [path for chunk in np.split(samples, cuts) for path in reference.listen(chunk)]
    assert Decoder(model).listen(samples) == expected
    chunks = np.split(samples, range(77, len(samples), 77))
    assert [path for chunk in chunks for path in decoder.listen(chunk)] == expected
    return expected


@pytest.mark.parametrize("grammar", ["list", "sentences"])
@pytest.mark.parametrize("seed", range(2))
def test_both_engines_hear_the_same(grammar, seed):
    plain, samples = blob_of(general_model(12), grammar), restless_stream(seed)
    heard = heard_alike(with_loudness_stage(plain), samples)
    assert heard and heard != Decoder(plain).listen(samples)


def test_the_english_detector_rests_in_clatter_and_wakes_for_words():
    need("espeak-ng")
    model = with_first_stage(compiled("stop\nopen the door\n", kind="words").blob)
    clatter = (random_clatter(8 * RATE, RATE, 0) / 8).astype(np.int16)
    frames = frames_of(Model.load(model), clatter, lambda: True)
    settled = frames[len(frames) // 2 :]
    assert sum(map(bool, settled)) < len(settled) / 4  # awake, it gives every second frame
    first, second = np.split(clatter, 2)
    samples = np.concatenate([first, speak("stop"), second, speak("open the door"), first])
    words = Model.load(model).words
    paths = heard_alike(model, samples)
    texts = [" ".join(words[word[0]] for word in path.words) for path in paths]
    assert {"stop", "open the door"} <= set(texts)


def test_a_short_rest_leaves_the_frames_after_it_as_they_would_have_been():
    model = Model.load(with_loudness_stage(blob_of(general_model(12)), threshold=127))
    samples, rest = sound(0, RATE, rate=RATE), model.encoder.lookahead_frames - 1
    answers = iter([True] * rest + [False] * 100)
    rested = frames_of(model, samples, lambda: next(answers))
    unbroken = frames_of(model, samples, lambda: False)
    woke = model.first_stage.hangover_frames - 1 + rest
    assert not any(rested[woke - rest : woke]) and any(unbroken[woke - rest : woke])
    for ours, theirs in zip(rested[woke:], unbroken[woke:], strict=True):
        assert ours is theirs is None or np.array_equal(ours.scores_q4, theirs.scores_q4)


def test_after_a_long_rest_the_frames_are_those_of_a_clip_that_began_a_look_ahead_before():
    model = Model.load(with_loudness_stage(blob_of(general_model(12)), threshold=127))
    samples, lookahead = sound(0, 2 * RATE, rate=RATE), model.encoder.lookahead_frames
    answers = iter([True] * 41 + [False] * 100)
    woke = model.first_stage.hangover_frames - 1 + 41
    ours = [own.scores_q4 for own in frames_of(model, samples, lambda: next(answers))[woke:] if own]
    features_q10 = model.frames([samples]).features_q10[woke - lookahead :]
    encoded_q10, _ = model.encoder.encode(features_q10, np.array([len(features_q10)]))
    assert np.array_equal(ours, model.scorer.scores_q4(encoded_q10[:, 0])[: len(ours)]) and ours


def test_a_clip_is_decoded_whole_whatever_the_first_stage_says():
    plain = blob_of(general_model(12))
    deaf, samples = with_loudness_stage(plain, threshold=127), sound(0, RATE, rate=RATE)
    assert Decoder(deaf).trace(samples).path == Decoder(plain).trace(samples).path


@pytest.mark.parametrize("kind", ["no encoder", "half rate"])
def test_both_engines_refuse_it_where_it_cannot_work(kind):
    halved = blob_of(random_model(front="logmel", encoder="conv"), quantize="8m8v-half")
    model = with_loudness_stage(halved if kind == "half rate" else blob("continuous"))
    for load in (Model.load, Decoder):
        with pytest.raises(CamError, match="damaged"):
            load(model)
