"""`cam web`: a static page that runs a model in the browser."""

from pathlib import Path

from cam.cli.options import Parser
from cam.recognizer import read_blob
from cam.targets.web import write_site


def main(argv: list[str]) -> int:
    """Write the page and the JavaScript module, and say how to open them."""
    parser = Parser(
        "web",
        "Write a page that listens with the model, and a JavaScript module for browsers and Node.\n"
        "The runtime is compiled to WebAssembly. No audio leaves the page, and it loads nothing.",
        "commands.cam site/",
    )
    parser.add_model()
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if it does not exist")
    parser.add_argument("--title", default="", help="the page's heading; default: the model's name")
    parser.add_argument(
        "--overwrite", action="store_true", help="replace files even if they were edited"
    )
    args = parser.parse(argv)

    blob = read_blob(args.model)
    write_site(blob, args.folder, args.model, title=args.title, overwrite=args.overwrite)
    print(
        f"Wrote {args.folder / 'index.html'}: open it in a browser, or put it on any web server.\n"
        "For a program of your own, import cam.mjs; cam.d.mts documents it."
    )
    return 0
