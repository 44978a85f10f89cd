/* The level of a step of audio. */
#ifndef CAM_LEVEL_H
#define CAM_LEVEL_H

#include "base/fixed.h"
#include "frontend/frontend.h"

enum { CHANGE_HZ = 2500 }; /* changes are taken over a period of about this frequency */

/* The mean change of the newest samples over half a millisecond, which ignores an offset and
 * favours speech over both rumble and hiss. At most 256 changes of 2^16 are added, so the
 * dividend is under 2^32. */
CAM_HELPER int32_t measure_level_q16(const cam_frontend *frontend, const int16_t *window) {
    int32_t length = frontend->spectrum.window;
    int32_t lag = 1 + frontend->spectrum.sample_rate / CHANGE_HZ;
    int32_t count = cam_max(cam_min(frontend->step, length - lag) / 2, 1), sum = 0;
    const int16_t *end = window + length;
    for (const int16_t *x = end - 2 * count; x < end; x += 2) sum += cam_abs(x[0] - x[-lag]);
    return libcam_log2_q16((uint32_t)(4 * sum + count) * 32 / (uint32_t)count);
}

#endif
