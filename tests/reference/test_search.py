"""The search against a naive one that aligns every sentence of the grammar in turn."""

import itertools
import math

import numpy as np
import pytest

from cam.export import Pruning
from cam.reference import Model
from cam.reference.search.nbest import best_sentences
from cam.reference.search.token_passing import STATE_RANGE_Q4, best_paths, weighed_paths
from tests.reference.examples import GRAMMARS, LEXICON, blob_of, random_model

MODEL = {"front": "mfcc13", "states_per_phone": 2}
TIED = MODEL | {"tied": True, "background": True}


def cost_q4(log_prob):
    return round(-log_prob * 16 / math.log(2))


def sentences(grammar, most_words, node=0):
    if node in grammar.finals:
        yield (), cost_q4(grammar.finals[node])
    for arc in grammar.arcs:
        words = () if arc.word is None else (arc.word,)
        if arc.source == node and len(words) <= most_words:
            for rest, cost in sentences(grammar, most_words - len(words), arc.target):
                yield words + rest, cost + cost_q4(arc.log_prob)


def align(words, topology, graph, scores_q4):
    """The best score of one sentence, with an optional silence around each word."""
    best = -math.inf
    for spelling in itertools.product(*(LEXICON[word] for word in words)):
        states = np.array([0, *(s for phones in spelling for s in [*topology.states(phones), 0])])
        score = np.full(len(states), -math.inf)
        start = 0
        for frame in scores_q4:
            leaving = np.array([start, *(score - graph.exit_cost_q4[states])])
            skipping = np.array([-math.inf, *np.where(states == 0, leaving[:-1], -math.inf)])
            arriving = np.maximum(leaving, skipping)[:-1]
            score = np.maximum(score - graph.loop_cost_q4[states], arriving) + frame[states]
            start = -math.inf
        best = max(best, *(score - graph.exit_cost_q4[states])[-2:])
    return best


def search(grammar, scores_q4, shape=MODEL, **pruning):
    model = Model.load(blob_of(random_model(**shape), grammar, pruning=Pruning(**pruning)))
    lengths = np.array([len(scores_q4)])
    path = best_paths(model.graph, scores_q4[:, None], lengths)[0]
    return model, path, [(model.words[i], start, end) for i, start, end in path.words]


@pytest.mark.parametrize("grammar", GRAMMARS)
@pytest.mark.parametrize("seed", range(4))
def test_the_best_sentence_is_found(grammar, seed):
    shape = TIED if seed % 2 else MODEL
    topology = random_model(**shape).topology
    frames = 7 if grammar in ("loop", "backoff") else 24
    scores_q4 = (
        np.random.default_rng(seed)
        .integers(-300, 0, (frames, topology.state_count))
        .astype(np.int32)
    )
    model, path, words = search(grammar, scores_q4, shape, beam=700)
    scored = {}
    for sentence, cost in sentences(GRAMMARS[grammar], 3):
        score = align(sentence, topology, model.graph, scores_q4) - cost
        scored[sentence] = max(score, scored.get(sentence, -math.inf))
    best, second = sorted(scored.values(), reverse=True)[:2]
    assert path.score_q4 == best == scored[tuple(word for word, _, _ in words)]
    _, evidence = weighed_paths(model.graph, scores_q4[:, None], np.array([frames]))[0]
    assert evidence.margin_q4 == best - second
    listed = best_sentences(model.graph, scores_q4, 4, 16000)
    assert [score for _, score in listed] == sorted(scored.values(), reverse=True)[:4]
    assert all(scored[tuple(model.words[i] for i in said)] == score for said, score in listed)


def spoken(states, contrast_q4=400):
    return np.where(np.array(states)[:, None] == np.arange(9), 0, -contrast_q4).astype(np.int32)


def test_words_have_their_frames():
    at, tak = [1, 1, 2, 7, 8], [7, 8, 8, 1, 2, 5, 6]
    _, _, words = search("loop", spoken([0, 0, *at, *tak, 0, 0, 0, *at]))
    assert words == [("at", 2, 7), ("tä k", 7, 14), ("at", 17, 22)]


def test_confidence_falls_with_contrast_and_is_under_half_between_homophones():
    states = [0, 5, 6, 3, 4, 7, 8, 0]
    confidences = [search("list", spoken(states, c))[1].confidence_q15 for c in (800, 200, 50)]
    assert 32768 > confidences[0] > confidences[1] > confidences[2]
    assert 8192 < search("list", spoken([0, 3, 4, 0], 800))[1].confidence_q15 <= 16384


def test_a_long_pause_costs_no_confidence_but_other_speech_does():
    def confidence_q15(frames, advantage_q4):
        word = np.pad(spoken([5, 6, 3, 4, 7, 8]), ((0, 0), (0, 1)), constant_values=-80)
        pause = np.pad(spoken([0] * frames), ((0, 0), (0, 1)), constant_values=advantage_q4)
        pause[:, -1] += graph.loop_cost_q4[-1] - graph.loop_cost_q4[0]
        scores_q4 = np.vstack([pause, word, pause])
        return best_paths(graph, scores_q4[:, None], np.array([len(scores_q4)]))[0].confidence_q15

    graph = Model.load(blob_of(random_model(**MODEL, background=True))).graph
    assert confidence_q15(2, 6) == confidence_q15(200, 6) > 16384 > confidence_q15(20, 60)


def test_one_wild_frame_costs_no_more_than_the_state_range():
    scores_q4 = spoken([0, 5, 6, 3, 4, 7, 8, 0])
    clean = search("list", scores_q4)[1]
    scores_q4[3] = [0, *[-(10**7)] * 8]
    _, path, words = search("list", scores_q4)
    assert words[0][0] == "kit" and path.score_q4 == clean.score_q4 - STATE_RANGE_Q4


def test_a_clip_too_short_for_any_word_has_no_path():
    assert search("list", spoken([3]))[1] == ((), 0, 0, ())
