/* Clearing and moving short rows of words. A small C library's memset and memcpy go byte by byte,
 * and compilers turn a plain loop into a call of those, so these loops store through volatile. */
#ifndef CAM_ROWS_H
#define CAM_ROWS_H

#include "kernels/cortex_m/rows.h"

/* `count` is a multiple of 8, and not 0. */
CAM_INLINE void cam_clear_words(cam_word32 *words, uint32_t count) {
    volatile cam_word32 *at = words, *end = words + count;
    do {
        CAM_UNROLLED
        for (int i = 0; i < 8; i++) at[i] = 0;
    } while ((at += 8) != end);
}

/* `count` is not 0. */
CAM_INLINE void cam_fill_words(cam_word32 *words, uint32_t count, uint32_t value) {
    volatile cam_word32 *at = words, *end = words + count;
    do *at = value;
    while (++at != end);
}

#ifndef CAM_OVERRIDE_ROTATE_ROWS
/* Moves `middle` to `to`, and `from` to `middle`. `from` may be either of the others. */
CAM_INLINE void cam_rotate_rows(cam_word32 *to, cam_word32 *middle, const cam_word32 *from,
                                uint32_t count) {
    for (const cam_word32 *end = middle + count; middle != end;) {
        uint32_t moved = *middle;
        *middle++ = *from++;
        *to++ = moved;
    }
}
#endif

#ifndef CAM_OVERRIDE_COPY_SAMPLES
/* The two must not overlap. */
CAM_HELPER void cam_copy_samples(int16_t *to, const int16_t *from, uint32_t count) {
    if (!(((uintptr_t)to | (uintptr_t)from) % 4)) {
        for (const int16_t *end = from + count / 8 * 8; from != end; from += 8, to += 8) {
            CAM_UNROLLED
            for (int i = 0; i < 4; i++)
                ((volatile cam_word32 *)(void *)to)[i] =
                    ((const cam_word32 *)(const void *)from)[i];
        }
        count %= 8;
    }
    for (const int16_t *end = from + count; from != end;) *(volatile int16_t *)to++ = *from++;
}
#endif

#endif
