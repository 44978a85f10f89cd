/* The gate: follows the room's level, and tells sounds and clicks from it. */
#ifndef CAM_GATE_H
#define CAM_GATE_H

#include "base/fixed.h"
#include "listening/listening.h"

#define DIGITAL_SILENCE_Q16 ((int32_t)5 << 16) /* the level of samples that do not change */
#define GATE_MARGIN_Q16 (4 * CAM_DB_Q16)
#define CLICK_DROP_Q16 (24 * CAM_DB_Q16)
#define FLOOR_RISE_Q16_A_MS (10 * CAM_DB_Q16 / 1000)
enum { FLOOR_FALL_SHIFT = 3 }; /* the floor falls an eighth of the way to a lower level a step */
enum { CLICK_MS = 80 };        /* the longest sound that can be a click */

/* Takes a step's level, and gives whether it stands above the room's. */
static inline bool gate_follow(cam_gate *self, int32_t level_q16, uint32_t step_ms) {
    if (!self->floor_q16) self->floor_q16 = level_q16;
    int32_t above_q16 = level_q16 - self->floor_q16;
    int32_t most_rise_q16 = FLOOR_RISE_Q16_A_MS * (int32_t)step_ms;
    self->floor_q16 +=
        above_q16 < 0 ? above_q16 >> FLOOR_FALL_SHIFT : cam_min(above_q16, most_rise_q16);
    if (cam_abs(above_q16) > GATE_MARGIN_Q16) self->quiet_ms = 0;
    return above_q16 > GATE_MARGIN_Q16;
}

/* Gives true at the step after a click: a sound out of a pause that is gone at once. */
static inline bool gate_click_has_ended(cam_gate *self, int32_t level_q16, bool is_onset,
                                        uint32_t step_ms) {
    if (is_onset) {
        self->burst_q16 = level_q16;
        self->burst_ms = 0;
    } else if (level_q16 < self->burst_q16 - CLICK_DROP_Q16) {
        self->burst_q16 = 0;
        self->floor_q16 = cam_min(self->floor_q16, level_q16);
        return true;
    } else if (self->burst_q16) {
        self->burst_ms += step_ms;
        self->burst_q16 = self->burst_ms < CLICK_MS ? cam_max(self->burst_q16, level_q16) : 0;
    }
    return false;
}

#endif
