"""From a written token to the words that are said for it, in languages other than English.

espeak-ng reads a plain numeral in any of its languages, but in one gender only, and it spells out
most abbreviations. The readings here come before its own. Number words are the Unicode CLDR's, for
some ninety languages. The words for dates, times and units are model-written, for six.
"""

import re
from typing import NamedTuple

from cam.errors import CamError

MAX_READINGS = 4  # Of one token.

Reading = tuple[str, ...]


class _Words(NamedTuple):
    months: str
    units: str  # In the order of _UNITS, with a semicolon between two and a bar between forms.
    abbreviations: str
    clock: str  # What stands between the hours and the minutes.
    date: str = "{day} {month}"
    year: str = "{date} {year}"
    ordinal_days: range = range(1, 2)  # The days of a month that are said as ordinals.


_UNITS = ("km", "m", "cm", "mm", "kg", "g", "l", "ml", "h", "min", "s", "%", "°", "°c", "€")
_LANGUAGES = {
    "de": _Words(
        "januar februar märz april mai juni juli august september oktober november dezember",
        "kilometer; meter; zentimeter; millimeter; kilogramm|kilo; gramm; liter; milliliter; "
        "stunden|stunde; minuten|minute; sekunden|sekunde; prozent; grad; grad|grad celsius; euro",
        "z.b=zum beispiel; bzw=beziehungsweise; ca=circa; dr=doktor; nr=nummer; str=straße; "
        "std=stunden|stunde; sek=sekunden|sekunde; usw=und so weiter; &=und",
        clock="uhr",
        ordinal_days=range(1, 32),
    ),
    "nl": _Words(
        "januari februari maart april mei juni juli augustus september oktober november december",
        "kilometer; meter; centimeter; millimeter; kilo|kilogram; gram; liter; milliliter; uur; "
        "minuten|minuut; seconden|seconde; procent; graden; graden|graden celsius; euro",
        "bijv=bijvoorbeeld; ca=circa; dhr=de heer; dr=dokter; mevr=mevrouw; nr=nummer; &=en",
        clock="uur",
        ordinal_days=range(0),
    ),
    "fr": _Words(
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "kilomètres; mètres; centimètres; millimètres; kilos|kilogrammes; grammes; litres; "
        "millilitres; heures; minutes; secondes; pour cent; degrés; degrés|degrés celsius; euros",
        "av=avenue; bd=boulevard; dr=docteur; mlle=mademoiselle; mme=madame; n°=numéro; "
        "st=saint; svp=s'il vous plaît; &=et",
        clock="heures",
    ),
    "es": _Words(
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        "kilómetros|kilómetro; metros|metro; centímetros; milímetros; kilos|kilo; gramos; "
        "litros|litro; mililitros; horas|hora; minutos|minuto; segundos|segundo; por ciento; "
        "grados; grados|grados centígrados; euros|euro",
        "av=avenida; dr=doctor; dra=doctora; núm=número; sr=señor; sra=señora; ud=usted; &=y",
        clock="y",
        date="{day} de {month}",
        year="{date} de {year}",
    ),
    "it": _Words(
        "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre "
        "dicembre",
        "chilometri|chilometro; metri|metro; centimetri; millimetri; chili|chilo; grammi; "
        "litri|litro; millilitri; ore|ora; minuti|minuto; secondi|secondo; per cento; gradi; "
        "gradi|gradi centigradi; euro",
        "dott=dottor; ecc=eccetera; sig=signor; sig.ra=signora; &=e",
        clock="e",
    ),
    "pt": _Words(
        "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
        "quilômetros|quilômetro; metros|metro; centímetros; milímetros; quilos|quilo; gramas; "
        "litros|litro; mililitros; horas|hora; minutos|minuto; segundos|segundo; por cento; "
        "graus; graus|graus celsius; euros|euro",
        "av=avenida; dr=doutor; dra=doutora; sr=senhor; sra=senhora; &=e",
        clock="e",
        date="{day} de {month}",
        year="{date} de {year}",
    ),
}
_DAY = "(?P<day>0?[1-9]|[12][0-9]|3[01])"
_MONTH = "(?P<month>0?[1-9]|1[0-2])"
_DATES = (
    re.compile(rf"{_DAY}[./-]{_MONTH}[./-](?P<year>[12][0-9]{{3}})"),
    re.compile(rf"(?P<year>[12][0-9]{{3}})-{_MONTH}-{_DAY}"),
    re.compile(rf"{_DAY}[./](?=..){_MONTH}(?P<year>)"),
)
_TIME = re.compile(r"([01]?[0-9]|2[0-4])[:h]([0-5][0-9])")
_ORDINAL = re.compile(r"([0-9]{1,4})\.?(?:er|re|ère|e|ème|de|ste|te[nrs]?|º|ª)")
_NUMBER_AND_UNIT = re.compile(r"(0|[1-9][0-9]{0,8})?(\D*)")
_DECIMAL_AND_UNIT = re.compile(r"([0-9]+,[0-9]+)(\D+)")


def other_readings(token: str, language: str, is_ordinal: bool = False) -> list[Reading]:
    """Returns the likeliest readings of a numeral, a date, a time or an abbreviation.

    Any other token gives none. `language` is a code without a region.
    """
    try:
        texts = _texts(token, language, is_ordinal)
    except CamError:  # The language's number words are not known.
        return []
    return [tuple(text.split()) for text in dict.fromkeys(texts)][:MAX_READINGS]


def _texts(token: str, language: str, is_ordinal: bool) -> list[str]:
    if token.isascii() and token.isdigit() and token[0] != "0" and len(token) < 10:
        ordinals = _numbers(token, language, ordinal=True) if is_ordinal else []
        return ordinals[: MAX_READINGS - 1] + _numbers(token, language)
    if not (words := _LANGUAGES.get(language)):
        return []
    if match := next(filter(None, (date.fullmatch(token) for date in _DATES)), None):
        month = words.months.split()[int(match["month"]) - 1]
        days = _numbers(match["day"], language, int(match["day"]) in words.ordinal_days)
        dates = [words.date.format(day=day, month=month) for day in days]
        return [
            words.year.format(date=d, year=match["year"]) if match["year"] else d for d in dates
        ]
    if match := _TIME.fullmatch(token):
        hours, minutes = str(int(match[1])), match[2].lstrip("0")
        is_bare = not minutes and len(words.clock) == 1  # "Y" and "e" only join two numbers.
        return [hours if is_bare else f"{hours} {words.clock} {minutes}"]
    if match := _ORDINAL.fullmatch(token):
        return _numbers(match[1], language, ordinal=True)
    return _abbreviated(token, words)


def _abbreviated(token: str, words: _Words) -> list[str]:
    """An abbreviation, or a unit with or without its number. A lone letter stays a letter."""
    table = dict(entry.strip().split("=") for entry in words.abbreviations.split(";"))
    units = dict(zip(_UNITS, words.units.split("; "), strict=True))
    if token in table:
        return table[token].split("|")
    match = _NUMBER_AND_UNIT.fullmatch(token) or _DECIMAL_AND_UNIT.fullmatch(token)
    if not match or match[2] not in units or (len(token) == 1 and token.isalpha()):
        return []
    return [f"{match[1] or ''} {form}" for form in units[match[2]].split("|")]


def _numbers(digits: str, language: str, ordinal: bool = False) -> list[str]:
    from cam.language.intents.other_numbers import number_words  # Loading its rules takes time.

    return [" ".join(words) for words in number_words(int(digits), language, ordinal)]
