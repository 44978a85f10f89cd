"""Train, export and score one recipe over several seeds or held-out speakers, and average.

    python -m benchmarks.measure experiment=commands_12k data.root=DIR out=runs/12k --seeds 2
    python -m benchmarks.measure data=fsdd data.root=DIR model=wre out=runs/digits --folds

Errors are whole commands, from the blob through the C engine, with rejection off. Where the recipe
leaves the beam or the cap to export, each half of the clean clips is scored with those that the
other half chose. With `--rival`, a peer is trained on the same recipe's data instead. What is
already trained or measured is kept.
"""

import argparse
import contextlib
import json
import resource
import sys
import time
from pathlib import Path
from statistics import mean

import cam
from benchmarks import peers
from cam.cli import export
from cam.corpus.layouts.manifest import read_manifest
from cam.corpus.types import Utterance
from cam.evaluation.error_rates import score
from cam.files import atomic_write
from cam.training.overrides import compose_config
from cam.training.pipeline import train

FSDD_SPEAKERS = ("george", "jackson", "lucas", "nicolas", "theo", "yweweler")


def cost_since(start: float) -> dict[str, float]:
    """CPU time, which other work on the machine hardly changes, and the process's peak memory."""
    peak_kb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {"seconds": time.process_time() - start, "megabytes": peak_kb / 1024}


def blob_error(model: Path, clips: list[Utterance]) -> float:
    recognizer = cam.Recognizer(model, threshold=0)
    heard = [recognizer.recognize(clip.path).text for clip in clips]
    return score([clip.text for clip in clips], heard).sentence_error


def measure_ours(config: dict, noisy: Path | None) -> dict[str, float]:
    out, start = Path(config["out"]), time.process_time()
    if not (out / "model.pt").exists():
        train(config)
        (out / "cost.json").write_text(json.dumps(cost_since(start)))
    with contextlib.redirect_stdout(sys.stderr):
        export.main([f"run={out}", f"out={out / 'model.cam'}"])
    exported = json.loads((out / "export.json").read_text())
    figures = {name: exported[name] for name in ("parameters", "bytes", "ram_bytes")}
    errors = exported["sentence_error"]
    if (out / "cost.json").exists():  # a run that `cam train` made has none
        figures |= json.loads((out / "cost.json").read_text())
    figures["float_error"] = errors["float"]
    figures["error"] = exported["held_out"]["sentence_error"]
    if noisy:
        figures["noisy_error"] = blob_error(out / "model.cam", read_manifest(noisy))
    return figures


def measure(overrides: list[str], out: Path, options: argparse.Namespace) -> dict[str, float]:
    record = out / "measured.json"
    if not record.exists():
        config = compose_config([*overrides, f"out={out}", "overwrite=true"])
        if options.rival:
            start = time.process_time()
            figures = peers.measure(config, options) | cost_since(start)
        else:
            figures = measure_ours(config, options.noisy)
        with atomic_write(record) as file:
            file.write(json.dumps(figures).encode())
    return json.loads(record.read_text())


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("overrides", nargs="+", help="as for cam train")
    parser.add_argument("--seeds", type=int, default=1, help="how many")
    parser.add_argument("--folds", action="store_true", help="leave out each fsdd speaker in turn")
    parser.add_argument("--noisy", type=Path, help="a second manifest to score")
    peers.add_options(parser)
    options = parser.parse_intermixed_args()
    out = Path(compose_config(options.overrides)["out"] or "runs/measured")
    first_seed = compose_config(options.overrides)["seed"]
    results = {}
    for seed in range(first_seed, first_seed + options.seeds):
        for speaker in FSDD_SPEAKERS if options.folds else [""]:
            more = [f"seed={seed}", *([f"data.holdout={speaker}"] if speaker else [])]
            name = f"{speaker}_seed{seed}".lstrip("_")
            results[name] = measure([*options.overrides, *more], out / name, options)
    results["mean"] = {key: mean(run[key] for run in results.values()) for key in results[name]}
    for name, figures in results.items():
        print(out.name, name, *(f"{key}={round(value, 2)}" for key, value in figures.items()))


if __name__ == "__main__":
    main()
