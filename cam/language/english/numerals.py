"""The ways in which English numbers are read aloud. Each is a text, and the usual one is first."""

import re

_ONES = (
    *("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"),
    *("eleven", "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen"),
    "nineteen",
)
_TENS = ("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")
_POWERS = {10**9: "billion", 10**6: "million", 1000: "thousand", 100: "hundred"}
_IRREGULAR_ORDINALS = {
    **{"one": "first", "two": "second", "three": "third", "five": "fifth", "eight": "eighth"},
    **{"nine": "ninth", "twelve": "twelfth"},
}
MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_DENOMINATORS = {"2": ("half", "halves"), "4": ("quarter", "quarters")}
_WHOLE_NUMBER = re.compile(r"[0-9]{1,12}|[0-9]{1,3}(,[0-9]{3}){1,3}")


def english_numeral(text: str) -> list[str]:
    """Return the words of a whole number's plainest reading, or none if `text` is not one."""
    if not _WHOLE_NUMBER.fullmatch(text):
        return []
    if text[0] == "0":
        return _digits(text).split()
    number, words = int(text.replace(",", "")), []
    for power, name in _POWERS.items():
        if number >= power:
            words += [*english_numeral(str(number // power)), name]
            number %= power
    if number >= 20:
        words.append(_TENS[number // 10 - 2])
        number %= 10
    return [*words, _ONES[number]] if number else words


def cardinal(text: str) -> list[str]:
    """Read a run of digits as an amount, in pairs as a year or a room is, and digit by digit."""
    plain = " ".join(english_numeral(text))
    if text == "0" or (plain and text[0] != "0" and len(text) <= 2):
        return [plain]
    one_by_one = [_digits(text), _digits(text).replace("zero", "oh")]
    if not plain or text[0] == "0":
        return one_by_one
    readings = [plain, _with_and(plain), re.sub("^one ", "a ", _with_and(plain))]
    if len(text) <= 4 and not text.endswith("000"):
        hundreds = " ".join(english_numeral(text[:-2]))
        readings.append(f"{hundreds} {_second_pair(text[-2:]) or 'hundred'}")
    if "," not in text and not text.endswith("00"):
        readings += one_by_one
    return list(dict.fromkeys(readings))


def ordinal(digits: str) -> list[str]:
    """Read 21 as "twenty first"."""
    words = english_numeral(digits)
    if not words:
        return []
    last = _IRREGULAR_ORDINALS.get(words[-1]) or re.sub("y$", "ie", words[-1]) + "th"
    plain = " ".join([*words[:-1], last])
    return list(dict.fromkeys([plain, _with_and(plain)]))


def decade(digits: str) -> list[str]:
    """Read 1980, from "1980s", as "nineteen eighties"."""
    in_pairs = len(digits) == 4 and not digits.endswith("000")
    century = f"{cardinal(digits[:2])[0]} " if in_pairs else ""
    rest = (_second_pair(digits[2:]) or "hundred") if in_pairs else cardinal(digits)[0]
    return [century + re.sub("y$", "ie", rest) + "s"]


def decimal(whole: str, places: str) -> list[str]:
    """Read the two sides of a decimal point."""
    before = ["zero", "", "oh"] if whole in ("", "0") else cardinal(whole)
    after = dict.fromkeys([_digits(places), _digits(places).replace("zero", "oh")])
    if len(places) == 2 and places[0] != "0":
        after[_second_pair(places)] = None
    return [f"{first} point {second}" for first in before for second in after]


def fraction(numerator: str, denominator: str) -> list[str]:
    """Read 3/4 as "three quarters", and 24/7 as two numbers."""
    above, below = cardinal(numerator)[0], cardinal(denominator)[0]
    if not 0 < int(numerator) < int(denominator):
        return [f"{above} {below}"]
    regular = ordinal(denominator)[0]
    one, several = _DENOMINATORS.get(denominator, (regular, regular + "s"))
    return [f"one {one}", f"a {one}", one] if numerator == "1" else [f"{above} {several}"]


def clock_time(hours: str, minutes: str) -> list[str]:
    """Read 7:05 as "seven oh five", and 7:00 as "seven o'clock"."""
    hour = cardinal(str(int(hours)))[0]
    if minutes == "00":
        return [f"{hour} o'clock", hour, f"{hour} hundred"]
    return [f"{hour} {_second_pair(minutes)}"]


def date(year: str, month: str, day: str) -> list[str]:
    """Read 2026-12-25 as "december twenty fifth twenty twenty six", or with the day first."""
    name, nth = MONTHS[int(month) - 1], ordinal(str(int(day)))[0]
    in_pairs = f"{cardinal(year[:2])[0]} {_second_pair(year[2:]) or 'hundred'}"
    said_year = cardinal(year)[0] if year[1:3] == "00" else in_pairs
    return [f"{name} {nth} {said_year}", f"the {nth} of {name} {said_year}"]


def money(whole: str, cents: str | None, unit: str, small_unit: str) -> list[str]:
    """Read $2.50 as "two dollars fifty", "two fifty" and "two dollars and fifty cents"."""
    units = unit if whole == "1" else unit + "s"
    if not cents or cents == "00":
        return [f"{amount} {units}" for amount in cardinal(whole)]
    amount, small = cardinal(whole)[0], cardinal(str(int(cents)))[0]
    if whole == "0":
        return [f"{small} {small_unit}"]
    in_full = f"{amount} {units} and {small} {small_unit}"
    return [f"{amount} {units} {small}", f"{amount} {_second_pair(cents)}", in_full]


def _digits(text: str) -> str:
    return " ".join(_ONES[int(digit)] for digit in text if digit != ",")


def _second_pair(digits: str) -> str:
    """The last two digits of a year or a time: nothing for 00, and "oh five" for 05."""
    if digits == "00":
        return ""
    return f"oh {_ONES[int(digits)]}" if digits[0] == "0" else " ".join(english_numeral(digits))


def _with_and(reading: str) -> str:
    """The British form: "one hundred and five", "two thousand and five"."""
    reading = re.sub(r"hundred (?!thousand|million|billion)", "hundred and ", reading)
    return re.sub(r"(thousand|illion) (?!.*(hundred|thousand|illion))", r"\1 and ", reading)
