/* The I2S driver of ESP-IDF 4.4, which version 2 of the ESP32's core has. */
#pragma once
#include "Arduino.h"

enum { ESP_OK, I2S_PIN_NO_CHANGE = -1 };
enum i2s_port_t { I2S_NUM_0 };
enum i2s_mode_t { I2S_MODE_MASTER = 1, I2S_MODE_RX = 8 };
enum i2s_bits_per_sample_t { I2S_BITS_PER_SAMPLE_32BIT = 32 };
enum i2s_channel_fmt_t { I2S_CHANNEL_FMT_RIGHT_LEFT };
enum i2s_comm_format_t { I2S_COMM_FORMAT_STAND_I2S = 1 };

struct i2s_config_t {
    i2s_mode_t mode;
    uint32_t sample_rate;
    i2s_bits_per_sample_t bits_per_sample;
    i2s_channel_fmt_t channel_format;
    i2s_comm_format_t communication_format;
    int dma_buf_count, dma_buf_len;
};

struct i2s_pin_config_t {
    int mck_io_num, bck_io_num, ws_io_num, data_out_num, data_in_num;
};

inline int i2s_driver_install(i2s_port_t, const i2s_config_t *config, int, void *) {
    assert(config->mode == (I2S_MODE_MASTER | I2S_MODE_RX) && config->dma_buf_count >= 2);
    sim_start_microphone(config->sample_rate, 2 * config->bits_per_sample / 8);
    return ESP_OK;
}

inline int i2s_set_pin(i2s_port_t, const i2s_pin_config_t *pins) {
    assert(pins->mck_io_num < 0 && pins->data_out_num < 0 && pins->data_in_num >= 0);
    return ESP_OK;
}

inline int i2s_read(i2s_port_t, void *block, size_t bytes, size_t *received, uint32_t) {
    *received = readOrFail(block, bytes);
#if !CONFIG_IDF_TARGET_ESP32S3 /* the ESP32's peripheral gives this driver the right channel first */
    int32_t *words = static_cast<int32_t *>(block);
    for (size_t i = 0; i + 1 < *received / sizeof *words; i += 2) {
        int32_t left = words[i];
        words[i] = words[i + 1];
        words[i + 1] = left;
    }
#endif
    return *received ? ESP_OK : -1;
}
