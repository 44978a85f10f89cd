"""Reading YAML or JSON so that each text remembers its file and line, and how it was written.

To YAML, a bare `yes` is a truth and `007` a number. In a template they are words, so every scalar
is kept as its text, and `typed` gives what YAML makes of it.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import yaml

from cam.errors import CamError
from cam.language.textfile import read_lines

MAX_CHARACTERS = 8 << 20
MAX_ITEMS = 500_000  # Texts, lists and mappings, with an alias counted at its full size.
_MAX_DEPTH = 50
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_RESOLVER = yaml.resolver.Resolver()
_TYPED_TAGS = tuple(f"tag:yaml.org,2002:{name}" for name in ("bool", "int", "float", "null"))
_QUOTING_HINT = "put a template in quotation marks if it starts with a bracket or holds a colon"


class Text(str):
    """A scalar as it was written."""

    place: str
    is_bare: bool  # It has no quotation marks.


class Items(list):
    """A list."""

    place: str


class Keys(dict):
    """A mapping, whose keys are texts."""

    place: str


Value = Text | Items | Keys


def read_document(path: Path) -> Keys:
    """Returns a file's top mapping. Several documents in one file are merged."""
    lines = read_lines(path)
    text = "\n".join("" if line.startswith("```") else line for line in lines)  # Markdown's fences.
    if len(text) > MAX_CHARACTERS:
        raise CamError(f"{path}: past the limit of {MAX_CHARACTERS >> 20} MB for templates")
    whole = placed(Keys(), str(path))
    try:
        for document in _Builder(path, text.replace("\u00a0", " ")).documents():
            merge(whole, keys_of(document, "templates with `intents:` or `context:` at the top"))
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line + 1 if mark else 1
        hint = "indent with spaces, not tabs" if "\t" in _line(text, line) else _QUOTING_HINT
        raise CamError(f"{path}, line {line}: not valid YAML: {error.problem}; {hint}") from None
    except yaml.YAMLError as error:
        raise CamError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    return whole


def placed(value: Any, place: str) -> Any:
    """Gives a text, a list or a mapping its place, and returns it."""
    value.place = place
    return value


def fail(at: Value, message: str) -> NoReturn:
    """Refuses the file, naming the line of a value."""
    raise CamError(f"{at.place}: {message}")


def is_blank(value: Value | None) -> bool:
    """Whether a key is absent, or has nothing after it."""
    return value is None or (isinstance(value, Text) and typed(value) is None)


def keys_of(value: Value | None, wanted: str) -> Keys:
    """Returns a value that must be a mapping. A blank one is empty."""
    if value is None or is_blank(value):
        return placed(Keys(), "" if value is None else value.place)
    return value if isinstance(value, Keys) else fail(value, f"expected {wanted}")


def items_of(value: Value | None) -> list[Value]:
    """Returns a list's items. Anything else is a list of itself, and a blank is an empty one."""
    if value is None or is_blank(value):
        return []
    return value if isinstance(value, Items) else [value]


def text_of(value: Value, wanted: str) -> Text:
    """Returns a value that must be a text."""
    return value if isinstance(value, Text) else fail(value, f"expected {wanted}; {_QUOTING_HINT}")


def number_of(value: Value, wanted: str) -> float:
    """Returns a value that must be a number."""
    try:
        if abs(number := float(text_of(value, wanted))) < float("inf"):
            return number
    except ValueError:
        pass
    fail(value, f"expected {wanted}, but found {str(value)[:40]!r}")


def typed(value: Value | None) -> Any:
    """Returns plain data, with the types that YAML gives it."""
    if isinstance(value, Keys):
        return {str(key): typed(inner) for key, inner in value.items()}
    if isinstance(value, Items):
        return list(map(typed, value))
    if value is None:
        return None
    if value.is_bare and _RESOLVER.resolve(yaml.ScalarNode, value, (True, False)) in _TYPED_TAGS:
        try:
            return yaml.safe_load(str(value))
        except ValueError:  # An integer of thousands of digits stays a text.
            pass
    return str(value)


def merge(base: Keys, other: Keys) -> None:
    """Adds `other` as hassil merges files: mappings and lists are joined, and a text replaced."""
    for key, value in other.items():
        old = base.get(key)
        if isinstance(old, Keys) and isinstance(value, Keys):
            base[key] = placed(Keys(old), old.place)  # An alias may share the old one.
            merge(base[key], value)
        elif isinstance(old, Items) and isinstance(value, Items):
            base[key] = placed(Items(old + value), old.place)
        elif old is None or not is_blank(value):
            base[key] = value


def _line(text: str, number: int) -> str:
    return "".join(text.split("\n")[number - 1 : number])


class _Builder:
    """Builds values from the parser's events, within limits of size and depth."""

    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._events = yaml.parse(text, _LOADER)
        self._anchors: dict[str, tuple[Value, int]] = {}  # With each one's number of items.
        self._items = 0

    def documents(self) -> Iterator[Value]:
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                yield self._value(event, 0)

    def _value(self, event: Any, depth: int) -> Value:
        place, before = f"{self._path}, line {event.start_mark.line + 1}", self._items
        if depth > _MAX_DEPTH or self._items > MAX_ITEMS:
            raise CamError(f"{place}: past the limit of {MAX_ITEMS:,} items, {_MAX_DEPTH} deep")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise CamError(f"{place}: unknown alias *{event.anchor}; {_QUOTING_HINT}")
            value, items = self._anchors[event.anchor]
            self._items += items
            return value
        self._items += 1
        if isinstance(event, yaml.ScalarEvent):
            value = Text(event.value)
            value.is_bare = event.implicit[0]
        else:
            inner = list(self._inside(depth + 1))
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = Items(inner) if is_list else _mapping(inner)
        value.place = place
        if event.anchor:
            self._anchors[event.anchor] = value, self._items - before
        return value

    def _inside(self, depth: int) -> Iterator[Value]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield self._value(event, depth)


def _mapping(keys_and_values: list[Value]) -> Keys:
    """A key that stands twice is merged, so that nothing which the user wrote is lost."""
    mapping, inherited = Keys(), dict[str, Value]()
    for key, value in zip(keys_and_values[::2], keys_and_values[1::2], strict=True):
        if text_of(key, "a name") == "<<":
            for other in reversed(items_of(value)):
                inherited |= keys_of(other, "a mapping after <<")
        else:
            merge(mapping, Keys({key: value}))
    return Keys(inherited | mapping)
