"""From each kind of file that `cam compile` takes to a grammar and its words' pronunciations."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from cam.errors import CamError
from cam.language.arpa import read_arpa
from cam.language.automaton import with_phrases
from cam.language.grammar import Grammar, sentence_list
from cam.language.intents.reading import OPEN_MARK
from cam.language.intents.tree import Templates, words_of
from cam.language.jsgf import read_with_meaning
from cam.language.lexicon import match_entries
from cam.language.minimising import minimised
from cam.language.wordlist import read_word_list
from cam.pretrained import is_bundled
from cam.reference.search.graph import Spelling
from cam.vocabulary import advice, meaning, weights
from cam.vocabulary.request import Request
from cam.vocabulary.source import Source
from cam.vocabulary.speller import Speller


class Vocabulary(NamedTuple):
    """What may be said, how it sounds, and what it means."""

    grammar: Grammar
    spellings: dict[str, list[Spelling]]  # None yet for a word that only examples give.
    warnings: list[str]
    templates: Templates | None = None


def read_vocabulary(
    source: Source, request: Request, speller: Speller, examples: Collection[str]
) -> Vocabulary:
    """Reads the request's files. `examples` are the commands that have recordings."""
    if request.lm:
        return _language_model(source, request, speller, examples)
    if request.intents and not request.jsgf:
        return _templates(request, speller, examples)
    read, places = _commands(source, request, speller, examples)
    grammar = read.grammar
    spellings, unknown = _spelled(grammar.words, grammar.words_said_alone(), speller, examples)
    if unknown := [word for word in places if word in unknown]:
        first, *rest = unknown
        others = f". Nor is there one for {advice.listed(map(repr, rest))}" if rest else ""
        raise CamError(f"{places[first]}: {speller.refusal(first)}{others}")
    return read._replace(spellings=spellings)


def _commands(
    source: Source, request: Request, speller: Speller, examples: Collection[str]
) -> tuple[Vocabulary, dict[str, str]]:
    """A list, a JSGF grammar, or else the model's own grammar; and where each word first stands."""
    entries = {*speller.entries, *examples}
    if request.words:
        commands, warnings = read_word_list(request.words, speller.language, entries)
        sentences = [match_entries(command, entries) for command in commands]
        places: dict[str, str] = {}
        for sentence, place in zip(sentences, commands.values(), strict=True):
            places |= {word: place for word in sentence if word not in places}
        if templates := meaning.numerals_as_range(sentences, speller.language, request.words):
            grammar = meaning.grammar_of(templates, str(request.words))
            places = {word: places.get(word, str(request.words)) for word in grammar.words}
            return Vocabulary(grammar, {}, warnings + templates.notes, templates), places
        return Vocabulary(minimised(sentence_list(sentences)), {}, warnings), places
    if request.jsgf:
        grammar, places, templates = read_with_meaning(
            request.jsgf, speller.language, request.open, always=bool(request.intents)
        )
        if templates:
            return Vocabulary(grammar, {}, list(templates.notes), templates), places
        return Vocabulary(with_phrases(grammar, entries), {}, []), places
    if is_bundled(source.name):  # Its own words only hold the place of a user's.
        return Vocabulary(sentence_list([name] for name in examples), {}, []), {}
    if source.model.meanings:
        raise CamError(f"{source.name}: has intents; give its files again beside --examples")
    return Vocabulary(source.grammar(), {}, []), {}


def _templates(request: Request, speller: Speller, examples: Collection[str]) -> Vocabulary:
    """Templates, without the sentences that cannot be spelled."""
    entries, name = {*speller.entries, *examples}, ", ".join(map(str, request.files))
    templates = request.template_files.templates(speller.language, entries, request.open)
    grammar = meaning.grammar_of(templates, name)
    words = words_of(templates.root)
    spellings, unknown = _spelled(words, grammar.words_said_alone(), speller, examples)
    if unknown:
        templates = meaning.without_unspelled(templates, unknown, speller)
        grammar = meaning.grammar_of(templates, name)
    kept = {*grammar.words, *examples}
    spellings = {word: ways for word, ways in spellings.items() if word in kept}
    return Vocabulary(grammar, spellings, list(templates.notes), templates)


def _spelled(
    words: Iterable[str], said_alone: Collection[str], speller: Speller, examples: Collection[str]
) -> tuple[dict[str, list[Spelling]], list[str]]:
    """The pronunciations that are found, and the words that have none."""
    typed = [word for word in words if word not in examples and word[0] != OPEN_MARK]
    spellings = speller.spell(typed, said_alone=said_alone)
    unknown = [word for word in typed if word not in spellings]
    return spellings | speller.spell(examples, guess=False), unknown  # Recordings beat a guess.


def _language_model(
    source: Source, request: Request, speller: Speller, examples: Collection[str]
) -> Vocabulary:
    """An ARPA model, without the words that cannot be spelled."""
    assert request.lm
    model = read_arpa(request.lm, speller.language)
    spellings = speller.spell((w for w in model.words if w not in examples), accents=False)
    spellings |= speller.spell(examples, guess=False)
    unknown = [word for word in model.words if word not in spellings and word not in examples]
    grammar = model.grammar({*model.words} - {*unknown})
    if not grammar.words:
        raise CamError(
            f"{request.lm}: none of its words has a pronunciation; {speller.refusal(unknown[0])}"
        )
    listed = advice.listed(map(repr, unknown))
    warnings = [f"left out for want of a pronunciation: {listed}"] if unknown else []
    weight = request.lm_weight or weights.default_lm_weight(source)
    return Vocabulary(weights.scaled(grammar, weight, request.word_penalty), spellings, warnings)
