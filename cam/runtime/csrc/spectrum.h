/* From a frame of samples to the logarithm of the power in mel bands. */
#ifndef CAM_SPECTRUM_H
#define CAM_SPECTRUM_H

#include "fft.h"

enum { CAM_MIN_WINDOW = 33, CAM_MAX_WINDOW = 512, CAM_MEL_CORNER_HZ = 700 };

typedef struct cam_spectrum cam_spectrum;

/* Writes the bins, and gives the frame's `gain_bits`. Bin 0 is in no band and may hold anything. */
typedef int cam_transform_kernel(const cam_spectrum *, const int16_t *frame, cam_complex *bins);

struct cam_spectrum {
    cam_transform_kernel *transform; /* a vector kernel, or NULL */
    const void *transform_tables;    /* of a vector kernel */
    int16_t *hann_q15;               /* the first half, and a little more */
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

/* The kernels' first step: pre-emphasis, less the mean, under the window, as cam_real_fft takes it.
 * `frame` is aligned to 4 bytes. Gives the frame's `gain_bits`. */
int cam_window_frame(const cam_spectrum *, const int16_t *frame, cam_complex *x);

/* own * sample + earlier * the sample before - mean. The gain brings that to at most 2^24. */
typedef struct {
    int32_t own, earlier, mean, gain_bits;
} cam_emphasis;

/* How far a sample is from the frame's first, which an offset does not change. */
static inline int32_t cam_swing(const int16_t *frame, int32_t n) {
    int32_t swing = frame[n] - frame[0];
    return swing ^ swing >> 31;
}

/* `peak` has as many bits as the largest swing, where 15 and 16 count alike. */
static inline cam_emphasis cam_emphasis_for(const cam_spectrum *self, int32_t sum, uint32_t peak) {
    int32_t bits = cam_clip(18 - cam_bit_length(peak), 3, 9);
    int32_t mean = (int32_t)((int64_t)sum * self->inverse_window_q24 >> 15) >> (9 - bits);
    return (cam_emphasis){32 << bits, -(31 << bits), mean, bits};
}

#endif
