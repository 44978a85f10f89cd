/* The inner loop of a tiled dense layer on a Cortex-M0. layers.h explains the tiles. */
#ifndef CAM_THUMB1_TILES_H
#define CAM_THUMB1_TILES_H

#include "kernels/layers.h"
#ifdef CAM_HAS_THUMB1

/* clang-format off */
/* r1 and r2 point at the ends of the tiles and the inputs, and r3 counts up to 0. The sums are in
 * r7, r8 and r12, and r0 has the mask 0x0F0F. */
#define ADD_TILE                                                                                   \
    "ldrsh r4, [r1, r3]\n ldrsh r5, [r2, r3]\n"                                                    \
    "movs r6, #0xF0\n ands r6, r4\n muls r6, r5, r6\n add r8, r6\n"                                \
    "movs r6, r0\n ands r6, r4\n rev16 r6, r6\n muls r6, r5, r6\n add r12, r6\n"                   \
    "muls r4, r5, r4\n adds r7, r4\n adds r3, #2\n"

#define ADD_TILES                                                                                  \
    "push {r4-r7}\n mov r4, r8\n push {r0, r4}\n"                                                  \
    "ldm r0!, {r4-r6}\n movs r7, r4\n mov r8, r5\n mov r12, r6\n"                                  \
    "movs r0, #0x0F\n lsls r0, #8\n adds r0, #0x0F\n"                                              \
    "1:\n" ADD_TILE ADD_TILE ADD_TILE ADD_TILE "bne 1b\n"                                          \
    "movs r1, r7\n mov r2, r8\n mov r3, r12\n"                                                     \
    "pop {r0, r4}\n stm r0!, {r1-r3}\n mov r8, r4\n pop {r4-r7}\n"
/* clang-format on */

/* Compilers take 24 instructions a tile on a Cortex-M0, and this takes 14. */
CAM_HELPER void add_tiles(cam_tile_sums *sums, const uint8_t *tiles, const int16_t *x,
                          int32_t count) {
    CAM_ASSEMBLY(ADD_TILES, sums, tiles + 2 * count, x + count, -2 * count);
}

#endif
#endif
