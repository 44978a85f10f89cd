"""What a file's capitals and full stops say of its words, before those are taken off."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from cam.language.lexicon import normalise_text
from cam.language.textfile import peek_text

_MAX_INITIALISM_LETTERS = 5  # A longer run of capitals is said as a word.
_WORD = re.compile(r"(?<![\w'])[^\W\d_]{2,}")
_DOTTED_NUMBER = re.compile(r"(?<![\w.])([0-9]{1,3})\.(?= +[^\W\d])")


class WrittenForms(NamedTuple):
    """Words by how they were written. Each is normalised."""

    initialisms: frozenset[str] = frozenset()  # In capitals, as "IT" is, among lower-case words.
    names: frozenset[str] = frozenset()  # With a first capital, in a file that is not all so.
    ordinals: frozenset[str] = frozenset()  # Numerals with a full stop, as in "am 3. Mai".


def written_forms(paths: Iterable[Path]) -> WrittenForms:
    """Looks through the files of a vocabulary, whatever their format."""
    lines = (line for path in paths for line in peek_text(path).splitlines())
    text = "\n".join(line for line in lines if not line.lstrip().startswith("#"))
    ordinals = frozenset(_DOTTED_NUMBER.findall(text))
    words = _WORD.findall(text)
    if all(map(str.isupper, words)) or 2 * sum(map(str.isupper, words)) > len(words) + 1:
        return WrittenForms(ordinals=ordinals)
    short = (word for word in words if len(word) <= _MAX_INITIALISM_LETTERS)
    return WrittenForms(
        frozenset(normalise_text(word) for word in short if word.isupper()),
        frozenset(normalise_text(word) for word in words if word[0].isupper()),
        ordinals,
    )
