#include "history.h"

uint16_t cam_history_add(cam_history *self, uint16_t word, cam_past past, uint32_t frame) {
    uint16_t index = self->free;
    if (index)
        self->free = (uint16_t)self->ends[index - 1].past;
    else if (self->used < self->capacity)
        index = ++self->used;
    if (index) self->ends[index - 1] = (cam_word_end){frame, past, word, 0};
    return index;
}

static cam_word_end *end_of(const cam_history *self, cam_past past) {
    return past >> 16 ? self->ends + (past >> 16) - 1 : NULL;
}

void cam_history_mark(cam_history *self, cam_past past) {
    for (cam_word_end *end = end_of(self, past); end && !end->marked; end = end_of(self, end->past))
        end->marked = 1;
}

void cam_history_sweep(cam_history *self) {
    self->free = 0;
    for (uint16_t index = self->used; index; index--) {
        cam_word_end *end = self->ends + index - 1;
        if (!end->marked) {
            end->past = self->free;
            self->free = index;
        }
        end->marked = 0;
    }
}

cam_sentence cam_history_trace(const cam_history *self, cam_word_end last, cam_word *words,
                               size_t capacity) {
    const cam_word_end *newest = last.word ? &last : end_of(self, last.past);
    cam_sentence sentence = {0, 0, newest ? newest->word : 0};
    for (const cam_word_end *end = newest; end; end = end_of(self, end->past)) sentence.words++;
    uint32_t place = sentence.words;
    for (const cam_word_end *end = newest; end; end = end_of(self, end->past)) {
        uint32_t frames = (end->frame - end->past) & 0xFFFF;
        sentence.frames += frames;
        if (--place < capacity)
            words[place] = (cam_word){end->word - 1u, end->frame - frames, end->frame};
    }
    return sentence;
}
