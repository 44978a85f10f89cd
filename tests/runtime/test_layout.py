"""The C sources' folders: what each says of itself, and which may include which."""

import re

import pytest

from cam.targets.firmware.sources import SOURCES

# Each folder may include those in the rows below its own.
LAYERS = [
    {"names"},
    {"adaptation", "meaning"},
    {"decoder"},
    {"listening"},
    {"search", "scoring", "encoder", "frontend"},
    {"kernels"},
    {"base"},
]
DEPTH = {folder: depth for depth, row in enumerate(LAYERS) for folder in row}


def includes():
    """Each file's path in csrc, with the paths that it includes."""
    return {
        path.relative_to(SOURCES).as_posix(): re.findall(
            r'^\s*#\s*include "(.+)"', path.read_text(encoding="utf-8"), re.MULTILINE
        )
        for path in SOURCES.rglob("*.[ch]")
    }


def may_include(path, header):
    if "/" not in header:  # cam.h and config.h
        return "/" in path
    own, other = path.split("/")[0], header.split("/")[0]
    return own == other or DEPTH.get(own, len(LAYERS)) < DEPTH[other]


def test_includes_run_one_way():
    graph = includes()
    pairs = [(path, header) for path, headers in graph.items() for header in headers]
    assert len(pairs) > 80 and all(header in graph for _, header in pairs)
    assert [pair for pair in pairs if not may_include(*pair)] == []
    assert not may_include("base/fixed.h", "kernels/fft.h")
    assert not may_include("scoring/scoring.c", "search/search.h")


def test_no_header_includes_itself_through_others():
    left = includes()
    while leaves := [path for path, headers in left.items() if not left.keys() & headers]:
        left = {path: headers for path, headers in left.items() if path not in leaves}
    assert left == {}


@pytest.mark.parametrize("folder", sorted(p.name for p in SOURCES.iterdir() if p.is_dir()))
def test_a_folders_main_header_says_what_it_may_use(folder):
    text = (SOURCES / folder / f"{folder}.h").read_text(encoding="utf-8")
    opening = " ".join(text.partition("*/")[0].replace("*", " ").split())
    assert folder in DEPTH and "may use" in opening.lower()
