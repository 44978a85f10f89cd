"""What ESPHome's microphone component uses of `audio`, which is only for the ESP32."""

import esphome.config_validation as cv

CONFIG_SCHEMA = cv.Schema({})
AUDIO_COMPONENT_SCHEMA = cv.Schema({cv.Optional("sample_rate"): cv.positive_int})


def final_validate_audio_schema(*_, **__):
    return lambda config: config
