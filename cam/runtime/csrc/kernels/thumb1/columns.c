/* The steps of a layer by columns, on a Cortex-M0. Each step holds the address of its action's
 * code. Compilers take nearly twice the instructions, because only eight registers can do most
 * things. */
#include "kernels/columns.h"
#if CAM_WITH_COLUMNS && defined(CAM_HAS_THUMB1)

/* clang-format off */
/* r0 points at the steps, r12 at the block and lr at the lanes. r1 masks the low nibbles, and r2 is a
 * step's value. r6, r7 and r8 are a group's three `whole` words, and r9 to r11 its `odd` ones. */
#define NEXT_STEP "ldm r0!, {r2, r3}\n bx r3\n"
#define ACTION(place) ".org 1b + " #place "\n"
#define LOAD_COLUMN "add r2, r12\n ldm r2, {r2, r3, r4}\n"

#define JOIN(join, codes, whole, odd)                                                              \
    join " " whole ", " codes "\n"                                                                 \
    "lsrs " codes ", " codes ", #4\n"                                                              \
    "ands " codes ", r1\n"                                                                         \
    join " " odd ", " codes "\n"

#define JOIN_COLUMN(join)                                                                          \
    JOIN(join, "r2", "r6", "r9") JOIN(join, "r3", "r7", "r10") JOIN(join, "r4", "r8", "r11")

/* r6 is the word's `whole`, r5 points at its cam_lanes, and r1 now masks the low bytes. */
#define ADD_TO_LANE(product, place)                                                                \
    "muls " product ", r2, " product "\n"                                                          \
    "ldr r4, [r5, #" #place "]\n adds r4, " product "\n str r4, [r5, #" #place "]\n"

#define MULTIPLY(whole, odd, place, odd_place, even_high_place, odd_high_place)                    \
    "mov r3, " odd "\n lsls r3, r3, #4\n subs r3, " whole ", r3\n lsrs r3, r3, #8\n ands r3, r1\n" \
    ADD_TO_LANE("r3", even_high_place)                                                             \
    ADD_TO_LANE(whole, place)                                                                      \
    "mov r6, " odd "\n lsrs r3, r6, #8\n ands r3, r1\n"                                            \
    ADD_TO_LANE("r3", odd_high_place)                                                              \
    ADD_TO_LANE("r6", odd_place)

/* r2 points at the lanes. With no steps, it only writes the first action's address there. The two
 * masks lie on the stack, and r3 brings the first. */
#define STEPS                                                                                      \
    "cmp r0, #0\n beq 2f\n"                                                                        \
    "push {r4-r7, lr}\n"                                                                           \
    "mov r4, r8\n mov r5, r9\n mov r6, r10\n mov r7, r11\n push {r4-r7}\n"                         \
    "movs r4, #0xFF\n lsls r4, r4, #16\n adds r4, #0xFF\n push {r3, r4}\n"                         \
    "mov r12, r1\n mov lr, r2\n"                                                                   \
    NEXT_STEP                                                                                      \
"2:  mov r3, pc\n adds r3, #5\n" /* pc reads 4 bytes ahead, and the low bit marks Thumb */         \
    "str r3, [r2]\n b 4f\n"                                                                        \
"1:  ldr r1, [sp]\n" LOAD_COLUMN JOIN_COLUMN("mov") NEXT_STEP /* CAM_START */                      \
    ACTION(48) LOAD_COLUMN JOIN_COLUMN("add") NEXT_STEP       /* CAM_ADD */                        \
    ACTION(96) LOAD_COLUMN                                    /* CAM_SUBTRACT */                   \
    "mvns r2, r2\n mvns r3, r3\n mvns r4, r4\n" JOIN_COLUMN("add") NEXT_STEP                       \
    ACTION(144) "ldr r1, [sp, #4]\n mov r5, lr\n"             /* CAM_MULTIPLY */                   \
    MULTIPLY("r6", "r9", 0, 4, 8, 12)                                                              \
    MULTIPLY("r7", "r10", 16, 20, 24, 28)                                                          \
    "mov r7, r8\n" MULTIPLY("r7", "r11", 32, 36, 40, 44)                                           \
    NEXT_STEP                                                                                      \
    ACTION(304)                                               /* CAM_STOP */                       \
    "pop {r2-r7}\n mov r8, r4\n mov r9, r5\n mov r10, r6\n mov r11, r7\n"                          \
    "pop {r4-r7}\n pop {r3}\n mov lr, r3\n"                                                        \
"4:\n"
/* clang-format on */

/* The steps point into this function, so the compiler must make no second copy of it. */
CAM_ONE_COPY void libcam_take_steps(const cam_step *steps, const uint8_t *block, cam_lanes *lanes) {
    CAM_ASSEMBLY(STEPS, steps, block, lanes, 0x0F0F0F0F);
}

uint32_t libcam_action_base(void) {
    cam_lanes answer[CAM_BLOCK_WORDS];
    libcam_take_steps(NULL, NULL, answer);
    return answer->whole;
}

#endif
