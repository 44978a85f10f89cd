"""English readings of a set of numbers, as rules of words whose size does not grow with the set."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator

from cam.language.english import numerals
from cam.language.intents.tree import (
    NEVER,
    Kind,
    Node,
    choice,
    node,
    optional,
    phrase,
    sequence,
    word,
)

Numbers = range | tuple[int, ...]  # In rising order, and none below zero.

_POWERS = {10**9: "billion", 10**6: "million", 1000: "thousand", 100: "hundred"}
_PAIRS_BELOW = 10_000  # Larger numbers are never read as "nineteen eighty" or "twelve hundred".


def english_numbers(numbers: Numbers, ordinal: bool = False) -> Node:
    """Returns the usual readings of each number, which add up to its value."""
    readings = [_amounts(numbers, ordinal, is_first=True)]
    if not ordinal:
        readings += _in_pairs(between(numbers, 100, _PAIRS_BELOW))
    return choice(readings)


def between(numbers: Numbers, least: int, limit: int) -> Numbers:
    """Returns the numbers from `least` up to, but without, `limit`."""
    return numbers[bisect_left(numbers, least) : bisect_left(numbers, limit)]


def by_remainders(numbers: Numbers, power: int) -> dict[Numbers, tuple[int, ...]]:
    """Divides by `power`, and gathers the quotients that leave the same remainders."""
    quotients: dict[Numbers, list[int]] = defaultdict(list)
    while numbers:
        quotient = numbers[0] // power
        base = quotient * power
        block = between(numbers, base, base + power)
        if isinstance(block, range):
            quotients[range(block.start - base, block.stop - base, block.step)].append(quotient)
        else:
            quotients[tuple(number - base for number in block)].append(quotient)
        numbers = numbers[len(block) :]
    return {remainders: tuple(found) for remainders, found in quotients.items()}


def _amounts(numbers: Numbers, ordinal: bool, is_first: bool = False) -> Node:
    """The plain readings. Only at a number's start may "a hundred" stand for "one hundred"."""
    options = [_below_hundred(between(numbers, 0, 100), ordinal)]
    limit = 1 << 63
    for power, name in _POWERS.items():
        for remainders, quotients in by_remainders(between(numbers, power, limit), power).items():
            count = _amounts(quotients, ordinal=False, is_first=is_first)
            if is_first and quotients[0] == 1:
                count = choice((count, node(Kind.ADD, 1, optional(word("a")))))
            options.append(_multiple(count, power, name, remainders, ordinal))
        limit = power
    return choice(options)


def _multiple(count: Node, power: int, name: str, remainders: Numbers, ordinal: bool) -> Node:
    """A count of hundreds or thousands, and what is left over."""
    rest = choice(
        (
            sequence(optional(word("and")), _below_hundred(between(remainders, 1, 100), ordinal)),
            _amounts(between(remainders, 100, power), ordinal),
        )
    )
    alone = word(f"{name}th" if ordinal else name) if remainders[0] == 0 else NEVER
    return sequence(node(Kind.SCALE, power, count), choice((sequence(word(name), rest), alone)))


def _below_hundred(numbers: Numbers, ordinal: bool) -> Node:
    options = [_single(number, ordinal) for number in between(numbers, 0, 20)]
    for units, tens in by_remainders(between(numbers, 20, 100), 10).items():
        first = choice(_single(10 * ten, ordinal=False) for ten in tens)
        second = choice(_single(unit, ordinal) for unit in units if unit)
        options.append(sequence(first, second))
        if units[0] == 0:
            options.append(choice(_single(10 * ten, ordinal) for ten in tens))
    return choice(options)


def _single(number: int, ordinal: bool) -> Node:
    """A number that is one word."""
    readings = numerals.ordinal(str(number)) if ordinal else numerals.cardinal(str(number))
    return node(Kind.ADD, number, phrase(readings[0]))


def _in_pairs(numbers: Numbers) -> Iterator[Node]:
    """Readings such as "three fifty", "nineteen oh five" and "twenty seven hundred"."""
    for remainders, quotients in by_remainders(numbers, 100).items():
        digit = _below_hundred(between(remainders, 1, 10), ordinal=False)
        pair = _below_hundred(between(remainders, 10, 100), ordinal=False)
        first = node(Kind.SCALE, 100, _below_hundred(quotients, ordinal=False))
        yield sequence(first, choice((pair, sequence(word("oh"), digit))))
        hundreds = tuple(count for count in quotients if count > 10 and count % 10)
        count = _below_hundred(hundreds, ordinal=False)
        yield _multiple(count, 100, "hundred", remainders, ordinal=False)
