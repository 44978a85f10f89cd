"""A blob of every model type, and ways to compile and run C.

`python -m tests.firmware.support DIR` writes the blobs, for benchmarks.device.fit.
"""

import shutil
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch

from benchmarks.device.fit import covering
from cam import adapt
from cam.export import Pruning
from cam.export.first_stage import first_stage_section
from cam.language.topology import Topology
from cam.models.acoustic import AcousticModel
from cam.models.encoder.layers import LayerShape
from cam.models.encoder.network import Encoder, conv_shapes
from cam.packing.fields import join_sections
from cam.packing.phrases import with_phone_loop
from cam.packing.vocabularies import MAIN, join_vocabularies
from cam.reference import Model
from cam.reference.base.container import Tag, split_sections
from cam.reference.search.phone_loop import PhoneLoop
from cam.vocabulary.compiler import Request
from cam.vocabulary.phrases import compile_waking
from cam.vocabulary.source import Source
from tests.adaptation.examples import enrolment, toy_blob
from tests.compression.examples import CASES
from tests.meaning.support import compiled, sentences
from tests.reference.examples import (
    LOGMEL,
    blob_of,
    fitted_front_end,
    random_mixtures,
    random_model,
    sound,
    with_random_verifier,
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


def loud_columns():
    """Inputs to columns that are too large for one list of steps, both signed and unsigned."""
    model = general_model(264, dilations=[1], lookaheads=[1], size=24)
    for layer in model.encoder.each_layer():
        if layer.norm:
            layer.norm.running_var /= 30
    return blob_of(model, quantize="8m0v")


def with_loudness_stage(model, threshold=12, hangover_frames=6):
    """Adds a first stage that takes any rise above the running mean for speech."""
    size = Model.load(model).frontend.size
    shapes = [LayerShape(size, 4, 4, stride=2), LayerShape(4, 4, 6, kernel=5, depthwise=True)]
    detector = Encoder(shapes).eval().requires_grad_(False)
    for layer in detector.each_layer():
        layer.weight.fill_(1 / layer.weight[0].numel())
    section = first_stage_section(detector, threshold, hangover_frames)
    return join_sections(split_sections(model, "model") | {Tag.FIRST_STAGE: section})


def with_meanings():
    """Templates with an open list, in a blob of two vocabularies."""
    lists = "lists:\n  who: {open: 2, values: [oae]}\n"
    first = compiled(sentences("aei {who}", more=lists), source=Source(toy_blob())).blob
    second = compiled("iao\n", source=Source(toy_blob()), kind="words").blob
    return join_vocabularies({MAIN: first, "second": second})


_MAKERS = {
    "recipe": lambda: blob_of(recipe_model(), quantize="6m0v"),
    "general": lambda: with_phone_loop(
        blob_of(general_model(), quantize="8m0v"), PhoneLoop(50, 200)
    ),
    "columns": lambda: with_loudness_stage(blob_of(general_model(80, size=40), quantize="8m0v")),
    "verified list": lambda: with_random_verifier(blob_of(general_model(12), quantize="8m0v")),
    "loud columns": loud_columns,
    "verified grammar": lambda: with_random_verifier(blob_of(general_model(12), "sentences")),
    "past 256 channels": lambda: blob_of(
        general_model(264, dilations=[1], lookaheads=[1], size=20), quantize="6m0v"
    ),
    "waking": lambda: compile_waking(Source(toy_blob()), Request(), ["aei"]).blob,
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
    "meanings": with_meanings,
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
    chosen = covering([blob(name) for name in TYPES])
    return [name for name in TYPES if blob(name) in chosen]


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


def write_types(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for number, name in enumerate(TYPES):
        path, rate = folder / f"{number:02}.cam", Model.load(blob(name)).sample_rate
        path.write_bytes(blob(name))
        soundfile.write(path.with_suffix(".wav"), sound(0, rate, rate=rate), rate)


if __name__ == "__main__":
    write_types(Path(sys.argv[1]))
