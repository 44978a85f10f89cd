#include "avx2.h"
#ifdef CAM_HAS_AVX2

enum { GROUP = 16 }; /* outputs that are summed together, in two vectors */

typedef struct {
    int16_t *weights;     /* dense: (group, pair of taps, output, 2); depthwise: (tap, channel) */
    int32_t *gain, *bias; /* for each output */
} unpacked;

CAM_AVX2_INLINE void activate(const cam_layer *layer, const unpacked *own, uint32_t first,
                              __m256i sums, const int16_t *skip, int16_t *out) {
    __m256i y = multiply(clip(sums, -CAM_SUM_LIMIT, CAM_SUM_LIMIT - 1), load(own->gain + first));
    y = round_shift(add(y, load(own->bias + first)), layer->shift);
    if (skip) y = add(y, load_widened(skip + first));
    store_narrowed(out + first, layer->relu ? clip(y, 0, 255) : clip(y, -128, 127));
}

CAM_AVX2_INLINE void apply_dense(const cam_layer *layer, const unpacked *own, const int16_t *taps,
                                 const int16_t *skip, int16_t *out) {
    const int16_t *weights = own->weights;
    uint32_t count = (uint32_t)layer->kernel * layer->inputs;
    for (uint32_t first = 0; first < layer->outputs; first += GROUP) {
        __m256i low = all(0), high = all(0);
        for (uint32_t i = 0; i < count; i += 2, weights += 2 * GROUP) {
            __m256i pair = all((int32_t)cam_load32((const uint8_t *)(taps + i)));
            low = add(low, _mm256_madd_epi16(pair, load(weights)));
            high = add(high, _mm256_madd_epi16(pair, load(weights + GROUP)));
        }
        activate(layer, own, first, low, skip, out);
        activate(layer, own, first + 8, high, skip, out);
    }
}

/* A weight within 128 times an input within 255 fits 16 bits. */
CAM_AVX2_INLINE void apply_depthwise(const cam_layer *layer, const unpacked *own,
                                     const int16_t *taps, const int16_t *skip, int16_t *out) {
    uint32_t count = cam_weight_count(layer);
    for (uint32_t first = 0; first < layer->outputs; first += 8) {
        __m256i sums = all(0);
        for (uint32_t i = first; i < count; i += layer->inputs) {
            __m128i x = _mm_loadu_si128((const void *)(taps + i));
            __m128i weights = _mm_loadu_si128((const void *)(own->weights + i));
            sums = add(sums, _mm256_cvtepi16_epi32(_mm_mullo_epi16(x, weights)));
        }
        activate(layer, own, first, sums, skip, out);
    }
}

CAM_AVX2 static void apply(const cam_encoder *self, const cam_layer *layer, const int16_t *taps,
                           const int16_t *skip, int16_t *out) {
    const unpacked *own = (const unpacked *)self->apply_tables + (layer - self->layers);
    if (layer->depthwise)
        apply_depthwise(layer, own, taps, skip, out);
    else
        apply_dense(layer, own, taps, skip, out);
}

static unpacked unpack(const cam_layer *layer, cam_arena *arena) {
    uint32_t count = (uint32_t)layer->kernel * layer->inputs, even = round_up(count, 2);
    uint32_t outputs = round_up(layer->outputs, GROUP);
    unpacked own;
    own.weights = CAM_TAKE_VECTORS(arena, layer->depthwise ? count + 8 : outputs * even, int16_t);
    own.gain = CAM_TAKE_VECTORS(arena, outputs, int32_t);
    own.bias = CAM_TAKE_VECTORS(arena, outputs, int32_t);
    if (!arena->base) return own;

    cam_codes codes = {layer->weights, layer->bits};
    for (uint32_t i = 0; i < cam_weight_count(layer); i++) {
        uint32_t output = i / count, tap = i % count;
        uint32_t place =
            (output / GROUP * even + tap / 2 * 2) * GROUP + output % GROUP * 2 + tap % 2;
        own.weights[layer->depthwise ? i : place] =
            (int16_t)((int32_t)cam_code(&codes, i) - (1 << (layer->bits - 1)));
    }
    const uint8_t *gains = cam_layer_gains(layer);
    for (uint32_t i = 0; i < layer->outputs; i++) {
        own.gain[i] = gains[layer->depthwise ? 0 : i];
        if (!layer->depthwise)
            own.bias[i] = (gains[layer->outputs + i] - 128) * ((int32_t)1 << layer->bias_shift);
    }
    return own;
}

void cam_avx2_encoder(cam_encoder *self, cam_arena *arena) {
    unpacked *layers = CAM_TAKE(arena, self->count, unpacked);
    for (int i = 0; i < self->count; i++) {
        unpacked own = unpack(self->layers + i, arena);
        if (layers) layers[i] = own;
    }
    if (!layers) return;
    self->apply = apply;
    self->apply_tables = layers;
}

#endif
