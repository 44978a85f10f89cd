/* Reads two channels of 32-bit I2S words, with version 3 of the ESP32's Arduino core or with
 * version 2, whose driver is another. */
#ifndef I2S_INPUT_H
#define I2S_INPUT_H

#include <Arduino.h>

#if ESP_ARDUINO_VERSION_MAJOR >= 3

#include <ESP_I2S.h>

const uint8_t LEFT_CHANNEL = 0;

static I2SClass i2s;

inline bool beginI2s(int sckPin, int wsPin, int sdPin, uint32_t sampleRate) {
  const int noOutputPin = -1;
  i2s.setPins(sckPin, wsPin, noOutputPin, sdPin);
  return i2s.begin(I2S_MODE_STD, sampleRate, I2S_DATA_BIT_WIDTH_32BIT, I2S_SLOT_MODE_STEREO);
}

// Waits for a block, and gives its length in bytes, or 0 on failure.
inline size_t readI2s(void *block, size_t bytes) {
  return i2s.readBytes(static_cast<char *>(block), bytes);
}

#else

#include <driver/i2s.h>

// This driver puts the right channel first, except on the chips with the newer I2S peripheral.
#if CONFIG_IDF_TARGET_ESP32S3 || CONFIG_IDF_TARGET_ESP32C3
const uint8_t LEFT_CHANNEL = 0;
#else
const uint8_t LEFT_CHANNEL = 1;
#endif

inline bool beginI2s(int sckPin, int wsPin, int sdPin, uint32_t sampleRate) {
  i2s_config_t config = {};
  config.mode = static_cast<i2s_mode_t>(I2S_MODE_MASTER | I2S_MODE_RX);
  config.sample_rate = sampleRate;
  config.bits_per_sample = I2S_BITS_PER_SAMPLE_32BIT;
  config.channel_format = I2S_CHANNEL_FMT_RIGHT_LEFT;
  config.communication_format = I2S_COMM_FORMAT_STAND_I2S;
  config.dma_buf_count = 6;
  config.dma_buf_len = 240; // frames

  i2s_pin_config_t pins = {};
  pins.mck_io_num = I2S_PIN_NO_CHANGE;
  pins.bck_io_num = sckPin;
  pins.ws_io_num = wsPin;
  pins.data_out_num = I2S_PIN_NO_CHANGE;
  pins.data_in_num = sdPin;
  return i2s_driver_install(I2S_NUM_0, &config, 0, NULL) == ESP_OK &&
         i2s_set_pin(I2S_NUM_0, &pins) == ESP_OK;
}

// Waits for a block, and gives its length in bytes, or 0 on failure.
inline size_t readI2s(void *block, size_t bytes) {
  size_t received = 0;
  return i2s_read(I2S_NUM_0, block, bytes, &received, portMAX_DELAY) == ESP_OK ? received : 0;
}

#endif
#endif
