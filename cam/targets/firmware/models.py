"""A model's two C files, NAME_model.c and NAME_model.h: writing them and reading them back.

One runtime serves all the models of a folder, so it is configured for the methods of all. Those
written earlier are read back from their own files, and the folder needs no other record.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from cam.errors import CamError
from cam.reference import describe
from cam.targets.firmware.needs import Needs, survey
from cam.targets.firmware.rendering import render
from cam.targets.firmware.stamps import read_source, writing_command

MAX_NAME_CHARACTERS = 32

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_BYTES_A_LINE = 16
_ARRAY = re.compile(r"_MODEL_BYTES\][^=;]*=\s*\{(.*?)\}", re.DOTALL)
_BYTE = re.compile(r"0x([0-9a-f]{2})\b", re.IGNORECASE)
_METHODS = re.compile(r"runtime keeps these methods:(.*?)\*/", re.DOTALL)
_RAM_BYTES = re.compile(r"== 4 \? (\d+) : (\d+)")
_IN_RAM = re.compile(r"^#define \w+_MODEL_IN_RAM 1", re.MULTILINE)


class FirmwareModel(NamedTuple):
    """A blob under its name in a firmware, with the methods and the RAM to keep for it."""

    name: str
    blob: bytes
    sample_rate: int
    needs: Needs
    in_ram: bool = False  # whether start-up copies it there from flash

    def files(self) -> dict[str, str]:
        """Returns the source and the header by their file names."""
        values = {
            "array": _c_array(self.blob),
            "bytes": len(self.blob),
            "sample_rate": self.sample_rate,
            "in_ram": int(self.in_ram),
            "ram_bytes_32": self.needs.ram_bytes_32,
            "ram_bytes_64": self.needs.ram_bytes_64,
            "methods": "\n *     ".join(sorted(self.needs.methods)),
        }
        return {
            f"{self.name}_model{suffix}": render(f"model/cam_model{suffix}", values, self.name)
            for suffix in (".c", ".h")
        }


def new_model(name: str, blob: bytes, origin: str, also: Mapping[str, bytes]) -> FirmwareModel:
    """Checks a name and a blob, and finds what the blob and those in `also` need.

    `origin` and the keys of `also` stand for the blobs in messages.
    """
    if not _NAME.fullmatch(name) or len(name) > MAX_NAME_CHARACTERS:
        raise CamError(
            f"--name {name!r}: goes into C names, so use up to {MAX_NAME_CHARACTERS} letters "
            "from a to z, digits and underscores, and start with a letter"
        )
    sample_rate = describe(blob, origin)["sample_rate"]
    needs = survey(blob, origin)
    for other_origin, other in also.items():
        describe(other, other_origin)  # its message says more than the C loader's status
        needs = _union(needs, survey(other, other_origin))
    return FirmwareModel(name, blob, sample_rate, needs)


def other_models(folder: Path, name: str) -> list[FirmwareModel]:
    """Reads back the models that were written into `folder` under names other than `name`."""
    models = []
    for source in sorted(folder.glob("*_model.c")):
        other_name = source.name.removesuffix("_model.c")
        if other_name == name or not _NAME.fullmatch(other_name) or not writing_command(source):
            continue
        if other_name.upper() == name.upper():
            raise CamError(f"{source}: its name differs from --name {name} only in case")
        models.append(_read_model(other_name, source))
    return models


def _read_model(name: str, source: Path) -> FirmwareModel:
    """Takes the blob from its array, and from its header what `--also` and `--in-ram` set."""
    array = _ARRAY.search(read_source(source))
    blob = bytes.fromhex("".join(_BYTE.findall(array[1]))) if array else b""
    try:
        model = new_model(name, blob, str(source), {})
    except CamError as error:
        raise CamError(f"{error}; delete that file, and write its model again") from error

    header = source.with_suffix(".h")
    text = read_source(header) if header.is_file() else ""
    methods, ram_bytes = _METHODS.search(text), _RAM_BYTES.search(text)
    if not methods or not ram_bytes:
        return model
    method_names = frozenset(re.findall(r"\w+", methods[1]))
    recorded = Needs(method_names, int(ram_bytes[1]), int(ram_bytes[2]))
    return model._replace(needs=_union(model.needs, recorded), in_ram=bool(_IN_RAM.search(text)))


def _union(first: Needs, second: Needs) -> Needs:
    return Needs(
        first.methods | second.methods,
        max(first.ram_bytes_32, second.ram_bytes_32),
        max(first.ram_bytes_64, second.ram_bytes_64),
    )


def _c_array(blob: bytes) -> str:
    rows = (blob[at : at + _BYTES_A_LINE] for at in range(0, len(blob), _BYTES_A_LINE))
    return "\n    ".join(" ".join(f"0x{byte:02x}," for byte in row) for row in rows)
