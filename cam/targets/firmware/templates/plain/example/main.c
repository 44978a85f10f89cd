/* Recognises one utterance of raw 16-bit mono samples at @sample_rate@ Hz:
 *
 *     sox clip.wav -t s16 -c 1 -r @sample_rate@ - | ./cam_example
 *
 * On a device, push each buffer from the microphone in the same way. */
#include <stdio.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include "../cam_model.h"

enum {
    MAX_WORDS = 16,     /* that are printed */
    CHUNK_SAMPLES = 160 /* any number gives the same result */
};

static uint64_t ram[CAM_MODEL_RAM_UINT64S];

static int fail(cam_status status) {
    fprintf(stderr, "%s\n", cam_status_text(status));
    return 1;
}

int main(void) {
#ifdef _WIN32 /* text mode would change some bytes, and stop at another */
    _setmode(_fileno(stdin), _O_BINARY);
#endif
    cam_decoder *decoder;
    cam_status status = cam_open(cam_model, sizeof cam_model, ram, sizeof ram, &decoder);
    if (status != CAM_OK) return fail(status);

    int16_t samples[CHUNK_SAMPLES];
    size_t count;
    while ((count = fread(samples, sizeof *samples, CHUNK_SAMPLES, stdin)) > 0)
        cam_push(decoder, samples, count);

    cam_result result;
    cam_word words[MAX_WORDS];
    status = cam_finish(decoder, &result, words, MAX_WORDS);
    if (status != CAM_OK) return fail(status);

    cam_info info;
    cam_get_info(decoder, &info);
    if (result.confidence_q15 < info.threshold_q15) result.word_count = 0; /* rejected */
    for (uint32_t i = 0; i < result.word_count && i < MAX_WORDS; i++)
        printf("%s%s", i ? " " : "", cam_word_text(decoder, words[i].index));
    printf("\n");
    return 0;
}
