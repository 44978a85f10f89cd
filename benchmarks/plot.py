"""Draw errors against bytes from the folders that benchmarks.measure wrote.

    python -m benchmarks.plot docs/errors.svg compact=runs/6k compact=runs/12k DS-CNN-S=runs/ds

Folders under one name are joined by a line. A peer has no blob, and counts a byte a parameter.
"""

import argparse
import json
from collections import defaultdict
from pathlib import Path
from statistics import mean

import matplotlib
from matplotlib.figure import Figure

from cam.files import atomic_write

PANELS = {"error": "Clean", "noisy_error": "In noise, 5 to 20 dB"}
KILOBYTES = (4, 6, 8, 12, 16, 24, 32)


def averaged(folder: Path) -> dict[str, float]:
    runs = [json.loads(path.read_text()) for path in folder.glob("*/measured.json")]
    if not runs:
        raise SystemExit(f"{folder}: holds no measured run")
    return {key: mean(run[key] for run in runs) for key in runs[0]}


def draw(families: dict[str, list[dict[str, float]]]) -> Figure:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for axes, (key, title) in zip(figure.subplots(1, 2), PANELS.items(), strict=True):
        for name, runs in families.items():
            points = sorted((run.get("bytes", run["parameters"]) / 1000, run[key]) for run in runs)
            axes.plot(*zip(*points, strict=True), "o-" if "bytes" in runs[0] else "s", label=name)
        axes.set(title=title, xscale="log", xlabel="kB", ylabel="commands wrong, %")
        axes.set_xticks(KILOBYTES, map(str, KILOBYTES))
        axes.set_xticks([], minor=True)
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("out", type=Path, help="an .svg or a .png")
    parser.add_argument("folders", nargs="+", metavar="NAME=FOLDER")
    options = parser.parse_args()
    families = defaultdict(list)
    for name, _, folder in (entry.partition("=") for entry in options.folders):
        families[name].append(averaged(Path(folder)))
    with atomic_write(options.out) as file, matplotlib.rc_context({"svg.fonttype": "none"}):
        draw(families).savefig(file, format=options.out.suffix[1:])


if __name__ == "__main__":
    main()
