"""cam_speech: wake phrases and spoken commands, understood on the device.

This file has the component's own keys. `model` compiles the words that the YAML gives, and
`automations` has the triggers, actions and conditions.
"""

import esphome.codegen as cg
import esphome.config_validation as cv
import esphome.final_validate as fv
from esphome.components import microphone
from esphome.const import CONF_ID, CONF_MICROPHONE, CONF_SAMPLE_RATE
from esphome.types import ConfigType

from . import automations, model

DEPENDENCIES = ["microphone"]

CONF_BUFFER_DURATION = "buffer_duration"
CONF_MODEL_IN_RAM = "model_in_ram"
CONF_START_ON_BOOT = "start_on_boot"

MOST_RATE_RATIO = 6  # of the microphone's rate to the model's, as cam_mic.h allows

CONFIG_SCHEMA = cv.All(
    cv.Schema(
        {
            cv.GenerateID(): cv.declare_id(automations.CamSpeech),
            cv.Optional(CONF_MICROPHONE, default={}): microphone.microphone_source_schema(),
            cv.Optional(CONF_START_ON_BOOT, default=True): cv.boolean,
            cv.Optional(CONF_MODEL_IN_RAM, default=False): cv.boolean,
            cv.Optional(CONF_BUFFER_DURATION, default="500ms"): automations.duration(0.1, 10),
            **{cv.Optional(key): each.validator for key, each in automations.SETTINGS.items()},
            **model.SCHEMA,
            **automations.SCHEMA,
        }
    ).extend(cv.COMPONENT_SCHEMA),
    model.validate_sources,
)


def _model_of(config: ConfigType) -> model.Model:
    return model.prepare(config, keeps_commands=automations.CONF_ON_COMMAND in config)


def _final_validate(config: ConfigType) -> ConfigType:
    prepared = _model_of(config)
    automations.check_against(prepared, config)
    rate_hz = prepared.facts["sample_rate"]
    usable_rate = cv.int_range(rate_hz, MOST_RATE_RATIO * rate_hz)
    source = config[CONF_MICROPHONE]
    microphone.final_validate_microphone_source_schema("cam_speech")(source)
    check_rate = fv.id_declaration_match_schema({cv.Optional(CONF_SAMPLE_RATE): usable_rate})
    check_rate(source[CONF_MICROPHONE])
    return config


FINAL_VALIDATE_SCHEMA = _final_validate


async def to_code(config: ConfigType) -> None:
    """Adds the runtime and the model to the build, and the component to the program."""
    prepared = _model_of(config)
    prepared.copy_to_build()
    cg.add_global(cg.RawStatement(f'#include "{model.BUILD_FOLDER}/{prepared.array}.h"'))
    if config[CONF_MODEL_IN_RAM]:
        cg.add_build_flag("-DCAM_MODELS_IN_RAM")

    source = await microphone.microphone_source_to_code(config[CONF_MICROPHONE])
    blob = cg.RawExpression(prepared.array), cg.RawExpression(f"sizeof {prepared.array}")
    var = cg.new_Pvariable(config[CONF_ID], source, *blob)
    await cg.register_component(var, config)
    cg.add(var.set_buffer_duration(config[CONF_BUFFER_DURATION]))
    for key in sorted(automations.SETTINGS.keys() & config.keys()):
        cg.add(getattr(var, f"set_{key}")(config[key]))
    if config[CONF_START_ON_BOOT]:
        cg.add(var.start())
    await automations.triggers_to_code(var, config)
