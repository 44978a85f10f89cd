/* The endpointer: says when a sentence is over, from the search and from the level. */
#ifndef CAM_ENDPOINT_H
#define CAM_ENDPOINT_H

#include "base/fixed.h"
#include "listening/listening.h"
#include "search/search.h"

#define WEAK_Q16 (18 * CAM_DB_Q16)
#define PEAK_RISE_Q16_A_MS (600 * CAM_DB_Q16 / 1000)
#define PEAK_FALL_Q16_A_MS (10 * CAM_DB_Q16 / 1000)
enum { LONGEST_MS = 30000 }; /* of a sentence */

enum { TAIL_FRAMES = 1 }; /* a word that begins this soon after a wake phrase touches it */

/* Without a verifier: */
enum { CLOSING_MS = 200 };   /* the pause that ends a sentence which cannot go on */
enum { FADE_MS = 125 };      /* more, where only the level says that it is a pause */
enum { COMPLETE_Q4 = -384 }; /* a sentence that can end this close to the best token is whole */

static inline void endpointer_follow_level(cam_endpointer *self, int32_t level_q16, bool loud,
                                           uint32_t step_ms) {
    self->peak_q16 = cam_clip(level_q16, self->peak_q16 - PEAK_FALL_Q16_A_MS * (int32_t)step_ms,
                              self->peak_q16 + PEAK_RISE_Q16_A_MS * (int32_t)step_ms);
    bool strong = loud && level_q16 > self->peak_q16 - WEAK_Q16;
    self->weak_ms = strong ? 0 : self->weak_ms + step_ms;
}

/* Whether anything has stood above the room's level since the sentence began. */
static inline bool sentence_has_sound(const cam_endpointer *self, uint32_t lookahead_ms) {
    return self->weak_ms < self->length_ms + lookahead_ms;
}

/* With a verifier, the filler takes in any other sound, so the search alone decides. */
static inline bool sentence_has_rested(cam_endpointer *self, const cam_search *search,
                                       uint32_t frame_ms, uint32_t pause_ms) {
    const cam_rest *rest = &search->rest;
    self->length_ms = search->lead_q4 > 0 || rest->frames ? self->length_ms + frame_ms : 0;
    const cam_verifier *verifier = &search->verifier;
    /* A lone word that touches its wake phrase may be only the phrase's own end. */
    bool may_be_tail = cam_is_list(&search->graph) && verifier->awake &&
                       ((search->said.start - verifier->since) & 0xFFFF) <= TAIL_FRAMES;
    bool closed =
        !rest->can_go_on && !may_be_tail && rest->frames >= verifier->settings[CAM_CLOSING_FRAMES];
    return closed || rest->frames * frame_ms >= pause_ms || self->length_ms >= LONGEST_MS;
}

/* Whether the grammar allows more words after those that have plausibly been said. */
static inline bool allows_more_words(const cam_search *search) {
    bool plausible = search->lead_q4 > 0 || !search->graph.background;
    bool is_open = search->rest.can_go_on || search->ending.key < CAM_KEY(COMPLETE_Q4);
    return !cam_is_list(&search->graph) && plausible && is_open;
}

/* Without a verifier. Call it after each frame of the search, with the lead as it was before that
 * frame. A pause, however long, counts neither for nor against a sentence, so there the lead is put
 * back. */
static inline bool sentence_is_over(cam_endpointer *self, cam_search *search,
                                    int32_t earlier_lead_q4, uint32_t frame_ms,
                                    uint32_t lookahead_ms, uint32_t pause_ms) {
    bool nobody_speaks = search->hushed || self->weak_ms > lookahead_ms;
    bool paused = search->resting && nobody_speaks;
    if (paused) search->lead_q4 = earlier_lead_q4;
    if (paused && !self->length_ms) return false;
    self->length_ms += frame_ms;
    self->pause_ms = paused ? self->pause_ms + frame_ms : 0;

    uint32_t enough_ms = allows_more_words(search) || pause_ms < CLOSING_MS ? pause_ms : CLOSING_MS;
    bool long_pause = self->pause_ms >= enough_ms;
    bool too_long = self->length_ms >= LONGEST_MS;
    bool faded = self->weak_ms >= lookahead_ms + enough_ms + FADE_MS && self->length_ms > enough_ms;
    return long_pause || too_long || faded;
}

#endif
