/* Taking the steps of a layer by columns, in plain C. columns.h has the method. */
#include "kernels/columns.h"
#if CAM_WITH_COLUMNS && !defined(CAM_OVERRIDE_COLUMN_DENSE) && !defined(CAM_OVERRIDE_TAKE_STEPS)

#define LOW_NIBBLES 0x0F0F0F0Fu
#define LOW_BYTES 0x00FF00FFu

uint32_t libcam_action_base(void) { return 0; }

/* The codes of a group so far, for one word: as they stand, and the odd ones in bytes. */
typedef struct {
    uint32_t whole, odd;
} group;

CAM_INLINE void multiply(cam_lanes *lanes, group sum, uint32_t factor) {
    lanes->whole += sum.whole * factor;
    lanes->odd += sum.odd * factor;
    CAM_IN_ORDER();
    lanes->even_high += ((sum.whole - (sum.odd << 4)) >> 8 & LOW_BYTES) * factor;
    lanes->odd_high += (sum.odd >> 8 & LOW_BYTES) * factor;
    CAM_IN_ORDER();
}

/* Adds the column of a step to a group, with each code's bits turned over where `flip` has them. */
CAM_INLINE void add_column(group *sums, const cam_step *step, const uint8_t *block, uint32_t flip) {
    const uint8_t *column = block + step->value;
    CAM_UNROLLED
    for (int i = 0; i < CAM_BLOCK_WORDS; i++) {
        uint32_t codes = cam_load_aligned32(column + 4 * i) ^ flip;
        CAM_SETTLE(codes);
        sums[i].whole += codes;
        sums[i].odd += codes >> 4 & LOW_NIBBLES;
    }
}

void libcam_take_steps(const cam_step *step, const uint8_t *block, cam_lanes *lanes) {
#if CAM_MANY_REGISTERS
    cam_lanes own[CAM_BLOCK_WORDS] = {lanes[0], lanes[1], lanes[2]};
#else
    cam_lanes *own = lanes;
#endif
    while (step->action == CAM_START) {
        group sums[CAM_BLOCK_WORDS] = {{0, 0}, {0, 0}, {0, 0}};
        add_column(sums, step++, block, 0);
        while (step->action == CAM_ADD) add_column(sums, step++, block, 0);
        while (step->action == CAM_SUBTRACT) add_column(sums, step++, block, UINT32_MAX);
        uint32_t factor = (uint32_t)step++->value;
        CAM_UNROLLED
        for (int i = 0; i < CAM_BLOCK_WORDS; i++) multiply(own + i, sums[i], factor);
    }
    if (CAM_MANY_REGISTERS) lanes[0] = own[0], lanes[1] = own[1], lanes[2] = own[2];
}

#endif
