"""Finding the commands that sound nearly the same, and yet mean different things."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cache

from cam.language.grammar import Grammar, WordArc
from cam.language.variants import likeliest_joins
from cam.packing.search import Spellings
from cam.vocabulary.senses import NO_SENSE, Understand
from cam.vocabulary.source import Source

_MAX_WAYS_COMPARED = 8  # Of saying one command.
_MAX_SENTENCES = 20_000  # Of a grammar whose whole sentences are compared.
_MAX_SENTENCE_WORDS = 10
_MAX_ALIKE = 50  # Earlier commands that one command is compared with, for each gap in its phones.

_Run = tuple[WordArc, ...]


def confusable(
    source: Source, grammar: Grammar, spellings: Spellings, understand: Understand | None = None
) -> list[tuple[str, str]]:
    """Returns the pairs of commands that differ in one phone at most, and in their meaning.

    Commands mean the same if they have the same intent and slots or, in a grammar with tags, the
    same tags. In a large grammar, the words that can replace each other are compared instead.
    """
    phones_of = {
        word: [tuple(source.phone_names(way)) for way in ways] for word, ways in spellings.items()
    }
    sentences = _sentences(grammar)
    has_tags = any(arc.tags for arc in grammar.arcs)

    @cache
    def meaning(run: _Run) -> Hashable:
        words = tuple(str(arc.word) for arc in run)
        if understand and sentences and (found := understand(words)):
            return found.intent, repr(sorted(found.values.items()))
        if grammar.senses:
            return tuple(s for word in words if (s := grammar.senses.get(word, word)) != NO_SENSE)
        return tuple(tag for arc in run for tag in arc.tags) if has_tags else words

    pairs: dict[tuple[str, str], None] = {}
    for competitors in [sentences] if sentences else _interchangeable_words(grammar):
        owners: dict[tuple[str, ...], dict[str, _Run]] = defaultdict(dict)
        for run in competitors:
            text = " ".join(str(arc.word) for arc in run)
            ways = [phones_of.get(str(arc.word), []) for arc in run]
            for phones in likeliest_joins(ways, _MAX_WAYS_COMPARED):
                for alike in (owners[pattern] for pattern in _with_a_gap(phones)):
                    for other, other_run in alike.items():
                        if other != text and meaning(other_run) != meaning(run):
                            pairs[min(other, text), max(other, text)] = None
                    if len(alike) < _MAX_ALIKE:
                        alike[text] = run
    return list(pairs)


def _with_a_gap(phones: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Two runs share one of these exactly when one change or less turns one into the other."""
    for i in range(len(phones) + 1):
        yield (*phones[:i], "", *phones[i:])
        if len(phones) > 1:
            yield (*phones[:i], "", *phones[i + 1 :])


def _sentences(grammar: Grammar) -> list[_Run]:
    """Every sentence, or none if they are too many or too long to compare."""
    leaving = defaultdict(list)
    for arc in grammar.arcs:
        leaving[arc.source].append(arc)
    most = _MAX_SENTENCES // 10 if grammar.senses else _MAX_SENTENCES
    reached: list[tuple[int, _Run]] = [(0, ())]
    for node, run in reached:
        reached += [(arc.target, (*run, arc) if arc.word else run) for arc in leaving[node]]
        if len(reached) > most or len(run) > _MAX_SENTENCE_WORDS:
            return []
    return [run for node, run in reached if run and node in grammar.finals]


def _interchangeable_words(grammar: Grammar) -> list[list[_Run]]:
    """The words that leave one node, and that some same word or the sentence's end can follow."""
    following: dict[int, set[str | None]] = defaultdict(set)
    for node in grammar.finals:
        following[node].add(None)
    for arc in grammar.arcs:
        following[arc.source].add(arc.word)
    groups: dict[tuple[int, str | None], list[_Run]] = defaultdict(list)
    for arc in (arc for arc in grammar.arcs if arc.word):
        anywhere = (WordArc(0, 0, arc.word, tags=arc.tags),)
        for after in following[arc.target] if grammar.senses else [str(arc.target)]:
            groups[arc.source, after].append(anywhere)
    return [list(group) for group in dict.fromkeys(map(tuple, groups.values())) if len(group) > 1]
