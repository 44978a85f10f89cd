"""What a model will cost on each core, worked out from its shape.

Each stage's work is counted in the units of its loops. `costs.json` holds the instructions that a
unit takes on each core, and the code that a method adds on a Cortex-M4. `python -m
benchmarks.device.fit` writes it from counts under emulation, and tests/firmware checks it.
"""

import json
from collections import Counter
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from cam.packing.codebook import CONSTANT_TABLE_BITS
from cam.reference import Model
from cam.reference.encoder import Layer
from cam.reference.frontend.cepstra import CEPSTRA
from cam.reference.scoring.codebook import Codebook, Method
from cam.reference.scoring.mixtures import Layout

COSTS_PATH = Path(__file__).with_name("costs.json")
BASE = "BASE"  # stands among the methods for the code that every build has
CORE_NAMES = {
    "m4": "Cortex-M4",
    "m3": "Cortex-M3",
    "m0plus": "Cortex-M0+",
    "rv32imc": "RV32IMC",
    "xtensa": "Xtensa",
}

# How much of the search and the scoring is active depends on the speech, so these are guesses.
_SHARE_AT_HALF_RATE = 0.55  # of the scoring, where every second frame is skipped
_LIVE_SHARE = 0.58  # of an active phone's states
_SHARE_BEFORE_GIVING_UP = 0.38  # of a Gaussian that is not among a frame's best
# The beam that keeps half of the slots is wider where the states' scores lie further apart.
_HALF_BEAM_Q4 = {"best few": 600, "encoder": 1300, "cepstra": 2700}

Work = dict[str, float]  # by unit


@cache
def costs() -> dict[str, dict[str, Any]]:
    """The `instructions` of each unit of work by core, and the `code_bytes` of each method."""
    return json.loads(COSTS_PATH.read_text(encoding="utf-8"))


def _front_end(model: Model) -> Work:
    front, spectrum = model.frontend, model.frontend.spectrum
    return {
        "sample": spectrum.window,
        "padded sample": spectrum.window * (spectrum.window not in (256, 512)),
        "butterfly": spectrum.bins * spectrum.bins_log2,
        "band": spectrum.bands,
        "cosine": (front.kind != "logmel") * CEPSTRA * spectrum.bands,
        "prediction": front.kind == "plp",
        "difference": front.deltas * front.size,
        "variance": front.running_variance * front.size,
    }


def _layer(layer: Layer, follows_depthwise: bool) -> Work:
    """Only a depthwise layer's outputs are brought to the few values that suit columns best."""
    weights = layer.weights.size
    inputs = layer.packing.inputs
    if layer.packing.in_columns:
        unit = "column weight" if follows_depthwise else "large column weight"
        return {unit: weights, "column input": inputs, "column output": layer.outputs}
    if layer.packing.tiled:
        if layer.depthwise:
            return {"usual tap" if layer.bits == 6 else "other tap": weights}
        unit = "tiled weight"
    elif layer.bits == 8 and not layer.depthwise:
        unit = "byte weight"
    elif layer.bits == 4 and not layer.depthwise and inputs * layer.kernel % 8 == 0:
        unit = "nibble weight"
    else:
        unit = "plain weight"
    return {unit: weights, "output": layer.outputs}


def _gaussians(book: Codebook, frames: float, densities: float, tables: bool) -> Work:
    """`frames` is how many are prepared: one, or with ULT one for each transform."""
    size, bits = book.size, book.means.grid.bits
    work = {"prepared value": frames * size, "density": densities}
    if book.features:
        work["halving"] = frames * size * book.features.bits
    if book.method == Method.LINEAR:
        unit = "linear term"
        if tables and bits == 6 and size % 4 == 0:
            unit = "six-bit term"
        elif tables and bits == 8 and size % 8 == 0:
            unit = "byte term"
        return work | {unit: densities * size}
    if book.method == Method.PAIRS:
        pair_bits = bits + (0 if book.tied else book.scales.grid.bits)
        untied_features = None if book.tied else book.features
        constant = untied_features and untied_features.bits + pair_bits <= CONSTANT_TABLE_BITS
        entries = 0 if constant else frames * size * 2**pair_bits
        return work | {"pair entry": entries, "look-up": densities * size}
    if book.subspaces and book.subspaces.shift is not None:
        columns = book.subspaces.links.shape[1]
        look_ups = densities * columns
        work |= {
            "column's value": frames * columns * size,
            "column's entry": frames * columns * len(book.means.codes),
        }
        return work | {"prototype term": frames * book.means.codes.size, "look-up": look_ups}
    if book.subspaces:
        return work | {"linked term": densities * size}
    wide = bits == book.scales.grid.bits == 16
    return work | {"wide term" if wide else "packed term": densities * size}


def _scorer(model: Model, needed: float) -> Work:
    scorer, book, mixtures = model.scorer, model.scorer.codebook, model.scorer.mixtures
    rows = mixtures.gaussians
    if mixtures.row is not None:
        needed = min(needed, int(mixtures.row.max()) + 1)
    always = len(rows[0]) + model.graph.background * len(rows[-1])
    others = [len(row) for row in rows[1 : len(rows) - model.graph.background]] or [0]
    weights = always + max(needed - 1 - model.graph.background, 0) * sum(others) / len(others)
    work: Work = {"state": needed, "weight": weights}
    if scorer.transforms:
        frames = min(needed * scorer.transforms.beta_q10.shape[1], weights)
        work |= _gaussians(book, frames, weights, False)
        work |= {"moved value": frames * book.size, "lone density": weights}
    elif mixtures.layout == Layout.OWNED:
        work |= _gaussians(book, 1, weights, False)
    elif mixtures.layout == Layout.BEST:
        # Most Gaussians are given up part of the way, and the sooner the fewer count.
        partly = _SHARE_BEFORE_GIVING_UP * len(book) + 3 * mixtures.best
        whole = mixtures.best + min(len(book), partly)
        work |= _gaussians(book, 1, whole, True)
        work |= {"weight": needed * mixtures.best, "ranked": len(book)}
    else:
        work |= _gaussians(book, 1, len(book), True)
        if max(others) == 2:
            work |= {"state": 0, "weight": always, "state of two": needed}
        elif np.median(others) == 1:
            work |= {"state": 0, "weight": 0, "single weight": len(rows)}
            work["background weight"] = always
    share = _SHARE_AT_HALF_RATE if mixtures.halved else 1
    return {unit: share * count for unit, count in work.items()}


def _search(model: Model, slots: float) -> Work:
    graph = model.graph
    if model.mode == "spot" and model.phrases:
        positions = len(model.phrases.states)
        return {"spotted position": positions, "spotted state": model.scorer.states}
    kind = "list" if graph.is_list else "grammar"
    tokens = slots * graph.states_per_phone
    work = {f"{kind} token": tokens, "node": graph.nodes}
    if graph.phone_loop:
        work["looped state"] = model.scorer.states
    if graph.verifier:
        work |= {"verified frame": 1, "compared state": model.scorer.states}
    if templates := graph.templates:
        taught = np.count_nonzero(templates.counts) / len(templates.counts)
        work["template term"] = tokens * taught * templates.codes.shape[1]
        work["template token"] = tokens
    return work


def _activity(model: Model) -> tuple[float, float]:
    """Guesses the mean numbers of active slots and of needed states in speech."""
    graph = model.graph
    units = graph.label[(graph.label > 0) & (graph.label <= graph.units)]
    places = graph.nodes + len(units)
    is_flat = model.scorer.mixtures.layout == Layout.BEST
    half_beam_q4 = _HALF_BEAM_Q4[
        "best few" if is_flat else "encoder" if model.encoder else "cepstra"
    ]
    beam_q4 = graph.settings.beam_q4
    share, cap = beam_q4 / (beam_q4 + half_beam_q4), graph.settings.cap + 4
    # Where words follow each other, new ones keep starting, and fill whatever the cap allows.
    slots = share * min(cap, places) if graph.is_list else min(cap, share * places)
    if graph.scores_every_state:
        return slots, model.scorer.states
    uses = np.bincount(graph.unit_states[units].ravel())
    idle = (1 - _LIVE_SHARE * slots / places) ** uses
    return slots, 1 + graph.background + float((1 - idle).sum())


def work_per_second(model: Model) -> dict[str, Counter[str]]:
    """The units of work in a second of speech, by stage."""

    def times(work: Work, frames: float) -> Counter[str]:
        return Counter({unit: round(count * frames) for unit, count in work.items()})

    frames = model.sample_rate / model.frontend.step
    stages = {"front end": times(_front_end(model), frames), "encoder": Counter[str]()}
    follows_depthwise = False
    for layer in model.encoder.layers if model.encoder else ():
        frames /= layer.stride
        stages["encoder"] += times(_layer(layer, follows_depthwise), frames)
        follows_depthwise = layer.depthwise
    slots, needed = _activity(model)
    stages["Gaussians"] = times(_scorer(model, needed), frames)
    stages["search"] = times(_search(model, slots), frames)
    return stages


def instructions_per_second(model: Model) -> dict[str, int]:
    """Estimates the instructions in a second of speech on each core, to three figures."""
    work = sum(work_per_second(model).values(), Counter[str]())
    totals = {
        core: sum(own[unit] * count for unit, count in work.items())
        for core, own in costs()["instructions"].items()
    }
    return {core: int(float(f"{total:.3g}")) for core, total in totals.items()}


def code_bytes(methods: Collection[str]) -> int:
    """Estimates the code and constant tables of a firmware folder at -O2, to the nearest hundred.

    A method that has not been measured yet counts as nothing.
    """
    sizes = costs()["code_bytes"]
    return int(round(sum(sizes.get(method, 0) for method in (BASE, *methods)), -2))
