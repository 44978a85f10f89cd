"""Reading a grammar in the Java Speech Grammar Format (Hunt, W3C Note, 2000).

`syntax` parses a file, `imports` resolves names across files, and this module expands the rules.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from cam.language.automaton import Automaton, TooLargeError
from cam.language.grammar import Grammar
from cam.language.intents.numbers import spoken
from cam.language.intents.reading import OPEN_MARK, Reading, at_line
from cam.language.intents.tree import Kind, Node, Templates
from cam.language.jsgf.imports import Grammars
from cam.language.jsgf.meaning import Meanings
from cam.language.jsgf.syntax import MAX_DEPTH, GrammarFile, Part

_MAX_PART_DEPTH = 4 * MAX_DEPTH  # a rule within a rule is up to four parts deeper


class Jsgf(NamedTuple):
    """What a file's public rules accept, and what they mean."""

    grammar: Grammar
    places: dict[str, str]  # the file and line of each word
    templates: Templates | None  # None for a grammar that has only words and tags


def read_jsgf(path: Path, language: str | None = None) -> tuple[Grammar, dict[str, str]]:
    """Return what the file's public rules accept, and the file and line of each word."""
    return read_with_meaning(path, language, {})[:2]


def read_with_meaning(
    path: Path, language: str | None, opened: Mapping[str, int], always: bool = False
) -> Jsgf:
    """Read a grammar. It has intents and slots if it has values or `opened` rules, or `always`."""
    grammars = Grammars(path, language)
    root = grammars.root
    if not root.public:
        root.fail(1, "no rule is public; begin one as in: public <command> = on | off;")
    open_rules = {name: OPEN_MARK + name for name in opened if name in root.rules}
    automaton = Automaton()
    builder = _Builder(grammars, automaton, language, open_rules)
    line = 1
    try:
        for name, line in root.public.items():
            entry = builder.build(root, Part("rule", line, name), automaton.end)
            automaton.link(automaton.start, entry)
        grammar = automaton.grammar()
    except TooLargeError as error:
        root.fail(line, f"the grammar expands past the limit of {error}")
    if not grammar.arcs:
        root.fail(line, "the public rules accept no word")
    in_order = sorted(builder.places.items(), key=lambda item: item[1])
    places = {word: f"{file}, line {line}" for word, (file, line) in in_order}
    if not (always or open_rules or any(file.has_values for file in grammars.files)):
        return Jsgf(grammar, places, None)

    meanings, reading = Meanings(grammars, language, open_rules), Reading(language, (), opened)
    for name in open_rules:
        with at_line(place := f"{path}, line {root.rules[name].line}"):
            reading.open_slot(name, name, opened[name], meanings.first_entries(name), place)
    notes = [note for file in grammars.files for note in file.notes]
    templates = Templates(meanings.tree(), list(root.public), places, notes, reading.open_lists)
    return Jsgf(grammar, places, templates)


class _Builder:
    """Builds each part backwards from what follows it.

    A rule that meets itself with the same future is right-recursive, and becomes a loop.
    """

    def __init__(
        self,
        grammars: Grammars,
        automaton: Automaton,
        language: str | None,
        open_rules: Mapping[str, str],
    ) -> None:
        self.places: dict[str, tuple[Path, int]] = {}  # where each word first stands
        self._grammars = grammars
        self._automaton = automaton
        self._language = language
        self._open_rules = open_rules
        self._numbers: dict[tuple[Node, int], int] = {}
        self._entries: dict[tuple[GrammarFile, str, int], int] = {}
        self._open: set[tuple[GrammarFile, str]] = set()

    def build(self, file: GrammarFile, part: Part, after: int, depth: int = 0) -> int:
        """Return the node from which `part` leads to `after`."""
        automaton = self._automaton
        if depth > _MAX_PART_DEPTH:
            file.fail(part.line, f"rules are nested past the limit of {MAX_DEPTH}")
        if part.kind == "rule":
            return self._rule(file, part, after, depth + 1)
        if part.numbers:
            with at_line(f"{file.path}, line {part.line}"):
                return self._tree(spoken(part.numbers, self._language), after, file, part.line)
        if part.kind in ("sequence", "value"):
            for inner in reversed(part.parts):
                after = self.build(file, inner, after, depth + 1)
            return after
        node = automaton.node()
        if part.kind == "word":
            automaton.say(node, part.text, after)
            place = file.path, part.line
            self.places[part.text] = min(self.places.get(part.text, place), place)
        elif part.kind == "tag":
            automaton.link(node, after, tag=part.text)
            return self.build(file, part.parts[0], node, depth + 1)
        elif part.kind == "choice":
            for inner, log_prob in zip(part.parts, part.log_probs, strict=True):
                automaton.link(node, self.build(file, inner, after, depth + 1), log_prob)
        else:
            entry = self.build(file, part.parts[0], node, depth + 1)
            automaton.link(node, after)
            automaton.link(node, entry)
            return entry
        return node

    def _tree(self, said: Node, after: int, file: GrammarFile, line: int) -> int:
        """The same as `build`, for the words of a range."""
        if (said, after) not in self._numbers:
            if said.kind == Kind.WORD:
                entry = self.build(file, Part("word", line, said.value), after)
            elif said.kind == Kind.CHOICE:
                entry = self._automaton.node()
                for option in said.parts:
                    self._automaton.link(entry, self._tree(option, after, file, line))
            else:
                entry = after
                for inner in reversed(said.parts):
                    entry = self._tree(inner, entry, file, line)
            self._numbers[said, after] = entry
        return self._numbers[said, after]

    def _rule(self, file: GrammarFile, reference: Part, after: int, depth: int) -> int:
        automaton = self._automaton
        home, name = self._grammars.rule(file, reference.text)
        if name in self._open_rules:
            automaton.say(entry := automaton.node(), self._open_rules[name], after)
            return entry
        if name == "NULL":
            return after
        if name == "VOID":
            return automaton.node()  # which leads nowhere
        if (home, name, after) not in self._entries:
            if (home, name) in self._open:
                file.fail(
                    reference.line,
                    f"<{name}> refers to itself with more to follow; JSGF allows recursion only "
                    "at a rule's very end, so use * or + instead",
                )
            entry = self._entries[home, name, after] = automaton.node()
            self._open.add((home, name))
            automaton.link(entry, self.build(home, home.rules[name], after, depth + 1))
            self._open.remove((home, name))
        return self._entries[home, name, after]
