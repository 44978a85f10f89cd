"""Fills in the files of templates/, which are written for a model of the default name."""

import re
from collections.abc import Mapping
from pathlib import Path

DEFAULT_NAME = "cam"

_TEMPLATES = Path(__file__).with_name("templates")
_PLACEHOLDER = re.compile(r"@(\w+)@")


def render(template: str, values: Mapping[str, object], name: str = DEFAULT_NAME) -> str:
    """Returns a template with its model renamed to `name`, and a value for each `@key@`."""
    text = (_TEMPLATES / template).read_text(encoding="utf-8")
    text = re.sub(r"\bcam_model\b", f"{name}_model", text)
    text = re.sub(r"\bCAM_MODEL_", f"{name.upper()}_MODEL_", text)
    return _PLACEHOLDER.sub(lambda placeholder: str(values[placeholder[1]]), text)


def render_folder(
    folder: str, values: Mapping[str, object], name: str = DEFAULT_NAME
) -> dict[str, str]:
    """Renders every template under a folder, and returns the texts by their paths within it."""
    root = _TEMPLATES / folder
    # pip byte-compiles the templates that are Python.
    files = (path for path in root.rglob("[!.]*") if path.is_file() and path.suffix != ".pyc")
    paths = sorted(path.relative_to(root).as_posix() for path in files)
    return {path: render(f"{folder}/{path}", values, name) for path in paths}
