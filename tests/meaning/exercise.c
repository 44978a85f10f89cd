/* Uses the intents, vocabularies and open lists of each blob, in just the RAM that is asked for.
 * Prints how many blobs opened, how many sentences had a meaning, and how many changes were made.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cam.h"

static unsigned opened, understood, changed;
static int16_t sound[6000];

static void understand_something(cam_decoder *decoder) {
    cam_info info;
    cam_get_info(decoder, &info);
    for (int attempt = 0; attempt < 200; attempt++) {
        cam_result result = {0, 0, 1 + (uint32_t)rand() % 3};
        cam_word words[3];
        cam_meaning meaning;
        cam_slot_value slot;
        for (int i = 0; i < 3; i++) words[i].index = (uint32_t)rand() % (info.word_count + 1);
        if (!cam_understand(decoder, &result, words, 3, &meaning, &slot, 1)) continue;
        understood += strlen(meaning.intent) > 0;
        if (meaning.slot_count && strlen(slot.name) + strlen(slot.text) > 1000) abort();
    }
}

static void decode(cam_decoder *decoder) {
    cam_result result;
    cam_word words[8];
    cam_push(decoder, sound, sizeof sound / sizeof *sound);
    cam_finish(decoder, &result, words, 8);
}

static void *change_names(cam_decoder *decoder) {
    static const char *const texts[] = {"a", "bob", "", "a name of some length"};
    static const char *const phones[] = {"B AA B", "AE / N AH, IY", "/", "Q", "M,,"};
    size_t bytes = cam_names_bytes(decoder, 0) * (size_t)(50 + rand() % 51) / 100, length;
    void *ram = malloc(bytes);
    cam_names *names;
    if (cam_names_open(decoder, ram, bytes, &names)) return ram;
    for (int step = 0; step < 12; step++) {
        const char *list = cam_names_list(names, (uint32_t)rand() % 2);
        const char *text = step % 5 ? texts[rand() % 4] : cam_names_entry(names, list, 0);
        const char *spelled = phones[rand() % 5];
        if (step == 3) cam_names_push(names, sound, sizeof sound / sizeof *sound);
        if (step == 3)
            changed += !cam_names_add_heard(names, list, text);
        else if (step % 4 == 2)
            changed += !cam_names_rename(names, list, text, "b", NULL);
        else if (step == 9)
            changed += !cam_names_remove(names, list, text);
        else
            changed += !cam_names_add(names, list, text, spelled);
    }
    const void *saved = cam_names_save(names, &length);
    if (cam_names_load(names, saved, length)) abort();
    decode(decoder);
    cam_names_reset(names);
    return ram;
}

int main(int count, char **paths) {
    for (size_t i = 0; i < sizeof sound / sizeof *sound; i++)
        sound[i] = (int16_t)((int)(i * 37 % 200 * 40) + rand() % 3000 - 5000);
    while (--count) {
        static uint32_t file[1 << 15];
        FILE *stream = fopen(*++paths, "rb");
        size_t length = fread(file, 1, sizeof file, stream), bytes;
        void *blob = memcpy(malloc(length), file, length), *ram = NULL, *more[8] = {NULL};
        cam_decoder *decoder;
        fclose(stream);
        if (!cam_ram_bytes(blob, length, &bytes) && bytes < 1 << 24) {
            if (cam_open(blob, length, ram = malloc(bytes), bytes, &decoder)) abort();
            opened++;
            for (uint32_t i = 0; i < 4 && cam_vocabulary_name(decoder, i); i++) {
                cam_use_vocabulary(decoder, cam_vocabulary_name(decoder, i));
                more[i] = change_names(decoder);
                understand_something(decoder);
            }
            cam_use_vocabulary(decoder, "main");
            decode(decoder);
        }
        for (int i = 0; i < 4; i++) free(more[i]);
        free(ram);
        free(blob);
    }
    return printf("%u %u %u\n", opened, understood, changed) < 0;
}
