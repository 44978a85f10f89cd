#include "avx2.h"
#ifdef CAM_HAS_AVX2

enum { MAX_BINS = CAM_MAX_WINDOW / 2 };

/* Factors are in the top halves of their lanes. */
typedef struct {
    int32_t hann[CAM_MAX_WINDOW];                     /* zeros past the window */
    int32_t cosine[2 * MAX_BINS], sine[2 * MAX_BINS]; /* those for span s begin at s */
    uint8_t block[MAX_BINS / 8];                      /* bit-reversed numbers */
} tables;

typedef struct {
    __m256i re, im;
} complex8;

CAM_AVX2_INLINE complex8 rotate(complex8 x, __m256i cosine, __m256i sine) {
    return (complex8){add(multiply_high(x.re, cosine), multiply_high(x.im, sine)),
                      subtract(multiply_high(x.im, cosine), multiply_high(x.re, sine))};
}

CAM_AVX2_INLINE complex8 plus(complex8 a, complex8 b) {
    return (complex8){add(a.re, b.re), add(a.im, b.im)};
}

CAM_AVX2_INLINE complex8 minus(complex8 a, complex8 b) {
    return (complex8){subtract(a.re, b.re), subtract(a.im, b.im)};
}

CAM_AVX2_INLINE void butterfly(complex8 *a, complex8 *b, __m256i cosine, __m256i sine) {
    complex8 turned = rotate(*b, cosine, sine), half = {shift_down(a->re, 1), shift_down(a->im, 1)};
    *a = minus(half, turned);
    *b = plus(half, turned);
}

CAM_AVX2_INLINE void four_point_transform(complex8 x[4]) {
    complex8 a = plus(x[0], x[1]), b = minus(x[0], x[1]), c = plus(x[2], x[3]),
             d = minus(x[2], x[3]);
    x[0] = plus(a, c);
    x[1] = (complex8){add(b.re, d.im), subtract(b.im, d.re)};
    x[2] = minus(a, c);
    x[3] = (complex8){subtract(b.re, d.im), add(b.im, d.re)};
}

/* Writes lane i of the eight vectors to block[i] of `out`. */
CAM_AVX2_INLINE void store_transposed(int32_t *out, const uint8_t *block, const __m256i x[8]) {
    __m256i pairs[8], quads[8];
    for (int i = 0; i < 8; i += 2) {
        pairs[i] = _mm256_unpacklo_epi32(x[i], x[i + 1]);
        pairs[i + 1] = _mm256_unpackhi_epi32(x[i], x[i + 1]);
    }
    for (int i = 0; i < 4; i++) {
        int first = (i & 2) * 2 + (i & 1);
        quads[2 * i] = _mm256_unpacklo_epi64(pairs[first], pairs[first + 2]);
        quads[2 * i + 1] = _mm256_unpackhi_epi64(pairs[first], pairs[first + 2]);
    }
    for (int i = 0; i < 4; i++) {
        store(out + 8 * block[i], _mm256_permute2x128_si256(quads[i], quads[i + 4], 0x20));
        store(out + 8 * block[i + 4], _mm256_permute2x128_si256(quads[i], quads[i + 4], 0x31));
    }
}

/* Copies the frame to `samples + 1`, with zeros around it; gives its sum and its peak's bits. */
CAM_AVX2_INLINE int measure(const cam_spectrum *self, const int16_t *frame, int16_t *samples,
                            int32_t *sum) {
    int window = self->window;
    __m256i sums = all(0), peaks = all(0);
    samples[0] = 0;
    store(samples + 1 + window, all(0));
    for (int n = 0; n < window; n += 16) {
        int start = cam_min(n, window - 16);
        store(samples + 1 + start, load(frame + start));
    }
    for (int n = 0; n < window; n += 16) {
        __m256i x = load(samples + 1 + n);
        sums = add(sums, _mm256_madd_epi16(x, _mm256_set1_epi16(1)));
        peaks = _mm256_or_si256(peaks, _mm256_xor_si256(x, _mm256_srai_epi16(x, 15)));
    }
    *sum = first_lane(sum_lanes(sums));
    peaks = _mm256_and_si256(_mm256_or_si256(peaks, shift_down(peaks, 16)), all(0xFFFF));
    return cam_bit_length((uint32_t)first_lane(max_lanes(peaks)));
}

/* Pre-emphasis, the window and the first three stages, on eight transforms side by side. */
CAM_AVX2_INLINE int first_stages(const cam_spectrum *self, const int16_t *frame, int32_t *re,
                                 int32_t *im) {
    static const int reversed[8] = {0, 4, 2, 6, 1, 5, 3, 7};
    const tables *own = self->transform_tables;
    int16_t samples[1 + CAM_MAX_WINDOW + 16];
    int32_t sum;
    int peak_bits = measure(self, frame, samples, &sum), bins = self->bins, blocks = bins / 8;
    __m256i mean = all(cam_scaled_mean(self, sum, peak_bits)), emphasis = all(33 * 65536 - 31);
    for (int block = 0; block < blocks; block += 8) {
        complex8 x[8];
        for (int i = 0; i < 8; i++) {
            int point = block + reversed[i] * blocks;
            __m256i parts[2] = {all(0), all(0)};
            for (int odd = 0; odd < 2 && 2 * point < self->window; odd++) {
                __m256i y = _mm256_madd_epi16(load(samples + 2 * point + odd), emphasis);
                y = subtract(_mm256_slli_epi32(y, 22 - peak_bits), mean);
                parts[odd] = multiply_high(y, load(own->hann + odd * bins + point));
            }
            x[i] = (complex8){parts[0], parts[1]};
        }
        four_point_transform(x);
        four_point_transform(x + 4);
        __m256i real[8], imaginary[8];
        for (int k = 0; k < 4; k++)
            butterfly(x + k, x + k + 4, all(own->cosine[4 + k]), all(own->sine[4 + k]));
        for (int i = 0; i < 8; i++) real[i] = x[i].re, imaginary[i] = x[i].im;
        store_transposed(re, own->block + block, real);
        store_transposed(im, own->block + block, imaginary);
    }
    return peak_bits;
}

CAM_AVX2_INLINE void later_stages(const tables *own, int32_t *re, int32_t *im, int points) {
    for (int span = 8; span < points; span *= 2) {
        for (int k = 0; k < span; k += 8) {
            __m256i cosine = load(own->cosine + span + k), sine = load(own->sine + span + k);
            for (int i = k, j = k + span; i < points; i += 2 * span, j += 2 * span) {
                complex8 a = {load(re + i), load(im + i)}, b = {load(re + j), load(im + j)};
                butterfly(&a, &b, cosine, sine);
                store(re + i, a.re), store(im + i, a.im);
                store(re + j, b.re), store(im + j, b.im);
            }
        }
    }
}

CAM_AVX2_INLINE __m256i reverse(__m256i x) {
    return _mm256_permutevar8x32_epi32(x, _mm256_setr_epi32(7, 6, 5, 4, 3, 2, 1, 0));
}

CAM_AVX2_INLINE void unmix(const tables *own, int32_t *re, int32_t *im, int points) {
    for (int low = 1, high = points - 8; low < high; low += 8, high -= 8) {
        complex8 a = {load(re + low), load(im + low)};
        complex8 b = {reverse(load(re + high)), reverse(load(im + high))};
        complex8 even = {shift_down(add(a.re, b.re), 1), shift_down(subtract(a.im, b.im), 1)};
        complex8 odd = rotate((complex8){add(a.im, b.im), subtract(b.re, a.re)},
                              load(own->cosine + points + low), load(own->sine + points + low));
        a = minus(even, odd), b = plus(even, odd);
        store(re + low, shift_down(a.re, 4)), store(im + low, shift_down(a.im, 4));
        store(re + high, reverse(shift_down(b.re, 4))),
            store(im + high, reverse(shift_down(b.im, 4)));
    }
}

CAM_AVX2 static int transform(const cam_spectrum *self, const int16_t *frame, int32_t *work) {
    int32_t *re = work, *im = work + self->bins;
    int peak_bits = first_stages(self, frame, re, im);
    later_stages(self->transform_tables, re, im, self->bins);
    unmix(self->transform_tables, re, im, self->bins);
    return peak_bits;
}

void cam_avx2_spectrum(cam_spectrum *self, cam_arena *arena) {
    int bins = self->bins;
    if (bins < 64) return; /* too few for eight transforms of eight points */
    tables *own = CAM_TAKE(arena, 1, tables);
    if (!own) return;
    for (int n = 0; n < self->window; n++) /* even samples, then odd ones */
        own->hann[n % 2 * bins + n / 2] = self->hann_q15[cam_min(n, self->window - 1 - n)] * 65536;
    for (int span = 4; span <= bins; span *= 2) {
        for (int k = 0; k < span; k++) {
            own->cosine[span + k] = cam_negative_cosine_q15[k * 256 / span] * 65536;
            own->sine[span + k] = cam_negative_cosine_q15[cam_abs(k * 256 / span - 128)] * 65536;
        }
    }
    for (int count = 1, step = bins / 16; step; count *= 2, step /= 2)
        for (int i = 0; i < count; i++) own->block[count + i] = (uint8_t)(own->block[i] + step);
    self->transform = transform;
    self->transform_tables = own;
}

#endif
