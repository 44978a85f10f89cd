"""The one procedure that fits a general model, for words and phrases that are typed in later.

Everything is fitted on held-out speech, with lists, grammars and phrases drawn at random from its
transcripts, so that nothing is special to any word or to any model.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cam.language.lexicon import Lexicon
from cam.language.phonetics import is_arpabet
from cam.packing.phrases import with_hearing, with_verifier
from cam.packing.search import with_settings
from cam.reference.search.confidence import NO_BIAS
from cam.reference.search.evidence import WordEvidence
from cam.reference.search.graph import CERTAIN_Q15
from cam.reference.search.phrases import Hearing
from cam.reference.search.verifier import EVIDENCE, Verifier
from cam.runtime import Decoder
from cam.thresholds.clips import Clip, drawn
from cam.thresholds.network import Example, fitted_network, unfitted_weights_q10
from cam.thresholds.passages import Passage, cut_passages
from cam.thresholds.plain_verifier import timed_settings, with_plain_verifier, within_ranges
from cam.thresholds.profile import FALSE_AN_HOUR, with_profile
from cam.thresholds.scenes import Stage
from cam.thresholds.trials import Examiner, Kind, Trial
from cam.vocabulary.source import Source
from cam.vocabulary.speller import Speller

THRESHOLD = 0.5  # a result must be more likely right than wrong
MEMORY_MS = 2560  # of a list's notes, which holds any one word and the talk before it
BACKGROUND_SHARE = 7 / 16  # of the filler's score, so that it gains little where noise blurs words
LOUD_COST = 2.8  # of the filler, in units of a right word's median deficit for each frame
QUIET_COST = 1.4  # a lower one lets the filler take in the quiet last word of a sentence
OPENING_COST = 0.42  # chance matches in other talk mostly lose more than this
PEAK_FALL_DB_A_SECOND = 1.2  # by which a sentence's voice is taken to fall
HESITATION_COST = 0.55  # in the same units: a real word pays about this for its transitions
HESITATIONS: Lexicon = {
    "uh": (("ʌ",),),
    "um": (("ʌ", "m"),),
    "er": (("ɜ",),),
    "hmm": (("h", "m"),),
}
HIDDEN_UNITS = 24

ALIGNED_SECONDS = 10_000  # at most, of the speech, which are cut into passages
LEAST_LONE_WORDS = 60  # different ones, without which no verifier can be fitted
LISTS = 240  # at most; fewer if there are few lone words
GRAMMARS = 1000  # at most; fewer if there are few phrases
PILOT_LISTS = 4  # from which the scale of the model's scores is taken
FIRST_ROUND_SHARE = 0.1  # of the trials, which fit the network that the rest are run with
LEAST_TALK_SECONDS = 1200  # without which no spotting profile can be fitted

# How often a listener is taken to meet each kind of trial. A confidence is true of this mixture.
KIND_WEIGHTS = {
    Kind.LISTED: 1.0,
    Kind.UNLISTED: 0.5,
    Kind.PHRASE: 1.0,
    Kind.CHANGED: 0.3,
    Kind.TALK: 2.0,
}
AWAKE_SHARE = 0.3  # of trials, which are taken to follow a wake phrase
AWAKE_TALK_SHARE = 0.15  # the same, of those that hold only talk
AWAKE_OTHERS_WEIGHT = 0.3  # after a wake phrase, people more often keep to the grammar
WAKE_LEVEL_SPREAD = 7  # levels of 0.75 dB, between a wake phrase and its command
WAKE_ABOVE_TALK = 20  # levels, where a trial has no result on its passage to go by

# With too little speech, a word's log odds rise by 3 for each bit a frame of its lead,
# and are even at a lead of −7/3 bits.
UNFITTED_GAIN_Q8 = 3 * 256
UNFITTED_BIAS_Q8 = NO_BIAS + 7 * 256

_DEFICIT = WordEvidence._fields.index("deficit_a_frame")
_AWAKE = WordEvidence._fields.index("awake")
_BELOW_WAKE = WordEvidence._fields.index("below_wake_phrase_q2")
_LEVEL = EVIDENCE + 1  # the column of a result's rows
_PILOT_COST_Q4 = 1023  # so that the filler takes in nothing


def calibrated_general(
    blob: bytes,
    talk: Sequence[Clip],
    noise: Sequence[np.ndarray] = (),
    false_an_hour: float = FALSE_AN_HOUR,
    lexicon: Lexicon | None = None,
) -> bytes:
    """Gives a general blob its verifier, its threshold and its spotting profile.

    `talk` is transcribed speech by many held-out speakers; two hours or more are best. Some should
    be from microphones like the users', since a studio's words score higher, right or wrong.
    `false_an_hour` is the goal for each spotted phrase, in unbroken talk. Talk in any language
    but English needs a `lexicon` of its words, and lists then mix all its languages.
    """
    source = Source(blob)
    rate, speller = source.model.sample_rate, Speller(source, lexicon)
    passages = cut_passages(source, speller, drawn(talk, rate, ALIGNED_SECONDS))
    stage = Stage(rate, [clip.samples for clip in talk if " " in clip.text], noise)
    blob = with_fitted_verifier(blob, speller, passages, stage)
    if sum(len(clip.samples) for clip in talk) < LEAST_TALK_SECONDS * rate:
        return blob
    # These take seconds to compile.
    from cam.thresholds.heard_words import with_fitted_hearing
    from cam.thresholds.spotting import below_best_q4, clear_lead_q4, fitted_profile

    decoder, sentences = Decoder(blob), [clip for clip in talk if " " in clip.text]
    scores_q4 = [below_best_q4(decoder.scores_q4(clip.samples)) for clip in sentences]
    texts = [clip.text for clip in sentences]
    clear_q4 = clear_lead_q4(scores_q4) if source.model.graph.background else 0
    profile = fitted_profile(source, speller, texts, scores_q4, clear_q4, false_an_hour)
    blob = with_hearing(with_profile(blob, profile), Hearing(0, clear_q4=clear_q4))
    return with_fitted_hearing(blob, speller, passages)


def with_fitted_verifier(
    blob: bytes, speller: Speller, passages: Sequence[Passage], stage: Stage
) -> bytes:
    """Sets the filler's costs, tries many lists and grammars, and fits the network to them."""
    blob = with_settings(blob, threshold_q15=round(THRESHOLD * CERTAIN_Q15))
    examiner = Examiner(Source(blob), speller, passages, stage)
    if len(examiner.lone) < LEAST_LONE_WORDS:
        blob = with_settings(blob, lead_gain_q8=UNFITTED_GAIN_Q8, lead_bias_q8=UNFITTED_BIAS_Q8)
        return with_plain_verifier(blob, MEMORY_MS, every_state=True)
    blob = with_verifier(blob, scaled_verifier(blob, examiner))
    lists, grammars = min(LISTS, len(examiner.lone) // 4), min(GRAMMARS, len(examiner.phrases) // 4)
    for share in (FIRST_ROUND_SHARE, 1):  # what the search keeps depends on the confidences
        examiner.source = Source(blob)
        trials = [
            *examiner.list_trials(math.ceil(share * lists)),
            *examiner.grammar_trials(math.ceil(share * grammars)),
        ]
        blob = with_fitted_network(examiner.source, trials)
    return blob


def scaled_verifier(blob: bytes, examiner: Examiner) -> Verifier:
    """Gives a verifier with no network yet, whose costs suit the scale of the model's scores."""
    source = Source(blob)
    states = _hesitation_states(source)
    settings = timed_settings(source.model, MEMORY_MS, PEAK_FALL_DB_A_SECOND)._replace(
        every_state=1,
        hesitations=len(states),
        loud_cost_q4=_PILOT_COST_Q4,
        quiet_cost_q4=_PILOT_COST_Q4,
        opening_cost_q4=_PILOT_COST_Q4,
    )
    pilot = Verifier(settings, np.array(states, np.int64), unfitted_weights_q10())
    examiner.source = Source(with_verifier(blob, pilot))
    heard = [own for trial in examiner.list_trials(PILOT_LISTS) for own in trial.heard]
    right = [own for own in heard if own.right] or heard
    deficit_q4 = float(np.median([own.rows[0, _DEFICIT] for own in right]))
    settings = within_ranges(
        settings,
        background_share_q8=256 * BACKGROUND_SHARE,
        loud_cost_q4=LOUD_COST * deficit_q4,
        quiet_cost_q4=QUIET_COST * deficit_q4,
        opening_cost_q4=OPENING_COST * deficit_q4,
        hesitation_cost_q4=HESITATION_COST * deficit_q4,
    )
    return replace(pilot, settings=settings)


def _hesitation_states(source: Source) -> list[int]:
    """People hesitate much alike in most languages, so any model gets the English sounds."""
    assert source.phones
    in_arpabet = is_arpabet(source.phones.topology.phones)
    speller = Speller(source, None if in_arpabet else HESITATIONS)
    spelled = speller.spell(HESITATIONS, guess=False, accents=False)
    return sorted({state for ways in spelled.values() for way in ways for state in way})


def with_fitted_network(source: Source, trials: Sequence[Trial]) -> bytes:
    """Gives the blob that these trials were run with the network that fits them."""
    verifier = source.model.graph.verifier
    assert verifier
    verifier = fitted_network(verifier, list(_examples(trials)), HIDDEN_UNITS)
    return with_verifier(source.blob, verifier)


def _examples(trials: Sequence[Trial]) -> Iterator[Example]:
    """A wake phrase changes only two values of the evidence, so those are filled in afterwards."""
    rng = np.random.default_rng(0)
    for trial in (trial for trial in trials if trial.heard):
        awake = rng.random() < (AWAKE_TALK_SHARE if trial.kind == Kind.TALK else AWAKE_SHARE)
        levels = [int(own.rows[0, _LEVEL]) for own in trial.heard if own.on_passage]
        levels = levels or [int(own.rows[0, _LEVEL]) + WAKE_ABOVE_TALK for own in trial.heard]
        wake_level = round(max(levels) + rng.normal(0, WAKE_LEVEL_SPREAD))
        for own in trial.heard:
            rows, weight = own.rows.copy(), KIND_WEIGHTS[trial.kind]
            if not own.on_passage and trial.kind != Kind.TALK:
                weight = 1.0
            if awake:
                rows[:, _AWAKE] = 16
                rows[:, _BELOW_WAKE] = 4 * max(wake_level - int(rows[0, _LEVEL]), 0)
                weight *= AWAKE_OTHERS_WEIGHT if trial.kind in (Kind.UNLISTED, Kind.CHANGED) else 1
            yield Example(rows, own.words_right, own.right, weight)
