"""Finding the grammars that a JSGF file imports, and the rule that each name stands for.

The rules are those of sections 2.2 and 3.3 of the JSGF specification. A grammar is looked for
beside the user's file and below it, and nowhere else.
"""

import os
import re
from functools import cached_property
from itertools import islice
from pathlib import Path

from cam.language.jsgf.syntax import MAX_TOKENS, SPECIAL_RULES, GrammarFile, Part, parse

MAX_FILES = 200
_MAX_FOLDERS_SEARCHED = 2000
_SUFFIXES = (".gram", ".jsgf", ".jsg", ".jgram")
_GRAMMAR_NAME = re.compile(r"[\w$-]+(\.[\w$-]+)*")
_SILENCE = "sil"  # PocketSphinx's; silence is allowed between any two words

Rule = tuple[GrammarFile, str]


class Grammars:
    """A user's grammar with all that it refers to. Making one checks every reference."""

    def __init__(self, path: Path, language: str | None) -> None:
        self.root = parse(path, language)
        self._language = language
        self._folder = path.parent
        self._files = {path.resolve(): self.root}
        self._found: dict[tuple[Path, str], GrammarFile] = {}
        self._rules: dict[tuple[GrammarFile, str], Rule] = {}
        checked = 0
        while checked < len(self._files):  # checking one file may add others
            file = list(self._files.values())[checked]
            imported = [self._imported(file, statement) for statement in file.imports]
            for reference in file.references:
                if (file, reference.text) not in self._rules:
                    self._rules[file, reference.text] = self._resolve(file, reference, imported)
            checked += 1

    @property
    def files(self) -> list[GrammarFile]:
        """The user's file, and then those that it refers to."""
        return list(self._files.values())

    def rule(self, file: GrammarFile, name: str) -> Rule:
        """Return the rule that `name` stands for within `file`."""
        return self._rules.get((file, name), (file, name))

    def _imported(self, file: GrammarFile, statement: Part) -> tuple[GrammarFile, list[str]]:
        """The grammar that an import names, and the rules that it takes from there."""
        grammar, _, name = statement.text.rpartition(".")
        if not grammar:
            file.fail(statement.line, f"name a rule or all, as in `import <{name}.*>;`")
        other = self._load(file, grammar, statement.line)
        if name == "*":
            return other, list(other.public)
        return other, [self._public_rule(file, other, name, statement.line)[1]]

    def _resolve(
        self, file: GrammarFile, reference: Part, imported: list[tuple[GrammarFile, list[str]]]
    ) -> Rule:
        """A file's own rule comes first, then an imported one, then one given by its full name."""
        text, line = reference.text, reference.line
        if text in file.rules or text in SPECIAL_RULES:
            return file, text
        grammar, _, name = text.rpartition(".")
        if grammar and file.is_called(grammar) and name in file.rules:
            return file, name
        sources = {
            other: None
            for other, names in imported
            if name in names and (not grammar or other.is_called(grammar))
        }
        if len(sources) > 1:
            choices = " or ".join(f"<{other.name or other.path.stem}.{name}>" for other in sources)
            file.fail(line, f"<{text}> is ambiguous; write {choices}")
        if sources:
            return next(iter(sources)), name
        if grammar:
            return self._public_rule(file, self._load(file, grammar, line), name, line)
        if name.lower() == _SILENCE:
            return file, "NULL"
        for other, _ in imported:
            if name in other.rules and name not in other.public:
                self._public_rule(file, other, name, line)
        file.fail(line, f"unknown rule <{text}>")

    def _public_rule(self, file: GrammarFile, other: GrammarFile, name: str, line: int) -> Rule:
        if name not in other.rules:
            file.fail(line, f"unknown rule <{name}>: {other.path} does not define it")
        if name not in other.public and other is not file:
            file.fail(line, f"<{name}> is not public in {other.path}")
        return other, name

    def _load(self, file: GrammarFile, name: str, line: int) -> GrammarFile:
        """The grammar of this name, as `file` asks for it on a line."""
        for known in self._files.values():
            if known.name == name:
                return known
        key = file.path.parent, name
        if key not in self._found:
            path = self._find(file, name, line)
            if path.resolve() not in self._files:
                if len(self._files) == MAX_FILES:
                    file.fail(line, f"past the limit of {MAX_FILES} grammar files")
                tokens_left = MAX_TOKENS - sum(known.tokens for known in self._files.values())
                self._files[path.resolve()] = parse(path, self._language, tokens_left)
            self._found[key] = self._files[path.resolve()]
        return self._found[key]

    def _find(self, file: GrammarFile, name: str, line: int) -> Path:
        """Look for a.b as a/b.gram, a.b.gram or b.gram: beside `file` first, and then below."""
        if not _GRAMMAR_NAME.fullmatch(name):
            file.fail(line, f"{name[:60]!r} is not a grammar's name, such as com.acme.numbers")
        stems = (name.replace(".", "/"), name, name.rpartition(".")[2])
        for stem in stems:
            matches = [
                path
                for path in self._nearby
                if f"/{path.relative_to(self._folder).with_suffix('').as_posix()}".lower().endswith(
                    f"/{stem.lower()}"
                )
            ]
            for folder in (file.path.parent, self._folder):
                for path in matches:
                    if str(path.with_suffix("")).lower() == str(folder / stem).lower():
                        return path
            if len(matches) > 1:
                file.fail(line, f"the grammar {name} may be {matches[0]} or {matches[1]}")
            if matches:
                return matches[0]
        file.fail(
            line,
            f"cannot find the grammar {name}; put {stems[-1]}.gram beside {self.root.path.name} "
            "or in a folder below it",
        )

    @cached_property
    def _nearby(self) -> list[Path]:
        """The grammar files beside the user's and below it, without links that lead elsewhere."""
        suffixes, inside = (self.root.path.suffix.lower(), *_SUFFIXES), self._folder.resolve()
        found = []
        for folder, subfolders, names in islice(os.walk(self._folder), _MAX_FOLDERS_SEARCHED):
            subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
            paths = [Path(folder, name) for name in sorted(names)]
            found += [
                path for suffix in suffixes for path in paths if path.suffix.lower() == suffix
            ]
        return [
            p for p in dict.fromkeys(found) if p.is_file() and p.resolve().is_relative_to(inside)
        ]
