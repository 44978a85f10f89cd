/* Fixed-point primitives, the same as those of cam/reference/base/fixed.py.
 * A suffix such as _q10 says that a value is scaled by 2^10. Logarithms are to base 2. */
#ifndef CAM_FIXED_H
#define CAM_FIXED_H

#include "base/base.h"
#include "base/dsp.h"

/* A Cortex-M0 or M23 gives only the low half of a product, and so do some Xtensa processors. */
#if ((defined(__thumb__) && __ARM_ARCH_ISA_THUMB == 1) || defined(__XTENSA__)) &&                  \
    !defined(CAM_PORTABLE)
#define CAM_SHORT_MULTIPLIER
#endif

/* Steps in a turn. Only windows of over 256 samples need the finer ones. */
enum { CAM_TURN = CAM_WITH_ANY_WINDOW ? 512 : 256 };

extern const int16_t libcam_negative_sine_q15[CAM_TURN]; /* 16 bits hold -1, and not 1 */
extern const uint16_t libcam_log2_table_q16[65]; /* of 1 + i / 64; the last wraps round to 0 */

static inline int32_t cam_min(int32_t a, int32_t b) { return a < b ? a : b; }
static inline int32_t cam_max(int32_t a, int32_t b) { return a > b ? a : b; }
static inline int32_t cam_abs(int32_t x) { return x < 0 ? -x : x; }

static inline int32_t cam_clip(int32_t x, int32_t low, int32_t high) {
    return cam_min(cam_max(x, low), high);
}

static inline int32_t cam_clip64(int64_t x, int32_t low, int32_t high) {
    return x < low ? low : x > high ? high : (int32_t)x;
}

static inline int32_t cam_round_shift(int32_t x, int shift) {
    return (x + ((int32_t)1 << shift >> 1)) >> shift;
}

static inline int64_t cam_round_shift64(int64_t x, int shift) {
    return (x + ((int64_t)1 << shift >> 1)) >> shift;
}

/* The top 32 bits of a product with a 16-bit factor. */
static inline int32_t cam_multiply_high(int32_t x, int32_t factor) {
#if defined(CAM_HAS_DSP)
    return cam_smulwb(x, factor);
#elif defined(CAM_SHORT_MULTIPLIER)
    return (x >> 16) * factor + ((x & 0xFFFF) * factor >> 16);
#else
    return (int32_t)((int64_t)x * (int32_t)((uint32_t)factor << 16) >> 32);
#endif
}

static inline int32_t cam_multiply_high_add(int32_t x, int32_t factor, int32_t sum) {
#ifdef CAM_HAS_DSP
    return cam_smlawb(x, factor, sum);
#else
    return cam_multiply_high(x, factor) + sum;
#endif
}

/* Clips to a signed number of a constant width. */
#ifdef CAM_HAS_DSP
#define CAM_SATURATE(x, bits) ((int32_t)__builtin_arm_ssat(x, bits))
#else
#define CAM_SATURATE(x, bits)                                                                      \
    cam_clip(x, -((int32_t)1 << ((bits) - 1)), ((int32_t)1 << ((bits) - 1)) - 1)
#endif

static inline uint8_t cam_clip_byte(int32_t x) {
#ifdef CAM_HAS_DSP
    return cam_usat8(x);
#else
    return (uint8_t)((uint32_t)x > 255 ? ~x >> 31 : x);
#endif
}

static inline int cam_bit_length(uint32_t x) {
#ifdef __GNUC__
    return x ? 8 * (int)sizeof(long) - __builtin_clzl(x) : 0;
#else
    int bits = 0;
    for (; x; x >>= 1) bits++;
    return bits;
#endif
}

/* log2(x / 2^31), for x whose top bit is set. */
static inline int32_t cam_log2_fraction_q16(uint32_t x) {
    const uint16_t *table = libcam_log2_table_q16 + (x >> 25 & 63);
    int32_t rise = (uint16_t)(table[1] - table[0]);
    return table[0] + cam_round_shift(rise * (int32_t)(x >> 10 & 0x7FFF), 15);
}

/* For x >= 1, within 1e-4. */
int32_t libcam_log2_q16(uint32_t x);

/* The same for 64 bits. */
static inline int32_t cam_log2_wide_q16(uint64_t x) {
    uint32_t high = (uint32_t)(x >> 32), low = (uint32_t)x;
    if (!high) return libcam_log2_q16(low);
    int zeros = 32 - cam_bit_length(high);
    return (63 - zeros) * 65536 + cam_log2_fraction_q16(high << zeros | low >> 1 >> (31 - zeros));
}

/* 2^x to the nearest integer, with x held within 0 and 30. */
int32_t libcam_exp2(int32_t x_q16);

/* cos(pi * numerator / denominator), for numerator >= 0 and 0 < denominator < 1024. */
int32_t libcam_cosine_q27(int32_t numerator, int32_t denominator);

static inline int16_t cam_cosine_q15(int32_t numerator, int32_t denominator) {
    return (int16_t)cam_min(cam_round_shift(libcam_cosine_q27(numerator, denominator), 12), 32767);
}

#endif
