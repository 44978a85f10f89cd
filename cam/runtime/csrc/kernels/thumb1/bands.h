/* kernels/bands.h on a Cortex-M0, whose carry flag C cannot reach. */
#ifndef CAM_THUMB1_BANDS_H
#define CAM_THUMB1_BANDS_H

#include "kernels/spectrum.h"
#ifdef CAM_HAS_THUMB1

/* clang-format off */
/* Adds the squares of a value's two halves to the total, and leaves their product in `x`. */
#define ADD_SQUARES(x)                                                                             \
    "asrs r6, " x ", #16\n uxth r7, " x "\n"                                                       \
    "movs " x ", r7\n muls " x ", r6, " x "\n"                                                     \
    "muls r7, r7, r7\n muls r6, r6, r6\n adds r2, r7\n adcs r3, r6\n"

/* r0 points at the bins, r1 at the drops and r2 at their end, and r3 at a cam_slope_parts. Then r2
 * and r3 are the total, and r8 to r10 the weighted parts. */
#define SUM_PARTS                                                                                  \
    "push {r4-r7}\n mov r4, r8\n mov r5, r9\n mov r6, r10\n push {r3-r6}\n"                        \
    "mov r12, r2\n movs r2, #0\n movs r3, #0\n mov r8, r2\n mov r9, r2\n mov r10, r2\n"            \
    "b 2f\n"                                                                                       \
"1:  ldm r0!, {r4, r5}\n"                                                                          \
    ADD_SQUARES("r4") ADD_SQUARES("r5")                                                            \
    "adds r4, r5\n asrs r5, r4, #15\n lsls r4, r4, #17\n adds r2, r4\n adcs r3, r5\n"              \
    "ldrh r4, [r1]\n adds r1, #2\n"                                                                \
    "uxth r5, r2\n muls r5, r4, r5\n add r8, r5\n"                                                 \
    "lsrs r5, r2, #16\n muls r5, r4, r5\n add r9, r5\n"                                            \
    "muls r4, r3, r4\n add r10, r4\n"                                                              \
"2:  cmp r1, r12\n bne 1b\n"                                                                       \
    "mov r4, r8\n mov r5, r9\n mov r6, r10\n pop {r0}\n stm r0!, {r2-r6}\n"                        \
    "pop {r4-r6}\n mov r8, r4\n mov r9, r5\n mov r10, r6\n pop {r4-r7}\n"
/* clang-format on */

/* A bin is under 2^25, so the two products of halves add up to less than 2^26. */
CAM_INLINE void cam_sum_parts(const cam_complex *bin, const uint16_t *drop_q12, uint32_t count,
                              cam_slope_parts *parts) {
    CAM_ASSEMBLY(SUM_PARTS, bin, drop_q12, drop_q12 + count, parts);
}

#endif
#endif
