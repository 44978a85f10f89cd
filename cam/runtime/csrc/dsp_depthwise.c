/* The tiled depthwise layer on DSP instructions; layers.c has the portable kernel. */
#include "layers.h"
#if CAM_WITH_ENCODER && defined(CAM_HAS_DSP)

/* clang-format off */
/* One tap of four channels with 6-bit weights. As one block, the compiler cannot spread it out. */
#define TAP(multiply, onto)                                                                        \
    "uxtb16 %[even], %[four]\n"                                                                    \
    "uxtb16 %[four], %[four], ror #8\n"                                                            \
    "sbfx %[weight], %[fields], #0, #6\n" multiply "bb %0, %[weight], %[even]" onto(0)             \
    "sbfx %[weight], %[fields], #6, #6\n" multiply "bb %1, %[weight], %[four]" onto(1)             \
    "sbfx %[weight], %[fields], #12, #6\n" multiply "bt %2, %[weight], %[even]" onto(2)            \
    "sbfx %[weight], %[fields], #18, #6\n" multiply "bt %3, %[weight], %[four]" onto(3)
#define NOTHING(sum) "\n"
#define SUM(sum) ", %" #sum "\n"
#define OPERANDS(use)                                                                              \
    : use(sums[0]), use(sums[1]), use(sums[2]), use(sums[3]), [four] "+&r"(four),                  \
      [even] "=&r"(even), [weight] "=&r"(weight)                                                   \
    : [fields] "r"(fields)                                                                         \
    : "memory"
/* clang-format on */

CAM_INLINE void add_usual_tap(int32_t *sums, const uint8_t *weights, const uint8_t *x, bool first) {
    uint32_t fields = *(const cam_unaligned32 *)weights, four = *(const cam_word32 *)x;
    uint32_t even, weight;
    if (first)
        __asm__ volatile(TAP("smul", NOTHING) OPERANDS("=&r"));
    else
        __asm__ volatile(TAP("smla", SUM) OPERANDS("+r"));
}

CAM_INLINE void add_any_tap(int32_t *sums, const cam_layer *layer, uint32_t fields,
                            const uint8_t *x) {
    uint32_t bits = layer->bits, spare = 32 - bits, four = *(const cam_word32 *)x;
    uint32_t even = cam_add_even_bytes(cam_less_zero(layer), four);
    uint32_t odd = cam_add_odd_bytes(cam_less_zero(layer), four);
    sums[0] = cam_smlabb((int32_t)(fields << spare) >> spare, even, sums[0]), fields >>= bits;
    sums[1] = cam_smlabb((int32_t)(fields << spare) >> spare, odd, sums[1]), fields >>= bits;
    sums[2] = cam_smlabt((int32_t)(fields << spare) >> spare, even, sums[2]), fields >>= bits;
    sums[3] = cam_smlabt((int32_t)(fields << spare) >> spare, odd, sums[3]);
}

CAM_INLINE void depthwise(const cam_layer *layer, const cam_operands *on, bool usual) {
    const uint8_t *weights = on->weights, *const *taps = on->taps;
    int32_t gain = *cam_layer_gains(layer, weights), offset = cam_layer_offset(layer);
    uint32_t shift = layer->shift, bit = 0, first = 0, end = layer->inputs;
    volatile uint8_t *out = on->out; /* or the compiler gathers the bytes first, which is slower */
    do {
        int32_t sums[4] = {0, 0, 0, 0};
        if (usual) {
            add_usual_tap(sums, weights, taps[0] + first, true);
            add_usual_tap(sums, weights + 3, taps[1] + first, false);
            add_usual_tap(sums, weights + 6, taps[2] + first, false);
            add_usual_tap(sums, weights + 9, taps[3] + first, false);
            add_usual_tap(sums, weights + 12, taps[4] + first, false);
            weights += 15;
        } else {
            for (int tap = 0; tap < CAM_TILED_KERNEL; tap++, bit += 4u * layer->bits) {
                uint32_t fields = *(const cam_unaligned32 *)(weights + bit / 8) >> bit % 8;
                add_any_tap(sums, layer, fields, taps[tap] + first);
            }
        }
        *out++ = cam_clip_byte((sums[0] * gain + offset) >> shift);
        *out++ = cam_clip_byte((sums[1] * gain + offset) >> shift);
        *out++ = cam_clip_byte((sums[2] * gain + offset) >> shift);
        *out++ = cam_clip_byte((sums[3] * gain + offset) >> shift);
    } while ((first += 4) != end);
}

void cam_tiled_depthwise(const cam_layer *layer, const cam_operands *on) {
    if (CAM_WITH_ANY_DEPTHWISE && !cam_is_usual_depthwise(layer))
        depthwise(layer, on, false);
    else
        depthwise(layer, on, true);
}

#endif
