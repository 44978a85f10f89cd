"""The methods and the RAM that a blob needs, as the C loader itself finds them."""

import ctypes
import re
from collections.abc import Collection
from typing import NamedTuple

from cam.errors import CamError
from cam.runtime.library import library
from cam.targets.firmware.sources import SOURCES

LAST_METHOD = 127  # CAM_LAST_METHOD in config.h
_MACRO = re.compile(r"^#define CAM_WITH_(\w+) (\d+)", re.MULTILINE)
_OPTIONS_OFF = ("ADAPTATION", "OBSERVER", "SURVEY", "VECTORS")


class Needs(NamedTuple):
    """What a firmware must have to run a blob."""

    methods: frozenset[str]  # macros of config.h, without CAM_WITH_
    ram_bytes_32: int  # where a pointer has 32 bits
    ram_bytes_64: int


class _CNeeds(ctypes.Structure):
    """`cam_needs` in decoder/needs.c."""

    _fields_ = (
        ("ram_bytes_32", ctypes.c_uint32),
        ("ram_bytes_64", ctypes.c_uint32),
        ("methods", ctypes.c_uint8 * (LAST_METHOD // 8 + 1)),
    )


def _full_config() -> str:
    return (SOURCES / "config.h").read_text(encoding="utf-8")


def method_numbers() -> dict[str, int]:
    """Reads each method's number from config.h."""
    config = _full_config()
    return {
        name: int(number)
        for name, number in _MACRO.findall(config)
        if not re.search(rf"#ifndef CAM_WITH_{name}\b", config)
    }


def survey(blob: bytes, name: str = "model") -> Needs:
    """Asks the C loader what a blob needs."""
    answer = _CNeeds()
    if status := library().cam_survey(blob, ctypes.c_size_t(len(blob)), ctypes.byref(answer)):
        raise CamError(f"{name}: {library().cam_status_text(status).decode()}")
    bits = int.from_bytes(answer.methods, "little")
    used = frozenset(method for method, bit in method_numbers().items() if bits >> bit & 1)
    return Needs(used, answer.ram_bytes_32, answer.ram_bytes_64)


def device_ram_bytes(blob: bytes, name: str = "model") -> int:
    """What cam_ram_bytes gives on a 32-bit target. The stack comes on top."""
    return survey(blob, name).ram_bytes_32


def config_for(methods: Collection[str]) -> str:
    """config.h, with every other method left out."""
    off = {*_OPTIONS_OFF, *method_numbers()} - set(methods)
    return _MACRO.sub(
        lambda line: f"#define CAM_WITH_{line[1]} {int(line[1] not in off)}", _full_config()
    )
