"""Words and their pronunciations."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from pathlib import Path

from cam.errors import CamError
from cam.language.textfile import read_lines

Pronunciation = tuple[str, ...]
Lexicon = dict[str, tuple[Pronunciation, ...]]  # an entry may hold spaces, as "zoom in" does

MAX_ENTRY_WORDS = 12

_SENTENCE_MARKS = ".,;:!?¿¡…。、，！？،؛؟।"
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_COMMENT = re.compile(r"^\s*(;;|##|# |#$).*|\s# .*")
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")  # CMUdict and Sphinx write READ(2)
_PROBABILITY = re.compile(r"\d*\.\d+(e-?\d+)?|1")  # the columns of Kaldi's lexiconp.txt
_STRESSED_VOWEL = re.compile(r"(A[AEHOWY]|E[HRY]|I[HY]|O[WY]|U[HW])[012]")


def normalise_text(text: str) -> str:
    """The form in which words are compared: composed, lower case, without sentence marks."""
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text).lower()).replace("’", "'")
    return " ".join(word for token in text.split() if (word := token.strip(_SENTENCE_MARKS)))


def split_words(text: str, lexicon: Collection[str]) -> list[str]:
    """The lexicon's entries that spell `text`, taking the longest that fits at each point."""
    entries = match_entries(text, lexicon)
    for entry in entries:
        if entry not in lexicon:
            close = get_close_matches(entry, lexicon, n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise CamError(f"the word {entry!r} is not in the lexicon{hint}")
    return entries


def match_entries(text: str, lexicon: Collection[str]) -> list[str]:
    """As `split_words`, but a word that the lexicon lacks stands for itself."""
    words = normalise_text(text).split()
    entries = []
    start = 0
    while start < len(words):
        ends = range(min(len(words), start + MAX_ENTRY_WORDS), start + 1, -1)
        end = next((end for end in ends if " ".join(words[start:end]) in lexicon), start + 1)
        entries.append(" ".join(words[start:end]))
        start = end
    return entries


def missing_words(texts: Iterable[str], lexicon: Collection[str]) -> list[str]:
    """The words of `texts` that the lexicon lacks, commonest first."""
    entries = (entry for text in texts for entry in match_entries(text, lexicon))
    counts = Counter(entry for entry in entries if entry not in lexicon)
    return [word for word, _ in counts.most_common()]


def read_lexicon(path: Path) -> Lexicon:
    """Read a line a pronunciation, in CMUdict, Sphinx or Kaldi form. Stress digits are dropped."""
    lexicon: Lexicon = {}
    for number, line in enumerate(read_lines(path), start=1):
        line = _COMMENT.sub("", line).strip()
        if not line:
            continue
        word, phones = _parse_entry(line)
        if not phones:
            raise CamError(f"{path}, line {number}: {line!r} is not a word followed by its phones")
        if word and phones not in lexicon.get(word, ()):
            lexicon[word] = (*lexicon.get(word, ()), phones)
    if not lexicon:
        raise CamError(f"{path}: the lexicon is empty")
    return lexicon


def _parse_entry(line: str) -> tuple[str, Pronunciation]:
    word, *rest = line.split("\t" if "\t" in line else None, maxsplit=1)
    phones = unicodedata.normalize("NFC", " ".join(rest)).split()
    while len(phones) > 1 and _PROBABILITY.fullmatch(phones[0]):
        del phones[0]
    plain = tuple(phone[:-1] if _STRESSED_VOWEL.fullmatch(phone) else phone for phone in phones)
    return normalise_text(_VARIANT.sub("", word.strip())), plain
