"""The firmware folder under each compiler, level and core: no warning, and the desktop's bits.

CI runs a sample that has every compiler, level and extra. This runs the whole table:

    CAM_BUILDS=all pytest tests/firmware/test_builds.py
"""

import itertools
import os
import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks.device import emulator
from benchmarks.device.toolchain import ARM, COMPILERS, CORES, tool
from cam.errors import CamError
from cam.targets.firmware import write_firmware
from cam.targets.firmware.sources import SOURCES, flat_name, source_paths
from tests.firmware.support import C99, blob, covering_types, hard_clip, need, run

LEVELS = ["-O0", "-Og", "-Os", "-O2", "-O3"]
EXTRAS = {
    "plain": [],
    "guarded": ["-fstack-protector-all", "-fno-omit-frame-pointer"],
    "lto": ["-flto"],
}
# A build for full windows alone has kernels of its own, so there are two sets of models.
KERNEL_TYPES = ["general", "columns", "loud columns", "recipe", "past 256 channels"]
OTHER_TYPES = ["ragged tiles", "strided", "plain layers", "16 kHz"]
SAMPLE = [
    ("gcc", "m0plus", "-Os", "guarded", "usual"),
    ("gcc", "m4", "-O0", "guarded", "usual"),
    ("gcc", "m55", "-O2", "plain", "every"),
    ("gcc", "m55", "-Og", "plain", "usual"),
    ("gcc", "m7", "-O3", "lto", "usual"),
    ("clang", "m23", "-Og", "plain", "usual"),
    ("clang", "m33", "-Os", "lto", "usual"),
    ("gcc", "rv32imc", "-Os", "plain", "usual"),
    ("gcc", "xtensa", "-O2", "plain", "every"),
    ("clang", "m3", "-O0", "plain", "usual"),
    ("clang", "m55", "-O2", "guarded", "usual"),
]
TABLE = [
    (compiler, core, *rest)
    for compiler, core, *rest in itertools.product(
        COMPILERS, CORES, LEVELS, EXTRAS, ["usual", "every"]
    )
    if compiler == "gcc" or CORES[core].family == ARM
]

# What esp32-camera's cam_hal.h declares.
CAMERA_NAMES = {
    *("cam_init", "cam_deinit", "cam_config", "cam_start", "cam_stop", "cam_take", "cam_give"),
    *("cam_give_all", "cam_get_available_frames", "cam_set_psram_mode", "cam_get_psram_mode"),
}


@pytest.mark.parametrize(
    ("compiler", "core", "level", "extra", "methods"),
    TABLE if os.environ.get("CAM_BUILDS") == "all" else SAMPLE,
)
def test_no_warning_and_the_same_bits(compiler, core, level, extra, methods, tmp_path):
    family = CORES[core].family
    need(f"{family.prefix}gcc", family.qemu, *["clang", "ld.lld"] * (compiler == "clang"))
    names, options = KERNEL_TYPES, [level, *EXTRAS[extra], *C99]
    if methods == "every":
        names = sorted({*KERNEL_TYPES, *OTHER_TYPES, *covering_types()})
        options += ["-DCAM_WITH_OBSERVER"]
    program = emulator.build([blob(name) for name in names], core, tmp_path, options, compiler)
    if core == "m55" and extra != "lto":
        assert program.code_bytes()["helium_layers"] > 0
    for name in names:
        counts = emulator.run(program, blob(name), [hard_clip()], 80)
        assert counts.results[0][0], f"{name} gives no path to compare"
        emulator.check_results(blob(name), [hard_clip()], counts)
    stream = [np.concatenate([np.zeros(9000, np.int16), hard_clip()] * 3)]
    counts = emulator.run(program, blob("columns"), stream, 160, listening=True)
    assert counts.results
    emulator.check_results(blob("columns"), stream, counts, listening=True)


def test_a_compiler_with_a_16_bit_int_is_told_why_it_cannot_work():
    need("clang")
    command = ["clang", "--target=msp430", "-ffreestanding", "-fsyntax-only", f"-I{SOURCES}"]
    with pytest.raises(CamError, match="needs an int of at least 32 bits"):
        tool(*command, SOURCES / "base" / "fixed.c")


def test_only_the_public_functions_lack_the_librarys_prefix(tmp_path):
    write_firmware(blob("recipe"), tmp_path, also={name: blob(name) for name in covering_types()})
    options = [f"-DCAM_WITH_{name}" for name in ("ADAPTATION", "OBSERVER", "VECTORS")]
    sources = [path for path in tmp_path.glob("*.c") if path.name != "cam_model.c"]
    run("cc", *options, "-c", *sources, cwd=tmp_path)
    listing = run("nm", "--extern-only", "--defined-only", "-j", *tmp_path.glob("*.o")).decode()
    bare = {name for name in re.findall(r"^\w+$", listing, re.M) if not name.startswith("libcam_")}
    assert bare == set(re.findall(r"CAM_API [^(;]*?(\w+)\(", (tmp_path / "cam.h").read_text()))
    assert "cam_push" in bare and not bare & CAMERA_NAMES


def test_the_released_file_names_stay_and_no_two_files_share_one():
    names = [flat_name(path) for path in source_paths()]
    released = Path(__file__).with_name("released_files.txt").read_text().split()
    assert len(set(names)) == len(names)
    assert set(released) <= set(names)
