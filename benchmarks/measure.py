"""Train, export and score one recipe over several seeds or held-out speakers, and average.

    python -m benchmarks.measure experiment=commands_12k data.root=DIR out=runs/12k --seeds 2
    python -m benchmarks.measure data=fsdd data.root=DIR model=wre out=runs/digits --folds

Errors are whole commands, from the blob through the C engine, with rejection off. With `--rival`,
a peer is trained on the same recipe's data instead. Runs that are already measured are kept.
"""

import argparse
import contextlib
import json
import sys
from pathlib import Path
from statistics import mean

import cam
from benchmarks import peers
from cam.cli import export
from cam.corpus.manifest import read_manifest
from cam.files import atomic_write
from cam.scoring import score
from cam.training.compose import compose_config
from cam.training.recipe import train

FSDD_SPEAKERS = ("george", "jackson", "lucas", "nicolas", "theo", "yweweler")


def measure_ours(config: dict, noisy: Path | None) -> dict[str, float]:
    out = Path(config["out"])
    seconds = train(config)["seconds"]
    with contextlib.redirect_stdout(sys.stderr):
        export.main([f"run={out}", f"out={out / 'model.cam'}"])
    exported = json.loads((out / "export.json").read_text())
    figures = {name: exported[name] for name in ("parameters", "bytes", "ram_bytes")}
    errors = exported["sentence_error"]
    figures |= {"seconds": seconds, "float_error": errors["float"], "error": errors["c"]}
    if noisy:
        recognizer, clips = cam.Recognizer(out / "model.cam", threshold=0), read_manifest(noisy)
        heard = [recognizer.recognize(clip.path).text for clip in clips]
        figures["noisy_error"] = score([clip.text for clip in clips], heard).sentence_error
    return figures


def measure(overrides: list[str], out: Path, options: argparse.Namespace) -> dict[str, float]:
    record = out / "measured.json"
    if not record.exists():
        config = compose_config([*overrides, f"out={out}", "overwrite=true"])
        if options.rival:
            figures = peers.measure(config, options)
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
