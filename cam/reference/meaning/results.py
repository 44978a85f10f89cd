"""The intent and the slots of a result, and of a sentence that is typed."""

import re
from collections.abc import Sequence
from typing import Any

from cam.language.english.reading import readings
from cam.language.intents.tree import MAX_SENTENCE_WORDS
from cam.language.lexicon import match_entries
from cam.language.variants import likeliest_joins
from cam.reference.meaning.matching import understand
from cam.reference.model import Model

_MAX_READINGS = 32  # Of one typed sentence.
_MAX_CHARACTERS = 2000


def meaning_fields(
    model: Model, said: Sequence[int], confidence: float, word_confidences: Sequence[float] = ()
) -> dict[str, Any]:
    """Returns the fields of a `Result` that say what the words with these indices mean."""
    meaning = understand(model.meanings, model.words, said) if model.meanings else None
    if meaning is None:
        return {}
    confidences = {
        name: min(word_confidences[slot.first_word :][: slot.word_count], default=confidence)
        for name, slot in meaning.slots.items()
    }
    return {"intent": meaning.intent, "slots": meaning.values, "slot_confidences": confidences}


def typed_words(model: Model, text: str) -> list[int]:
    """Returns the indices of a typed sentence's words, or none if the templates lack it.

    A token that the vocabulary lacks may be read as several words, as "25%" is.
    """
    index = {word: i for i, word in reversed(list(enumerate(model.words))) if word}
    index |= {word.lower(): i for word, i in index.items() if word.lower() not in index}
    tokens = match_entries(text[:_MAX_CHARACTERS], index)
    if not model.meanings or len(tokens) > MAX_SENTENCE_WORDS:
        return []
    options = []
    for token in tokens:
        parts = tuple(re.split("[-_]", token))
        ways = [(token,), (f"{token}.",), parts, *readings(token, index.__contains__)]
        options.append([way for way in dict.fromkeys(ways) if set(way) <= index.keys()])
    sentences = ([index[w] for w in words] for words in likeliest_joins(options, _MAX_READINGS))
    return next((said for said in sentences if understand(model.meanings, model.words, said)), [])
