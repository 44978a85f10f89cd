/* Prints every stage's frames and the result, for comparing a build with NumPy.
 * Standard input holds the blob's length and the number of samples, then the blob and the samples.
 * With -DCAM_WITH_VECTORS it uses vector kernels, and fails if there are none. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "cam.h"

enum { MAX_WORDS = 256 };

static void *take_input(size_t bytes) {
    void *buffer = malloc(bytes);
    if (fread(buffer, 1, bytes, stdin) != bytes) exit(2);
    return buffer;
}

static void check(cam_status status) {
    if (status == CAM_OK) return;
    puts(cam_status_text(status));
    exit(1);
}

static void print_frame(void *context, cam_stage stage, const void *values, size_t count) {
    fprintf(context, "%d", (int)stage);
    for (size_t i = 0; i < count; i++)
        fprintf(context, " %" PRId32,
                stage == CAM_SCORES ? ((const int32_t *)values)[i] : ((const int16_t *)values)[i]);
    fputc('\n', context);
}

int main(void) {
    uint32_t *lengths = take_input(8);
    void *blob = take_input(lengths[0]);
    size_t bytes;
    cam_decoder *decoder;
    check(cam_ram_bytes(blob, lengths[0], &bytes));
    check(cam_open(blob, lengths[0], malloc(bytes), bytes, &decoder));
#ifdef CAM_WITH_VECTORS
    bytes = cam_accelerate_bytes(decoder);
    if (!bytes) return 3;
    check(cam_accelerate(decoder, malloc(bytes), bytes));
#endif
    cam_observe(decoder, print_frame, stdout);
    cam_push(decoder, take_input(2 * lengths[1]), lengths[1]);

    cam_result result;
    cam_word words[MAX_WORDS];
    check(cam_finish(decoder, &result, words, MAX_WORDS));
    printf("r %" PRId64 " %" PRIu32, result.score_q4, result.confidence_q15);
    for (const cam_word *word = words; word < words + result.word_count; word++)
        printf(" %" PRIu32 " %" PRIu32 " %" PRIu32, word->index, word->start_frame,
               word->end_frame);
    return puts("") < 0;
}
