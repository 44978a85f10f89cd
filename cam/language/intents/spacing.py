"""From hassil's templates, which join letters, to trees that join words.

In "light[s]" or "(an|aus)schalten" a group is part of a word. Such a group is multiplied out with
its neighbours. A group that stands between spaces stays as it is, and so stays shared.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from cam.errors import CamError
from cam.language.intents.tree import Node, choice, sequence

_MAX_JOINS = 50_000  # Runs that are multiplied out, in all. It bounds the time.
# No word reaches across a space, or a hyphen beside a group, as in "{minutes}( |-)minute". Chinese
# and Japanese write no spaces, so there a group's edge is taken for a word's.
_IN_A_WORD = re.compile(r"[^ \u3040-\u30ff\u3400-\u9fff-]")
_FIRST_LETTERS = re.compile(r"'?\w[^\s-]*")
_LAST_LETTERS = re.compile(r"(?<![^\s-])[^\s-]*\w\Z")


class Edges(NamedTuple):
    """Whether a piece can be empty, and whether it can begin or end inside a word."""

    may_be_empty: bool
    open_start: bool
    open_end: bool


class Options:
    """A choice between runs of pieces."""

    def __init__(self, runs: "list[Run]") -> None:
        self.runs = runs
        self.edges = Edges(*(any(edges[i] for edges in map(_edges, runs)) for i in range(3)))


class Values:
    """A list of values, each of which a prefix or a suffix can join, as in "{name}[s]"."""

    def __init__(self, with_affixes: Callable[[str, str], Node]) -> None:
        self.with_affixes = cache(with_affixes)


Piece = str | Options | Values | Node  # A node is whole words already.
Run = tuple[Piece, ...]


class Joiner:
    """Turns runs of pieces into trees. `words` reads a text that has whole words."""

    def __init__(self, words: Callable[[str], Node]) -> None:
        self._words = words
        self._trees: dict[Run, Node] = {}

    def tree(self, run: Run) -> Node:
        """Returns the tree of a run that stands between spaces."""
        run = _with_texts_joined(run)
        if run not in self._trees:
            if len(self._trees) > _MAX_JOINS:
                raise CamError(f"groups inside words make more than {_MAX_JOINS:,} spellings")
            self._trees[run] = sequence(*map(self._glued, _cut_at_spaces(run)))
        return self._trees[run]

    def _glued(self, run: Run) -> Node:
        for i, piece in enumerate(run):
            if isinstance(piece, Options):
                return choice(self.tree(run[:i] + option + run[i + 1 :]) for option in piece.runs)
        for i, piece in enumerate(run):
            if isinstance(piece, Values):
                before, prefix = _without_last_word(run[:i])
                suffix, after = _without_first_word(run[i + 1 :])
                joined = piece.with_affixes(prefix, suffix)
                return sequence(self._glued(before), joined, self._glued(after))
        return sequence(*(p if isinstance(p, Node) else self._words(str(p)) for p in run))


def _without_last_word(run: Run) -> tuple[Run, str]:
    if not run or not isinstance(run[-1], str) or not (letters := _LAST_LETTERS.search(run[-1])):
        return run, ""
    return (*run[:-1], run[-1][: letters.start()]), letters[0]


def _without_first_word(run: Run) -> tuple[str, Run]:
    if not run or not isinstance(run[0], str) or not (letters := _FIRST_LETTERS.match(run[0])):
        return "", run
    return letters[0], (run[0][letters.end() :], *run[1:])


def _edges(run: Run) -> Edges:
    may_be_empty, open_start, open_end = True, False, False
    for piece in run:
        if isinstance(piece, Options):
            own = piece.edges
        elif isinstance(piece, str):
            own = Edges(not piece, *(bool(_IN_A_WORD.match(e)) for e in (piece[:1], piece[-1:])))
        else:
            own = Edges(False, *[isinstance(piece, Values)] * 2)
        open_start |= may_be_empty and own.open_start
        open_end = own.open_end or (open_end and own.may_be_empty)
        may_be_empty &= own.may_be_empty
    return Edges(may_be_empty, open_start, open_end)


def _with_texts_joined(run: Run) -> Run:
    joined: list[Piece] = []
    for piece in run:
        if isinstance(piece, str) and joined and isinstance(joined[-1], str):
            joined[-1] += piece
        elif piece != "":
            joined.append(piece)
    return tuple(joined)


def _cut_at_spaces(run: Run) -> list[Run]:
    """Cuts a run wherever no word can reach across."""
    if len(run) == 1:
        return [run]
    pieces = [part for piece in run for part in _with_ends_apart(piece)]
    parts, start = [], 0
    for i in range(1, len(pieces) + 1):
        before, after = _edges(tuple(pieces[start:i])), _edges(tuple(pieces[i:]))
        is_one_text = all(isinstance(piece, str) for piece in pieces[start : i + 1])
        if i == len(pieces) or not (is_one_text or (before.open_end and after.open_start)):
            parts.append(_with_texts_joined(tuple(pieces[start:i])))
            start = i
    return parts


def _with_ends_apart(piece: Piece) -> list[Piece]:
    """A text's first and last words, which a neighbour may join, and the words between them."""
    if not isinstance(piece, str) or " " not in piece:
        return [piece]
    first, _, rest = piece.partition(" ")
    middle, _, last = rest.rpartition(" ")
    return [part for part in (first, f" {middle} ", last) if part]
