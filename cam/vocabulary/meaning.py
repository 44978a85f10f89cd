"""From templates to the grammar that is searched, and to the section that gives it meaning."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from cam.errors import CamError
from cam.language.automaton import TooLargeError
from cam.language.grammar import Grammar
from cam.language.intents.acceptor import acceptor
from cam.language.intents.numbers import (
    INTEGER,
    MAX_LISTED_NUMERALS,
    Range,
    number_slot,
    numerals_note,
)
from cam.language.intents.reading import OPEN_MARK, at_line
from cam.language.intents.tree import (
    MAX_SENTENCE_WORDS,
    NEVER,
    Kind,
    Templates,
    choice,
    node,
    sequence,
    without_words,
    word,
)
from cam.packing.fields import join_sections
from cam.packing.meaning import intents_section, meanings_of
from cam.reference.base.container import Tag, split_sections
from cam.reference.meaning.matching import Meaning, understand
from cam.vocabulary.senses import Understand
from cam.vocabulary.speller import Speller


def numerals_as_range(
    sentences: Sequence[Sequence[str]], language: str | None, path: Path
) -> Templates | None:
    """Returns a list's commands as templates, if hundreds of them are bare numerals."""
    numerals = {words[0] for words in sentences if len(words) == 1 and INTEGER.fullmatch(words[0])}
    if len(numerals) <= MAX_LISTED_NUMERALS:
        return None
    with at_line(str(path)):
        numbers = number_slot("number", Range(tuple(sorted(map(int, numerals)))), language)
    others = (sequence(*map(word, words)) for words in sentences if " ".join(words) not in numerals)
    root = node(Kind.INTENT, "command", choice((numbers, *others)))
    return Templates(root, ["command"], notes=[f"{path}: {numerals_note(len(numerals))}"])


def without_unspelled(templates: Templates, words: Sequence[str], speller: Speller) -> Templates:
    """Leaves out the sentences with words that have no pronunciation, and notes each line."""
    by_place = {templates.places.get(text, "the built-in numbers"): text for text in words}
    notes = [f"{place}: {speller.refusal(text)}" for place, text in by_place.items()]
    root = without_words(templates.root, set(words))
    if root is NEVER:
        raise CamError(notes[0])
    notes = [f"{note}; until then, what needs it is left out" for note in notes]
    return replace(templates, root=root, notes=templates.notes + notes)


def grammar_of(templates: Templates, name: str) -> Grammar:
    """Returns the grammar of the templates' sentences. `name` is for messages."""
    try:
        grammar = acceptor(templates.root)
    except TooLargeError as error:
        raise CamError(f"{name}: the templates expand past the limit of {error}") from None
    if not grammar.arcs:
        raise CamError(f"{name}: the templates hold no word")
    if max(grammar.depths() or [0]) > MAX_SENTENCE_WORDS:
        raise CamError(f"{name}: a sentence is past the limit of {MAX_SENTENCE_WORDS} words")
    return grammar


def interpreter(templates: Templates, grammar: Grammar) -> Understand:
    """Returns a function that gives the meaning of a sentence of the grammar."""
    words = grammar.words
    index = {word: i for i, word in enumerate(words)}
    open_words = {word: range(i, i + 1) for word, i in index.items() if word[0] == OPEN_MARK}
    meanings = meanings_of(templates.root, templates.intents, words, open_words)

    def meaning(said: Sequence[str]) -> Meaning | None:
        return understand(meanings, words, [index[word] for word in said])

    return meaning


def with_meanings(
    blob: bytes, templates: Templates, words: Sequence[str], open_words: Mapping[str, range]
) -> bytes:
    """Gives the blob, whose vocabulary is `words`, the section of its templates."""
    section = intents_section(meanings_of(templates.root, templates.intents, words, open_words))
    return join_sections(split_sections(blob, "model") | {Tag.INTENTS: section})
