/* encoder/ runs the learned encoder: a stream of frames through convolutions over time.
 * It may use kernels/ and base/. */
#ifndef CAM_ENCODER_H
#define CAM_ENCODER_H

#include "kernels/layers.h"

enum { CAM_ACTIVATION_STEP_BITS = 5 };
enum { CAM_ACTIVATION_STEP_Q10 = 1 << CAM_ACTIVATION_STEP_BITS };

typedef struct cam_encoder cam_encoder;

struct cam_encoder {
    cam_layer *layers;
    const uint8_t *section;
    cam_vector_layers vectors;
    uint32_t work;         /* see cam_encoder_work */
    uint32_t lookahead;    /* input frames that an output waits for */
    uint16_t size, widest; /* of the output; of that or the input, with a vector's slack */
    uint16_t row_room;
    uint8_t count, stride;
};

/* Without a section, `count` stays 0 and features pass through unchanged. */
void libcam_encoder_open(cam_encoder *, cam_reader *, uint32_t inputs, cam_arena *);
void libcam_encoder_reset(cam_encoder *);

/* The 32-bit values that `work` must hold below. Nothing stays in it between calls. */
static inline uint32_t cam_encoder_work(const cam_encoder *self) { return self->work; }

/* Takes a frame of features, and gives true where it has written an output frame. */
bool libcam_encoder_take(cam_encoder *, int32_t *work, const int16_t *in_q10, int16_t *out_q10);

/* The same in place, in `widest` values. */
static inline bool libcam_encoder_step(cam_encoder *self, int32_t *work, int16_t *x_q10) {
    return libcam_encoder_take(self, work, x_q10, x_q10);
}

/* At the end of an utterance, gives true for each output frame that was still to come. */
bool libcam_encoder_flush(cam_encoder *, int32_t *work, int16_t *x_q10);

/* From features to signed activations, and from activations back. */
void libcam_narrow(uint8_t *x, const int16_t *x_q10, uint32_t count);
void libcam_widen(int16_t *x_q10, const uint8_t *x, uint32_t count, int32_t zero);

#endif
