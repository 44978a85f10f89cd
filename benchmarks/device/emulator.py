"""Builds a firmware folder into count.c, and runs it under QEMU."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import zip_longest
from pathlib import Path

import numpy as np

from benchmarks.device.toolchain import COMMON, CORES, compiled, compiler_command, link, tool
from cam.errors import CamError
from cam.runtime import Decoder
from cam.targets.firmware import write_firmware

BOARDS = {name: ["-machine", *core.machine.split()] for name, core in CORES.items()}
_MAX_WORDS = 64  # as in count.c
_CALIBRATION_INSTRUCTIONS = 1_000_000
_Kind = IntEnum(  # of a record, as in count.c
    "_Kind", "CALIBRATION OPEN PUSH FINISH RESULT RAM STACK SCORE ADAPT VERDICT"
)


@dataclass(frozen=True)
class Build:
    """A program that counts the runtime's instructions."""

    core: str
    program: Path
    objects: dict[str, Path]  # of the runtime, by the source's name in csrc without .c

    def tool(self, name: str, *arguments: str | Path) -> str:
        """Runs one of the binary tools for this core, such as `size`."""
        return tool(CORES[self.core].family.prefix + name, *arguments)

    def code_bytes(self) -> dict[str, int]:
        """Code and constant tables of each source file."""
        rows = self.tool("size", *self.objects.values()).splitlines()[1:]
        return {name: int(row.split()[0]) for name, row in zip(self.objects, rows, strict=True)}

    @cached_property
    def return_addresses(self) -> list[int]:
        """The address after each call of a function."""
        listing = self.tool("objdump", "--disassemble", "--no-show-raw-insn", self.program)
        pattern = rf"\t{CORES[self.core].family.call}\t.*\n *(\w+):"
        return [int(address, 16) for address in re.findall(pattern, listing)]

    def extents(self) -> list[tuple[int, int, str]]:
        """Where each object's code starts and ends, by the linker's map."""
        names = {str(path): name for name, path in self.objects.items()}
        sections = re.findall(
            r"^ \.text\S*\s+0x(\w+) +0x(\w+) (.+)$",
            self.program.with_suffix(".map").read_text(),
            re.MULTILINE,
        )
        return [
            (int(start, 16), int(start, 16) + int(size, 16), names.get(path, "library"))
            for start, size, path in sections
            if int(start, 16) and (path in names or ".a(" in path or "/arithmetic-" in path)
        ]


@dataclass(frozen=True)
class Counts:
    """Instructions in each call, and what the calls gave."""

    opening: int
    pushes: np.ndarray
    finishes: np.ndarray
    results: list[list[int]]  # for each: the score's low 32 bits, the confidence, the words
    ram_bytes: int
    stack_bytes: int
    samples: np.ndarray  # (sample, 2): the program counter and the link register
    adaptations: np.ndarray
    verdicts: list[int]
    overlay: bytes

    @property
    def total(self) -> int:
        """Instructions from samples to words."""
        return int(self.pushes.sum() + self.finishes.sum())


def build(
    blobs: Sequence[bytes],
    core: str,
    folder: Path,
    options: Sequence[str] = ("-O2",),
    compiler: str = "gcc",
) -> Build:
    """One program with the methods of all the blobs. Any of them can be put into its slot.

    `options` are for the runtime. The code that calls it takes only their definitions.
    """
    write_firmware(blobs[0], folder, also={str(i): blob for i, blob in enumerate(blobs[1:])})
    command = compiler_command(compiler, core)
    objects = {
        source.stem.removeprefix("cam_"): compiled([*command, "-g", *options], source, folder)
        for source in sorted(folder.glob("cam_*.c"))
        if source.name != "cam_model.c"
    }
    definitions = [option for option in options if option.startswith("-D")]
    callers = (Path(__file__).with_name("count.c"), COMMON / "host.c", *CORES[core].family.start_up)
    harness = [compiled([*command, "-O2", *definitions], source, folder) for source in callers]
    program = folder / "count.elf"
    link(compiler, core, options, [*objects.values(), *harness], program)
    return Build(core, program, objects)


def run(
    program: Build,
    blob: bytes,
    clips: Sequence[np.ndarray],
    step: int,
    period: int = 0,
    listening: bool = False,
    words: Sequence[int | None] = (),
) -> Counts:
    """Push `step` samples at a time. With a `period`, in ticks, also sample the PC.

    A program built with -DCAM_WITH_ADAPTATION learns from each clip, whose word may be given.
    """
    parts = []
    for clip, word in zip_longest(clips, words):
        parts += [np.array([len(clip), -1 if word is None else word], "<i4"), clip.astype("<i2")]
    audio = b"".join(part.tobytes() for part in parts)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model").write_bytes(blob)
        records, samples = _emulate(program, [step, 0, listening], audio, folder)
        overlay = b"".join(path.read_bytes() for path in folder.glob("overlay"))
        if period:
            _, samples = _emulate(program, [step, period, listening], audio, folder)
    return _counts(records[:, 0], records[:, 1], samples, overlay)


def _emulate(program: Build, job: list[int], audio: bytes, folder: Path) -> list[np.ndarray]:
    """Runs count.c once, and gives its records and its samples."""
    core = CORES[program.core]
    (folder / "clips").write_bytes(np.array(job, "<u4").tobytes() + audio)
    tool(
        *(core.family.qemu, *BOARDS[program.core], "-display", "none", "-nic", "none"),
        *("-semihosting", "-icount", "shift=6,sleep=off", "-kernel", program.program),
        *("-device", f"loader,file=model,force-raw=on,addr={core.model_address}"),
        folder=folder,
    )
    return [
        np.fromfile(folder / file, "<u4").reshape(-1, 2).astype(np.int64)
        for file in ("counts", "samples")
    ]


def check_results(
    blob: bytes, clips: Sequence[np.ndarray], counts: Counts, listening: bool = False
) -> None:
    """Raises an error unless the words, confidences and path scores are the desktop's."""
    paths = []
    for clip in clips:
        decoder = Decoder(blob)
        if listening:
            paths += decoder.listen(clip)
        else:
            decoder.push(clip)
            paths.append(decoder.finish())
    expected = [
        [path.score_q4 % 2**32, path.confidence_q15, *(word[0] for word in path.words[:_MAX_WORDS])]
        for path in paths
    ]
    if counts.results != expected:
        raise CamError("the device's results differ from the desktop's")


def _counts(kinds: np.ndarray, values: np.ndarray, samples: np.ndarray, overlay: bytes) -> Counts:
    instructions = values * _CALIBRATION_INSTRUCTIONS // values[kinds == _Kind.CALIBRATION]
    sentence = np.cumsum(kinds == _Kind.SCORE) * np.isin(kinds, (_Kind.SCORE, _Kind.RESULT))
    return Counts(
        opening=instructions[kinds == _Kind.OPEN].item(),
        pushes=instructions[kinds == _Kind.PUSH],
        finishes=instructions[kinds == _Kind.FINISH],
        results=[values[sentence == i + 1].tolist() for i in range(sentence.max(initial=0))],
        ram_bytes=values[kinds == _Kind.RAM].item(),
        stack_bytes=values[kinds == _Kind.STACK].item(),
        samples=samples,
        adaptations=instructions[kinds == _Kind.ADAPT],
        verdicts=values[kinds == _Kind.VERDICT].tolist(),
        overlay=overlay,
    )
