"""Telling the ids and counters on a list's lines from numbers that are meant to be spoken."""

import re
from itertools import pairwise
from pathlib import Path

from cam.errors import CamError
from cam.language.list_layouts import PHONE_CODE, Item

NUMBERING = re.compile(r"^\s*(?:\(?\d+(?:\.\d+)*(?:[.):]\s+|[.)](?=[^\W\d]))|\(?[a-zA-Z]\)\s+)")
_COUNTER = re.compile(r"^\s*(\d+|[a-zA-Z](?=\.))\.?\s+(?:[-–—]\s+)?(?=\S)")
_LAST_NUMBER = re.compile(r"(.*\S)\s+(\d{1,9})")
# What follows a number that counts it: a plural, in English, German or Dutch, or a unit.
_COUNTED = re.compile(
    r"(\w+[^s\W]s|\w{4,}en|minute|hour|second|day|degree|percent|ounce|more|[ap]\.?m|o'clock)\b",
    re.I,
)
_FEWEST_FOR_A_PATTERN = 3  # Lines. Two that begin or end with a number may well be chance.


def without_ids(path: Path, items: list[Item], notes: list[str]) -> list[Item]:
    """Takes off "1 ", "2 " or "a. ", "b. " where they number commands. Several may share one.

    Numbers that seem to be ids, but are not plainly so, are refused.
    """
    _refuse_phone_codes(path, items)
    _refuse_last_ids(path, items)
    marks = [match[1].lower() for item in items if (match := _COUNTER.match(item.text))]
    rests = [_COUNTER.sub("", item.text) for item in items]
    if len(items) < 2 or len(marks) < len(items) or not _mostly_differ(rests):
        return items
    values = [int(mark[:9]) if mark.isdigit() else ord(mark) - ord("a") for mark in marks]
    steps = {later - earlier for earlier, later in pairwise(values)}
    if steps != {1} and 2 * sum(bool(_COUNTED.match(rest)) for rest in rests) >= len(rests):
        return items
    if NUMBERING.match(items[0].text) and marks[0].isdigit():
        return items  # With its full stop, each is taken off as a list's mark.
    if values[0] in (0, 1) and min(steps) >= 0 and (max(steps) <= 1 or len(items) > 2):
        if marks[0].isdigit():
            notes.append(f"{path}: the numbers before the commands are taken as no part of them")
        return [Item(item.line, rest) for item, rest in zip(items, rests, strict=True)]
    if len(items) >= _FEWEST_FOR_A_PATTERN and marks[0].isdigit():
        raise _unclear(path, items[0], "begins")
    return items


def _mostly_differ(texts: list[str]) -> bool:
    """In "1 minute" and "2 minutes", it is the numbers that tell the commands apart."""
    return 2 * len({text.lower().removesuffix("s") for text in texts}) > len(texts) + 1


def _unclear(path: Path, item: Item, side: str) -> CamError:
    return CamError(
        f"{path}, line {item.line}: every line {side} with a number, and it is unclear whether "
        "that is an id or is spoken; take it off, or write it in words"
    )


def _refuse_last_ids(path: Path, items: list[Item]) -> None:
    matches = [match for item in items if (match := _LAST_NUMBER.fullmatch(item.text))]
    if len(matches) == len(items) >= _FEWEST_FOR_A_PATTERN:
        numbers = [int(match[2]) for match in matches]
        counts_up = numbers[0] <= 1 and all(0 <= b - a <= 1 for a, b in pairwise(numbers))
        if counts_up and numbers[-1] > 1 and len({match[1] for match in matches}) == len(items):
            raise _unclear(path, items[0], "ends")


def _refuse_phone_codes(path: Path, items: list[Item]) -> None:
    """ESP-SR's oldest lists hold only its own phones, as "TkN nN jc LiT"."""
    coded = [item for item in items if PHONE_CODE.search(item.text)]
    if (
        len(items) > 1
        and len(coded) == len(items)
        and all(map(_COUNTER.match, (i.text for i in items)))
    ):
        raise CamError(
            f"{path}, line {coded[0].line}: holds another recogniser's phones; write the words"
        )
