"""Parsing one JSGF file into its name, its imports and its rules."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, NoReturn

from cam.errors import CamError
from cam.language.intents.numbers import (
    INTEGER,
    MAX_LISTED_NUMERALS,
    Range,
    numerals_note,
    parse_range,
)
from cam.language.lexicon import normalise_text, without_fillers
from cam.language.textfile import peek_text, read_lines

MAX_TOKENS = 300_000  # in a grammar and all that it imports
MAX_DEPTH = 100  # of brackets within brackets and rules within rules
SPECIAL_RULES = ("NULL", "VOID")

_DECLARED_ENCODING = re.compile(rb"\s*#JSGF[ \t]+V[\d.]+[ \t]+([\w.:-]+)", re.IGNORECASE)
_LOCALE = re.compile(r"\s*#JSGF[ \t]+V[\d.]+[ \t]+[\w.:-]+[ \t]+([a-z]{2,3}(?:[-_]\w+)*)\s*;", re.I)
# Rhasspy's marks: `two:2` and `(a b):c` give words a value, which a converter such as !int may end.
_SUBSTITUTION = re.compile(r"((?:[^\W\d][^:]*)?):([^:!]+)(?:!\w+)*")
_RHASSPY_SLOT = re.compile(r"\$([^\W\d]\w*)")
_RANGE_OR_CONVERTER = re.compile(r"\d\w{0,2}%?\.{2,}-?\d|\w![a-z]{3}")
_HEADER_OR_COMMENT = re.compile(r"#\s*JSGF[^\n;]*;?|#[^\n]*", re.IGNORECASE)
_TOKEN = re.compile(
    r"""(?P<blank>\s+|//[^\n]*|/\*.*?\*/)
    |(?P<rule><[^<>\s]+>)
    |(?P<tag>\{(?:\\.|[^\\}])*\})
    |(?P<weight>/(?!\*)[^/\n]*/)
    |(?P<quoted>["“„](?:\\.|[^\\"“”\n])*["”“])
    |(?P<word>[^\s=;|*+()\[\]<>{}/"“”„]+|(?<![\w>)\]])\+\+\w+\+\+)
    |(?P<mark>[=;|*+()\[\]])""",
    re.VERBOSE | re.DOTALL,
)
_UNCLOSED = {"<": "a rule's name", "{": "a tag", "/": "a weight or a comment", '"': "a quotation"}
_CLOSERS = {"(": ")", "[": "]"}
_OTHER_FORMATS = {"<?xml": "SRGS in XML", "<grammar ": "SRGS in XML", "#ABNF": "SRGS in ABNF"}


class Part(NamedTuple):
    """A piece of a rule.

    Its kind is word, rule, sequence, choice, repeat, range, tag or value. The last two hold the
    part that they follow.
    """

    kind: str
    line: int
    text: str = ""
    parts: tuple["Part", ...] = ()
    log_probs: tuple[float, ...] = ()  # of a choice's parts
    numbers: Range | None = None  # of a range


@dataclass(eq=False)
class GrammarFile:
    """What one file declares. Rules are named without their angle brackets."""

    path: Path
    name: str = ""  # with its package, as in com.acme.numbers
    imports: list[Part] = field(default_factory=list)
    rules: dict[str, Part] = field(default_factory=dict)
    public: dict[str, int] = field(default_factory=dict)  # with their lines
    references: list[Part] = field(default_factory=list)
    tokens: int = 0
    has_values: bool = False  # it has a range or a substitution
    notes: list[str] = field(default_factory=list)

    def fail(self, line: int, message: str) -> NoReturn:
        """Refuse the grammar, naming this file and a line."""
        raise CamError(f"{self.path}, line {line}: {message}")

    def is_called(self, name: str) -> bool:
        """Whether `name` is this grammar's full name, or its name without the package."""
        own = self.name or self.path.stem
        return name in (own, own.rpartition(".")[2])


def parse(path: Path, language: str | None, most_tokens: int = MAX_TOKENS) -> GrammarFile:
    """Read a file, in the encoding that its header names. Its words are normalised."""
    file = GrammarFile(path)
    text = "\n".join(read_lines(path, _DECLARED_ENCODING))
    for start, name in _OTHER_FORMATS.items():
        if text.lstrip().startswith(start):
            file.fail(1, f"this is {name}; write the grammar in JSGF")
    _Parser(file, _scan(file, text, most_tokens), language).read_statements()
    return file


def is_jsgf(path: Path) -> bool:
    """Whether a file has JSGF's header or a public rule."""
    lines = peek_text(path).splitlines()
    return any(re.match(r"\s*(#JSGF|public\s*<\S+>\s*=)", line, re.I) for line in lines)


def declared_locale(path: Path) -> str | None:
    """Return the language that a file's header names, as `#JSGF V1.0 UTF-8 de;` does."""
    match = _LOCALE.match(peek_text(path))
    return match[1] if match else None


class _Token(NamedTuple):
    kind: str  # a group of _TOKEN, a mark itself, or "end"
    text: str
    line: int


def _scan(file: GrammarFile, text: str, most_tokens: int) -> Iterator[_Token]:
    """Cut a text into tokens. # is a word, unless it starts a line or stands between rules."""
    position, line = 0, 1
    last = _Token(";", ";", 0)
    while position < len(text):
        may_be_comment = last.kind == ";" or last.line < line
        if may_be_comment and (comment := _HEADER_OR_COMMENT.match(text, position)):
            position = comment.end()
            continue
        if not (match := _TOKEN.match(text, position)):
            opened = _UNCLOSED.get(text[position])
            file.fail(line, f"{opened} is not closed" if opened else f"stray {text[position]}")
        if (kind := str(match.lastgroup)) != "blank":
            file.tokens += 1
            if file.tokens > most_tokens:
                file.fail(line, f"past the limit of {MAX_TOKENS:,} words and marks")
            last = _Token(match[0] if kind == "mark" else kind, match[0], line)
            yield last
        position, line = match.end(), line + match[0].count("\n")
    yield _Token("end", "the end of the file", line)


class _Parser:
    """Recursive descent, with one token of look-ahead."""

    def __init__(self, file: GrammarFile, tokens: Iterator[_Token], language: str | None) -> None:
        self._file = file
        self._tokens = tokens
        self._language = language
        self._next = next(tokens)
        self._line = 1  # of the last token taken

    def read_statements(self) -> None:
        while self._next.kind != "end":
            if self._next.text == "import":
                self._take()
                token = self._expect("rule", "a rule to import, as in `import <numbers.*>;`")
                self._file.imports.append(Part("rule", token.line, token.text[1:-1]))
                self._expect(";", "; after the import")
            elif self._next.text == "grammar":
                self._take()
                self._file.name = self._expect("word", "the grammar's name").text
                self._expect(";", "; after the grammar's name")
            else:
                self._rule()

    def _take(self) -> _Token:
        token, self._next = self._next, next(self._tokens, self._next)
        self._line = token.line
        return token

    def _expect(self, kind: str, wanted: str) -> _Token:
        if self._next.kind != kind:
            line = self._line if kind in ";)]" else self._next.line
            self._file.fail(line, f"expected {wanted}, but found {self._next.text[:40]}")
        return self._take()

    def _rule(self) -> None:
        file = self._file
        public = self._next.text == "public" and self._take()
        token = self._expect("rule", "a rule, as in `<name> = words;`")
        grammar, _, name = token.text[1:-1].rpartition(".")
        if grammar and not file.is_called(grammar):
            name = token.text[1:-1]
        if name in file.rules or name in SPECIAL_RULES:
            file.fail(token.line, f"{token.text} is already defined")
        self._expect("=", f"= after {token.text}")
        file.rules[name] = self._choice(0)
        if self._next.kind == "=":  # the next rule's name was taken for a reference
            file.fail(token.line, f"the rule {token.text} does not end with ;")
        self._expect(";", f"; to end the rule {token.text}")
        if public:
            file.public[name] = token.line

    def _choice(self, depth: int) -> Part:
        line = self._next.line
        if depth > MAX_DEPTH:
            self._file.fail(line, f"brackets are nested past the limit of {MAX_DEPTH}")
        options = [(self._weight(), self._sequence(depth))]
        while self._next.kind == "|":
            self._take()
            options.append((self._weight(), self._sequence(depth)))
        most = max(weight for weight, _ in options)
        parts = tuple(part for weight, part in options if weight)
        log_probs = tuple(math.log(weight) - math.log(most) for weight, _ in options if weight)
        return self._with_numerals_as_range(Part("choice", line, "", parts, log_probs))

    def _with_numerals_as_range(self, choice: Part) -> Part:
        """Each of 0 | 1 | ... | 9999 would be a word of its own, with all of its readings."""
        numerals, others = set(), []
        for option, log_prob in zip(choice.parts, choice.log_probs, strict=True):
            inner = option
            while inner.kind == "sequence" and len(inner.parts) == 1:
                inner = inner.parts[0]
            if inner.kind == "word" and INTEGER.fullmatch(inner.text) and not log_prob:
                numerals.add(int(inner.text))
            else:
                others.append((option, log_prob))
        if len(numerals) <= MAX_LISTED_NUMERALS:
            return choice
        self._file.has_values = True
        self._file.notes.append(
            f"{self._file.path}, line {choice.line}: {numerals_note(len(numerals))}"
        )
        numbers = Part("range", choice.line, numbers=Range(tuple(sorted(numerals))))
        parts, log_probs = zip((numbers, 0.0), *others, strict=True)
        return choice._replace(parts=parts, log_probs=log_probs)

    def _weight(self) -> float:
        if self._next.kind != "weight":
            return 1.0
        token = self._take()
        try:
            if 0 <= (weight := float(token.text.strip("/ ").removesuffix("f"))) < math.inf:
                return weight
        except ValueError:
            pass
        self._file.fail(token.line, f"the weight {token.text[:40]} is not a number from 0 up")

    def _sequence(self, depth: int) -> Part:
        line, parts = self._next.line, []
        while self._next.kind in ("word", "quoted", "rule", "(", "["):
            parts.append(self._operators(self._item(depth)))
        if not parts:
            self._file.fail(
                line, f"expected a word, a rule or a bracket, but found {self._next.text[:40]}"
            )
        return Part("sequence", line, "", tuple(parts))

    def _item(self, depth: int) -> Part:
        token = self._take()
        if token.kind == "rule":
            self._file.references.append(reference := Part("rule", token.line, token.text[1:-1]))
            return reference
        if token.kind in _CLOSERS:
            inner, closer = self._choice(depth + 1), _CLOSERS[token.kind]
            self._expect(closer, f"{closer} to close the {token.kind} of line {token.line}")
            return inner if closer == ")" else _optional(inner)
        if token.kind == "quoted":
            return self._words(_inside(token), token.line)
        return self._marked_word(token) or self._words(token.text, token.line)

    def _words(self, text: str, line: int) -> Part:
        words = normalise_text(without_fillers(text), self._language).split()
        return Part("sequence", line, "", tuple(Part("word", line, word) for word in words))

    def _marked_word(self, token: _Token) -> Part | None:
        """A range or a substitution. Rhasspy's other marks are refused, so that none is spoken."""
        file, text, line = self._file, token.text, token.line
        try:
            numbers = parse_range(text)
        except CamError as error:
            file.fail(line, str(error))
        if numbers:
            file.has_values = True
            return Part("range", line, text, numbers=numbers)
        if slot := _RHASSPY_SLOT.match(text):
            file.fail(
                line,
                f"{text[:40]} is one of Rhasspy's lists; write its values as a rule, as in "
                f"<{slot[1]}> = kitchen | hall; or write numbers as a range, such as 1..60",
            )
        if match := _SUBSTITUTION.fullmatch(text):
            file.has_values = True
            return Part("value", line, match[2], (self._words(match[1], line),))
        if _RANGE_OR_CONVERTER.search(text):
            file.fail(line, f"{text[:40]} is no word, nor a range such as 1..60 or 0..100,5")
        return None

    def _operators(self, part: Part) -> Part:
        while self._next.kind in ("*", "+", "tag") or self._is_at_substitution():
            token = self._take()
            if token.kind == "tag":
                part = Part("tag", token.line, " ".join(_inside(token).split()), (part,))
            elif token.kind == "word":
                part = (self._marked_word(token) or part)._replace(parts=(part,))
            else:
                part = Part("repeat", token.line, "", (part,))
                part = _optional(part) if token.kind == "*" else part
        return part

    def _is_at_substitution(self) -> bool:
        return self._next.text.startswith(":") and bool(_SUBSTITUTION.fullmatch(self._next.text))


def _inside(token: _Token) -> str:
    return re.sub(r"\\(.)", r"\1", token.text[1:-1])


def _optional(part: Part) -> Part:
    return Part("choice", part.line, "", (part, Part("sequence", part.line)), (0.0, 0.0))
