/* The DSP instructions of a Cortex-M4, M7, M33 or M55, where the compiler's own macros say that
 * they are there. -DCAM_PORTABLE does without them, and gives the same bits. */
#ifndef CAM_DSP_H
#define CAM_DSP_H

#include <stdint.h>

/* A word and a half word that may be read from, or written over, an array of any type. */
#ifdef __GNUC__
typedef uint32_t cam_word32 __attribute__((may_alias));
typedef uint16_t cam_half16 __attribute__((may_alias));
#else
typedef uint32_t cam_word32;
typedef uint16_t cam_half16;
#endif

#if defined(__GNUC__) && defined(__thumb2__) && defined(__ARM_FEATURE_SIMD32) &&                   \
    defined(__ARM_FEATURE_UNALIGNED) && !defined(__ARM_BIG_ENDIAN) && !defined(CAM_PORTABLE)
#define CAM_HAS_DSP

#define CAM_DSP_INLINE static inline __attribute__((always_inline, unused))

typedef uint32_t cam_unaligned32 __attribute__((may_alias, aligned(1)));

typedef struct __attribute__((may_alias)) {
    uint32_t first, second;
} cam_two_words;

/* Loads two aligned words, and steps past them. */
CAM_DSP_INLINE cam_two_words cam_take_two(const cam_word32 **from) {
    cam_two_words pair;
    __asm__ volatile("ldrd %0, %1, [%2], #8"
                     : "=&r"(pair.first), "=&r"(pair.second), "+r"(*from)
                     :
                     : "memory");
    return pair;
}

/* The same without the step. */
CAM_DSP_INLINE cam_two_words cam_peek_two(const cam_word32 *from) {
    cam_two_words pair;
    __asm__ volatile("ldrd %0, %1, [%2]"
                     : "=&r"(pair.first), "=&r"(pair.second)
                     : "r"(from)
                     : "memory");
    return pair;
}

/* Stores two aligned words, and steps past them. */
CAM_DSP_INLINE void cam_put_two(cam_word32 **to, cam_two_words pair) {
    __asm__ volatile("strd %1, %2, [%0], #8"
                     : "+&r"(*to)
                     : "r"(pair.first), "r"(pair.second)
                     : "memory");
}

#define CAM_DSP_BINARY(name, instruction)                                                          \
    CAM_DSP_INLINE int32_t name(uint32_t a, uint32_t b) {                                          \
        int32_t result;                                                                            \
        __asm__(instruction : "=r"(result) : "r"(a), "r"(b));                                      \
        return result;                                                                             \
    }

#define CAM_DSP_TERNARY(name, instruction)                                                         \
    CAM_DSP_INLINE int32_t name(uint32_t a, uint32_t b, uint32_t sum) {                            \
        int32_t result;                                                                            \
        __asm__(instruction " %0, %1, %2, %3" : "=r"(result) : "r"(a), "r"(b), "r"(sum));          \
        return result;                                                                             \
    }

/* b and t stand for a word's bottom and top halves, and w for the whole. Sums wrap round. */
CAM_DSP_BINARY(cam_smulwb, "smulwb %0, %1, %2")
CAM_DSP_BINARY(cam_smulwt, "smulwt %0, %1, %2")
CAM_DSP_BINARY(cam_add_even_bytes, "uxtab16 %0, %1, %2")
CAM_DSP_BINARY(cam_add_odd_bytes, "uxtab16 %0, %1, %2, ror #8")
CAM_DSP_TERNARY(cam_smlawb, "smlawb")
CAM_DSP_TERNARY(cam_smlabb, "smlabb")
CAM_DSP_TERNARY(cam_smlabt, "smlabt")
CAM_DSP_TERNARY(cam_smlatb, "smlatb")
CAM_DSP_TERNARY(cam_smmlar, "smmlar") /* the top word of a long product, rounded */
CAM_DSP_TERNARY(cam_smlad, "smlad")
CAM_DSP_TERNARY(cam_usada8, "usada8")

#define CAM_DSP_UNARY(name, instruction)                                                           \
    CAM_DSP_INLINE uint32_t name(uint32_t a) {                                                     \
        uint32_t result;                                                                           \
        __asm__(instruction : "=r"(result) : "r"(a));                                              \
        return result;                                                                             \
    }

CAM_DSP_UNARY(cam_rbit, "rbit %0, %1")
CAM_DSP_UNARY(cam_usat8, "usat %0, #8, %1")
CAM_DSP_UNARY(cam_even_bytes, "uxtb16 %0, %1")
CAM_DSP_UNARY(cam_odd_bytes, "uxtb16 %0, %1, ror #8")

#endif
#endif
