"""Fitting a general model's confidence and spotting, for words and phrases that are typed later.

Both are fitted on held-out speech, with lists and phrases drawn at random from its transcripts, so
that nothing is special to any word.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cam.errors import CamError
from cam.export.calibration import Clip
from cam.language.grammar import sentence_list
from cam.packing.phrases import with_phone_loop
from cam.packing.search import Pruning, with_settings
from cam.reference import Model
from cam.reference.base.fixed import Ints
from cam.reference.search.confidence import NO_BIAS
from cam.reference.search.graph import CERTAIN_Q15, Graph
from cam.reference.search.phone_loop import PhoneLoop
from cam.reference.search.token_passing import weighed_paths
from cam.runtime import Decoder
from cam.vocabulary.aligner import Aligner
from cam.vocabulary.phrase_thresholds import with_profile
from cam.vocabulary.source import Source
from cam.vocabulary.speller import Speller

_PHONE_LOOP = PhoneLoop(switch_cost_q4=50, share_q8=170, handicap_q4=250)
# Two sentences that tie have a confidence of up to 0.5, and a long sentence nearly always has such
# a rival, in an "a" or a "the". So the threshold is well below that, and the lead decides.
_THRESHOLD = 0.2
_LEAD_GAIN_Q8 = 3 * 256  # bits of odds, for a bit of lead a frame
_UNFITTED_LEAD_BITS = -2.1  # a frame, where words are too few to fit it; the bundled models' mean
_LEAST_DISTINCT_WORDS = 100
_LEAST_WORD_SECONDS, _LEAST_PAUSE_SECONDS, _KEPT_PAUSE_SECONDS = 0.35, 0.15, 0.2
_LEAST_TALK_SECONDS = 1200  # to fit the thresholds of phrases
_LISTS, _LISTED_WORDS, _CLIPS_A_LIST = 80, 10, 30
_MOST_PHONES = 5  # of the words that are tried; longer ones are easy to reject
_SNR_DB = (8.0, 35.0)
_PAD_SECONDS = 0.3


def calibrated_general(blob: bytes, talk: Sequence[Clip]) -> bytes:
    """Gives a general blob its confidence, its threshold and its spotting profile."""
    return with_fitted_profile(with_fitted_confidence(blob, talk), talk)


def with_fitted_confidence(blob: bytes, talk: Sequence[Clip]) -> bytes:
    """Sets the confidence so that lists of ten reject their words as often as they accept others.

    `talk` is running speech by many held-out speakers, on microphones like the users'. A studio's
    words score higher, right or wrong, and would give a threshold that rejects too much.
    """
    blob = with_phone_loop(blob, _PHONE_LOOP)
    lead_bits = _equal_error_lead(blob, words_beside_pauses(blob, talk))
    threshold_bits = np.log2(_THRESHOLD / (1 - _THRESHOLD))
    return with_settings(
        blob,
        threshold_q15=round(_THRESHOLD * CERTAIN_Q15),
        lead_gain_q8=_LEAD_GAIN_Q8,
        lead_bias_q8=NO_BIAS + round(256 * threshold_bits - _LEAD_GAIN_Q8 * lead_bits),
    )


def with_fitted_profile(blob: bytes, talk: Sequence[Clip]) -> bytes:
    """Fits the thresholds of phrases. Hours of speech are best; under 20 minutes change nothing."""
    source = Source(blob)
    if sum(len(clip.samples) for clip in talk) < _LEAST_TALK_SECONDS * source.model.sample_rate:
        return blob
    from cam.export.spotting_profile import fitted_profile  # it takes seconds to compile

    decoder = Decoder(blob)
    scores_q4 = [_below_best_q4(decoder.scores_q4(clip.samples)) for clip in talk]
    return with_profile(blob, fitted_profile(source, [clip.text for clip in talk], scores_q4))


def words_beside_pauses(blob: bytes, talk: Sequence[Clip]) -> list[Clip]:
    """Cuts out the slow words that follow or precede a pause, to stand for words said alone."""
    source = Source(blob)
    aligner, rate = Aligner(source, Speller(source)), source.model.sample_rate
    cut = []
    for clip in talk:
        try:
            found = aligner.align(clip.samples, clip.text)
        except CamError:  # a word that cannot be spelled, or a clip that is too short
            continue
        ends = [0.0, *(word.end for word in found.words)]
        starts = [*(word.start for word in found.words), found.seconds]
        pauses = np.subtract(starts, ends)
        for (text, start, end), (before, after) in zip(found.words, pairwise(pauses), strict=True):
            if end - start >= _LEAST_WORD_SECONDS and max(before, after) >= _LEAST_PAUSE_SECONDS:
                first = round(rate * (start - min(before, _KEPT_PAUSE_SECONDS)))
                last = round(rate * (end + min(after, _KEPT_PAUSE_SECONDS)))
                cut.append(Clip(clip.samples[first:last], text))
    return cut


def _below_best_q4(scores_q4: Ints) -> Ints:
    if not len(scores_q4):
        return scores_q4.astype(np.int16)
    return (scores_q4 - scores_q4.max(1, keepdims=True)).clip(-(1 << 14)).astype(np.int16)


def _equal_error_lead(blob: bytes, words: Sequence[Clip]) -> float:
    """The lead, in bits a frame, that listed words miss as often as other words reach it."""
    source, rng, decoder = Source(blob), np.random.default_rng(0), Decoder(blob)
    texts = sorted({clip.text for clip in words if " " not in clip.text})
    spellings = Speller(source).spell(texts, guess=False, accents=False, said_alone=texts)
    most_states = _MOST_PHONES * source.model.graph.states_per_phone
    texts = [text for text in spellings if len(spellings[text][0]) <= most_states]
    if len(texts) < _LEAST_DISTINCT_WORDS:
        return _UNFITTED_LEAD_BITS
    heard = [
        (spellings[clip.text][0], decoder.scores_q4(_in_a_room(clip.samples, source.model, rng)))
        for clip in words
        if clip.text in texts
    ]
    listed_q8: list[int] = []
    others_q8: list[int] = []
    for _ in range(_LISTS):
        listed = rng.permutation(texts)[:_LISTED_WORDS].tolist()
        grammar = sentence_list([word] for word in listed)
        graph = Model.load(source.rebuilt(grammar, spellings, Pruning(), listed)).graph
        ways = {way for word in listed for way in spellings[word]}
        shuffled = [heard[i] for i in rng.permutation(len(heard))]
        listed_q8 += _leads_q8(graph, [x for way, x in shuffled if way in ways][:_CLIPS_A_LIST])
        others_q8 += _leads_q8(graph, [x for way, x in shuffled if way not in ways][:_CLIPS_A_LIST])
    candidates_q8 = np.sort(others_q8)
    rejected = np.searchsorted(np.sort(listed_q8), candidates_q8) / len(listed_q8)
    accepted = 1 - np.arange(len(others_q8)) / len(others_q8)
    return float(candidates_q8[np.abs(rejected - accepted).argmin()]) / 256


def _leads_q8(graph: Graph, clips_q4: Sequence[Ints]) -> list[int]:
    """Searches each clip's scores, and gives the lead a frame of those in which a word fits."""
    lengths = np.array([len(scores_q4) for scores_q4 in clips_q4])
    padded = [np.pad(x, ((0, lengths.max() - len(x)), (0, 0))) for x in clips_q4]
    found = weighed_paths(graph, np.stack(padded, 1), lengths)
    return [evidence.rate_q8 for path, evidence in found if path.words]


def _in_a_room(samples: np.ndarray, model: Model, rng: np.random.Generator) -> np.ndarray:
    """Pads a word, and adds noise of a random colour."""
    padded = np.pad(samples, round(_PAD_SECONDS * model.sample_rate))
    noise = np.convolve(rng.normal(size=len(padded)), np.ones(rng.integers(1, 9)), "same")
    gain = samples.std() / noise.std() * 10 ** (-rng.uniform(*_SNR_DB) / 20)
    return (padded + gain * noise).clip(-32768, 32767).astype(np.int16)
