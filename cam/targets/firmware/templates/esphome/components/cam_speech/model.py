"""The model of a build: the one that this folder was written with, or that with the YAML's words.

New words are compiled by running `cam`, which need not be installed in ESPHome's own Python.
"""

import importlib.util
import json
import logging
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import esphome.config_validation as cv
from esphome.core import CORE
from esphome.helpers import copy_file_if_changed
from esphome.types import ConfigType

CONF_COMMANDS = "commands"
CONF_GRAMMAR = "grammar"
CONF_INTENTS = "intents"
CONF_LEXICON = "lexicon"
CONF_OPEN_LISTS = "open_lists"
CONF_VOCABULARIES = "vocabularies"
CONF_WAKE_WORD = "wake_word"

BUILD_FOLDER = "cam_speech"  # under the build's src/, where the runtime's files are copied

_LOGGER = logging.getLogger(__name__)
_WRITTEN_RUNTIME = Path(__file__).with_name("runtime")
_SOURCE_KEYS = (CONF_COMMANDS, CONF_INTENTS, CONF_GRAMMAR)


class Model(NamedTuple):
    """A folder with the runtime's C files and a model's, and what model.json says of that model."""

    folder: Path
    facts: dict[str, Any]

    @classmethod
    def read(cls, folder: Path) -> "Model":
        """Reads a folder that `cam firmware --for esphome` wrote."""
        return cls(folder, json.loads((folder / "model.json").read_text(encoding="utf-8-sig")))

    @property
    def array(self) -> str:
        """The blob's name in C, which is also that of its two files."""
        return f"{self.facts['name']}_model"

    def blob(self) -> bytes:
        """Reads the blob back from its C array."""
        source = (self.folder / f"{self.array}.c").read_text(encoding="utf-8-sig")
        return bytes.fromhex("".join(re.findall(r"0x([0-9a-f]{2}),", source)))

    def copy_to_build(self) -> None:
        """Makes the build's copy of the C files equal to this folder's."""
        target = Path(CORE.relative_src_path(BUILD_FOLDER))
        names = {path.name for path in self.folder.glob("*.[ch]")}
        for outdated in target.glob("*.[ch]"):
            if outdated.name not in names:
                outdated.unlink()
        for name in names:
            copy_file_if_changed(self.folder / name, target / name)


def phrase(value: Any) -> str:
    """Validates something to say, and puts it on one line."""
    if text := " ".join(cv.string(value).split()):
        return text
    raise cv.Invalid("This needs some words to say")


PHRASES = cv.All(cv.ensure_list(phrase), cv.Length(min=1))


def _templates(value: Any) -> Any:
    return value if isinstance(value, dict) else cv.file_(value)


_SOURCES = {
    cv.Optional(CONF_COMMANDS): PHRASES,
    cv.Optional(CONF_INTENTS): cv.All(cv.ensure_list(_templates), cv.Length(min=1)),
    cv.Optional(CONF_GRAMMAR): cv.file_,
}
SCHEMA = {
    **_SOURCES,
    cv.Optional(CONF_WAKE_WORD): PHRASES,
    cv.Optional(CONF_LEXICON): cv.file_,
    cv.Optional(CONF_OPEN_LISTS): {cv.string_strict: cv.positive_not_null_int},
    cv.Optional(CONF_VOCABULARIES): {
        cv.string_strict: cv.All(cv.Schema(_SOURCES), cv.has_exactly_one_key(*_SOURCE_KEYS))
    },
}
validate_sources = cv.has_at_most_one_key(*_SOURCE_KEYS)


def prepare(config: ConfigType, keeps_commands: bool) -> Model:
    """Returns the model for a configuration, and compiles it once in a run of ESPHome.

    A wake word with no commands beside it is all that the model then listens for, unless it
    `keeps_commands` of its own.
    """
    if BUILD_FOLDER not in CORE.data:
        written = Model.read(_WRITTEN_RUNTIME)
        has_words = config.keys() & {
            *_SOURCE_KEYS,
            CONF_WAKE_WORD,
            CONF_OPEN_LISTS,
            CONF_VOCABULARIES,
        }
        compiled = _compile(written, config, keeps_commands) if has_words else written
        CORE.data[BUILD_FOLDER] = compiled
    return CORE.data[BUILD_FOLDER]


def _compile(written: Model, config: ConfigType, keeps_commands: bool) -> Model:
    # The dashboard may validate while a build runs, so each run has a folder of its own.
    scratch = CORE.data[f"{BUILD_FOLDER}_scratch"] = TemporaryDirectory(prefix="cam_speech")
    folder = Path(scratch.name)
    (folder / "model.cam").write_bytes(written.blob())
    cam = _Cam(written.facts["python"], folder)
    lexicon = [f"--lexicon={_path(config[CONF_LEXICON])}"] if CONF_LEXICON in config else []

    def compile_with(options: list[str], key: list[str]) -> None:
        with cv.prepend_path(key):
            cam.run("compile", "model.cam", *options, *lexicon, "-o", "model.cam")

    options = _source_options(config, folder / "main")
    options += [f"--open={name}={room}" for name, room in config.get(CONF_OPEN_LISTS, {}).items()]
    is_waking = written.facts["mode"] == "wake"
    wake_words = config.get(CONF_WAKE_WORD, written.facts["phrases"] if is_waking else [])
    has_commands = keeps_commands and written.facts["mode"] != "spot"
    if options or (CONF_WAKE_WORD in config and (has_commands or CONF_VOCABULARIES in config)):
        compile_with([*options, *(f"--wake={each}" for each in wake_words)], [])
    elif CONF_WAKE_WORD in config:
        compile_with(
            [f"--spot={_list_file(folder / 'wake_word.txt', wake_words)}"], [CONF_WAKE_WORD]
        )
    for index, (name, sources) in enumerate(config.get(CONF_VOCABULARIES, {}).items()):
        options = _source_options(sources, folder / f"vocabulary{index + 1}")
        compile_with([f"--add={name}", *options], [CONF_VOCABULARIES, name])

    cam.run("firmware", "model.cam", ".", "--for=esphome")
    return Model.read(folder / "components" / "cam_speech" / "runtime")


def _source_options(config: ConfigType, stem: Path) -> list[str]:
    """Returns the options of `cam compile` for one vocabulary, whose files start with `stem`."""
    if CONF_COMMANDS in config:
        return [f"--words={_list_file(stem.with_suffix('.txt'), config[CONF_COMMANDS])}"]
    if CONF_GRAMMAR in config:
        return [f"--grammar={_path(config[CONF_GRAMMAR])}"]
    files = []
    for index, templates in enumerate(config.get(CONF_INTENTS, [])):
        if isinstance(templates, dict):  # JSON is YAML, and holds any text safely
            path = stem.with_suffix(f".{index + 1}.yaml")
            path.write_text(json.dumps(templates, indent=1, ensure_ascii=False), encoding="utf-8")
            files.append(path.name)
        else:
            files.append(_path(templates))
    return ["--intents", *files] if files else []


def _list_file(path: Path, phrases: list[str]) -> str:
    path.write_text("".join(f"{each}\n" for each in phrases), encoding="utf-8")
    return path.name


def _path(file: Any) -> str:
    return str(Path(CORE.relative_config_path(file)).absolute())


class _Cam:
    """The `cam` command: the one that wrote this folder if it is still there, or else another."""

    def __init__(self, writing_python: str, folder: Path) -> None:
        self._folder = folder
        if Path(writing_python).is_file():
            self._command = [writing_python, "-m", "cam"]
        elif importlib.util.find_spec("cam"):
            self._command = [sys.executable, "-m", "cam"]
        elif program := shutil.which("cam"):
            self._command = [program]
        else:
            raise cv.Invalid(
                "Words in the YAML are compiled by `cam`, which is not installed here. Install it, "
                "or compile them elsewhere and run `cam firmware MODEL DIR --for esphome` again"
            )

    def run(self, *arguments: str) -> None:
        """Runs a command. Its warnings go to ESPHome's log, and its failure is the YAML's."""
        done = subprocess.run(
            [*self._command, *arguments],
            cwd=self._folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        if done.returncode:
            raise cv.Invalid(done.stderr.strip() or f"`cam {arguments[0]}` failed")
        for line in done.stderr.splitlines():
            _LOGGER.warning("%s", line)
