"""Reading a grammar in the Java Speech Grammar Format."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, NoReturn

from cam.errors import CamError
from cam.language.automaton import Automaton, TooLargeError
from cam.language.grammar import Grammar
from cam.language.lexicon import normalise_text
from cam.language.textfile import read_lines

MAX_TOKENS = 300_000
MAX_DEPTH = 100  # of brackets within brackets and rules within rules

_TOKEN = re.compile(
    r"""(?P<blank>\s+|//[^\n]*|/\*.*?\*/|\#[^\n;]*;?)
    |(?P<rule><[^<>\s]+>)
    |(?P<tag>\{(?:\\.|[^\\}])*\})
    |(?P<weight>/(?!\*)[^/\n]*/)
    |(?P<quoted>["“](?:\\.|[^\\"”\n])*["”])
    |(?P<mark>[=;|*+()\[\]])
    |(?P<word>[^\s=;|*+()\[\]<>{}/"“”]+)""",
    re.VERBOSE | re.DOTALL,
)
_UNCLOSED = {"<": "a rule's name", "{": "a tag", "/": "a weight or a comment", '"': "a quotation"}
_SPECIAL = ("NULL", "VOID")
_CLOSERS = {"(": ")", "[": "]"}


class _Token(NamedTuple):
    kind: str  # a group of _TOKEN, a mark itself, or "end"
    text: str
    line: int


class _Part(NamedTuple):
    """A piece of a rule. Its kind is word, rule, tag, sequence, choice or repeat."""

    kind: str
    line: int
    text: str = ""
    parts: tuple["_Part", ...] = ()
    log_probs: tuple[float, ...] = ()  # of a choice's parts


def read_jsgf(path: Path) -> tuple[Grammar, dict[str, int]]:
    """What the public rules accept, and the line on which each word first stands."""
    parser = _Parser(path)
    parser.read_rules()
    automaton = Automaton()
    builder = _Builder(parser, automaton)
    line = 1
    try:
        for name, line in parser.public.items():
            automaton.link(automaton.start, builder.build(_Part("rule", line, name), automaton.end))
        grammar = automaton.grammar()
    except TooLargeError as error:
        parser.fail(line, f"the grammar expands past the limit of {error}")
    if not grammar.arcs:
        parser.fail(line, "the public rules accept no word")
    return grammar, parser.lines


class _Parser:
    def __init__(self, path: Path) -> None:
        self.rules: dict[str, _Part] = {}
        self.public: dict[str, int] = {}  # with their lines
        self.lines: dict[str, int] = {}
        self._path = path
        self._references: list[_Token] = []
        self._tokens = self._scan("\n".join(read_lines(path)))
        self._next = next(self._tokens)
        self._line = 1  # of the last token taken

    def fail(self, line: int, message: str) -> NoReturn:
        raise CamError(f"{self._path}, line {line}: {message}")

    def read_rules(self) -> None:
        while self._next.kind != "end":
            if self._next.text == "import":
                self.fail(self._next.line, "imports are not supported; copy the rules here")
            elif self._next.text == "grammar":
                self._take()
                self._expect("word", "the grammar's name")
                self._expect(";", "; after the grammar's name")
            else:
                self._rule()
        for token in self._references:
            if _name(token) not in self.rules and _name(token) not in _SPECIAL:
                self.fail(token.line, f"unknown rule {token.text}")
        if not self.public:
            self.fail(1, "no rule is public; begin one as in: public <command> = on | off;")

    def _scan(self, text: str) -> Iterator[_Token]:
        position, line, count = 0, 1, 0
        while position < len(text):
            if not (match := _TOKEN.match(text, position)):
                opened = _UNCLOSED.get(text[position])
                self.fail(line, f"{opened} is not closed" if opened else f"stray {text[position]}")
            if (kind := str(match.lastgroup)) != "blank":
                if (count := count + 1) > MAX_TOKENS:
                    self.fail(line, f"past the limit of {MAX_TOKENS:,} words and marks")
                yield _Token(match[0] if kind == "mark" else kind, match[0], line)
            position, line = match.end(), line + match[0].count("\n")
        yield _Token("end", "the end of the file", line)

    def _take(self) -> _Token:
        token, self._next = self._next, next(self._tokens, self._next)
        self._line = token.line
        return token

    def _expect(self, kind: str, wanted: str) -> _Token:
        if self._next.kind != kind:
            line = self._line if kind in ";)]" else self._next.line
            self.fail(line, f"expected {wanted}, but found {self._next.text[:40]}")
        return self._take()

    def _rule(self) -> None:
        public = self._next.text == "public" and self._take()
        token = self._expect("rule", "a rule, as in `<name> = words;`")
        if _name(token) in self.rules or _name(token) in _SPECIAL:
            self.fail(token.line, f"{token.text} is already defined")
        self._expect("=", f"= after {token.text}")
        self.rules[_name(token)] = self._choice(0)
        if self._next.kind == "=":  # the next rule's name was taken for a reference
            self.fail(token.line, f"the rule {token.text} does not end with ;")
        self._expect(";", f"; to end the rule {token.text}")
        if public:
            self.public[_name(token)] = token.line

    def _choice(self, depth: int) -> _Part:
        line = self._next.line
        if depth > MAX_DEPTH:
            self.fail(line, f"brackets are nested past the limit of {MAX_DEPTH}")
        options = [(self._weight(), self._sequence(depth))]
        while self._next.kind == "|":
            self._take()
            options.append((self._weight(), self._sequence(depth)))
        most = max(weight for weight, _ in options)
        parts = tuple(part for weight, part in options if weight)
        log_probs = tuple(math.log(weight) - math.log(most) for weight, _ in options if weight)
        return _Part("choice", line, "", parts, log_probs)

    def _weight(self) -> float:
        if self._next.kind != "weight":
            return 1.0
        token = self._take()
        try:
            if 0 <= (weight := float(token.text.strip("/ ").removesuffix("f"))) < math.inf:
                return weight
        except ValueError:
            pass
        self.fail(token.line, f"the weight {token.text[:40]} is not a number from 0 up")

    def _sequence(self, depth: int) -> _Part:
        line, parts = self._next.line, []
        while self._next.kind in ("word", "quoted", "rule", "(", "["):
            parts.append(self._operators(self._item(depth)))
        if not parts:
            self.fail(
                line, f"expected a word, a rule or a bracket, but found {self._next.text[:40]}"
            )
        return _Part("sequence", line, "", tuple(parts))

    def _item(self, depth: int) -> _Part:
        token = self._take()
        if token.kind == "rule":
            self._references.append(token)
            return _Part("rule", token.line, _name(token))
        if token.kind in _CLOSERS:
            inner, closer = self._choice(depth + 1), _CLOSERS[token.kind]
            self._expect(closer, f"{closer} to close the {token.kind} of line {token.line}")
            return inner if closer == ")" else _optional(inner)
        words = normalise_text(_inside(token) if token.kind == "quoted" else token.text).split()
        for word in words:
            self.lines.setdefault(word, token.line)
        return _Part("sequence", token.line, "", tuple(_Part("word", token.line, w) for w in words))

    def _operators(self, part: _Part) -> _Part:
        while self._next.kind in ("*", "+", "tag"):
            token = self._take()
            if token.kind == "tag":
                tag = _Part("tag", token.line, " ".join(_inside(token).split()))
                part = _Part("sequence", token.line, "", (part, tag))
            else:
                part = _Part("repeat", token.line, "", (part,))
                part = _optional(part) if token.kind == "*" else part
        return part


def _name(token: _Token) -> str:
    """Without the grammar's own name, which may stand before it."""
    return token.text[1:-1].rpartition(".")[2]


def _inside(token: _Token) -> str:
    return re.sub(r"\\(.)", r"\1", token.text[1:-1])


def _optional(part: _Part) -> _Part:
    return _Part("choice", part.line, "", (part, _Part("sequence", part.line)), (0.0, 0.0))


class _Builder:
    """Builds each part backwards from what follows it. A rule that meets itself with the same
    future is right-recursive, and becomes a loop."""

    def __init__(self, parser: _Parser, automaton: Automaton) -> None:
        self._parser = parser
        self._automaton = automaton
        self._entries: dict[tuple[str, int], int] = {}
        self._open: set[str] = set()

    def build(self, part: _Part, after: int, depth: int = 0) -> int:
        """The node from which `part` leads to `after`."""
        automaton = self._automaton
        if depth > 4 * MAX_DEPTH:
            self._parser.fail(part.line, f"rules are nested past the limit of {MAX_DEPTH}")
        if part.kind == "rule":
            return self._rule(part, after, depth + 1)
        if part.kind == "sequence":
            for inner in reversed(part.parts):
                after = self.build(inner, after, depth + 1)
            return after
        node = automaton.node()
        if part.kind == "word":
            automaton.say(node, part.text, after)
        elif part.kind == "tag":
            automaton.link(node, after, tag=part.text)
        elif part.kind == "choice":
            for inner, log_prob in zip(part.parts, part.log_probs, strict=True):
                automaton.link(node, self.build(inner, after, depth + 1), log_prob)
        else:
            entry = self.build(part.parts[0], node, depth + 1)
            automaton.link(node, after)
            automaton.link(node, entry)
            return entry
        return node

    def _rule(self, part: _Part, after: int, depth: int) -> int:
        name, automaton = part.text, self._automaton
        if name in _SPECIAL:
            return after if name == "NULL" else automaton.node()
        if (name, after) not in self._entries:
            if name in self._open:
                self._parser.fail(
                    part.line,
                    f"<{name}> refers to itself with more to follow; only recursion at a rule's "
                    "very end is supported, so use * or + instead",
                )
            entry = self._entries[name, after] = automaton.node()
            self._open.add(name)
            automaton.link(entry, self.build(self._parser.rules[name], after, depth + 1))
            self._open.remove(name)
        return self._entries[name, after]
