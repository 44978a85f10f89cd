"""`cam spell`: the phones of a name, for a device to add to an open list."""

from pathlib import Path

from cam.cli.options import Parser
from cam.messages import tab_separated
from cam.recognizer import read_blob
from cam.vocabulary.names import spell_name
from cam.vocabulary.source import Source


def main(argv: list[str]) -> int:
    """Prints a line for each text."""
    args = _parser().parse(argv)
    source = Source(read_blob(Path(args.model)), args.model)
    spelled = [spell_name(source, text, args.lexicon, args.language) for text in args.text]
    for text, phones in zip(args.text, spelled, strict=True):
        print(tab_separated([text, phones]))
    return 0


def _parser() -> Parser:
    parser = Parser(
        "spell",
        "Print each text, a tab, and its phones as cam_names_add takes them on a device.",
        'lamps.cam "reading lamp" "desk lamp"',
    )
    parser.add_model()
    parser.add_argument("text", metavar="TEXT", nargs="+", help="a name; quote one with spaces")
    parser.add_argument("--lexicon", type=Path, metavar="FILE", help="pronunciations of your own")
    parser.add_argument("--language", metavar="CODE", help="for espeak-ng; default: the model's")
    return parser
