/* Dot products with the means' 8-bit codes on a Cortex-M0. */
#include "kernels/dots.h"
#if CAM_WITH_LINEAR && CAM_WITH_LINEAR_ANY && defined(CAM_HAS_THUMB1)

/* clang-format off */
/* r0, r2 and r3 point at the rows, and r1 at the pulls. The sums are in r6, r7 and r8. */
#define TERM(sum, row, pull, place)                                                                \
    "ldrb r5, [" row ", #" #place "]\n muls r5, " pull ", r5\n add " sum ", r5\n"
#define COLUMN(pull_place, place)                                                                  \
    "ldrh r4, [r1, #2 * " #pull_place "]\n sxth r4, r4\n"                                          \
    TERM("r6", "r0", "r4", place) TERM("r7", "r2", "r4", place) TERM("r8", "r3", "r4", place)

/* r0 points at the rows, r1 at the pulls and r3 at the dots; r2 is the size. */
#define THREE_ROWS                                                                                 \
    "mov r12, r8\n push {r4-r7}\n mov r4, r12\n push {r3, r4}\n"                                   \
    "adds r3, r0, r2\n mov r12, r3\n adds r3, r2\n mov r2, r12\n"                                  \
    "movs r6, #0\n movs r7, #0\n mov r8, r6\n"                                                     \
"1:\n"                                                                                             \
    COLUMN(0, 0) COLUMN(2, 1) COLUMN(1, 2) COLUMN(3, 3)                                            \
    COLUMN(4, 4) COLUMN(6, 5) COLUMN(5, 6) COLUMN(7, 7)                                            \
    "adds r0, #8\n adds r2, #8\n adds r3, #8\n adds r1, #16\n"                                     \
    "cmp r0, r12\n bne 1b\n"                                                                       \
    "pop {r3, r4}\n stm r3!, {r6, r7}\n mov r5, r8\n str r5, [r3]\n"                               \
    "mov r8, r4\n pop {r4-r7}\n"
/* clang-format on */

/* The last rows may overlap the three before them. */
void libcam_dots_of_bytes(const uint8_t *rows, uint32_t count, const int16_t *pulls_q8,
                          uint32_t size, int32_t *dots_q8) {
    for (uint32_t row = 0; row < count; row += 3) {
        if (row > count - 3) row = count - 3;
        CAM_ASSEMBLY(THREE_ROWS, rows + row * size, pulls_q8, size, dots_q8 + row);
    }
}

#endif
