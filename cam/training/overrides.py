"""From command-line overrides to a plain config, with a clear message for each mistake."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from cam import pretrained
from cam.errors import CamError
from cam.messages import suggestion
from cam.training.key_hints import hint_for_key
from cam.training.settings import require
from cam.training.user_configs import SCHEME, read_config

_PACKAGE = Path(__file__).absolute().parent.parent
# A checkout keeps the configs at its top, and a wheel keeps them inside the package.
CONFIG_FOLDER = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
_PATH_KEYS = {"out", "init"} | {
    f"data.{key}" for key in ("root", "train", "val", "lexicon", "noise", "speech")
}


@dataclass(frozen=True)
class ConfigSource:
    """Where configs are looked for. The fields are Hydra's flags of the same names."""

    config_dir: Path | None = None  # It is searched after cam's own folder.
    config_path: Path | None = None  # It is searched first, and holds the top config.
    name: str = "config"  # Of the top config.

    def __post_init__(self) -> None:
        for folder in self.own_folders:
            require(folder.is_dir(), f"{folder}: no such folder of configs")

    @property
    def own_folders(self) -> list[Path]:
        """The user's folders."""
        folders = (self.config_path, self.config_dir)
        return [folder.expanduser().absolute() for folder in folders if folder]

    @property
    def root(self) -> Path:
        """The folder that Hydra searches first, which must hold the top config."""
        top = self.name.removesuffix(".yaml") + ".yaml"
        is_own = self.config_path or (self.config_dir and not (CONFIG_FOLDER / top).is_file())
        return self.own_folders[0] if is_own else CONFIG_FOLDER

    def search_path(self) -> list[str]:
        """Return the override that makes Hydra search the other folders, if there are any."""
        urls = {CONFIG_FOLDER: f"file://{CONFIG_FOLDER}"}
        urls |= {folder: f"{SCHEME}://{folder}" for folder in self.own_folders}
        others = [_quoted(url) for folder, url in urls.items() if folder != self.root]
        return [f"hydra.searchpath=[{','.join(others)}]"] if others else []


_BUNDLED = ConfigSource()


def prepared(overrides: Sequence[str]) -> list[str]:
    """Quote paths, which may hold anything, and pick the model that suits a bare `init=`."""
    result, keys = [], set()
    for override in overrides:
        key, equals, value = override.partition("=")
        require(equals or key.startswith("~"), f"{override}: settings are written as key=value")
        sweep_template = "${hydra" in value
        if key in _PATH_KEYS and value != "null" and not sweep_template and value[:1] not in "'\"":
            override = f"{key}={_quoted(value)}"
        result.append(override)
        keys.add(key)
    if "init" in keys and not keys & {"model", "experiment"} and "init=null" not in overrides:
        is_bundled = any(f"init={name}" in overrides for name in pretrained.NAMES)
        result.append("model=fine_tuned" if is_bundled else "model=adapted")
    return result


def _quoted(text: str) -> str:
    """Quote for Hydra's grammar, which doubles backslashes only ahead of a quotation mark."""
    escaped = re.sub(r"(\\*)('|$)", lambda match: match[1] * 2 + (match[2] and "\\'"), text)
    return f"'{escaped}'"


def plain(config: DictConfig) -> dict[str, Any]:
    """Resolve a Hydra config into built-in types."""
    try:
        return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True))
    except OmegaConfBaseException as error:
        raise CamError(f"{error.full_key}: {str(error).splitlines()[0]}") from error


def compose_config(overrides: Sequence[str], source: ConfigSource = _BUNDLED) -> dict[str, Any]:
    """Build the whole config that these command-line overrides describe."""
    with _composing(overrides, source) as arguments:
        _own_files(arguments, source)  # Refuses those that Hydra would pass over.
        return plain(compose(source.name, arguments))


def asks_for_sweep(overrides: Sequence[str], source: ConfigSource) -> bool:
    """Return whether the config sets Hydra's mode to MULTIRUN, as an experiment's file may."""
    with _composing(overrides, source) as arguments:
        config = compose(source.name, arguments, return_hydra_config=True)
        return bool(config.hydra.mode == RunMode.MULTIRUN)


def keys_set_by_user(overrides: Sequence[str], source: ConfigSource = _BUNDLED) -> set[str]:
    """Return the dotted keys and groups that the command line or the user's own files set."""
    keys = {o.partition("=")[0].lstrip("+") for o in overrides if not o.startswith("~")}
    with _composing(overrides, source) as arguments:
        for file, package in _own_files(arguments, source):
            written = cast(dict[str, Any], OmegaConf.to_container(read_config(file)[0]))
            keys |= set(_leaves(written, f"{package}." if package else ""))
    return keys


@contextmanager
def _composing(overrides: Sequence[str], source: ConfigSource) -> Iterator[list[str]]:
    """Set Hydra up, yield the overrides as it takes them, and turn its errors into one line."""
    arguments = [*source.search_path(), *prepared(overrides)]
    running = GlobalHydra.instance().hydra  # During a sweep, Hydra is set up already.
    GlobalHydra.instance().clear()
    try:
        with initialize_config_dir(str(source.root), version_base="1.3"):
            try:
                yield arguments
            except (YAMLError, UnicodeError) as error:  # From a file that Hydra read by itself.
                raise CamError(f"{source.root}: {' '.join(str(error).split())}") from error
            except (HydraException, OmegaConfBaseException) as error:
                cause = str(error).strip().partition("\n")[0] or str(error.__cause__)
                raise CamError(_explain(prepared(overrides), source) or cause) from error
    finally:
        GlobalHydra.instance().hydra = running


def _own_files(arguments: list[str], source: ConfigSource) -> list[tuple[Path, str]]:
    """List the user's files that the config is made from, each with the key that it stands at."""
    if not source.own_folders:
        return []
    loader = GlobalHydra.instance().config_loader()
    found = []
    for used in loader.compute_defaults_list(source.name, arguments, RunMode.RUN).defaults:
        name = str(used.config_path).removesuffix(".yaml") + ".yaml"
        if file := next((f / name for f in source.own_folders if (f / name).is_file()), None):
            hidden = (source.root / name).is_file() and not file.samefile(source.root / name)
            require(not hidden, f"{file}: cam has a config of this name, so give yours another")
            found.append((file, used.package or ""))
    return found


def _explain(overrides: Sequence[str], source: ConfigSource) -> str | None:
    """Name the first choice of a group, or the first key, that does not exist."""
    choices: dict[str, list[str]] = {}
    for folder in (CONFIG_FOLDER, *source.own_folders):
        for file in sorted(folder.glob("*/*.yaml")):
            if file.stem != "common" and file.parent.name != "hydra":
                choices.setdefault(file.parent.name, []).append(file.stem)
    pairs = [override.partition("=")[::2] for override in overrides]
    chosen = [(key, value) for key, value in pairs if key in choices]
    for group, value in chosen:
        if "," in value:
            return f"{group}={value} names several choices; add --multirun to train each"
        if value not in (known := choices[group]) and value != "null":
            return f"{group}={value} is not one of {', '.join(known)}{suggestion(value, known)}"
    try:
        arguments = [*source.search_path(), *(f"{group}={value}" for group, value in chosen)]
        config = plain(compose(source.name, arguments))
    except (HydraException, OmegaConfBaseException):
        return None
    keys = [key for key, _ in pairs if key[:1] not in "+~" and not key.startswith("hydra")]
    hints = (hint_for_key(key, config, choices) for key in keys if key not in choices)
    return next(filter(None, hints), None)


def _leaves(config: Mapping[str, Any], prefix: str) -> Iterator[str]:
    for key, value in config.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        elif key != "defaults":
            yield f"{prefix}{key}"
