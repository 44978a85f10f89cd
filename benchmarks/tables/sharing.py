"""The first paper's table: continuous, WRE and ULT + WRE models of a few thousand parameters.

python -m benchmarks.tables.sharing data=DATA noisy=NOISY/val.csv out=runs/tables
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from benchmarks.clips import write_manifest
from benchmarks.tables import speakers
from benchmarks.tables.an4 import test_clips
from benchmarks.tables.common import (
    Cell,
    blob_of,
    change,
    decode,
    errors,
    markdown,
    rate,
    samples_of,
    sweep,
    trained,
)
from benchmarks.tables.snr import corpus_snr_db
from cam.corpus.layouts.manifest import read_manifest
from cam.corpus.public import fsdd_utterances
from cam.corpus.types import Utterance

# As published: 13 PLP values, maximum likelihood, and clean speech alone.
_RECIPE = ("criterion=none", "augment=none", "features=plp")
_STATIC = "features.deltas=false"
_WEIGHTS = {"6000": 20, "12000": 30}
_METHODS = ("codebook", "auto")  # of adapting without transcripts
_NAMES = {"continuous": "Continuous", "wre": "WRE", "ult": "ULT + WRE", "full": "Full-size"}
_DIGITS = {
    "generic": "Continuous, trained on AN4",
    "adapted": "The same, moved to the digits by MAP",
    "wre": "WRE from that, 6,000 parameters",
    "own": "Continuous, trained on the digits alone",
}
_PAPER = {  # its clean digits and its noisy commands, where its text gives the figure
    "continuous-6000": "4.96 / 5.80",
    "continuous-12000": "4.32 / 4.80",
    "wre-6000-fd": "– / 5.99",
    "wre-6000-fdw": "2.78 / –",
    "wre-12000-fdw": "2.17 / –",
    "ult-6000-mle": "3.04 / –",
    "ult-6000-fd": "– / 5.11",
    "ult-12000-mle": "– / 4.01",
    "ult-12000-fd": "2.26 / –",
    "full": "0.96 / 1.80",
}


@cache
def _commands(root: Path, out: Path, count: int) -> tuple[str, ...]:
    """Training reports on a few more training clips; the tables score the blobs."""
    takes = speakers.takes(read_manifest(root / "train.csv"))
    train = write_manifest(out / "train.csv", [clip for take in takes[:count] for clip in take])
    check = write_manifest(out / "check.csv", takes[-1][::18])
    lists = (f"data.train={train}", f"data.val={check}", f"data.lexicon={root / 'lexicon.txt'}")
    return "data=manifest", *lists, *_RECIPE


def _folder(config: Cell, name: str) -> Path:
    """The run of one cell on the commands. Each starts from the nearest that exists anyway."""
    out = Path(config["out"], f"sharing_{config['takes']}")
    family, budget, rule = [*name.split("-"), "", ""][:3]
    if family == "full":
        own = ["model=continuous", "features.deltas=true", "model.gaussians=1360"]
    elif family == "continuous":
        own = ["model=continuous", f"budget={budget}", _STATIC]
    else:
        start = "continuous-12000" if rule == "mle" else f"{family}-{budget}-mle"
        own = [f"init={_folder(config, start)}", "stages.adapt=null", "stages.split=null"]
        own += [f"model={'ult' if family == 'ult' else 'wre'}", f"stages.weights.rule={rule}"]
        own += [f"budget={budget}", f"model.weights={_WEIGHTS[budget]}"]
        own += ["stages.codebook.method=direct"] * (family == "direct")
    trained(out / name, *_commands(Path(config["data"], "commands"), out, config["takes"]), *own)
    return out / name


def _digits(config: Cell, kind: str) -> Cell:
    out, data = Path(config["out"]), Path(config["data"])
    continuous = (*_RECIPE, _STATIC, "model=continuous", "budget=12000")
    trained(out / "an4_8k", "data=an4", f"data.root={data / 'an4'}", *continuous)
    start = f"init={out / 'an4_8k'}"
    own = {
        "generic": (start, "stages.adapt.iterations=0"),
        "adapted": (start,),
        "wre": (start, *_RECIPE, "model=wre", "budget=6000", "stages.split=null"),
        "own": continuous,
    }
    run = trained(out / f"digits_{kind}", "data=fsdd", f"data.root={data / 'fsdd'}", *own[kind])
    return {"clean": errors(run.corpus.val, decode(blob_of(run), run.corpus.val))}


def _after_adapting(blob: bytes, clips: Sequence[Utterance]) -> Cell:
    """Five clips of each speaker, without their transcripts."""
    splits = list(speakers.splits(clips, 5, 0))
    others = [clip for _, own in splits for clip in own]
    figures = {"before": errors(others, decode(blob, others), whole=True)}
    for method in _METHODS:
        blobs = (speakers.adapted(blob, given, False, method=method) for given, _ in splits)
        heard = [text for b, (_, own) in zip(blobs, splits, strict=True) for text in decode(b, own)]
        figures[method] = errors(others, heard, whole=True)
    return figures


def measure(config: Cell) -> Cell:
    name, data = config["cell"], Path(config["data"])
    if name.startswith("digits"):
        return _digits(config, name.partition("-")[2])
    sets = {"clean": read_manifest(data / "commands/val.csv")}
    sets["noisy"] = read_manifest(Path(config["noisy"]))
    if name == "snr":
        sets |= {"an4": test_clips(str(data / "an4")), "fsdd": fsdd_utterances(data / "fsdd")}
        spread = {key: clips[:: 1 + len(clips) // 300] for key, clips in sets.items()}
        return {key: corpus_snr_db(samples_of(c, 8000) for c in spread[key]) for key in sets}
    run = trained(_folder(config, name))
    blob = blob_of(run)
    figures = {key: errors(clips, decode(blob, clips), whole=True) for key, clips in sets.items()}
    if name.startswith(("wre", "ult")):
        figures |= _after_adapting(blob, sets["clean"])
    return figures | {"parameters": run.model.parameter_count()}


def _title(name: str) -> str:
    family, _, rule = [*name.split("-"), "", ""][:3]
    return ", ".join(filter(None, (_NAMES[family], rule.upper())))


def _sizes(cells: dict[str, Cell]) -> str:
    rows = []
    for name, cell in cells.items():
        if name.partition("-")[0] in _NAMES:
            base = cells.get("-".join(["continuous", *name.split("-")[1:2]]), cell)
            apart = ["" if base is cell else change(base[k], cell[k]) for k in ("clean", "noisy")]
            figures = (rate(cell["clean"]), apart[0], rate(cell["noisy"]), apart[1])
            rows.append((_title(name), f"{cell['parameters']:,}", *figures, _PAPER.get(name, "")))
    against = "Against continuous"
    return markdown(("Model", "Parameters", "Clean", against, "Noisy", against, "Paper"), rows)


def _codebooks(cells: dict[str, Cell]) -> str:
    rows = []
    for budget in _WEIGHTS:
        merged, direct = (cells.get(f"{family}-{budget}-mle") for family in ("wre", "direct"))
        for key in ("clean", "noisy") if merged and direct else ():
            assert merged and direct
            pair = merged[key], direct[key]
            rows.append((f"{int(budget):,}", key, *map(rate, pair), change(*pair)))
    return markdown(("Budget", "Test", "Merged", "Direct", "Change"), rows)


def _adaptation(cells: dict[str, Cell]) -> str:
    rows = [
        (
            _title(name),
            f"{cell['parameters']:,}",
            rate(cell["before"]),
            *(f"{cell[m]['error']:.2f}, {change(cell['before'], cell[m])}" for m in _METHODS),
        )
        for name, cell in cells.items()
        if "before" in cell
    ]
    return markdown(("Model", "Parameters", "Before", *(f"`{m}`" for m in _METHODS)), rows)


def report(found: list[Cell]) -> str:
    cells = {cell["cell"]: cell for cell in found}
    digits = ((title, cells.get(f"digits-{kind}")) for kind, title in _DIGITS.items())
    tables = [_sizes(cells), _codebooks(cells), _adaptation(cells)]
    tables.append(markdown(("Model", "Error"), ((t, rate(c["clean"])) for t, c in digits if c)))
    if snr := cells.get("snr"):
        keys = ("clean", "noisy", "an4", "fsdd")
        header = ("`commands`", "Its noisy copy", "`an4`", "`fsdd`")
        tables.append(markdown(header, [[f"{snr[key]:.1f} dB" for key in keys]]))
    return "\n\n".join(tables)


if __name__ == "__main__":
    sweep("sharing", measure, report)
