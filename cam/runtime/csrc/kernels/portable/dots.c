/* Dot products with the means' codes, in plain C. */
#include "kernels/dots.h"
#if CAM_WITH_LINEAR

#ifndef CAM_OVERRIDE_DOTS_OF_SIXES
void libcam_dots_of_sixes(const uint8_t *rows, uint32_t count, const int16_t *pulls_q8,
                          uint32_t size, int32_t *dots_q8) {
    while (count--) {
        int32_t sum_q8 = 0;
        for (const int16_t *p = pulls_q8; p != pulls_q8 + size; p += 4, rows += 3) {
            int32_t four = rows[0] | rows[1] << 8 | (int32_t)rows[2] << 16;
            sum_q8 += p[0] * (four & 63) + p[2] * (four >> 6 & 63) + p[1] * (four >> 12 & 63) +
                      p[3] * (four >> 18);
        }
        *dots_q8++ = sum_q8;
    }
}
#endif

#if CAM_WITH_LINEAR_ANY && !defined(CAM_OVERRIDE_DOTS_OF_BYTES)
/* Three rows share each load of a pull. The last rows may overlap the three before them. */
void libcam_dots_of_bytes(const uint8_t *rows, uint32_t count, const int16_t *pulls_q8,
                          uint32_t size, int32_t *dots_q8) {
    for (uint32_t row = 0; row < count; row += 3) {
        if (row > count - 3) row = count - 3;
        const uint8_t *a = rows + row * size, *b = a + size, *c = b + size;
        int32_t a_q8 = 0, b_q8 = 0, c_q8 = 0;
        const int16_t *pulls = pulls_q8, *end = pulls + size;
        do {
            CAM_UNROLLED
            for (uint32_t d = 0; d < 8; d++) {
                int32_t pull_q8 = pulls[cam_pull_place(d)];
                a_q8 += pull_q8 * a[d], b_q8 += pull_q8 * b[d], c_q8 += pull_q8 * c[d];
                CAM_SETTLE(a_q8);
                CAM_SETTLE(b_q8);
                CAM_SETTLE(c_q8);
                CAM_IN_ORDER();
            }
            a += 8, b += 8, c += 8;
        } while ((pulls += 8) != end);
        dots_q8[row] = a_q8, dots_q8[row + 1] = b_q8, dots_q8[row + 2] = c_q8;
    }
}
#endif

#endif
