/* Dot products of a frame's 16-bit pulls with the rows of the means' codes. A pull is a value of
 * the frame over its variance (see scoring/codebook/linear.c). This is most of the default recipes'
 * scoring, so each kind of processor has kernels for it. */
#ifndef CAM_DOTS_H
#define CAM_DOTS_H

#include "kernels/kernels.h"

enum { CAM_DOTS_LEAST_ROWS = 3 };

/* Both take at least CAM_DOTS_LEAST_ROWS rows. The pulls are aligned to 4 bytes, and stand as
 * cam_pull_place says. */

/* For rows of a multiple of four 6-bit codes. It may read 5 bytes past the last row. */
void libcam_dots_of_sixes(const uint8_t *rows, uint32_t count, const int16_t *pulls_q8,
                          uint32_t size, int32_t *dots_q8);

/* For rows of a multiple of eight 8-bit codes. */
void libcam_dots_of_bytes(const uint8_t *rows, uint32_t count, const int16_t *pulls_q8,
                          uint32_t size, int32_t *dots_q8);

/* Each four pulls stand in the order 0, 2, 1, 3, which suits instructions on two half words.
 * Only Helium takes them as they come. */
#ifdef CAM_HAS_HELIUM
enum { CAM_PULLS_ARE_SWAPPED = false };
#else
enum { CAM_PULLS_ARE_SWAPPED = true };
#endif

static inline uint32_t cam_pull_place(uint32_t d) {
    return CAM_PULLS_ARE_SWAPPED ? (d & ~3u) | (d & 1) << 1 | (d >> 1 & 1) : d;
}

#endif
