"""What an unfinished run has done so far, so that the same command can go on from there.

Lightning's own checkpoints each cover one call of `fit`. But most stages of a run do not call it,
and many change the model's shape. So one file holds the model of the last finished stage and, if
the next stage trains by gradient, its state after its last finished epoch.
"""

import json
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from cam.errors import CamError
from cam.files import atomic_write
from cam.training.logs import is_first_process
from cam.training.run_folder import PROGRESS_FILE, read_tensors, write_tensors

SECONDS_BETWEEN_SAVES = 15.0  # Short epochs are not all saved, since saving would slow them.
_NAMED_CHANGES = 12  # at most, in a message
_FREE_KEYS = ("out", "overwrite")  # These may change between attempts: the model ignores them.
# A run that an earlier release began lacks these keys, and may still go on.
_KEYS_SINCE_FIRST_RELEASE = (
    "channel",
    "transient_share",
    "noise_minutes",
    "band_limit_share",
    "mix_after_stride",
    "beam",
    "cap",
    "distant_share",
    "clatter_share",
    "clatter_db",
    "talker_share",
    "talker_db",
    "aligner",
    "encoder_from",
    "hold_weights",
    "teacher",
    "teacher_weight",
)


@dataclass
class Progress:
    """The contents of a run folder's `progress.pt`."""

    path: Path
    config: dict[str, Any]
    corpus: str = ""  # a digest of the recordings and the lexicon
    history: list[dict[str, Any]] = field(default_factory=list)  # Each finished stage's figures.
    model: dict[str, Any] | None = None  # The model as the last finished stage left it.
    descent: dict[str, Any] | None = None  # the next stage's optimisation, at an epoch's end
    _saved_at: float = field(default_factory=time.monotonic)

    @classmethod
    def open(cls, folder: Path, config: dict[str, Any], overwrite: bool) -> "Progress":
        """Read the folder's progress. One that was made with other settings needs `overwrite`."""
        fresh = cls(folder / PROGRESS_FILE, {k: config[k] for k in config if k not in _FREE_KEYS})
        if not fresh.path.is_file():
            return fresh
        try:
            stored = read_tensors(fresh.path, lambda plain: cls(fresh.path, **plain))
            if changes := ", ".join(islice(_changes(stored.config, fresh.config), _NAMED_CHANGES)):
                raise CamError(f"{folder}: holds an unfinished run with other settings ({changes})")
        except CamError as error:
            if overwrite:
                return fresh
            raise CamError(f"{error}; choose another out=, or add overwrite=true") from error
        return stored

    def for_corpus(self, digest: str) -> "Progress":
        """Keep the progress if it was made on this corpus, and otherwise start over."""
        return self if digest == self.corpus else Progress(self.path, self.config, digest)

    def end_stage(self, figures: dict[str, Any], model: dict[str, Any]) -> None:
        """Save the model that a stage ended with."""
        tensors = {name: tensor.clone() for name, tensor in model["tensors"].items()}
        self.history.append(figures)
        self.model, self.descent = {**model, "tensors": tensors}, None
        self._save()

    def end_epoch(self, descent: dict[str, Any]) -> None:
        """Save an optimisation's state, unless the last save is recent."""
        if time.monotonic() - self._saved_at >= SECONDS_BETWEEN_SAVES:
            self.descent = descent
            self._save()

    def _save(self) -> None:
        self._saved_at = time.monotonic()
        if is_first_process():
            kept = ("config", "corpus", "history", "model", "descent")
            with atomic_write(self.path) as file:
                write_tensors({name: getattr(self, name) for name in kept}, file)


def _changes(stored: dict[str, Any], given: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """Say how the stored config differs. Settings that an earlier release lacked take no part."""
    for key in given:
        if key not in stored and key not in _KEYS_SINCE_FIRST_RELEASE:
            yield f"no {prefix}{key}"
    for key, value in stored.items():
        if isinstance(value, dict) and isinstance(given.get(key), dict):
            yield from _changes(value, given[key], f"{prefix}{key}.")
        elif key not in given or value != given[key]:
            yield f"{prefix}{key}={json.dumps(value, separators=(',', ':'), ensure_ascii=False)}"
