"""k-means against MLDC, by the number of prototypes, on AN4.

    python -m benchmarks.tables.subspaces data=DATA out=runs/tables

Every cell ties the same continuous model in 39 subspaces, and no EM follows.
"""

import copy
from dataclasses import replace
from pathlib import Path

import torch

from benchmarks.tables import an4
from benchmarks.tables.common import Cell, blob_of, change, markdown, rate, sweep
from cam.estimation.subspaces import tie


def measure(config: Cell) -> Cell:
    out, root = Path(config["out"]), f"{config['data']}/an4"
    run = an4.continuous(out, root)
    model, frames = copy.deepcopy(run.model), an4.statistics(out / "an4_continuous").count
    book = model.mixtures.codebook
    tied = tie(book, frames, torch.arange(39), config["prototypes"], config["method"])
    model.mixtures.codebook = tied
    with torch.no_grad():  # the divergence of each tied Gaussian from its original
        ratio = book.log_var - tied.log_var
        terms = ratio.exp() - ratio - 1 + (book.mean - tied.mean).square() / tied.log_var.exp()
    lost = float(frames @ terms.sum(1).double() / frames.sum() / 2)
    return an4.figures(blob_of(replace(run, model=model), "8m8v"), run, root) | {"lost": lost}


def report(cells: list[Cell]) -> str:
    out, root = Path(cells[0]["out"]), f"{cells[0]['data']}/an4"
    runs = {"Continuous, 16 bits": an4.continuous, "`model=subspace`": an4.subspace}
    whole = {
        name: an4.figures(blob_of(get(out, root)), get(out, root), root)
        for name, get in runs.items()
    }
    base = next(iter(whole.values()))
    first = markdown(
        ["Model", "Bytes", "Test set", "Set-aside speakers", "Both, change"],
        [
            [name, f"{f['bytes']:,}", rate(f["test"]), rate(f["aside"]), _change(base, f)]
            for name, f in whole.items()
        ],
    )
    means = {cell["prototypes"]: cell for cell in cells if cell["method"] == "bhattacharyya"}
    second = markdown(
        [
            "Prototypes",
            "Bytes",
            "Method",
            "Nats lost a frame",
            "Test set",
            "Both",
            "Against Bhattacharyya",
        ],
        [
            [
                *(cell["prototypes"], f"{cell['bytes']:,}", cell["method"], f"{cell['lost']:.2f}"),
                *(rate(cell["test"]), rate(cell["both"])),
                _change(means.get(cell["prototypes"], cell), cell),
            ]
            for cell in cells
        ],
    )
    return f"{first}\n\n{second}\n\nThe paper: 6.2% untied, and 5.5% with 64 prototypes by MLDC."


def _change(before: Cell, after: Cell) -> str:
    return "" if before is after else change(before["both"], after["both"])


if __name__ == "__main__":
    sweep("subspaces", measure, report)
