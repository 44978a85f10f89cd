#include "fft.h"

enum { QUARTER_TURN = 128 }; /* in steps of cam_negative_sine_q15 */

/* Multiplies by -exp(-i angle) / 2, given the angle's negated cosine and sine. */
static inline cam_complex rotate_by(cam_complex x, int32_t cosine, int32_t sine) {
    return (cam_complex){cam_multiply_high_add(x.re, cosine, cam_multiply_high(x.im, sine)),
                         cam_multiply_high(x.im, cosine) - cam_multiply_high(x.re, sine)};
}

static inline cam_complex rotate(cam_complex x, const int16_t *sine) {
    return rotate_by(x, sine[QUARTER_TURN], *sine);
}

static inline cam_complex plus(cam_complex a, cam_complex b) {
    return (cam_complex){a.re + b.re, a.im + b.im};
}

static inline cam_complex minus(cam_complex a, cam_complex b) {
    return (cam_complex){a.re - b.re, a.im - b.im};
}

static inline cam_complex half(cam_complex x) { return (cam_complex){x.re >> 1, x.im >> 1}; }

/* These need no multiplication. */
CAM_APART static void four_point_transforms(cam_complex *x, const cam_complex *end) {
    do {
        cam_complex a = plus(x[0], x[1]), b = minus(x[0], x[1]);
        cam_complex c = plus(x[2], x[3]), d = minus(x[2], x[3]);
        x[0] = plus(a, c), x[2] = minus(a, c);
        x[1] = (cam_complex){b.re + d.im, b.im - d.re};
        x[3] = (cam_complex){b.re - d.im, b.im + d.re};
    } while ((x += 4) != end);
}

/* A butterfly between x[0] and x[span], then the same in each later pair of transforms. */
CAM_APART static void radix_2(cam_complex *x, int span, int count, int step) {
    int32_t sine = cam_negative_sine_q15[step], cosine = cam_negative_sine_q15[step + QUARTER_TURN];
    do {
        cam_complex a = half(x[0]), b = rotate_by(x[span], cosine, sine);
        x[0] = minus(a, b), x[span] = plus(a, b);
        x += 2 * span;
    } while (--count);
}

/* Joins the four transforms of `span` points from `x` on. */
CAM_APART static void radix_4(cam_complex *x, int span) {
    const int16_t *sine = cam_negative_sine_q15;
    for (int step = 0, stride = QUARTER_TURN / span; step < QUARTER_TURN; step += stride, x++) {
        cam_complex c = rotate(x[2 * span], sine + step), d = rotate(x[3 * span], sine + 3 * step);
        cam_complex sum = plus(c, d), difference = minus(c, d);
        cam_complex b = rotate(x[span], sine + 2 * step), a = half(x[0]);
        cam_complex even = minus(a, b), odd = plus(a, b);
        x[0] = minus(even, sum), x[2 * span] = plus(even, sum);
        x[span] = (cam_complex){odd.re - difference.im, odd.im + difference.re};
        x[3 * span] = (cam_complex){odd.re + difference.im, odd.im - difference.re};
    }
}

CAM_APART static void unmix(cam_complex *low, cam_complex *high, int stride) {
    const int16_t *sine = cam_negative_sine_q15;
    do {
        cam_complex a = *++low, b = *--high;
        cam_complex even = {(a.re + b.re) >> 3, (a.im - b.im) >> 3};
        cam_complex odd = rotate((cam_complex){a.im + b.im, b.re - a.re}, sine += stride);
        odd = half(half(odd));
        *low = minus(even, odd);
        *high = plus(even, odd);
    } while (low != high);
}

void cam_real_fft(cam_complex *x, int points_log2) {
    int points = 1 << points_log2, span = 4;
    four_point_transforms(x, x + points);
    for (int bits = 3; span < cam_radix_4_span(points_log2); span *= 2, bits++)
        for (int k = 0; k < span; k++) radix_2(x + k, span, points >> bits, k << 9 >> bits);
    for (; span < points; span *= 4)
        for (int first = 0; first < points; first += 4 * span) radix_4(x + first, span);
    unmix(x, x + points, 256 >> points_log2);
}
