# Logs what the model that this folder was written with hears, on an ESP32-S3 with an I2S
# microphone such as an INMP441. Wire SCK to GPIO4, WS to GPIO5, SD to GPIO6, and L/R to ground.
#
#     esphome run listen.yaml
esphome:
  name: cam-listen

esp32:
  variant: esp32s3
  framework:
    type: esp-idf
    advanced:
      compiler_optimization: PERF  # -O2, at which the decoder is measured

external_components:
  - source: ../components

logger:

i2s_audio:
  i2s_bclk_pin: GPIO4
  i2s_lrclk_pin: GPIO5

microphone:
  - platform: i2s_audio
    id: mic
    adc_type: external
    i2s_din_pin: GPIO6
    channel: left
    sample_rate: @microphone_rate@

cam_speech:
  id: speech
  microphone:
    microphone: mic
    gain_factor: 8  # lower it if the log reports clipping
  on_command:
    - then:
        - logger.log:
            format: "heard: %s"
            args: [command.c_str()]
