/* Listing the steps of a layer by columns, on a Cortex-M3, M4, M7 or M33. portable/columns.c has
 * the same in C, for which the compiler has too few registers. */
#include "kernels/columns.h"
#if CAM_WITH_COLUMNS && defined(CAM_HAS_THUMB2) && !defined(CAM_HAS_HELIUM)

typedef char the_assembly_has_these_numbers[CAM_ADD == 48 && CAM_SUBTRACT == 96 &&
                                                    CAM_MULTIPLY == 144 && CAM_STOP == 304 &&
                                                    CAM_MOST_IN_A_GROUP == 16 &&
                                                    CAM_MOST_MAGNITUDE == 4095
                                                ? 1
                                                : -1];

/* clang-format off */
/* r0 points at the next step. r1 to r3, r8 to r10 and r12 are the cam_sorter, whose descent lies on
 * the stack. r4 is a link, r7 the room left in the group, r11 the magnitude that the list may still
 * take, and lr the actions' base. */
#define LIST_INPUT(action)                                                                         \
    "mul r5, r4, r9\n stm r0!, {r5, " action "}\n ldrh r4, [r8, r4]\n"

/* Lists inputs from the link in r4 on, until their chain ends or the group is full. */
#define LIST_CHAIN(action)                                                                         \
    "add r6, lr, #" #action "\n"                                                                   \
"8:" LIST_INPUT("r6") "subs r7, #1\n cbz r4, 9f\n bne 8b\n"                                        \
"9:\n"

/* Starts a group if it fits, and adds a chain. It leaves the number of inputs in r5. */
#define START_GROUP(first)                                                                         \
    "ldr r5, [sp, #8]\n cmp r0, r5\n bhi 6f\n"                                                     \
    "cmp r11, r3, lsl #4\n blt 6f\n"                                                               \
    LIST_INPUT("lr") "movs r7, #15\n cbz r4, 9f\n"                                                 \
    LIST_CHAIN(48)                                                                                 \
    "strh r4, [" first "]\n rsb r5, r7, #16\n"

/* r0 is the cam_sorter, r1 points at the steps and r2 at their last start, and r3 is the base. */
#define LIST_GROUPS                                                                                 \
    CAM_SAVE                                                                                       \
    "mov lr, r3\n push {r0, r2}\n mov r4, r0\n mov r0, r1\n"                                       \
    "ldm r4, {r1-r3, r5, r8-r10, r12}\n push {r5}\n"                                               \
    "mov r10, #0\n movw r11, #4095\n"                                                              \
    "cmp r12, #0\n beq 6f\n b 2f\n"                                                                \
"1:  adds r1, #2\n ldr r4, [sp]\n subs r2, r4\n adds r3, #1\n" /* the next magnitude */            \
"2:  ldrh r4, [r1]\n cbnz r4, 3f\n"                                                                \
    "ldrh r4, [r2]\n cmp r4, #0\n beq 1b\n"                                                        \
    START_GROUP("r2") "mls r10, r3, r5, r10\n negs r5, r3\n b 5f\n" /* all are negative */         \
"3:" START_GROUP("r1") "mla r10, r3, r5, r10\n"                                                    \
    "ldrh r4, [r2]\n cbz r4, 4f\n cbz r7, 4f\n"                                                    \
    LIST_CHAIN(96) "strh r4, [r2]\n"                                                               \
"4:  mov r5, r3\n"                                                                                 \
"5:  add r6, lr, #144\n stm r0!, {r5, r6}\n" /* r5 is the factor */                                \
    "rsb r4, r7, #16\n muls r5, r4, r5\n rsb r5, r5, r5, lsl #3\n add r10, r5\n"                   \
    "mls r11, r3, r4, r11\n subs r12, r4\n beq 6f\n"                                               \
    "cmp r7, #0\n bne 1b\n b 2b\n" /* a full group may have left some of this magnitude */         \
"6:  add r6, lr, #304\n str r6, [r0, #4]\n"                                                        \
    "pop {r5-r7}\n stm r6, {r1-r3, r5, r8-r10, r12}\n"                                             \
    CAM_RESTORE
/* clang-format on */

void libcam_list_groups(cam_sorter *inputs, cam_step *steps, const cam_step *last_start) {
    CAM_ASSEMBLY(LIST_GROUPS, inputs, steps, last_start, libcam_action_base());
}

#endif
