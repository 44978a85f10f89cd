/* A layer by columns: from its inputs to a list of steps, and from the sums to its outputs.
 * columns.h has the method. */
#include "kernels/columns.h"
#include "kernels/rows.h"
#if CAM_WITH_COLUMNS && !defined(CAM_OVERRIDE_COLUMN_DENSE)

/* The inputs of each value form a chain. A link is twice an input's number, counted from 1 at the
 * last input, and is also the place in bytes of that input's own link. A link of 0 ends a chain.
 * The chains' first links stand in the order of the inputs' bytes, with one more that stays 0. */
enum { BYTE_VALUES = 256 };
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

#ifndef CAM_OVERRIDE_LIST_GROUPS
/* Lists a chain's inputs, but no further than `full`, and leaves the rest of it in `first`. */
CAM_INLINE cam_step *list_chain(const cam_sorter *self, cam_half16 *first, cam_step *step,
                                const cam_step *full, uint32_t action) {
    uint32_t link = *first;
    do {
        *step++ = (cam_step){(int32_t)link * self->link_bytes, action};
        link = next_link(self->links, link);
    } while (link && step != full);
    *first = (uint16_t)link;
    return step;
}

void libcam_list_groups(cam_sorter *inputs, cam_step *step, const cam_step *last_start) {
    uint32_t base = libcam_action_base();
    cam_sorter own = *inputs;
    int32_t allowed = CAM_MOST_MAGNITUDE, excess = 0;
    while (own.left) {
        while (!(*own.above | *own.below))
            own.magnitude++, own.above++, own.below -= own.descent / 2;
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
    own.excess = excess;
    *inputs = own;
}
#endif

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
                                       cam_sorter *inputs, cam_step *steps) {
    const uint8_t *columns_end = cam_layer_gains(layer, on->weights);
    int32_t *sums = on->work;
    cam_clear_words((cam_word32 *)sums, layer->outputs);
    for (;;) {
        cam_lanes lanes[CAM_BLOCK_WORDS];
        for (uint32_t first = 0, word = 0; first < layer->outputs; first += 8) {
            if (!word) sum_block(steps, columns_end + first / 2, (uint32_t)inputs->excess, lanes);
            cam_lanes pairs = cam_part_lanes(lanes[word]);
            const uint32_t two[] = {pairs.whole, pairs.odd, pairs.even_high, pairs.odd_high};
            for (uint32_t i = 0; i < 4; i++) {
                sums[first + i] += (int16_t)two[i];
                sums[first + i + 4] += (int32_t)two[i] >> 16;
            }
            if (++word == CAM_BLOCK_WORDS) word = 0;
        }
        if (!inputs->left) break;
        libcam_list_groups(inputs, steps, steps + cam_last_start(layer));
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
    cam_sorter inputs = {
        .above = first + zero + 1,
        .below = zero ? first + zero - 1 : first + BYTE_VALUES,
        .descent = zero ? sizeof *first : 0,
        .magnitude = 1,
        .left = layer->inputs,
        .links = (const uint8_t *)(first + FIRST_LINKS),
        .link_bytes = -(int32_t)outputs / 4,
    };
    for (uint32_t link = first[zero]; link; link = next_link(inputs.links, link)) inputs.left--;
    libcam_list_groups(&inputs, steps, steps + cam_last_start(layer));
    if (inputs.left) {
        in_several_lists(layer, on, &inputs, steps);
        return;
    }
    const uint8_t *gains = cam_layer_gains(layer, on->weights);
    cam_lanes *lanes = (cam_lanes *)(void *)on->work;
    for (uint32_t output = 0; output < outputs; output += CAM_BLOCK_OUTPUTS)
        sum_block(steps, gains + output / 2, (uint32_t)inputs.excess, lanes + output / 8);
    cam_activation by = {gains,
                         (const int8_t *)gains + outputs,
                         on->out,
                         (int32_t)1 << layer->bias_shift,
                         cam_layer_offset(layer),
                         layer->shift};
    libcam_activate_lanes(&by, lanes, outputs / 8);
}

#endif
