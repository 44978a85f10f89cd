/* From a sentence's words to its intent and slots, and a blob's several vocabularies.
 * cam/reference/meaning/ states the rules. It may use decoder/ and every folder below it. */
#ifndef CAM_MEANING_H
#define CAM_MEANING_H

#include "decoder/decoder.h"

/* What a node of the templates does. cam/language/intents/tree.py describes them. */
enum {
    CAM_NODE_SEQUENCE,
    CAM_NODE_CHOICE,
    CAM_NODE_REPEAT,
    CAM_NODE_INTENT,
    CAM_NODE_SLOT,
    CAM_NODE_ADD,
    CAM_NODE_SCALE,
    CAM_NODE_DIGIT,
    CAM_NODE_OPEN
};

enum { CAM_TYPE_BITS = 3 }; /* A slot node's argument is its slot's index, above its type. */

/* The intents section. A link is a word's index or, past those, a node's. */
typedef struct {
    uint32_t words, intents, slots, constants, nodes;
    cam_codes halves; /* of the constants: the low one first */
    cam_codes decimals, first_texts;
    cam_codes kinds, arguments, first_parts, links;
    const char *strings; /* the intents, the slots' names, and then their texts */
} cam_meanings;

void libcam_meanings_open(cam_meanings *, cam_reader *, uint32_t words);

/* Checks every node of an open section, so that matching need not. */
void libcam_meanings_check(const cam_meanings *, cam_reader *);

/* The envelope of the vocabulary with this number, or NULL past the last. */
const uint8_t *libcam_envelope_of(const cam_decoder *, uint32_t index);

/* Empties the members of a decoder that libcam_open_vocabulary fills, and names its sections. */
void libcam_leave_vocabulary(cam_decoder *, const uint8_t *vocabulary, const uint8_t *rebuilt);

/* Lays a vocabulary out in the arena, which may grow up to `limit` bytes, and starts its search. */
void libcam_enter_vocabulary(cam_decoder *, const uint8_t *vocabulary, const uint8_t *rebuilt,
                             cam_arena *, uint32_t limit);

/* An adapter's templates belong to the arcs of one graph, so that graph must stay. */
static inline bool cam_graph_must_stay(const cam_decoder *self) {
    return CAM_WITH_ADAPTATION && self->adapter && self->templates.values;
}

static inline const char *cam_string_after(const char *text, uint32_t count) {
    while (count) count -= !*text++;
    return text;
}

static inline bool cam_same_text(const char *one, const char *other) {
    while (*one && *one == *other) one++, other++;
    return *one == *other;
}

/* For open lists: see names/. The first checks their section. The second enters a vocabulary with
 * its added names, and gives false if no program has opened its lists. */
void libcam_check_open_lists(const cam_decoder *, cam_reader *, cam_arena *);
bool libcam_enter_with_names(cam_decoder *, const uint8_t *vocabulary);

#endif
