"""The one place where a user's text file becomes lines."""

from pathlib import Path

from cam.errors import CamError


def read_lines(path: Path) -> list[str]:
    try:
        return path.read_text(encoding="utf-8-sig").splitlines()
    except OSError as error:
        raise CamError(f"{path}: cannot read: {error.strerror or error}") from error
