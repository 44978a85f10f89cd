#include "search/history.h"

#if CAM_WITH_GRAMMARS

enum { MARKED = 0x8000 };

void libcam_join(const cam_history *self, cam_token *held, const cam_token *other) {
    libcam_merge(held, other, cam_sentence(self, held->past) == cam_sentence(self, other->past));
}

uint16_t libcam_history_take(cam_history *self) {
    uint16_t index = self->free;
    if (index)
        self->free = cam_end_at(self, index)->previous;
    else if (self->used < self->capacity)
        index = ++self->used;
    return index;
}

void libcam_history_mark(cam_history *self, int32_t key, uint32_t past) {
    uint32_t index = key < CAM_KEY(CAM_LEAST_Q4) ? 0 : past >> 16;
    for (cam_word_end *end; index && (end = cam_end_at(self, index))->sentence < MARKED;) {
        end->sentence |= MARKED;
        index = end->previous;
    }
}

void libcam_history_sweep(cam_history *self) {
    self->free = 0;
    for (uint16_t index = self->used; index; index--) {
        cam_word_end *end = cam_end_at(self, index);
        if (end->sentence < MARKED) {
            end->previous = self->free;
            self->free = index;
        }
        end->sentence &= MARKED - 1;
    }
}

CAM_COLD uint32_t libcam_history_trace(const cam_history *self, uint32_t last, cam_word *words,
                                       size_t capacity, uint32_t *frames) {
    uint32_t count = 0;
    for (uint32_t index = last; index; index = cam_end_at(self, index)->previous) count++;
    for (uint32_t place = count; place--; last = cam_end_at(self, last)->previous) {
        const cam_word_end *end = cam_end_at(self, last);
        uint32_t length = (end->frame - end->start) & 0xFFFF;
        *frames += length;
        if (place < capacity) words[place] = (cam_word){end->word, end->frame - length, end->frame};
    }
    return count;
}

#endif
