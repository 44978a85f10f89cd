/* The encoder's layers of any shape, in plain C. */
#include "kernels/layers.h"
#if CAM_WITH_ENCODER && (CAM_WITH_PLAIN_LAYERS || CAM_WITH_VECTORS)

/* Reads signed fields one after another. It may load a byte past the last one. */
typedef struct {
    const uint8_t *bytes;
    uint32_t bit;
} fields;

CAM_INLINE int32_t next_field(fields *from, uint32_t bits) {
    const uint8_t *at = from->bytes + (from->bit >> 3);
    uint32_t window = (uint32_t)(at[0] | at[1] << 8) >> (from->bit & 7);
    from->bit += bits;
    return (int32_t)(window << (32 - bits)) >> (32 - bits);
}

#if CAM_WITH_VECTORS
int32_t libcam_weight(const cam_layer *layer, const uint8_t *weights, uint32_t output,
                      uint32_t index) {
    uint32_t count = (uint32_t)layer->kernel * (layer->depthwise ? 1 : layer->inputs);
    uint32_t lane = output % 4, place = output * count + index;
    bool nibbles = layer->order == CAM_IN_TILES && !layer->depthwise;
    if (nibbles) index = (index & ~3u) | (index & 1) << 1 | (index >> 1 & 1);
    if (layer->order == CAM_IN_TILES) place = (output - lane) * count + 4 * index + lane;
    fields from = {weights, place * layer->bits};
    int32_t field = next_field(&from, layer->bits);
    return nibbles && lane < 3 ? (field & 15) - 8 : field;
}
#endif

#if CAM_WITH_PLAIN_LAYERS && !defined(CAM_OVERRIDE_DOT_OF_NIBBLES)
int32_t libcam_dot_of_nibbles(const uint8_t *weights, const int16_t *x, uint32_t count) {
    int32_t sum = 0;
    for (const int16_t *end = x + count; x != end; weights += 4) {
        uint32_t eight = cam_load32(weights);
        for (int i = 0; i < 4; i++, eight >>= 4, x += 2)
            sum += ((int32_t)(eight << 28) >> 28) * x[0] + ((int32_t)(eight << 12) >> 28) * x[1];
    }
    return sum;
}
#endif

#if CAM_WITH_PLAIN_LAYERS
/* At most 31 * 1023 products of 128 and 255: under 2^30. Weights are (output, tap, input). */
static void plain_dense(const cam_layer *layer, const cam_operands *on) {
    int16_t *x = (int16_t *)(on->work + layer->outputs);
    uint32_t count = (uint32_t)layer->kernel * layer->inputs, bits = layer->bits;
    bool in_eights = bits == 4 && count % 8 == 0;
    for (uint32_t tap = 0, index = 0; tap < layer->kernel; tap++) {
        for (uint32_t i = 0; i < layer->inputs; i++, index++) {
            uint32_t place = in_eights ? index / 8 * 8 + index % 4 * 2 + index / 4 % 2 : index;
            x[place] = (int16_t)(on->taps[tap][i] - layer->input_zero);
        }
    }
    fields weights = {on->weights, 0};
    for (uint32_t output = 0; output < layer->outputs; output++) {
        int32_t sum = 0;
        if (in_eights)
            sum = libcam_dot_of_nibbles(on->weights + output * count / 2, x, count);
        else if (bits == 8)
            for (const int16_t *at = x; at != x + count; at++)
                sum += *(const int8_t *)weights.bytes++ * *at;
        else
            for (const int16_t *at = x; at != x + count; at++)
                sum += next_field(&weights, bits) * *at;
        on->work[output] = cam_clip(sum, -CAM_SUM_LIMIT, CAM_SUM_LIMIT - 1);
    }
    libcam_activate(layer, on);
}

/* Sums are under 2^20, and the offset is under 2^30. Weights are (channel, tap). */
static void plain_depthwise(const cam_layer *layer, const cam_operands *on) {
    int32_t gain = *cam_layer_gains(layer, on->weights), offset = cam_layer_offset(layer);
    fields weights = {on->weights, 0};
    for (int channel = 0; channel < layer->inputs; channel++) {
        int32_t sum = 0;
        for (int tap = 0; tap < layer->kernel; tap++)
            sum += next_field(&weights, layer->bits) * (on->taps[tap][channel] - layer->input_zero);
        on->out[channel] = cam_clip_byte((sum * gain + offset) >> layer->shift);
    }
}

void libcam_plain_layer(const cam_layer *layer, const cam_operands *on) {
    (layer->depthwise ? plain_depthwise : plain_dense)(layer, on);
}
#endif

#endif
