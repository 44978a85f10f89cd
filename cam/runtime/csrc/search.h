/* Token passing over the graph. cam/reference/search.py states the rules. */
#ifndef CAM_SEARCH_H
#define CAM_SEARCH_H

#include "graph.h"
#include "history.h"

#define CAM_DEAD INT16_MIN /* the score where there is no token */

/* An arc that holds tokens. */
typedef struct {
    uint32_t arc;
    uint16_t state;  /* the first; silence has only that one */
    int16_t best_q4; /* of its tokens; while they move, the score of the one about to enter */
} cam_slot;

/* Where the token that is about to enter a slot comes from. */
typedef union {
    struct {
        uint16_t source; /* the slot that it left */
        uint16_t word;   /* 1 + the word that it ended on the way, or 0 */
    } route;
    cam_past past; /* once the entry is settled */
} cam_entry;

/* A finished sentence, continued with silence. */
typedef struct {
    int32_t score_q4;
    uint16_t word; /* 1 + its last word, or 0 while there is none */
} cam_tail;

typedef struct {
    cam_graph graph;
    cam_history history;
    cam_slot *slots;
    int16_t *score_q4; /* (slot, position), relative to the best token; silence uses the last */
    cam_past *past;    /* (slot, position) */
    /* A frame adds under 2^26 to these, so they last for 2^37 frames. */
    int64_t base_q4;    /* what token scores are relative to */
    int64_t ceiling_q4; /* the sum of each frame's best state */
    cam_tail tails[2];  /* the best two with different last words; they give the margin */
    uint32_t frame;
    uint16_t active;
    bool started, out_of_history;
} cam_search;

/* `graph` must be open. The history's pool is left to the caller. */
void cam_search_open(cam_search *, cam_arena *);
void cam_search_reset(cam_search *);

/* The 32-bit values that `work` must hold. Nothing stays in it between calls. */
uint32_t cam_search_work(const cam_search *);

/* A frame has two halves: tokens move, and say which states they need; then they are scored. */
void cam_search_move(cam_search *, int32_t *work, bool *needed);
void cam_search_score(cam_search *, const bool *needed, int32_t *scores_q4);

cam_status cam_search_finish(cam_search *, cam_result *, cam_word *words, size_t capacity);

/* Within the search: walk.c takes tokens from arc to arc. */
typedef struct {
    int32_t score_q4;
    uint16_t source, word;
} cam_token;

/* Offers each token that leaves an arc to the arcs after it, making slots for them.
 * `slot_of` is scratch, with room for every arc. */
void cam_walk_to_arcs(cam_search *, cam_entry *entries, uint16_t *slot_of);

/* Gives false if no token can end the sentence here. */
bool cam_walk_to_end(cam_search *, cam_token *best);

static inline uint32_t cam_last_token(const cam_search *self, uint32_t slot) {
    return (slot + 1) * self->graph.states_per_phone - 1;
}

#endif
