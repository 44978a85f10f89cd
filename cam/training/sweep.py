"""A Hydra sweep: a run for each combination of settings, and a table that compares them."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from cam.errors import CamError
from cam.training.hydra_commands import first_config, parsed, run_under_hydra
from cam.training.overrides import ConfigSource, keys_set_by_user, plain
from cam.training.pipeline import train

Metrics = dict[str, Any]
_DEFAULT_FOLDER = "runs/sweep"
_HEADINGS = ("Run", "Errors %", "95% interval", "Parameters", "Bytes", "Gaussians", "Features")


def sweep(
    overrides: Sequence[str], source: ConfigSource, report: Callable[[Metrics], None]
) -> None:
    """Train each run into a folder inside `out`, named after the settings that differ.

    `report` is given each finished run. A run that fails does not stop the others.
    """
    if not first_config(overrides, source)["out"]:
        overrides = [*overrides, f"out={_DEFAULT_FOLDER}"]
    fixed = {o.get_key_element() for o in parsed(overrides) if not o.is_sweep_override()}
    finished: dict[str, Metrics] = {}
    left_to_auto: list[str] = []
    failures: list[str] = []

    def job(config: DictConfig) -> float | None:
        own = list(HydraConfig.get().overrides.task)
        name = ",".join(override for override in own if override.partition("=")[0] not in fixed)
        name = name.replace("/", "_") or str(HydraConfig.get().job.num)
        out = Path(config.out, name)
        try:
            if config.trainer.lightning.get("strategy"):
                raise CamError("a sweep's runs have one process each: leave out trainer=ddp")
            finished[name] = train(plain(config) | {"out": str(out)}, keys_set_by_user(own, source))
        except CamError as error:
            failures.append(f"{out}: {error}")
            return None
        if config.features.deltas == "auto":
            left_to_auto.append(name)
        report(finished[name])
        return finished[name]["word_error"]  # Hydra's optimising sweepers minimise this.

    run_under_hydra(job, ["--multirun"], overrides, source)
    if finished:
        note = _note_on_features({name: finished[name] for name in left_to_auto})
        print("", *_table(finished), *note, sep="\n")
    if failures:
        raise CamError("\n".join(failures))


def _table(runs: Mapping[str, Metrics]) -> list[str]:
    rows = [_HEADINGS, *(_row(name, metrics) for name, metrics in runs.items())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])])
        for name, *figures in rows
    ]


def _row(name: str, metrics: Metrics) -> tuple[str, ...]:
    low, high = metrics["word_interval"]
    sizes = (f"{metrics[key]:,}" for key in ("parameters", "bytes", "gaussians"))
    errors = (f"{metrics['word_error']:.2f}", f"{low:.1f} to {high:.1f}")
    return (name, *errors, *sizes, metrics["features"])


def _note_on_features(runs: Mapping[str, Metrics]) -> list[str]:
    """Say if `features.deltas=auto` kept the differences in some of these runs but not in all."""
    names = defaultdict(list)
    for name, metrics in runs.items():
        names[metrics["deltas"]].append(name)
    if len(names) < 2:
        return []
    return [
        "",
        "features.deltas=auto gave these runs different features. Their differences did not fit",
        "the budget, and were dropped, in:",
        *(f"  {name}" for name in names[False]),
        "To compare like with like, add features.deltas=false.",
    ]
