/* The window and the FFT's first pass, in plain C. */
#include "kernels/spectrum.h"
#ifndef CAM_OVERRIDE_WINDOW_FRAME

/* Two squares of samples fit 32 bits. */
CAM_APART static cam_emphasis measure(const cam_spectrum *self, const int16_t *x) {
    const int16_t *end = x + cam_window(self) / 4 * 4;
    int32_t sum = 0;
    uint64_t squares = 0;
    do {
        sum += x[0] + x[1];
        squares += (uint32_t)(x[0] * x[0]) + (uint32_t)(x[1] * x[1]);
        sum += x[2] + x[3];
        squares += (uint32_t)(x[2] * x[2]) + (uint32_t)(x[3] * x[3]);
    } while ((x += 4) != end);
    for (end += cam_window(self) % 4; x != end; x++) sum += *x, squares += (uint32_t)(*x * *x);
    return cam_emphasis_for(self, sum, (int64_t)squares);
}

/* A point of the FFT: the two samples from `x` on, pre-emphasised and windowed. */
CAM_INLINE cam_complex windowed(const cam_emphasis *by, const int16_t *x, int32_t first_hann_q15,
                                int32_t second_hann_q15) {
    return (cam_complex){
        cam_multiply_high(by->own * x[0] + by->earlier * x[-1] - by->mean, first_hann_q15),
        cam_multiply_high(by->own * x[1] + by->earlier * x[0] - by->mean, second_hann_q15)};
}

/* The place that follows when counting with the bits reversed. `top_bit` is the one of value 1. */
CAM_INLINE int32_t next_place(int32_t place, int32_t top_bit) {
    for (int32_t bit = top_bit; bit && !((place ^= bit) & bit);) bit >>= 1;
    return place;
}

#if CAM_WITH_OTHER_WINDOWS
/* The window's first and last samples are under zeros, so an odd one's last is left out. */
int libcam_window_frame(const cam_spectrum *self, const int16_t *frame, cam_complex *x) {
    const cam_emphasis by = measure(self, frame);
    const int16_t *hann_q15 = self->hann_q15;
    int32_t window = self->window, bins = self->bins;
    for (int32_t n = 0, place = 0; n < 2 * bins; n += 2, place = next_place(place, bins / 2)) {
        int32_t mirror = window - 1 - n;
        if (mirror <= 0)
            x[place] = (cam_complex){0, 0};
        else if (n < mirror)
            x[place] = windowed(&by, frame + n, hann_q15[n], hann_q15[n + 1]);
        else
            x[place] = windowed(&by, frame + n, hann_q15[mirror], hann_q15[mirror - 1]);
    }
    libcam_four_point_transforms(x, bins);
    return by.gain_bits;
}

#else
/* A window of 256 or 512 samples fills the FFT. Each four-point transform then takes a point from
 * each quarter of it, and the points need not be stored in between. */
CAM_INLINE void full_window(const cam_emphasis *by, const int16_t *frame, const int16_t *rising_q15,
                            cam_complex *x, int32_t quarter) {
    const int16_t *falling_q15 = rising_q15 + quarter, *end = frame + quarter;
    for (int32_t place = 0; frame != end; place = next_place(place, quarter)) {
        falling_q15 -= 2;
        cam_complex first = windowed(by, frame, rising_q15[0], rising_q15[1]);
        cam_complex third =
            windowed(by, frame + 2 * quarter, falling_q15[quarter + 1], falling_q15[quarter]);
        cam_complex a = {first.re + third.re, first.im + third.im};
        cam_complex b = {first.re - third.re, first.im - third.im};
        cam_complex second =
            windowed(by, frame + quarter, rising_q15[quarter], rising_q15[quarter + 1]);
        cam_complex fourth = windowed(by, frame + 3 * quarter, falling_q15[1], falling_q15[0]);
        cam_complex c = {second.re + fourth.re, second.im + fourth.im};
        cam_complex d = {second.re - fourth.re, second.im - fourth.im};
        x[place] = (cam_complex){a.re + c.re, a.im + c.im};
        x[place + 1] = (cam_complex){b.re + d.im, b.im - d.re};
        x[place + 2] = (cam_complex){a.re - c.re, a.im - c.im};
        x[place + 3] = (cam_complex){b.re - d.im, b.im + d.re};
        frame += 2, rising_q15 += 2;
    }
}

int libcam_window_frame(const cam_spectrum *self, const int16_t *frame, cam_complex *x) {
    const cam_emphasis by = measure(self, frame);
    if (cam_window(self) == 512)
        full_window(&by, frame, self->hann_q15, x, 512 / 4);
    else
        full_window(&by, frame, self->hann_q15, x, 256 / 4);
    return by.gain_bits;
}
#endif

#endif
