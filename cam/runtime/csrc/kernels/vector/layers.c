/* The encoder's layers, on eight lanes and unpacked weights. */
#include "kernels/avx2/lanes.h"
#include "kernels/neon/lanes.h"
#if defined(CAM_VECTOR) && CAM_WITH_ENCODER

enum { GROUP = 16 }; /* outputs that are summed together, in two vectors */

typedef struct {
    int16_t *dense;       /* (group, pair of inputs, output, 2) */
    int32_t *depthwise;   /* (eight channels, tap, channel), times the gain */
    int32_t *gain, *bias; /* for each output; the bias holds every constant term */
} unpacked;

CAM_VECTOR_INLINE void activate(const cam_layer *layer, const unpacked *own, uint32_t first,
                                lanes sums, uint8_t *out) {
    lanes y = multiply(clip(sums, -CAM_SUM_LIMIT, CAM_SUM_LIMIT - 1), load(own->gain + first));
    y = shift_down(add(y, load(own->bias + first)), layer->shift);
    store_bytes(out + first, add(y, load_bytes(out + first)));
}

/* Inputs past the last have weights of 0. */
CAM_VECTOR_INLINE void apply_dense(const cam_layer *layer, const unpacked *own,
                                   const cam_operands *on) {
    int16_t *x = (int16_t *)on->work;
    uint32_t inputs = layer->inputs, count = layer->kernel * inputs;
    for (uint32_t tap = 0; tap < layer->kernel; tap++)
        for (uint32_t i = 0; i < inputs; i += 16)
            widen_16_bytes(x + tap * inputs + i, on->taps[tap] + i, layer->input_zero);
    const int16_t *weights = own->dense;
    for (uint32_t first = 0; first < layer->outputs; first += GROUP) {
        lanes low = all(0), high = all(0);
        for (uint32_t i = 0; i < count; i += 4, weights += 4 * GROUP) {
            low = add_pairs(add_pairs(low, weights, x + i), weights + 2 * GROUP, x + i + 2);
            high =
                add_pairs(add_pairs(high, weights + GROUP, x + i), weights + 3 * GROUP, x + i + 2);
        }
        activate(layer, own, first, low, on->out);
        activate(layer, own, first + 8, high, on->out);
    }
}

CAM_VECTOR_INLINE void apply_depthwise(const cam_layer *layer, const unpacked *own,
                                       const cam_operands *on) {
    const int32_t *weights = own->depthwise;
    for (uint32_t first = 0, kernel = layer->kernel; first < layer->outputs; first += 8) {
        lanes sums = load(own->bias + first);
        for (uint32_t tap = 0; tap < kernel; tap++, weights += 8)
            sums = add(sums, multiply(load_bytes(on->taps[tap] + first), load(weights)));
        store_bytes(on->out + first, shift_down(sums, layer->shift));
    }
}

CAM_VECTOR static void apply(const void *tables, uint32_t index, const cam_layer *layer,
                             const cam_operands *on) {
    const unpacked *own = (const unpacked *)tables + index;
    if (layer->depthwise)
        apply_depthwise(layer, own, on);
    else
        apply_dense(layer, own, on);
}

/* One output's weights, which lie at the same byte and shift in each column. */
static void unpack_columns(const cam_layer *layer, const uint8_t *codes, uint32_t shift,
                           int16_t *row) {
    uint32_t stride = layer->outputs / 2u;
    for (uint32_t left = layer->inputs / 2u; left--; codes += 2 * stride, row += 2 * GROUP) {
        row[0] = (int16_t)((codes[0] >> shift & 15) - 8);
        row[1] = (int16_t)((codes[stride] >> shift & 15) - 8);
    }
}

static void unpack_dense(const cam_layer *layer, const uint8_t *weights, const unpacked *own) {
    uint32_t count = (uint32_t)layer->kernel * layer->inputs, room = round_up(count, 4);
    const uint8_t *gains = cam_layer_gains(layer, weights);
    const int8_t *biases = (const int8_t *)gains + layer->outputs;
    for (uint32_t output = 0; output < layer->outputs; output++) {
        int16_t *row = own->dense + output / GROUP * room * GROUP + output % GROUP * 2;
        if (layer->order == CAM_IN_COLUMNS)
            unpack_columns(layer, weights + output / 2, output % 2 * 4, row);
        else
            for (uint32_t i = 0; i < count; i++)
                row[i / 2 * 2 * GROUP + i % 2] = (int16_t)libcam_weight(layer, weights, output, i);
        own->gain[output] = gains[output];
        own->bias[output] =
            biases[output] * ((int32_t)1 << layer->bias_shift) + cam_layer_offset(layer);
    }
}

static void unpack_depthwise(const cam_layer *layer, const uint8_t *weights, const unpacked *own) {
    int32_t gain = *cam_layer_gains(layer, weights);
    for (uint32_t channel = 0; channel < layer->outputs; channel++) {
        own->bias[channel] = cam_layer_offset(layer);
        for (uint32_t tap = 0; tap < layer->kernel; tap++) {
            int32_t weight = libcam_weight(layer, weights, channel, tap) * gain;
            own->depthwise[(channel / 8 * layer->kernel + tap) * 8 + channel % 8] = weight;
            own->bias[channel] -= weight * layer->input_zero;
        }
    }
}

void libcam_vector_layers(cam_vector_layers *self, const cam_layer *shapes, uint32_t count,
                          const uint8_t *section, cam_arena *arena) {
    unpacked *layers = CAM_TAKE(arena, count, unpacked);
    for (uint32_t i = 0; i < count; i++) {
        const cam_layer *layer = shapes + i;
        uint32_t outputs = round_up(layer->outputs, GROUP);
        uint32_t room = round_up((uint32_t)layer->kernel * layer->inputs, 4);
        unpacked own;
        own.dense = CAM_TAKE_VECTORS(arena, layer->depthwise ? 0 : outputs * room, int16_t);
        own.depthwise =
            CAM_TAKE_VECTORS(arena, layer->depthwise * outputs * layer->kernel, int32_t);
        own.gain = CAM_TAKE_VECTORS(arena, outputs, int32_t);
        own.bias = CAM_TAKE_VECTORS(arena, outputs, int32_t);
        if (!layers) continue;
        layers[i] = own;
        (layer->depthwise ? unpack_depthwise : unpack_dense)(layer, section + layer->weights, &own);
    }
    if (!layers) return;
    self->apply = apply;
    self->tables = layers;
}

#endif
