"""Readings of numbers in other languages, from the Unicode CLDR's rules in `unicode-rbnf`."""

import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from functools import cache

from unicode_rbnf import FormatOptions, FormatPurpose, RbnfEngine
from unicode_rbnf.engine import RbnfError

from cam.errors import CamError
from cam.language.intents.english_numbers import Numbers, between, by_remainders
from cam.language.intents.tree import EMPTY, Kind, Node, choice, node, sequence, word
from cam.language.lexicon import normalise_text, primary_language

MAX_LISTED = 10_000  # Numbers that are spelled out one by one, where no shorter rule is found.
_MAX_WHOLE_WORDS = 250  # In a larger set, "zweihundertdrei" is cut into its parts.
_POWERS = (10**9, 10**6, 1000)
_CHECKED_SAMPLES = 12  # Of a set, to see that its thousands are simply followed by the rest.
_CLDR_CODES = {"cmn": "zh", "nb": "no"}  # Where espeak-ng's code is another.
_WRITTEN_ONLY = re.compile("financial|days|year")  # Rules for cheques and calendars.
_SOFT_HYPHEN = "\u00ad"
_PIECE = re.compile(r"[\u3400-\u9fff〇]|[^\s\u00ad\u200b\u3400-\u9fff〇-]+")

_Reading = tuple[tuple[str, ...], int]  # Words, and their value.


def number_words(
    number: int | Decimal, language: str, ordinal: bool = False, in_parts: bool = False
) -> list[tuple[str, ...]]:
    """Returns a number's readings in each gender and case, the plainest first."""
    purpose = FormatPurpose.ORDINAL if ordinal else FormatPurpose.CARDINAL
    try:
        result = _engine(language).format_number(
            number, purpose, options=FormatOptions.PRESERVE_SOFT_HYPENS
        )
    except (RbnfError, ValueError, RecursionError):
        kind = "ordinal" if ordinal else "number"
        raise CamError(f"the words for the {kind} {number} are not known in {language}") from None
    others = (text for name, text in result.text_by_ruleset.items() if _is_spoken(name))
    texts = [
        text if in_parts else text.replace(_SOFT_HYPHEN, "") for text in (result.text, *others)
    ]
    pieces = (map(normalise_text, _PIECE.findall(text)) for text in texts)
    return list(dict.fromkeys(tuple(filter(None, words)) for words in pieces))


def other_numbers(numbers: Numbers, language: str, ordinal: bool = False, sign: int = 1) -> Node:
    """Returns the readings of each number times `sign`, which add up to its value."""
    if (
        sign > 0
        and len(numbers) > _POWERS[-1]
        and _thousands_come_first(numbers, language, ordinal)
    ):
        return _by_thousands(numbers, language, ordinal)
    return _listed([sign * number for number in _few(numbers, language)], language, ordinal)


def other_fractions(numbers: Numbers, tenths: Iterable[int], language: str) -> Node:
    """Returns the readings of each number with each of these tenths, which add up in tenths."""
    values = [10 * number + tenth for tenth in tenths for number in _few(numbers, language)]
    return _prefix_tree(
        [(words, n) for n in values for words in number_words(Decimal(n) / 10, language)]
    )


def _is_spoken(ruleset: str) -> bool:
    return not _WRITTEN_ONLY.search(ruleset)


@cache
def _engine(language: str) -> RbnfEngine:
    known = {code.lower(): code for code in RbnfEngine.get_supported_languages()}
    primary = primary_language(language)
    for code in (language.lower().replace("-", "_"), _CLDR_CODES.get(primary, primary)):
        if code in known:
            return RbnfEngine.for_language(known[code])
    raise CamError(f"the number words of the language {language} are not known; list them")


def _few(numbers: Numbers, language: str) -> Numbers:
    if len(numbers) > MAX_LISTED:
        raise CamError(f"in {language}, such a range is limited to {MAX_LISTED:,} numbers")
    return numbers


def _listed(numbers: Iterable[int], language: str, ordinal: bool, in_parts: bool = False) -> Node:
    numbers = list(numbers)
    in_parts = in_parts or len(numbers) > _MAX_WHOLE_WORDS
    return _prefix_tree(
        [(words, n) for n in numbers for words in number_words(n, language, ordinal, in_parts)]
    )


def _prefix_tree(readings: list[_Reading]) -> Node:
    """Each word adds as much as is certain by then, so that equal endings become one subtree."""
    by_first: dict[str, list[_Reading]] = defaultdict(list)
    options = []
    for words, value in readings:
        if words:
            by_first[words[0]].append((words[1:], value))
        else:
            options.append(node(Kind.ADD, value, EMPTY))
    firsts_by_ending: dict[Node, list[Node]] = defaultdict(list)
    for first, rests in by_first.items():
        certain = min(value for _, value in rests)
        ending = _prefix_tree([(words, value - certain) for words, value in rests])
        firsts_by_ending[ending].append(node(Kind.ADD, certain, word(first)))
    longer = [sequence(choice(firsts), ending) for ending, firsts in firsts_by_ending.items()]
    return choice(longer + options)


def _thousands_come_first(numbers: Numbers, language: str, ordinal: bool) -> bool:
    """Whether 21,345 is the words of 21,000 and then those of 345, as in most of Europe."""

    def readings(number: int, ordinal: bool) -> set[str]:
        return {"".join(words) for words in number_words(number, language, ordinal)}

    large = between(numbers, _POWERS[-1], 1 << 63)
    for number in large[:: len(large) // _CHECKED_SAMPLES + 1]:
        rest = number % next(power for power in _POWERS if number >= power)
        joined = {a + b for a in readings(number - rest, False) for b in readings(rest, ordinal)}
        if rest and not joined & readings(number, ordinal):
            return False
    return True


def _by_thousands(numbers: Numbers, language: str, ordinal: bool) -> Node:
    options = [_listed(between(numbers, 0, _POWERS[-1]), language, ordinal, in_parts=True)]
    limit = 1 << 63
    for power in _POWERS:
        for remainders, quotients in by_remainders(between(numbers, power, limit), power).items():
            multiples = [quotient * power for quotient in quotients]
            rest = _by_thousands(between(remainders, 1, power), language, ordinal)
            options.append(sequence(_listed(multiples, language, False, in_parts=True), rest))
            if remainders[0] == 0:
                options.append(_listed(multiples, language, ordinal, in_parts=True))
        limit = power
    return choice(options)
