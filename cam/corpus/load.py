"""From a `data` config to a corpus."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cam.corpus.known import read_commands, read_fsdd
from cam.corpus.manifest import read_manifest
from cam.corpus.recordings import Recordings
from cam.corpus.sphinx import read_sphinx
from cam.corpus.splits import TUNING_SHARE, VALIDATION_SHARE, set_aside
from cam.corpus.types import Corpus
from cam.errors import CamError
from cam.language.grammar import sentence_list, word_loop
from cam.language.lexicon import read_lexicon, split_words

_PATH_KEYS = ("root", "train", "val", "lexicon", "noise", "speech")


def absolute_paths(config: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a `data` config that means the same from any working directory."""
    return {
        key: str(Path(str(value)).expanduser().resolve())
        if key in _PATH_KEYS and value is not None
        else value
        for key, value in config.items()
    }


def load_corpus(config: Mapping[str, Any]) -> Corpus:
    """Read the corpus that the contents of conf/data/NAME.yaml describe."""
    config = absolute_paths(config)
    name, tune = config["name"], bool(config.get("tune"))
    if name == "fsdd":
        found = read_fsdd(Path(config["root"]), config.get("holdout", "theo"), tune)
    elif name == "commands":
        found = read_commands(Path(config["root"]))
    elif name == "an4":
        found = read_sphinx(Path(config["root"]))
    elif name == "manifest":
        val = read_manifest(Path(config["val"])) if config.get("val") else []
        found = Recordings(read_manifest(Path(config["train"])), val, Path(config["lexicon"]))
    else:
        raise CamError(f"data={name} is not known")
    train, val = (found.train, found.val) if found.val else set_aside(found.train, VALIDATION_SHARE)
    if tune and name != "fsdd":
        train, val = set_aside(train, TUNING_SHARE)
    assert found.lexicon
    lexicon = read_lexicon(found.lexicon)
    if name == "an4":
        grammar = word_loop(lexicon, config.get("lm_weight", 1.0))
    else:
        grammar = sentence_list(split_words(text, lexicon) for text in {u.text for u in train})
    return Corpus(name, train, val, lexicon, grammar)
