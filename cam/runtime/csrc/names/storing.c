/* Opening a vocabulary's lists, handing them to the decoder, and saving and loading them. */
#include <string.h>

#include "names/names.h"

#if CAM_WITH_NAMES

enum { HEADER_BYTES = 12 }; /* the magic, the blob's checksum and the vocabulary's number */
enum { CHECKSUM_BYTES = 4 };
enum { USUAL_PHONES = 24 };     /* three hearings of a two-word name */
enum { USUAL_WAYS = 3 };        /* pronunciations of a name */
enum { USUAL_TEXT_BYTES = 24 }; /* of a name */
enum { ARC_BYTES = 5 };         /* more than a label, a link and a cost take in a graph that fits */
enum { SLOT_WORK_BYTES = 8 };   /* of scratch, for each slot of the search */
#define MAGIC "CAN\1"

static uint32_t aligned(uint32_t bytes) { return (bytes + 7) & ~(uint32_t)7; }

/* The structs take the same RAM on a 32-bit target and on a desktop. */
enum { NAMES_BYTES = 384 };
typedef char raise_NAMES_BYTES[sizeof(cam_names) <= NAMES_BYTES ? 1 : -1];

/* Fills `self`, which must be zeros. With no base in the arena, this only measures. */
CAM_COLD static bool lay_out(cam_names *self, const cam_decoder *decoder, cam_arena *arena) {
    cam_reader reader;
    if (!libcam_find_section(decoder->vocabulary, 'O', &reader)) return false;
    libcam_open_lists_open(&self->lists, &reader, decoder);
    if (reader.failed || !libcam_phones_open(&self->phones, decoder)) return false;
    arena->used = NAMES_BYTES;
    libcam_hearing_open(&self->hearing, &self->phones, decoder, arena);
    CAM_TAKE(arena, HEADER_BYTES, uint8_t);
    return true;
}

CAM_COLD static uint32_t section_bytes(const cam_decoder *decoder, char tag) {
    cam_reader reader;
    libcam_find_section(decoder->vocabulary, tag, &reader);
    return 8 + reader.end_bit / 8;
}

/* The RAM that a sketch of the decoder counts for the search of a vocabulary; 0 if it is invalid.
 */
CAM_COLD CAM_APART static uint32_t search_bytes(const cam_decoder *decoder,
                                                const uint8_t *vocabulary, const uint8_t *rebuilt) {
    cam_decoder sketch = *decoder;
    cam_arena arena = {.base = NULL};
    libcam_leave_vocabulary(&sketch, vocabulary, rebuilt);
    return libcam_open_vocabulary(&sketch, &arena) ? arena.used : 0;
}

/* It counts every phone as a new unit and a new arc, so real names take less. */
CAM_COLD size_t cam_names_bytes(const cam_decoder *decoder, uint32_t phones_a_name) {
    cam_names sketch;
    cam_arena arena = {.base = NULL};
    memset(&sketch, 0, sizeof sketch);
    if (!lay_out(&sketch, decoder, &arena)) return 0;
    const cam_open_lists *lists = &sketch.lists;
    const cam_graph *graph = &decoder->search.graph;
    uint32_t most_phones = CAM_MAX_NAME_WAYS * CAM_MAX_NAME_PHONES;
    uint32_t phones = phones_a_name ? phones_a_name : USUAL_PHONES;
    if (phones > most_phones) phones = most_phones;

    uint32_t unit_bytes = 2 * lists->width, cap = graph->settings[CAM_CAP];
    uint32_t records_bytes = (1 + USUAL_WAYS) * CAM_RECORD_CONTENT + phones * unit_bytes;
    uint32_t name_bytes = 2 * USUAL_TEXT_BYTES + records_bytes + 2 * phones * unit_bytes;
    for (uint32_t list = 0; list < lists->count; list++)
        libcam_take(&arena, 1 + libcam_code_slowly(&lists->capacities, list), name_bytes);
    for (uint32_t place = 0; place < lists->places; place++) {
        uint32_t list = libcam_code_slowly(&lists->list_of_place, place);
        uint32_t arcs = libcam_code_slowly(&lists->capacities, list) * (phones + USUAL_WAYS);
        libcam_take(&arena, arcs, ARC_BYTES + sizeof(uint16_t));
    }
    libcam_take(&arena, cap + (cap + 3) / 4 - graph->slots,
                decoder->search.slot_bytes + SLOT_WORK_BYTES);
    libcam_take(&arena, section_bytes(decoder, 'W') + 2 * section_bytes(decoder, 'S'), 1);
    libcam_take(&arena, search_bytes(decoder, decoder->vocabulary, NULL), 1);
    return aligned(arena.used);
}

CAM_COLD static void enter(cam_names *self) {
    cam_arena arena = {.base = (uint8_t *)self, .used = self->search_start};
    libcam_enter_vocabulary(self->decoder, self->vocabulary, self->rebuilt, &arena,
                            self->ram_bytes);
}

CAM_COLD bool libcam_enter_with_names(cam_decoder *decoder, const uint8_t *vocabulary) {
    cam_names *names = decoder->names;
    while (names && names->vocabulary != vocabulary) names = names->next;
    if (names) enter(names);
    return names;
}

CAM_COLD static bool rebuilt_fits(cam_names *self, const cam_table *table, const uint8_t *end) {
    uint32_t start = aligned((uint32_t)(end - (uint8_t *)self) + CHECKSUM_BYTES);
    if (start >= self->ram_bytes) return false;
    self->rebuilt = (uint8_t *)self + start;
    uint32_t length = libcam_rebuild(self, table, self->rebuilt, self->ram_bytes - start);
    self->search_start = start + aligned(length);
    uint32_t search = length ? search_bytes(self->decoder, self->vocabulary, self->rebuilt) : 0;
    return search && self->search_start + search <= self->ram_bytes;
}

/* The names' own records fitted before, so they fit again. */
CAM_COLD bool libcam_install_names(cam_names *self, const cam_table *table, const uint8_t *end) {
    cam_decoder *decoder = self->decoder;
    const cam_table own = {self->records, self->records_end, NULL, NULL};
    bool fits = table && rebuilt_fits(self, table, end);
    if (!fits) rebuilt_fits(self, &own, own.end);
    if (decoder->vocabulary == self->vocabulary) {
        uint16_t threshold_q15 = decoder->search.graph.settings[CAM_THRESHOLD_Q15];
        enter(self);
        cam_set_threshold(decoder, threshold_q15);
    }
    return fits;
}

/* The graph is built from the new records where they lie, so that a failure spoils nothing. */
CAM_COLD static cam_names_status take_table(cam_names *self, const cam_table *table) {
    size_t length = (size_t)(table->end - table->start);
    if (cam_names_are_held(self)) return CAM_NAMES_BUSY;
    if (length > cam_room_after(self, self->records)) return CAM_NAMES_FULL;
    uint8_t *end = self->records + length;
    if (!libcam_install_names(self, table, end > self->records_end ? end : self->records_end))
        return CAM_NAMES_FULL;
    for (size_t i = 0; i < length; i++)
        self->records[i] = table->start[i]; /* they may be the same */
    self->records_end = end;
    return CAM_NAMES_OK;
}

CAM_COLD static void write_header(const cam_names *self) {
    const uint8_t *blob = self->decoder->blob;
    uint8_t *header = self->records - HEADER_BYTES;
    memcpy(header, MAGIC, 4);
    memcpy(header + 4, blob + cam_load32(blob + 4) - CHECKSUM_BYTES, CHECKSUM_BYTES);
    while (libcam_envelope_of(self->decoder, header[8]) != self->vocabulary) header[8]++;
}

CAM_COLD cam_names_status cam_names_open(cam_decoder *decoder, void *ram, size_t ram_bytes,
                                         cam_names **names) {
    cam_names sketch;
    cam_arena arena = {.base = NULL};
    *names = NULL;
    memset(&sketch, 0, sizeof sketch);
    if (!lay_out(&sketch, decoder, &arena)) return CAM_NAMES_NO_LIST;
    if (decoder->rebuilt || decoder->templates.values) return CAM_NAMES_BUSY;
    const cam_table *first = &sketch.lists.first_names;
    size_t length = (size_t)(first->end - first->start);
    if (!ram || (uintptr_t)ram % 8 || ram_bytes < arena.used + length) return CAM_NAMES_BAD_RAM;

    cam_names *self = memset(ram, 0, arena.used);
    arena.base = ram;
    lay_out(self, decoder, &arena);
    self->decoder = decoder;
    self->vocabulary = decoder->vocabulary;
    self->ram_bytes = ram_bytes < CAM_TOO_MUCH / 2 ? (uint32_t)ram_bytes : CAM_TOO_MUCH / 2;
    self->records = memcpy((uint8_t *)ram + arena.used, first->start, length);
    self->records_end = self->records + length;
    write_header(self);
    if (!rebuilt_fits(self, first, self->records_end)) return CAM_NAMES_BAD_RAM;
    libcam_install_names(self, first, self->records_end);
    self->next = decoder->names;
    decoder->names = *names = self;
    return CAM_NAMES_OK;
}

CAM_COLD cam_names_status cam_names_reset(cam_names *self) {
    return take_table(self, &self->lists.first_names);
}

CAM_COLD const void *cam_names_save(cam_names *self, size_t *saved_bytes) {
    const uint8_t *header = self->records - HEADER_BYTES;
    size_t length = (size_t)(self->records_end - header);
    uint32_t checksum = libcam_crc32(header, length);
    cam_store16(self->records_end, checksum);
    cam_store16(self->records_end + 2, checksum >> 16);
    *saved_bytes = length + CHECKSUM_BYTES;
    return header;
}

CAM_COLD cam_names_status cam_names_load(cam_names *self, const void *saved, size_t saved_bytes) {
    const uint8_t *bytes = saved;
    if (!bytes || saved_bytes < HEADER_BYTES + CHECKSUM_BYTES || memcmp(bytes, MAGIC, 3))
        return CAM_NAMES_DAMAGED;
    const cam_table table = {bytes + HEADER_BYTES, bytes + saved_bytes - CHECKSUM_BYTES, NULL,
                             NULL};
    if (libcam_crc32(bytes, saved_bytes - CHECKSUM_BYTES) != cam_load32(table.end))
        return CAM_NAMES_DAMAGED;
    if (memcmp(bytes, self->records - HEADER_BYTES, HEADER_BYTES)) return CAM_NAMES_FOREIGN;
    if (!libcam_table_is_valid(&self->lists, &table)) return CAM_NAMES_DAMAGED;
    return take_table(self, &table);
}

#endif
