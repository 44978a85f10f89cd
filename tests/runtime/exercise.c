/* Runs the runtime on blobs, whole and damaged, for the sanitizers to watch.
 * usage: exercise MUTANTS SEED BLOB...
 * Prints a line for each blob: how many of its mutants were accepted, and how many refused.
 * The last line has the number of utterances that adaptation learnt from. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cam.h"

enum { SOUNDS = 5, LONG = 6000, SHORT = 1200, RAM_LIMIT = 1 << 22 };

static int lessons; /* that an adapter has learnt from */

static uint32_t next_random(uint32_t *state) {
    *state = *state * 1664525 + 1013904223;
    return *state >> 8;
}

static void repair_checksum(uint8_t *blob, size_t bytes) {
    uint32_t crc = 0xFFFFFFFF;
    for (size_t i = 0; i < 8 * (bytes - 4); i++)
        crc = crc >> 1 ^ ((crc ^ (uint32_t)blob[i / 8] >> i % 8) & 1 ? 0xEDB88320 : 0);
    for (int i = 0; i < 4; i++) blob[bytes - 4 + (size_t)i] = (uint8_t)(~crc >> 8 * i);
}

/* Most changes go near the start of a section, where the lengths and the counts are. */
static void mutate(uint8_t *blob, size_t bytes, uint32_t *state) {
    size_t starts[16], sections = 0;
    for (size_t at = 8; at < bytes - 4 && sections < 16;) {
        starts[sections++] = at;
        at += 4 + (blob[at + 1] + 256u * blob[at + 2] + 3) / 4 * 4;
    }
    for (uint32_t changes = 1 + next_random(state) % 3; changes--;) {
        size_t at = starts[next_random(state) % sections];
        at = (at + next_random(state) % (next_random(state) % 3 ? 24 : bytes)) % bytes;
        uint32_t noise = next_random(state);
        uint8_t choices[] = {0, 255, (uint8_t)(noise >> 8),
                             (uint8_t)(blob[at] ^ 1 << noise / 4 % 8)};
        blob[at] = choices[noise % 4];
    }
    repair_checksum(blob, bytes);
}

static int16_t sample(int sound, size_t n, uint32_t *state) {
    switch (sound) {
    case 0: return (int16_t)((int32_t)(next_random(state) % 65536) - 32768) >> n / 700 % 12;
    case 1: return n % 2 ? INT16_MAX : INT16_MIN;
    case 2: return n / 3 % 2 ? INT16_MAX : INT16_MIN;
    case 3: return INT16_MIN;
    default: return 0;
    }
}

static void read_words(const cam_decoder *decoder, const cam_result *result,
                       const cam_word *words) {
    for (uint32_t i = 0; i < result->word_count && i < 2; i++) {
        const char *text = cam_word_text(decoder, words[i].index);
        if (strlen(text) + strlen(cam_word_tags(decoder, words[i].index)) > 1 << 24) abort();
    }
}

static void decode(cam_decoder *decoder, int sound, size_t length, bool listen, uint32_t *state) {
    cam_result result;
    cam_word words[2];
    for (size_t n = 0, count; n < length; n += count) {
        count = next_random(state) % 2 ? next_random(state) % 3 : next_random(state) % 500;
        int16_t *chunk = malloc(count * sizeof *chunk);
        for (size_t i = 0; i < count; i++) chunk[i] = sample(sound, n + i, state);
        if (!listen) cam_push(decoder, chunk, count);
        for (size_t done = 0; listen && done < count; read_words(decoder, &result, words))
            done += cam_listen(decoder, chunk + done, count - done, &result, words, 2);
        free(chunk);
    }
    cam_finish(decoder, &result, words, 2);
    read_words(decoder, &result, words);
}

static void list_sentences(cam_decoder *decoder, size_t length, uint32_t *state) {
    size_t bytes = cam_nbest_bytes(decoder, 3);
    if (!bytes || bytes > RAM_LIMIT) return;
    cam_nbest *nbest;
    void *ram = malloc(bytes += 64);
    if (cam_nbest_open(decoder, 3, 2000, ram, bytes, &nbest) != CAM_OK) abort();
    decode(decoder, 0, length, false, state);
    uint32_t found, words[2];
    int64_t score_q4;
    if (cam_nbest_finish(nbest, &found) == CAM_OK)
        while (found--) cam_nbest_get(nbest, found, &score_q4, words, 2);
    cam_observe(decoder, NULL, NULL);
    free(ram);
}

/* Loads the overlay cut short, changed behind a repaired checksum, and whole. */
static void reload(cam_decoder *decoder, cam_adapter *adapter, uint32_t *state) {
    size_t bytes;
    const void *overlay = cam_adapter_save(adapter, &bytes);
    uint8_t *saved = memcpy(malloc(bytes), overlay, bytes);
    uint8_t *changed = memcpy(malloc(bytes), overlay, bytes);
    cam_adapter_reset(adapter);
    if (cam_adapter_load(adapter, saved + 4, bytes - 4) == CAM_OVERLAY_OK) abort();
    if (cam_adapter_load(adapter, saved, next_random(state) % bytes) == CAM_OVERLAY_OK) abort();
    for (int i = 0; i < 4; i++) changed[next_random(state) % bytes] = (uint8_t)next_random(state);
    repair_checksum(changed, bytes);
    cam_adapter_load(adapter, changed, bytes);
    decode(decoder, 0, SHORT, false, state);
    cam_adapt(adapter, NULL, 0);
    if (cam_adapter_load(adapter, saved, bytes) != CAM_OVERLAY_OK) abort();
    free(saved), free(changed);
}

/* The adapter stays with the decoder, so this comes last. */
static void adapt(cam_decoder *decoder, size_t length, uint32_t *state) {
    cam_adapt_options options = {.method = (cam_adapt_method)(next_random(state) % 5)};
    size_t bytes;
    if (cam_adapter_bytes(decoder, &options, &bytes) || bytes > RAM_LIMIT) return;
    cam_adapter *adapter;
    void *ram = malloc(bytes);
    if (cam_adapter_open(decoder, &options, ram, bytes, &adapter) != CAM_OVERLAY_OK) abort();
    for (int turn = 0; turn < 3; turn++) {
        uint32_t word = turn ? UINT32_MAX : next_random(state) % 6;
        decode(decoder, 0, length, false, state);
        lessons += cam_adapt(adapter, turn < 2 ? &word : NULL, 1) == CAM_USED;
    }
    reload(decoder, adapter, state);
    free(ram);
}

/* Every buffer has exactly the size that the runtime asked for. */
static int exercise(const uint8_t *blob, size_t bytes, int sounds, size_t length, uint32_t *state) {
    size_t ram_bytes;
    cam_decoder *decoder;
    if (cam_ram_bytes(blob, bytes, &ram_bytes) != CAM_OK) return 0;
    if (ram_bytes > RAM_LIMIT) return 1;
    void *ram = malloc(ram_bytes);
    if (cam_open(blob, bytes, ram, ram_bytes - 1, &decoder) != CAM_BAD_RAM) abort();
    if (cam_open(blob, bytes, ram, ram_bytes, &decoder) != CAM_OK) abort();
    for (int sound = 0; sound < 2 * sounds; sound++)
        decode(decoder, sound / 2, length, sound % 2, state);
    list_sentences(decoder, length, state);
    size_t table_bytes = cam_accelerate_bytes(decoder);
    void *tables = table_bytes > 16 * RAM_LIMIT ? NULL : malloc(table_bytes);
    if (tables && cam_accelerate(decoder, tables, table_bytes) != CAM_OK) abort();
    for (int sound = 0; sound < sounds; sound++) decode(decoder, sound, length, false, state);
    if (next_random(state) % 2) cam_open(blob, bytes, ram, ram_bytes, &decoder);
    adapt(decoder, length, state);
    free(tables);
    free(ram);
    return 1;
}

int main(int argc, char **argv) {
    static uint8_t original[1 << 20];
    int mutants = atoi(argv[1]);
    uint32_t state = (uint32_t)atoi(argv[2]);
    for (int i = 3; i < argc; i++) {
        FILE *file = fopen(argv[i], "rb");
        if (!file) return 1;
        size_t bytes = fread(original, 1, sizeof original, file);
        fclose(file);
        uint8_t *blob = memcpy(malloc(bytes), original, bytes);
        if (!exercise(blob, bytes, SOUNDS, LONG, &state)) return 1;
        int accepted = 0;
        for (int n = 0; n < mutants; n++) {
            mutate(memcpy(blob, original, bytes), bytes, &state);
            accepted += exercise(blob, bytes, 1, SHORT, &state);
        }
        printf("%d %d\n", accepted, mutants - accepted);
        free(blob);
    }
    printf("%d\n", lessons);
    return 0;
}
