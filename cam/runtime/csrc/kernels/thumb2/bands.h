/* kernels/bands.h with long multiplications that accumulate. */
#ifndef CAM_THUMB2_BANDS_H
#define CAM_THUMB2_BANDS_H

#include "kernels/spectrum.h"
#ifdef CAM_HAS_THUMB2

CAM_INLINE cam_slope_power cam_sum_slope(const cam_complex **bin, const uint16_t **drop_q12,
                                         uint32_t count, uint64_t risen_q12) {
    cam_slope_power sums = {0, risen_q12};
    for (const uint16_t *end = *drop_q12 + count; *drop_q12 != end;) {
        uint32_t a, b;
        __asm__("ldrd %[a], %[b], [%[bin]], #8\n"
                "smlal %Q[total], %R[total], %[a], %[a]\n"
                "smlal %Q[total], %R[total], %[b], %[b]\n"
                "ldrh %[a], [%[drop]], #2\n"
                "umlal %Q[falling], %R[falling], %Q[total], %[a]\n"
                "mla %R[falling], %R[total], %[a], %R[falling]"
                : [a] "=&r"(a), [b] "=&r"(b), [bin] "+r"(*bin), [drop] "+r"(*drop_q12),
                  [total] "+r"(sums.total), [falling] "+r"(sums.falling_q12)
                :
                : "memory");
    }
    return sums;
}

#endif
#endif
