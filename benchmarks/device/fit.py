"""Writes the costs behind the estimates of `cam info`, from counts on each emulated core.

    python -m tests.firmware.support TYPES    # a small random model of every type, with its sound
    python -m benchmarks.device.fit TYPES [MODEL.cam AUDIO]...

Each trained model that is given is counted on a few of its clips, and counts for more than a random
one. Run it when a kernel or a method has changed.
"""

import argparse
import json
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from benchmarks.device import emulator, profile
from benchmarks.device.clips import read_clips
from cam.errors import CamError
from cam.files import atomic_write
from cam.reference import Model
from cam.targets.firmware.estimate import BASE, CORE_NAMES, COSTS_PATH, costs, work_per_second
from cam.targets.firmware.needs import survey

_CLIPS = 2
_CODE_WEIGHT = 10.0  # sizes are exact, so their errors count for more
_TRAINED_WEIGHT = 5.0  # of a given model, beside a random one
_SAMPLING_TICKS = 997
_INERTIA = 0.05  # the error that changing a cost by its own size counts as

Equation = tuple[Mapping[str, float], float, float]  # amounts, their measured cost, a weight


class Trial(NamedTuple):
    """A blob, and the audio that it is counted on."""

    blob: bytes
    clips: list[np.ndarray]

    @classmethod
    def read(cls, path: Path, audio: Path) -> "Trial":
        """Reads the blob and a few clips."""
        blob = path.read_bytes()
        return cls(blob, read_clips(audio, _CLIPS, Model.load(blob, str(path)).sample_rate))


def solve(equations: Sequence[Equation], earlier: Mapping[str, float]) -> dict[str, float]:
    """Fits costs by non-negative least squares. What the counts leave open stays as it was."""
    names = sorted({*earlier, *(name for amounts, _, _ in equations for name in amounts)})
    rows = [[amounts.get(name, 0) * weight for name in names] for amounts, _, weight in equations]
    targets = [measured * weight for _, measured, weight in equations]
    for name, cost in earlier.items():
        if cost:
            rows.append([_INERTIA / cost * (other == name) for other in names])
            targets.append(_INERTIA)
    solution, _ = nnls(np.array(rows), np.array(targets), maxiter=100 * len(names))
    return {name: float(f"{cost:.3g}") for name, cost in zip(names, solution, strict=True)}


def stage_equations(
    program: emulator.Build, content: bytes, clips: list[np.ndarray], weight: float
) -> list[Equation]:
    """Counts a model, and gives an equation for each stage's instructions."""
    model = Model.load(content)
    step, listening = model.sample_rate // 100, model.mode == "spot"
    counts = emulator.run(program, content, clips, step, _SAMPLING_TICKS, listening)
    shares = profile.by_stage(program, counts.samples)
    shares["search"] += shares.pop("other", 0)
    total = counts.total * model.sample_rate / sum(map(len, clips))
    return [
        (work, total * shares[stage] / shares.total(), weight / total)
        for stage, work in work_per_second(model).items()
    ]


def code_equation(program: emulator.Build, contents: Sequence[bytes]) -> Equation:
    """The equation for the code of a program that was built for these blobs."""
    methods = {BASE}.union(*(survey(content).methods for content in contents))
    code = sum(program.code_bytes().values())
    return dict.fromkeys(methods, 1), code, _CODE_WEIGHT / code


def fit_instructions(
    core: str, types: Sequence[Trial], trained: Sequence[Trial], folder: Path
) -> dict[str, float]:
    """Counts every model on one core, and gives the instructions of each unit of work."""
    equations = []
    for trials, weight in ((types, 1), (trained, _TRAINED_WEIGHT)):
        if trials:
            program = emulator.build([trial.blob for trial in trials], core, folder)
            for trial in trials:
                equations += stage_equations(program, *trial, weight)
    return solve(equations, costs()["instructions"][core])


def fit_code(types: Sequence[bytes], trained: Sequence[bytes], folder: Path) -> dict[str, float]:
    """Builds for sets of methods on a Cortex-M4, and gives the bytes that each method adds."""
    builds = [types, *([blob] for blob in (*covering(types), *trained))]
    equations = [code_equation(emulator.build(own, "m4", folder), own) for own in builds]
    return solve(equations, costs()["code_bytes"])


def covering(blobs: Sequence[bytes]) -> list[bytes]:
    """The first blob, and few more that between them use every method that any does."""
    methods = {blob: survey(blob).methods for blob in blobs}
    chosen, left = [blobs[0]], set().union(*methods.values()) - methods[blobs[0]]
    while left:
        chosen.append(max(blobs, key=lambda blob: len(methods[blob] & left)))
        left -= methods[chosen[-1]]
    return chosen


def write_costs(fitted: Mapping[str, object]) -> None:
    """Replaces the file of costs."""
    with atomic_write(COSTS_PATH) as file:
        file.write(json.dumps(fitted, indent=1).encode() + b"\n")


def fit(options: argparse.Namespace, folder: Path) -> None:
    """Fits each part that the options ask for, and writes it as soon as it is known."""
    paths = sorted(options.types.glob("*.cam"))
    if not paths:
        raise CamError(f"{options.types}: holds no blob")
    types = [Trial.read(path, path.with_suffix(".wav")) for path in paths]
    trained = list(map(Trial.read, options.given[::2], options.given[1::2]))
    fitted = costs()
    for part in options.only:
        if part == "code":
            random, given = ([trial.blob for trial in own] for own in (types, trained))
            fitted["code_bytes"] = fit_code(random, given, folder)
        else:
            fitted["instructions"][part] = fit_instructions(part, types, trained, folder)
        write_costs(fitted)
        print(f"Fitted {part}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.device.fit",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("types", type=Path, metavar="TYPES")
    parser.add_argument("given", type=Path, nargs="*", metavar="MODEL.cam AUDIO")
    parts = [*CORE_NAMES, "code"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    if len(options.given) % 2:
        parser.error("each model needs its audio: a manifest, a folder or a clip")
    try:
        with tempfile.TemporaryDirectory() as folder:
            fit(options, Path(folder))
    except (CamError, OSError) as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
