"""What a run shows as it goes: lines on the terminal, and TensorBoard."""

import sys
import time
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lightning.fabric.loggers import TensorBoardLogger
from lightning.fabric.utilities import rank_zero_only
from matplotlib.figure import Figure


def is_first_process() -> bool:
    """Return whether this is the process that prints and writes."""
    return not getattr(rank_zero_only, "rank", 0)


def say(text: str) -> None:
    """Print a line of progress, once however many processes there are."""
    if is_first_process():
        print(text, file=sys.stderr, flush=True)


class RunLog:
    """Reports each stage's figures on the terminal and through Lightning's TensorBoard logger.

    A run makes dozens of Lightning trainers, so the logger belongs to the run and not to them.
    """

    def __init__(self, folder: Path) -> None:
        self._logger = TensorBoardLogger(folder, name="", version="", default_hp_metric=False)
        self._start = time.monotonic()
        self._stage, self._step = "", 0

    @property
    def seconds(self) -> float:
        """The time since the log was opened."""
        return time.monotonic() - self._start

    def begin(self, stage: str) -> None:
        """Start the curves of a new stage."""
        self._stage, self._step = stage, 0

    def step(self, values: Mapping[str, float], label: str | None = None, number: int = 0) -> None:
        """Record one iteration or epoch of the present stage. With a `label` it is printed too."""
        self._step = number or self._step + 1
        self._plot(self._stage, values, self._step)
        if label:
            self._print(label, values)

    def plot(self, values: Mapping[str, float], step: int) -> None:
        """Add points to curves of the present stage that are counted in optimiser steps."""
        self._plot(self._stage, values, step)

    def end(self, index: int, values: Mapping[str, float]) -> None:
        """Record the figures that the present stage, the run's `index`th, ended with."""
        self._plot("by_stage", values, index)
        self._logger.experiment.add_text("by_stage/name", self._stage, index)
        self._print("done", values)

    def summarise(self, config: Mapping[str, Any], results: Mapping[str, float]) -> None:
        """Record the settings beside the final results, for TensorBoard's table of runs."""
        final = {f"final/{name}": value for name, value in results.items()}
        self._logger.log_hyperparams(dict(config), final)

    def show(self, name: str, figure: Figure) -> None:
        """Add a picture."""
        with warnings.catch_warnings():  # matplotlib's own font lacks many scripts
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            self._logger.experiment.add_figure(name, figure)

    def write(self, name: str, markdown: str) -> None:
        """Add a text."""
        self._logger.experiment.add_text(name, markdown)

    def close(self) -> None:
        """Write out what is still buffered."""
        self._logger.finalize("finished")

    def _plot(self, group: str, values: Mapping[str, float], step: int) -> None:
        self._logger.log_metrics({f"{group}/{name}": v for name, v in values.items()}, step)

    def _print(self, label: str, values: Mapping[str, float]) -> None:
        shown = "  ".join(f"{name} {value:.6g}" for name, value in values.items() if value)
        minutes, seconds = divmod(int(self.seconds), 60)
        say(f"{minutes:3d}:{seconds:02d}  {self._stage:<13} {label:<14} {shown}")
