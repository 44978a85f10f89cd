/* Writing a vocabulary's words and graph anew, with a table's names in the open lists.
 * cam/packing/names.py writes the same bytes. */
#include <string.h>

#include "names/names.h"
#include "names/writer.h"

#if CAM_WITH_NAMES

enum { SETTINGS_BYTES = 2 * CAM_SETTINGS, HEADER_BYTES = 8, CHECKSUM_BYTES = 4 };
#define MAX_ENVELOPE_BYTES ((uint32_t)1 << 24) /* as for a blob */
#define MAX_ARCS ((uint32_t)1 << 22)

/* The blob's search section. */
typedef struct {
    const uint8_t *start, *tail, *end;
    cam_codes units, firsts, labels, links;
    cam_levels transitions, cost_q4;
    uint32_t unit_count, nodes;
    bool listed;
} source;

typedef struct {
    const cam_open_lists *lists;
    const cam_table *table;
    source old;
    writer out;
    column units, costs, firsts, labels, links;
    uint32_t unit_count, arcs;
    bool only_counts;
} builder;

/* An entry that is not in use has an empty text. */
CAM_COLD static void write_words(builder *self, cam_reader *reader) {
    column header = take_column(&self->out, 1, 32);
    uint32_t count = libcam_read_field(reader, 15, 0, 0x7FFF), tagged = libcam_read_flag(reader, 1);
    const char *text = (const char *)reader->bytes + 2;
    put_bytes(&self->out, reader->bytes, text);
    for (uint32_t word = 0; word < count; word++) {
        const char *end = cam_string_after(text, 1), *own = text;
        for (uint32_t list = 0; list < self->lists->count; list++) {
            if (!libcam_list_has_word(self->lists, list, word)) continue;
            const uint8_t *record = libcam_text_record(self->table, word, self->lists->width);
            own = record ? (const char *)record + CAM_RECORD_CONTENT : "";
        }
        put_bytes(&self->out, own, cam_string_after(own, 1));
        text = cam_string_after(end, tagged);
        put_bytes(&self->out, end, text);
    }
    end_section(&self->out, header, 'W');
}

CAM_COLD static cam_codes codes_up_to(cam_reader *reader, uint32_t count, uint32_t most) {
    return libcam_read_codes(reader, count, (uint32_t)cam_bit_length(most), UINT32_MAX);
}

/* The loader has checked the section. */
CAM_COLD static void read_source(source *self, cam_reader *reader, const cam_open_lists *lists,
                                 uint32_t words) {
    const int32_t widest = (1 << 23) - 1;
    self->start = reader->bytes;
    self->end = reader->bytes + reader->end_bit / 8;
    reader->bit = 8 * SETTINGS_BYTES + 7;
    self->listed = libcam_read_flag(reader, 1);
    self->unit_count = libcam_read_field(reader, 16, 0, UINT32_MAX);
    self->units =
        codes_up_to(reader, self->listed * self->unit_count * lists->width, lists->states - 1);
    self->nodes = libcam_read_field(reader, 16, 0, UINT32_MAX);
    uint32_t arcs = libcam_read_field(reader, 24, 0, UINT32_MAX);
    uint32_t link_bits = libcam_read_field(reader, 8, 0, UINT32_MAX);
    self->transitions = libcam_read_levels(reader, lists->states, -widest, widest);
    self->cost_q4 = libcam_read_levels(reader, arcs, -widest, widest);
    self->firsts = codes_up_to(reader, self->nodes + 1, arcs);
    self->labels = codes_up_to(reader, arcs, self->unit_count + words);
    self->links = libcam_read_codes(reader, arcs, link_bits, UINT32_MAX);
    self->tail = self->start + (reader->bit + 7) / 8;
}

static const uint8_t *unit_of(const uint8_t *record, uint32_t phone, uint32_t width) {
    return record + CAM_RECORD_CONTENT + 2 * width * phone;
}

/* The label of the first unit with these states, or one more than the units if there is none. */
CAM_COLD static uint32_t find_unit(const builder *self, const uint8_t *states) {
    const cam_codes units = {self->out.bytes + self->units.first_bit / 8, self->units.bits};
    uint32_t width = self->lists->width, unit = 0;
    for (; unit < self->unit_count; unit++) {
        uint32_t same = 0;
        while (same < width &&
               cam_code(&units, unit * width + same) == cam_load16(states + 2 * same))
            same++;
        if (same == width) break;
    }
    return unit + 1;
}

/* Keeps the units that the rest of the graph uses, and adds those of the names. */
CAM_COLD static bool write_units(builder *self) {
    const cam_open_lists *lists = self->lists;
    uint32_t width = lists->width, bits = (uint32_t)cam_bit_length(lists->states - 1);
    column count = take_column(&self->out, 1, 16);
    self->unit_count = lists->fixed_units;
    self->units = take_column(&self->out, self->unit_count * width, bits);
    for (uint32_t i = 0; i < self->unit_count * width; i++)
        put_code(&self->out, self->units, i,
                 self->old.listed ? libcam_code_slowly(&self->old.units, i) : 1 + i);
    for (const uint8_t *record = NULL; (record = libcam_next_record(self->table, record, width));) {
        if (record[CAM_RECORD_KIND] != CAM_SPELLING_RECORD) continue;
        for (uint32_t phone = 0; phone < record[CAM_RECORD_LENGTH]; phone++) {
            const uint8_t *states = unit_of(record, phone, width);
            if (self->out.bit > self->out.end_bit) return false;
            if (find_unit(self, states) <= self->unit_count) continue;
            for (uint32_t position = 0; position < width; position++)
                put_field(&self->out, bits, cam_load16(states + 2 * position));
            self->unit_count++;
        }
    }
    put_code(&self->out, count, 0, self->unit_count);
    return self->out.bit <= self->out.end_bit && self->unit_count * width < UINT16_MAX;
}

/* The states that two pronunciations have in common at their start. */
CAM_COLD static uint32_t shared_states(const uint8_t *one, const uint8_t *other, uint32_t width) {
    uint32_t most = (uint32_t)cam_min(one[CAM_RECORD_LENGTH], other[CAM_RECORD_LENGTH]) * width;
    uint32_t same = 0;
    while (same < most && cam_load16(unit_of(one, same, 1)) == cam_load16(unit_of(other, same, 1)))
        same++;
    return same;
}

/* By their states, then the shorter first, and then by their words. */
CAM_COLD static bool sorts_before(const uint8_t *one, const uint8_t *other, uint32_t width) {
    uint32_t same = shared_states(one, other, width);
    bool one_ends = same == one[CAM_RECORD_LENGTH] * width;
    bool other_ends = same == other[CAM_RECORD_LENGTH] * width;
    if (one_ends && other_ends) return cam_load16(one) < cam_load16(other);
    if (one_ends || other_ends) return one_ends;
    return cam_load16(unit_of(one, same, 1)) < cam_load16(unit_of(other, same, 1));
}

/* The list's pronunciation that sorts next after `last`, or NULL. */
CAM_COLD static const uint8_t *next_sorted(const builder *self, uint32_t list,
                                           const uint8_t *last) {
    const uint8_t *record = NULL, *next = NULL;
    uint32_t width = self->lists->width;
    while ((record = libcam_next_record(self->table, record, width)))
        if (record[CAM_RECORD_KIND] == CAM_SPELLING_RECORD &&
            libcam_list_has_word(self->lists, list, cam_load16(record)) &&
            (!last || sorts_before(last, record, width)) &&
            (!next || sorts_before(record, next, width)))
            next = record;
    return next;
}

CAM_COLD static void put_arc(builder *self, uint32_t label, uint32_t link, uint32_t cost) {
    put_code(&self->out, self->labels, self->arcs, label);
    put_code(&self->out, self->links, self->arcs, link);
    put_code(&self->out, self->costs, self->arcs++, cost);
}

/* Sorted pronunciations give a prefix tree in preorder. A unit's link is known once a
 * pronunciation comes that does not pass through it. */
CAM_COLD CAM_APART static void write_tree(builder *self, uint32_t place) {
    const cam_open_lists *lists = self->lists;
    uint32_t list = libcam_code_slowly(&lists->list_of_place, place), width = lists->width;
    uint32_t no_cost = (uint32_t)(cam_max(-self->old.cost_q4.low, 0) / self->old.cost_q4.step);
    uint32_t path[CAM_MAX_NAME_PHONES], depth = 0;
    for (const uint8_t *last = NULL, *record;; last = record) {
        record = next_sorted(self, list, last);
        uint32_t shared = last && record ? shared_states(last, record, width) / width : 0;
        for (; depth > shared; depth--)
            put_code(&self->out, self->links, path[depth - 1], self->arcs - path[depth - 1] - 1);
        if (!record) return;
        for (; depth < record[CAM_RECORD_LENGTH]; depth++) {
            path[depth] = self->arcs;
            put_arc(self, self->only_counts ? 0 : find_unit(self, unit_of(record, depth, width)), 0,
                    no_cost);
        }
        put_arc(self, self->unit_count + 1 + cam_load16(record),
                libcam_code_slowly(&lists->targets, place), no_cost);
    }
}

CAM_COLD static void write_arcs(builder *self) {
    const source *old = &self->old;
    self->arcs = 0;
    for (uint32_t node = 0, place = 0; node < old->nodes && self->arcs <= MAX_ARCS; node++) {
        uint32_t arc = libcam_code_slowly(&old->firsts, node);
        uint32_t end = libcam_code_slowly(&old->firsts, node + 1);
        if (place < self->lists->places && libcam_code_slowly(&self->lists->nodes, place) == node) {
            write_tree(self, place++);
            arc = end;
        }
        for (; arc < end; arc++) {
            uint32_t label = libcam_code_slowly(&old->labels, arc);
            if (label > old->unit_count) label += self->unit_count - old->unit_count;
            put_arc(self, label, libcam_code_slowly(&old->links, arc),
                    libcam_code_slowly(&old->cost_q4.codes, arc));
        }
        put_code(&self->out, self->firsts, node + 1, self->arcs);
    }
}

/* The arcs are gone through twice, since their number decides the width of their fields. The
 * first time, the columns have no bits. */
CAM_COLD static bool write_search(builder *self, uint32_t words) {
    const source *old = &self->old;
    writer *out = &self->out;
    column header = take_column(out, 1, 32);
    put_bytes(out, old->start, old->start + SETTINGS_BYTES);
    put_field(out, 8, old->start[SETTINGS_BYTES] | 0x80u); /* the units are listed */
    if (!write_units(self)) return false;
    self->only_counts = true;
    write_arcs(self);
    self->only_counts = false;
    uint32_t arcs = self->arcs;
    if (arcs > MAX_ARCS) return false;

    uint32_t link_bits = (uint32_t)cam_bit_length(arcs > old->nodes ? arcs : old->nodes);
    put_field(out, 16, old->nodes);
    put_field(out, 24, arcs);
    put_field(out, 8, link_bits);
    column transitions = put_grid(out, &old->transitions, self->lists->states);
    for (uint32_t state = 0; state < self->lists->states; state++)
        put_code(out, transitions, state, libcam_code_slowly(&old->transitions.codes, state));
    self->costs = put_grid(out, &old->cost_q4, arcs);
    self->firsts = take_column(out, old->nodes + 1, (uint32_t)cam_bit_length(arcs));
    self->labels = take_column(out, arcs, (uint32_t)cam_bit_length(self->unit_count + words));
    self->links = take_column(out, arcs, link_bits);
    write_arcs(self);
    put_bytes(out, old->tail, old->end);
    end_section(out, header, 'S');
    return true;
}

CAM_COLD uint32_t libcam_rebuild(const cam_names *names, const cam_table *table, uint8_t *envelope,
                                 uint32_t room) {
    builder self;
    cam_reader reader;
    memset(&self, 0, sizeof self);
    self.lists = &names->lists;
    self.table = table;
    if (room > MAX_ENVELOPE_BYTES) room = MAX_ENVELOPE_BYTES;
    if (room < HEADER_BYTES + CHECKSUM_BYTES) return 0;
    self.out = (writer){memset(envelope, 0, room), 0, 8 * (room - CHECKSUM_BYTES)};
    column header = take_column(&self.out, 2, 32);

    libcam_find_section(names->vocabulary, 'W', &reader);
    uint32_t words = cam_load16(reader.bytes) & 0x7FFF;
    write_words(&self, &reader);
    libcam_find_section(names->vocabulary, 'S', &reader);
    read_source(&self.old, &reader, self.lists, words);
    if (!write_search(&self, words) || self.out.bit > self.out.end_bit) return 0;
    uint32_t length = self.out.bit / 8 + CHECKSUM_BYTES; /* nothing reads the checksum itself */
    put_code(&self.out, header, 1, length);
    return length;
}

#endif
