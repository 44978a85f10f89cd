"""Each method against a naive formula, and what it does to a new speaker's errors."""

import itertools

import numpy as np
import pytest

from cam.adaptation import adapt, mllr
from cam.adaptation.judging import stored_frames_q10
from cam.adaptation.means import PRIOR_FRAMES, Offsets, likeliest
from cam.errors import CamError
from cam.reference import Model
from cam.reference.search.alignment import align, transcript_cells
from tests.adaptation.examples import WORDS, enrolment, errors, say, toy_blob
from tests.compression.examples import compressed
from tests.reference.examples import blob_of, random_model, sound


@pytest.mark.parametrize("seed", range(4))
def test_alignment_finds_the_best_of_all_paths(seed):
    model = Model.load(blob_of(random_model(states_per_phone=1)))
    graph, words = model.graph, [model.words.index(word) for word in ("kit", "eye")]
    scores_q4 = np.random.default_rng(seed).integers(-300, 0, (7, model.scorer.states))
    below_q4 = scores_q4 - scores_q4.max(1, keepdims=True)
    stay_q4 = graph.loop_cost_q4.copy()
    stay_q4[0] = min(stay_q4[0], graph.exit_cost_q4[0])  # silence may also leave and come back
    totals = {}
    for first, second in itertools.product(*(graph.spellings()[word] for word in words)):
        for pauses in itertools.product([(), (0,)], repeat=3):
            states = [*pauses[0], *first, *pauses[1], *second, *pauses[2]]
            for cuts in itertools.combinations(range(1, 7), len(states) - 1):
                lengths = np.diff([0, *cuts, 7])
                path = np.repeat(states, lengths)
                moves_q4 = stay_q4[states] @ (lengths - 1) + graph.exit_cost_q4[states].sum()
                total_q4 = below_q4[np.arange(7), path].sum() - moves_q4
                totals[tuple(path)] = max(total_q4, totals.get(tuple(path), total_q4))
    found = align(graph, transcript_cells(graph, words), scores_q4)
    assert -found.loss_q4 == max(totals.values()) == totals[tuple(found.states)]
    assert align(graph, transcript_cells(graph, words), scores_q4[:3]) is None


def test_map_after_each_utterance_is_the_formula_on_all_of_them():
    book = Model.load(blob_of(random_model())).scorer.codebook
    rng = np.random.default_rng(0)
    chosen, x_q10 = rng.integers(len(book) - 1, size=200), rng.integers(-2000, 2000, (200, 39))
    offsets = Offsets(np.zeros((len(book), 39), np.int64), np.zeros(len(book), np.int64))
    for part in np.split(np.arange(200), 4):
        offsets.update(book, chosen[part], x_q10[part], smooth=False)
    gamma = np.eye(len(book))[chosen].T
    expected = (PRIOR_FRAMES * book.mean_q10 + gamma @ x_q10) / (PRIOR_FRAMES + gamma.sum(1))[
        :, None
    ]
    assert np.abs(book.mean_q10 + offsets.offset_q10 - expected).max() < 3
    assert not offsets.offset_q10[-1].any()


def test_smoothing_moves_unseen_gaussians_the_further_the_nearer_they_are():
    book = Model.load(blob_of(random_model(front="mfcc13"))).scorer.codebook
    offsets = Offsets(np.zeros((len(book), 13), np.int64), np.zeros(len(book), np.int64))
    offsets.update(book, np.zeros(30, np.int64), np.tile(book.mean_q10[0] + 4000, (30, 1)), True)
    distance = (((book.mean_q10 - book.mean_q10[0]) / 1024) ** 2).mean(1)
    shares = offsets.offset_q10[1:, 0] / offsets.offset_q10[0, 0]
    assert shares == pytest.approx(0.6 * 2 ** (-2.75 * distance[1:]), abs=0.02)


@pytest.mark.parametrize("family", ["wre", "continuous", "ult"])
def test_a_frame_goes_to_the_gaussian_that_the_decoder_scores_best(family):
    model = Model.load(blob_of(random_model(family)))
    scorer, x_q10 = model.scorer, stored_frames_q10(model, sound(0), 8)[0]
    states = np.arange(len(x_q10)) % scorer.states
    for x, state, chosen in zip(x_q10, states, likeliest(scorer, x_q10, states)[0], strict=True):
        own = scorer.mixtures.gaussians[state]
        if scorer.transforms:
            densities_q4 = scorer.transforms.densities_q4(scorer.codebook, x[:, None], state, own)
        else:
            densities_q4 = scorer.codebook.densities_q4(x[:, None], own)
        assert chosen == own[(densities_q4[:, 0] - scorer.mixtures.costs_q4[state]).argmax()]


def test_mllr_finds_a_transform_and_each_form_changes_only_its_part():
    model = compressed("continuous", "mfcc13", subspaces=13, prototypes=64)
    book, rng = Model.load(blob_of(model)).scorer.codebook, np.random.default_rng(0)
    true = np.eye(13, 14) + 0.1 * rng.normal(size=(13, 14))
    moved = book.mean_q10 / 1024 @ true[:, :13].T + true[:, 13]
    statistics = mllr.Statistics(np.full(len(book), 10**6), 10**6 * moved)
    assert mllr.estimate(book, statistics, np.ones((13, 13), bool)) == pytest.approx(true, abs=0.01)

    full, codeword, link = (mllr.transformed(book, statistics, form) for form in mllr.FORMS)
    assert full.subspaces is None and (full.scale_q10 == book.scale_q10).all()
    assert full.mean_q10 / 1024 == pytest.approx(moved, abs=0.01)
    assert (codeword.subspaces.links == book.subspaces.links).all()
    assert link.means is book.means and link.scales is book.scales
    before, *after = (np.square(b.mean_q10 / 1024 - moved).mean() for b in (book, codeword, link))
    assert max(after) < before


@pytest.mark.parametrize(
    "kind, quantize, method",
    [
        *(("continuous", "16m16v", m) for m in ("auto", "map", "smooth", "templates", "mllr-full")),
        ("continuous", "5m3v4f", "map"),
        *(("subspace", "16m16v", f"mllr-{form}") for form in mllr.FORMS),
        ("subspace", "16m16v", "auto"),
    ],
)
def test_a_transcribed_clip_of_each_word_removes_errors(kind, quantize, method):
    blob = toy_blob(kind, quantize)
    assert errors(adapt(blob, enrolment(), method).blob) < 0.7 * errors(blob)


@pytest.mark.parametrize("method", ["auto", "codebook"])
def test_clips_without_transcripts_remove_errors_and_leave_the_size(method):
    adapted = adapt(toy_blob(), [samples for samples, _ in enrolment()], method)
    assert errors(adapted.blob) < 0.9 * errors(toy_blob())
    assert len(adapted.blob) == len(toy_blob())


@pytest.mark.parametrize("method", ["auto", "map", "templates", "mllr-full"])
def test_one_clip_does_no_harm(method):
    adapted = adapt(toy_blob(), enrolment(WORDS[:1], shift=1), method)
    assert adapted.methods and errors(adapted.blob, 1) <= errors(toy_blob(), 1) + 1


@pytest.mark.parametrize("engine", ["c", "numpy"])
@pytest.mark.parametrize("method", ["auto", "codebook", "mllr-full"])
def test_harmful_clips_are_left_out_with_their_reasons(engine, method):
    noise = np.random.default_rng(0).normal(size=8000)
    bad = [
        (np.zeros(8000, np.int16), "aei", "silence"),
        (np.zeros(0, np.int16), None, "silence"),
        (np.full(8000, 9000, np.int16), None, "silence"),
        ((3000 * noise).astype(np.int16), "aei", "noise"),
        ((300 * noise * np.hanning(8000)).astype(np.int16), None, "noise"),
        (say("aei", 0), "ieo", "other words fit"),
        (say("aei", 0), "aei unheard", "lacks the word 'unheard'"),
    ]
    clips = [(samples, text) for samples, text, _ in bad]
    adapted = adapt(toy_blob(), clips, method, engine=engine)
    assert adapted.blob == toy_blob() and adapted.methods == ()
    assert all(reason in adapted.left_out[i] for i, (_, _, reason) in enumerate(bad))
    good = enrolment(WORDS[:2])
    mixed = adapt(toy_blob(), good[:1] + clips + good[1:], method, engine=engine)
    assert mixed.blob == adapt(toy_blob(), good, method).blob != toy_blob()


@pytest.mark.parametrize("engine", ["c", "numpy"])
def test_noisy_speech_moves_the_means_only_on_request(engine):
    samples = say("aei", 0, noise=200)
    assert "too noisy" in adapt(toy_blob(), [(samples, "aei"), samples], engine=engine).left_out[1]
    assert adapt(toy_blob(), [(samples, "aei")], engine=engine).methods == ("templates",)
    assert adapt(toy_blob(), [samples], "smooth", engine=engine).methods == ("smooth",)


@pytest.mark.parametrize(
    "blob, method, message",
    [
        (lambda: toy_blob("subspace"), "map", "subspace prototypes"),
        (toy_blob, "mllr-link", "has none"),
        (toy_blob, "best", "unknown method"),
        (lambda: blob_of(random_model("wre", "logmel", "conv"), quantize="6m0v"), "map", "templ"),
    ],
)
def test_a_method_that_does_not_suit_the_model_says_which_does(blob, method, message):
    with pytest.raises(CamError, match=message):
        adapt(blob(), [], method)


def test_two_words_without_transcripts_leave_the_model_as_it_was():
    clips = [say(word, 0) for word in WORDS[:3]]
    few = adapt(toy_blob(), clips[:2])
    assert few.blob == toy_blob() and "at least 3" in few.left_out[1]
    assert adapt(toy_blob(), clips).methods == ("vocal-tract",)


def test_without_transcripts_an_encoder_takes_templates_only_for_most_of_its_commands():
    blob, clips = toy_blob("encoder"), [say(word, 0) for word in WORDS]
    few = adapt(blob, clips[:3])
    assert few.blob == blob and few.methods == () and "50% of its commands" in few.left_out[2]
    assert adapt(blob, clips).methods == ("templates",)
    assert adapt(blob, enrolment(WORDS[:3], shift=1)).methods == ("templates",)


def test_a_doubted_utterance_moves_the_means_less():
    book = Model.load(blob_of(random_model(front="mfcc13"))).scorer.codebook
    frames = np.zeros(12, np.int64), np.tile(book.mean_q10[0] + 3000, (12, 1))
    for trust_q8, share in ((256, 6 / 18), (128, 3 / 15), (0, 0)):
        offsets = Offsets(np.zeros((len(book), 13), np.int64), np.zeros(len(book), np.int64))
        offsets.update(book, *frames, True, trust_q8)
        assert offsets.offset_q10[0, 0] == pytest.approx(3000 * share, abs=2)
