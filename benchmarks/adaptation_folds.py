"""Adaptation to speakers of the training set, each of whom is left out of training in turn.

    python -m benchmarks.adaptation_folds model=wre budget=12000 data=commands data.root=DIR \
        out=runs/folds

The speakers of `train.csv` are dealt into folds, and a model is trained without each fold. Every
speaker then gives a few clips to the model that never heard them, and is scored on the rest with
rejection off. The corpus's validation speakers take no part, so settings may be chosen here.
"""

import argparse
import contextlib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.adaptation import Condition, judged
from benchmarks.clips import write_manifest
from benchmarks.tables import speakers
from benchmarks.tables.common import markdown
from cam.corpus.layouts.manifest import read_manifest
from cam.corpus.splits import hold_out, speakers_of
from cam.corpus.types import Utterance
from cam.files import atomic_write
from cam.training.exporting import unchecked_blob
from cam.training.overrides import compose_config
from cam.training.pipeline import train
from cam.training.run_folder import load_run

_RESAMPLINGS = 2000


def fold_models(overrides: list[str], folds: int) -> Iterator[tuple[bytes, list[Utterance]]]:
    """Each fold's blob, and the clips of the speakers that it left out. Finished runs are kept."""
    config = compose_config(overrides)
    clips = read_manifest(Path(config["data"]["root"], "train.csv"))
    for fold in range(folds):
        folder = Path(config["out"] or "runs/folds", f"fold{fold}")
        kept, left_out = hold_out(clips, speakers_of(clips)[fold::folds])
        run, blob = folder / "run", folder / "model.cam"
        if not (run / "model.pt").exists():
            write_manifest(folder / "train.csv", kept)
            write_manifest(folder / "val.csv", left_out)
            with contextlib.redirect_stdout(sys.stderr):
                train(compose_config([*overrides, f"data.root={folder}", f"out={run}"]))
        if not blob.exists():
            with atomic_write(blob) as file:
                file.write(unchecked_blob(load_run(run)))
        yield blob.read_bytes(), left_out


def errors_of_speaker(
    blob: bytes, clips: Sequence[Utterance], condition: Condition, draws: int, seed: int
) -> tuple[float, float, float]:
    """Mean errors % before and after adapting, and the share of draws that changed nothing."""
    wrong = dict(zip(clips, judged(blob, clips)[:, 0], strict=True))
    before, after, unchanged = [], [], []
    for draw in range(seed * draws, (seed + 1) * draws):
        ((given, rest),) = speakers.splits(clips, condition.clips, draw)
        adapted = speakers.adapted(
            blob,
            given,
            condition.transcribed,
            method=condition.method,
            template_bits=condition.template_bits,
        )
        before.append(np.mean([wrong[clip] for clip in rest]))
        after.append(judged(adapted, rest)[:, 0].mean())
        unchanged.append(adapted == blob)
    return 100 * float(np.mean(before)), 100 * float(np.mean(after)), float(np.mean(unchanged))


def summary(before: np.ndarray, after: np.ndarray) -> str:
    """The gain over all speakers, its 95% interval from resampling them, and its spread."""
    picks = np.random.default_rng(0).integers(len(before), size=(_RESAMPLINGS, len(before)))
    resampled = 100 * (1 - after[picks].sum(1) / before[picks].sum(1).clip(min=1e-9))
    low, high = np.quantile(resampled, [0.025, 0.975])
    change, fewer = after - before, 100 * (1 - after.sum() / max(before.sum(), 1e-9))
    return (
        f"Errors {before.mean():.2f}% → {after.mean():.2f}%: "
        f"{fewer:.1f}% fewer ({low:.0f} to {high:.0f}). "
        f"{(change < 0).sum()} speakers are better and {(change > 0).sum()} worse, "
        f"from {change.min():+.2f} to {change.max():+.2f} points."
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("overrides", nargs="+", help="as for cam train")
    parser.add_argument("--folds", type=int, default=3)
    parser.add_argument("--draws", type=int, default=5, help="of each speaker's clips to adapt on")
    parser.add_argument(
        "--given",
        type=Condition.parse,
        nargs="*",
        default=[Condition(5, False)],
        metavar="N[u][:METHOD[:BITS]]",
        help="how many commands to adapt on; u drops their transcripts",
    )
    options = parser.parse_intermixed_args()
    groups = [
        (name, blob, own)
        for blob, clips in fold_models(options.overrides, options.folds)
        for name, own in speakers.by_speaker(clips).items()
    ]
    for condition in options.given:
        found = {
            name: errors_of_speaker(blob, own, condition, options.draws, seed)
            for seed, (name, blob, own) in enumerate(groups)
        }
        rows = ((name, f"{a:.2f} → {b:.2f}", f"{same:.0%}") for name, (a, b, same) in found.items())
        print(markdown(("Speaker", "Errors %", "Left as it was"), rows))
        before, after, _ = np.array(list(found.values())).T
        print(f"\n{condition}\n{summary(before, after)}\n")


if __name__ == "__main__":
    main()
