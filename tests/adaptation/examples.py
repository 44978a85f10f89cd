"""A toy language of two-tone phones, a model fitted to it, and speakers whose tones are shifted."""

from functools import cache

import numpy as np
import torch

from cam import Recognizer
from cam.export import build_blob
from cam.language.grammar import sentence_list, word_loop
from cam.language.topology import Topology
from cam.models.acoustic import AcousticModel
from cam.models.encoder.network import Encoder, linear_shapes
from cam.models.scoring.codebook import Codebook, SubspaceCodebook, Ties
from cam.models.scoring.mixtures import Mixtures
from cam.models.scoring.weights import StateWeights
from cam.reference import Model
from tests.reference.examples import FRONT_ENDS, fitted_front_end

TONES_HZ = {"a": (700, 1300), "e": (560, 1600), "i": (420, 2000), "o": (480, 950)}
WORDS = ("aei", "aoi", "eia", "eoa", "iao", "ieo", "oae", "oie")
LEXICON = {word: (tuple(word),) for word in WORDS}
PAUSE, PHONE = 1200, 800  # samples
STRANGER = 1.13  # how much higher a new speaker's tones are


def say(word, seed, shift=1.0, noise=80):
    rng = np.random.default_rng([seed, *word.encode()])
    time = np.arange(PHONE) * 2 * np.pi / 8000
    tones = [
        sum(np.sin(hz * shift * rng.normal(1, 0.035) * time) for hz in TONES_HZ[phone])
        for phone in word
    ]
    signal = np.pad(3000 * np.concatenate(tones), PAUSE)
    return (signal + noise * rng.normal(size=len(signal))).astype(np.int16)


def enrolment(words=WORDS, shift=STRANGER):
    return [(say(word, 100, shift), word) for word in words]


def errors(blob, shift=STRANGER, takes=12):
    recognizer = Recognizer(blob, threshold=0)
    clips = ((say(word, 200 + take, shift), word) for word in WORDS for take in range(takes))
    return sum(recognizer.recognize(samples).text != word for samples, word in clips)


@cache
def toy_blob(kind="continuous", quantize="16m16v", loop=False, background=False):
    """A Gaussian a phone. As `subspace`, each value is one of 64 evenly spaced prototypes.

    As `encoder`, the Gaussians lie behind a layer that changes nothing.
    """
    topology = Topology(tuple(TONES_HZ), 1, (), background)
    frontend = fitted_front_end(FRONT_ENDS["mfcc13"])
    grammar = word_loop(LEXICON) if loop else sentence_list([[word] for word in WORDS])

    def exported(mixtures, encoder=None):
        model = AcousticModel(topology, frontend, mixtures, encoder).eval().requires_grad_(False)
        return build_blob(model, LEXICON, grammar, quantize)

    def continuous(mean, log_var):
        if background:
            mean, log_var = (torch.cat([rows, torch.zeros(1, 13)]) for rows in (mean, log_var))
        ones = torch.ones(len(mean))
        return Mixtures.continuous(mean, log_var, ones, ones.long())

    blank = Model.load(exported(continuous(torch.zeros(5, 13), torch.zeros(5, 13))))
    said = [word for word in WORDS for _ in range(6)]
    x = blank.frontend.features_q10([say(word, i) for i, word in enumerate(said)])[0] / 1024
    place = (80 * np.arange(len(x)) + 100 - PAUSE) // PHONE
    state = np.array([[1 + "aeio".index(w[p]) if 0 <= p < 3 else 0 for w in said] for p in place])
    mean = torch.tensor(np.stack([x[state == s].mean(0) for s in range(5)])).float()
    log_var = torch.tensor(np.stack([x[state == s].var(0) for s in range(5)])).float().log()
    if kind == "continuous":
        return exported(continuous(mean, log_var))
    if kind == "encoder":
        encoder = Encoder(linear_shapes(13, size=13, context=0, bits=8))
        encoder.layers[0].weight.data = torch.eye(13)[..., None]
        return exported(continuous(mean, log_var), encoder)
    levels = torch.linspace(-4, 4, 64)[:, None].expand(64, 13)
    stored = Codebook(levels.clone(), log_var.mean(0).expand(64, 13).clone())
    links = (mean[:, None] - levels).abs().argmin(1)
    book = SubspaceCodebook(stored, Ties(torch.arange(13), links))
    weights = StateWeights(torch.eye(5) + 1e-3)
    weights.prune(torch.ones(5, dtype=torch.long))
    return exported(Mixtures(book, weights))
