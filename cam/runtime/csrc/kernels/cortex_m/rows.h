/* The moves of kernels/rows.h on a Cortex-M with DSP instructions. */
#ifndef CAM_CORTEX_M_ROWS_H
#define CAM_CORTEX_M_ROWS_H

#include "kernels/kernels.h"
#ifdef CAM_HAS_DSP

#include <string.h>

/* Only wide layers repay the code that moves two words at a time. */
CAM_INLINE void cam_rotate_rows(cam_word32 *to, cam_word32 *middle, const cam_word32 *from,
                                uint32_t count) {
    const cam_word32 *end = middle + count;
    for (uint32_t left = CAM_WITH_WIDE_LAYERS || CAM_WITH_COLUMNS ? count / 2 : 0; left--;) {
        cam_two_words moved = cam_peek_two(middle);
        cam_put_two(&middle, cam_take_two(&from));
        cam_put_two(&to, moved);
    }
    while (middle != end) {
        uint32_t moved = *middle;
        *middle++ = *from++;
        *to++ = moved;
    }
}

/* The C libraries for these processors have a quick memcpy, which a firmware holds anyway. */
CAM_INLINE void cam_copy_samples(int16_t *to, const int16_t *from, uint32_t count) {
    memcpy(to, from, count * sizeof *to);
}

#endif
#endif
