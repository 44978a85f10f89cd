"""The tied-triphone model of AN4 from which the tables on subspaces and on weights start."""

from functools import cache
from pathlib import Path

from benchmarks.tables.common import trained
from cam.corpus.load import load_corpus
from cam.corpus.types import Utterance
from cam.training.run import Run

# Maximum likelihood, as in the papers. Some training speakers are set aside for choosing settings.
_RECIPE = (
    "data=an4",
    "data.tune=true",
    "data.lm_weight=10",
    "features.sample_rate=16000",
    "features.high_hz=7600",
    "criterion=none",
    "augment=none",
    "model.tied_states=250",
)


def continuous(out: Path, root: str) -> Run:
    sizes = ("model=continuous", "model.gaussians=1000")
    return trained(out / "an4_continuous", *_RECIPE, f"data.root={root}", *sizes)


def derived(out: Path, root: str, name: str, *overrides: str) -> Run:
    """A run that starts from the continuous one."""
    continuous(out, root)
    start = (f"init={out / 'an4_continuous'}", "stages.adapt=null")
    return trained(out / name, *_RECIPE, f"data.root={root}", *start, *overrides)


@cache
def test_clips(root: str) -> list[Utterance]:
    return load_corpus({"name": "an4", "root": root}).val
