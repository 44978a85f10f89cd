/* Dense layers on DSP instructions. layers.h explains the tiles. Over half of all instructions are
 * spent here, and the loop needs every register, so it is written in assembly. */
#include "kernels/columns.h"
#if CAM_WITH_ENCODER && defined(CAM_HAS_DSP)

#if CAM_WITH_TILED_DENSE && !defined(CAM_HAS_HELIUM)
/* The assembly copies this to the stack, and loads each part with one instruction. */
typedef struct {
    /* For finishing four outputs: */
    const uint8_t *gains, *biases;
    uint8_t *out, *out_end;
    int32_t bias_unit, offset;
    uint32_t shift_factor; /* a product's top word is then the shifted value */
    uint32_t overrun;      /* bytes of the next tiles that were read, to meet inputs of zero */
    /* For starting on them: */
    cam_tile_sums start;
    const void *x;
    uint32_t entry; /* bytes of the unrolled loop that its first round skips */
    const void *x_end;
} dense_plan;

/* clang-format off */
/* r0 to r2 are the sums, r3 points at the inputs and r12 at the tiles. */
#define TWO_INPUTS(tiles, x)                                                                       \
    "smlad r0, " tiles ", " x ", r0\n"                                                             \
    "and lr, " tiles ", #0x00F000F0\n"                                                             \
    "smlad r1, lr, " x ", r1\n"                                                                    \
    "and lr, " tiles ", #0x0F0F0F0F\n"                                                             \
    "rev16 lr, lr\n"                                                                               \
    "smlad r2, lr, " x ", r2\n"

#define EIGHT_INPUTS                                                                               \
    "ldm.n r3!, {r4-r7}\n"                                                                         \
    "ldm r12!, {r8-r11}\n"                                                                         \
    TWO_INPUTS("r8", "r4") TWO_INPUTS("r9", "r5") TWO_INPUTS("r10", "r6") TWO_INPUTS("r11", "r7")

enum { EIGHT_INPUTS_CODE_BYTES = 2 + 4 + 4 * 6 * 4 };

/* Wide layers repay the code of a longer round. */
#if CAM_WITH_WIDE_LAYERS
enum { EIGHTS_A_ROUND = 6 };
#define ROUND EIGHT_INPUTS EIGHT_INPUTS EIGHT_INPUTS EIGHT_INPUTS EIGHT_INPUTS EIGHT_INPUTS
#else
enum { EIGHTS_A_ROUND = 1 };
#define ROUND EIGHT_INPUTS
#endif

/* As cam_part_tiles. It leaves s0 in r0, s1 in r1, s2 in r2 and s3 in r3. */
#define PART_SUMS                                                                                  \
    "subs r0, r1\n"                                                                                \
    "sub r0, r0, r2, lsl #8\n"                                                                     \
    "sub r3, r0, r2, asr #8\n"                                                                     \
    "asrs r3, #12\n"                                                                               \
    "sub r0, r0, r3, lsl #12\n"                                                                    \
    "sub r0, #2048\n"                                                                              \
    "asrs r1, #4\n"                                                                                \
    "sub r2, r2, r0, lsl #8\n"                                                                     \
    "add r3, r3, r0, lsl #4\n"                                                                     \
    "sbfx r3, r3, #0, #20\n"

/* r4 to r10 are the plan's first fields. */
#define ACTIVATE(sum)                                                                              \
    "ldrsb lr, [r5], #1\n"                                                                         \
    "mla lr, lr, r8, r9\n"                                                                         \
    "ldrb r11, [r4], #1\n"                                                                         \
    "mla " sum ", " sum ", r11, lr\n"                                                              \
    "ldrb lr, [r6]\n"                                                                              \
    "smmla " sum ", " sum ", r10, lr\n"                                                            \
    "usat " sum ", #8, " sum "\n"                                                                  \
    "strb " sum ", [r6], #1\n"

/* r0 is the plan, r1 its part for starting, and r2 the tiles. */
#define LAYER                                                                                      \
    CAM_SAVE                                                                                       \
    "mov r12, r2\n"                                                                                \
    "ldm r1, {r1-r6}\n"                                                                            \
    "adr.w r7, 2f\n"                                                                               \
    "add r5, r7\n"                                                                                 \
    "orr r5, #1\n"                                                                                 \
    "push {r1-r6}\n"                                                                               \
    "ldm r0, {r0-r7}\n"                                                                            \
    "push {r0-r7}\n"                                                                               \
"1:\n" /* four outputs */                                                                          \
    "add r4, sp, #32\n"                                                                            \
    "ldm r4, {r0-r3, pc}\n"                                                                        \
    ".p2align 2\n" /* clang resolves adr as if the section were aligned to a word */               \
"2:\n"                                                                                             \
    ROUND                                                                                          \
    "ldr r4, [sp, #52]\n"                                                                          \
    "cmp r3, r4\n"                                                                                 \
    "bne 2b\n"                                                                                     \
    PART_SUMS                                                                                      \
    "ldm sp, {r4-r11}\n"                                                                           \
    "sub r12, r11\n"                                                                               \
    ACTIVATE("r0") ACTIVATE("r1") ACTIVATE("r2") ACTIVATE("r3")                                    \
    "stm sp, {r4-r6}\n"                                                                            \
    "cmp r6, r7\n"                                                                                 \
    "bne 1b\n"                                                                                     \
    "add sp, #56\n"                                                                                \
    CAM_RESTORE
/* clang-format on */

/* Widens the inputs to 16 bits, each four in the order 0, 2, 1, 3, and gives their sum.
 * Four zeros follow them. */
CAM_INLINE int32_t widen(const cam_layer *layer, const cam_word32 *row, cam_word32 *x) {
    uint32_t less_zero = cam_less_zero(layer);
    int32_t sum = -layer->input_zero * layer->inputs;
    const cam_word32 *end = row + layer->inputs / 4;
    do {
        uint32_t four = *row++;
        cam_put_two(&x, (cam_two_words){cam_add_even_bytes(less_zero, four),
                                        cam_add_odd_bytes(less_zero, four)});
        sum = cam_usada8(four, 0, sum);
    } while (row != end);
    x[0] = x[1] = 0;
    return sum;
}

CAM_COLD void libcam_tiled_dense(const cam_layer *layer, const cam_operands *on) {
    cam_word32 *x = (cam_word32 *)on->work;
    uint32_t inputs = layer->inputs, eights = (inputs + 7) / 8;
    const uint8_t *gains = on->weights + inputs / 2 * layer->outputs;
    dense_plan plan;
    plan.gains = gains;
    plan.biases = gains + layer->outputs;
    plan.out = on->out;
    plan.out_end = on->out + layer->outputs;
    plan.bias_unit = (int32_t)1 << layer->bias_shift;
    plan.offset = cam_layer_offset(layer);
    plan.shift_factor = (uint32_t)1 << (32 - layer->shift);
    plan.overrun = inputs % 8 * 2;
    plan.x = x;
    plan.entry = (EIGHTS_A_ROUND - 1 - (eights - 1) % EIGHTS_A_ROUND) * EIGHT_INPUTS_CODE_BYTES;
    plan.x_end = x + 4 * eights;
    plan.start = cam_start_tiles(widen(layer, (const void *)on->taps[0], x));
    CAM_ASSEMBLY(LAYER, &plan, &plan.start, on->weights, 0);
}
#endif

#if CAM_WITH_COLUMNS && !defined(CAM_HAS_HELIUM)
/* clang-format off */
/* r2 to r7 are a cam_activation, but r7 is a factor whose product's top word is the shifted value. */
#define ACTIVATE_HALF(half, pair, place)                                                           \
    "ldrsb lr, [r3, #" #place "]\n"                                                                \
    "mla lr, lr, r5, r6\n"                                                                         \
    "ldrb r12, [r2, #" #place "]\n"                                                                \
    "smla" half "b r12, " pair ", r12, lr\n"                                                       \
    "ldrb lr, [r4, #" #place "]\n"                                                                 \
    "smmla r12, r12, r7, lr\n"                                                                     \
    "usat r12, #8, r12\n"                                                                          \
    "strb r12, [r4, #" #place "]\n"

#define ACTIVATE_PAIR(pair, low, high)                                                             \
    "eor " pair ", " pair ", #0x8000\n" ACTIVATE_HALF("b", pair, low) ACTIVATE_HALF("t", pair, high)

/* r0 points at the lanes and r1 at their end, r2 at the activation; r3 is the factor. */
#define ACTIVATE_LANES                                                                             \
    CAM_SAVE                                                                                       \
    "mov r7, r3\n"                                                                                 \
    "ldm r2, {r2-r6}\n"                                                                            \
"1:  ldm r0!, {r8-r11}\n"                                                                          \
    "sub r8, r8, r9, lsl #4\n"                                                                     \
    "sub r8, r8, r10, lsl #8\n"                                                                    \
    "sub r9, r9, r11, lsl #8\n"                                                                    \
    ACTIVATE_PAIR("r8", 0, 4) ACTIVATE_PAIR("r9", 1, 5)                                            \
    ACTIVATE_PAIR("r10", 2, 6) ACTIVATE_PAIR("r11", 3, 7)                                          \
    "adds r2, #8\n adds r3, #8\n adds r4, #8\n"                                                    \
    "cmp r0, r1\n"                                                                                 \
    "bne 1b\n"                                                                                     \
    CAM_RESTORE
/* clang-format on */

void libcam_activate_lanes(const cam_activation *by, const cam_lanes *lanes, uint32_t words) {
    CAM_ASSEMBLY(ACTIVATE_LANES, lanes, lanes + words, by, (uint32_t)1 << (32 - by->shift));
}
#endif

#if CAM_WITH_PLAIN_LAYERS
/* Shifted to the top of a half word, a weight needs no sign extension, and counts 4096 times. */
CAM_DSP_INLINE int64_t add_two_nibbles(int64_t sum, uint32_t shifted, uint32_t x) {
    __asm__("smlald %Q0, %R0, %1, %2" : "+r"(sum) : "r"(shifted & 0xF000F000), "r"(x));
    return sum;
}

int32_t libcam_dot_of_nibbles(const uint8_t *weights, const int16_t *x, uint32_t count) {
    const cam_word32 *pairs = (const cam_word32 *)x, *end = pairs + count / 2;
    const cam_unaligned32 *eights = (const cam_unaligned32 *)weights;
    int64_t sum = 0;
    do {
        uint32_t eight = *eights++;
        cam_two_words two = cam_take_two(&pairs);
        sum = add_two_nibbles(add_two_nibbles(sum, eight << 12, two.first), eight << 8, two.second);
        two = cam_take_two(&pairs);
        sum = add_two_nibbles(add_two_nibbles(sum, eight << 4, two.first), eight, two.second);
    } while (pairs != end);
    return (int32_t)(sum >> 12);
}
#endif

#endif
