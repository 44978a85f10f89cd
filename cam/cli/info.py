"""`cam info`: what a model holds and needs."""

import json
import textwrap
from typing import Any

from cam.cli.options import Parser
from cam.evaluation.tables import print_table
from cam.pretrained import blob_path
from cam.reference import Model, describe
from cam.reference.base.container import MAX_BLOB_BYTES
from cam.targets.firmware.estimate import CORE_NAMES, code_bytes, instructions_per_second
from cam.targets.firmware.needs import survey

WORDS_SHOWN = 100


def main(argv: list[str]) -> int:
    """Runs the command."""
    parser = Parser("info", "Show a model's size, cost on a device and vocabulary.", "commands.cam")
    parser.add_model()
    parser.add_argument("--json", action="store_true", help="print one object, with every word")
    args = parser.parse(argv)

    with blob_path(args.model).open("rb") as file:
        blob = file.read(MAX_BLOB_BYTES + 1)
    facts = describe(blob, args.model)
    needs = survey(blob, args.model)
    facts["ram_bytes"] = needs.ram_bytes_32
    facts["code_bytes"] = code_bytes(needs.methods)
    facts["flash_bytes"] = len(blob) + facts["code_bytes"]
    facts["instructions_by_core"] = instructions_per_second(Model.load(blob))
    facts["instructions_per_second"] = facts["instructions_by_core"]["m4"]
    if args.json:
        print(json.dumps(facts))
    else:
        _print_facts(facts)
    return 0


def _print_facts(facts: dict[str, Any]) -> None:
    words = facts["words"]
    more = f" and {len(words) - WORDS_SHOWN:,} more" if len(words) > WORDS_SHOWN else ""
    others = ", ".join(
        f"{CORE_NAMES[core]} {count / 1e6:.3g}"
        for core, count in facts["instructions_by_core"].items()
        if core != "m4"
    )
    lines = {
        "size": f"{facts['bytes']:,} bytes",
        "flash": f"about {facts['flash_bytes']:,} bytes, with the code for a Cortex-M4",
        "RAM": f"{facts['ram_bytes']:,} bytes on a 32-bit target, and its stack",
        "speed": f"about {facts['instructions_per_second'] / 1e6:.3g} million Cortex-M4 "
        f"instructions a second of speech; {others}",
        "parameters": f"{facts['parameters']:,}",
        "sample rate": f"{facts['sample_rate']} Hz",
        "features": f"{facts['features']}, {facts['feature_size']} values",
        "encoder": f"{facts['layers']} layers" if facts["layers"] else "none",
        "states": f"{facts['states']:,} on {facts['gaussians']:,} Gaussians, "
        f"scored every {facts['frame_ms']} ms",
        "look-ahead": f"{facts['lookahead_ms']} ms",
        "threshold": f"{facts['threshold']:.3f}",
        "vocabulary": f"{len(words):,}: {', '.join(words[:WORDS_SHOWN])}{more}",
    }
    for name, key in (("intents", "intents"), ("open lists", "open_lists")):
        lines[name] = ", ".join(facts[key])  # an empty line is not printed
    lines["also holds"] = ", ".join(facts["vocabularies"][1:])
    for name, value in lines.items():
        for line in textwrap.wrap(
            value, 100, initial_indent=f"{name:<13}", subsequent_indent=" " * 13
        ):
            print(line)
    sections = [
        (name, size, 100 * size / facts["bytes"]) for name, size in facts["sections"].items()
    ]
    print_table(("section", "bytes", "%"), sections)
