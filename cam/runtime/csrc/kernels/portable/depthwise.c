/* The tiled depthwise layer in plain C. Its weights are in the order (four channels, tap, channel).
 * Five products of at most 128 * 255 stay under 2^18, so a sum times its gain fits. */
#include "kernels/layers.h"
#if CAM_WITH_ENCODER && !defined(CAM_OVERRIDE_TILED_DEPTHWISE)

/* With constant `bits` and `zero`, this has no shifts by a variable and no subtractions. */
CAM_INLINE void depthwise(const cam_layer *layer, const cam_operands *on, uint32_t bits,
                          int32_t zero, bool in_three_bytes) {
    int32_t gain = *cam_layer_gains(layer, on->weights), offset = cam_layer_offset(layer);
    int32_t shift = layer->shift;
    const uint8_t *weights = on->weights, *const *taps = on->taps;
    uint8_t *out = on->out;
    for (uint32_t first = 0, end = layer->inputs, bit = 0; first < end; first += 4, out += 4) {
        int32_t sums[4] = {0, 0, 0, 0};
        CAM_UNROLLED
        for (int tap = 0; tap < CAM_TILED_KERNEL; tap++) {
            const uint8_t *x = taps[tap] + first;
            CAM_SETTLE(x);
            uint32_t four = in_three_bytes ? cam_load24(weights) : cam_load32(weights) >> bit;
            CAM_UNROLLED
            for (uint32_t i = 0; i < 4; i++) {
                int32_t weight = (int32_t)(four << (32 - (i + 1) * bits)) >> (32 - bits);
                sums[i] += (x[i] - zero) * weight;
                CAM_SETTLE(sums[i]);
                CAM_IN_ORDER();
            }
            weights += (bit + 4 * bits) / 8;
            bit = bits % 2 ? bit ^ 4 : 0;
        }
        CAM_UNROLLED
        for (int i = 0; i < 4; i++) out[i] = cam_clip_byte((sums[i] * gain + offset) >> shift);
    }
}

CAM_APART static void after_relu(const cam_layer *layer, const cam_operands *on) {
    depthwise(layer, on, CAM_USUAL_DEPTHWISE_BITS, 0, true);
}

CAM_COLD CAM_APART static void any_other(const cam_layer *layer, const cam_operands *on) {
    uint32_t bits = CAM_WITH_ANY_DEPTHWISE ? layer->bits : CAM_USUAL_DEPTHWISE_BITS;
    depthwise(layer, on, bits, layer->input_zero, !CAM_WITH_ANY_DEPTHWISE);
}

void libcam_tiled_depthwise(const cam_layer *layer, const cam_operands *on) {
    bool is_usual = layer->bits == CAM_USUAL_DEPTHWISE_BITS && !layer->input_zero;
    (is_usual ? after_relu : any_other)(layer, on);
}

#endif
