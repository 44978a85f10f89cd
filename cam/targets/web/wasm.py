"""Compiling the C runtime to WebAssembly, with the clang that the `ziglang` package holds."""

import hashlib
import os
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from cam.errors import CamError
from cam.files import atomic_write, cache_folder
from cam.targets.firmware.sources import SOURCES, source_paths

TEMPLATES = Path(__file__).with_name("templates")

_EXPORTS = (  # the functions of cam.h that cam.mjs calls; the linker drops what they do not use
    "cam_expect_answer",
    "cam_finish",
    "cam_get_info",
    "cam_get_mode",
    "cam_get_pause",
    "cam_get_window",
    "cam_is_awake",
    "cam_listen",
    "cam_names_add",
    "cam_names_add_heard",
    "cam_names_bytes",
    "cam_names_entry",
    "cam_names_list",
    "cam_names_load",
    "cam_names_open",
    "cam_names_push",
    "cam_names_remove",
    "cam_names_rename",
    "cam_names_save",
    "cam_names_status_text",
    "cam_open",
    "cam_push",
    "cam_ram_bytes",
    "cam_reset",
    "cam_set_pause",
    "cam_set_sensitivity",
    "cam_set_threshold",
    "cam_set_window",
    "cam_status_text",
    "cam_understand",
    "cam_use_vocabulary",
    "cam_vocabulary_name",
    "cam_woke",
    "cam_word_confidence",
    "cam_word_tags",
    "cam_word_text",
)
_FLAGS = (
    "--target=wasm32-freestanding",
    "-std=c99",
    "-O2",
    "-mbulk-memory",
    "-nostdlib",
    "-s",
    "-w",
    "-Wl,--no-entry",
    *(f"-Wl,--export={name}" for name in _EXPORTS),
)


def runtime_wasm() -> bytes:
    """Return the runtime as a WebAssembly module, which imports nothing and opens any blob.

    It is compiled once for each state of the sources, and then read from the cache.
    """
    cached = cache_folder() / "web" / f"{_sources_digest()}.wasm"
    with suppress(OSError):
        return cached.read_bytes()
    wasm = _compile()
    with suppress(CamError), atomic_write(cached) as file:  # a read-only cache only costs time
        file.write(wasm)
    return wasm


def _sources_digest() -> str:
    digest = hashlib.sha256(" ".join(_FLAGS).encode())
    for path in (TEMPLATES / "string.h", *(SOURCES / name for name in source_paths())):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _compile() -> bytes:
    if find_spec("ziglang") is None:
        raise CamError(
            "web needs a compiler for WebAssembly, which is not installed; "
            "get it with `pip install ziglang`, or install cam with its `web` extra"
        )
    sources = [str(SOURCES / name) for name in source_paths() if name.endswith(".c")]
    with TemporaryDirectory() as scratch:
        output = Path(scratch, "cam.wasm")
        compiler = [sys.executable, "-m", "ziglang", "cc"]
        done = subprocess.run(
            [*compiler, *_FLAGS, f"-I{TEMPLATES}", f"-I{SOURCES}", *sources, "-o", str(output)],
            env=os.environ | {"ZIG_GLOBAL_CACHE_DIR": scratch, "ZIG_LOCAL_CACHE_DIR": scratch},
            capture_output=True,
            text=True,
            errors="replace",
        )
        if done.returncode:
            errors = (line for line in done.stderr.splitlines() if "error" in line)
            cause = next(errors, f"exit status {done.returncode}")
            raise CamError(f"cannot compile the runtime to WebAssembly: {cause}")
        return output.read_bytes()
