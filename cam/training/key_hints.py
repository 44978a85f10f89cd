"""What to tell a user whose override names a key that the config lacks."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, get_type_hints

from cam.training.settings import Settings, key_suggestion
from cam.training.stages import STAGES, STARTS


def hint_for_key(key: str, config: Mapping[str, Any], groups: Iterable[str]) -> str | None:
    """Explain why a dotted key cannot be set, or return None if the config has it."""
    parents: list[str] = []
    node: Any = config
    names = key.split(".")
    while names and isinstance(node, Mapping) and names[0] in node:
        parents.append(names.pop(0))
        node = node[parents[-1]]
    if not names:
        return None

    prefix = "".join(f"{parent}." for parent in parents)
    unlisted = _fields_at(parents, node)
    if names[0] in unlisted or (parents == ["trainer", "lightning"] and len(names) == 1):
        return f"{key} is not listed by this recipe; to add it, write +{key}="
    if parents == ["stages"] and names[0] in STAGES | STARTS:
        return f"{key}: this recipe has no stage {names[0]}; its stages are {', '.join(node)}"

    beside = [*(node if isinstance(node, Mapping) else ()), *(() if parents else groups)]
    if close := key_suggestion(names[0], [*beside, *unlisted]):
        sign = "" if close in beside else "+"
        return (
            f"{key} is not a setting; did you mean {sign}{prefix}{'.'.join([close, *names[1:]])}?"
        )
    if elsewhere := _same_name_elsewhere(names[-1], config):
        return f"{key} is not a setting; did you mean {' or '.join(elsewhere)}?"
    if parents and beside:
        return f"{key} is not a setting; {prefix[:-1]} has {', '.join(beside)}"
    return f"{key} is not a setting; cam train --config lists them"


def _fields_at(parents: list[str], node: Any) -> Collection[str]:
    """Return all the keys that a group or a stage takes, whether or not its YAML lists them."""
    record = None
    if len(parents) == 1:
        record = get_type_hints(Settings).get(parents[0])
    elif len(parents) == 2 and parents[0] == "stages" and isinstance(node, Mapping):
        record = (STAGES | STARTS).get(node.get("kind", parents[1]))
    return [field.name for field in fields(record)] if is_dataclass(record) else []


def _same_name_elsewhere(name: str, config: Mapping[str, Any]) -> list[str]:
    """Return the dotted keys, in any group, whose last part is the one closest to `name`."""
    keys = list(_dotted_keys(config))
    close = key_suggestion(name, {key.rpartition(".")[2] for key in keys})
    return [key for key in keys if key.rpartition(".")[2] == close]


def _dotted_keys(config: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in config.items():
        yield prefix + key
        if isinstance(value, Mapping):
            yield from _dotted_keys(value, f"{prefix}{key}.")
