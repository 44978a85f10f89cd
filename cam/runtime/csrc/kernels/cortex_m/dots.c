/* Dot products with the means' codes, on DSP instructions. */
#include "kernels/dots.h"
#if CAM_WITH_LINEAR && defined(CAM_HAS_DSP) && !defined(CAM_HAS_HELIUM)

/* Each half of a word gets two of the four codes, and is then masked for one or the other. */
CAM_DSP_INLINE uint32_t add_four(uint32_t sum, const uint8_t *bytes, uint32_t mask, uint32_t even,
                                 uint32_t odd) {
    uint32_t four = *(const cam_unaligned32 *)bytes, part;
    __asm__ volatile("pkhbt %1, %1, %1, lsl #4\n\t"
                     "and %2, %3, %1\n\t"
                     "smlad %0, %2, %4, %0\n\t"
                     "and %2, %3, %1, lsr #6\n\t"
                     "smlad %0, %2, %5, %0"
                     : "+r"(sum), "+r"(four), "=&r"(part)
                     : "r"(mask), "r"(even), "r"(odd)
                     : "memory"); /* keeps the loads apart, which spares registers */
    return sum;
}

/* Three rows share each load of pulls. The last rows may overlap the three before them. */
void libcam_dots_of_sixes(const uint8_t *rows, uint32_t count, const int16_t *pulls_q8,
                          uint32_t size, int32_t *dots_q8) {
    const cam_word32 *end = (const cam_word32 *)(pulls_q8 + size);
    const int32_t *last = dots_q8 + count;
    uint32_t stride = size / 4 * 3;
    for (;;) {
        uint32_t a = 0, b = 0, c = 0;
        const cam_word32 *pulls = (const cam_word32 *)pulls_q8;
        do {
            cam_two_words two = cam_take_two(&pulls);
            c = add_four(c, rows + 2 * stride, 0x003F003F, two.first, two.second);
            b = add_four(b, rows + stride, 0x003F003F, two.first, two.second);
            a = add_four(a, rows, 0x003F003F, two.first, two.second);
            rows += 3;
        } while (pulls != end);
        dots_q8[0] = (int32_t)a, dots_q8[1] = (int32_t)b, dots_q8[2] = (int32_t)c;
        dots_q8 += 3, rows += 2 * stride;
        if (last - dots_q8 >= 3) continue;
        if (dots_q8 == last) return;
        rows -= (uint32_t)(dots_q8 + 3 - last) * stride;
        dots_q8 -= dots_q8 + 3 - last;
    }
}

#if CAM_WITH_LINEAR_ANY
/* clang-format off */
#define FOUR_BYTES(sum, address, even, odd)                                                        \
    "ldr r11, " address "\n"                                                                       \
    "uxtb16 lr, r11\n"                                                                             \
    "smlad " sum ", lr, " even ", " sum "\n"                                                       \
    "uxtb16 lr, r11, ror #8\n"                                                                     \
    "smlad " sum ", lr, " odd ", " sum "\n"

#define FOUR_COLUMNS(even, odd)                                                                    \
    FOUR_BYTES("r10", "[r0, r2, lsl #1]", even, odd)                                               \
    FOUR_BYTES("r9", "[r0, r2]", even, odd)                                                        \
    FOUR_BYTES("r8", "[r0], #4", even, odd)

/* r0 points at the rows, r1 at the pulls and r3 at the dots and their end; r2 is the size. */
#define ROWS_IN_THREES                                                                             \
    CAM_SAVE                                                                                       \
    "ldm r3, {r3, r4}\n push {r4}\n"                                                               \
"1:  add r12, r0, r2\n"                                                                            \
    "mov r8, #0\n mov r9, #0\n mov r10, #0\n"                                                      \
"2:  ldm r1!, {r4-r7}\n"                                                                           \
    FOUR_COLUMNS("r4", "r5") FOUR_COLUMNS("r6", "r7")                                              \
    "cmp r0, r12\n"                                                                                \
    "bne 2b\n"                                                                                     \
    "stm r3!, {r8-r10}\n"                                                                          \
    "add r0, r0, r2, lsl #1\n sub r1, r1, r2, lsl #1\n"                                            \
    "ldr r4, [sp]\n cmp r3, r4\n bne 1b\n"                                                         \
    "add sp, #4\n"                                                                                 \
    CAM_RESTORE
/* clang-format on */

CAM_APART static void rows_in_threes(const uint8_t *rows, uint32_t count, const int16_t *pulls_q8,
                                     uint32_t size, int32_t *dots_q8) {
    int32_t *dots_and_end[] = {dots_q8, dots_q8 + count};
    CAM_ASSEMBLY(ROWS_IN_THREES, rows, pulls_q8, size, dots_and_end);
}

/* The last rows may overlap the three before them. */
void libcam_dots_of_bytes(const uint8_t *rows, uint32_t count, const int16_t *pulls_q8,
                          uint32_t size, int32_t *dots_q8) {
    rows_in_threes(rows, count / 3 * 3, pulls_q8, size, dots_q8);
    if (count % 3)
        rows_in_threes(rows + (count - 3) * size, 3, pulls_q8, size, dots_q8 + count - 3);
}
#endif

#endif
