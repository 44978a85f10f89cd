"""Home Assistant's own English sentences for a made-up home, and sentences drawn from them."""

import random
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import hassil
from hassil import expression as parts
from hassil.intents import RangeSlotList, TextSlotList
from hassil.numbers import get_rbnf_engine
from home_assistant_intents import get_intents

from cam.reference import Model

AREAS = ("kitchen", "living room", "bedroom", "bathroom", "office", "garage", "hall", "nursery")
_NAMES = {
    "light": "ceiling light, reading lamp, desk lamp, floor lamp, night light, porch light, "
    "chandelier, spotlights, mirror light, bedside lamp, fairy lights, stair light, lantern, "
    "work light, wall sconce, pendant",
    "switch": "coffee maker, kettle, television, printer, sprinkler, fountain, router, "
    "humidifier, electric blanket, charger",
    "cover": "skylight, patio awning, front gate, east blinds, west blinds, projector screen, "
    "roller shutter, cat flap",
    "climate": "thermostat, heat pump, radiator, air conditioner, boiler, floor heating",
}
_INTENTS = ("Turn", "Light", "Position", "GetState", "Climate", "Timer")
_NUMBER_END = "\x01"  # A template may join a unit to digits, as in "2700k", but not to words.
_SPEAKERS_ROOM = "the speaker's room"  # Home Assistant knows it, and a blob does not.


def home_document() -> dict[str, Any]:
    """Returns the sentences for lights, switches, covers, climate and timers, with 40 names."""
    document = get_intents("en")
    assert document
    del document["responses"]
    intents = document["intents"]
    document["intents"] = {n: intents[n] for n in intents if any(part in n for part in _INTENTS)}
    names = [(name, domain) for domain, text in _NAMES.items() for name in text.split(", ")]
    values = [{"in": name, "context": {"domain": domain}} for name, domain in names]
    document["lists"] |= {"area": {"values": list(AREAS)}, "name": {"values": values}}
    return document


class _NotOfferedError(Exception):
    """The template needs a wildcard, or a list that the home lacks."""


def random_sentences(
    intents: hassil.Intents, count: int, generator: random.Random
) -> Iterator[tuple[str, tuple[str, dict[str, Any]]]]:
    """Yields sentences from hassil's own parse of the templates, with what hassil makes of them."""
    blocks = [block for intent in intents.intents.values() for block in intent.data]
    templates = [(block, sentence) for block in blocks for sentence in block.sentences]
    for name in ("area", "floor", "name"):
        intents.slot_lists.setdefault(name, TextSlotList(name, []))
    while count:
        block, sentence = generator.choice(templates)
        try:
            text = _draw(sentence.expression, intents, block, generator)
        except _NotOfferedError:
            continue
        text = " ".join(re.sub(rf"{_NUMBER_END}(?=\w)", " ", text).replace(_NUMBER_END, "").split())
        results = (
            result
            for context in ({}, {"area": _SPEAKERS_ROOM})
            for result in hassil.recognize_all(text, intents, intent_context=context)
            if not any(entity.is_wildcard for entity in result.entities_list)
        )
        if result := next(results, None):  # A name may be of the wrong domain for its template.
            slots = {name: entity.value for name, entity in result.entities.items()}
            yield (
                text,
                (result.intent.name, {n: v for n, v in slots.items() if v != _SPEAKERS_ROOM}),
            )
            count -= 1


def _draw(part: Any, intents: hassil.Intents, block: Any, generator: random.Random) -> str:
    def draw(inner: Any) -> str:
        return _draw(inner, intents, block, generator)

    if isinstance(part, parts.TextChunk):
        return part.text
    if isinstance(part, parts.Alternative):
        return draw(generator.choice(part.items))
    if isinstance(part, parts.Permutation):
        return "".join(map(draw, generator.sample(part.items, len(part.items))))
    if isinstance(part, parts.Group):
        return "".join(map(draw, part.items))
    if isinstance(part, parts.RuleReference):
        return draw((intents.expansion_rules | block.expansion_rules)[part.rule_name].expression)
    values = (intents.slot_lists | block.slot_lists).get(part.list_name)
    if inline := part.get_inline_range():
        values = RangeSlotList(None, *inline)
    if isinstance(values, RangeSlotList):
        number = generator.choice(list(values.get_numbers()))
        words = get_rbnf_engine(intents.language).format_number(number).text
        return words.replace("-", " ") + _NUMBER_END
    if isinstance(values, TextSlotList) and values.values:
        return draw(generator.choice(values.values).text_in)
    raise _NotOfferedError


def acceptor_of(model: Model) -> Callable[[Sequence[int]], bool]:
    """Returns a test of whether the search graph has a path for the words with these indices."""
    targets: dict[tuple[int, str | None], set[int]] = defaultdict(set)
    for step in model.graph.steps():
        targets[step.source, None if step.word is None else model.words[step.word]].add(step.target)

    def closed(nodes: set[int]) -> set[int]:
        more = {target for node in nodes for target in targets[node, None]} - nodes
        return closed(nodes | more) if more else nodes

    def accepts(said: Sequence[int]) -> bool:
        nodes = closed({0})
        for word in said:
            nodes = closed({t for node in nodes for t in targets[node, model.words[word]]})
        return bool(said) and model.graph.nodes in nodes

    return accepts
