/* A decimation-in-time FFT (Cooley and Tukey, 1965), mostly of radix 4. */
#include "kernels/cortex_m/fft.h"
#ifndef CAM_OVERRIDE_FINISH_FFT

enum { QUARTER_TURN = CAM_TURN / 4 };

CAM_HELPER cam_complex plus(cam_complex a, cam_complex b) {
    return (cam_complex){a.re + b.re, a.im + b.im};
}

CAM_HELPER cam_complex minus(cam_complex a, cam_complex b) {
    return (cam_complex){a.re - b.re, a.im - b.im};
}

#if CAM_WITH_OTHER_WINDOWS
/* These need no multiplication. */
CAM_APART void libcam_four_point_transforms(cam_complex *x, int points) {
    const cam_complex *end = x + points;
    do {
        cam_complex a = plus(x[0], x[1]), b = minus(x[0], x[1]);
        cam_complex c = plus(x[2], x[3]), d = minus(x[2], x[3]);
        x[0] = plus(a, c), x[2] = minus(a, c);
        x[1] = (cam_complex){b.re + d.im, b.im - d.re};
        x[3] = (cam_complex){b.re - d.im, b.im + d.re};
    } while ((x += 4) != end);
}
#endif

#ifndef CAM_OVERRIDE_FFT_PASSES
/* An angle's negated sine and cosine, in Q15. */
typedef struct {
    int32_t sine, cosine;
} twiddle;

/* The angle counts steps of a turn (CAM_TURN). */
CAM_INLINE twiddle twiddle_at(int angle) {
    const int16_t *sine_q15 = libcam_negative_sine_q15 + angle;
    return (twiddle){sine_q15[0], sine_q15[QUARTER_TURN]};
}

/* Multiplies by -exp(-i angle) / 2. */
CAM_INLINE cam_complex rotate(cam_complex x, twiddle by) {
    return (cam_complex){cam_multiply_high_add(x.re, by.cosine, cam_multiply_high(x.im, by.sine)),
                         cam_multiply_high(x.im, by.cosine) - cam_multiply_high(x.re, by.sine)};
}

CAM_HELPER cam_complex half(cam_complex x) { return (cam_complex){x.re >> 1, x.im >> 1}; }

/* `b` is already turned by its twiddle, but for a factor of -i if `quarter`. */
CAM_INLINE void butterfly(cam_complex *x, cam_complex b, bool quarter) {
    cam_complex a = *x;
    x[0] = quarter ? (cam_complex){a.re + b.im, a.im - b.re} : plus(a, b);
    x[4] = quarter ? (cam_complex){a.re - b.im, a.im + b.re} : minus(a, b);
}

/* Multiplies by (1 - i) / sqrt(2). */
CAM_INLINE cam_complex eighth_turn(cam_complex x) {
    return (cam_complex){2 * cam_multiply_high(x.re + x.im, CAM_ROOT_HALF_Q15),
                         2 * cam_multiply_high(x.im - x.re, CAM_ROOT_HALF_Q15)};
}

CAM_APART static void eight_point_transforms(cam_complex *x, const cam_complex *end) {
    do {
        butterfly(x, x[4], false);
        butterfly(x + 1, eighth_turn(x[5]), false);
        butterfly(x + 2, x[6], true);
        butterfly(x + 3, eighth_turn(x[7]), true);
    } while ((x += 8) != end);
}

#if CAM_WITH_ANY_WINDOW
CAM_APART static void sixteen_point_transforms(cam_complex *x, int points) {
    for (int k = 0; k < 8; k++) {
        twiddle by = twiddle_at(CAM_TURN / 16 * k);
        for (cam_complex *at = x, *end = x + points; at != end; at += 16) {
            cam_complex b = rotate(at[k + 8], by), a = half(at[k]);
            at[k] = minus(a, b), at[k + 8] = plus(a, b);
        }
    }
}
#endif

/* Joins the four transforms of `span` points from `x` on. */
CAM_INLINE void radix_4(cam_complex *x, int span) {
    for (int angle = 0, step = QUARTER_TURN / span; angle < QUARTER_TURN; angle += step, x++) {
        cam_complex c = rotate(x[2 * span], twiddle_at(angle));
        cam_complex d = rotate(x[3 * span], twiddle_at(3 * angle));
        cam_complex sum = plus(c, d), difference = minus(c, d);
        cam_complex b = rotate(x[span], twiddle_at(2 * angle)), a = half(x[0]);
        cam_complex even = minus(a, b), odd = plus(a, b);
        x[0] = minus(even, sum), x[2 * span] = plus(even, sum);
        x[span] = (cam_complex){odd.re - difference.im, odd.im + difference.re};
        x[3 * span] = (cam_complex){odd.re + difference.im, odd.im - difference.re};
    }
}
#define CAM_RADIX_4 radix_4

/* Parts the even and the odd samples' transforms, and joins them into the real signal's. */
CAM_APART static void unmix(cam_complex *low, int points_log2) {
    cam_complex *high = low + (1 << points_log2);
    int angle = 0;
    do {
        cam_complex a = *++low, b = *--high;
        angle += CAM_TURN / 2 >> points_log2;
        cam_complex even = {(a.re + b.re) >> 4, (a.im - b.im) >> 4};
        cam_complex odd = rotate((cam_complex){a.im + b.im, b.re - a.re}, twiddle_at(angle));
        odd = (cam_complex){odd.re >> 3, odd.im >> 3};
        *low = minus(even, odd);
        *high = plus(even, odd);
    } while (low != high);
}
#endif

void libcam_finish_fft(cam_complex *x, int any_points_log2) {
    int points_log2 = cam_points_log2(any_points_log2), points = 1 << points_log2;
    eight_point_transforms(x, x + points);
    if (points_log2 % 2) {
        for (int first = 0; first < points; first += 32) CAM_RADIX_4(x + first, 8);
        if (points == 128) CAM_RADIX_4(x, 32);
    } else {
#if CAM_WITH_ANY_WINDOW
        sixteen_point_transforms(x, points);
        for (int first = 0; first < points; first += 64) CAM_RADIX_4(x + first, 16);
        if (points == 256) CAM_RADIX_4(x, 64);
#endif
    }
    unmix(x, points_log2);
}

#endif
