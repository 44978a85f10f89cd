"""From a written token to the words that are said for it: numbers, abbreviations and symbols."""

import re
from collections.abc import Callable

from cam.language.english import numerals
from cam.language.variants import likeliest_joins

MAX_READINGS = 6  # of one token
_MAX_INITIALISM_LETTERS = 4  # an unlisted word this short may be said letter by letter
_MAX_TOKEN_CHARACTERS = 100

Reading = tuple[str, ...]  # words; a letter's name is written as CMUdict does, with a full stop


def _table(text: str) -> dict[str, list[str]]:
    """Parse entries such as "min=minutes|minute", with semicolons between them."""
    entries = (entry.strip().split("=", 1) for entry in text.split(";"))
    return {written: said.split("|") for written, said in entries}


_ABBREVIATIONS = _table("""
    approx=approximately; apt=apartment; aug=august; ave=avenue; avg=average; blvd=boulevard;
    bpm=beats per minute; ch=channel; cm=centimeters|centimeter; db=decibels; dec=december;
    deg=degrees|degree; dept=department; feb=february; fri=friday; ft=feet|foot; fwd=forward;
    gb=gigabytes; ghz=gigahertz; hr=hour|hours; hrs=hours; hz=hertz; jr=junior; kb=kilobytes;
    kg=kilograms|kilos|kilogram; khz=kilohertz; km=kilometers|kilometer; kph=kilometers per hour;
    km/h=kilometers per hour|kilometers an hour; kw=kilowatts; lb=pounds; mb=megabytes;
    mg=milligrams; mhz=megahertz; min=minutes|minute; mins=minutes; ml=milliliters|mils;
    mm=millimeters|millimeter; mph=miles an hour; msg=message; mt=mount; nov=november; oct=october;
    oz=ounce|ounces; pct=percent; pls=please; prev=previous; prof=professor; qty=quantity; rd=road;
    sec=seconds|second; secs=seconds; sept=september; tbsp=tablespoons|tablespoon;
    temp=temperature; thurs=thursday; tsp=teaspoons|teaspoon; tues=tuesday; vol=volume; vs=versus;
    w/=with; w/o=without; ii=two; iii=three; µm=micrometers|microns; µs=microseconds;
    µl=microliters; µg=micrograms; µf=microfarads; µa=microamps; µv=microvolts; µ=micro|mu;
    ω=ohms|ohm|omega; kω=kilo ohms|k. ohms; mω=mega ohms; m/s=meters per second;
    m²=square meters|square meter; m³=cubic meters|cubic meter; π=pi""")
_UNITS = _table("""
    am=a. m.; c=celsius; f=fahrenheit; g=grams; h=hours|hour; in=inches|inch; k=thousand;
    l=liters|liter; m=meters|minutes; ms=milliseconds; s=seconds|second; v=volts; w=watts;
    x=times""")  # straight after a number
_SYMBOLS = {
    **_table("""
    &=and; +=plus; −=minus; %=percent; @=at; *=star|asterisk; ×=times; ÷=divided by;
    #=hash|pound|number|sharp; °=degrees|degree; °c=degrees celsius|degrees|degrees c.;
    °f=degrees fahrenheit|degrees|degrees f.; ½=half|a half|and a half; ¼=a quarter|quarter;
    ¾=three quarters; $=dollars|dollar; €=euros|euro; £=pounds|pound; .=dot|"""),
    "=": ["equals"],
}
_CURRENCIES = {"$": ("dollar", "cents"), "€": ("euro", "cents"), "£": ("pound", "pence")}
# CMUdict lists these as words, but commands more often mean their letters.
_INITIALISMS = frozenset(("ai", "ir", "la", "led", "leds", "pa", "ip", "os", "eta", "sos", "ups"))

_NUMBER = r"[0-9]{1,3}(?:,[0-9]{3})+|[0-9]+"
_NUMBER_FORMS: dict[str, Callable[..., list[str]]] = {
    r"([12][0-9]{3})-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])(?![0-9])": numerals.date,
    r"([0-9]{1,2}):([0-5][0-9])(?![0-9])": numerals.clock_time,
    rf"([$€£])({_NUMBER})(?:\.([0-9]{{2}}))?(?![0-9.])": (
        lambda sign, whole, cents: numerals.money(whole, cents, *_CURRENCIES[sign])
    ),
    rf"({_NUMBER})(?:st|nd|rd|th)\b": numerals.ordinal,
    rf"({_NUMBER}|(?<!\w))\.([0-9]+)": numerals.decimal,
    r"([0-9]{1,3})/([0-9]{1,3})(?![0-9])": numerals.fraction,
    r"'?((?:19|20)[0-9]0)'?s\b": numerals.decade,
    r"'?([2-9]0)'?s\b": lambda tens: [
        *numerals.decade(tens),
        f"{numerals.cardinal(tens)[0]} seconds",
    ],
    rf"({_NUMBER})": numerals.cardinal,
    r"^-(?=[0-9.]|$)": lambda: ["minus", "negative"],
    r"(?<=[0-9])-(?=[0-9])": lambda: ["", "to"],
}
_LETTERS = re.compile(r"[^\W\d_½¼¾]+(?:'[^\W\d_]*)*")
_SYMBOL = re.compile(r"°[cf]\b|.")
_SILENT = " -_/',:"


def readings(token: str, is_listed: Callable[[str], bool]) -> list[Reading]:
    """Return the likeliest runs of words that a lower-case token may be read as.

    `is_listed` tells whether a word has a pronunciation that needs no guess. A token with a symbol
    that has no reading gives nothing.
    """
    if len(token) > _MAX_TOKEN_CHARACTERS:
        return []
    token = token.replace("\u03bc", "\u00b5")  # Greek's mu stands for the micro sign too.
    if is_listed(token) or token in _ABBREVIATIONS:
        pieces = [_word(token, is_listed)]
    elif re.fullmatch(r"([a-z]\.)+[a-z]", token):  # as in "p.m", whose last stop is gone
        pieces = [[_letter_names(token.replace(".", ""))]]
    else:
        pieces = _pieces(token, is_listed)
    options = [[tuple(text.split()) for text in piece] for piece in pieces]
    return [reading for reading in likeliest_joins(options, MAX_READINGS) if reading]


def _pieces(token: str, is_listed: Callable[[str], bool]) -> list[list[str]]:
    """Cut a token into numbers, words and symbols, and give the readings of each."""
    pieces, position = [], 0
    while position < len(token):
        for pattern, read in _NUMBER_FORMS.items():
            if match := re.compile(pattern).match(token, position):
                pieces.append(read(*match.groups()))
                break
        else:
            if match := _LETTERS.match(token, position):
                after_number = token[:position][-1:].isdigit()
                units = _UNITS.get(match[0], []) if after_number else []
                is_letter = len(match[0]) == 1 and not re.search("[ _]", token)
                said = [_letter_names(match[0])] if is_letter else _word(match[0], is_listed)
                pieces.append(said + units)
            elif match := _SYMBOL.match(token, position):
                pieces.append([""] if match[0] in _SILENT else _SYMBOLS.get(match[0], []))
        position = match.end() if match else len(token)
    return pieces


def _word(word: str, is_listed: Callable[[str], bool]) -> list[str]:
    """A word as itself, as what it abbreviates, and letter by letter where that is likely."""
    listed, expansions = is_listed(word), _ABBREVIATIONS.get(word, [])
    is_plain = word.isascii() and word.isalpha()
    has_vowel = not is_plain or re.search("[aeiouy]", word)
    itself = [word] if listed or (has_vowel and "/" not in word) else []
    is_short = len(word) <= _MAX_INITIALISM_LETTERS and not (expansions and has_vowel)
    by_letter = word in _INITIALISMS or (is_plain and not listed and (is_short or not has_vowel))
    return itself + expansions + ([_letter_names(word)] if by_letter else [])


def _letter_names(word: str) -> str:
    if word in _INITIALISMS and word.removesuffix("s") in _INITIALISMS - {word}:
        return _letter_names(word[:-1]) + "'s"
    return " ".join(f"{letter}." if letter.isascii() else letter for letter in word)
