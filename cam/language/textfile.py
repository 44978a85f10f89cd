"""The one place where a user's text file becomes lines, however it was saved."""

import codecs
import gzip
import logging
import re
import unicodedata
import zlib
from itertools import chain, islice
from pathlib import Path

from cam.errors import CamError

MAX_TEXT_BYTES = 512 << 20

_GZIP_MARK = b"\x1f\x8b"
_OFFICE_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf")
_HEAD_BYTES = 64
_PEEKED_BYTES = 1 << 20
_FROM_SPHINX = "get ARPA text with: sphinx_lm_convert -i {} -o model.arpa -ofmt arpa"
_BINARY_LANGUAGE_MODELS = {
    b"Trie Language Model": ("a Sphinx binary language model", _FROM_SPHINX),
    b"Darpa Trigram LM": ("a Sphinx DMP language model", _FROM_SPHINX),
    b"mmap lm http": ("a KenLM binary language model", "give the ARPA text that {} was built from"),
    b"\xd6\xfd\xb2\x7e": ("an OpenFst graph", "give the ARPA text that {} was built from"),
}
_UNICODE_MARKS = (  # UTF-32's first, since one of them starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN_PAGES = ("cp1252", "mac_roman", "cp850")
_CODE_PAGES = (
    *_WESTERN_PAGES,
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950"),
)
_WESTERN_LETTERS = set("àáâãäåæçèéêëìíîïñòóôõöøœùúûüß")
_WESTERN_MARKS = set("‘’“”«»–—…¿¡°€£")
_NAMES_COMPARED = 20_000
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")

log = logging.getLogger(__name__)


def read_lines(path: Path, declaration: re.Pattern[bytes] | None = None) -> list[str]:
    """Return the file's lines without their ends. It may be compressed with gzip.

    If the file is not Unicode and starts with `declaration`, its group names the encoding.
    """
    text = (
        _decode(_read_bytes(path, MAX_TEXT_BYTES + 1), path, declaration)
        .replace("\ufeff", "")
        .rstrip("\x1a\x00")
    )
    if _CONTROL.search(text):
        raise CamError(f"{path}: not a text file")
    return re.split("\r*\n|\r", text)


def peek_text(path: Path) -> str:
    """Return the start of a file, for a first look before it is read in earnest.

    It gives no warning, and leaves a pipe unread, since that can be read only once.
    """
    data = _read_bytes(path, _PEEKED_BYTES) if path.is_file() else b""
    text = data.decode(_marked_encoding(data) or _unmarked_utf16(data[:4096]) or "utf-8", "replace")
    return text.replace("\ufeff", "")


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _UNICODE_MARKS if data.startswith(mark)), None)


def _read_bytes(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            if file.peek(2).startswith(_GZIP_MARK):
                data = gzip.GzipFile(fileobj=file).read(most)
            else:
                data = file.read(most)
    except (OSError, EOFError, zlib.error) as error:
        raise CamError(f"{path}: cannot read: {getattr(error, 'strerror', '') or error}") from error
    if len(data) > MAX_TEXT_BYTES:
        raise CamError(
            f"{path}: larger than the limit of {MAX_TEXT_BYTES >> 20} MB for a text file"
        )
    if data.startswith(b"%PDF"):
        raise CamError(f"{path}: a PDF document; save it as plain text")
    for mark, (name, command) in _BINARY_LANGUAGE_MODELS.items():
        if mark in data[:_HEAD_BYTES] and b"\0" in data[: 4 * _HEAD_BYTES]:
            raise CamError(f"{path}: {name}, not text; {command.format(path.name)}")
    if data.startswith(_OFFICE_MARKS):
        raise CamError(f"{path}: an office document or an archive; save it as CSV or plain text")
    return data


def _decode(data: bytes, path: Path, declaration: re.Pattern[bytes] | None) -> str:
    marked = _marked_encoding(data)
    encoding = marked or _unmarked_utf16(data[:4096]) or "utf-8"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if _CONTROL.search(data[:4096].decode("latin-1")) and not marked:
            raise CamError(f"{path}: not a text file") from error
        if marked:
            raise CamError(f"{path}: damaged {encoding.upper()} at byte {error.start}") from error
        declared = declaration.match(data) if declaration else None
        if declared and (text := _decode_as_declared(data, declared[1].decode())) is not None:
            return text
        return _decode_legacy(data, path, line=len(data[: error.start + 1].splitlines()))


def _decode_as_declared(data: bytes, name: str) -> str | None:
    """None if there is no such encoding, or if the file has since been saved in another."""
    name = re.sub(r"^(x-|ms(?=\d))", "", name.lower())  # Java's names for Windows' code pages
    try:
        is_latin_1 = codecs.lookup(name).name == "iso8859-1"
        return data.decode("cp1252" if is_latin_1 else name)  # Windows' superset, as browsers do
    except (LookupError, UnicodeError):
        return None


def _unmarked_utf16(head: bytes) -> str | None:
    """Spaces, commas and line ends put zeros on one side of UTF-16's byte pairs."""
    even, odd = (head[side::2].count(0) for side in (0, 1))
    if max(even, odd) <= max(1, len(head) // 50, 4 * min(even, odd)):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_legacy(data: bytes, path: Path, line: int) -> str:
    """Nothing in such a file names its code page, so a guess needs grounds and is always shown."""
    pieces = dict.fromkeys(re.split(rb"[\s,;/.]+", data))
    sample = b" ".join(piece for piece in pieces if not piece.isascii())
    readings = {page: sample.decode(page, errors="replace") for page in _CODE_PAGES}
    readings = {page: text for page, text in readings.items() if "\ufffd" not in text}
    western = (page for page in _WESTERN_PAGES if _looks_western(readings.get(page, "\ufffd")))
    page = _page_that_names_files(readings, path.parent) or next(western, None)
    if page is None:
        raise CamError(
            f"{path}, line {line}: not UTF-8, and the code page is unclear; save as UTF-8"
        )
    example = readings[page].split()[0]
    log.warning(f"{path}: read as {page}, giving {example!r}; if that is wrong, save it as UTF-8")
    return data.decode(page)


def _page_that_names_files(readings: dict[str, str], folder: Path) -> str | None:
    """The code page under which most of the file's words are in the names of files near it."""
    nearby = chain.from_iterable(folder.glob(depth) for depth in ("*", "*/*", "*/*/*"))
    names = _foreign_words(" ".join(file.name for file in islice(nearby, _NAMES_COMPARED)))
    matches = {page: len(_foreign_words(text) & names) for page, text in readings.items()}
    return max(matches, key=matches.__getitem__) if any(matches.values()) else None


def _foreign_words(text: str) -> set[str]:
    words = re.findall(r"[^\W\d_]{2,}", unicodedata.normalize("NFC", text))
    return {word for word in words if not word.isascii()}


def _looks_western(text: str) -> bool:
    """A few accented letters among plain ones, with no capital or mark inside a word."""
    foreign = [letter for letter in text.lower() if not letter.isascii()]
    return (
        set(foreign) <= _WESTERN_LETTERS | _WESTERN_MARKS
        and not re.search(r"[^\x00-\x7f]{4}|\w[‘“”«»–—…¿¡°€£]\w|[a-z][À-ÞŒ]", text)
        and 2 * len(foreign) <= len(text) + 1
    )
