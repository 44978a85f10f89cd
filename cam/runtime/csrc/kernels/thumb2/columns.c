/* The steps of a layer by columns, on a Cortex-M3, M4, M7 or M33. Each step holds the address of
 * its action's code, so one instruction loads the next step and jumps to it. */
#include "kernels/columns.h"
#if CAM_WITH_COLUMNS && defined(CAM_HAS_THUMB2) && !defined(CAM_HAS_HELIUM)

/* clang-format off */
/* r0 points at the steps and r1 at the block, r3 is a step's value, and r12 masks the low nibbles.
 * r4 to r6 are a group's three `whole` words, and r7 to r9 its `odd` ones. No instruction here sets
 * the flags, so the carry stays clear and sbc adds a word's complement. */
#define NEXT_STEP "ldm r0!, {r3, pc}\n"
#define ACTION(place) ".org 1b + " #place "\n"

#define JOIN(add, mask, codes, whole, odd)                                                         \
    add " " whole ", " whole ", " codes "\n"                                                       \
    mask " " codes ", r12, " codes ", lsr #4\n"                                                    \
    "add " odd ", " codes "\n"

#define JOIN_COLUMN(add, mask)                                                                     \
    "add r3, r1\n"                                                                                 \
    "ldm r3, {r2, r3, r10}\n"                                                                      \
    JOIN(add, mask, "r2", "r4", "r7")                                                              \
    JOIN(add, mask, "r3", "r5", "r8")                                                              \
    JOIN(add, mask, "r10", "r6", "r9")

#ifdef CAM_HAS_DSP
#define HIGH_BYTES(word) "uxtb16 " word ", " word ", ror #8\n"
#else
#define HIGH_BYTES(word) "and " word ", " word ", #0xFF00FF00\n lsr " word ", " word ", #8\n"
#endif

/* Meanwhile r12 points at the word's cam_lanes. */
#define MULTIPLY(whole, odd)                                                                       \
    "ldm r12, {r2, r10, r11, lr}\n"                                                                \
    "mla r2, " whole ", r3, r2\n"                                                                  \
    "mla r10, " odd ", r3, r10\n"                                                                  \
    "sub " whole ", " whole ", " odd ", lsl #4\n"                                                  \
    HIGH_BYTES(whole) HIGH_BYTES(odd)                                                              \
    "mla r11, " whole ", r3, r11\n"                                                                \
    "mla lr, " odd ", r3, lr\n"                                                                    \
    "stm r12!, {r2, r10, r11, lr}\n"

/* r2 points at the lanes. With no steps, it only writes the first action's address there. */
#define STEPS                                                                                      \
    "push {r2, r4-r11, lr}\n"                                                                      \
    "cbnz r0, 2f\n"                                                                                \
    "adr.w r3, 1f\n"                                                                               \
    "orr r3, #1\n"                                                                                 \
    "str r3, [r2]\n"                                                                               \
    "b.w 3f\n"                                                                                     \
"2:  adds r0, #0\n"                                                                                \
    NEXT_STEP                                                                                      \
    ".p2align 2\n" /* clang resolves adr as if the section were aligned to a word */               \
"1:  mov r12, #0x0F0F0F0F\n" /* CAM_START */                                                       \
    "add r3, r1\n"                                                                                 \
    "ldm r3, {r4-r6}\n"                                                                            \
    "and r7, r12, r4, lsr #4\n"                                                                    \
    "and r8, r12, r5, lsr #4\n"                                                                    \
    "and r9, r12, r6, lsr #4\n"                                                                    \
    NEXT_STEP                                                                                      \
    ACTION(48) JOIN_COLUMN("add", "and") NEXT_STEP /* CAM_ADD */                                   \
    ACTION(96) JOIN_COLUMN("sbc", "bic") NEXT_STEP /* CAM_SUBTRACT */                              \
    ACTION(144) "ldr r12, [sp]\n"                  /* CAM_MULTIPLY */                              \
    MULTIPLY("r4", "r7") MULTIPLY("r5", "r8") MULTIPLY("r6", "r9")                                 \
    NEXT_STEP                                                                                      \
    ACTION(304)                                    /* CAM_STOP */                                  \
"3:  pop {r2, r4-r11, lr}\n"
/* clang-format on */

/* The steps point into this function, so the compiler must make no second copy of it. */
CAM_ONE_COPY void libcam_take_steps(const cam_step *steps, const uint8_t *block, cam_lanes *lanes) {
    CAM_ASSEMBLY(STEPS, steps, block, lanes, 0);
}

uint32_t libcam_action_base(void) {
    cam_lanes answer[CAM_BLOCK_WORDS];
    libcam_take_steps(NULL, NULL, answer);
    return answer->whole;
}

#endif
