/* Listens to a stream of raw 16-bit mono samples at @sample_rate@ Hz, and prints a line for each
 * phrase, waking or command:
 *
 *     sox talk.wav -t s16 -c 1 -r @sample_rate@ - | ./cam_example
 *
 * On a device, hand over each buffer from the microphone in the same way. */
#include <stdio.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include "../cam_model.h"

enum {
    MAX_WORDS = 64,             /* of a sentence; one that is longer has no intent */
    MAX_SLOTS = 12,             /* that are printed */
    CHUNK_SAMPLES = 160,        /* any number gives the same results */
    CLOSING_SILENCE_SECONDS = 3 /* after the pause, so that the last sentence ends */
};

static uint64_t ram[CAM_MODEL_RAM_UINT64S];

/* For a model from `cam compile --intents`. A device would act on `index` and `value` instead. */
static void print_meaning(cam_decoder *decoder, const cam_result *result, const cam_word *words) {
    cam_meaning meaning;
    cam_slot_value slots[MAX_SLOTS];
    if (!cam_understand(decoder, result, words, MAX_WORDS, &meaning, slots, MAX_SLOTS)) return;
    if (meaning.intent) printf("  intent: %s\n", meaning.intent);
    for (const cam_slot_value *slot = slots; slot < slots + MAX_SLOTS; slot++) {
        if (slot == slots + meaning.slot_count) break;
        printf("  %s: ", slot->name);
        double number = slot->value;
        for (int place = 0; place < slot->decimals; place++) number /= 10;
        if (slot->type == CAM_SLOT_NUMBER || slot->type == CAM_SLOT_BOOLEAN)
            printf("%.10g\n", number);
        else
            printf("%s\n", slot->type == CAM_SLOT_DIGITS ? slot->digits : slot->text);
    }
}

static void print_result(cam_decoder *decoder, const cam_result *result, const cam_word *words) {
    cam_info info;
    cam_get_info(decoder, &info);
    if (cam_woke(decoder))
        printf("woke: ");
    else if (result->confidence_q15 < info.threshold_q15)
        return;
    for (uint32_t i = 0; i < result->word_count && i < MAX_WORDS; i++)
        printf("%s%s", i ? " " : "", cam_word_text(decoder, words[i].index));
    printf("\n");
    print_meaning(decoder, result, words);
    fflush(stdout);
}

static void listen_to(cam_decoder *decoder, const int16_t *samples, size_t count) {
    for (size_t done = 0; done < count;) {
        cam_result result;
        cam_word words[MAX_WORDS];
        done += cam_listen(decoder, samples + done, count - done, &result, words, MAX_WORDS);
        if (result.word_count) print_result(decoder, &result, words);
    }
}

int main(void) {
#ifdef _WIN32 /* text mode would change some bytes, and stop at another */
    _setmode(_fileno(stdin), _O_BINARY);
#endif
    cam_decoder *decoder;
    cam_status status = cam_open(cam_model, sizeof cam_model, ram, sizeof ram, &decoder);
    if (status != CAM_OK) {
        fprintf(stderr, "%s\n", cam_status_text(status));
        return 1;
    }

    int16_t samples[CHUNK_SAMPLES];
    size_t count;
    while ((count = fread(samples, sizeof *samples, CHUNK_SAMPLES, stdin)) > 0)
        listen_to(decoder, samples, count);

    const int16_t zero = 0;
    long closing_seconds = CLOSING_SILENCE_SECONDS + (long)cam_get_pause(decoder) / 1000;
    for (long i = 0; i < closing_seconds * CAM_MODEL_SAMPLE_RATE; i++) listen_to(decoder, &zero, 1);
    return 0;
}
