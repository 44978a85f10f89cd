"""Fetching a public corpus into the cache, once."""

import tempfile
import zipfile
import zlib
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from rich.console import Console
from rich.progress import DownloadColumn, Progress

from cam.errors import CamError
from cam.files import cache_folder

REPOSITORIES = {
    "fsdd": "https://github.com/Jakobovski/free-spoken-digit-dataset",
    "commands": "https://github.com/abdulkaderghandoura/arabic-speech-commands-dataset",
    "an4": "https://github.com/cmusphinx/an4",
}
COMMITS = {  # fixed, so that every user gets the same recordings
    "fsdd": "d6938f9bf1545aa66d8489fc9f1385a7abd64282",  # v1.0.10
    "commands": "72f3438212ff6cf8fbe5ae8068361840646429bd",
    "an4": "b567d132f43304e70a2b2eca6077f22255311812",
}
MAX_BYTES = 2 << 30  # The most that a corpus may take, either packed or unpacked.
TIMEOUT_SECONDS = 30
_READ_BYTES = 1 << 16


def downloaded(name: str) -> Path:
    """Return a corpus's folder, fetching it first if need be. It appears only once it is whole."""
    root = cache_folder().absolute() / "corpora" / name
    if root.is_dir():
        return root
    url = f"{REPOSITORIES[name]}/archive/{COMMITS[name]}.zip"
    try:
        root.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=f".{name}-", dir=root.parent) as scratch:
            _fetch(url, archive := Path(scratch, "archive.zip"))
            _unpack(archive, Path(scratch, "unpacked")).rename(root)
    except (OSError, HTTPException, ValueError, zipfile.BadZipFile, zlib.error) as error:
        if not root.is_dir():  # otherwise another run finished first
            advice = "download and unpack it yourself, and give data.root"
            raise CamError(f"{url}: {getattr(error, 'reason', error)}; {advice}") from error
    return root


def _fetch(url: str, archive: Path) -> None:
    console = Console(stderr=True)
    with urlopen(url, timeout=TIMEOUT_SECONDS) as response, archive.open("wb") as file:
        console.print(f"Downloading {url}", markup=False, soft_wrap=True)
        columns = (*Progress.get_default_columns(), DownloadColumn())
        with Progress(*columns, console=console) as progress:
            task = progress.add_task("", total=response.length)
            while block := response.read(_READ_BYTES):
                progress.advance(task, file.write(block))
                if file.tell() > MAX_BYTES:
                    raise ValueError("the download is far larger than the corpus")
        if response.length:
            raise ValueError("the download was cut short")


def _unpack(archive: Path, folder: Path) -> Path:
    """Return the archive's top folder. zipfile makes no links, and keeps to declared sizes."""
    with zipfile.ZipFile(archive) as packed:
        if sum(member.file_size for member in packed.infolist()) > MAX_BYTES:
            raise ValueError("the archive unpacks to far more than the corpus")
        for name in packed.namelist():
            if not (folder / name).resolve().is_relative_to(folder.resolve()):
                raise ValueError(f"the archive's {name!r} lies outside its folder")
        packed.extractall(folder)
    tops = list(folder.iterdir())
    return tops[0] if len(tops) == 1 and tops[0].is_dir() else folder
