"""The pronouncing dictionary with which a page spells new English names."""

import gzip
from collections.abc import Iterable, Iterator

from cam.language.english.dictionary import PHONES, licence_text, listed_words, look_up
from cam.language.english.reading import readings
from cam.reference import describe

_MOST_WAYS = 2  # To say one word.
_MOST_NUMBER = 100  # That a name may hold in digits, as "lamp 2" does.
_SYMBOLS = "&%@+"
_ORDINAL_ENDINGS = {1: "st", 2: "nd", 3: "rd"}


def needs_dictionary(blobs: Iterable[bytes]) -> bool:
    """Whether any of these vocabularies has an open list, and the dictionary's phones."""
    facts = map(describe, blobs)
    return any(each["open_lists"] and set(PHONES) <= set(each["phones"]) for each in facts)


def dictionary_gzip() -> bytes:
    """Returns CMUdict under its licence, a word a line, as the module's `Speller` reads it."""
    notice = (f"# {line}" for line in licence_text().splitlines())
    words = (_line(word, map(" ".join, look_up(word))) for word in listed_words())
    numbers = (_line(token, _read_out(token)) for token in (*_numbers(), *_SYMBOLS))
    lines = filter(None, (*notice, *words, *numbers))
    return gzip.compress("\n".join(lines).encode(), compresslevel=6, mtime=0)


def _line(word: str, ways: Iterable[str]) -> str:
    first_ways = list(ways)[:_MOST_WAYS]
    return f"{word}\t{','.join(first_ways)}" if first_ways else ""


def _numbers() -> Iterator[str]:
    for number in range(_MOST_NUMBER + 1):
        is_teen = number // 10 == 1
        yield str(number)
        yield f"{number}{'th' if is_teen else _ORDINAL_ENDINGS.get(number % 10, 'th')}"


def _read_out(token: str) -> Iterator[str]:
    for words in readings(token, lambda word: bool(look_up(word))):
        if all(map(look_up, words)):
            yield " / ".join(" ".join(look_up(word)[0]) for word in words)
