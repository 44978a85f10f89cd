"""Each ecosystem's kind of package: where its sources go, its build files and its examples."""

from collections.abc import Mapping
from importlib import metadata
from typing import NamedTuple

from cam.targets.firmware.facts import facts_json
from cam.targets.firmware.models import FirmwareModel
from cam.targets.firmware.rendering import render, render_folder
from cam.targets.notices import notice_files

_UNINSTALLED_VERSION = "0.0.0"
_USUAL_MICROPHONE_HZ = 16000  # costs the least, and serves any model of up to that rate
_FAST_MICROPHONE_HZ = 48000  # for the other models


class Package(NamedTuple):
    """The layout of one kind of package. Paths are within it, and a folder's ends in a slash."""

    templates: str  # its folder in templates/
    command: str  # as its files' stamps quote it
    sources: str  # of the runtime and the models
    microphone: str  # of the microphone helpers
    examples: str | None  # of files that users are meant to edit, and that an update then keeps
    first_step: str


PLAIN = Package(
    templates="plain",
    command="cam firmware",
    sources="",
    microphone="microphone/",
    examples=None,
    first_step="Start with example/main.c; cam.h documents every function.",
)


def _board(name: str, examples: str, first_step: str) -> Package:
    return Package(name, f"cam firmware --for {name}", "src/", "src/", examples, first_step)


# ESPHome would compile any C file beside the component's own, even if the YAML has other words.
_ESPHOME_RUNTIME = "components/cam_speech/runtime/"
ESPHOME = Package(
    templates="esphome",
    command="cam firmware --for esphome",
    sources=_ESPHOME_RUNTIME,
    microphone=_ESPHOME_RUNTIME,
    examples="examples/",
    first_step="Name its components/ under external_components, as examples/listen.yaml does.",
)

BOARDS = {
    package.templates: package
    for package in (
        _board(
            "arduino",
            "examples/",
            "Put it in your sketchbook's libraries/ and open File > Examples > CamSpeech,\n"
            "or in a PlatformIO project's lib/.",
        ),
        _board(
            "esp-idf",
            "examples/",
            "Put it in your project's components/, or run `idf.py build` in its examples/i2s.",
        ),
        _board(
            "zephyr",
            "samples/",
            "Add it to EXTRA_ZEPHYR_MODULES, or run `west build -b BOARD` in its samples/dmic.",
        ),
        _board(
            "pico",
            "examples/",
            "Add it with add_subdirectory, or run `cmake -B build` in its examples/i2s.",
        ),
        ESPHOME,
    )
}


def package_files(
    package: Package, sources: Mapping[str, str], example_model: FirmwareModel, listens: bool
) -> dict[str, str]:
    """Returns every file of a package by its path.

    `sources` are the runtime's and the models' files. `listens` chooses the plain folder's example
    for an open microphone, which a model needs if it spots or wakes, and which shows intents.
    """
    runtime_folder = "" if package.microphone == package.sources else "../"
    helpers = render_folder("microphone", {"runtime_folder": runtime_folder})
    placed_sources = {package.sources + name: text for name, text in sources.items()}
    placed_helpers = {package.microphone + name: text for name, text in helpers.items()}
    is_fast = example_model.sample_rate > _USUAL_MICROPHONE_HZ
    values = {
        "sources": _cmake_list(placed_sources),
        "microphone_sources": _cmake_list(placed_helpers),
        "sample_rate": example_model.sample_rate,
        "microphone_rate": _FAST_MICROPHONE_HZ if is_fast else _USUAL_MICROPHONE_HZ,
        "version": _version(),
    }
    own_files = render_folder(package.templates, values, example_model.name)
    if package is PLAIN and listens:
        own_files["example/main.c"] = render("listening_example.c", values, example_model.name)
    if package is ESPHOME:
        own_files[f"{package.sources}model.json"] = facts_json(example_model)
    return placed_sources | placed_helpers | own_files | notice_files()


def _cmake_list(files: Mapping[str, str]) -> str:
    return "\n    ".join(sorted(path for path in files if path.endswith(".c")))


def _version() -> str:
    try:
        return metadata.version("cam")
    except metadata.PackageNotFoundError:
        return _UNINSTALLED_VERSION
