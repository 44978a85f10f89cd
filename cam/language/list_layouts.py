"""Finding the commands in a list's file: JSON, a table, or a command a line."""

import ast
import csv
import json
import re
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from cam.errors import CamError

MAX_LINE_CHARACTERS = 5000

# What a column or a key of commands may be called, the surest first.
_NAMES = (
    *("command", "phrase", "keyphrase", "keyword", "sentence", "utterance", "wake word", "text"),
    *("transcript", "word", "phrase list", "word list", "vocabulary", "grammar", "label", "name"),
)
_SURE_HEADINGS = ("commands", "phrases", "keyphrases", "keywords", "voice commands")
_TABLE_SUFFIXES = (".csv", ".tsv")

_COMMENT = re.compile(r"^\s*(#(?!\d+[.):]?\s*$)|//|;;|; ).*|\s(#+\s+\S|#[^\s\d]|//\s).*")
_RULE = re.compile(r"[\s|:]*[-=_*~`]{3,}[\s|:\-=_*~`]*\w*|sep=.")  # also a fence, and Excel's hint
_SECTION = re.compile(r"\[[^\[\]]+\]")
_JSON_START = re.compile(r"\s*[\[{]\s*[\"'\[{]")
_NUMBER = re.compile(r"#?[-+]?\d*[.,]?\d+([eE][-+]?\d+)?[.)%]?")
_LIST_MARK = re.compile(r"[^\w\s]|o|\(?[a-zA-Z][.)]")  # a word processor puts a tab after it
_BEFORE_PIECES = re.compile(r"^\s*\d+[\s,;]+(?=▁)")  # the id before SentencePiece's tokens
PHONE_CODE = re.compile(r"[a-z][A-Z]|[A-Z]{2}[a-z]")  # ESP-SR writes "stop" as STnP
_THOUSANDS = re.compile(r"(?<=\s\d),(?=\d{3}\b)|(?<=\s\d\d),(?=\d{3}\b)")


class Item(NamedTuple):
    """One command's text as the file has it."""

    line: int
    text: str


class _Row(NamedTuple):
    line: int
    cells: list[str]


def list_items(path: Path, lines: list[str]) -> tuple[list[Item], list[str]]:
    """Return the commands of a file's lines, and notes on what was passed over."""
    notes: list[str] = []
    bare = ["" if line.lstrip().startswith(("#", "//", "```")) else line for line in lines]
    if _JSON_START.match("\n".join(bare)):
        return _checked(path, _json_items(path, bare)), notes
    _checked(path, [Item(number, line) for number, line in enumerate(lines, 1)])
    numbered = (Item(n, _COMMENT.sub("", line).rstrip()) for n, line in enumerate(lines, 1))
    items = [item for item in numbered if item.text.strip() and not _RULE.fullmatch(item.text)]
    if items and items[0].text.split() == ["<eps>", "0"]:  # Kaldi's words.txt
        return [Item(line, text.split()[0]) for line, text in items], notes
    if any("▁" in item.text for item in items) and not _has_named_column(path, items):
        return [
            Item(line, _BEFORE_PIECES.sub("", text).replace(",", " ")) for line, text in items
        ], notes
    for delimiter in "|\t;,":
        if (found := _table_items(path, items, delimiter, notes)) is not None:
            return found, notes
    return _without_headings(path, items, notes), notes


def _checked(path: Path, items: list[Item]) -> list[Item]:
    """Refuse a text so long that the patterns here would be slow on it."""
    for line, text in items:
        if len(text) > MAX_LINE_CHARACTERS:
            raise CamError(
                f"{path}, line {line}: past the limit of {MAX_LINE_CHARACTERS:,} characters a line"
            )
    return items


def _name_rank(cell: str) -> int | None:
    """How surely a heading names the commands: 0 is surest, and None not at all."""
    name = re.sub(r"[\W_]+", " ", cell.lower()).strip().removesuffix("s")
    name = name.removeprefix("voice ").removesuffix(" text").removesuffix(" string")
    return _NAMES.index(name) if name in _NAMES else None


def _json_items(path: Path, lines: list[str]) -> list[Item]:
    texts = _json_texts(_parse_json(path, lines))
    if texts is None:
        raise CamError(f'{path}: expected a JSON list of commands, as in ["stop", "go left"]')
    items, line = [], 0
    for text in texts:  # the parser keeps no line numbers, so look for each text further on
        line = next((n for n in range(line, min(line + 20, len(lines))) if text in lines[n]), line)
        items.append(Item(line + 1, text))
    return items


def _parse_json(path: Path, lines: list[str]) -> Any:
    """Take JSON, a list as Python prints it, or a JSON value on each line."""
    text = "\n".join(lines)
    try:
        return json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        for other in (text.strip(), f"[{','.join(filter(str.strip, lines))}]"):
            for parse in (json.loads, ast.literal_eval):
                try:
                    return parse(other)
                except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
                    continue
        line, cause = getattr(error, "lineno", 1), getattr(error, "msg", "nested too deeply")
        raise CamError(f"{path}, line {line}: not valid JSON: {cause}") from None


def _json_texts(value: Any) -> list[str] | None:
    """The commands in a JSON value, or None if it is unclear which of its texts they are."""
    if isinstance(value, str) or type(value) is int:
        return [str(value)]
    if isinstance(value, dict):
        ranks = {key: rank for key in value if (rank := _name_rank(str(key))) is not None}
        if all(type(inner) in (int, float) for inner in value.values()):  # commands with ids
            return list(map(str, value))
        if ranks:
            return _json_texts(value[min(ranks, key=ranks.__getitem__)])
        numbered = all(str(key).isdigit() for key in value)
        if not numbered and not all(isinstance(inner, list | dict) for inner in value.values()):
            return None
        value = list(value.values())
    if not isinstance(value, list | tuple):
        return None
    parts = [_json_texts(inner) for inner in value]
    return None if None in parts else [text for part in parts for text in part or ()]


def _table_items(
    path: Path, items: list[Item], delimiter: str, notes: list[str]
) -> list[Item] | None:
    """The commands' column, or None if the lines are no table with this delimiter."""
    rows = _rows(path, items, delimiter)
    if not any(len(row.cells) > 1 for row in rows):
        return None
    if delimiter == "|" and not all(i.text.startswith("|") for i in items if "|" in i.text):
        return None
    if (named := _named_column(rows)) is not None:
        return named
    rows = [row for row in rows if any(row.cells)]
    if len(rows) > 2 and _is_unnamed_header(rows):
        notes.append(f"{path}, line {rows[0].line}: taken as a heading, not a command")
        del rows[0]
    columns = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    filled = [column for column in columns if any(column)]
    worded = [column for column in filled if not all(map(_is_no_command, column))] or filled[-1:]
    is_counted = len(filled) > 1 and all(map(_NUMBER.fullmatch, filled[0]))
    if len(worded) == 1 or is_counted:
        if len(worded) > 1:
            _check_cells_are_not_one_command(path, rows)
            notes.append(f"{path}: the commands are taken from its first column of words")
        cells = [Item(row.line, cell) for row, cell in zip(rows, worded[0], strict=True) if cell]
        return _without_headings(path, cells, notes)
    if delimiter == "\t" and all(sum(not _is_no_command(c) for c in r.cells) < 2 for r in rows):
        return None  # an indented list
    if len(rows) == 1 and len(worded) > 2:
        notes.append(f"{path}: its one line is taken as {len(worded)} commands")
        return [Item(rows[0].line, column[0]) for column in worded]
    tight = re.compile(rf"{re.escape(delimiter)}\S" if delimiter in ",;" else ".")
    wide = {row.line for row in rows if sum(map(bool, row.cells)) > 1}
    for line, text in items:
        if line in wide and tight.search(_THOUSANDS.sub("", text)):
            raise CamError(
                f"{path}, line {line}: has several columns, and it is unclear which holds the "
                "commands; head that one `command`, or write one command on each line"
            )
    return None  # commas as in prose


def _has_named_column(path: Path, items: list[Item]) -> bool:
    return any(_named_column(_rows(path, items, delimiter)) for delimiter in "\t;,")


def _check_cells_are_not_one_command(path: Path, rows: list[_Row]) -> None:
    """With a word in each cell, taking one column could keep only the start of each command."""
    cells = [cell for row in rows for cell in row.cells if not _is_no_command(cell)]
    if not any(" " in cell or PHONE_CODE.search(cell) for cell in cells):
        line = next(row.line for row in rows if sum(not _is_no_command(c) for c in row.cells) > 1)
        raise CamError(
            f"{path}, line {line}: has a word in each of several columns, and it is unclear which "
            "are the command; head its column `command`, or write each command with spaces"
        )


def _rows(path: Path, items: list[Item], delimiter: str) -> list[_Row]:
    rows = []
    for line, text in items:
        try:
            cells = next(
                csv.reader([_THOUSANDS.sub("\0", text)], delimiter=delimiter, skipinitialspace=True)
            )
        except csv.Error as error:
            raise CamError(f"{path}, line {line}: cannot be read as a list: {error}") from None
        rows.append(_Row(line, [cell.replace("\0", ",").strip() for cell in cells]))
    return rows


def _named_column(rows: list[_Row]) -> list[Item] | None:
    """The cells under a heading such as `command`, in the first row that has several cells."""
    wide = (i for i, row in enumerate(rows) if sum(map(bool, row.cells)) > 1)
    start = next(wide, 0)
    header = rows[start].cells
    ranks = {i: rank for i, cell in enumerate(header) if (rank := _name_rank(cell)) is not None}
    if not ranks or sum(map(bool, header)) < 2 or any(map(_NUMBER.fullmatch, header)):
        return None
    column, body = min(ranks, key=ranks.__getitem__), rows[start + 1 :]
    if header[0].lower() != "id" and not any(len(row.cells) > 1 for row in body):
        return None
    cells = (Item(row.line, "".join(row.cells[column : column + 1])) for row in body)
    return [cell for cell in cells if cell.text and cell.text != header[column]]


def _is_unnamed_header(rows: list[_Row]) -> bool:
    """Whether the first row has a word above a column of numbers."""
    first, *rest = (row.cells for row in rows)
    below = zip_longest(*rest, fillvalue="")
    return any(
        not _NUMBER.fullmatch(heading) and all(map(_NUMBER.fullmatch, column))
        for heading, column in zip(first, below, strict=False)
    )


def _is_no_command(cell: str) -> bool:
    return not cell or bool(_NUMBER.fullmatch(cell) or _LIST_MARK.fullmatch(cell))


def _without_headings(path: Path, items: list[Item], notes: list[str]) -> list[Item]:
    """Leave out a column's name, lines such as "Lights:", and an INI file's [sections]."""
    kept: list[Item] = []
    headings: list[Item] = []
    for item in items:
        text, is_first, is_last = item.text.strip(), item is items[0], item is items[-1]
        names_column = is_first and (
            text.lower() in _SURE_HEADINGS
            or (path.suffix.lower() in _TABLE_SUFFIXES and _name_rank(text) is not None)
        )
        is_heading = names_column or text.endswith(":") or _SECTION.fullmatch(text)
        (headings if is_heading and not is_last else kept).append(item)
    if headings:
        line, text = headings[0]
        others = f", like {len(headings) - 1} more" if len(headings) > 1 else ""
        notes.append(f"{path}, line {line}: {text.strip()[:40]!r} is taken as a heading{others}")
    return kept
