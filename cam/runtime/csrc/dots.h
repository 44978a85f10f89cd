/* Dot products of 16-bit pulls with rows of 6-bit codes, four codes from each three bytes. */
#ifndef CAM_DOTS_H
#define CAM_DOTS_H

#include "gaussians.h"

static inline bool cam_has_sixes(const cam_gaussians *self) {
    return self->mean_q10.levels.codes.bits == 6 && self->size % 4 == 0;
}

static inline uint32_t cam_pull_place(const cam_gaussians *self, uint32_t d) {
    (void)self;
    return d;
}

static inline void cam_dots_of_sixes(const cam_gaussians *self, const int32_t *pulls,
                                     uint32_t first, uint32_t count, int32_t *dots_q8) {
    const uint8_t *bytes = self->mean_q10.levels.codes.bytes + first * (self->size / 4u * 3);
    const int16_t *end = (const int16_t *)pulls + self->size;
    while (count--) {
        int32_t sum_q8 = 0;
        for (const int16_t *p = (const int16_t *)pulls; p < end; p += 4, bytes += 3) {
            int32_t four = bytes[0] | bytes[1] << 8 | (int32_t)bytes[2] << 16;
            sum_q8 += p[0] * (four & 63) + p[1] * (four >> 6 & 63) + p[2] * (four >> 12 & 63) +
                      p[3] * (four >> 18);
        }
        *dots_q8++ = sum_q8;
    }
}

#endif
