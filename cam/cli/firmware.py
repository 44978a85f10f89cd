"""`cam firmware`: C sources that run a model on a microcontroller."""

from pathlib import Path

from cam.cli.options import Parser
from cam.pretrained import blob_path
from cam.reference.base.container import MAX_BLOB_BYTES
from cam.targets.firmware import write_firmware
from cam.targets.firmware.packages import BOARDS, PLAIN
from cam.targets.firmware.rendering import DEFAULT_NAME


def main(argv: list[str]) -> int:
    """Runs the command, and returns its exit status."""
    args = _parser().parse(argv)
    package = BOARDS[args.board] if args.board else PLAIN
    written = write_firmware(
        _read(args.model),
        args.folder,
        args.model,
        package=package,
        name=args.name,
        also={other: _read(other) for other in args.also},
        in_ram=args.in_ram,
        overwrite=args.overwrite,
    )

    print(
        f"Wrote {args.folder}: a model of {len(written.model.blob):,} bytes, decoded in "
        f"{written.model.needs.ram_bytes_32:,} bytes of RAM."
    )
    if args.in_ram:
        print("The model is copied to RAM at start-up, where it takes its size again.")
    if written.others:
        headers = ", ".join(f"{model.name}_model.h" for model in (written.model, *written.others))
        print(f"Its runtime serves {headers}.")
    elif args.name != DEFAULT_NAME:
        print(f"Include {args.name}_model.h. Write the firmware's other models into this folder.")
    for path in written.kept:
        print(f"Kept {path}, which was edited.")
    print(package.first_step)
    return 0


def _parser() -> Parser:
    parser = Parser(
        "firmware",
        "Write the C runtime, the model as an array, build files and examples into a folder.\n"
        "Methods that the model does not use are switched off, and cost no code.",
        "commands.cam CamSpeech --for arduino",
    )
    parser.add_model()
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if it does not exist")
    parser.add_argument(
        "--for",
        dest="board",
        choices=list(BOARDS),
        help="write that ecosystem's kind of package; default: C files and a CMake file",
    )
    parser.add_argument(
        "--name",
        default=DEFAULT_NAME,
        help="call the model NAME_model, so that several can be written into one folder",
    )
    parser.add_argument(
        "--also",
        action="append",
        default=[],
        metavar="OTHER.cam",
        help="keep the methods and the RAM to load this model too; may be repeated",
    )
    parser.add_argument(
        "--in-ram",
        action="store_true",
        help="run the model from RAM, which is faster on chips with external flash (ESP32, Pico)",
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="replace files even if they were edited"
    )
    return parser


def _read(model: str) -> bytes:
    with blob_path(model).open("rb") as file:
        return file.read(MAX_BLOB_BYTES + 1)
