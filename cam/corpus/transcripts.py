"""Turning a transcript as a corpus writes it into the words that were said."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

from cam.corpus.types import Utterance
from cam.language.lexicon import match_entries, normalise_text, without_fillers

# Between underscores, as in Speech Commands' _unknown_, these mark sound that is no command.
NEGATIVE_NAMES = (
    *("unknown", "silence", "noise", "other", "others", "negative", "negatives"),
    *("background", "background noise"),
)

_PROSE_MARKS = re.compile(r'["“”„«»()\[\]{}—–]|--+|(?<!\S)-|-(?!\S)')
_SINGLE_QUOTED = re.compile(r"(?<!\w)['‘](\w.*?)['’](?!\w)")


def normalised(utterances: Iterable[Utterance], language: str | None = None) -> list[Utterance]:
    """Bring transcripts into the form in which words are compared, without their fillers.

    One that is only fillers, or a mark such as _unknown_, makes its recording a negative.
    """

    @cache
    def words_of(text: str) -> tuple[str, bool]:
        spoken = "" if marks_negative(text) else without_fillers(text)
        return normalise_text(spoken, language), bool(text.strip()) and not spoken

    results = ((utterance, *words_of(utterance.text)) for utterance in utterances)
    return [replace(u, text=words, negative=negative) for u, words, negative in results]


def marks_negative(label: str) -> bool:
    """Whether a transcript or a folder's name says that its recordings hold no command."""
    return label.startswith("_") and folder_words(label) in NEGATIVE_NAMES


def without_prose_marks(text: str) -> str:
    """A sentence from a book, without its quotation marks, brackets and dashes."""
    return _PROSE_MARKS.sub(" ", _SINGLE_QUOTED.sub(r"\1", text))


def folder_words(name: str, language: str | None = None) -> str:
    """The words that a folder's name stands for. An underscore is a space: zoom_in is "zoom in"."""
    return normalise_text(name.replace("_", " "), language)


def spelled_as(utterances: Iterable[Utterance], vocabulary: Iterable[str]) -> list[Utterance]:
    """Rewrite the transcripts' words as a model or a lexicon writes them, if only the form differs.

    So "zoom in" and "zoom_in" match, and a Turkish I that was lowered to i matches ı.
    """
    entries = {normalise_text(entry) for entry in vocabulary}
    known = {word for entry in entries for word in entry.split()}
    dotless = {word.replace("ı", "i"): word for word in sorted(known) if "ı" in word}
    joined = {folder_words(entry): entry for entry in sorted(entries) if "_" in entry}
    joined = {phrase: entry for phrase, entry in joined.items() if phrase not in entries}

    def known_form(word: str) -> list[str]:
        if word in known:
            return [word]
        parts = [dotless.get(part.replace("ı", "i"), part) for part in folder_words(word).split()]
        return parts if parts and known.issuperset(parts) else [word]

    @cache
    def respelled(text: str) -> str:
        words = [part for word in text.split() for part in known_form(word)]
        text = " ".join(words)
        if text in joined or (joined and not known.issuperset(words)):
            return " ".join(joined.get(phrase, phrase) for phrase in match_entries(text, joined))
        return text

    return [replace(utterance, text=respelled(utterance.text)) for utterance in utterances]
