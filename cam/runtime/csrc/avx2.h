/* Kernels for x86 processors with AVX2, chosen at run time by accelerate.c.
 * Each gives the bits of the portable kernel that it replaces, and keeps within its bounds. */
#ifndef CAM_AVX2_H
#define CAM_AVX2_H

#include "decoder.h"

#if CAM_WITH_VECTORS && defined(__x86_64__) && defined(__GNUC__)
#define CAM_HAS_AVX2

#include <immintrin.h>

#define CAM_AVX2 __attribute__((target("avx2")))
#define CAM_AVX2_INLINE static inline __attribute__((target("avx2"), always_inline))

/* Each takes its tables from the arena and, unless that only counts, installs its kernels. */
void cam_avx2_spectrum(cam_spectrum *, cam_arena *);
void cam_avx2_encoder(cam_encoder *, cam_arena *);
void cam_avx2_scorer(cam_scorer *, cam_arena *);

static inline uint32_t round_up(uint32_t count, uint32_t multiple) {
    return (count + multiple - 1) / multiple * multiple;
}

static inline void *take_vectors(cam_arena *arena, uint64_t count, size_t size) {
    arena->used = (arena->used + 31) / 32 * 32;
    return cam_take(arena, count, size);
}

#define CAM_TAKE_VECTORS(arena, count, type) ((type *)take_vectors(arena, count, sizeof(type)))

CAM_AVX2_INLINE __m256i load(const void *p) { return _mm256_loadu_si256(p); }
CAM_AVX2_INLINE void store(void *p, __m256i x) { _mm256_storeu_si256(p, x); }
CAM_AVX2_INLINE __m256i load_widened(const int16_t *p) {
    return _mm256_cvtepi16_epi32(_mm_loadu_si128((const void *)p));
}
CAM_AVX2_INLINE __m256i load_unsigned(const uint16_t *p) {
    return _mm256_cvtepu16_epi32(_mm_loadu_si128((const void *)p));
}
CAM_AVX2_INLINE void store_narrowed(int16_t *p, __m256i x) {
    _mm_storeu_si128((void *)p,
                     _mm_packs_epi32(_mm256_castsi256_si128(x), _mm256_extracti128_si256(x, 1)));
}

/* On eight 32-bit lanes. */
CAM_AVX2_INLINE __m256i all(int32_t x) { return _mm256_set1_epi32(x); }
CAM_AVX2_INLINE __m256i add(__m256i a, __m256i b) { return _mm256_add_epi32(a, b); }
CAM_AVX2_INLINE __m256i subtract(__m256i a, __m256i b) { return _mm256_sub_epi32(a, b); }
CAM_AVX2_INLINE __m256i multiply(__m256i a, __m256i b) { return _mm256_mullo_epi32(a, b); }
CAM_AVX2_INLINE __m256i shift_down(__m256i x, int bits) { return _mm256_srai_epi32(x, bits); }

CAM_AVX2_INLINE __m256i round_shift(__m256i x, int bits) {
    return shift_down(add(x, all((int32_t)1 << bits >> 1)), bits);
}

CAM_AVX2_INLINE __m256i clip(__m256i x, int32_t low, int32_t high) {
    return _mm256_min_epi32(_mm256_max_epi32(x, all(low)), all(high));
}

/* cam_multiply_high, with each factor in the top half of its lane. */
CAM_AVX2_INLINE __m256i multiply_high(__m256i x, __m256i factor_q16) {
    __m256i even = _mm256_mul_epi32(x, factor_q16);
    __m256i odd = _mm256_mul_epi32(_mm256_srli_epi64(x, 32), _mm256_srli_epi64(factor_q16, 32));
    return _mm256_blend_epi32(_mm256_srli_epi64(even, 32), odd, 0xAA);
}

/* Lane i is the sum of the lanes of x[i]. */
CAM_AVX2_INLINE __m256i sum_each(const __m256i x[8]) {
    __m256i low = _mm256_hadd_epi32(_mm256_hadd_epi32(x[0], x[1]), _mm256_hadd_epi32(x[2], x[3]));
    __m256i high = _mm256_hadd_epi32(_mm256_hadd_epi32(x[4], x[5]), _mm256_hadd_epi32(x[6], x[7]));
    return add(_mm256_blend_epi32(low, high, 0xF0), _mm256_permute2x128_si256(low, high, 0x21));
}

/* These put the result in every lane. */
CAM_AVX2_INLINE __m256i sum_lanes(__m256i x) {
    x = add(x, _mm256_permute2x128_si256(x, x, 1));
    x = add(x, _mm256_shuffle_epi32(x, 0x4E));
    return add(x, _mm256_shuffle_epi32(x, 0xB1));
}

CAM_AVX2_INLINE __m256i max_lanes(__m256i x) {
    x = _mm256_max_epi32(x, _mm256_permute2x128_si256(x, x, 1));
    x = _mm256_max_epi32(x, _mm256_shuffle_epi32(x, 0x4E));
    return _mm256_max_epi32(x, _mm256_shuffle_epi32(x, 0xB1));
}

CAM_AVX2_INLINE int32_t first_lane(__m256i x) {
    return _mm_cvtsi128_si32(_mm256_castsi256_si128(x));
}

#endif
#endif
