/* Keyword spotting: finding listed phrases anywhere in a stream of state scores.
 * cam/reference/search/spotter.py states the rules. */
#ifndef CAM_SPOTTER_H
#define CAM_SPOTTER_H

#include "base/container.h"

/* The fields with which the section begins. cam/reference/search/phrases.py describes them. */
enum {
    CAM_SPOT_WAKES,
    CAM_SPOT_PHRASES,
    CAM_SPOT_POSITIONS,
    CAM_SPOT_SENSITIVITY_Q15,
    CAM_SPOT_GAIN_Q12,
    CAM_SPOT_BONUS_Q4,
    CAM_SPOT_BONUS_FRAMES,
    CAM_SPOT_SLOW_BONUS_Q4,
    CAM_SPOT_PAUSE_BONUS_Q4,
    CAM_SPOT_PAUSE_FRAMES,
    CAM_SPOT_BACKGROUND_SHARE_Q8,
    CAM_SPOT_MOST_DEFICIT_Q4,
    CAM_SPOT_MOST_STAY_FRAMES,
    CAM_SPOT_WAIT_FRAMES,
    CAM_SPOT_SILENCE_MARGIN_Q4,
    CAM_SPOT_SETTINGS
};

/* One state of one pronunciation, with the best path that ends in it. */
typedef struct {
    int16_t score_q4;
    int16_t entry_q4; /* its score when its word began */
    uint16_t length;  /* frames since the phrase began */
    uint16_t state;
    uint8_t stay; /* frames in this position */
    uint8_t role;
} cam_position;

/* A phrase and its latest peak, which is kept after its report to suppress weaker ones. */
typedef struct {
    int16_t threshold_q4, score_q4;
    uint16_t length; /* in frames; 0 before the first peak */
    uint16_t age;    /* frames since its end */
    uint8_t nesting;
    bool pending;
} cam_candidate;

/* It lies in the arena, and so holds no pointer: the candidates follow the positions. */
typedef struct {
    int32_t least_log_odds_q16; /* of a candidate, from the sensitivity */
    uint32_t awake_ms;          /* for the listener: how long a command may yet begin */
    uint16_t settings[CAM_SPOT_SETTINGS];
    int16_t least_word_q4; /* that a word must score for each of its states */
    uint16_t clear_q4;     /* the least lead over the background of a clear frame's best state */
    int16_t pause_q4;      /* the score that a phrase starts with */
    uint16_t pending;      /* candidates that wait to be reported */
    bool woke;             /* for the listener: its last result was a wake phrase */
    cam_position positions[];
} cam_spotter;

/* Reads the section, and points `wake_texts` at the wake phrases, or leaves it if they are the
 * vocabulary's words. Gives NULL while the arena only counts. No word has a least score yet. */
cam_spotter *libcam_spotter_open(cam_reader *, uint32_t states, uint32_t words,
                                 const char **wake_texts, cam_arena *);

/* Reads the hearing section. With no spotter, it is only checked. */
void libcam_spotter_read_hearing(cam_spotter *, cam_reader *);

void libcam_spotter_reset(cam_spotter *);
void libcam_spotter_set_sensitivity(cam_spotter *, uint32_t sensitivity_q15);

/* Takes one frame of every state's score. True if a phrase has a new peak in it, which it can only
 * have with `may_peak`. */
bool libcam_spotter_advance(cam_spotter *, const int32_t *scores_q4, uint32_t states,
                            bool may_peak);

/* Writes the first candidate that is due, if any. `frame` is the one after the latest. */
bool libcam_spotter_report(cam_spotter *, uint32_t frame, cam_result *, cam_word *phrase);

#endif
