"""model.json, by which the ESPHome component checks a device's YAML against its model."""

import json
import sys

from cam.packing.vocabularies import split_vocabularies
from cam.reference import Model
from cam.targets.firmware.models import FirmwareModel
from cam.targets.sentences import all_sentences

_MOST_COMMANDS = 2000  # that are listed; of a larger grammar, only the words are


def facts_json(firmware_model: FirmwareModel) -> str:
    """Returns what can be said to a model, in any of its vocabularies."""
    main = Model.load(firmware_model.blob)
    models = {
        name: Model.load(blob) for name, blob in split_vocabularies(firmware_model.blob).items()
    }
    listed = [_commands(model) for model in models.values()]
    intents = (model.meanings.intents for model in models.values() if model.meanings)
    facts = {
        "name": firmware_model.name,
        "python": sys.executable,  # which has the cam that can compile new words for the model
        "sample_rate": main.sample_rate,
        "mode": main.mode,
        "phrases": main.phrase_texts,
        "vocabularies": list(models),
        "open_lists": list(main.open_lists.lists) if main.open_lists else [],
        "intents": sorted({intent for each in intents for intent in each}),
        "words": sorted(
            {part for each in models.values() for word in each.words for part in word.split()}
        ),
        "commands": None
        if None in listed
        else sorted({text for each in listed for text in each or ()}),
    }
    return json.dumps(facts, indent=2) + "\n"


def _commands(model: Model) -> list[str] | None:
    if model.open_lists:  # its sentences change on the device
        return None
    if model.mode == "spot" or model.graph.is_list:
        return list(model.phrase_texts if model.mode == "spot" else model.words)
    return all_sentences(model, _MOST_COMMANDS)
