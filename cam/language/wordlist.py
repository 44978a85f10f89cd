"""Reading a list of commands, as it comes from an editor, a word processor or another recogniser.

`list_layouts` finds each command's text in the file. Here its marks are taken off, so that none
becomes a spoken word, and what is not a plain command is refused.
"""

import re
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from cam.errors import CamError
from cam.language.lexicon import is_filler, normalise_text
from cam.language.list_ids import NUMBERING, without_ids
from cam.language.list_layouts import list_items
from cam.language.phonetics import is_arpabet
from cam.language.textfile import read_lines

MAX_LISTED_WORDS = 20_000  # Different ones.
MAX_RUNNING_WORDS = 60_000  # With each counted as often as it stands.
MAX_COMMAND_WORDS = 100
_MAX_LINES = 200_000  # With blank ones and comments.

_BULLET = re.compile(
    r"^\s*(?:(?:[-*+>–—]|o(?=\t)|\[[ xX]?\])(?:\s+|$)|[•◦▪‣·●○■□☐☑☒\uf0a7\uf0b7]\s*)+"
)
# PocketSphinx's /1e-20/, and the :1.5 and #0.35 with which other recognisers tune a phrase.
_TUNING = re.compile(
    r"\s*/\s*[\d.]+(?:[eE][-+]?\d+)?\s*/\s*$|(?:\s+[:#]\d*\.\d+|(?<=[^\W\d]):[\d.]+)+$"
)
_SPHINX_ID = re.compile(r"(?<=</s>)\s*\(\S+\)$")
_FILLER_NAMES = re.compile(r"unk|unknown|noise|sil|silence|/?s|eps|spn|garbage|oov", re.IGNORECASE)
_QUOTES_AND_EMPHASIS = re.compile(
    r'["“”„‟«»‹›「」『』`]|\*{2,}|(?<!\S)[*_~]+(?=\w)|(?<=\w)[*_~]+(?!\w)'
)
_SINGLE_QUOTED = re.compile(r"(?<!\w)['‘‚](\w.*?)['’‘](?!\w)")
_APOSTROPHE = re.compile(r"(?<=\w)[‘´`](?=\w)")
_PAUSE = re.compile(
    r"[—―…]|(?<!\d)–|–(?!\d)|--+|\.{2,}|(?<!\S)[-/](?!\S)|-(?!\S)|(?<!\S)-(?=[^\d.])"
)
_GRAMMAR_MARK = re.compile(
    r"[()\[\]{}<>|=\\→⇒]|\$[^\W\d]|\s/\s|[^\W\d]{2}/[^\W\d]{2}|\d\.\.\d"
    r"|[^\W\d]{2}:\w"
)
# "AC/DC" is one name, since a side has no vowel. "on/off" is a choice between two commands.
_CONSONANTS = "[b-df-hj-np-tv-xz]{2,4}"
_SLASHED_LETTERS = re.compile(rf"\b({_CONSONANTS}/[a-z]{{2,4}}|[a-z]{{2,4}}/{_CONSONANTS})\b", re.I)
_DECORATIONS = ("So", "Sk", "Co", "Me")  # Unicode's categories of emoji, ticks and their like
_READ_SIGNS = str.maketrans({"℃": "°C", "℉": "°F", "№": "#", "\ufe0f": ""})
_EMOJI_JOINER = "\u200d"
_LIGATURES = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}


class WordList(NamedTuple):
    """A file's commands, normalised, each with the file and line where it first stands."""

    commands: dict[str, str]
    notes: list[str]  # on what the file held besides commands


def read_word_list(
    path: Path, language: str | None = None, known: Collection[str] = ()
) -> WordList:
    """Read a list of commands. `known` words stay as they are, whatever marks they hold."""
    lines = [part for line in read_lines(path) for part in line.splitlines() or [""]]  # soft breaks
    _check_kind_and_size(path, lines)
    items, notes = list_items(path, lines)
    items = without_ids(path, items, notes)
    if tuned := [item for item in items if _TUNING.search(item.text)]:
        notes.append(
            f"{path}, line {tuned[0].line}: the thresholds and weights after the commands are "
            "another recogniser's, and are not used; see cam tune"
        )
    has_plus = any(item.text.endswith(" +") for item in items)  # then "volume -" means minus
    commands: dict[str, str] = {}
    count, different = 0, set[str]()
    for line, text in items:
        place = f"{path}, line {line}"
        try:
            command = plain_command(_without_list_marks(text, known), language, known)
        except CamError as error:
            raise CamError(f"{place}: {error}") from None
        if command and has_plus and text.endswith(" -"):
            command += " -"
        count += len(command.split())
        different.update(command.split())
        _check_limits(place, len(command.split()), len(different), count)
        if command:
            commands.setdefault(command, place)
    if not commands:
        raise CamError(f"{path}: holds no commands; write one on each line")
    return WordList(commands, notes)


def plain_command(text: str, language: str | None = None, known: Collection[str] = ()) -> str:
    """Return the words of one command, without quotation marks, dashes, emoji or fillers."""
    text = _SINGLE_QUOTED.sub(
        lambda quoted: quoted[0] if normalise_text(quoted[0], language) in known else quoted[1],
        _APOSTROPHE.sub("'", text.translate(_LIGATURES)),
    )
    if " / " in text:
        raise _not_plain(text, "/")
    words = []
    for token in text.split():
        if normalise_text(token, language) in known:
            words.append(token)
        elif not _is_known_filler(token):
            if mark := _GRAMMAR_MARK.search(_SLASHED_LETTERS.sub("", token)):
                raise _not_plain(text, "/" if "/" in mark[0] else mark[0])
            words.append(_without_marks(token))
    return normalise_text(" ".join(words), language)


def _not_plain(text: str, mark: str) -> CamError:
    return CamError(
        f"{text.strip()[:60]!r} is not a plain command, since it holds {mark!r}; write each "
        "command in full on its own line, or write choices and slots in JSGF and give it with "
        "--grammar"
    )


def _check_limits(place: str, on_line: int, different: int, running: int) -> None:
    for count, limit, what in (
        (on_line, MAX_COMMAND_WORDS, "words on one line"),
        (different, MAX_LISTED_WORDS, "different words in a list"),
        (running, MAX_RUNNING_WORDS, "words on all lines together, each counted every time"),
    ):
        if count > limit:
            raise CamError(f"{place}: past the limit of {limit:,} {what}")


def _check_kind_and_size(path: Path, lines: list[str]) -> None:
    """Refuse a grammar, a language model or a lexicon that was given as a list."""
    if len(lines) > _MAX_LINES:
        raise CamError(f"{path}: past the limit of {_MAX_LINES:,} lines")
    filled = [line.strip() for line in lines if line.strip()]
    if "\\data\\" in filled or any(re.match(r"#JSGF|(public\s*)?<\S+>\s*=", s) for s in filled):
        raise CamError(f"{path}: is no list of commands; give it with --grammar or --lm")
    tails = [line.split()[1:] for line in filled]
    spelled = [t for t in tails if len(t) > 1 and is_arpabet([p.rstrip("012") for p in t])]
    if 2 * len(spelled) > len(filled):
        raise CamError(f"{path}: is a lexicon, not a list of commands; give it with --lexicon")


def _without_list_marks(text: str, known: Collection[str]) -> str:
    """Take off what stands around a command: its bullet or number, and its threshold."""
    if normalise_text(text) in known:
        return text
    text = NUMBERING.sub("", _BULLET.sub("", text))
    if "▁" in text:  # SentencePiece's tokens, in which this mark stands for a space
        text = "".join(_TUNING.sub("", text.partition(" @")[0]).split()).replace("▁", " ")
    return _SPHINX_ID.sub("", _TUNING.sub("", text))


def _is_known_filler(token: str) -> bool:
    """In a list, other words in brackets are more likely optional words or slots."""
    bracketed = token[0] in "[<"
    return is_filler(token) and (not bracketed or bool(_FILLER_NAMES.fullmatch(token[1:-1])))


def _without_marks(token: str) -> str:
    signs = (" " if _is_decoration(sign) else sign for sign in token.translate(_READ_SIGNS))
    unquoted = _QUOTES_AND_EMPHASIS.sub(" ", "".join(signs))
    words = _PAUSE.sub(" ", unquoted).replace("–", "-").split()
    return " ".join(word.strip(_EMOJI_JOINER) for word in words)


def _is_decoration(sign: str) -> bool:
    """Signs that stand for letters, as ㎡ does, are kept, so that they are refused by name."""
    stands_for_letters = unicodedata.normalize("NFKC", sign) != sign and sign != "™"
    return unicodedata.category(sign) in _DECORATIONS and sign != "°" and not stands_for_letters
