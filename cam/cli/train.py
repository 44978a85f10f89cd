"""Train a model: cam train [key=value ...]

cam train data=folder data.root=recordings out=runs/mine
cam train data=commands data.root=DIR model=wre budget=12000 out=runs/wre

data=          demo (the default), folder, manifest, fsdd, commands, an4 or english
model=         compact (the default), continuous, wre or ult
experiment=    a whole tuned recipe: commands_12k, commands_6k, en or en_small
budget=        the most parameters; or budget_bytes=, the most bytes of the whole blob
init=          a bundled model, to need far fewer recordings; or a run to adapt to this corpus
out=           the run folder; overwrite=true replaces one that exists

A run that was stopped goes on from where it was when the same command is given again.

--config            print every setting as the other arguments leave it, and stop
--multirun          train once for each combination of comma-separated values, and compare the runs
--config-dir DIR    also look for configs in DIR, such as DIR/experiment/mine.yaml

Hydra's --cfg, --package, --resolve, --info, --config-name and --config-path work too, and
--hydra-help explains them.
"""

import argparse
import os
import shlex
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn

from cam.cli.options import Parser
from cam.errors import CamError
from cam.messages import warn

_EXIT_TERMINATED = 128 + signal.SIGTERM  # As a shell reports it.
_INFO_TOPICS = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")


def main(argv: list[str]) -> int:
    """Train, run a sweep, or show the configuration."""
    if {"-h", "--help"} & set(argv):
        print(__doc__, end="")
        return 0
    args = _parse(argv)
    if args.config or _flags_that_only_show(args):
        _show(args)
        return 0
    with _saying_how_to_go_on() as signals:
        _train(args)
    return _EXIT_TERMINATED if signals else 0


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = Parser("train", "", "")
    parser.add_argument("overrides", nargs="*")
    for names in ("--config", "--resolve", "--hydra-help", "--run -r", "--multirun -m"):
        parser.add_argument(*names.split(), action="store_true")
    parser.add_argument("--cfg", "-c", choices=("job", "hydra", "all"))
    parser.add_argument("--package", "-p")
    parser.add_argument("--info", "-i", nargs="?", const="all", choices=_INFO_TOPICS)
    parser.add_argument("--config-dir", "-cd", type=Path)
    parser.add_argument("--config-path", "-cp", type=Path)
    parser.add_argument("--config-name", "-cn", default="config")
    words = [  # A bare --info must not take the setting that follows it for its topic.
        "--info=all" if word in ("--info", "-i") and "=" in following else word
        for word, following in pairwise([*argv, ""])
    ]
    try:
        args = parser.parse(words)
    except CamError as error:
        if str(error).startswith("unknown option"):
            raise CamError(f"{error} (settings are written as key=value)") from error
        raise
    if (args.package or args.resolve) and not args.cfg:
        raise CamError("--package and --resolve need --cfg job")
    return args


def _flags_that_only_show(args: argparse.Namespace) -> list[str]:
    """Return the flags with which Hydra prints something and trains nothing."""
    if args.hydra_help:
        return ["--hydra-help"]
    if args.cfg:
        package = [f"--package={args.package}"] if args.package else []
        return [f"--cfg={args.cfg}", *package, *["--resolve"] * args.resolve]
    return [f"--info={args.info}"] if args.info else []


@contextmanager
def _saying_how_to_go_on() -> Iterator[list[int]]:
    """Stop on SIGTERM as on Ctrl-C, and say how to go on. Yields the SIGTERMs that arrive."""
    received: list[int] = []

    def stop(number: int, frame: Any) -> NoReturn:
        received.append(number)
        raise KeyboardInterrupt

    earlier = signal.signal(signal.SIGTERM, stop)
    try:
        yield received
    except KeyboardInterrupt:
        if os.environ.get("LOCAL_RANK", "0") == "0":
            warn("training was stopped; give the same command again to go on from its last save")
        if not received:
            raise
    finally:
        signal.signal(signal.SIGTERM, earlier)


def _show(args: argparse.Namespace) -> None:
    from cam.training import hydra_commands
    from cam.training.overrides import ConfigSource

    source = ConfigSource(args.config_dir, args.config_path, args.config_name)
    if args.config:
        hydra_commands.show_config(args.overrides, source)
    else:
        hydra_commands.show(_flags_that_only_show(args), args.overrides, source)


def _train(args: argparse.Namespace) -> None:
    from cam.training.logs import is_first_process
    from cam.training.overrides import (
        ConfigSource,
        asks_for_sweep,
        compose_config,
        keys_set_by_user,
    )
    from cam.training.pipeline import train
    from cam.training.sweep import sweep

    overrides = args.overrides
    source = ConfigSource(args.config_dir, args.config_path, args.config_name)
    if args.multirun or asks_for_sweep(overrides, source):
        sweep(overrides, source, _report)
        return
    metrics = train(compose_config(overrides, source), keys_set_by_user(overrides, source))
    if is_first_process():
        _report(metrics)


def _report(metrics: dict[str, Any]) -> None:
    low, high = metrics["word_interval"]
    speech = "synthetic" if metrics["synthetic"] else "validation"
    error = f"{metrics['word_error']:.2f}% {metrics['unit']} error"
    print(
        f"{error} (95% interval {low:.1f} to {high:.1f}) on "
        f"{metrics['utterances']} {speech} clips, with {metrics['parameters']} parameters "
        f"in {metrics['bytes']} bytes; it looks {metrics['lookahead_ms']} ms ahead"
    )
    out = Path(metrics["out"])
    print(f"Curves: {shlex.join(['tensorboard', '--logdir', str(out)])}")
    print(f"Next:   {shlex.join(['cam', 'export', f'run={out}', f'out={out.name}.cam'])}")
