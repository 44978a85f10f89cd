"""Choose a peer's optimiser settings by short runs, on speakers set aside from training.

    python -m benchmarks.peer_search experiment=commands_12k data.root=DIR out=runs/search \
        --rival bc_resnet_1 --noisy TUNING_SPEAKERS_IN_NOISE.csv

Each change is tried in turn, and kept if it lowers the sum of the errors, clean and in noise. The
last line holds the options to give to `benchmarks.measure`.
"""

import argparse
from pathlib import Path

from benchmarks import peers
from benchmarks.measure import measure
from cam.training.overrides import compose_config

CHANGES: tuple[dict[str, float], ...] = (
    {},
    {"learning_rate": 0.04},
    {"learning_rate": 0.01},
    {"adam": True},
    {"smooth": 0.0},
    {"weight_decay": 0.01},
)


def as_flags(changes: dict[str, float]) -> list[str]:
    return [
        f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
        for name, value in changes.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("overrides", nargs="+", help="as for cam train")
    parser.add_argument("--epochs", type=int, default=10, help="of each run")
    parser.add_argument("--noisy", type=Path, help="a second manifest to score")
    peers.add_options(parser)
    options = parser.parse_intermixed_args()
    if not options.rival:
        parser.error("--rival is required")
    out = Path(compose_config(options.overrides)["out"] or "runs/search")
    short = [f"stages.gradient.epochs={options.epochs}", "stages.gradient.least_steps=0"]
    overrides = [*options.overrides, "data.tune=true", *short]

    best: dict[str, float] = {}
    least_errors = float("inf")
    for change in CHANGES:
        tried = best | change
        flags = as_flags(tried) or ["--defaults"]
        trial_options = argparse.Namespace(**vars(options) | tried)
        figures = measure(overrides, out / "".join(flags).lstrip("-"), trial_options)
        errors = [figures[key] for key in ("error", "noisy_error") if key in figures]
        print(*flags, *(f"{error:.2f}" for error in errors), flush=True)
        if sum(errors) < least_errors:
            best, least_errors = tried, sum(errors)
    print("Best:", *as_flags(best) or ["the defaults"])


if __name__ == "__main__":
    main()
