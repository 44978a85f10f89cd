"""A blob of every model type, and ways to compile and run C."""

import shutil
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import torch

from cam import adapt
from cam.export import Pruning
from cam.language.topology import Topology
from cam.models.acoustic import AcousticModel
from cam.models.encoder.network import Encoder, conv_shapes
from cam.packing.phrases import with_phone_loop
from cam.reference import Model
from cam.reference.search.phone_loop import PhoneLoop
from cam.targets.firmware.needs import survey
from cam.vocabulary.compiler import Request
from cam.vocabulary.phrases import compile_waking
from cam.vocabulary.source import Source
from tests.adaptation.examples import enrolment, toy_blob
from tests.compression.examples import CASES
from tests.reference.examples import (
    LOGMEL,
    blob_of,
    fitted_front_end,
    random_mixtures,
    random_model,
    sound,
)

WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"]
C99 = ["-std=c99", *WARNINGS]


def recipe_model(channels=64, window_ms=32, rate=8000, weights=2, states=3, **changes):
    """The default recipe's shape, with random weights."""
    torch.manual_seed(0)
    timing = {"sample_rate": rate, "window_ms": window_ms, "step_ms": min(window_ms, 20)}
    frontend = fitted_front_end(replace(LOGMEL, **timing))
    layers = {"kernel": 5, "stride": 1, "dilations": [1, 2, 4], "lookaheads": [2, 0, 4]}
    layers |= {"size": 24, "bits": 4, "edge_bits": 4, "depthwise_bits": 6, **changes}
    encoder = Encoder(conv_shapes(32, channels=channels, **layers))
    for _ in range(30):  # settles the batch norms
        encoder(torch.randn(2, 40, 32), torch.tensor([40, 40]))
    topology = Topology(("a", "i", "k", "t"), states, background=weights == 1)
    mixtures = random_mixtures("all", topology.state_count, layers["size"])
    counts = [6, *[weights] * (topology.state_count - 1)]
    if topology.background:
        counts[-1] = len(mixtures.codebook.mean)
    mixtures.weights.prune(torch.tensor(counts))
    return AcousticModel(topology, frontend, mixtures, encoder).eval().requires_grad_(False)


def general_model(channels=76, **changes):
    """The English models' shape: one state a phone, one weight a state, and a full background."""
    return recipe_model(channels, rate=16000, weights=1, states=1, stride=2, **changes)


_MAKERS = {
    "general": lambda: with_phone_loop(
        blob_of(general_model(), quantize="8m0v"), PhoneLoop(50, 200)
    ),
    "columns": lambda: blob_of(general_model(80, size=40), quantize="8m0v"),
    "past 256 channels": lambda: blob_of(
        general_model(264, dilations=[1], lookaheads=[1], size=20), quantize="6m0v"
    ),
    "waking": lambda: compile_waking(Source(toy_blob()), Request(), ["aei"]).blob,
    "recipe": lambda: blob_of(recipe_model(), quantize="6m0v"),
    "ragged tiles": lambda: blob_of(
        recipe_model(28, 20, states=2, size=12, depthwise_bits=5), "loop"
    ),
    "strided": lambda: blob_of(recipe_model(12, 15, stride=2, depthwise_bits=7), "sentences"),
    "plain layers": lambda: blob_of(recipe_model(17, 7, kernel=7, bits=3, edge_bits=8)),
    "linear encoder": lambda: blob_of(random_model("wre", "mfcc13", "linear", bits=8)),
    "continuous": lambda: blob_of(random_model("continuous"), "loop"),
    "wre": lambda: blob_of(random_model("wre", "plp"), "sentences", "5m3v4w"),
    "ult": lambda: blob_of(random_model("ult"), "backoff", pruning=Pruning(cap=5)),
    "16 kHz": lambda: blob_of(random_model("all", "mfcc16k")),
    "five states": lambda: blob_of(random_model("wre", "mfcc13", states_per_phone=5)),
    "adapted": lambda: adapt(toy_blob(), enrolment()).blob,
    "triphones": lambda: blob_of(random_model(tied=True, background=True), "backoff"),
    **{
        name: lambda make=make, quantize=quantize: blob_of(make(), quantize=quantize)
        for name, (make, quantize) in CASES.items()
    },
}
TYPES = list(_MAKERS)


@cache
def blob(name):
    return _MAKERS[name]()


@cache
def covering_types():
    """The recipe, and few more types that between them use every method."""
    methods = {name: survey(blob(name)).methods for name in TYPES}
    chosen, left = ["recipe"], set().union(*methods.values()) - methods["recipe"]
    while left:
        chosen.append(max(TYPES, key=lambda name: len(methods[name] & left)))
        left -= methods[chosen[-1]]
    return chosen


def hard_clip():
    """Speech-like sound, then full scale, digital silence and an offset."""
    square = np.where(np.arange(700) // 9 % 2, 32767, -32768)
    parts = [sound(0, 2400), square, np.zeros(700), sound(1, 1201, 30) + 9000]
    return np.concatenate(parts).astype(np.int16)


def need(*tools):
    for tool in tools:
        if not shutil.which(tool):
            pytest.skip(f"needs {tool}; .ci/packages lists the Debian packages")


def run(*command, fails=False, **options):
    need(*[str(command[0])] * (not Path(command[0]).is_absolute()))
    options.setdefault("input", b"")
    ran = subprocess.run(list(map(str, command)), capture_output=True, timeout=600, **options)
    assert bool(ran.returncode) == fails, (ran.stdout + ran.stderr).decode(errors="replace")
    return ran.stdout


def build_tracer(compiler, folder, *flags):
    """trace.c with a firmware folder."""
    sources = [*folder.glob("*.c"), Path(__file__).with_name("trace.c")]
    program = folder / "trace"
    run(compiler, *C99, *flags, "-DCAM_WITH_OBSERVER", f"-I{folder}", *sources, "-o", program)
    return program


def assert_traces_as_numpy(command, model, samples):
    header = np.array([len(model), len(samples)], "<u4").tobytes()
    output = run(*command, input=header + model + samples.astype("<i2").tobytes())
    rows = [line.split() for line in output.decode().splitlines()]
    found = [[int(n) for row in rows if row[0] == kind for n in row[1:]] for kind in "012r"]
    *stages, path = Model.load(model).decode([samples])[0]
    result = [path.score_q4, path.confidence_q15, *np.ravel(path.words).tolist()]
    assert found == [*(stage.ravel().tolist() for stage in stages), result]
