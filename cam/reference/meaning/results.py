"""The intent and the slots of a result, and of a sentence that is typed."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import islice, product
from typing import Any

from cam.language.english.reading import readings
from cam.language.intents.tree import MAX_SENTENCE_WORDS
from cam.language.lexicon import match_entries, normalise_text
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
    index = defaultdict(list)  # An open list's entry may have the text of another word.
    for i, word in enumerate(model.words):
        index[normalise_text(word)].append(i)
    index.pop("", None)
    tokens = match_entries(text[:_MAX_CHARACTERS], index)
    if not model.meanings or len(tokens) > MAX_SENTENCE_WORDS:
        return []
    for split in (tokens, " ".join(tokens).split()):
        options = [_ways(token, index) for token in split]
        for said in likeliest_joins(options, _MAX_READINGS):
            if understand(model.meanings, model.words, said):
                return list(said)
    return []


def _ways(token: str, index: Mapping[str, list[int]]) -> list[tuple[int, ...]]:
    runs = [(token,), tuple(re.split("[-_]", token)), *readings(token, index.__contains__)]
    known = ([index.get(normalise_text(word), []) for word in run] for run in runs)
    return list(dict.fromkeys(way for run in known for way in islice(product(*run), _MAX_READINGS)))
