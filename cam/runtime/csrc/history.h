/* The words that tokens have passed: a pool of word ends, swept when it is full. */
#ifndef CAM_HISTORY_H
#define CAM_HISTORY_H

#include "blob.h"

/* A token's past: its last word end (0 for none) times 2^16, plus the low half of the frame at
 * which its present word began. */
typedef uint32_t cam_past;

typedef struct {
    uint32_t frame;
    cam_past past; /* of the token that ended the word; in a free one, the next free one */
    uint16_t word; /* its index plus 1 */
    uint16_t marked;
} cam_word_end;

typedef struct {
    cam_word_end *ends; /* end i is at i - 1 */
    uint16_t capacity, used, free;
} cam_history;

static inline void cam_history_reset(cam_history *self) { self->used = self->free = 0; }

/* Gives the new end, or 0 if the pool is full. */
uint16_t cam_history_add(cam_history *, uint16_t word, cam_past past, uint32_t frame);

/* Mark every past that is still in use, then sweep to free the other ends. */
void cam_history_mark(cam_history *, cam_past past);
void cam_history_sweep(cam_history *);

/* The sentence of a token that has `past` and has just ended `word` (0 for none) at `frame`. */
typedef struct {
    uint32_t words, frames; /* and the frames that they take */
    uint16_t last_word;
} cam_sentence;

cam_sentence cam_history_trace(const cam_history *, cam_word_end last, cam_word *words,
                               size_t capacity);

#endif
