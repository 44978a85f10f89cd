"""Finding the file that a list means, when the list was written on another system."""

import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

_SPEAKER_IN_NAME = re.compile(r"(.+)_(?:nohash|NO)_\d+")
_RECIPE_DEPTH = 4  # A list's paths are tried from this many folders: its own and those above it.


def absolute(path: str | Path) -> Path:
    """Resolve "~" and "..". A linked file stays where the link is, beside the clips it lists."""
    path = Path(os.path.expanduser(path))  # noqa: PTH111  Path.expanduser raises on "~take1"
    folder, name = (path, "") if path.name == ".." else (path.parent, path.name)
    return Path(os.path.realpath(folder), name)


def speaker_in_name(stem: str) -> str:
    """The speaker of a Speech Commands name, such as 0a7c2a8d_nohash_0; otherwise empty."""
    name = _SPEAKER_IN_NAME.fullmatch(stem)
    return name[1] if name else ""


class Locator:
    """Looks under each base in turn, forgiving backslashes, letter case and Unicode composition."""

    def __init__(self, bases: Sequence[Path]) -> None:
        self._bases = [base.absolute() for base in bases]
        self._listings: dict[Path, dict[str, str]] = {}

    @classmethod
    def for_recipe(cls, listing: Path) -> "Locator":
        """Look from the list's folder upwards: toolkits write paths from their recipe's folder."""
        return cls([*listing.absolute().parents[:_RECIPE_DEPTH], Path.cwd()])

    def find(self, written: str) -> Path:
        """Find the file. One that is nowhere is put under the first base, and fails when read."""
        name = os.fsdecode(written.replace("\\", "/").encode(errors="replace"))
        if name.startswith("~/"):
            return absolute(name)
        for base in self._bases:
            if _exists(path := base / name):
                return path
        loose = (self._find_loosely(base / name) for base in self._bases)
        return next(filter(None, loose), self._bases[0] / name)

    def _find_loosely(self, path: Path) -> Path | None:
        if _exists(path):
            return path
        parent = self._find_loosely(path.parent) if path.name else None
        if parent is None:
            return None
        if _exists(parent / path.name):
            return parent / path.name
        name = self._listing(parent).get(_fold(path.name))
        return parent / name if name else None

    def _listing(self, folder: Path) -> dict[str, str]:
        """Map each name without case or composition to the true one, or to "" if several match."""
        if folder not in self._listings:
            listing = self._listings[folder] = {}
            for entry in folder.glob("*"):
                listing[_fold(entry.name)] = "" if _fold(entry.name) in listing else entry.name
        return self._listings[folder]


def _exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110  Path.exists raises on a name that is too long


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
