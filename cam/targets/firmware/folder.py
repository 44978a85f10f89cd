"""Writes the folder that a firmware engineer drops into a project, and updates it safely."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from cam.errors import CamError
from cam.files import atomic_write
from cam.reference import Model
from cam.targets.firmware.models import FirmwareModel, new_model, other_models
from cam.targets.firmware.needs import config_for
from cam.targets.firmware.packages import BOARDS, PLAIN, Package, package_files
from cam.targets.firmware.rendering import DEFAULT_NAME
from cam.targets.firmware.sources import flat_sources
from cam.targets.firmware.stamps import is_unedited, stamped, writing_command


class Written(NamedTuple):
    """What a folder holds once it is written."""

    model: FirmwareModel
    others: list[FirmwareModel]  # written earlier, under other names
    kept: list[Path]  # examples that the user had edited, and that were left alone


def write_firmware(
    blob: bytes,
    folder: Path,
    origin: str = "model",
    *,
    package: Package = PLAIN,
    name: str = DEFAULT_NAME,
    also: Mapping[str, bytes] | None = None,
    in_ram: bool = False,
    overwrite: bool = False,
) -> Written:
    """Writes the runtime, a model called `name`, and a package's build files and examples.

    The build has the methods of the folder's other models too, and the methods and the RAM for the
    blobs in `also`. `origin` and the keys of `also` stand for the blobs in messages. Files that an
    earlier call wrote are replaced, unless they were edited since.
    """
    model = new_model(name, blob, origin, also or {})._replace(in_ram=in_ram)
    _check_folder(folder, package)
    others = other_models(folder / package.sources, name)
    sources = _sources([model, *others])
    loaded = Model.load(blob, origin)
    listens = loaded.mode != "commands" or loaded.meanings is not None
    files = package_files(package, sources, model, listens)

    # Another model's files are refreshed, since a new runtime may need other RAM, but edits stay.
    of_others = {package.sources + file for other in others for file in other.files()}
    edited = {path for path in files if _is_users(folder / path)}
    examples = {path for path in edited if package.examples and path.startswith(package.examples)}
    kept = set() if overwrite else examples
    if not overwrite and (in_the_way := edited - of_others - kept):
        raise CamError(
            f"{folder / min(in_the_way)}: was edited, or is not from cam; choose another folder, "
            "or replace it with `cam firmware --overwrite`"
        )

    for path in sorted(files.keys() - kept - (edited & of_others)):
        _update(folder / path, stamped(path, files[path], package.command))
    _remove_outdated(folder, package, files)
    return Written(model, others, [folder / path for path in sorted(kept)])


def _check_folder(folder: Path, package: Package) -> None:
    """Refuses a file, and a package of another kind, with which this one would mix."""
    if folder.exists() and not folder.is_dir():
        raise CamError(f"{folder}: is a file; the firmware needs a folder")
    for kind in (PLAIN, *BOARDS.values()):
        if kind != package and writing_command(folder / kind.sources / "cam.h") == kind.command:
            raise CamError(
                f"{folder}: holds what `{kind.command}` wrote; choose another folder for "
                f"`{package.command}`"
            )


def _sources(models: list[FirmwareModel]) -> dict[str, str]:
    """Returns the runtime, configured for all the models, and the models' own files."""
    sources = flat_sources()
    sources["cam_config.h"] = config_for({m for model in models for m in model.needs.methods})
    for model in models:
        files = model.files()
        if taken := sources.keys() & {file.lower() for file in files}:
            raise CamError(f"--name {model.name}: {min(taken)} is taken; choose another name")
        sources |= files
    return sources


def _is_users(path: Path) -> bool:
    return os.path.lexists(path) and not is_unedited(path)


def _update(path: Path, text: str) -> None:
    """Writes a file only if it would change, which spares a rebuild."""
    if not path.is_file() or path.read_bytes() != text.encode():
        with atomic_write(path) as file:
            file.write(text.encode())


def _remove_outdated(folder: Path, package: Package, files: Mapping[str, str]) -> None:
    """Deletes unedited sources of another release, which a build would take with the new ones."""
    for place in {package.sources, package.microphone}:
        for path in (folder / place).glob("cam_*.[ch]"):
            is_current = place + path.name in files or path.stem.endswith("_model")
            if not is_current and is_unedited(path):
                path.unlink()
