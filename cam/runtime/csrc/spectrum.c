#include "spectrum.h"

#include <string.h>

#include "fixed.h"

typedef struct {
    int32_t re, im;
} complex32;

/* Multiplies by -exp(-i pi step / 256) / 2. */
static inline complex32 rotate(int32_t re, int32_t im, int step) {
    int16_t cosine = cam_negative_cosine_q15[step];
    int16_t sine = cam_negative_cosine_q15[cam_abs(step - 128)];
    return (complex32){cam_multiply_high(re, cosine) + cam_multiply_high(im, sine),
                       cam_multiply_high(im, cosine) - cam_multiply_high(re, sine)};
}

/* Even samples go to `re` and odd ones to `im`, in bit-reversed order.
 * Pre-emphasis gives at most 2^28 at this scale, and the window halves it. */
static int load_frame(const cam_spectrum *self, const int16_t *frame, int32_t *re, int32_t *im) {
    int32_t window = self->window, sum = 0, peak = 0;
    for (int32_t n = 0; n < window; n++) {
        sum += frame[n];
        peak |= frame[n] ^ frame[n] >> 15;
    }
    int peak_bits = cam_bit_length((uint32_t)peak);
    int32_t gain = (int32_t)1 << (22 - peak_bits), mean = cam_scaled_mean(self, sum, peak_bits);
    memset(re, 0, 2 * sizeof *re * self->bins);
    for (int32_t n = 1, place = 0; n < window; n++) {
        int32_t emphasised = (32 * frame[n] - 31 * frame[n - 1]) * gain - mean;
        int32_t value = cam_multiply_high(emphasised, self->hann_q15[cam_min(n, window - 1 - n)]);
        if (n & 1) {
            im[place] = value;
            for (int32_t bit = self->bins >> 1; bit && !((place ^= bit) & bit);) bit >>= 1;
        } else {
            re[place] = value;
        }
    }
    return peak_bits;
}

/* These need no multiplication. Values grow to 2^29. */
static void four_point_transforms(int32_t *re, int32_t *im, int points) {
    for (const int32_t *end = re + points; re < end; re += 4, im += 4) {
        complex32 a = {re[0] + re[1], im[0] + im[1]}, b = {re[0] - re[1], im[0] - im[1]};
        complex32 c = {re[2] + re[3], im[2] + im[3]}, d = {re[2] - re[3], im[2] - im[3]};
        re[0] = a.re + c.re, im[0] = a.im + c.im;
        re[1] = b.re + d.im, im[1] = b.im - d.re;
        re[2] = a.re - c.re, im[2] = a.im - c.im;
        re[3] = b.re - d.im, im[3] = b.im + d.re;
    }
}

/* Each stage halves, so magnitudes stay within sqrt(2) * 2^29. */
static void combine_transforms(int32_t *re, int32_t *im, int points) {
    for (int span = 4, stride = 64; span < points; span *= 2, stride /= 2) {
        for (int k = 0; k < span; k++) {
            for (int a = k, b = k + span; a < points; a += 2 * span, b += 2 * span) {
                complex32 turned = rotate(re[b], im[b], k * stride);
                complex32 half = {re[a] >> 1, im[a] >> 1};
                re[a] = half.re - turned.re, im[a] = half.im - turned.im;
                re[b] = half.re + turned.re, im[b] = half.im + turned.im;
            }
        }
    }
}

/* The real signal's spectrum, over 16. Sums of two stay within sqrt(2) * 2^30. */
static void unmix(int32_t *re, int32_t *im, int points, int stride) {
    for (int low = 1, high = points - 1; low <= high; low++, high--) {
        complex32 even = {(re[low] + re[high]) >> 1, (im[low] - im[high]) >> 1};
        complex32 odd = rotate(im[low] + im[high], re[high] - re[low], low * stride);
        re[low] = (even.re - odd.re) >> 4, im[low] = (even.im - odd.im) >> 4;
        re[high] = (even.re + odd.re) >> 4, im[high] = (even.im + odd.im) >> 4;
    }
}

static int transform(const cam_spectrum *self, const int16_t *frame, int32_t *work) {
    int32_t *re = work, *im = work + self->bins;
    int peak_bits = load_frame(self, frame, re, im);
    four_point_transforms(re, im, self->bins);
    combine_transforms(re, im, self->bins);
    unmix(re, im, self->bins, 256 >> self->bins_log2);
    return peak_bits;
}

/* By Parseval's theorem the powers add up to less than 2^50, and the weights are at most 2^12. */
void cam_log_mel(const cam_spectrum *self, const int16_t *frame, int32_t *work,
                 int32_t *log_mel_q10) {
    int unit_bits = 2 * (24 - self->bins_log2 - self->transform(self, frame, work)) + 12;
    const int32_t *re = work, *im = work + self->bins;
    uint64_t risen = 0;
    for (int slope = 0, bin = self->edges[0]; slope <= self->bands; slope++) {
        uint64_t total = 0, rising = 0;
        for (int end = self->edges[slope + 1]; bin < end; bin++) {
            uint64_t power = (uint64_t)((int64_t)re[bin] * re[bin] + (int64_t)im[bin] * im[bin]);
            total += power;
            rising += power * self->rise_q12[bin];
        }
        if (slope) {
            uint64_t band = risen + (total << 12) - rising + ((uint64_t)1 << unit_bits);
            log_mel_q10[slope - 1] =
                cam_round_shift(cam_log2_wide_q16(band) - unit_bits * 65536, 6);
        }
        risen = rising;
    }
}

static void place_filters(cam_spectrum *self) {
    int corner = 0;
    for (uint32_t bin = 1; bin < self->bins; bin++) {
        uint32_t scaled_hz = CAM_MEL_CORNER_HZ * 2u * self->bins + bin * self->sample_rate;
        int32_t mel_q16 =
            cam_log2_q16(scaled_hz) - (self->bins_log2 + 1) * 65536 - self->low_mel_q16;
        if (mel_q16 < 0) continue;
        int64_t position_q12 = ((int64_t)mel_q16 * (self->bands + 1) << 12) / self->mel_range_q16;
        while (corner <= position_q12 >> 12 && corner < self->bands + 2)
            self->edges[corner++] = (uint16_t)bin;
        self->rise_q12[bin] = position_q12 & 4095;
    }
    while (corner < self->bands + 2) self->edges[corner++] = self->bins;
}

void cam_spectrum_open(cam_spectrum *self, int32_t low_hz, int32_t high_hz, cam_arena *arena) {
    int half_window = (self->window + 1) / 2;
    self->transform = transform;
    self->bins_log2 = (uint8_t)(cam_bit_length(self->window - 1u) - 1);
    self->bins = (uint16_t)(1 << self->bins_log2);
    self->inverse_window_q24 = ((int32_t)1 << 24) / self->window;
    /* The mel scale is log2(700 + f), but for an offset and a factor that cancel. */
    self->low_mel_q16 = cam_log2_q16((uint32_t)(CAM_MEL_CORNER_HZ + low_hz));
    self->mel_range_q16 = cam_log2_q16((uint32_t)(CAM_MEL_CORNER_HZ + high_hz)) - self->low_mel_q16;
    self->hann_q15 = CAM_TAKE(arena, half_window, int16_t);
    self->rise_q12 = CAM_TAKE(arena, self->bins, uint16_t);
    self->edges = CAM_TAKE(arena, self->bands + 2, uint16_t);
    if (!arena->base) return;
    for (int n = 0; n < half_window; n++)
        self->hann_q15[n] = (int16_t)((32768 - cam_cosine_q15(2 * n, self->window - 1)) >> 1);
    place_filters(self);
}
