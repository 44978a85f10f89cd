/* The tiled dense layer in plain C. layers.h explains the tiles. */
#include "kernels/thumb1/tiles.h"
#if CAM_WITH_TILED_DENSE && !defined(CAM_OVERRIDE_TILED_DENSE)

#ifndef CAM_OVERRIDE_ADD_TILES
/* `count` is a multiple of 4. Turning a tile's bytes round would take longer here than a fourth
 * product, so `swapped` is put together from two sums of its own. At most 256 products of
 * 2^15 and 255 are added. */
CAM_APART static void add_tiles(cam_tile_sums *sums, const uint8_t *tiles, const int16_t *x,
                                int32_t count) {
    int32_t whole = 0, from_second = 0, from_third = 0, fourth = 0;
    for (const int16_t *end = x + count; x != end; x += 4, tiles += 8) {
        CAM_UNROLLED
        for (int i = 0; i < 4; i++) {
            int32_t tile = cam_load_aligned16(tiles + 2 * i), input = x[i];
            CAM_SETTLE(tile);
            whole += tile * input, from_second += (tile >> 4) * input;
            from_third += (tile >> 8) * input, fourth += (tile >> 12) * input;
            CAM_SETTLE(whole);
            CAM_SETTLE(from_second);
            CAM_SETTLE(from_third);
            CAM_SETTLE(fourth);
            CAM_IN_ORDER();
        }
    }
    uint32_t first = (uint32_t)whole - 16u * (uint32_t)from_second;
    sums->whole += (uint32_t)whole;
    sums->second += 16u * (uint32_t)(from_second - 16 * from_third);
    sums->swapped += (uint32_t)(from_third - 16 * fourth) + 256u * first;
}
#endif

/* Each four inputs are in the order 0, 2, 1, 3. */
void libcam_tiled_dense(const cam_layer *layer, const cam_operands *on) {
    int32_t *sums = on->work, *last = sums + layer->outputs, input_sum = 0;
    int16_t *x = (int16_t *)last;
    const uint8_t *row = on->taps[0], *tiles = on->weights;
    for (int32_t i = 0, zero = layer->input_zero; i < layer->inputs; i += 4) {
        x[i] = (int16_t)(row[i] - zero), x[i + 1] = (int16_t)(row[i + 2] - zero);
        x[i + 2] = (int16_t)(row[i + 1] - zero), x[i + 3] = (int16_t)(row[i + 3] - zero);
        input_sum += x[i] + x[i + 1] + x[i + 2] + x[i + 3];
    }
    for (; sums != last; sums += 4, tiles += 2 * layer->inputs) {
        cam_tile_sums mixed = cam_start_tiles(input_sum);
        add_tiles(&mixed, tiles, x, layer->inputs);
        cam_part_tiles(mixed, sums);
    }
    libcam_activate(layer, on);
}

#endif
