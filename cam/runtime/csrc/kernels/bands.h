/* Summing the spectrum's power under one slope of the mel bands. */
#ifndef CAM_BANDS_H
#define CAM_BANDS_H

#include "kernels/thumb1/bands.h"
#include "kernels/thumb2/bands.h"

#ifndef CAM_OVERRIDE_SUM_SLOPE
#if defined(CAM_SHORT_MULTIPLIER) && !defined(CAM_OVERRIDE_SUM_PARTS)
/* The power comes from 32-bit products of the parts above and below bit 13. The total is kept as
 * its bits from 26 up and those below. */
CAM_APART static void cam_sum_parts(const cam_complex *bin, const uint16_t *drop_q12,
                                    uint32_t count, cam_slope_parts *parts) {
    uint32_t high = 0, low = 0, weighted_low = 0, weighted_middle = 0, weighted_high = 0;
    for (const uint16_t *end = drop_q12 + count; drop_q12 != end; bin++, drop_q12++) {
        int32_t re = bin->re >> 13, im = bin->im >> 13;
        int32_t re_low = bin->re & 8191, im_low = bin->im & 8191;
        int32_t bottom = re_low * re_low + im_low * im_low + (int32_t)low;
        int32_t middle = re * re_low + im * im_low + (bottom >> 14);
        high += (uint32_t)(re * re + im * im + (middle >> 12));
        low = ((uint32_t)middle & 4095) << 14 | ((uint32_t)bottom & 16383);
        uint32_t word = high << 26 | low;
        weighted_low += (word & 0xFFFF) * *drop_q12;
        weighted_middle += (word >> 16) * *drop_q12;
        weighted_high += (high >> 6) * *drop_q12;
    }
    *parts = (cam_slope_parts){high << 26 | low, high >> 6, weighted_low, weighted_middle,
                               weighted_high};
}
#endif

/* Sums the power of `count` bins, and adds its share in the falling band to that band's
 * `risen_q12`. It is summed by parts: the total so far, times what the falling weight loses at the
 * next bin. By Parseval's theorem the powers add up to less than 2^50, and the losses to 2^12. */
CAM_INLINE cam_slope_power cam_sum_slope(const cam_complex **bin, const uint16_t **drop_q12,
                                         uint32_t count, uint64_t risen_q12) {
    cam_slope_power sums = {0, risen_q12};
#ifdef CAM_SHORT_MULTIPLIER
    cam_slope_parts parts;
    cam_sum_parts(*bin, *drop_q12, count, &parts);
    *bin += count, *drop_q12 += count;
    sums.total = (uint64_t)parts.total_high << 32 | parts.total_low;
    sums.falling_q12 += ((uint64_t)parts.weighted_high << 32 | parts.weighted_low) +
                        ((uint64_t)parts.weighted_middle << 16);
#else
    for (const uint16_t *end = *drop_q12 + count; *drop_q12 != end;) {
        cam_complex x = *(*bin)++;
        sums.total += (uint64_t)((int64_t)x.re * x.re + (int64_t)x.im * x.im);
        sums.falling_q12 += sums.total * *(*drop_q12)++;
    }
#endif
    return sums;
}
#endif

#endif
