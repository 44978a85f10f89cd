/* Runs the runtime on blobs, whole and damaged, for the sanitizers to watch.
 * usage: exercise MUTANTS SEED BLOB...
 * Prints a line for each blob: how many of its mutants were accepted, and how many refused. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cam.h"

enum { SOUNDS = 5, LONG = 6000, SHORT = 1200, RAM_LIMIT = 1 << 22 };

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

static void decode(cam_decoder *decoder, int sound, size_t length, uint32_t *state) {
    for (size_t n = 0, count; n < length; n += count) {
        count = next_random(state) % 2 ? next_random(state) % 3 : next_random(state) % 500;
        int16_t *chunk = malloc(count * sizeof *chunk);
        for (size_t i = 0; i < count; i++) chunk[i] = sample(sound, n + i, state);
        cam_push(decoder, chunk, count);
        free(chunk);
    }
    cam_result result;
    cam_word words[2];
    cam_finish(decoder, &result, words, 2);
    for (uint32_t i = 0; i < result.word_count && i < 2; i++)
        if (strlen(cam_word_text(decoder, words[i].index)) > 1 << 24) abort();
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
    for (int sound = 0; sound < sounds; sound++) decode(decoder, sound, length, state);
    size_t table_bytes = cam_accelerate_bytes(decoder);
    void *tables = malloc(table_bytes);
    if (cam_accelerate(decoder, tables, table_bytes) != CAM_OK) abort();
    for (int sound = 0; sound < sounds; sound++) decode(decoder, sound, length, state);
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
    return 0;
}
