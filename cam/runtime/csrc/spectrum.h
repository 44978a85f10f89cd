/* From a frame of samples to the logarithm of the power in mel bands. */
#ifndef CAM_SPECTRUM_H
#define CAM_SPECTRUM_H

#include "blob.h"

enum { CAM_MIN_WINDOW = 33, CAM_MAX_WINDOW = 512, CAM_MEL_CORNER_HZ = 700 };

typedef struct cam_spectrum cam_spectrum;

/* Writes the real parts of the bins to `work`, then the imaginary ones, and gives the number of
 * bits in the frame's peak, to which they are scaled. Bin 0 is in no band and may hold anything. */
typedef int cam_transform_kernel(const cam_spectrum *, const int16_t *frame, int32_t *work);

struct cam_spectrum {
    cam_transform_kernel *transform;
    const void *transform_tables; /* of a vector kernel */
    int16_t *hann_q15;            /* the first half */
    uint16_t *rise_q12; /* for each bin: how far it is from one band's centre to the next */
    uint16_t *edges;    /* the first bin from each of the bands + 2 corners on */
    int32_t low_mel_q16, mel_range_q16;
    int32_t inverse_window_q24;
    uint16_t sample_rate, window, bins;
    uint8_t bins_log2, bands;
};

/* `sample_rate`, `window` and `bands` must be set. */
void cam_spectrum_open(cam_spectrum *, int32_t low_hz, int32_t high_hz, cam_arena *);

/* log2(1 + power) of each band. `work` holds 2 * bins values. */
void cam_log_mel(const cam_spectrum *, const int16_t *frame, int32_t *work, int32_t *log_mel_q10);

/* The frame's mean, on the scale of its pre-emphasised samples. */
static inline int32_t cam_scaled_mean(const cam_spectrum *self, int32_t sum, int peak_bits) {
    return (int32_t)((int64_t)sum * self->inverse_window_q24 >> (peak_bits + 2));
}

#endif
