/* Listens through an I2S microphone, such as an INMP441, and prints what it hears over USB.
 *
 * Wire SCK to GP18, WS to GP19, SD to GP20, VDD to 3V3 and L/R to ground. With a model that has a
 * wake phrase, the LED is lit while a command would count. */
#include <stdio.h>

#include "hardware/sync.h"
#include "pico/stdlib.h"

#include "cam_mic.h"
#include "cam_model.h"
#include "i2s_input.h"

enum {
    SCK_PIN = 18,
    SD_PIN = 20,
    /* Some microphones, such as the SPH0645, are not made for less than 32 kHz. */
    RATE_HZ = CAM_MODEL_SAMPLE_RATE <= 16000 ? 16000 : 48000,
    CHANNEL = 0,  /* try 1 if the example reports no signal */
    GAIN_DB = 18, /* speech fills little of a 24-bit word; lower it if that clips */
    SETTLE_MS = 100,
    RING_MS = 500, /* how far the decoder may fall behind before audio is lost */
    RING_SAMPLES = CAM_MODEL_SAMPLE_RATE / 1000 * RING_MS,
    TEXT_BYTES = 256
};

static uint64_t decoder_ram[CAM_MODEL_RAM_UINT64S];
static int16_t ring[RING_SAMPLES];
static cam_mic mic;

/* Repeats the reason, since the USB console may be opened at any time. */
static void halt(const char *reason) {
    for (;;) {
        puts(reason);
        sleep_ms(1000);
    }
}

static void set_led(bool lit) {
#ifdef PICO_DEFAULT_LED_PIN /* a Pico W has none */
    gpio_init(PICO_DEFAULT_LED_PIN);
    gpio_set_dir(PICO_DEFAULT_LED_PIN, GPIO_OUT);
    gpio_put(PICO_DEFAULT_LED_PIN, lit);
#else
    (void)lit;
#endif
}

static void open_recognizer(void) {
    cam_decoder *decoder;
    cam_status status =
        cam_open(cam_model, sizeof cam_model, decoder_ram, sizeof decoder_ram, &decoder);
    if (status != CAM_OK) halt(cam_status_text(status));

    cam_mic_config config = {
        .rate_hz = RATE_HZ,
        .format = CAM_MIC_S32, /* 24 bits at the top of each word */
        .channels = I2S_CHANNELS,
        .channel = CHANNEL,
        .gain_db = GAIN_DB,
        .remove_dc = true,
        .settle_ms = SETTLE_MS,
    };
    cam_mic_status mic_status = cam_mic_open(&mic, decoder, &config, ring, RING_SAMPLES);
    if (mic_status != CAM_MIC_OK) halt(cam_mic_status_text(mic_status));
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
    case CAM_MIC_WOKE:
        set_led(true);
        printf("woke: %s\n", text);
        break;
    case CAM_MIC_ASLEEP:
        set_led(false);
        puts("asleep");
        break;
    case CAM_MIC_HEARD: /* act here */
        printf("heard: %s (%d%%)\n", text, cam_mic_confidence_percent(&mic));
        print_meaning();
        break;
    default: /* an overrun, clipping or a dead microphone */ puts(cam_mic_event_text(event));
    }
}

int main(void) {
    stdio_init_all();
    open_recognizer();
    i2s_input_start(&mic, SCK_PIN, SD_PIN, RATE_HZ);
    puts("listening");
    for (;;) {
        cam_mic_event event = cam_mic_poll(&mic);
        if (event == CAM_MIC_IDLE)
            __wfi(); /* until the next block */
        else
            handle(event);
    }
}
