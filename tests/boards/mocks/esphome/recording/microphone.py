import esphome.codegen as cg
import esphome.config_validation as cv
from esphome.components import microphone

Recording = cg.esphome_ns.namespace("recording").class_(
    "Recording", microphone.Microphone, cg.Component
)
CONFIG_SCHEMA = microphone.MICROPHONE_SCHEMA.extend({cv.GenerateID(): cv.declare_id(Recording)})


async def to_code(config):
    var = cg.new_Pvariable(config["id"], config["sample_rate"])
    await cg.register_component(var, config)
    await microphone.register_microphone(var, config)
