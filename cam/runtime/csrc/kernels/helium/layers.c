/* The tiled layers on Helium's vectors. layers.h explains the tiles. */
#include "kernels/layers.h"
#if CAM_WITH_ENCODER && defined(CAM_HAS_HELIUM)

#include <arm_mve.h>

enum { BYTE_LANES = 16, MIDDLE_BYTES = 0x6666 /* of each word, as a predicate */ };

/* The inputs are padded with zeros to whole vectors, so bytes on both sides of a layer's tiles are
 * read: at most 16 before them and 8 after. Every blob has 20 before them and 12 after. */
enum { MAX_LEADING_ZEROS = 8 };

/* Stores four values as bytes. Saturating them into the top byte clips them at both ends. */
CAM_INLINE void store_clipped(uint8_t *out, int32x4_t y) {
    vstrbq_u32(out, vshrq_n_u32(vqshluq_n_s32(y, 24), 24));
}

/* A plain layer may have any number of outputs. Rows and scratch have room for a last vector. */
void libcam_activate(const cam_layer *layer, const cam_operands *on) {
    const uint8_t *gains = cam_layer_gains(layer, on->weights);
    const int8_t *biases = (const int8_t *)gains + layer->outputs;
    const int32_t *sums = on->work;
    int32_t shift = layer->shift, offset = cam_layer_offset(layer);
    int32_t unit = (int32_t)1 << layer->bias_shift;
    uint8_t *out = on->out;
    for (uint32_t left = (layer->outputs + 3u) / 4; left--;
         out += 4, gains += 4, biases += 4, sums += 4) {
        int32x4_t scaled = vmulq_s32(vld1q_s32(sums), vreinterpretq_s32_u32(vldrbq_u32(gains)));
        scaled = vaddq_n_s32(vmlaq_n_s32(scaled, vldrbq_s32(biases), unit), offset);
        int32x4_t residual = vreinterpretq_s32_u32(vldrbq_u32(out));
        store_clipped(out, vaddq_s32(vshlq_r_s32(scaled, -shift), residual));
    }
}

#if CAM_WITH_TILED_DENSE
typedef struct {
    int32_t start[4]; /* of the four sums, which takes out the weights' excess */
    const uint8_t *x;
    uint32_t vectors; /* of inputs */
    uint32_t overrun; /* bytes of tiles that met the padding */
} dense_plan;

/* clang-format off */
/* A load parts the tiles' low bytes from their high ones. Each byte holds two weights, and is
 * multiplied both whole and masked. Weights must have the inputs' `type`, so the top bit of the
 * bytes in `flipped` is turned over.
 *
 * r0 is the plan, r1 points at the tiles and r2 at the sums, and r3 is the sums' end. */
#define TILE_SUMS(type, flipped)                                                                   \
    CAM_SAVE                                                                                       \
    "vpush {d0-d9}\n"                                                                              \
    "vmov.i8 q3, #0x0F\n"                                                                          \
    "vmov.i8 q4, #0x80\n"                                                                          \
    "ldr r5, [r0, #24]\n"                                                                          \
"1:\n"                                                                                             \
    "ldm r0, {r4, r6, r8, r10, r11, lr}\n"                                                         \
"2:\n"                                                                                             \
    "vld20.8 {q0, q1}, [r1]\n"                                                                     \
    "vld21.8 {q0, q1}, [r1]!\n"                                                                    \
    "veor " flipped ", " flipped ", q4\n"                                                          \
    "vldrb.8 q2, [r11], #16\n"                                                                     \
    "vmlava." type " r6, q0, q2\n"                                                                 \
    "vand q0, q0, q3\n"                                                                            \
    "vmlava." type " r10, q1, q2\n"                                                                \
    "vand q1, q1, q3\n"                                                                            \
    "vmlava." type " r4, q0, q2\n"                                                                 \
    "vmlava." type " r8, q1, q2\n"                                                                 \
    "le lr, 2b\n"                                                                                  \
    "subs r6, r4\n"                                                                                \
    "asrs r6, #4\n"                                                                                \
    "sub r10, r8\n"                                                                                \
    "asr r10, r10, #4\n"                                                                           \
    "stm r2!, {r4, r6, r8, r10}\n"                                                                 \
    "subs r1, r5\n"                                                                                \
    "cmp r2, r3\n"                                                                                 \
    "bne 1b\n"                                                                                     \
    "vpop {d0-d9}\n"                                                                               \
    CAM_RESTORE
/* clang-format on */

/* Copies the inputs less their zero, each four in the order 0, 2, 1, 3, and gives their sum. */
static int32_t arrange(const cam_layer *layer, const cam_word32 *row, cam_word32 *x) {
    uint32_t zeros = layer->input_zero * 0x01010101u, sum = 0;
    for (int32_t left = layer->inputs; left > 0; left -= BYTE_LANES, row += 4, x += 4) {
        mve_pred16_t inside = vctp8q((uint32_t)left);
        uint8x16_t bytes = vldrbq_z_u8((const uint8_t *)row, inside);
        sum = vaddvaq_u8(sum, bytes);
        uint32x4_t fours = veorq_u32(vreinterpretq_u32_u8(bytes), vdupq_n_u32(zeros));
        bytes = vreinterpretq_u8_u32(fours);
        bytes = vpselq_u8(vrev32q_u8(bytes), bytes, MIDDLE_BYTES);
        vstrbq_p_u8((uint8_t *)x, bytes, inside);
    }
    return (int32_t)sum - layer->input_zero * layer->inputs;
}

void libcam_tiled_dense(const cam_layer *layer, const cam_operands *on) {
    int32_t *sums_end = on->work + layer->outputs;
    uint8_t *x = (uint8_t *)sums_end;
    uint32_t vectors = (layer->inputs + BYTE_LANES - 1u) / BYTE_LANES;
    uint32_t padding = vectors * BYTE_LANES - layer->inputs;
    uint32_t leading = (uint32_t)cam_min((int32_t)padding, MAX_LEADING_ZEROS);
    vst1q_u8(x, vdupq_n_u8(0));
    vst1q_u8(x + (vectors - 1) * BYTE_LANES, vdupq_n_u8(0));
    int32_t excess = 8 * arrange(layer, (const void *)on->taps[0], (void *)(x + leading));
    /* The second and the fourth sum count their weights 16 times, and hold the sum before. */
    int32_t upper = layer->input_zero ? -excess : -17 * excess;
    dense_plan plan = {{-excess, upper, -excess, upper}, x, vectors, 2 * padding};
    const uint8_t *tiles = on->weights - 2 * leading;
    if (layer->input_zero)
        CAM_ASSEMBLY(TILE_SUMS("s8", "q0"), &plan, tiles, on->work, sums_end);
    else
        CAM_ASSEMBLY(TILE_SUMS("u8", "q1"), &plan, tiles, on->work, sums_end);
    libcam_activate(layer, on);
}
#endif

/* Widens four bytes and steps past them. Left to itself, GCC works out each address afresh. */
CAM_INLINE int32x4_t take_four(const uint8_t **row) {
    int32x4_t x;
    __asm__("vldrb.u32 %q0, [%1], #4" : "=w"(x), "+l"(*row) : : "memory");
    return x;
}

/* `raise` brings each of a word's four weights to the top of its lane. */
CAM_INLINE int32x4_t tap_products(uint32_t fields, int32x4_t raise, uint32_t bits,
                                  const uint8_t **row, int32_t zero) {
    int32x4_t weights = vmulq_n_s32(raise, (int32_t)fields);
    int32x4_t x = take_four(row);
    weights = bits == CAM_USUAL_DEPTHWISE_BITS ? vshrq_n_s32(weights, 32 - CAM_USUAL_DEPTHWISE_BITS)
                                               : vshlq_r_s32(weights, (int32_t)bits - 32);
    return vmulq_s32(weights, zero ? vsubq_n_s32(x, zero) : x);
}

CAM_INLINE void depthwise(const cam_layer *layer, const cam_operands *on, uint32_t bits,
                          int32_t zero) {
    int32_t gain = *cam_layer_gains(layer, on->weights), offset = cam_layer_offset(layer);
    int32_t shift = layer->shift;
    int32x4_t places = vreinterpretq_s32_u32(vmulq_n_u32(vidupq_n_u32(1, 1), bits));
    int32x4_t raise = vshlq_s32(vdupq_n_s32(1), vsubq_s32(vdupq_n_s32(32), places));
    const uint8_t *weights = on->weights, *taps[CAM_TILED_KERNEL];
    uint8_t *out = on->out;
    for (int tap = 0; tap < CAM_TILED_KERNEL; tap++) taps[tap] = on->taps[tap];
    for (uint32_t left = layer->inputs / 4u, bit = 0; left--; out += 4) {
        int32x4_t sums = vdupq_n_s32(0);
#pragma GCC unroll 5
        for (int tap = 0; tap < CAM_TILED_KERNEL; tap++) {
            uint32_t fields = *(const cam_unaligned32 *)weights >> bit;
            int32x4_t products = tap_products(fields, raise, bits, taps + tap, zero);
            sums = tap ? vaddq_s32(sums, products) : products;
            weights += (bit + 4 * bits) / 8;
            bit = bits % 2 ? bit ^ 4 : 0;
        }
        int32x4_t y = vshlq_r_s32(vaddq_n_s32(vmulq_n_s32(sums, gain), offset), -shift);
        store_clipped(out, y);
    }
}

/* The usual layers get loops of their own. */
void libcam_tiled_depthwise(const cam_layer *layer, const cam_operands *on) {
    if (CAM_WITH_ANY_DEPTHWISE && layer->bits != CAM_USUAL_DEPTHWISE_BITS)
        depthwise(layer, on, layer->bits, layer->input_zero);
    else if (layer->input_zero)
        depthwise(layer, on, CAM_USUAL_DEPTHWISE_BITS, CAM_SIGNED_ZERO);
    else
        depthwise(layer, on, CAM_USUAL_DEPTHWISE_BITS, 0);
}

#endif
