/* A layer by columns on Helium's vectors. These multiply so cheaply that the inputs are not sorted
 * into groups; only the zeros are left out. */
#include "kernels/columns.h"
#if CAM_WITH_COLUMNS && defined(CAM_HAS_HELIUM)

#include <arm_mve.h>

#include "kernels/rows.h"

enum { VECTOR_OUTPUTS = 32 };

typedef struct {
    uint32_t place; /* of the input's column, in bytes */
    int32_t value;
} term;

/* clang-format off */
/* A 16-bit lane holds four codes. q0 to q3 sum it times the input, shifted down by 0 to 3 codes.
 * r0 points at the terms, r1 at the first column, r2 is the number of terms, and r3 takes the sums. */
#define ADD_TERMS                                                                                  \
    "push {r4, lr}\n"                                                                              \
    "vpush {d0-d9}\n"                                                                              \
    "vmov.i16 q0, #0\n vmov.i16 q1, #0\n vmov.i16 q2, #0\n vmov.i16 q3, #0\n"                      \
    "dls lr, r2\n"                                                                                 \
"1:  ldrd r2, r4, [r0], #8\n"                                                                      \
    "add r2, r1\n"                                                                                 \
    "vldrh.u16 q4, [r2]\n"                                                                         \
    "vmla.u16 q0, q4, r4\n vshr.u16 q4, q4, #4\n"                                                  \
    "vmla.u16 q1, q4, r4\n vshr.u16 q4, q4, #4\n"                                                  \
    "vmla.u16 q2, q4, r4\n vshr.u16 q4, q4, #4\n"                                                  \
    "vmla.u16 q3, q4, r4\n"                                                                        \
    "le lr, 1b\n"                                                                                  \
    "movs r4, #16\n negs r4, r4\n" /* each sum less 16 times the next is that of one code */       \
    "vmla.u16 q0, q1, r4\n vmla.u16 q1, q2, r4\n vmla.u16 q2, q3, r4\n"                            \
    "vst40.16 {q0, q1, q2, q3}, [r3]\n vst41.16 {q0, q1, q2, q3}, [r3]\n"                          \
    "vst42.16 {q0, q1, q2, q3}, [r3]\n vst43.16 {q0, q1, q2, q3}, [r3]\n"                          \
    "vpop {d0-d9}\n"                                                                               \
    "pop {r4, lr}\n"
/* clang-format on */

/* The terms' magnitudes add up to at most CAM_MOST_MAGNITUDE, so the true sums fit 16 bits. */
static void add_terms(const cam_layer *layer, const cam_operands *on, const term *terms,
                      uint32_t count, int32_t input_sum) {
    int16_t lanes[VECTOR_OUTPUTS];
    for (uint32_t first = 0; first < layer->outputs; first += VECTOR_OUTPUTS) {
        CAM_ASSEMBLY(ADD_TERMS, terms, on->weights + first / 2, count, lanes);
        int32_t *sums = on->work + first;
        uint32_t outputs = (uint32_t)cam_min(VECTOR_OUTPUTS, (int32_t)(layer->outputs - first));
        for (uint32_t i = 0; i < outputs; i += 4) {
            int32x4_t own = vsubq_n_s32(vldrhq_s32(lanes + i), 8 * input_sum);
            own = vmovlbq_s16(vreinterpretq_s16_s32(own));
            vst1q_s32(sums + i, vaddq_s32(vld1q_s32(sums + i), own));
        }
    }
}

void libcam_column_dense(const cam_layer *layer, const cam_operands *on) {
    term *terms = (term *)(void *)(on->work + layer->outputs);
    const uint8_t *x = on->taps[0], *end = x + layer->inputs;
    uint32_t place = 0, stride = layer->outputs / 2u;
    int32_t zero = layer->input_zero;
    cam_clear_words((cam_word32 *)on->work, layer->outputs);
    while (x != end) {
        term *last = terms;
        int32_t allowed = CAM_MOST_MAGNITUDE - UINT8_MAX, sum = 0;
        for (; x != end; place += stride) {
            int32_t value = *x++ - zero;
            if (!value) continue;
            *last++ = (term){place, value};
            sum += value;
            if ((allowed -= cam_abs(value)) >= 0) continue;
            place += stride;
            break;
        }
        if (last != terms) add_terms(layer, on, terms, (uint32_t)(last - terms), sum);
    }
    libcam_activate(layer, on);
}

#endif
