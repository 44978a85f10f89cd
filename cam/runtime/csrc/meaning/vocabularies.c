/* A blob's several vocabularies. They take turns in the same RAM, past the shared stages. */
#include <string.h>

#include "meaning/meaning.h"

enum { MAX_ADDED = 255 };
enum { LEAST_ENVELOPE_BYTES = 12 };
static const char main_name[] = "main";

#if CAM_WITH_VOCABULARIES || CAM_WITH_NAMES

CAM_COLD void libcam_leave_vocabulary(cam_decoder *self, const uint8_t *vocabulary,
                                      const uint8_t *rebuilt) {
    memset(&self->search, 0, sizeof self->search);
    memset(&self->templates, 0, sizeof self->templates);
    memset(&self->last, 0, sizeof self->last);
    self->envelope = NULL;
    self->search_due = false; /* the frame that waited is in RAM that is laid out again */
    self->vocabulary = vocabulary;
    self->rebuilt = rebuilt;
}

CAM_COLD void libcam_enter_vocabulary(cam_decoder *self, const uint8_t *vocabulary,
                                      const uint8_t *rebuilt, cam_arena *arena, uint32_t limit) {
    uint32_t frame = self->search.frame, ram_bytes = self->ram_bytes, start = arena->used;
    cam_arena measure = {.used = start};
    libcam_leave_vocabulary(self, vocabulary, rebuilt);
    libcam_open_vocabulary(self, &measure);
    memset(arena->base + start, 0, measure.used - start);

    libcam_leave_vocabulary(self, vocabulary, rebuilt);
    self->ram_bytes = limit;
    libcam_open_vocabulary(self, arena);
    self->ram_bytes = ram_bytes;
    self->search.frame = frame;
    if (self->envelope) libcam_encoder_reset(&self->encoder); /* which must keep step with it */
    libcam_forget_sentence(self);
}

#endif

CAM_COLD const uint8_t *libcam_envelope_of(const cam_decoder *self, uint32_t index) {
    cam_reader added;
    if (!index) return self->blob;
    if (!CAM_WITH_VOCABULARIES || !libcam_find_section(self->blob, 'A', &added)) return NULL;
    uint32_t at = 0, end = added.end_bit / 8;
    while (at < end && --index) at += cam_load32(added.bytes + at + 4);
    return at < end ? added.bytes + at : NULL;
}

CAM_COLD const char *cam_vocabulary_name(const cam_decoder *self, uint32_t index) {
    const uint8_t *envelope = libcam_envelope_of(self, index);
    cam_reader name;
    if (!index) return main_name;
    if (!CAM_WITH_VOCABULARIES || !envelope) return NULL;
    libcam_find_section(envelope, 'a', &name);
    return (const char *)name.bytes;
}

CAM_COLD int cam_use_vocabulary(cam_decoder *self, const char *name) {
    uint32_t index = 0;
    const char *own;
    while ((own = cam_vocabulary_name(self, index)) && name && !cam_same_text(own, name)) index++;
    if (!own || !name) return 0;
#if CAM_WITH_VOCABULARIES
    const uint8_t *vocabulary = libcam_envelope_of(self, index);
    if (vocabulary == self->vocabulary) return 1;
    if (cam_graph_must_stay(self)) return 0;
#if CAM_WITH_NAMES
    if (libcam_enter_with_names(self, vocabulary)) return 1;
#endif
    cam_arena arena = {.base = (uint8_t *)self, .used = self->shared_bytes};
    libcam_enter_vocabulary(self, vocabulary, NULL, &arena, self->ram_bytes);
#endif
    return 1;
}

#if CAM_WITH_MEANING || CAM_WITH_VOCABULARIES || CAM_WITH_NAMES

/* Checks the sections of the vocabulary in use that the search does not read. */
CAM_COLD static bool meaning_is_valid(const cam_decoder *self, cam_arena *arena) {
    cam_reader reader;
    if (libcam_vocabulary_section(self, 'I', &reader)) {
        cam_uses(&reader, arena, CAM_WITH_MEANING, true);
#if CAM_WITH_MEANING
        cam_meanings meanings;
        libcam_meanings_open(&meanings, &reader, self->word_count);
        libcam_meanings_check(&meanings, &reader);
#endif
        if (reader.failed) return false;
    }
    if (!libcam_vocabulary_section(self, 'O', &reader)) return true;
    cam_uses(&reader, arena, CAM_WITH_NAMES, true);
#if CAM_WITH_NAMES
    libcam_check_open_lists(self, &reader, arena);
#endif
    return !reader.failed;
}

#if CAM_WITH_VOCABULARIES
CAM_COLD static bool added_is_valid(cam_decoder *sketch, const uint8_t *envelope, uint32_t room,
                                    cam_arena *arena) {
    cam_reader name;
    if (room < LEAST_ENVELOPE_BYTES || cam_load32(envelope + 4) > room) return false;
    if (libcam_check_envelope(envelope, cam_load32(envelope + 4)) != CAM_OK) return false;
    libcam_find_section(envelope, 'a', &name);
    libcam_read_strings(&name, 1);
    libcam_leave_vocabulary(sketch, envelope, NULL);
    arena->used = sketch->shared_bytes;
    return !name.failed && libcam_open_vocabulary(sketch, arena) && meaning_is_valid(sketch, arena);
}
#endif

CAM_COLD bool libcam_measure_vocabularies(cam_decoder *sketch, cam_arena *arena) {
    cam_reader added;
    if (!meaning_is_valid(sketch, arena)) return false;
    if (!libcam_find_section(sketch->blob, 'A', &added)) return true;
    cam_uses(&added, arena, CAM_WITH_VOCABULARIES, true);
#if CAM_WITH_VOCABULARIES
    uint32_t most = arena->used, end = added.end_bit / 8, count = 0;
    for (uint32_t at = 0; at < end; at += cam_load32(added.bytes + at + 4)) {
        if (++count > MAX_ADDED || !added_is_valid(sketch, added.bytes + at, end - at, arena))
            return false;
        if (arena->used > most) most = arena->used;
    }
    arena->used = most;
#endif
    return !added.failed;
}

#endif
