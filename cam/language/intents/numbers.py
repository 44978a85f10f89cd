"""Built-in numbers: ranges of whole numbers, ordinals, percentages, fractions and digit strings."""

import re
from dataclasses import dataclass
from functools import lru_cache

from cam.errors import CamError
from cam.language.english import numerals
from cam.language.intents.english_numbers import Numbers, between, english_numbers
from cam.language.intents.tree import (
    MAX_DIGITS,
    NEVER,
    Field,
    Kind,
    Node,
    SlotType,
    choice,
    node,
    optional,
    phrase,
    sequence,
    word,
)
from cam.language.intents.values import MAX_NUMBER, in_decimals
from cam.language.lexicon import primary_language

HALVES = (5,)
TENTHS = tuple(range(1, 10))
MAX_LISTED_NUMERALS = 400  # In one choice. More are built from number words, as a range is.
INTEGER = re.compile(r"0|[1-9][0-9]{0,8}")
_MAX_UNEVEN = 100_000  # Numbers in a range whose step does not divide a thousand.
_BOUND = r"(-?[0-9]{1,16})(st|nd|rd|th|%)?"
_NOTATION = re.compile(rf"{_BOUND}\.\.{_BOUND}(?:,([0-9]{{1,10}}|0?\.[15]))?")


@dataclass(frozen=True)
class Range:
    """A set of numbers, and how they are said."""

    numbers: Numbers  # They may be below zero.
    ordinal: bool = False
    percent: bool = False  # The word "percent" follows.
    tenths: tuple[int, ...] = ()  # That may follow each whole number.
    ends_whole: bool = False  # No fraction follows the last number.
    multiplier: float = 1
    digits: int = 0  # If not 0, it is any string of so many digits.


def parse_range(text: str) -> Range | None:
    """Reads 1..60, 0..100,5, 16..30,0.5, 1st..31st, 0%..100% or 0000..9999; otherwise None."""
    if not (match := _NOTATION.fullmatch(text)):
        return None
    first, _, last, mark, step = match.groups()
    if len(first) == len(last) > 1 and set(first) == {"0"} and set(last) == {"9"}:
        if len(first) > MAX_DIGITS:
            raise CamError(f"{text} is past the limit of {MAX_DIGITS} digits")
        return Range((), digits=len(first))
    tenths = {".5": HALVES, ".1": TENTHS}.get((step or "").lstrip("0"), ())
    numbers = whole_numbers(int(first), int(last), 1 if tenths else int(step or 1))
    return Range(numbers, mark not in (None, "%"), mark == "%", tenths, ends_whole=True)


def numerals_note(count: int) -> str:
    """Says what becomes of a long list of numerals."""
    return (
        f"its {count:,} numerals are built from number words, so a result has those words, and "
        "the number in a slot"
    )


def whole_numbers(first: int, last: int, step: int) -> range:
    """Returns the numbers from `first` to `last`, or refuses a range that a slot cannot hold."""
    if first > last or step < 1:
        raise CamError(f"the range from {first} to {last} in steps of {step} holds no number")
    if max(-first, last) > MAX_NUMBER:
        raise CamError(f"a range must lie within ±{MAX_NUMBER:,}")
    numbers = range(first, last + 1, step)
    if 1000 % step and step % 1000 and len(numbers) > _MAX_UNEVEN:
        raise CamError(f"a range in steps of {step} is limited to {_MAX_UNEVEN:,} numbers")
    return numbers


def number_slot(name: str, numbers: Range, language: str | None) -> Node:
    """Returns a slot that holds any number of the range."""
    said = spoken(numbers, language)
    if numbers.digits:
        return node(Kind.SLOT, Field(name, SlotType.DIGITS), said)
    factor, decimals = in_decimals(numbers.multiplier)
    field = Field(name, SlotType.NUMBER, decimals + bool(numbers.tenths))
    return node(Kind.SLOT, field, node(Kind.SCALE, factor, said))


@lru_cache(maxsize=64)
def spoken(numbers: Range, language: str | None) -> Node:
    """Returns the ways to say the range's numbers. With fractions, they add up in tenths."""
    language = None if primary_language(language or "en") == "en" else language
    if numbers.digits:
        return sequence(*[any_digit(Kind.DIGIT, language)] * numbers.digits)
    said = _whole(numbers.numbers, numbers.ordinal, language)
    if numbers.tenths:
        said = choice((_fractions(numbers, language), node(Kind.SCALE, 10, said)))
    return sequence(said, word("%" if language else "percent")) if numbers.percent else said


def any_digit(kind: Kind, language: str | None) -> Node:
    """Returns one spoken digit, as a node of this kind whose value is the digit."""
    return choice(node(kind, digit, digit_words(digit, language)) for digit in range(10))


def digit_words(digit: int, language: str | None) -> Node:
    """Returns the ways to say a digit on its own."""
    if primary_language(language or "en") == "en":
        return phrase(*numerals.cardinal(str(digit)), *["oh"] * (digit == 0))
    from cam.language.intents.other_numbers import number_words  # English needs no library.

    return phrase(" ".join(number_words(digit, str(language))[0]))


def _magnitudes(numbers: Numbers) -> Numbers:
    """Those of the numbers below zero, without their sign and in rising order."""
    below = between(numbers, -MAX_NUMBER, 0)[::-1]
    if isinstance(below, range):
        return range(-below.start, -below.stop, -below.step)
    return tuple(-number for number in below)


def _whole(numbers: Numbers, ordinal: bool, language: str | None) -> Node:
    positive, negative = between(numbers, 0, MAX_NUMBER + 1), _magnitudes(numbers)
    if language:
        from cam.language.intents.other_numbers import other_numbers

        below_zero = other_numbers(negative, language, ordinal, sign=-1)
        return choice((other_numbers(positive, language, ordinal), below_zero))
    return choice((english_numbers(positive, ordinal), _minus(english_numbers(negative, ordinal))))


def _minus(said: Node) -> Node:
    return sequence(phrase("minus", "negative"), node(Kind.SCALE, -1, said))


def _fractions(numbers: Range, language: str | None) -> Node:
    """Each whole number with each fraction above it, so -3 is followed by -2.5."""
    wholes = numbers.numbers[:-1] if numbers.ends_whole else numbers.numbers
    if language:
        from cam.language.intents.other_numbers import other_fractions

        return other_fractions(wholes, numbers.tenths, language)
    below = _magnitudes(wholes)
    assert isinstance(below, range)
    nearer_zero = range(below.start - 1, below.stop - 1, below.step)
    positive = _english_fractions(between(wholes, 0, MAX_NUMBER + 1), numbers.tenths)
    return choice((positive, _minus(_english_fractions(nearer_zero, numbers.tenths))))


def _english_fractions(wholes: Numbers, tenths: tuple[int, ...]) -> Node:
    digit = choice(node(Kind.ADD, tenth, digit_words(tenth, None)) for tenth in tenths)
    decimal = sequence(word("point"), digit)
    after = choice((decimal, node(Kind.ADD, 5, phrase("and a half"))))
    alone = choice((decimal, node(Kind.ADD, 5, optional(word("a")), word("half"))))
    whole = node(Kind.SCALE, 10, english_numbers(wholes))
    return choice((sequence(whole, after), alone if 0 in wholes else NEVER))
