"""Tables of recordings."""

import csv
from pathlib import Path

from cam.corpus.types import Utterance
from cam.language.lexicon import normalise_text
from cam.language.textfile import read_lines


def read_manifest(path: Path) -> list[Utterance]:
    return [
        Utterance(
            path.absolute().parent / (row.get("path") or row["file"]),
            normalise_text(row.get("text") or row["class"]),
            row.get("speaker", ""),
        )
        for row in csv.DictReader(read_lines(path))
    ]
