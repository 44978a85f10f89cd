/* The kernels for tiled layers, on DSP instructions. layers.c has the portable ones. */
#include "layers.h"
#if CAM_WITH_ENCODER && defined(CAM_HAS_DSP)

/* Two inputs' tiles: six instructions for eight multiplications. */
CAM_DSP_INLINE void add_tiles(cam_tile_sums *sums, uint32_t tiles, uint32_t x) {
    sums->whole = cam_smlad(tiles, x, sums->whole);
    sums->outer = cam_smlad(tiles & 0xF00FF00F, x, sums->outer);
    sums->swapped = cam_smlad(cam_rev16(tiles & 0x0F0F0F0F), x, sums->swapped);
}

CAM_DSP_INLINE void add_four_inputs(cam_tile_sums *sums, const cam_word32 **tiles,
                                    const cam_word32 **x) {
    cam_two_words weights = cam_take_two(tiles), inputs = cam_take_two(x);
    add_tiles(sums, weights.first, inputs.first);
    add_tiles(sums, weights.second, inputs.second);
}

CAM_DSP_INLINE uint32_t less_zero(const cam_layer *layer) {
    return (uint16_t)-layer->input_zero * 0x10001u;
}

/* Widens the inputs to 16 bits, each four in the order 0, 2, 1, 3, and gives their sum. */
static int32_t widen(const cam_layer *layer, const cam_word32 *row, cam_word32 *x) {
    uint32_t lowered = less_zero(layer);
    int32_t sum = -layer->input_zero * layer->inputs;
    const cam_word32 *end = row + layer->inputs / 4;
    do {
        uint32_t four = *row++, even = cam_add_even_bytes(lowered, four);
        x[1] = cam_add_odd_bytes(lowered, four), x[0] = even, x += 2;
        sum = cam_usada8(four, 0, sum);
    } while (row != end);
    return sum;
}

void cam_tiled_sums(const cam_layer *layer, const cam_operands *on) {
    int32_t *sums = on->work, *last = sums + layer->outputs;
    const cam_word32 *tiles = (const cam_word32 *)on->weights;
    cam_tile_sums start = cam_start_tiles(widen(layer, (const void *)on->taps[0], (void *)last));
    const cam_word32 *end = (const cam_word32 *)last + layer->inputs / 2;
    const cam_word32 *ragged = (const cam_word32 *)last + layer->inputs % 16 / 2;
    do {
        cam_tile_sums mixed = start;
        const cam_word32 *x = (const cam_word32 *)last;
        while (x != ragged) add_four_inputs(&mixed, &tiles, &x);
        while (x != end) {
            add_four_inputs(&mixed, &tiles, &x), add_four_inputs(&mixed, &tiles, &x);
            add_four_inputs(&mixed, &tiles, &x), add_four_inputs(&mixed, &tiles, &x);
        }
        cam_part_tiles(mixed, sums);
    } while ((sums += 4) != last);
}

CAM_DSP_INLINE int32_t field(uint32_t four, int index, int bits) {
    return (int32_t)(four << (32 - (index + 1) * bits)) >> (32 - bits);
}

/* `usual` is a constant: whether the weights have 6 bits and the input is from a ReLU. */
CAM_DSP_INLINE void add_tap(const cam_layer *layer, bool usual, uint32_t weights,
                            const uint8_t *row, int32_t *sums) {
    int bits = usual ? 6 : layer->bits;
    uint32_t four = *(const cam_word32 *)row;
    uint32_t even = usual ? cam_even_bytes(four) : cam_add_even_bytes(less_zero(layer), four);
    sums[0] = cam_smlabb(field(weights, 0, bits), even, sums[0]);
    sums[2] = cam_smlabt(field(weights, 2, bits), even, sums[2]);
    uint32_t odd = usual ? cam_odd_bytes(four) : cam_add_odd_bytes(less_zero(layer), four);
    sums[1] = cam_smlabb(field(weights, 1, bits), odd, sums[1]);
    sums[3] = cam_smlabt(field(weights, 3, bits), odd, sums[3]);
}

CAM_DSP_INLINE uint32_t four_fields(const uint8_t *weights, uint32_t bit) {
    return *(const cam_unaligned32 *)(weights + bit / 8) >> bit % 8;
}

CAM_DSP_INLINE void depthwise(const cam_layer *layer, const cam_operands *on, bool usual) {
    const uint8_t *weights = on->weights, *const *taps = on->taps;
    int32_t gain = *cam_layer_gains(layer, weights), offset = cam_layer_offset(layer);
    uint32_t shift = layer->shift, bit = 0, first = 0, end = layer->inputs;
    uint8_t *out = on->out;
    do {
        int32_t sums[4] = {0, 0, 0, 0};
        if (usual) {
            add_tap(layer, usual, four_fields(weights, 0), taps[0] + first, sums);
            add_tap(layer, usual, four_fields(weights, 24), taps[1] + first, sums);
            add_tap(layer, usual, four_fields(weights, 48), taps[2] + first, sums);
            add_tap(layer, usual, four_fields(weights, 72), taps[3] + first, sums);
            add_tap(layer, usual, four_fields(weights, 96), taps[4] + first, sums);
            weights += 15;
        } else {
            for (int tap = 0; tap < CAM_TILED_KERNEL; tap++, bit += 4u * layer->bits)
                add_tap(layer, usual, four_fields(weights, bit), taps[tap] + first, sums);
        }
        out[0] = cam_clip_byte((sums[0] * gain + offset) >> shift);
        out[1] = cam_clip_byte((sums[1] * gain + offset) >> shift);
        out[2] = cam_clip_byte((sums[2] * gain + offset) >> shift);
        out[3] = cam_clip_byte((sums[3] * gain + offset) >> shift);
        out += 4;
    } while ((first += 4) != end);
}

void cam_tiled_depthwise(const cam_layer *layer, const cam_operands *on) {
    if (layer->bits == 6 && !layer->input_zero)
        depthwise(layer, on, true);
    else
        depthwise(layer, on, false);
}

#endif
