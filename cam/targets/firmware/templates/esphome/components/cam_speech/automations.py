"""The triggers, actions and conditions of cam_speech."""

import difflib
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import esphome.codegen as cg
import esphome.config_validation as cv
from esphome import automation
from esphome.const import CONF_COMMAND, CONF_ID, CONF_TRIGGER_ID
from esphome.core import CORE
from esphome.types import ConfigType

from .model import CONF_WAKE_WORD, PHRASES, Model

CONF_INTENT = "intent"
CONF_ON_COMMAND = "on_command"
CONF_ON_NAME_RECORDED = "on_name_recorded"
CONF_ON_NOT_UNDERSTOOD = "on_not_understood"
CONF_ON_SLEEP = "on_sleep"
CONF_ON_WAKE = "on_wake"
CONF_VOCABULARY = "vocabulary"

_NAMESPACE = cg.esphome_ns.namespace("cam_speech")
CamSpeech = _NAMESPACE.class_("CamSpeech", cg.Component)
_Slots = _NAMESPACE.class_("Slots")
_NAMED_BY_ACTIONS = "cam_speech_named"  # in CORE.data: vocabularies and lists that actions name
_MOST_LISTED_NAMES = 10  # in a message


def duration(least_seconds: float, most_seconds: float) -> cv.All:
    """Returns a validator of a time within these limits, which reaches C++ in milliseconds."""
    least, most = (cv.TimePeriod(seconds=each) for each in (least_seconds, most_seconds))
    return cv.All(cv.positive_time_period_milliseconds, cv.Range(min=least, max=most))


class Setting(NamedTuple):
    """A value that is both a key of the component and an action, `cam_speech.set_KEY`."""

    validator: Callable[[Any], Any]
    cpp_type: cg.MockObj


SETTINGS = {
    "sensitivity": Setting(cv.percentage, cg.float_),
    "threshold": Setting(cv.percentage, cg.float_),
    "pause": Setting(duration(0.1, 10), cg.uint32),
    "window": Setting(duration(0.5, 60), cg.uint32),
}


def _trigger(class_name: str, filters: dict[Any, Any]) -> Callable[[Any], Any]:
    trigger_type = _NAMESPACE.class_(class_name, automation.Trigger)
    own_id = {cv.GenerateID(CONF_TRIGGER_ID): cv.declare_id(trigger_type)}
    return automation.validate_automation(own_id | filters)


SCHEMA = {
    cv.Optional(CONF_ON_WAKE): _trigger("WakeTrigger", {cv.Optional(CONF_WAKE_WORD): PHRASES}),
    cv.Optional(CONF_ON_COMMAND): _trigger(
        "CommandTrigger",
        {cv.Optional(CONF_COMMAND): PHRASES, cv.Optional(CONF_INTENT): cv.ensure_list(cv.string)},
    ),
    cv.Optional(CONF_ON_NOT_UNDERSTOOD): _trigger("NotUnderstoodTrigger", {}),
    cv.Optional(CONF_ON_SLEEP): _trigger("SleepTrigger", {}),
    cv.Optional(CONF_ON_NAME_RECORDED): _trigger("NameRecordedTrigger", {}),
}
_VARIABLES = {  # that each trigger's lambdas see
    CONF_ON_WAKE: [(cg.std_string, "wake_word")],
    CONF_ON_COMMAND: [
        (cg.std_string, "command"),
        (cg.std_string, "intent"),
        (_Slots, "slots"),
        (cg.float_, "confidence"),
    ],
    CONF_ON_NOT_UNDERSTOOD: [],
    CONF_ON_SLEEP: [],
    CONF_ON_NAME_RECORDED: [(cg.bool_, "success")],
}
_FILTERS = (CONF_WAKE_WORD, CONF_COMMAND, CONF_INTENT)


async def triggers_to_code(speech: cg.MockObj, config: ConfigType) -> None:
    """Adds the automations of a configuration to the program."""
    for key, variables in _VARIABLES.items():
        for each in config.get(key, []):
            trigger = cg.new_Pvariable(each[CONF_TRIGGER_ID], speech)
            for name in _FILTERS:
                for value in each.get(name, []):
                    cg.add(getattr(trigger, f"add_{name}")(value))
            await automation.build_automation(trigger, variables, each)


def check_against(model: Model, config: ConfigType) -> None:
    """Refuses an automation that could never run, and spells each filter as the model does."""
    facts = model.facts
    if CONF_ON_WAKE in config and not facts["phrases"]:
        raise cv.Invalid(
            f"The model has no wake word; give one as {CONF_WAKE_WORD}", [CONF_ON_WAKE]
        )
    if "sensitivity" in config and not facts["phrases"]:
        raise cv.Invalid("The model has no wake word; for commands, set threshold", ["sensitivity"])
    checks: dict[str, Callable[[str], str]] = {
        CONF_WAKE_WORD: lambda text: _one_of(facts["phrases"], "wake word", text),
        CONF_INTENT: lambda text: _one_of(facts["intents"], "intent", text),
        CONF_COMMAND: lambda text: _command(facts, text),
    }
    for key in _VARIABLES:
        for index, each in enumerate(config.get(key, [])):
            for name in checks.keys() & each.keys():
                with cv.prepend_path([key, index, name]):
                    each[name] = [checks[name](value) for value in each[name]]
    known = {"vocabulary": facts["vocabularies"], "open list": facts["open_lists"]}
    for kind, name in CORE.data.get(_NAMED_BY_ACTIONS, []):
        if name not in known[kind]:
            raise _unknown(known[kind], kind, name)


def _command(facts: dict[str, Any], text: str) -> str:
    """A grammar may have too many sentences to list. Then only the words are checked."""
    if facts["commands"] is not None:
        return _one_of(facts["commands"], "command", text)
    return " ".join(_one_of(facts["words"], "word", word) for word in text.split())


def _one_of(known: Collection[str], kind: str, text: str) -> str:
    def plain(words: str) -> list[str]:
        return [word.strip(",.!?") for word in words.casefold().split()]

    alike = [each for each in known if plain(each) == plain(text)]
    if not alike:
        raise _unknown(known, kind, text)
    return text if text in alike else alike[0]


def _unknown(known: Collection[str], kind: str, text: str) -> cv.Invalid:
    nearest = difflib.get_close_matches(text, list(known), _MOST_LISTED_NAMES, cutoff=0)
    has = f"it has {', '.join(map(repr, nearest))}" if nearest else "it has none"
    more = ", and more" if len(known) > len(nearest) else ""
    return cv.Invalid(f"The model has no {kind} {text!r}; {has}{more}")


def _name_of(kind: str) -> Setting:
    """Returns a field whose value is noted, to be checked once the model is known."""

    def validate(value: Any) -> str:
        name = cv.string_strict(value)
        CORE.data.setdefault(_NAMED_BY_ACTIONS, []).append((kind, name))
        return name

    return Setting(validate, cg.std_string)


_TARGET = {cv.GenerateID(): cv.use_id(CamSpeech)}


def _register_action(method: str, fields: dict[cv.Required | cv.Optional, Setting]) -> None:
    """Registers `cam_speech.METHOD`, for the class of automation.h that is named after it."""
    action_type = _NAMESPACE.class_(f"{method.title().replace('_', '')}Action", automation.Action)
    schema = _TARGET | {key: cv.templatable(field.validator) for key, field in fields.items()}
    short_key = str(next(iter(fields))) if len(fields) == 1 else CONF_ID

    async def to_code(config: ConfigType, action_id: Any, template: Any, args: Any) -> cg.MockObj:
        action = cg.new_Pvariable(action_id, template)
        await cg.register_parented(action, config[CONF_ID])
        for key, field in fields.items():
            value = await cg.templatable(config[str(key)], args, field.cpp_type)
            cg.add(getattr(action, f"set_{key}")(value))
        return action

    validator = automation.maybe_conf(short_key, schema)
    register = automation.register_action
    register(f"cam_speech.{method}", action_type, validator, synchronous=True)(to_code)


def _register_condition(method: str) -> None:
    name = f"{method.title().replace('_', '')}Condition"
    condition_type = _NAMESPACE.class_(name, automation.Condition)

    async def to_code(config: ConfigType, own_id: Any, template: Any, args: Any) -> cg.MockObj:
        condition = cg.new_Pvariable(own_id, template)
        await cg.register_parented(condition, config[CONF_ID])
        return condition

    validator = automation.maybe_simple_id(_TARGET)
    automation.register_condition(f"cam_speech.{method}", condition_type, validator)(to_code)


_VOCABULARY = _name_of("vocabulary")
_TEXT = Setting(cv.string, cg.std_string)
_ENTRY = {cv.Required("list"): _name_of("open list"), cv.Required("name"): _TEXT}
_RECORDING = {cv.Optional("duration", default="2500ms"): Setting(duration(0.5, 4), cg.uint32)}

_register_action("start", {})
_register_action("stop", {})
_register_action("use_vocabulary", {cv.Required(CONF_VOCABULARY): _VOCABULARY})
_register_action("ask", {cv.Optional(CONF_VOCABULARY, default="main"): _VOCABULARY})
_register_action("add_name", _ENTRY | {cv.Required("phones"): _TEXT})
_register_action("record_name", _ENTRY | _RECORDING)
_register_action("rename", _ENTRY | {cv.Required("new_name"): _TEXT})
_register_action("remove_name", _ENTRY)
for _key, _setting in SETTINGS.items():
    _register_action(f"set_{_key}", {cv.Required(_key): _setting})
_register_condition("is_running")
_register_condition("is_awake")
