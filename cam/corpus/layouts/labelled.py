"""Manifests whose columns say what each recording means: its intent, and its slots by name."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from cam.corpus.layouts.columns import plain_name
from cam.corpus.layouts.json_lines import JSON_SUFFIXES
from cam.corpus.layouts.manifest import read_with_labels
from cam.corpus.types import Utterance
from cam.errors import CamError

INTENT = "intent"
SLOTS = "slots"  # A column that holds all of them, as a JSON object.


class Labelled(NamedTuple):
    """A recording, and what it should be understood as."""

    utterance: Utterance
    intent: str | None  # "" if nothing should be obeyed, and None if the manifest does not say.
    slots: dict[str, str]  # "" for a slot that has a column, and was not said.


def read_labelled(path: Path, slots: Collection[str]) -> tuple[list[Labelled], bool]:
    """Returns a manifest's rows and whether it has transcripts; no rows if it labels no meaning.

    `slots` are the names that the model knows.
    """
    if not path.is_file() or not path.name.lower().endswith(
        (".csv", ".tsv", ".txt", *JSON_SUFFIXES)
    ):
        return [], False
    names = {plain_name(name): name for name in slots}
    rows, has_text = read_with_labels(path, {INTENT, SLOTS, *names})
    labelled = []
    for utterance, where, cells in rows:
        values = {names[column]: cell for column, cell in cells.items() if column in names}
        if SLOTS in cells and SLOTS not in names:
            values = dict.fromkeys(slots, "") | values | _object(cells[SLOTS], where)
        labelled.append(Labelled(utterance, cells.get(INTENT), values))
    return labelled, has_text


def as_cell(value: Any) -> str:
    """Returns a slot's value as a manifest would write it."""
    return value if isinstance(value, str) else "" if value is None else json.dumps(value)


def _object(cell: str, where: str) -> dict[str, str]:
    try:
        return {name: as_cell(value) for name, value in json.loads(cell or "{}").items()}
    except (ValueError, AttributeError, RecursionError):
        raise CamError(f'{where}: expected slots in JSON, as in {{"minutes": 5}}') from None
