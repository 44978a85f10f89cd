"""Instructions, RAM and code of a model on an emulated core.

    python -m benchmarks.device commands.cam DATA/commands/val.csv --clips 40

These are instructions, not cycles: loads, taken branches and flash wait states take longer than
one. The firmware folder is compiled with -O2, and audio is pushed 10 ms at a time. Totals are
exact; shares come from sampling the program counter. Every result is checked against the desktop's.
"""

import argparse
import json
import shlex
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.device import emulator, profile
from benchmarks.device.clips import read_clips
from benchmarks.device.emulator import check_results
from cam.errors import CamError
from cam.reference import Model, describe
from cam.runtime import Decoder
from cam.targets.firmware.estimate import CORE_NAMES, instructions_per_second

_SAMPLES_WANTED = 20_000
_ROOM_LEVEL = 33  # white noise, 60 dB below full scale


def measure_listening(
    program: emulator.Build, blob: bytes, clips: list[np.ndarray], sample_rate: int
) -> dict[str, dict[str, int]]:
    """cam_listen on the clips back to back, and on ten seconds without speech."""
    hiss = np.random.default_rng(0).normal(0, _ROOM_LEVEL, 10 * sample_rate).astype(np.int16)
    streams = {
        "speech": np.concatenate(clips),
        "a quiet room": hiss,
        "digital silence": 0 * hiss,
    }
    figures = {}
    for name, stream in streams.items():
        counts = emulator.run(program, blob, [stream], sample_rate // 100, listening=True)
        check_results(blob, [stream], counts, listening=True)
        figures[name] = {
            "instructions_per_second": round(counts.total * sample_rate / len(stream)),
            "worst_step": int(counts.pushes.max()),
            "stack_bytes": counts.stack_bytes,
        }
    return figures


def measure_adaptation(
    blob: bytes, clips: list[np.ndarray], options: argparse.Namespace, folder: Path
) -> dict[str, int]:
    """Each clip is confirmed as the first word that the model heard in it."""
    flags = [*shlex.split(options.flags), "-DCAM_WITH_ADAPTATION"]
    program, decoder = emulator.build([blob], options.core, folder, flags), Decoder(blob)
    words = []
    for clip in clips:
        decoder.push(clip)
        words.append(next((word[0] for word in decoder.finish().words), None))
    counts = emulator.run(program, blob, clips, 80, words=words)
    return {
        "worst_call": int(counts.adaptations.max()),
        "decoding": counts.total,
        "overlay_bytes": len(counts.overlay),
        "stack_bytes": counts.stack_bytes,
        "code_bytes": sum(program.code_bytes().values()),
    }


def measure(blob: bytes, options: argparse.Namespace, folder: Path) -> dict[str, Any]:
    """Builds the firmware, and makes the counts that the options ask for."""
    sample_rate = describe(blob, str(options.model))["sample_rate"]
    clips = read_clips(options.data, options.clips, sample_rate)
    seconds = sum(map(len, clips)) / sample_rate
    program = emulator.build([blob], options.core, folder, shlex.split(options.flags))
    step = sample_rate // 100
    first = emulator.run(program, blob, clips[:1], step)
    expected = first.total * seconds * sample_rate / max(len(clips[0]), 1)
    counts = emulator.run(program, blob, clips, step, max(int(expected) // _SAMPLES_WANTED, 97) | 1)
    check_results(blob, clips, counts)
    rate = counts.total / seconds

    def scaled(shares: Counter[str]) -> dict[str, int]:
        return {name: round(rate * hits / shares.total()) for name, hits in shares.most_common()}

    figures = {
        "clips": len(clips),
        "seconds": seconds,
        "instructions_per_second": round(rate),
        "estimate": instructions_per_second(Model.load(blob)).get(options.core),
        "stages": scaled(profile.by_stage(program, counts.samples)),
        "mean_step": round(counts.pushes.mean()),
        "worst_step": int(counts.pushes.max()),
        "worst_finish": int(counts.finishes.max()),
        "opening": counts.opening,
        "ram_bytes": counts.ram_bytes,
        "stack_bytes": counts.stack_bytes,
        "code_bytes": {name: size for name, size in program.code_bytes().items() if size},
    }
    if options.listen:
        figures["listening"] = measure_listening(program, blob, clips, sample_rate)
    if options.adapt:
        figures["adaptation"] = measure_adaptation(blob, clips, options, folder)
    if options.profile:
        places = profile.by_place(program, counts.samples, options.profile == "lines")
        figures["profile"] = dict(list(scaled(places).items())[:40])
    return figures


def report(figures: dict[str, Any], core: str) -> None:
    """Prints what `measure` gave."""
    code, ram, stack = figures["code_bytes"], figures["ram_bytes"], figures["stack_bytes"]
    mean, worst = figures["mean_step"], figures["worst_step"]
    title = CORE_NAMES.get(core, core)
    print(f"{title}, {figures['clips']} clips, {figures['seconds']:.1f} s of audio")
    print("Instructions (not cycles) a second of audio:")
    rows = {**figures["stages"], "total": figures["instructions_per_second"]}
    if figures["estimate"]:
        rows["as cam info estimates it"] = figures["estimate"]
    for name, count in [*rows.items(), *figures.get("profile", {}).items()]:
        print(f"{count:>12,}  {name}")
    print(f"10 ms step: mean {mean:,}, worst {worst:,} ({worst / mean:.1f} times the mean)")
    print(f"cam_finish: at most {figures['worst_finish']:,}; cam_open: {figures['opening']:,}")
    for name, own in figures.get("listening", {}).items():
        rate, step = own["instructions_per_second"], own["worst_step"]
        print(f"cam_listen to {name}: {rate:,} a second; worst step {step:,}")
        stack = max(stack, own["stack_bytes"])
    print(f"RAM: {ram + stack:,} bytes, of which {stack:,} are stack")
    files = ", ".join(f"{name} {size}" for name, size in code.items())
    print(f"Code and tables: {sum(code.values()):,} bytes ({files})")
    if own := figures.get("adaptation"):
        print(
            f"With adaptation: cam_adapt at most {own['worst_call']:,}; "
            f"decoding {own['decoding'] / figures['seconds']:,.0f} a second; "
            f"overlay {own['overlay_bytes']:,} bytes; stack {own['stack_bytes']:,}; "
            f"code {own['code_bytes']:,}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.device",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("model", type=Path, metavar="MODEL.cam")
    parser.add_argument("data", type=Path, metavar="DATA", help="a manifest, a folder or a clip")
    parser.add_argument("--clips", type=int, default=4, metavar="N", help="default: 4")
    parser.add_argument("--core", choices=emulator.BOARDS, default="m4")
    parser.add_argument("--profile", choices=("functions", "lines"), help="list the costliest")
    parser.add_argument("--listen", action="store_true", help="count cam_listen too")
    parser.add_argument("--adapt", action="store_true", help="count cam_adapt too")
    parser.add_argument("--flags", default="-O2", help="for the compiler, as in --flags=-Os")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    try:
        with tempfile.TemporaryDirectory() as folder:
            figures = measure(options.model.read_bytes(), options, Path(folder))
    except (CamError, OSError) as error:
        parser.exit(1, f"{error}\n")
    if options.json:
        print(json.dumps(figures))
    else:
        report(figures, options.core)


if __name__ == "__main__":
    main()
