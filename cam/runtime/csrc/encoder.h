/* The learned encoder: streaming convolutions on 8-bit activations with a step of 1/32. */
#ifndef CAM_ENCODER_H
#define CAM_ENCODER_H

#include "blob.h"

#define CAM_SUM_LIMIT ((int32_t)1 << 22) /* so that a sum times its gain fits 31 bits */

typedef struct {
    const uint8_t *weights; /* codes, 2^(bits-1) above their values; the gains and biases follow */
    uint8_t *rows;          /* a ring of the earlier inputs under the kernel, plus `zero` */
    uint16_t inputs, outputs;
    uint16_t span, oldest; /* rows in the ring, and the next one to be replaced */
    uint16_t wait;         /* inputs to take before the next output */
    uint16_t padding;      /* zero rows that the end of the utterance has still to supply */
    uint8_t bits, kernel, stride, dilation, lookahead, shift, bias_shift;
    uint8_t zero; /* the byte that stands for an input of 0 */
    bool depthwise, relu, residual;
} cam_layer;

typedef struct cam_encoder cam_encoder;

/* Takes (tap, input) values and writes the layer's outputs; `skip` may be NULL. */
typedef void cam_layer_kernel(const cam_encoder *, const cam_layer *, const int16_t *taps,
                              const int16_t *skip, int16_t *out);

struct cam_encoder {
    cam_layer *layers;
    cam_layer_kernel *apply;
    const void *apply_tables; /* of a vector kernel */
    uint32_t tap_room;        /* values in each of the two buffers of taps */
    uint16_t size, widest;    /* of the last layer's output, and of any vector */
    uint32_t lookahead;       /* input frames that an output waits for */
    uint8_t count, stride;
};

static inline uint32_t cam_weight_count(const cam_layer *layer) {
    return (uint32_t)layer->kernel * layer->inputs * (layer->depthwise ? 1u : layer->outputs);
}

/* One for each output, then as many biases, 128 above their values; only one if depthwise. */
static inline const uint8_t *cam_layer_gains(const cam_layer *layer) {
    return layer->weights + (cam_weight_count(layer) * layer->bits + 7) / 8;
}

/* Without a section, `count` stays 0 and features pass through unchanged. */
void cam_encoder_open(cam_encoder *, cam_reader *, uint32_t inputs, cam_arena *);
void cam_encoder_reset(cam_encoder *);

/* The 32-bit values that `work` must hold below. Nothing stays in it between calls. */
uint32_t cam_encoder_work(const cam_encoder *);

/* These give true where `x_q10`, of `widest` values, now holds an output frame.
 * Flush until it gives false. */
bool cam_encoder_step(cam_encoder *, int32_t *work, int16_t *x_q10);
bool cam_encoder_flush(cam_encoder *, int32_t *work, int16_t *x_q10);

#endif
