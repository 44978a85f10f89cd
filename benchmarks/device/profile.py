"""Shares of the instructions by stage, function and line, from samples of the program counter."""

from collections import Counter
from functools import cache
from pathlib import Path, PurePosixPath

import numpy as np

from benchmarks.device.emulator import Build
from cam.targets.firmware.sources import flat_name, source_paths

GAUSSIANS = "Gaussians"
_FOLDER_STAGES = {
    "frontend": "front end",
    "encoder": "encoder",
    "scoring": GAUSSIANS,
    "search": "search",
}
_KERNEL_STAGES = {"spectrum": "front end", "fft": "front end", "dots": GAUSSIANS}  # or the encoder
_SHARED = ("library", "fixed")  # whose time goes to the caller


@cache
def stage_of(source: str) -> str:
    """The stage that a firmware folder's source file belongs to."""
    path = next(PurePosixPath(p) for p in source_paths() if flat_name(p) == f"cam_{source}.c")
    if path.parts[0] == "kernels":
        return _KERNEL_STAGES.get(path.stem, "encoder")
    return _FOLDER_STAGES.get(path.parts[0], "other")


def _owners(program: Build, addresses: np.ndarray) -> np.ndarray:
    owners = np.full(len(addresses), "", object)
    for start, end, name in program.extents():
        owners[(start <= addresses) & (addresses < end)] = name
    return owners


def by_stage(program: Build, samples: np.ndarray) -> Counter[str]:
    """Time in the C library, such as memcpy or a long multiplication, goes to its caller."""
    shares: Counter[str] = Counter()
    latest = "decoder"
    # The library also keeps numbers in the link register, so only true return addresses count.
    returns = program.return_addresses
    counter, link = samples.T
    link = link * (np.isin(link, returns) | np.isin(link - 1, returns))  # Thumb sets the low bit
    for owner, caller in zip(_owners(program, counter), _owners(program, link), strict=True):
        if owner in _SHARED:
            owner = caller if caller not in ("", *_SHARED) else latest
        if owner:
            shares[stage_of(owner)] += 1
            latest = owner
    return shares


def by_place(program: Build, samples: np.ndarray, lines: bool) -> Counter[str]:
    """By the innermost function, or line, that is not in a header."""
    counter = samples[:, 0]
    addresses, hits = np.unique(counter[_owners(program, counter) != ""], return_counts=True)
    answer = program.tool("addr2line", "-afie", program.program, *map(hex, addresses))
    shares: Counter[str] = Counter()
    for count, block in zip(hits, f"\n{answer}".split("\n0x")[1:], strict=True):
        rows = block.splitlines()[1:]
        frames = zip(rows[::2], rows[1::2], strict=True)
        function, place = next((each for each in frames if ".h:" not in each[1]), rows[-2:])
        file, _, line = Path(place).name.removeprefix("cam_").partition(":")
        number = line.split()[0]
        suffix = f":{int(number) - 1}" if lines and number.isdigit() else ""  # less the stamp
        shares[f"{function} ({file}{suffix})"] += int(count)
    return shares
