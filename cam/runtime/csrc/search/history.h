/* The words that tokens have passed: a pool of word ends, swept when it is full. */
#ifndef CAM_HISTORY_H
#define CAM_HISTORY_H

#include "search/tokens.h"

typedef struct {
    uint32_t frame;
    uint16_t start, word;
    uint16_t previous; /* in a free one, the next free one */
    uint16_t sentence; /* a 15-bit hash of the senses so far; the top bit is for sweeping */
} cam_word_end;

/* A word end with what a verifier needs of it. */
typedef struct {
    cam_word_end end;
    uint16_t lead_q4; /* the low half of the token's; in a result, the word's confidence in Q15 */
    uint8_t earlier_margin_q1; /* of the word before */
    int8_t fit_q3;             /* the log2 odds that the word was said; 0 until it is judged */
} cam_judged_end;

typedef struct {
    void *ends; /* end 0 is the start of the sentence */
    uint16_t capacity, used, free;
    bool judged; /* the ends are of the type cam_judged_end */
} cam_history;

/* A macro, so that a build with only one kind links even when nothing is optimised. */
#define cam_is_judged(self) (CAM_WITH_VERIFIER && (!CAM_WITH_LEAD || (self)->judged))

static inline uint32_t cam_end_bytes(const cam_history *self) {
    return cam_is_judged(self) ? sizeof(cam_judged_end) : sizeof(cam_word_end);
}

static inline cam_word_end *cam_end_at(const cam_history *self, uint32_t index) {
    return (cam_word_end *)(void *)((uint8_t *)self->ends + index * cam_end_bytes(self));
}

static inline uint32_t cam_start_frame(const cam_word_end *end) {
    return end->frame - ((end->frame - end->start) & 0xFFFF);
}

static inline void cam_history_reset(cam_history *self) { self->used = self->free = 0; }

static inline uint32_t cam_sentence(const cam_history *self, uint32_t past) {
    return cam_end_at(self, past >> 16)->sentence;
}

static inline uint32_t cam_extended(uint32_t sentence, uint32_t sense) {
    return sense ? (sentence * 12157 + sense) & 0x7FFF : sentence;
}

/* Merges by the sentences that the tokens have said. */
void libcam_join(const cam_history *, cam_token *held, const cam_token *other);

/* Gives an unused end, or 0 if the pool is full. */
uint16_t libcam_history_take(cam_history *);

/* Mark every token that is still in use, then sweep to free the other ends. */
void libcam_history_mark(cam_history *, int32_t key, uint32_t past);
void libcam_history_sweep(cam_history *);

/* Writes the first `capacity` words that lead to `end`, and gives the number of them all.
 * Adds their lengths to `frames`. */
uint32_t libcam_history_trace(const cam_history *, uint32_t end, cam_word *words, size_t capacity,
                              uint32_t *frames);

#endif
