/* From a dense layer's sums to its outputs, in plain C. */
#include "kernels/layers.h"
#if CAM_WITH_ENCODER && CAM_KEEPS_SUMS && !defined(CAM_OVERRIDE_ACTIVATE)

/* 2^22 * (255 + 128 + 128.5), of sum, bias and offset, is under 2^31. */
void libcam_activate(const cam_layer *layer, const cam_operands *on) {
    const uint8_t *gain = cam_layer_gains(layer, on->weights);
    const int8_t *bias = (const int8_t *)gain + layer->outputs;
    const int32_t *sum = on->work;
    int32_t shift = layer->shift, offset = cam_layer_offset(layer);
    int32_t unit = (int32_t)1 << layer->bias_shift;
    uint8_t *out = on->out, *end = out + layer->outputs;
    do {
        int32_t scaled = *sum++ * *gain++ + (*bias++ * unit + offset);
        *out = cam_clip_byte(*out + (scaled >> shift));
    } while (++out != end);
}

#endif
