/* Listens through an I2S microphone, such as an INMP441, and prints what it hears.
 *
 * An urgent task empties the driver's buffers into a ring, and the main task decodes from that. */
#include <stdio.h>

#include "driver/i2s_std.h"
#include "esp_attr.h"
#include "esp_err.h"
#include "freertos/FreeRTOS.h"
#include "freertos/task.h"
#include "sdkconfig.h"

#include "cam_mic.h"
#include "cam_model.h"

enum {
    CHANNELS = 2,
    BLOCK_FRAMES = 480, /* one DMA buffer, which holds at most 4092 bytes */
    RING_SAMPLES = CAM_MODEL_SAMPLE_RATE / 1000 * CONFIG_EXAMPLE_RING_MS,
    SETTLE_MS = 100,
    READ_TIMEOUT_MS = 1000,
    CAPTURE_STACK_BYTES = 4096,
    CAPTURE_PRIORITY = 10, /* the main task has 1 */
    TEXT_BYTES = 256
};

static uint64_t decoder_ram[CAM_MODEL_RAM_UINT64S];
static int16_t ring[RING_SAMPLES];
static cam_mic mic;
static TaskHandle_t decoding_task;
static volatile uint32_t driver_overflows;

/* The driver's interrupt calls this when it drops a buffer that nobody read in time. */
static IRAM_ATTR bool on_overflow(i2s_chan_handle_t channel, i2s_event_data_t *event, void *user) {
    driver_overflows = driver_overflows + 1;
    return false; /* no task was woken */
}

static i2s_chan_handle_t start_i2s(void) {
    i2s_chan_handle_t channel;
    i2s_chan_config_t channel_config = I2S_CHANNEL_DEFAULT_CONFIG(I2S_NUM_AUTO, I2S_ROLE_MASTER);
    channel_config.dma_frame_num = BLOCK_FRAMES;
    ESP_ERROR_CHECK(i2s_new_channel(&channel_config, NULL, &channel));

    /* Two whole 32-bit words a frame have one layout on every chip. Mono and 24 bits do not. */
    i2s_std_config_t config = {
        .clk_cfg = I2S_STD_CLK_DEFAULT_CONFIG(CONFIG_EXAMPLE_RATE_HZ),
        .slot_cfg =
            I2S_STD_PHILIPS_SLOT_DEFAULT_CONFIG(I2S_DATA_BIT_WIDTH_32BIT, I2S_SLOT_MODE_STEREO),
        .gpio_cfg = {.mclk = I2S_GPIO_UNUSED,
                     .bclk = CONFIG_EXAMPLE_SCK_GPIO,
                     .ws = CONFIG_EXAMPLE_WS_GPIO,
                     .dout = I2S_GPIO_UNUSED,
                     .din = CONFIG_EXAMPLE_SD_GPIO},
    };
    ESP_ERROR_CHECK(i2s_channel_init_std_mode(channel, &config));

    i2s_event_callbacks_t callbacks = {.on_recv_q_ovf = on_overflow};
    ESP_ERROR_CHECK(i2s_channel_register_event_callback(channel, &callbacks, NULL));
    ESP_ERROR_CHECK(i2s_channel_enable(channel));
    return channel;
}

static void capture(void *unused) {
    static int32_t block[BLOCK_FRAMES][CHANNELS];
    i2s_chan_handle_t channel = start_i2s();
    uint32_t overflows_seen = 0;
    for (;;) {
        size_t bytes = 0;
        esp_err_t error = i2s_channel_read(channel, block, sizeof block, &bytes, READ_TIMEOUT_MS);
        uint32_t overflows = driver_overflows;
        if (error != ESP_OK || overflows != overflows_seen) cam_mic_mark_gap(&mic);
        overflows_seen = overflows;
        cam_mic_write(&mic, block, bytes);
        xTaskNotifyGive(decoding_task);
    }
}

static bool open_recognizer(void) {
    cam_decoder *decoder;
    cam_status status =
        cam_open(cam_model, sizeof cam_model, decoder_ram, sizeof decoder_ram, &decoder);
    if (status != CAM_OK) {
        puts(cam_status_text(status));
        return false;
    }
    cam_mic_config config = {
        .rate_hz = CONFIG_EXAMPLE_RATE_HZ,
        .format = CAM_MIC_S32, /* 24 bits at the top of each word */
        .channels = CHANNELS,
        .channel = CONFIG_EXAMPLE_CHANNEL,
        .gain_db = CONFIG_EXAMPLE_GAIN_DB,
        .remove_dc = true,
        .settle_ms = SETTLE_MS,
    };
    cam_mic_status mic_status = cam_mic_open(&mic, decoder, &config, ring, RING_SAMPLES);
    if (mic_status != CAM_MIC_OK) puts(cam_mic_status_text(mic_status));
    return mic_status == CAM_MIC_OK;
}

/* Prints the intent and the slots, for a model from `cam compile --intents`. To act on one:
 *     if (cam_mic_slot(&mic, "minutes", &slot)) start_timer(slot.value); */
static void print_meaning(void) {
    const char *intent = cam_mic_intent(&mic);
    if (*intent) printf("  intent: %s\n", intent);
    cam_slot_value slot;
    for (uint32_t i = 0; cam_mic_slot_at(&mic, i, &slot); i++) {
        char text[CAM_MIC_SLOT_TEXT_BYTES];
        printf("  %s: %s\n", slot.name, cam_mic_slot_text(&slot, text, sizeof text));
    }
}

static void handle(cam_mic_event event) {
    char text[TEXT_BYTES];
    cam_mic_text(&mic, text, sizeof text);
    switch (event) {
    case CAM_MIC_UNSURE: break;
    case CAM_MIC_WOKE: /* only with a model that has a wake phrase; CAM_MIC_ASLEEP follows */
        printf("woke: %s\n", text);
        break;
    case CAM_MIC_HEARD: /* act here */
        printf("heard: %s (%d%%)\n", text, cam_mic_confidence_percent(&mic));
        print_meaning();
        break;
    default: /* asleep again, an overrun, clipping or a dead microphone */
        puts(cam_mic_event_text(event));
    }
}

void app_main(void) {
    if (!open_recognizer()) return;
    decoding_task = xTaskGetCurrentTaskHandle();
    if (xTaskCreate(capture, "capture", CAPTURE_STACK_BYTES, NULL, CAPTURE_PRIORITY, NULL) !=
        pdPASS) {
        puts("too little free memory for the capture task");
        return;
    }
    puts("listening");
    for (;;) {
        cam_mic_event event = cam_mic_poll(&mic);
        if (event == CAM_MIC_IDLE)
            ulTaskNotifyTake(pdTRUE, portMAX_DELAY);
        else
            handle(event);
    }
}
