"""Pack a trained model into one file: cam export run=RUN out=MODEL.cam [key=value ...]

example:
  cam export run=runs/mine out=mine.cam

run=        the folder that `cam train` wrote
out=        the file to write
quantize=   bits a mean, a variance and, if given, a feature and a weight, as in 16m16v, 5m3v4f or
            6m0v5w; -lloyd or -uniform after them picks the quantiser, and -half scores every
            second frame; default: the run's
beam=       drop paths this many nats behind the best
cap=        the most phones to keep active; fewer need less RAM
firmware=   also write C sources into this folder, as `cam firmware` does

Unless given, the beam and the cap are the run's own, if those cost the validation data at most a
point. Otherwise they are the tightest that cost it no accuracy.
The stored threshold rejects up to 5% of its commands; `cam tune` chooses another.
The errors to expect come from clips that chose neither: each half of the speakers is scored with
the settings that the other half gives.

It decodes the run's validation data in floats, in NumPy and in C, and writes nothing unless the
last two agree bit for bit. The figures also go to RUN/export.json.
"""

import json
import math
import shlex
from pathlib import Path
from typing import Any

from cam.cli.options import check_model_target
from cam.errors import CamError
from cam.files import atomic_write
from cam.messages import suggestion, warn
from cam.packing.quantisers import Precision

_KEYS = ("run", "out", "quantize", "beam", "cap", "firmware")
_ENGINES = {"float": "float", "numpy": "NumPy", "c": "C"}
_UNREAD_SHOWN = 5  # The most unreadable clips that are named.
_NOTABLE_LOSS = 0.5  # If rounding costs more points of word error, training for it is suggested.


def main(argv: list[str]) -> int:
    """Runs the command."""
    if {"-h", "--help"} & set(argv):
        print(__doc__, end="")
        return 0
    settings = _settings(argv)
    folder, out = Path(settings["run"]).expanduser(), Path(settings["out"]).expanduser()
    pruning = _pruning(settings)
    check_model_target(out, "out=")
    if "quantize" in settings:
        Precision.parse(settings["quantize"])  # before the wait for torch

    from cam.training.exporting import export_run
    from cam.training.run_folder import load_run

    run = load_run(folder)
    corpus, quantize = run.corpus, settings.get("quantize", run.quantize)
    blob, measured = export_run(run, quantize, pruning)
    figures = {"out": str(out), "quantize": quantize, **measured}
    with atomic_write(out) as file:
        file.write(blob)
    _record(folder / "export.json", figures)
    if "firmware" in settings:
        from cam.targets.firmware import write_firmware

        write_firmware(blob, Path(settings["firmware"]).expanduser(), str(out))
    _show(figures, "synthetic" if corpus.synthetic else "validation")
    if quantize != run.quantize:
        _suggest_rounding(folder, quantize, figures["word_error"])
    if "firmware" in settings:
        print(f"{settings['firmware']}: C sources, ready to build")
    print(f"Next: {shlex.join(['cam', 'recognize', figures['out'], figures['example']])}")
    return 0


def _settings(argv: list[str]) -> dict[str, str]:
    settings = {}
    for argument in argv:
        key, equals, value = argument.partition("=")
        if key not in _KEYS:
            hint = suggestion(key.lstrip("-"), [f"{known}=" for known in _KEYS])
            what = f"unknown key {key}=" if equals else f"{argument!r} is not key=value"
            raise CamError(what + (hint or "; see cam export --help"))
        if not value:
            raise CamError(f"{key}= needs a value")
        settings[key] = value
    if not {"run", "out"} <= settings.keys():
        raise CamError("export needs run= and out=, as in: cam export run=runs/mine out=mine.cam")
    return settings


def _pruning(settings: dict[str, str]) -> dict[str, Any]:
    """Read the beam and the cap, where they are given."""
    chosen: dict[str, Any] = {}
    for key, kind, wanted in (("beam", float, "a number"), ("cap", int, "a whole number")):
        if key in settings:
            try:
                chosen[key] = kind(settings[key])
            except ValueError:
                chosen[key] = math.nan
            if not 0 < chosen[key] < math.inf:
                raise CamError(f"{key}={settings[key]}: expected {wanted} above 0")
    return chosen


def _record(path: Path, figures: dict[str, Any]) -> None:
    try:
        with atomic_write(path) as file:
            file.write(json.dumps(figures, indent=2).encode() + b"\n")
    except CamError as error:  # a read-only run can still be exported
        warn(str(error))


def _suggest_rounding(folder: Path, quantize: str, word_error: dict[str, float]) -> None:
    lost = word_error["c"] - word_error["float"]
    if lost > _NOTABLE_LOSS and Precision.parse(quantize).coarse:
        again = shlex.join([f"init={folder}", "model=rounded", f"quantize={quantize}"])
        warn(
            f"rounding to {quantize} costs {lost:.1f} points. A short training for it wins most "
            f"of that back: cam train {again}, with the run's data settings"
        )


def _show(figures: dict[str, Any], speech: str) -> None:
    if unread := figures["unread"]:
        warn("\n  ".join([f"left out {len(unread)} unreadable clips:", *unread[:_UNREAD_SHOWN]]))
    print(
        f"{figures['out']}: {figures['bytes']} bytes, {figures['parameters']} parameters as "
        f"{figures['quantize']}; decoding needs {figures['ram_bytes']} bytes of RAM"
    )
    if held_out := figures.get("held_out"):
        print(
            f"Expect {held_out['word_error']:.2f}% word error, and {held_out['rejected']:.1f}% "
            "rejected: each half of the clips, with the settings that the other half chose."
        )
    print(f"Word error on {figures['utterances']} {speech} clips, with rejection off:")
    for engine, name in _ENGINES.items():
        print(f"  {name:<6}{figures['word_error'][engine]:6.2f}%")
    print("NumPy and C agree bit for bit on every clip: features, state scores, path score, words.")
    print(
        f"Stored: a beam of {figures['beam']:.0f} nats, a cap of {figures['cap']} phones, and a "
        f"threshold of {figures['threshold']:.3f}, which rejects {figures['rejected']:.1f}%."
    )
