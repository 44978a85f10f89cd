/* From a frame of samples to the logarithm of the power in mel bands. */
#ifndef CAM_SPECTRUM_H
#define CAM_SPECTRUM_H

#include "kernels/fft.h"

enum { CAM_MIN_WINDOW = 33, CAM_MAX_WINDOW = 512, CAM_MEL_CORNER_HZ = 700 };

typedef struct cam_spectrum cam_spectrum;

/* Writes the bins, and gives the frame's `gain_bits`. Bin 0 is in no band and may hold anything. */
typedef int cam_transform_kernel(const cam_spectrum *, const int16_t *frame, cam_complex *bins);

struct cam_spectrum {
    cam_transform_kernel *transform; /* a vector kernel, or NULL */
    const void *transform_tables;    /* of a vector kernel */
    int16_t *hann_q15;               /* the first half, and a little more */
    uint16_t *drop_q12; /* from `first_bin` on: a bin's falling weight, less the next one's */
    uint8_t *lengths;   /* in bins, of each slope between two bands' centres */
    int32_t low_mel_q16, mel_range_q16;
    int32_t inverse_window_q24;
    uint16_t sample_rate, window, bins, first_bin;
    uint8_t bins_log2, bands;
};

/* `sample_rate`, `window` and `bands` must be set. */
void libcam_spectrum_open(cam_spectrum *, int32_t low_hz, int32_t high_hz, cam_arena *);

/* In samples. It is a constant in a build for windows of 256 samples alone. */
static inline int32_t cam_window(const cam_spectrum *self) {
    return CAM_WITH_OTHER_WINDOWS ? self->window : 2 << cam_points_log2(self->bins_log2);
}

/* log2(1 + power) of each band, but at least `least_q10`, from `log_mel_q10[1]` on.
 * `work` holds 2 * bins values. */
void libcam_log_mel(const cam_spectrum *, const int16_t *frame, int32_t least_q10, int32_t *work,
                    int32_t *log_mel_q10);

/* Pre-emphasises the frame, removes its mean, windows it and makes the FFT's first pass, for
 * libcam_finish_fft. Gives the frame's `gain_bits`. `frame` is aligned to 4 bytes; one sample
 * before it and 7 after it may be read, and count for nothing. */
int libcam_window_frame(const cam_spectrum *, const int16_t *frame, cam_complex *x);

/* The power under one slope between two bands' centres, and the falling band's sum. */
typedef struct {
    uint64_t total, falling_q12;
} cam_slope_power;

/* The same for a processor with only 32-bit products. The running total is weighted in three
 * pieces: its low 16 bits, the next 16, and the rest. */
typedef struct {
    uint32_t total_low, total_high;
    uint32_t weighted_low, weighted_middle, weighted_high;
} cam_slope_parts;

/* A pre-emphasised sample is own * sample + earlier * (the sample before) - mean. All three are
 * scaled up by `gain_bits`, which is the more the quieter the frame is. */
typedef struct {
    int32_t own, earlier, mean, gain_bits;
} cam_emphasis;

/* From the sums of the samples and of their squares. Pre-emphasis gains at most 2^6 and the window
 * halves, so the root of the summed squares that go into the FFT is at most 2^26.5. */
static inline cam_emphasis cam_emphasis_for(const cam_spectrum *self, int32_t sum,
                                            int64_t squares) {
    enum { OWN = 32, EARLIER = 31 }; /* the filter 1 - 31/32 z^-1 */
    enum { MAX_GAIN_BITS = 9, FULL_ENERGY_BITS = 43 };
    const int32_t least_energy = (1 << 24) + (1 << 16); /* holds the gain to MAX_GAIN_BITS */
    int32_t inverse_window_q24 =
        CAM_WITH_OTHER_WINDOWS ? self->inverse_window_q24 : (1 << 24) / cam_window(self);
    int32_t mean_q9 = (int32_t)((int64_t)sum * inverse_window_q24 >> 15);
    int64_t energy = squares - ((int64_t)sum * mean_q9 >> 9) + least_energy;
    int32_t energy_bits = 24 + cam_bit_length((uint32_t)(energy >> 24));
    int32_t bits = (FULL_ENERGY_BITS - energy_bits) >> 1;
    return (cam_emphasis){OWN << bits, -(EARLIER << bits), mean_q9 >> (MAX_GAIN_BITS - bits), bits};
}

#endif
