"""The intents and slots of a JSGF grammar. A public rule is an intent, and a tag names a slot."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from cam.language.intents.numbers import number_slot
from cam.language.intents.reading import MAX_WAYS_OF_A_VALUE, at_line
from cam.language.intents.tree import (
    EMPTY,
    NEVER,
    Field,
    Kind,
    Node,
    SlotType,
    choice,
    node,
    sequence,
    word,
)
from cam.language.intents.values import slot_of_values
from cam.language.jsgf.imports import Grammars, Rule
from cam.language.jsgf.syntax import GrammarFile, Part

_NAMED_VALUE = re.compile(r"([^\W\d][\w.-]*)\s*[=:]\s*(.+)")
_NAME = re.compile(r"([^\W\d][\w.-]*)(?:!\w+)*")  # Rhasspy's converters, such as !int, may follow.
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,8})(\.[0-9]+)?")

_Way = tuple[tuple[str, ...], tuple[Any, ...]]  # Words, and what each piece of them stands for.


class Meanings:
    """Turns the rules of a grammar into a tree of templates."""

    def __init__(
        self, grammars: Grammars, language: str | None, open_rules: dict[str, str]
    ) -> None:
        self._grammars = grammars
        self._language = language
        self._open_rules = open_rules  # The word that stands for each open list, by its rule.
        self._trees: dict[Rule, Node | None] = {}  # None while a rule is being read.
        self._kinds: dict[Rule, frozenset[str]] = {}

    def tree(self) -> Node:
        """Returns a choice of the public rules, each as the intent of its name."""
        root, intents = self._grammars.root, []
        for name, line in root.public.items():
            with at_line(f"{root.path}, line {line}"):
                intents.append(node(Kind.INTENT, name, self._rule(root, Part("rule", line, name))))
        return choice(intents)

    def _tree(self, file: GrammarFile, part: Part, rule: str) -> Node:
        """A value that no tag names goes into the slot that is named after its rule."""
        if part.kind in ("range", "value"):
            return self._slot(file, part, rule)
        if part.kind == "word":
            return word(part.text)
        if part.kind == "rule":
            return self._rule(file, part)
        if part.kind == "tag":
            return self._tagged(file, part, rule)
        inner = [self._tree(file, inner, rule) for inner in part.parts]
        if part.kind == "choice":
            return choice(inner)
        return node(Kind.REPEAT if part.kind == "repeat" else Kind.SEQUENCE, None, *inner)

    def _rule(self, file: GrammarFile, reference: Part) -> Node:
        home, name = rule = self._grammars.rule(file, reference.text)
        if name in self._open_rules:
            return self._open_slot(name, name)
        if name not in home.rules:
            return EMPTY if name == "NULL" else NEVER
        if rule not in self._trees:
            self._trees[rule] = None
            self._trees[rule] = self._tree(home, home.rules[name], name)
        if (tree := self._trees[rule]) is None:
            file.fail(
                reference.line,
                f"<{name}> refers to itself; in a grammar with slots, use * or + instead",
            )
        return tree

    def _open_slot(self, slot: str, rule: str) -> Node:
        return node(Kind.SLOT, Field(slot, SlotType.TEXT), node(Kind.OPEN, self._open_rules[rule]))

    def _tagged(self, file: GrammarFile, tag: Part, rule: str) -> Node:
        """A tag after a bare word, as in `set timer {timer}`, is only a tag."""
        inner = tag.parts[0]
        said, kinds = self._tree(file, inner, rule), self._kinds_in(file, inner)
        if match := _NAMED_VALUE.fullmatch(tag.text):
            return slot_of_values(match[1], [(said, _value(match[2]))])
        is_a_group = inner.kind != "sequence" and not kinds & {"tag", "repeat"}
        if (match := _NAME.fullmatch(tag.text)) and is_a_group:
            return self._slot(file, inner, match[1])
        return said

    def _kinds_in(self, file: GrammarFile, part: Part) -> frozenset[str]:
        """The kinds of all that a part holds. An open list counts as a range."""
        if part.kind != "rule":
            return frozenset({part.kind}).union(*(self._kinds_in(file, p) for p in part.parts))
        home, name = rule = self._grammars.rule(file, part.text)
        if name in self._open_rules:
            return frozenset({"range"})
        if rule not in self._kinds and name in home.rules:
            self._kinds[rule] = self._kinds_in(home, home.rules[name])
        return self._kinds.get(rule, frozenset())

    def _slot(self, file: GrammarFile, part: Part, name: str) -> Node:
        if "range" not in self._kinds_in(file, part):
            return self._listed_slot(file, part, name)
        if part.kind == "rule":
            home, rule = self._grammars.rule(file, part.text)
            if rule in self._open_rules:
                return self._open_slot(name, rule)
            return self._slot(home, home.rules[rule], name)
        if part.numbers:
            with at_line(f"{file.path}, line {part.line}"):
                return number_slot(name, part.numbers, self._language)
        if part.kind == "choice":
            return choice(self._slot(file, inner, name) for inner in part.parts)
        valued = [inner for inner in part.parts if self._kinds_in(file, inner) & {"range", "value"}]
        if len(valued) > 1 or part.kind == "value":
            file.fail(part.line, f"the slot {name} would hold two values; give each its own tag")
        return sequence(
            *((self._slot if p in valued else self._tree)(file, p, name) for p in part.parts)
        )

    def _listed_slot(self, file: GrammarFile, part: Part, name: str) -> Node:
        """Numbers that stand for words are added up, and anything else is joined as text."""
        ways = list(islice(self._ways(file, part), MAX_WAYS_OF_A_VALUE + 1))
        if len(ways) > MAX_WAYS_OF_A_VALUE:
            file.fail(
                part.line,
                f"the slot {name} is past the limit of {MAX_WAYS_OF_A_VALUE:,} ways of saying it; "
                "split it, or write numbers as a range such as 1..500",
            )
        values = []
        for words, pieces in ways:
            numbers = [piece for piece in pieces if not isinstance(piece, str)]
            is_number = len(pieces) == 1 or (numbers and "value" in self._kinds_in(file, part))
            value = sum(numbers) if numbers and is_number else " ".join(map(str, pieces))
            if pieces:
                values.append((sequence(*map(word, words)), value))
        return choice((slot_of_values(name, values), EMPTY if ((), ()) in ways else NEVER))

    def _ways(self, file: GrammarFile, part: Part) -> Iterator[_Way]:
        if part.kind == "word":
            yield (part.text,), (_value(part.text),)
        elif part.kind == "rule":
            home, name = self._grammars.rule(file, part.text)
            if name != "VOID":
                yield from self._ways(home, home.rules.get(name, Part("sequence", part.line)))
        elif part.kind == "choice":
            for inner in part.parts:
                yield from self._ways(file, inner)
        else:
            for words, pieces in self._runs(file, part.parts):
                yield words, (_value(part.text),) if part.kind == "value" else pieces

    def _runs(self, file: GrammarFile, parts: tuple[Part, ...]) -> Iterator[_Way]:
        if not parts:
            yield (), ()
            return
        for words, pieces in self._ways(file, parts[0]):
            for more_words, more_pieces in self._runs(file, parts[1:]):
                yield words + more_words, pieces + more_pieces

    def first_entries(self, rule: str) -> list[tuple[Node, Any]]:
        """Returns the ways to say an open rule's entries, each with its text."""
        root = self._grammars.root
        ways = islice(self._ways(root, root.rules[rule]), MAX_WAYS_OF_A_VALUE)
        return [(sequence(*map(word, ws)), " ".join(map(str, ps))) for ws, ps in ways if ws]


def _value(text: str) -> Any:
    if match := _NUMBER.fullmatch(text):
        return float(text) if match[2] else int(text)
    return text
