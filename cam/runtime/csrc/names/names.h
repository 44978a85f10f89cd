/* Open lists: names that a program adds on the device, from phones or from speech.
 *
 * The names stand in a table, which is also their saved form. After each change, the vocabulary's
 * words and graph are written anew behind the table, in the blob's own format, and the decoder
 * opens them as it opens any vocabulary. cam/vocabulary/names.py gives the same bytes.
 * It may use meaning/, decoder/ and every folder below them. */
#ifndef CAM_NAMES_H
#define CAM_NAMES_H

#include "base/fixed.h"
#include "meaning/meaning.h"

enum { CAM_MAX_TEXT_BYTES = 63, CAM_MAX_NAME_PHONES = 64, CAM_MAX_NAME_WAYS = 8 };

/* A record is a word's index in two bytes, its kind, its length and its content. A name is its
 * text's record, and then a record for each of its pronunciations. */
enum { CAM_RECORD_KIND = 2, CAM_RECORD_LENGTH, CAM_RECORD_CONTENT };
enum {
    CAM_TEXT_RECORD,    /* its length counts bytes, with the zero that ends the text */
    CAM_SPELLING_RECORD /* its length counts phones, each of which has 16 bits for every state */
};

/* A run of records, less those of one name that is being replaced. */
typedef struct {
    const uint8_t *start, *end;
    const uint8_t *gap, *gap_end;
} cam_table;

/* The open lists section. A place is a node whose only arcs say the entries of one list. */
typedef struct {
    uint32_t count, places, fixed_units;
    cam_codes first_words, capacities;       /* by list */
    cam_codes nodes, targets, list_of_place; /* by place */
    cam_table first_names;
    const char *list_names;
    uint32_t states, width; /* the model's states, and those of one phone */
} cam_open_lists;

/* The phones section. */
typedef struct {
    uint32_t count, classes, width;
    bool tied;
    cam_codes members; /* (class, phone + 1) */
    cam_reader trees;  /* at the first one */
    const char *names;
} cam_phones;

/* A free loop of phones. cam/reference/meaning/hearing.py states the rules. */
typedef struct {
    uint16_t *steps;    /* (phone * width + 1): the first state of each step of each phone */
    int32_t *scores_q4; /* (state) */
    uint16_t *pasts; /* (state, width): the end before its phone, and the phone's earlier states */
    uint16_t *ends;  /* (frame + 2, 1 + width): the same for the best phone that ended there */
    int32_t opening_q4, closing_q4;
    uint16_t closing_end, frames, most_frames;
    uint32_t level, quietest, loudest; /* sums of the changes between samples, over a block */
    uint16_t filled, blocks;
    int16_t previous;
    bool begun;
} cam_hearing;

struct cam_names {
    cam_decoder *decoder;
    const uint8_t *vocabulary; /* the envelope that has the lists */
    cam_names *next;           /* of another vocabulary */
    cam_open_lists lists;
    cam_phones phones;
    cam_hearing hearing;
    uint8_t *records, *records_end; /* a header stands before them, and room for a checksum after */
    uint8_t *rebuilt;
    uint32_t search_start; /* where the search's RAM begins, counted from this struct */
    uint32_t ram_bytes;
};

static inline uint32_t cam_load16(const uint8_t *bytes) {
    return bytes[0] | (uint32_t)bytes[1] << 8;
}

static inline void cam_store16(uint8_t *bytes, uint32_t value) {
    bytes[0] = (uint8_t)value;
    bytes[1] = (uint8_t)(value >> 8);
}

static inline uint32_t cam_record_bytes(const uint8_t *record, uint32_t width) {
    uint32_t unit = record[CAM_RECORD_KIND] == CAM_TEXT_RECORD ? 1 : 2 * width;
    return CAM_RECORD_CONTENT + unit * record[CAM_RECORD_LENGTH];
}

/* open_lists.c. The second gives the record after `record`, the first for NULL, or NULL. */
void libcam_open_lists_open(cam_open_lists *, cam_reader *, const cam_decoder *);
const uint8_t *libcam_next_record(const cam_table *, const uint8_t *record, uint32_t width);
bool libcam_table_is_valid(const cam_open_lists *, const cam_table *);
bool libcam_list_has_word(const cam_open_lists *, uint32_t list, uint32_t word);
const uint8_t *libcam_text_record(const cam_table *, uint32_t word, uint32_t width); /* or NULL */

/* phones.c. Opening gives false unless the trees' leaves are the model's states. Spelling writes
 * one pronunciation's states, moves `text` to its end, and gives its phones, or 0 if it is bad. */
bool libcam_phones_open(cam_phones *, const cam_decoder *);
void libcam_list_steps(const cam_phones *, uint16_t *steps);
uint32_t libcam_spell(const cam_phones *, const char **text, uint8_t *states, uint32_t most_phones);

/* hearing.c. Finishing ends the recording, and gives the number of phones that were heard. */
void libcam_hearing_open(cam_hearing *, const cam_phones *, const cam_decoder *, cam_arena *);
uint32_t libcam_hearing_finish(cam_names *);
void libcam_write_heard(const cam_names *, uint8_t *states, uint32_t phones);

/* rebuilding.c. Writes an envelope with the vocabulary's words and graph, and gives its length, or
 * 0 if it needs more room. */
uint32_t libcam_rebuild(const cam_names *, const cam_table *, uint8_t *envelope, uint32_t room);

/* storing.c. Rebuilds from a table, behind `end`, and has the decoder use that. If it is NULL or
 * does not fit, this goes back to the names' own records, and gives false. */
bool libcam_install_names(cam_names *, const cam_table *, const uint8_t *end);

/* Whether an adapter's templates hold the decoder to the graph that it has. */
static inline bool cam_names_are_held(const cam_names *self) {
    return self->decoder->vocabulary == self->vocabulary && cam_graph_must_stay(self->decoder);
}

/* The bytes that may be written from `end` on, with room left for a checksum. */
static inline uint32_t cam_room_after(const cam_names *self, const uint8_t *end) {
    uint32_t used = (uint32_t)(end - (const uint8_t *)self) + 4;
    return used < self->ram_bytes ? self->ram_bytes - used : 0;
}

#endif
