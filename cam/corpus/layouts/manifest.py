"""Lists of recordings: CSV as people and spreadsheets save it, Common Voice's TSV, and JSON."""

import csv
import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from cam.audio.formats import AUDIO_SUFFIXES
from cam.corpus.layouts.columns import (
    Row,
    find_columns,
    plain_name,
    utterances_of,
    warn_of_unused_times,
)
from cam.corpus.layouts.json_lines import JSON_SUFFIXES, Item, read_items
from cam.corpus.paths import Locator
from cam.corpus.transcripts import normalised, without_prose_marks
from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.language.textfile import read_lines

_DELIMITERS = ",;\t|"
_TITLE_LINES = 30  # how far down the header may stand
_SUM_LABELS = ("total", "totals", "grandtotal", "sum")
_HEAD_BYTES = 1 << 16  # that hold the header
_LABEL_MARK = "="  # before the name of a label's column, which no known column has
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class _Table:
    delimiter: str
    header: list[str]
    columns: dict[str, int]
    first_line: int  # index of the first line of data
    has_quoted_header: bool = False

    @property
    def common_voice(self) -> bool:
        """Whether it has Common Voice's columns. Its clips are then in a folder of their own."""
        return {"clientid", "sentence"} <= set(self.header)

    @property
    def has_bare_quotes(self) -> bool:
        """Whether quotation marks are text, as in Common Voice until a spreadsheet saves it."""
        return self.common_voice and self.delimiter == "\t" and not self.has_quoted_header


def read_manifest(path: Path, language: str | None = None) -> list[Utterance]:
    """Read `path,text,speaker` rows, and normalise their transcripts."""
    return normalised(read_table(path), language)


def read_table(path: Path) -> list[Utterance]:
    """Read `path,text,speaker` rows. Paths are relative to the file; the speaker is optional."""
    lines = read_lines(path)
    table = _find_header(lines, path) or _without_header(lines, path)
    rows = list(_rows(lines, table, path))
    if not rows:
        raise CamError(f"{path}: no recordings are listed under the header")
    warn_of_unused_times(table.header, path)
    bases = [path.parent / "clips", path.parent] if table.common_voice else [path.parent]
    return utterances_of(rows, Locator(bases), path)


def read_json_rows(path: Path, items: list[Item]) -> list[Utterance]:
    """Read objects whose keys are a manifest's columns, as NeMo and Hugging Face write them."""
    rows = []
    for number, item in enumerate(items, start=1):
        values = ["" if value is None else str(value).strip() for value in item.values()]
        columns = find_columns(list(map(plain_name, item)))
        if not columns:
            raise CamError(f"{path}, entry {number}: it lacks a path or a text")
        rows.append((f"{path}, entry {number}", {name: values[i] for name, i in columns.items()}))
    warn_of_unused_times(list(map(plain_name, items[0])), path)
    return utterances_of(rows, Locator.for_recipe(path), path)


def read_with_labels(
    path: Path, labels: Collection[str]
) -> tuple[list[tuple[Utterance, str, dict[str, str]]], bool]:
    """Read a table or JSON that has some columns with these plain names, or else give no rows.

    Each utterance comes with its place and its labels. The flag says whether it has transcripts.
    """
    is_json = path.name.lower().endswith(JSON_SUFFIXES)
    rows = _labelled_objects(path, labels) if is_json else _labelled_lines(path, labels)
    if not rows:
        return [], False
    known = [(where, {"text": ""} | cells) for where, cells in rows]
    locator = Locator.for_recipe(path) if is_json else Locator([path.parent])
    utterances = normalised(utterances_of(known, locator, path), None)
    found = [
        (utterance, where, {name[1:]: cells[name] for name in cells if name[0] == _LABEL_MARK})
        for utterance, (where, cells) in zip(utterances, rows, strict=True)
    ]
    return found, any("text" in cells for _, cells in rows)


def _labelled_columns(header: list[str], labels: Collection[str]) -> dict[str, int]:
    """A label wins over a known column of its name, so that a slot may be called "duration"."""
    own = {_LABEL_MARK + name: i for i, name in enumerate(header) if name in labels}
    others = [*("" if name in labels else name for name in header), "wrd"]  # the last of texts
    known = {name: i for name, i in find_columns(others).items() if i < len(header)}
    return known | own if known and own else {}


def _labelled_lines(path: Path, labels: Collection[str]) -> list[Row]:
    lines = read_lines(path)
    for index, line in enumerate(lines[:_TITLE_LINES]):
        for delimiter in _DELIMITERS:
            header = [plain_name(cell) for cell in line.split(delimiter)]
            if columns := _labelled_columns(header, labels):
                blank = {name: "" for name in columns if name[0] == _LABEL_MARK}
                rows = _rows(lines, _Table(delimiter, header, columns, index + 1), path)
                return [(where, blank | cells) for where, cells in rows]
    return []


def _labelled_objects(path: Path, labels: Collection[str]) -> list[Row]:
    items = read_items(path)
    keys = list(dict.fromkeys(key for item in items for key in item))
    columns = _labelled_columns(list(map(plain_name, keys)), labels)

    def cell(value: object) -> str:
        return value if isinstance(value, str) else "" if value is None else json.dumps(value)

    return [
        (f"{path}, entry {number}", {name: cell(item.get(keys[i])) for name, i in columns.items()})
        for number, item in enumerate(items if columns else [], start=1)
    ]


def are_rows(items: list[Item]) -> bool:
    """Whether these objects have the keys of a path and a text."""
    return bool(items and find_columns(list(map(plain_name, items[0]))))


def is_manifest(path: Path) -> bool:
    """Whether the file exists and starts as a manifest does. The rest of it is not read."""
    name = path.name.lower()
    if not name.endswith(_TABLE_SUFFIXES + JSON_SUFFIXES) or not path.is_file():
        return False
    with path.open("rb") as file:  # without its zeros, UTF-16 shows its Latin letters
        head = file.read(_HEAD_BYTES).replace(b"\0", b"").decode("ascii", errors="ignore")
    if not name.endswith(JSON_SUFFIXES):
        return _find_header(head.splitlines(), path) is not None
    try:
        first, _ = json.JSONDecoder().raw_decode(head.lstrip("[ \t\r\n"))
    except (json.JSONDecodeError, RecursionError):
        return False
    return isinstance(first, dict) and are_rows([first])


def _find_header(lines: list[str], path: Path) -> _Table | None:
    for index, line in enumerate(lines[:_TITLE_LINES]):
        for delimiter in _DELIMITERS:
            header = [plain_name(cell) for cell in line.split(delimiter)]
            if columns := find_columns(header):
                for name in (header[column] for column in columns.values()):
                    if header.count(name) > 1:
                        raise CamError(f"{path}, line {index + 1}: two columns are named {name!r}")
                return _Table(delimiter, header, columns, index + 1, line.startswith('"'))
    return None


def _without_header(lines: list[str], path: Path) -> _Table:
    """Take rows that start with an audio file as path, text and perhaps speaker."""
    first = next((line.strip() for line in lines if line.strip()), None)
    if first is None:
        raise CamError(f"{path}: the file is empty")
    for delimiter in _DELIMITERS:
        cells = next(csv.reader([first[:4096]], delimiter=delimiter))
        if len(cells) in (2, 3) and cells[0].strip().lower().endswith(AUDIO_SUFFIXES):
            header = ["path", "text", "speaker"][: len(cells)]
            return _Table(delimiter, header, find_columns(header), 0)
    raise CamError(f"{path}: no header names a path and a text column; it starts {first[:60]!r}")


def _rows(lines: list[str], table: _Table, path: Path) -> Iterator[Row]:
    """Each row of data by column, with its place for messages."""
    reader = csv.reader(
        (f"{line}\n" for line in lines[table.first_line :]),
        delimiter=table.delimiter,
        skipinitialspace=True,
        quoting=csv.QUOTE_NONE if table.has_bare_quotes else csv.QUOTE_MINIMAL,
    )
    where = f"{path}, line {table.first_line + 1}"
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if _holds_data(cells, table):
                yield where, _by_column(cells, table, where)
            where = f"{path}, line {table.first_line + reader.line_num + 1}"
    except csv.Error as error:
        raise CamError(
            f"{where}: a cell is too long, or its quotation mark never closes"
        ) from error


def _holds_data(cells: list[str], table: _Table) -> bool:
    """False for an empty row, a comment, a row of sums, or the header again in joined files."""
    if not any(cells):
        return False
    if cells[0].startswith("#") and not cells[0].lower().endswith(AUDIO_SUFFIXES):
        return False
    if plain_name(cells[0]) in _SUM_LABELS and not any(map(str.isalpha, "".join(cells[1:]))):
        return False
    return not all(
        plain_name(cell) == name for cell, name in zip(cells, table.header, strict=False)
    )


def _by_column(cells: list[str], table: _Table, where: str) -> dict[str, str]:
    later_lines = "".join(cell.partition("\n")[2] for cell in cells).lower()
    if later_lines and any(suffix in later_lines for suffix in AUDIO_SUFFIXES):
        raise CamError(f"{where}: a quotation mark opens here and swallows the rows below")
    if any(cells[len(table.header) :]):
        raise CamError(
            f"{where}: {len(cells)} cells for {len(table.header)} columns; "
            f"put quotation marks around text that holds {table.delimiter!r}"
        )
    row = {column: cells[index] for column, index in table.columns.items() if index < len(cells)}
    if table.common_voice and "text" in row:
        row["text"] = without_prose_marks(row["text"])
    return row
