"""Rhino's contexts: [a, b] is a choice, (a, b) is optional, $type:name a slot and @name a macro."""

import re
from string import ascii_lowercase

from cam.errors import CamError
from cam.language.intents import numbers
from cam.language.intents.document import Keys, Text, Value, items_of, keys_of, text_of
from cam.language.intents.reading import Reading, at_line
from cam.language.intents.tree import NEVER, Node, choice, optional, sequence, word
from cam.language.intents.values import slot_of_values

_TOKEN = re.compile(
    r"(?P<mark>[()\[\],])|@(?P<macro>[\w.-]+)"
    r"|\$(?P<type>[-\w.%]+(?:,[0-9.]+(?=:))?)(?::(?P<slot>[\w-]+))?"
    r"|(?P<words>[^()\[\],@$]+)|(?P<stray>.)"
)
_CLOSERS = {"(": ")", "[": "]"}
_OTHER_FORMATS_MARKS = re.compile(r"[|{}<>]")
_BUILT_IN_RANGES = {
    "pv.SingleDigitInteger": "0..9",
    "pv.TwoDigitInteger": "0..99",
    "pv.SingleDigitOrdinal": "1st..9th",
    "pv.TwoDigitOrdinal": "1st..99th",
    "pv.Percent": "0%..100%",
}


def rhino_tree(context: Keys, reading: Reading) -> Node:
    """Returns the intents of the mapping that stands under `context:`."""
    reader = _Reader(context, reading)
    intents = keys_of(context.get("expressions"), "a name for each intent")
    return choice(
        reading.intent(name, reader.any_of(expressions)) for name, expressions in intents.items()
    )


class _Reader:
    def __init__(self, context: Keys, reading: Reading) -> None:
        self._reading = reading
        self._types = keys_of(context.get("slots"), "a name for each type of slot")
        self._macros = keys_of(context.get("macros"), "a name for each macro")
        self._expanded: dict[str, Node | None] = {}  # None while a macro is being read.

    def any_of(self, expressions: Value) -> Node:
        """Returns a choice between the expressions of a list."""
        texts = (text_of(item, "an expression") for item in items_of(expressions))
        return choice(map(self._expression, texts))

    def _expression(self, text: Text) -> Node:
        with at_line(text.place):
            if mark := _OTHER_FORMATS_MARKS.search(text):
                raise CamError(
                    f"{mark[0]} has no meaning in Rhino's format, where [a, b] is a choice and "
                    "(a) is optional"
                )
            tokens = list(_TOKEN.finditer(text))[::-1]
            return choice(self._options(tokens, None, text.place))

    def _options(self, tokens: list[re.Match], closer: str | None, place: str) -> list[Node]:
        """Takes tokens from the end of the list, up to a closing bracket."""
        runs: list[list[Node]] = [[]]
        while tokens and tokens[-1]["mark"] not in _CLOSERS.values():
            token = tokens.pop()
            if token["mark"] != ",":
                runs[-1].append(self._item(token, tokens, place))
            elif closer:  # Outside brackets, a comma is only punctuation.
                runs.append([])
        if (tokens.pop()["mark"] if tokens else None) != closer:
            raise CamError("the brackets do not match")
        return [sequence(*run) for run in runs]

    def _item(self, token: re.Match, tokens: list[re.Match], place: str) -> Node:
        if token["mark"]:
            inner = choice(self._options(tokens, _CLOSERS[token["mark"]], place))
            return optional(inner) if token["mark"] == "(" else inner
        if token["macro"]:
            return self._macro(token["macro"])
        if token["type"]:
            return self._slot(token["type"], token["slot"] or token["type"], place)
        if token["stray"]:
            raise CamError(f"a name must follow {token['stray']}")
        return self._reading.words(token["words"], place)

    def _macro(self, name: str) -> Node:
        if name not in self._macros:
            raise CamError(f"unknown macro @{name}; define it under `macros:`")
        if name not in self._expanded:
            self._expanded[name] = None
            self._expanded[name] = self.any_of(self._macros[name])
        if (expanded := self._expanded[name]) is None:
            raise CamError(f"the macro @{name} refers to itself")
        return expanded

    def _slot(self, kind: str, slot: str, place: str) -> Node:
        reading = self._reading
        if kind in self._types or kind in reading.opened:
            texts = [text_of(item, "a phrase") for item in items_of(self._types.get(kind))]
            values = [(reading.words(text, text.place), str(text)) for text in texts]
            if kind in reading.opened:
                return reading.open_slot(slot, kind, reading.opened[kind], values, place)
            return slot_of_values(slot, values)
        if found := numbers.parse_range(_BUILT_IN_RANGES.get(kind, kind)):
            return numbers.number_slot(slot, found, reading.language)
        if kind in ("pv.Alphabetic", "pv.Alphanumeric"):
            return slot_of_values(slot, self._characters(with_digits=kind == "pv.Alphanumeric"))
        if not kind.startswith("pv."):
            raise CamError(f"unknown type of slot ${kind}; list its phrases under `slots:`")
        reading.leave_out(f"${kind}, which is not built in", place)
        return NEVER

    def _characters(self, with_digits: bool) -> list[tuple[Node, str]]:
        """A letter is written with a full stop, so that "a." is never said as the article."""
        letters = [(word(f"{letter}."), letter) for letter in ascii_lowercase]
        language = self._reading.language
        digits = [(numbers.digit_words(d, language), str(d)) for d in range(10)]
        return letters + digits * with_digits
