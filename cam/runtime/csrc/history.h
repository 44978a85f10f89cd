/* Tokens, and the words that they have passed: a pool of word ends, swept when it is full. */
#ifndef CAM_HISTORY_H
#define CAM_HISTORY_H

#include "blob.h"

/* A key is a score in Q4, times 2^16, plus the low half of the frame at which its word began.
 * Live scores lie from -19000 to 8191, and dead ones from -30240 to -30000. */
#define CAM_KEY(score_q4) ((int32_t)(score_q4) * 65536)
#define CAM_DEAD CAM_KEY(-30000)
#define CAM_LEAST_Q4 (-19000)

typedef struct {
    int32_t key;
    /* Its last word end, times 2^16, plus its margin in Q4: how far it is ahead of the best path
     * with other words that has merged into it. */
    uint32_t past;
} cam_token;

typedef struct {
    uint32_t frame;
    uint16_t start, word;
    uint16_t previous; /* in a free one, the next free one */
    uint16_t sentence; /* a 15-bit hash of the words so far; the top bit is for sweeping */
} cam_word_end;

typedef struct {
    cam_word_end *ends; /* end 0 is the start of the sentence */
    uint16_t capacity, used, free;
} cam_history;

static inline void cam_history_reset(cam_history *self) { self->used = self->free = 0; }

static inline uint32_t cam_sentence(const cam_history *self, uint32_t past) {
    return self->ends[past >> 16].sentence;
}

static inline uint32_t cam_extended(uint32_t sentence, uint32_t word) {
    return (sentence * 12157 + word + 1) & 0x7FFF;
}

/* Leaves the better token in `held`, which wins a tie. */
void cam_merge(cam_token *held, const cam_token *other, bool same_words);
void cam_join(const cam_history *, cam_token *held, const cam_token *other);

/* Gives an unused end, or 0 if the pool is full. */
uint16_t cam_history_take(cam_history *);

/* Mark every token that is still in use, then sweep to free the other ends. */
void cam_history_mark(cam_history *, int32_t key, uint32_t past);
void cam_history_sweep(cam_history *);

/* Writes the first `capacity` words that lead to `end`, and gives the number of them all.
 * Adds their lengths to `frames`. */
uint32_t cam_history_trace(const cam_history *, uint32_t end, cam_word *words, size_t capacity,
                           uint32_t *frames);

#endif
