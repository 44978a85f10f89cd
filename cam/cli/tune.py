"""`cam tune`: choose the threshold that rejects other sounds, and store it."""

import argparse
import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from cam.audio.files import audio_files
from cam.cli.options import Parser, check_model_target, number
from cam.corpus.layouts.detect import read_held_out
from cam.corpus.recordings import on_channel
from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.evaluation.plot import plot_trade_off
from cam.evaluation.tables import Cell, print_table
from cam.files import atomic_write
from cam.messages import warn
from cam.packing.phrases import without_phrases
from cam.packing.search import with_settings
from cam.recognizer import read_blob
from cam.reference import Model
from cam.reference.search.graph import CERTAIN_Q15
from cam.thresholds.commands import REJECTED_SHARE
from cam.thresholds.phrase_tuning import (
    TELLING_FALSE_ALARMS,
    PhraseTrials,
    try_phrases,
    with_thresholds,
)
from cam.thresholds.tuning import Trials, balanced_q15, try_model, within_q15

_GOALS = ("reject", "false_accepts", "false_per_hour", "threshold")
_PLOT_FORMATS = (".png", ".svg", ".pdf")
_COLUMNS = {
    "missed": "missed %",
    "rejected": "rejected %",
    "wrong": "wrong %",
    "false_accepts": "false accepts %",
    "false_per_hour": "false an hour",
}
_PHRASE_COLUMNS = ("phrase", "said", "missed % before", "now", "false an hour before", "now")
_PLOTTED_BITS = 6  # of log odds, on each side of the chosen thresholds
_SHOWN = (0.1, 0.25, 0.5, 0.75, 0.9)


def main(argv: list[str]) -> int:
    """Runs the command."""
    args = _parser().parse(argv)
    out = args.output or Path(args.model)
    plot = args.plot or out.with_name(f"{out.stem}-threshold.png")
    _check(args, out, plot)
    blob = read_blob(Path(args.model))
    model = Model.load(blob, args.model)
    is_for_commands = args.threshold is not None or args.false_accepts is not None
    if model.mode == "spot" and is_for_commands:
        raise CamError(
            f"{args.model}: each of its phrases has a threshold of its own; give --reject or "
            "--false-per-hour, or move them all with cam compile --sensitivity"
        )
    if model.phrases and not is_for_commands:
        return _tune_phrases(args, blob, out, plot)
    return _tune_commands(args, blob, out, plot)


def _recordings(args: argparse.Namespace) -> list[Utterance]:
    return read_held_out(args.data) if args.data else []


def _negatives(args: argparse.Namespace) -> list[Path]:
    negatives = audio_files(args.negatives) if args.negatives else []
    if args.negatives and not negatives:
        raise CamError(f"{args.negatives}: no audio files in this folder")
    return negatives


def _tune_commands(args: argparse.Namespace, blob: bytes, out: Path, plot: Path) -> int:
    """Stores the one threshold that all commands share."""
    if not args.data:
        raise CamError("give DATA, recordings of the commands; see cam tune --help")
    before_q15 = Model.load(blob).graph.settings.threshold_q15
    negatives = _negatives(args)
    trials = try_model(without_phrases(blob), _recordings(args), negatives, args.channel)
    for cause in trials.failures:
        warn(cause)
    if not trials.right:
        raise CamError(f"{args.data}: the model recognises none of these recordings")
    curves = trials.curves()
    chosen_q15 = _choose(args, trials, curves)
    plot_trade_off(
        plot,
        curves["false_accepts" if trials.others else "wrong"],
        curves["missed"],
        chosen_q15,
        x_label=f"{'other sounds' if trials.others else 'wrong commands'} accepted (%)",
        y_label="commands missed (%)",
        note=f"threshold {chosen_q15 / CERTAIN_Q15:.3f}",
    )
    with atomic_write(out) as file:
        file.write(with_settings(blob, threshold_q15=chosen_q15))
    if args.json:
        figures = {name: float(curve[chosen_q15]) for name, curve in curves.items()}
        counts = {
            "commands": len(trials.right) + len(trials.wrong),
            "negatives": len(trials.others),
        }
        print(
            json.dumps(
                {"threshold": chosen_q15 / CERTAIN_Q15, **figures, **counts, "plot": str(plot)}
            )
        )
    else:
        print(f"{out}: stored a threshold of {chosen_q15 / CERTAIN_Q15:.3f}; the plot is {plot}")
        _print_choices(trials, curves, {before_q15: "before", chosen_q15: "stored"})
    return int(bool(trials.failures))


def _parser() -> Parser:
    parser = Parser(
        "tune",
        "Plot missed commands against false accepts, and store a threshold in the model.\n"
        "Unless a goal is given, it is the one with the fewest errors of both kinds together;\n"
        "without other sounds, the one that rejects 5% of the commands.\n"
        "A model that spots or wakes gets a threshold for each phrase: lower where recordings\n"
        "of it are missed, and higher where other sounds set it off.",
        "commands.cam val.csv --negatives chatter/ --false-per-hour 2",
    )
    parser.add_model()
    parser.add_argument(
        "data",
        metavar="DATA",
        nargs="?",
        help="commands or phrases: a manifest or a corpus's folder",
    )
    parser.add_argument("--negatives", type=Path, metavar="DIR", help="other speech, and noise")
    for flag, most, metavar, text in (
        ("--reject", 100, "PERCENT", "goal: reject this share of the commands"),
        ("--false-accepts", 100, "PERCENT", "goal: accept this share of the other sounds"),
        ("--false-per-hour", 1e6, "N", "goal: let `cam listen` hear this many in the other sounds"),
        ("--threshold", 1, "T", "store this one"),
    ):
        parser.add_argument(flag, type=number(float, 0, most), metavar=metavar, help=text)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="NEW.cam", help="default: change the model itself"
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="PNG, SVG or PDF; default: beside the model"
    )
    parser.add_channel()
    parser.add_argument("--json", action="store_true", help="print one object")
    return parser


def _check(args: argparse.Namespace, out: Path, plot: Path) -> None:
    given = [f"--{goal.replace('_', '-')}" for goal in _GOALS if getattr(args, goal) is not None]
    if len(given) > 1:
        raise CamError(f"{' and '.join(given)} each set the threshold; choose one")
    if not (args.data or args.negatives):
        raise CamError("give DATA, --negatives or both; see cam tune --help")
    if plot.suffix.lower() not in _PLOT_FORMATS:
        raise CamError(f"--plot {plot}: the name must end in {', '.join(_PLOT_FORMATS)}")
    if args.output:
        check_model_target(out, "-o")


def _choose(args: argparse.Namespace, trials: Trials, curves: dict[str, np.ndarray]) -> int:
    if args.threshold is not None:
        return round(args.threshold * CERTAIN_Q15)
    for goal in ("false_accepts", "false_per_hour"):
        if (most := getattr(args, goal)) is not None:
            if not trials.others:
                raise CamError(f"--{goal.replace('_', '-')} needs other sounds; give --negatives")
            if goal == "false_per_hour":
                _warn_if_too_short(most, trials.hours)
            return within_q15(curves[goal], most)
    if trials.others and args.reject is None:
        return balanced_q15(curves)
    most = 100 * REJECTED_SHARE if args.reject is None else args.reject
    return within_q15(curves["rejected"], most, highest=True)


def _warn_if_too_short(false_an_hour: float, hours: float) -> None:
    if 0 < false_an_hour * hours < TELLING_FALSE_ALARMS:
        warn(f"{60 * hours:.1f} minutes of other sound are too few to show that rate")


def _print_choices(trials: Trials, curves: dict[str, np.ndarray], named: dict[int, str]) -> None:
    columns = list(_COLUMNS)[: None if trials.others else 3]
    rows: list[Sequence[Cell]] = [
        (f"{q15 / CERTAIN_Q15:.3f}", *(float(curves[c][q15]) for c in columns), named.get(q15, ""))
        for q15 in sorted({*named, *(round(t * CERTAIN_Q15) for t in _SHOWN)})
    ]
    print_table(("threshold", *(_COLUMNS[column] for column in columns), ""), rows)


def _tune_phrases(args: argparse.Namespace, blob: bytes, out: Path, plot: Path) -> int:
    """Gives each spotted or wake phrase a new threshold."""
    choose: Callable[[PhraseTrials], int]
    if args.reject is None and args.false_per_hour is None:
        choose = PhraseTrials.refined_q4
    elif args.reject is None:
        choose = partial(PhraseTrials.quiet_q4, false_an_hour=args.false_per_hour)
    else:
        choose = partial(PhraseTrials.missing_q4, share=args.reject / 100)
    listed = [*_recordings(args), *(Utterance(path, "") for path in _negatives(args))]
    trials, failures = try_phrases(blob, on_channel(listed, args.channel))
    for cause in failures:
        warn(cause)
    hours, said = (
        min(t.hours for t in trials.values()),
        sum(len(t.true_q4) for t in trials.values()),
    )
    if not (said or hours):
        raise CamError(f"{args.data or args.negatives}: none of these recordings could be read")
    if not said and all(utterance.text for utterance in listed):
        phrases = " or ".join(map(repr, trials))
        raise CamError(
            f"{args.data}: no transcript holds {phrases}, and there are no --negatives, so there "
            "is nothing to go by; to tune the commands, give --threshold or --false-accepts"
        )
    if args.reject is not None and not said:
        raise CamError("--reject needs recordings whose transcripts hold the phrases")
    if args.false_per_hour is not None:
        if not hours:
            raise CamError("--false-per-hour needs other sounds; give --negatives")
        _warn_if_too_short(args.false_per_hour, hours)
    chosen_q4 = {text: choose(own) for text, own in trials.items()}
    _plot_phrases(plot, trials, chosen_q4)
    with atomic_write(out) as file:
        file.write(with_thresholds(blob, list(chosen_q4.values())))

    figures: list[dict[str, Cell | None]] = [
        {
            "phrase": text,
            "said": len(own.true_q4),
            "missed_before": own.missed(own.threshold_q4) if own.true_q4 else None,
            "missed": own.missed(chosen_q4[text]) if own.true_q4 else None,
            "false_per_hour_before": own.false_an_hour(own.threshold_q4) if own.hours else None,
            "false_per_hour": own.false_an_hour(chosen_q4[text]) if own.hours else None,
        }
        for text, own in trials.items()
    ]
    if args.json:
        print(json.dumps({"phrases": figures, "hours": hours, "plot": str(plot)}))
    else:
        print(f"{out}: stored a threshold for each phrase; the plot is {plot}")
        rows = [["unknown" if cell is None else cell for cell in row.values()] for row in figures]
        print_table(_PHRASE_COLUMNS, rows)
    return int(bool(failures))


def _plot_phrases(path: Path, trials: dict[str, PhraseTrials], chosen_q4: dict[str, int]) -> None:
    """Plots the means over the phrases, as all their thresholds move together."""
    shifts = np.linspace(-_PLOTTED_BITS, _PLOTTED_BITS, 8 * _PLOTTED_BITS + 1)
    moved = [
        [(t, chosen_q4[text] + bits * t.bit_q4) for text, t in trials.items()] for bits in shifts
    ]
    plot_trade_off(
        path,
        [np.mean([own.false_an_hour(score) for own, score in row]) for row in moved],
        [np.mean([own.missed(score) for own, score in row]) for row in moved],
        len(shifts) // 2,
        x_label="false alarms an hour, for each phrase",
        y_label="phrases missed (%)",
        note="the stored thresholds",
    )
