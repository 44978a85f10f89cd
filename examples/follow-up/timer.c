/* A kitchen timer and a thermostat. It reads 16-bit samples at 16 kHz from standard input.
 *
 *     "hey computer, set a timer for twenty five minutes"     Timer set for 1500 seconds.
 *     "hey computer, cancel the timer"                        Are you sure?
 *     "yes"                                                   Timer cancelled.
 */
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "cam.h"
#include "cam_model.h"

enum { CHUNK_SAMPLES = 320, MAX_WORDS = 20, MAX_SLOTS = 3 };

static uint64_t ram[CAM_MODEL_RAM_BYTES / 8 + 1];
static cam_decoder *decoder;
static bool asking;

/* The answer comes from the vocabulary of yes and no, and needs no wake phrase. */
static void ask(const char *question) {
    puts(question);
    cam_use_vocabulary(decoder, "confirm");
    cam_expect_answer(decoder);
    asking = true;
}

static void stop_asking(void) {
    cam_use_vocabulary(decoder, "main");
    asking = false;
}

static long seconds_in(const cam_slot_value *slot) {
    if (!strcmp(slot->name, "hours")) return 3600L * slot->value;
    return !strcmp(slot->name, "minutes") ? 60L * slot->value : slot->value;
}

static void obey(const cam_meaning *meaning, const cam_slot_value *slots) {
    if (!strcmp(meaning->intent, "SetTimer")) {
        long seconds = 0;
        for (uint32_t i = 0; i < meaning->slot_count; i++) seconds += seconds_in(&slots[i]);
        printf("Timer set for %ld seconds.\n", seconds);
    } else if (!strcmp(meaning->intent, "SetTemperature")) {
        long tenths = slots[0].value; /* A slot with halves has one decimal. */
        printf("Heating to %ld.%ld degrees.\n", tenths / 10, tenths % 10);
    } else if (!strcmp(meaning->intent, "CancelTimer")) {
        ask("Are you sure?");
    } else if (!strcmp(meaning->intent, "Answer")) {
        puts(slots[0].value ? "Timer cancelled." : "The timer goes on.");
        stop_asking();
    }
    fflush(stdout);
}

static void hear(const int16_t *samples, size_t count) {
    for (size_t done = 0; done < count;) {
        cam_info info;
        cam_result result;
        cam_word words[MAX_WORDS];
        cam_meaning meaning;
        cam_slot_value slots[MAX_SLOTS];
        done += cam_listen(decoder, samples + done, count - done, &result, words, MAX_WORDS);
        cam_get_info(decoder, &info); /* Each vocabulary has its own threshold. */
        if (result.confidence_q15 >= info.threshold_q15 &&
            cam_understand(decoder, &result, words, MAX_WORDS, &meaning, slots, MAX_SLOTS))
            obey(&meaning, slots);
        if (asking && !cam_is_awake(decoder)) {
            puts("No answer, so the timer goes on.");
            stop_asking();
        }
    }
}

int main(void) {
    int16_t samples[CHUNK_SAMPLES];
    cam_status status = cam_open(cam_model, CAM_MODEL_BYTES, ram, sizeof ram, &decoder);
    if (status != CAM_OK) {
        puts(cam_status_text(status));
        return 1;
    }
    for (size_t count; (count = fread(samples, sizeof *samples, CHUNK_SAMPLES, stdin));)
        hear(samples, count);
    return 0;
}
