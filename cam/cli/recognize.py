"""`cam recognize`: the words in audio files."""

import json
from pathlib import Path

from cam.cli.options import Parser, warn
from cam.corpus.audio import audio_files
from cam.errors import CamError
from cam.recognizer import Recognizer, Result


def main(argv: list[str]) -> int:
    parser = Parser(
        "recognize",
        "Print a line a file: its path, the words and a confidence from 0 to 1, between tabs.\n"
        "The words are empty when the clip is rejected.",
        "commands.cam clip.wav more/*.flac",
    )
    parser.add_model()
    parser.add_argument("audio", metavar="AUDIO", nargs="+", help="files, or folders of them")
    parser.add_argument("--json", action="store_true", help="an object a line, with word times")
    parser.add_decoding()
    args = parser.parse(argv)

    recognizer = Recognizer(args.model, args.engine, args.threshold)
    format_line = _json_line if args.json else _plain_line
    status = 0
    pending = args.audio[::-1]
    while pending:
        path = pending.pop()
        try:
            if inside := _folder_contents(path):
                pending += inside[::-1]
            else:
                print(format_line(path, recognizer.recognize(path)), flush=True)
        except CamError as error:
            warn(str(error))
            status = 1
    return status


def _folder_contents(path: str) -> list[str]:
    try:
        if not Path(path).is_dir():
            return []
    except OSError:
        return []  # reading it will say what is wrong
    if files := audio_files(path):
        return list(map(str, files))
    raise CamError(f"{path}: no audio files in this folder")


def _plain_line(path: str, result: Result) -> str:
    return f"{path}\t{result.text}\t{result.confidence:.3f}"


def _json_line(path: str, result: Result) -> str:
    fields = {
        "path": path,
        "text": result.text,
        "confidence": result.confidence,
        "score": result.score,
        "words": [word._asdict() for word in result.words],
    }
    return json.dumps(fields)
