"""Handing a command line to Hydra itself, for its sweeps and for the flags that only print."""

import logging
import sys
from collections.abc import Callable, Sequence
from typing import Any

import hydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf

from cam.errors import CamError
from cam.training.overrides import ConfigSource, compose_config, prepared


def run_under_hydra(
    job: Callable[[DictConfig], Any],
    flags: Sequence[str],
    overrides: Sequence[str],
    source: ConfigSource,
) -> None:
    """Do what `hydra.main` does with these flags."""
    application = hydra.main(str(source.root), source.name, version_base="1.3")(job)
    root = logging.getLogger()  # Hydra reads sys.argv and sets up logging, so both are restored.
    own_argv, own_handlers, own_level = sys.argv, root.handlers[:], root.level
    sys.argv = ["cam train", *flags, *source.search_path(), *prepared(overrides)]
    try:
        application()
    except SystemExit as stop:  # Hydra ends with this after its help, and after its own errors.
        if stop.code:
            raise
    finally:
        sys.argv, root.handlers = own_argv, own_handlers
        root.setLevel(own_level)


def show(flags: Sequence[str], overrides: Sequence[str], source: ConfigSource) -> None:
    """Let Hydra print what `--cfg`, `--info` or `--hydra-help` asks for."""

    def train(config: DictConfig) -> None:
        """Hydra needs a job, though these flags never start it."""

    first_config(overrides, source)
    run_under_hydra(train, flags, overrides, source)


def show_config(overrides: Sequence[str], source: ConfigSource) -> None:
    """Print every setting, as a run would store them."""
    print(OmegaConf.to_yaml(compose_config(overrides, source)), end="")


def parsed(overrides: Sequence[str]) -> list[Override]:
    """Read overrides by Hydra's grammar."""
    try:
        return OverridesParser.create().parse_overrides(prepared(overrides))
    except HydraException as error:
        raise CamError(str(error).splitlines()[0]) from error


def first_config(overrides: Sequence[str], source: ConfigSource) -> dict[str, Any]:
    """Compose the first run of a sweep, so that a mistake gets cam's message and not Hydra's.

    Keys that are swept over a glob or an interval keep their default values.
    """
    first = []
    for override in parsed(overrides):
        if not override.is_sweep_override():
            first.append(str(override.input_line))
        elif override.is_discrete_sweep() and not isinstance(override.value(), Glob):
            first.append(f"{override.get_key_element()}={next(override.sweep_string_iterator())}")
    return compose_config(first, source)
