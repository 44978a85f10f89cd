"""Slots that hold a value which a template states: a text, a number, a truth or a list."""

import json
import math
from collections.abc import Iterable
from decimal import Decimal
from itertools import groupby
from typing import Any

from cam.language.intents.tree import EMPTY, Field, Kind, Node, SlotType, choice, node

MAX_DECIMALS = 6
MAX_NUMBER = (1 << 31) - 1  # A slot's number is an int32_t.


def in_decimals(number: float) -> tuple[int, int]:
    """Returns 2.5 as (25, 1): a whole number, and the decimals that it counts in."""
    exact = round(Decimal(repr(number)), MAX_DECIMALS).normalize()
    decimals = max(-int(exact.as_tuple().exponent), 0)
    return int(exact.scaleb(decimals)), decimals


def slot_of_values(name: str, values: Iterable[tuple[Node, Any]]) -> Node:
    """Returns a choice of ways to speak, each of which puts its value into the slot."""
    typed = (_typed(name, said, value) for said, value in values)
    return choice(
        node(Kind.SLOT, field, choice(option for _, option in run))
        for field, run in groupby(typed, key=lambda pair: pair[0])
    )


def fixed_slot(name: str, value: Any) -> Node:
    """Returns a slot that is filled with nothing said."""
    return slot_of_values(name, [(EMPTY, value)])


def _typed(name: str, said: Node, value: Any) -> tuple[Field, Node]:
    if isinstance(value, bool):
        return Field(name, SlotType.BOOLEAN), node(Kind.ADD, int(value), said)
    if isinstance(value, int | float) and abs(value) <= MAX_NUMBER and math.isfinite(value):
        number, decimals = in_decimals(value)
        if abs(number) <= MAX_NUMBER:
            return Field(name, SlotType.NUMBER, decimals), node(Kind.ADD, number, said)
    if isinstance(value, str):
        return Field(name, SlotType.TEXT), node(Kind.TEXT, (name, str(value)), said)
    text = json.dumps(value, ensure_ascii=False, default=str)
    return Field(name, SlotType.JSON), node(Kind.TEXT, (name, text), said)
