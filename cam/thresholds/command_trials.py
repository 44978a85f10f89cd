"""Fitting the verifier of a model of commands, with no recordings but its validation clips.

Played backwards, a command is speech by the same voice in the same room, and is no command. Joined,
such clips stand for running talk.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cam.language.lexicon import normalise_text
from cam.packing.phrases import with_verifier
from cam.reference import Model
from cam.reference.search.evidence import WordEvidence
from cam.runtime import Decoder
from cam.thresholds.clips import Clip
from cam.thresholds.network import Example, fitted_network, unfitted_weights_q10
from cam.thresholds.passages import quietest
from cam.thresholds.scenes import Stage

SCENES_A_CLIP = 3
MOST_SCENES = 1200
OTHERS_EVERY = 2  # scenes, after which one holds a clip backwards
TALK_EVERY = 30  # and one holds talk
TALK_SECONDS = 30
TALK_WEIGHT = 30  # a device hears far more talk than these trials hold
TALK_SENTENCES = 100
SENTENCE_CLIPS = 8
UNSEEN_EVIDENCE = ("awake", "below_wake_phrase_q2", "idle")  # no trial says what these are worth
SPEECH_SHARE = 0.05  # of a clip's peak; what is quieter at either end is left out of talk


def with_fitted_weights(blob: bytes, clips: Sequence[Clip]) -> bytes:
    """Fits a plain verifier's weights. Those of UNSEEN_EVIDENCE stay as they are."""
    model, rng = Model.load(blob), np.random.default_rng(0)
    verifier, rate = model.graph.verifier, model.sample_rate
    assert verifier and not verifier.settings.hidden_units
    backwards = [_speech_of(clip.samples)[::-1] for clip in clips]
    sentences = rng.integers(len(clips), size=(TALK_SENTENCES, SENTENCE_CLIPS))
    stage = Stage(rate, [np.concatenate([backwards[i] for i in own]) for own in sentences], [])
    decoder = Decoder(with_verifier(blob, replace(verifier, weights_q10=unfitted_weights_q10())))
    decoder.set_threshold(0)
    examples: list[Example] = []

    def listen(samples: np.ndarray, said: str, weight: float = 1.0) -> None:
        for path, rows in decoder.weigh(samples):
            words = [normalise_text(model.words[word]) for word, _, _ in path.words]
            right = np.array([f" {word} " in f" {said} " for word in words])[: len(rows)]
            examples.append(Example(rows, right, " ".join(words) == said, weight))

    for number in range(min(SCENES_A_CLIP * len(clips), MOST_SCENES)):
        samples, text, _ = clips[int(rng.integers(len(clips)))]
        room = quietest(samples, rate)
        listen(stage.scene(samples, room).samples, text)
        if number % OTHERS_EVERY == 0:
            listen(stage.scene(samples[::-1], room).samples, "")
        if number % TALK_EVERY == 0 and stage.has_talk:
            listen(stage.running_talk(TALK_SECONDS), "", TALK_WEIGHT)
    if len({example.right for example in examples}) < 2:
        return blob
    fitted = fitted_network(verifier, examples, hidden_units=0)
    is_unseen = np.isin(WordEvidence._fields, UNSEEN_EVIDENCE)
    weights_q10 = np.where(is_unseen, verifier.weights_q10, fitted.weights_q10)
    return with_verifier(blob, replace(fitted, weights_q10=weights_q10))


def _speech_of(samples: np.ndarray) -> np.ndarray:
    size = np.abs(samples.astype(int))
    loud = np.flatnonzero(size >= SPEECH_SHARE * size.max(initial=0))
    return samples[loud[0] : loud[-1] + 1] if len(loud) else samples
