/* A result's intent and slots. A firmware that only takes words need not compile this file. */
#include "cam_mic.h"

#include <string.h>

enum { MOST_NUMBER_CHARACTERS = 24 }; /* a sign, a point, and digits with their leading zeros */

/* Gives the number of slots that were written. */
static uint32_t understand(const cam_mic *mic, cam_meaning *meaning, cam_slot_value *slots) {
    meaning->intent = NULL;
    /* A sentence that fills the array may have lost its end, and with that its meaning. */
    if (mic->result.word_count == 0 || mic->result.word_count >= CAM_MIC_MAX_WORDS) return 0;
    if (!cam_understand(mic->decoder, &mic->result, mic->words, CAM_MIC_MAX_WORDS, meaning, slots,
                        CAM_MIC_MAX_SLOTS)) {
        meaning->intent = NULL;
        return 0;
    }
    return meaning->slot_count < CAM_MIC_MAX_SLOTS ? meaning->slot_count : CAM_MIC_MAX_SLOTS;
}

const char *cam_mic_intent(const cam_mic *mic) {
    cam_meaning meaning;
    cam_slot_value slots[CAM_MIC_MAX_SLOTS];
    understand(mic, &meaning, slots);
    return meaning.intent ? meaning.intent : "";
}

bool cam_mic_slot(const cam_mic *mic, const char *name, cam_slot_value *slot) {
    cam_meaning meaning;
    cam_slot_value slots[CAM_MIC_MAX_SLOTS];
    uint32_t count = understand(mic, &meaning, slots);
    for (uint32_t i = 0; i < count; i++) {
        if (strcmp(slots[i].name, name) == 0) {
            *slot = slots[i];
            return true;
        }
    }
    return false;
}

bool cam_mic_slot_at(const cam_mic *mic, uint32_t position, cam_slot_value *slot) {
    cam_meaning meaning;
    cam_slot_value slots[CAM_MIC_MAX_SLOTS];
    if (position >= understand(mic, &meaning, slots)) return false;
    *slot = slots[position];
    return true;
}

/* Writes the number backwards from `end`, without zeros at the end of its fraction. */
static const char *number_text(int32_t value, uint32_t decimals, char *end) {
    uint32_t magnitude = value < 0 ? 0u - (uint32_t)value : (uint32_t)value;
    for (; decimals && magnitude % 10 == 0; decimals--) magnitude /= 10;
    char *next = end;
    *next = '\0';
    for (uint32_t place = 0; magnitude || place <= decimals; place++) {
        if (end - next > MOST_NUMBER_CHARACTERS - 3) return "";
        if (place && place == decimals) *--next = '.';
        *--next = (char)('0' + magnitude % 10);
        magnitude /= 10;
    }
    if (value < 0) *--next = '-';
    return next;
}

const char *cam_mic_slot_text(const cam_slot_value *slot, char *text, size_t bytes) {
    char number[MOST_NUMBER_CHARACTERS + 1];
    const char *value = slot->digits;
    switch (slot->type) {
    case CAM_SLOT_DIGITS: break;
    case CAM_SLOT_BOOLEAN: return slot->value ? "true" : "false";
    case CAM_SLOT_NUMBER:
        value = number_text(slot->value, slot->decimals, number + MOST_NUMBER_CHARACTERS);
        break;
    default: return slot->text;
    }
    size_t value_bytes = strlen(value) + 1;
    return value_bytes <= bytes ? memcpy(text, value, value_bytes) : "";
}
