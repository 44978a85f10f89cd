/* Reading and checking the open lists section, and tables of names. */
#include "names/names.h"

#if CAM_WITH_NAMES

CAM_COLD void libcam_open_lists_open(cam_open_lists *self, cam_reader *reader,
                                     const cam_decoder *decoder) {
    const cam_graph *graph = &decoder->search.graph;
    self->states = graph->states;
    self->width = graph->states_per_phone;
    self->count = libcam_read_field(reader, 8, 1, UINT8_MAX);
    self->places = libcam_read_field(reader, 16, 1, UINT16_MAX);
    self->fixed_units = libcam_read_field(reader, 16, 1, graph->units);
    uint32_t table_bytes = libcam_read_field(reader, 24, 0, UINT32_MAX);
    self->first_words = libcam_read_codes(reader, self->count, 16, UINT32_MAX);
    self->capacities = libcam_read_codes(reader, self->count, 8, UINT32_MAX);
    self->nodes = libcam_read_codes(reader, self->places, 16, graph->nodes - 1u);
    self->targets = libcam_read_codes(reader, self->places, 16, graph->nodes - 1u);
    self->list_of_place = libcam_read_codes(reader, self->places, 8, self->count - 1);
    const uint8_t *records = libcam_read_codes(reader, table_bytes, 8, UINT32_MAX).bytes;
    self->first_names =
        (cam_table){records, reader->failed ? records : records + table_bytes, 0, 0};
    self->list_names = libcam_read_strings(reader, self->count);
}

CAM_COLD const uint8_t *libcam_next_record(const cam_table *table, const uint8_t *record,
                                           uint32_t width) {
    record = record ? record + cam_record_bytes(record, width) : table->start;
    if (record == table->gap) record = table->gap_end;
    return record < table->end ? record : NULL;
}

CAM_COLD const uint8_t *libcam_text_record(const cam_table *table, uint32_t word, uint32_t width) {
    const uint8_t *record = NULL;
    while ((record = libcam_next_record(table, record, width)) && cam_load16(record) != word) {
    }
    return record;
}

CAM_COLD bool libcam_list_has_word(const cam_open_lists *self, uint32_t list, uint32_t word) {
    return word - libcam_code_slowly(&self->first_words, list) <
           libcam_code_slowly(&self->capacities, list);
}

CAM_COLD static bool content_is_valid(const cam_open_lists *self, const uint8_t *record) {
    const uint8_t *content = record + CAM_RECORD_CONTENT;
    uint32_t length = record[CAM_RECORD_LENGTH];
    if (record[CAM_RECORD_KIND] == CAM_TEXT_RECORD) {
        for (uint32_t i = 0; i < length; i++)
            if (!content[i] != (i + 1 == length)) return false;
        return length > 1 && length <= CAM_MAX_TEXT_BYTES + 1;
    }
    for (uint32_t i = 0; i < length * self->width; i++)
        if (cam_load16(content + 2 * i) >= self->states) return false;
    return record[CAM_RECORD_KIND] == CAM_SPELLING_RECORD && length &&
           length <= CAM_MAX_NAME_PHONES;
}

CAM_COLD bool libcam_table_is_valid(const cam_open_lists *self, const cam_table *table) {
    uint32_t last_word = UINT32_MAX, ways = 0;
    for (const uint8_t *at = table->start; at < table->end;
         at += cam_record_bytes(at, self->width)) {
        size_t room = (size_t)(table->end - at);
        if (room < CAM_RECORD_CONTENT || room < cam_record_bytes(at, self->width)) return false;
        uint32_t word = cam_load16(at), list = 0;
        while (list < self->count && !libcam_list_has_word(self, list, word)) list++;
        if (list == self->count || !content_is_valid(self, at)) return false;
        if (at[CAM_RECORD_KIND] == CAM_TEXT_RECORD) {
            if (libcam_text_record(table, word, self->width) != at) return false;
            last_word = word;
            ways = 0;
        } else if (word != last_word || ++ways > CAM_MAX_NAME_WAYS) {
            return false;
        }
    }
    return true;
}

CAM_COLD void libcam_check_open_lists(const cam_decoder *decoder, cam_reader *reader,
                                      cam_arena *arena) {
    cam_open_lists self;
    libcam_open_lists_open(&self, reader, decoder);
    cam_uses(reader, arena, CAM_WITH_GRAMMARS, true); /* which a rebuilt graph may need */
    cam_uses(reader, arena, CAM_WITH_LISTED_UNITS, true);
    if (reader->failed) return;
    for (uint32_t list = 0; list < self.count; list++) {
        uint32_t capacity = libcam_code_slowly(&self.capacities, list);
        uint32_t end = libcam_code_slowly(&self.first_words, list) + capacity;
        cam_require(reader, capacity && end <= decoder->word_count);
    }
    for (uint32_t place = 1; place < self.places; place++)
        cam_require(reader, libcam_code_slowly(&self.nodes, place - 1) <
                                libcam_code_slowly(&self.nodes, place));
    cam_require(reader, libcam_table_is_valid(&self, &self.first_names));
}

#endif
