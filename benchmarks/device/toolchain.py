"""The cores that QEMU can run, and compiling and linking for them."""

import hashlib
import re
import shutil
import subprocess
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from string import Template
from typing import NamedTuple

from cam.errors import CamError
from cam.files import atomic_write, cache_folder

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
COMMON = EXAMPLES / "common"
COMPILERS = ("gcc", "clang")  # clang builds only for Arm here
MEMORY_BYTES = 4 << 20
_GCC = "arm-none-eabi-gcc"
_TIMEOUT_SECONDS = 1800
_ALIGNED_ONLY = ("m0", "m0plus", "m23")


class Family(NamedTuple):
    """The tools for an instruction set, and the files that start a program on it."""

    prefix: str  # of GCC and its binary tools
    qemu: str
    linker_script: Path
    start_up: tuple[Path, ...]
    call: str  # the instructions that call a function, as a regular expression


ARM = Family(
    "arm-none-eabi-",
    "qemu-system-arm",
    Path(__file__).with_name("board.ld"),
    (COMMON / "startup.c",),
    "bl",
)
RISCV = Family(
    "riscv64-unknown-elf-",
    "qemu-system-riscv32",
    EXAMPLES / "rv32imc" / "rv32.ld",
    (EXAMPLES / "rv32imc" / "reset.c",),
    "jalr?",
)
XTENSA = Family(
    "xtensa-lx106-elf-",
    "qemu-system-xtensa",
    EXAMPLES / "xtensa" / "xtensa.ld",
    tuple(EXAMPLES / "xtensa" / name for name in ("reset.c", "simcall.c", "arithmetic.c")),
    "callx?0",
)


class Core(NamedTuple):
    """A core's compiler flags, and the emulated board that runs its code."""

    flags: str
    machine: str
    code_address: int = 0
    model_address: int = MEMORY_BYTES // 2
    ram_address: int = 0x20000000
    family: Family = ARM


_MICROBIT = (
    f"microbit -global nrf51-soc.flash-size={MEMORY_BYTES} "
    f"-global nrf51-soc.sram-size={MEMORY_BYTES}"
)
_AN505 = ("mps2-an505", 0x10000000, 0x10200000, 0x38000000)

# QEMU has no M0+ and no M23, so their code runs on the nearest core with all their instructions.
CORES = {
    "m0": Core("-mcpu=cortex-m0 -mfloat-abi=soft", _MICROBIT),
    "m0plus": Core("-mcpu=cortex-m0plus -mfloat-abi=soft", _MICROBIT),
    "m23": Core("-mcpu=cortex-m23 -mfloat-abi=soft", *_AN505),
    "m3": Core("-mcpu=cortex-m3 -mfloat-abi=soft", "mps2-an385"),
    "m4": Core("-mcpu=cortex-m4 -mfloat-abi=soft", "mps2-an386"),
    "m33": Core("-mcpu=cortex-m33 -mfloat-abi=hard", *_AN505),
    "m7": Core("-mcpu=cortex-m7 -mfloat-abi=hard", "mps2-an500"),
    "m55": Core("-mcpu=cortex-m55 -mfloat-abi=hard", "mps3-an547", 0, 0x60000000, 0x21000000),
    "rv32imc": Core(
        "-march=rv32imc -mabi=ilp32 --specs=picolibc.specs",
        "virt -bios none -cpu lowrisc-ibex",
        model_address=0x80000000 + MEMORY_BYTES // 2,
        family=RISCV,
    ),
    # The LX106's instructions are a subset of the ESP32's, and of the de212's that runs them.
    "xtensa": Core(
        "--specs=/usr/lib/xtensa-lx106-elf/picolibc.specs",
        "sim -cpu de212",
        model_address=0x50000000 + MEMORY_BYTES // 2,
        family=XTENSA,
    ),
}


def tool(*command: str | Path, folder: Path | None = None) -> str:
    """Runs a program and gives what it printed."""
    if not shutil.which(command[0]):
        raise CamError(f"needs {command[0]}; .ci/packages lists the Debian packages")
    ran = subprocess.run(
        command,
        cwd=folder,
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        timeout=_TIMEOUT_SECONDS,
    )
    if ran.returncode:
        raise CamError(f"{command[0]} failed:\n{ran.stdout}{ran.stderr}")
    return ran.stdout


@cache
def compiler_command(compiler: str, core: str) -> tuple[str, ...]:
    """The compiler with its flags for a core. Clang takes the headers of GCC's C library."""
    family = CORES[core].family
    if family != ARM:
        return (f"{family.prefix}gcc", *CORES[core].flags.split())
    flags = ("-mthumb", *CORES[core].flags.split())
    if compiler == "gcc":
        return (_GCC, *flags)
    headers = tool(_GCC, "-M", "-xc", "-include", "string.h", "/dev/null").split()
    folder = next(Path(path).parent for path in headers if path.endswith("/string.h"))
    if core not in _ALIGNED_ONLY:  # as GCC does unasked; the DSP and Helium kernels need it
        flags += ("-munaligned-access",)
    return ("clang", "--target=arm-none-eabi", *flags, f"-isystem{folder}")


def compiled(command: Sequence[str], source: Path, folder: Path) -> Path:
    """The object file, which is kept for as long as the source and its headers stay the same."""
    digest = hashlib.sha256(" ".join(command).encode())
    files = [source]
    for file in files:
        text = file.read_text(encoding="utf-8")
        digest.update(text.encode())
        for name in re.findall(r'#include "(.+)"', text):
            places = (file.parent / name, folder / name, COMMON / name)
            header = next(place for place in places if place.exists())
            if header not in files:
                files.append(header)
    kept = cache_folder() / "objects" / f"{source.stem}-{digest.hexdigest()[:16]}.o"
    if not kept.exists():
        fresh = folder / "fresh.o"
        tool(*command, f"-I{folder}", f"-I{COMMON}", "-c", source, "-o", fresh)
        with atomic_write(kept) as output:
            output.write(fresh.read_bytes())
    return kept


def link(
    compiler: str, core: str, options: Sequence[str], objects: Sequence[Path], program: Path
) -> None:
    """Links with GCC's C library, and writes the linker's map beside the program."""
    script = program.with_suffix(".ld")
    template = Template(CORES[core].family.linker_script.read_text(encoding="utf-8"))
    script.write_text(template.substitute(CORES[core]._asdict(), ram_bytes=MEMORY_BYTES))
    libraries = ["-nostartfiles"]
    if compiler == "clang":
        gcc = compiler_command("gcc", core)
        paths = [tool(*gcc, f"-print-file-name={name}").strip() for name in ("libc.a", "libgcc.a")]
        libraries = ["-fuse-ld=lld", "-nostdlib", "-Wno-unused-command-line-argument", *paths]
    command = [*compiler_command(compiler, core), *options]
    sizes = f"-Wl,--defsym=flash_bytes={MEMORY_BYTES},--defsym=ram_bytes={MEMORY_BYTES}"
    layout = [sizes, "-T", str(script), "-Xlinker", f"-Map={program.with_suffix('.map')}"]
    tool(*command, "-o", program, *objects, *libraries, *layout)
