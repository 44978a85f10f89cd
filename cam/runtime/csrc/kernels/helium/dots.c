/* Dot products with the means' codes, on Helium's vectors. */
#include "kernels/dots.h"
#if CAM_WITH_LINEAR && defined(CAM_HAS_HELIUM)

#include <arm_mve.h>

/* Each lane takes the two bytes that its code lies in, and shifts the code down. */
void libcam_dots_of_sixes(const uint8_t *rows, uint32_t count, const int16_t *pulls_q8,
                          uint32_t size, int32_t *dots_q8) {
    static const uint16_t first_bytes[8] = {0, 0, 1, 2, 3, 3, 4, 5};
    static const int16_t code_shifts[8] = {0, -6, -4, -2, 0, -6, -4, -2};
    uint16x8_t low_places = vld1q_u16(first_bytes), high_places = vaddq_n_u16(low_places, 1);
    uint16x8_t mask = vdupq_n_u16(63);
    int16x8_t shifts = vld1q_s16(code_shifts);
    for (; count--; rows += size / 4 * 3) {
        const uint8_t *bytes = rows;
        const int16_t *pulls = pulls_q8;
        int32_t sum_q8 = 0;
        for (int32_t left = (int32_t)size; left > 0; left -= 8, bytes += 6, pulls += 8) {
            uint16x8_t two = vsliq_n_u16(vldrbq_gather_offset_u16(bytes, low_places),
                                         vldrbq_gather_offset_u16(bytes, high_places), 8);
            int16x8_t codes = vreinterpretq_s16_u16(vandq_u16(vshlq_u16(two, shifts), mask));
            sum_q8 = vmladavaq_s16(sum_q8, codes, vldrhq_z_s16(pulls, vctp16q((uint32_t)left)));
        }
        *dots_q8++ = sum_q8;
    }
}

#if CAM_WITH_LINEAR_ANY
/* clang-format off */
/* r0 points at the rows, r1 at the pulls, r2 at the size and the dots' end, and r3 at the dots. */
#define ROWS_BY_THREES                                                                             \
    "push {r4-r10, lr}\n"                                                                          \
    "vpush {d0-d3}\n"                                                                              \
    "ldm r2, {r2, r10}\n"                                                                          \
"0:\n"                                                                                             \
    "mov r12, r1\n"                                                                                \
    "adds r5, r0, r2\n"                                                                            \
    "adds r7, r5, r2\n"                                                                            \
    "lsr lr, r2, #3\n"                                                                             \
    "movs r4, #0\n movs r6, #0\n mov r8, #0\n"                                                     \
"1:\n"                                                                                             \
    "vldrh.16 q0, [r12], #16\n"                                                                    \
    "vldrb.u16 q1, [r0], #8\n vmlava.s16 r4, q0, q1\n"                                             \
    "vldrb.u16 q1, [r5], #8\n vmlava.s16 r6, q0, q1\n"                                             \
    "vldrb.u16 q1, [r7], #8\n vmlava.s16 r8, q0, q1\n"                                             \
    "le lr, 1b\n"                                                                                  \
    "stm r3!, {r4, r6, r8}\n"                                                                      \
    "mov r0, r7\n"                                                                                 \
    "cmp r3, r10\n"                                                                                \
    "bne 0b\n"                                                                                     \
    "vpop {d0-d3}\n"                                                                               \
    "pop {r4-r10, lr}\n"
/* clang-format on */

void libcam_dots_of_bytes(const uint8_t *rows, uint32_t count, const int16_t *pulls_q8,
                          uint32_t size, int32_t *dots_q8) {
    /* The last three rows may overlap those before them. */
    for (uint32_t row = 0, end = count - count % 3;; row = count - 3, end = count) {
        uintptr_t limits[2] = {size, (uintptr_t)(dots_q8 + end)};
        CAM_ASSEMBLY(ROWS_BY_THREES, rows + row * size, pulls_q8, limits, dots_q8 + row);
        if (end == count) return;
    }
}
#endif

#endif
