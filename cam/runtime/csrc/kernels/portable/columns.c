/* A layer by columns: sorting its inputs into steps, and taking those. columns.h has the method. */
#include "kernels/columns.h"
#include "kernels/rows.h"
#if CAM_WITH_COLUMNS && !defined(CAM_OVERRIDE_COLUMN_DENSE)

#define LOW_NIBBLES 0x0F0F0F0Fu
#define LOW_BYTES 0x00FF00FFu

enum { BYTE_VALUES = 256 };

#ifndef CAM_OVERRIDE_TAKE_STEPS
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

/* The inputs of each value form a chain. A link is twice an input's number, counted from 1 at the
 * last input, and is also the place in bytes of that input's own link. A link of 0 ends a chain.
 * The chains' first links stand in the order of the inputs' bytes, with one more that stays 0. */
enum { FIRST_LINKS = BYTE_VALUES + 1 };

CAM_INLINE uint32_t next_link(const uint8_t *links, uint32_t link) {
    return *(const cam_half16 *)(const void *)(links + link);
}

CAM_APART static void chain_inputs(cam_half16 *first, const uint8_t *x, uint32_t inputs) {
    cam_clear_words((cam_word32 *)(void *)first, BYTE_VALUES / 2);
    first[BYTE_VALUES] = 0;
    cam_half16 *own = first + FIRST_LINKS + inputs;
    for (uint32_t link = 2 * inputs; link; x += 4, own -= 4) {
        CAM_UNROLLED
        for (int i = 0; i < 4; i++, link -= 2) {
            uint32_t byte = x[i];
            own[-i] = first[byte];
            first[byte] = (uint16_t)link;
        }
    }
}

/* The inputs that are still to be listed. */
typedef struct {
    cam_half16 *above, *below; /* the first links of the inputs of this magnitude, by their sign */
    int32_t descent;           /* of `below` for each magnitude; 0 if no input is negative */
    int32_t magnitude;
    uint32_t left; /* inputs other than zeros */
    const uint8_t *links;
    int32_t link_bytes; /* from a link to a column's place */
} sorter;

/* Lists a chain's inputs, but no further than `full`, and leaves the rest of it in `first`. */
CAM_INLINE cam_step *list_chain(const sorter *self, cam_half16 *first, cam_step *step,
                                const cam_step *full, uint32_t action) {
    uint32_t link = *first;
    do {
        *step++ = (cam_step){(int32_t)link * self->link_bytes, action};
        link = next_link(self->links, link);
    } while (link && step != full);
    *first = (uint16_t)link;
    return step;
}

/* Lists as many groups as one pass can take, and gives what their codes' excess adds to a sum.
 * A code is 8 + w, and a subtracted one is 7 - w. */
CAM_APART static int32_t list_steps(sorter *inputs, cam_step *step, const cam_step *last_start) {
    uint32_t base = libcam_action_base();
    sorter own = *inputs;
    int32_t allowed = CAM_MOST_MAGNITUDE, excess = 0;
    while (own.left) {
        while (!(*own.above | *own.below)) own.magnitude++, own.above++, own.below -= own.descent;
        if (step > last_start || allowed < CAM_MOST_IN_A_GROUP * own.magnitude) break;
        cam_step *start = step, *full = step + CAM_MOST_IN_A_GROUP;
        int32_t factor = *own.above ? own.magnitude : -own.magnitude;
        step = list_chain(&own, factor > 0 ? own.above : own.below, step, full, base + CAM_ADD);
        start->action = base + CAM_START;
        excess += factor * (int32_t)(step - start);
        if (*own.below && step != full)
            step = list_chain(&own, own.below, step, full, base + CAM_SUBTRACT);
        int32_t count = (int32_t)(step - start);
        *step++ = (cam_step){factor, base + CAM_MULTIPLY};
        excess += 7 * factor * count;
        allowed -= own.magnitude * count;
        own.left -= (uint32_t)count;
    }
    step->action = base + CAM_STOP;
    *inputs = own;
    return excess;
}

/* Takes the steps for one block. Its sums start from less than the excess, and the low one of each
 * pair from 2^15 more, so that it borrows nothing from the high one. */
CAM_INLINE void sum_block(const cam_step *steps, const uint8_t *block, uint32_t excess,
                          cam_lanes *lanes) {
    const uint32_t raise = 0x8000, high = raise - excess * 0x00010001u, odd = high + (high << 8);
    CAM_UNROLLED
    for (int i = 0; i < CAM_BLOCK_WORDS; i++) lanes[i] = (cam_lanes){17 * odd, odd, high, high};
    libcam_take_steps(steps, block, lanes);
}

/* For inputs that are too large or too varied for one list. Its first has been made. */
CAM_APART static void in_several_lists(const cam_layer *layer, const cam_operands *on,
                                       sorter *inputs, cam_step *steps, int32_t excess) {
    const uint8_t *columns_end = cam_layer_gains(layer, on->weights);
    int32_t *sums = on->work;
    cam_clear_words((cam_word32 *)sums, layer->outputs);
    for (;;) {
        cam_lanes lanes[CAM_BLOCK_WORDS];
        for (uint32_t first = 0, word = 0; first < layer->outputs; first += 8) {
            if (!word) sum_block(steps, columns_end + first / 2, (uint32_t)excess, lanes);
            cam_lanes pairs = cam_part_lanes(lanes[word]);
            const uint32_t two[] = {pairs.whole, pairs.odd, pairs.even_high, pairs.odd_high};
            for (uint32_t i = 0; i < 4; i++) {
                sums[first + i] += (int16_t)two[i];
                sums[first + i + 4] += (int32_t)two[i] >> 16;
            }
            if (++word == CAM_BLOCK_WORDS) word = 0;
        }
        if (!inputs->left) break;
        excess = list_steps(inputs, steps, steps + cam_last_start(layer));
    }
    libcam_activate(layer, on);
}

#ifndef CAM_OVERRIDE_ACTIVATE_LANES
CAM_INLINE void activate_one(const cam_activation *by, int place, int32_t sum) {
    int32_t scaled = sum * by->gains[place] + (by->biases[place] * by->bias_unit + by->offset);
    by->out[place] = cam_clip_byte(by->out[place] + (scaled >> by->shift));
}

CAM_INLINE void activate_two(const cam_activation *by, int place, uint32_t two) {
    activate_one(by, place, (int16_t)two);
    activate_one(by, place + 4, (int32_t)two >> 16);
}

CAM_APART void libcam_activate_lanes(const cam_activation *activation, const cam_lanes *lanes,
                                     uint32_t words) {
    cam_activation by = *activation;
    for (const cam_lanes *end = lanes + words; lanes != end; lanes++) {
        cam_lanes pairs = cam_part_lanes(*lanes);
        activate_two(&by, 0, pairs.whole), activate_two(&by, 1, pairs.odd);
        activate_two(&by, 2, pairs.even_high), activate_two(&by, 3, pairs.odd_high);
        by.gains += 8, by.biases += 8, by.out += 8;
    }
}
#endif

void libcam_column_dense(const cam_layer *layer, const cam_operands *on) {
    uint32_t outputs = layer->outputs, zero = layer->input_zero;
    cam_step *steps = (cam_step *)(void *)(on->work + cam_whole_blocks(outputs));
    cam_half16 *first = (cam_half16 *)(void *)(steps + cam_most_steps(layer));
    chain_inputs(first, on->taps[0], layer->inputs);
    sorter inputs = {
        .above = first + zero + 1,
        .below = zero ? first + zero - 1 : first + BYTE_VALUES,
        .descent = zero != 0,
        .magnitude = 1,
        .left = layer->inputs,
        .links = (const uint8_t *)(first + FIRST_LINKS),
        .link_bytes = -(int32_t)outputs / 4,
    };
    for (uint32_t link = first[zero]; link; link = next_link(inputs.links, link)) inputs.left--;
    int32_t excess = list_steps(&inputs, steps, steps + cam_last_start(layer));
    if (inputs.left) {
        in_several_lists(layer, on, &inputs, steps, excess);
        return;
    }
    const uint8_t *gains = cam_layer_gains(layer, on->weights);
    cam_lanes *lanes = (cam_lanes *)(void *)on->work;
    for (uint32_t output = 0; output < outputs; output += CAM_BLOCK_OUTPUTS)
        sum_block(steps, gains + output / 2, (uint32_t)excess, lanes + output / 8);
    cam_activation by = {gains,
                         (const int8_t *)gains + outputs,
                         on->out,
                         (int32_t)1 << layer->bias_shift,
                         cam_layer_offset(layer),
                         layer->shift};
    libcam_activate_lanes(&by, lanes, outputs / 8);
}

#endif
