/* Adding, renaming and removing names.
 *
 * A changed name is written anew past the table's end, and the graph is rebuilt with a gap where
 * it stood. Only if that fits is the gap closed, so a change that fails leaves the table whole. */
#include <string.h>

#include "names/names.h"

#if CAM_WITH_NAMES

#define NO_WORD UINT32_MAX

typedef struct {
    cam_names *names;
    uint32_t list;
    uint32_t word;
    uint32_t ways;
    cam_table table; /* its gap is the name as it was */
    uint8_t *end;    /* of the records that have been written */
    cam_names_status status;
} change;

static cam_table table_of(const cam_names *self) {
    return (cam_table){self->records, self->records_end, NULL, NULL};
}

CAM_COLD const char *cam_names_list(const cam_names *self, uint32_t index) {
    return index < self->lists.count ? cam_string_after(self->lists.list_names, index) : NULL;
}

/* Gives the number of lists if there is none with this name. */
CAM_COLD static uint32_t find_list(const cam_names *self, const char *name) {
    uint32_t list = 0;
    while (list < self->lists.count && !(name && cam_same_text(cam_names_list(self, list), name)))
        list++;
    return list;
}

CAM_COLD static const char *entry_text(const cam_names *self, uint32_t list, uint32_t index) {
    const cam_open_lists *lists = &self->lists;
    const cam_table table = table_of(self);
    if (list == lists->count || index >= libcam_code_slowly(&lists->capacities, list)) return NULL;
    uint32_t word = libcam_code_slowly(&lists->first_words, list) + index;
    const uint8_t *record = libcam_text_record(&table, word, lists->width);
    return record ? (const char *)record + CAM_RECORD_CONTENT : "";
}

CAM_COLD const char *cam_names_entry(const cam_names *self, const char *list, uint32_t index) {
    return entry_text(self, find_list(self, list), index);
}

/* The word of the list's first entry with this text. "" finds one that is not in use. */
CAM_COLD static uint32_t find_word(const change *self, const char *text) {
    const char *own;
    for (uint32_t index = 0; (own = entry_text(self->names, self->list, index)); index++)
        if (cam_same_text(own, text))
            return libcam_code_slowly(&self->names->lists.first_words, self->list) + index;
    return NO_WORD;
}

static void fail(change *self, cam_names_status status) {
    if (!self->status) self->status = status;
}

/* Finds the name with this text, if there is one. */
CAM_COLD static void begin(change *self, cam_names *names, const char *list, const char *text) {
    uint32_t width = names->lists.width;
    *self = (change){names,           find_list(names, list), NO_WORD,     0,
                     table_of(names), names->records_end,     CAM_NAMES_OK};
    if (self->list == names->lists.count) fail(self, CAM_NAMES_NO_LIST);
    if (cam_names_are_held(names)) fail(self, CAM_NAMES_BUSY);
    if (self->status || !text || !*text || (self->word = find_word(self, text)) == NO_WORD) return;
    const uint8_t *start = libcam_text_record(&self->table, self->word, width), *end = start;
    while (end < names->records_end && cam_load16(end) == self->word)
        end += cam_record_bytes(end, width);
    self->table.gap = start;
    self->table.gap_end = end;
}

/* The most that a record's length can be, if each of its units has this many bytes. */
CAM_COLD static uint32_t room_for(const change *self, uint32_t unit_bytes) {
    uint32_t room = cam_room_after(self->names, self->end);
    return room > CAM_RECORD_CONTENT ? (room - CAM_RECORD_CONTENT) / unit_bytes : 0;
}

/* Ends a record whose content has been written. */
CAM_COLD static void end_record(change *self, uint8_t kind, uint32_t length) {
    if (kind == CAM_SPELLING_RECORD && ++self->ways > CAM_MAX_NAME_WAYS) fail(self, CAM_NAMES_FULL);
    cam_store16(self->end, self->word);
    self->end[CAM_RECORD_KIND] = kind;
    self->end[CAM_RECORD_LENGTH] = (uint8_t)length;
    self->end += cam_record_bytes(self->end, self->names->lists.width);
}

/* The text may lie in the rebuilt words, which the record overwrites, so it is copied first. */
CAM_COLD CAM_APART static void write_text(change *self, const char *text) {
    char copy[CAM_MAX_TEXT_BYTES + 1];
    uint32_t length = 0;
    while (text && length < sizeof copy && (copy[length] = text[length])) length++;
    if (!length || length == sizeof copy) fail(self, CAM_NAMES_BAD_TEXT);
    if (self->word == NO_WORD || length >= room_for(self, 1)) fail(self, CAM_NAMES_FULL);
    if (self->status) return;
    memcpy(self->end + CAM_RECORD_CONTENT, copy, length + 1);
    end_record(self, CAM_TEXT_RECORD, length + 1);
}

CAM_COLD static void keep_spellings(change *self) {
    uint32_t width = self->names->lists.width;
    const uint8_t *record = self->table.gap;
    if (!record) return;
    while (!self->status && (record += cam_record_bytes(record, width)) < self->table.gap_end) {
        if (record[CAM_RECORD_LENGTH] > room_for(self, 2 * width)) fail(self, CAM_NAMES_FULL);
        if (self->status) return;
        memcpy(self->end, record, cam_record_bytes(record, width));
        end_record(self, CAM_SPELLING_RECORD, record[CAM_RECORD_LENGTH]);
    }
}

CAM_COLD static void write_spelled(change *self, const char *phones) {
    const cam_phones *known = &self->names->phones;
    if (!phones) fail(self, CAM_NAMES_BAD_PHONES);
    while (!self->status) {
        if (room_for(self, 2 * known->width) < CAM_MAX_NAME_PHONES) fail(self, CAM_NAMES_FULL);
        if (self->status) return;
        uint32_t count =
            libcam_spell(known, &phones, self->end + CAM_RECORD_CONTENT, CAM_MAX_NAME_PHONES);
        if (!count) fail(self, CAM_NAMES_BAD_PHONES);
        end_record(self, CAM_SPELLING_RECORD, count);
        if (!*phones++) return;
    }
}

CAM_COLD static cam_names_status finish(change *self) {
    cam_names *names = self->names;
    if (self->status && self->end == names->records_end) return self->status; /* nothing written */
    self->table.end = self->end;
    if (!libcam_install_names(names, self->status ? NULL : &self->table, self->end))
        fail(self, CAM_NAMES_FULL);
    if (self->status) return self->status;
    names->records_end = self->end;
    if (self->table.gap) {
        uint8_t *to = names->records + (self->table.gap - names->records);
        for (const uint8_t *from = self->table.gap_end; from < self->end;) *to++ = *from++;
        names->records_end = to;
    }
    return CAM_NAMES_OK;
}

/* Begins a new name, or another copy of one that is there. */
CAM_COLD static void begin_adding(change *self, cam_names *names, const char *list,
                                  const char *text) {
    begin(self, names, list, text);
    if (self->word == NO_WORD) self->word = find_word(self, "");
    write_text(self, text);
    keep_spellings(self);
}

CAM_COLD cam_names_status cam_names_add(cam_names *names, const char *list, const char *text,
                                        const char *phones) {
    change self;
    begin_adding(&self, names, list, text);
    write_spelled(&self, phones);
    return finish(&self);
}

CAM_COLD cam_names_status cam_names_add_heard(cam_names *names, const char *list,
                                              const char *text) {
    change self;
    uint32_t phones = libcam_hearing_finish(names);
    if (!phones) return CAM_NAMES_NO_SPEECH;
    if (phones > CAM_MAX_NAME_PHONES) return CAM_NAMES_BAD_PHONES;
    begin_adding(&self, names, list, text);
    if (phones > room_for(&self, 2 * names->lists.width)) fail(&self, CAM_NAMES_FULL);
    if (!self.status) {
        libcam_write_heard(names, self.end + CAM_RECORD_CONTENT, phones);
        end_record(&self, CAM_SPELLING_RECORD, phones);
    }
    return finish(&self);
}

CAM_COLD cam_names_status cam_names_rename(cam_names *names, const char *list, const char *text,
                                           const char *new_text, const char *phones) {
    change self;
    begin(&self, names, list, text);
    if (self.word == NO_WORD) fail(&self, CAM_NAMES_NOT_FOUND);
    uint32_t holder = new_text ? find_word(&self, new_text) : NO_WORD;
    if (holder != NO_WORD && holder != self.word) fail(&self, CAM_NAMES_BAD_TEXT);
    write_text(&self, new_text);
    if (phones)
        write_spelled(&self, phones);
    else
        keep_spellings(&self);
    return finish(&self);
}

CAM_COLD cam_names_status cam_names_remove(cam_names *names, const char *list, const char *text) {
    change self;
    begin(&self, names, list, text);
    if (self.word == NO_WORD) fail(&self, CAM_NAMES_NOT_FOUND);
    return finish(&self);
}

#endif
