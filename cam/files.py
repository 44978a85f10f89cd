"""Writing files so that a crash or a full disk never leaves half of one."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from cam.errors import CamError

_ANYONE_MAY_WRITE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def check_replaceable(path: Path) -> None:
    """Refuse a read-only file, a device or a pipe, all of which renaming would silently replace."""
    try:
        mode = path.stat().st_mode
    except OSError:
        return  # It does not exist, or else writing will say what is wrong.
    if stat.S_ISDIR(mode):
        raise CamError(f"{path}: cannot write: Is a directory")
    if not stat.S_ISREG(mode):
        raise CamError(f"{path}: cannot write: it is a device or a pipe, not a file")
    # The system lets root write anything, so the file's own mark is checked too.
    if not mode & _ANYONE_MAY_WRITE or not os.access(path, os.W_OK):
        raise CamError(f"{path}: is read-only; choose another name, or make it writable")


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a temporary file that replaces `path` only once the block has ended well.

    A file that is replaced keeps its permissions, and a read-only one is refused.
    """
    check_replaceable(path)
    temporary = path.parent / f".{path.name}.{os.getpid()}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with temporary.open("wb") as file:
                if path.exists():
                    with suppress(OSError):  # Some file systems, such as FAT, have no permissions.
                        temporary.chmod(stat.S_IMODE(path.stat().st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise CamError(f"{path}: cannot write: {error.strerror or error}") from error


def cache_folder() -> Path:
    """Where features and generated or downloaded corpora are kept between runs."""
    if chosen := os.environ.get("CAM_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cam"
