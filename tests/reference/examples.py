"""Random models, tasks and sounds for the tests of the exporter and of both decoders."""

import itertools
import math
from functools import cache

import numpy as np
import torch

from cam.export import build_blob
from cam.language.grammar import Grammar, WordArc, sentence_list, word_loop
from cam.language.topology import AFTER, BEFORE, Question, Topology
from cam.models.acoustic import AcousticModel
from cam.models.encoder.network import Encoder, conv_shapes, linear_shapes
from cam.models.frontend.features import FrontEnd
from cam.models.frontend.spectrum import mel_filters, power_spectrum
from cam.models.scoring.codebook import Codebook
from cam.models.scoring.mixtures import Mixtures
from cam.models.scoring.ult import Ult
from cam.models.scoring.weights import StateWeights
from cam.packing.phrases import with_verifier
from cam.reference.frontend.config import FrontEndConfig
from cam.reference.search.verifier import Verifier, VerifierSettings, weight_count

LEXICON = {
    "at": (("a", "t"),),
    "attic": (("a", "t", "i", "k"),),
    "eye": (("i",),),
    "I": (("i",),),
    "kit": (("k", "i", "t"), ("k", "a", "t")),
    "tä k": (("t", "a", "k"),),
}
GRAMMARS = {
    "list": sentence_list([[word] for word in LEXICON]),
    "weighted list": Grammar(
        tuple(WordArc(0, 1, word, 2.0 - i) for i, word in enumerate(LEXICON)), {1: -0.3}
    ),
    "sentences": sentence_list([["at"], ["at", "attic"], ["I", "kit", "at"], ["tä k", "eye"], []]),
    "loop": word_loop(LEXICON),
    "backoff": Grammar(
        (
            WordArc(0, 1, "at", -0.5),
            WordArc(0, 3, None, -1.0),
            WordArc(1, 2, "kit", -0.2),
            WordArc(1, 4, None, 0.3),
            WordArc(4, 3, None, -0.7),
            WordArc(2, 3, None, -2.0),
            WordArc(2, 5, "eye", -0.1),
            *(WordArc(3, 1 + i % 3, word, -1.0 - i / 3) for i, word in enumerate(LEXICON)),
        ),
        {2: -0.4, 3: -1.5},
    ),
}
LOGMEL = FrontEndConfig("logmel", bands=32, deltas=False, decay=0.97, running_variance=False)
FRONT_ENDS = {
    "mfcc": FrontEndConfig(),
    "plp": FrontEndConfig("plp"),
    "logmel": LOGMEL,
    "mfcc13": FrontEndConfig(deltas=False),
    "mfcc16k": FrontEndConfig(sample_rate=16000, bands=40, low_hz=20, high_hz=7600),
    "plp16k": FrontEndConfig("plp", 16000, high_hz=8000, low_hz=0, deltas=False),
    "short": FrontEndConfig("logmel", window_ms=12, step_ms=12, bands=9, decay=1.0),
}


def sound(seed, samples=4000, level=3000.0, rate=8000):
    """Bursts of buzz and hiss through changing resonances, with pauses between them."""
    rng = np.random.default_rng(seed)
    pieces = []
    while sum(map(len, pieces)) <= samples:
        length = int(rng.integers(rate // 20, rate // 6))
        buzz = np.arange(length) % int(rng.integers(30, 90)) == 0
        source = rng.normal(size=length) * rng.choice([0.01, 1]) + 8 * buzz
        time = np.arange(60)
        ringing = sum(np.exp(-time / 12) * np.cos(w * time) for w in rng.uniform(0.1, 3, 3))
        piece = np.convolve(source, ringing, "same")
        pieces.append(piece / piece.std() * rng.choice([0.02, 0.3, 1]))
    signal = level * np.concatenate(pieces)[:samples] + rng.normal(size=samples)
    return signal.round().clip(-32768, 32767).astype(np.int16)


def fitted_front_end(config):
    frontend = FrontEnd(config)
    samples = torch.from_numpy(sound(99, 3 * config.sample_rate, rate=config.sample_rate))
    mel = power_spectrum(samples, config) @ mel_filters(config)[0]
    x = frontend.unnormalised(mel[None], torch.tensor([len(mel)]))[0]
    frontend.set_statistics(x.mean(0), x.var(0))
    return frontend


def random_encoder(kind, inputs, bits=4, channels=24):
    shapes = linear_shapes(inputs, size=20, context=3, bits=bits)
    if kind == "conv":
        taps = {"kernel": 5, "stride": 2, "dilations": [1, 2, 3], "lookaheads": [2, 1, 0]}
        widths = {"bits": bits, "edge_bits": 8, "depthwise_bits": 6}
        shapes = conv_shapes(inputs, size=12, channels=channels, **taps, **widths)
    encoder = Encoder(shapes)
    for _ in range(30):  # settles the batch norms
        encoder(torch.randn(2, 40, inputs), torch.tensor([40, 40]))
    encoder.simulate(weights=True, activations=True)
    return encoder


def random_mixtures(family, states, size, gaussians=19):
    counts = torch.randint(1, 12, (states,))
    if family == "continuous":
        gaussians = int(counts.sum())
    mean, log_var = 0.6 * torch.randn(gaussians, size), 0.4 * torch.randn(gaussians, size)
    if family == "continuous":
        return Mixtures.continuous(mean, log_var, torch.rand(gaussians), counts)
    weights = StateWeights(torch.rand(states, gaussians) ** 4)
    if family != "all":
        weights.prune(counts)
    transform = None
    if family in ("ult", "beta"):
        groups = 3 if family == "ult" else 1
        log_alpha, beta = 0.3 * torch.randn(2, states, groups, size)
        group = torch.arange(gaussians) % groups
        transform = Ult(log_alpha if family == "ult" else None, beta, group)
    return Mixtures(Codebook(mean, log_var), weights, transform)


def random_trees(count, seed):
    rng, states = np.random.default_rng(seed), itertools.count(1)

    def tree(depth):
        if rng.random() < 0.3 * (1 + depth):
            return next(states)
        phones = frozenset(rng.choice(5, 2, replace=False).tolist())
        return Question(int(rng.choice([BEFORE, AFTER])), phones, tree(depth + 1), tree(depth + 1))

    return tuple(tree(0) for _ in range(count))


@cache
def random_model(
    family="wre",
    front="mfcc",
    encoder=None,
    states_per_phone=3,
    seed=0,
    *,
    tied=False,
    background=False,
    **layers,
):
    torch.manual_seed(seed)
    frontend = fitted_front_end(FRONT_ENDS[front])
    trees = random_trees(4 * states_per_phone, seed) if tied else ()
    topology = Topology(("a", "i", "k", "t"), states_per_phone, trees, background)
    learned = random_encoder(encoder, frontend.config.size, **layers) if encoder else None
    size = learned.shapes[-1].outputs if learned else frontend.config.size
    mixtures = random_mixtures(family, topology.state_count, size)
    model = AcousticModel(topology, frontend, mixtures, learned)
    model.transitions.assign(0.3 + 0.6 * torch.rand(topology.state_count))
    return model.eval().requires_grad_(False)


def blob_of(model, grammar="list", quantize="16m16v", **options):
    return build_blob(model, LEXICON, GRAMMARS[grammar], quantize, **options)


def nats(values_q4):
    return np.asarray(values_q4) * math.log(2) / 16


def with_random_verifier(blob, hidden_units=3, **changes):
    """Its filler is dear enough for a random model's words to beat it now and then."""
    settings = VerifierSettings(
        1, 0, 40, 6, 100, 900, 300, 600, 3, 2, 20, 900, hidden_units
    )._replace(**changes)
    weights_q10 = np.random.default_rng(0).integers(-60, 61, weight_count(hidden_units))
    hesitation_states = np.arange(2, 2 + settings.hesitations)
    return with_verifier(blob, Verifier(settings, hesitation_states, weights_q10))
