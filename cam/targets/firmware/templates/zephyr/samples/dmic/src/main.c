/* Listens through a PDM microphone, and prints what it hears.
 *
 * An urgent thread empties the driver's blocks into a ring, and the main thread decodes from it. */
#include <zephyr/audio/dmic.h>
#include <zephyr/device.h>
#include <zephyr/kernel.h>
#include <zephyr/sys/printk.h>

#include <cam_mic.h>
#include <cam_model.h>

#define RATE_HZ 16000 /* one that PDM clocks divide down to exactly */
#define GAIN_DB 6     /* lower it if the sample reports clipping */
#define SETTLE_MS 100
#define RING_MS 500 /* how far the decoder may fall behind before audio is lost */
#define RING_SAMPLES (CAM_MODEL_SAMPLE_RATE / 1000 * RING_MS)
#define BLOCK_MS 20
#define BLOCK_BYTES (RATE_HZ / 1000 * BLOCK_MS * sizeof(int16_t))
#define BLOCK_COUNT 6
#define READ_TIMEOUT_MS 200
#define CAPTURE_STACK_BYTES 1536
#define CAPTURE_PRIORITY 2 /* more urgent than CONFIG_MAIN_THREAD_PRIORITY */
#define TEXT_BYTES 256

K_MEM_SLAB_DEFINE_STATIC(blocks, BLOCK_BYTES, BLOCK_COUNT, 4);
K_THREAD_STACK_DEFINE(capture_stack, CAPTURE_STACK_BYTES);
K_SEM_DEFINE(audio_ready, 0, 1);

static const struct device *const dmic = DEVICE_DT_GET(DT_NODELABEL(dmic_dev));
static struct k_thread capture_thread;
static uint64_t decoder_ram[CAM_MODEL_RAM_UINT64S];
static int16_t ring[RING_SAMPLES];
static cam_mic mic;

/* Gives 0, or a negative error number. */
static int start_dmic(void) {
    static struct pcm_stream_cfg stream = {
        .pcm_rate = RATE_HZ,
        .pcm_width = 16,
        .block_size = BLOCK_BYTES,
        .mem_slab = &blocks,
    };
    static struct dmic_cfg config = {
        /* The clock that the microphone takes, in Hz, and its duty cycle in percent. */
        .io = {.min_pdm_clk_freq = 1200000,
               .max_pdm_clk_freq = 3200000,
               .min_pdm_clk_dc = 40,
               .max_pdm_clk_dc = 60},
        .streams = &stream,
        .channel = {.req_num_streams = 1, .req_num_chan = 1},
    };
    config.channel.req_chan_map_lo = dmic_build_channel_map(0, 0, PDM_CHAN_LEFT);

    if (!device_is_ready(dmic)) return -ENODEV;
    int error = dmic_configure(dmic, &config);
    return error < 0 ? error : dmic_trigger(dmic, DMIC_TRIGGER_START);
}

static void capture(void *unused1, void *unused2, void *unused3) {
    for (;;) {
        void *block;
        size_t bytes;
        if (dmic_read(dmic, 0, &block, &bytes, READ_TIMEOUT_MS) == 0) {
            cam_mic_write(&mic, block, bytes);
            k_mem_slab_free(&blocks, block);
        } else {
            /* A driver that runs out of blocks stops, and stays so until it is started again. */
            cam_mic_mark_gap(&mic);
            dmic_trigger(dmic, DMIC_TRIGGER_STOP);
            k_msleep(BLOCK_MS);
            dmic_trigger(dmic, DMIC_TRIGGER_START);
        }
        k_sem_give(&audio_ready);
    }
}

static bool open_recognizer(void) {
    cam_decoder *decoder;
    cam_status status =
        cam_open(cam_model, sizeof cam_model, decoder_ram, sizeof decoder_ram, &decoder);
    if (status != CAM_OK) {
        printk("%s\n", cam_status_text(status));
        return false;
    }
    cam_mic_config config = {
        .rate_hz = RATE_HZ,
        .format = CAM_MIC_S16,
        .gain_db = GAIN_DB,
        .remove_dc = true,
        .settle_ms = SETTLE_MS,
    };
    cam_mic_status mic_status = cam_mic_open(&mic, decoder, &config, ring, RING_SAMPLES);
    if (mic_status != CAM_MIC_OK) printk("%s\n", cam_mic_status_text(mic_status));
    return mic_status == CAM_MIC_OK;
}

/* Prints the intent and the slots, for a model from `cam compile --intents`. To act on one:
 *     if (cam_mic_slot(&mic, "minutes", &slot)) start_timer(slot.value); */
static void print_meaning(void) {
    const char *intent = cam_mic_intent(&mic);
    if (*intent) printk("  intent: %s\n", intent);
    cam_slot_value slot;
    for (uint32_t i = 0; cam_mic_slot_at(&mic, i, &slot); i++) {
        char text[CAM_MIC_SLOT_TEXT_BYTES];
        printk("  %s: %s\n", slot.name, cam_mic_slot_text(&slot, text, sizeof text));
    }
}

static void handle(cam_mic_event event) {
    char text[TEXT_BYTES];
    cam_mic_text(&mic, text, sizeof text);
    switch (event) {
    case CAM_MIC_UNSURE: break;
    case CAM_MIC_WOKE: /* only with a model that has a wake phrase; CAM_MIC_ASLEEP follows */
        printk("woke: %s\n", text);
        break;
    case CAM_MIC_HEARD: /* act here */
        printk("heard: %s (%d%%)\n", text, cam_mic_confidence_percent(&mic));
        print_meaning();
        break;
    default: /* asleep again, an overrun, clipping or a dead microphone */
        printk("%s\n", cam_mic_event_text(event));
    }
}

int main(void) {
    if (!open_recognizer()) return 0;
    int error = start_dmic();
    if (error < 0) {
        printk("the microphone did not start: error %d\n", error);
        return 0;
    }
    k_thread_create(&capture_thread, capture_stack, K_THREAD_STACK_SIZEOF(capture_stack), capture,
                    NULL, NULL, NULL, CAPTURE_PRIORITY, 0, K_NO_WAIT);
    printk("listening\n");
    for (;;) {
        cam_mic_event event = cam_mic_poll(&mic);
        if (event == CAM_MIC_IDLE)
            k_sem_take(&audio_ready, K_FOREVER);
        else
            handle(event);
    }
}
