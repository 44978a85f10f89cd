"""The folder that `cam web` writes: a page, and the module for a page or program of one's own."""

import hashlib
from pathlib import Path

from cam.errors import CamError
from cam.files import atomic_write
from cam.packing.vocabularies import split_vocabularies
from cam.reference import Model
from cam.targets.notices import notice_files
from cam.targets.web.dictionary import dictionary_gzip, needs_dictionary
from cam.targets.web.module import module_source
from cam.targets.web.page import render_page
from cam.targets.web.wasm import TEMPLATES, runtime_wasm

_CHECKSUMS = ".cam-web.sha256"  # of the files as they were written, in the format of sha256sum


def write_site(
    blob: bytes, folder: Path, name: str = "model", *, title: str = "", overwrite: bool = False
) -> None:
    """Write the page and the module for a blob that came from the file `name`.

    The page's heading is `title`, or else that file's name. Files that an earlier call wrote are
    replaced, unless they were edited since.
    """
    Model.load(blob, name)  # refuses a damaged one by its name
    if folder.exists() and not folder.is_dir():
        raise CamError(f"{folder}: is a file; the page needs a folder")
    wasm = runtime_wasm()
    blobs = split_vocabularies(blob)
    models = {vocabulary: Model.load(own) for vocabulary, own in blobs.items()}
    dictionary = dictionary_gzip() if needs_dictionary(blobs.values()) else b""
    page = render_page(blob, models, wasm, dictionary, title.strip() or Path(name).stem)
    files = {
        "index.html": page.encode(errors="replace"),
        "cam.mjs": module_source().encode(),
        "cam.d.mts": (TEMPLATES / "cam.d.mts").read_bytes(),
        "cam.wasm": wasm,
        "model.cam": blob,
        **{file: text.encode() for file, text in notice_files().items()},
    }
    if dictionary:
        files["dictionary.gz"] = dictionary
    if not overwrite:
        _refuse_to_lose_edits(folder, files)
    checksums = "".join(f"{_checksum_line(file, content)}\n" for file, content in files.items())
    for file_name, content in (*files.items(), (_CHECKSUMS, checksums.encode())):
        with atomic_write(folder / file_name) as file:
            file.write(content)


def _refuse_to_lose_edits(folder: Path, files: dict[str, bytes]) -> None:
    record = folder / _CHECKSUMS
    written = record.read_text("utf-8", "replace").splitlines() if record.is_file() else []
    for name, content in files.items():
        path = folder / name
        if not path.exists():
            continue
        present = path.read_bytes()
        if present != content and _checksum_line(name, present) not in written:
            raise CamError(
                f"{path}: was edited, or is not from cam; choose another folder, "
                "or replace it with `cam web --overwrite`"
            )


def _checksum_line(name: str, content: bytes) -> str:
    return f"{hashlib.sha256(content).hexdigest()}  {name}"
