#include "encoder.h"

#include <string.h>

#include "fixed.h"

enum { MAX_LAYERS = 63, MAX_SHIFT = 22, MAX_STRIDE = 64 };
enum { VECTOR_SLACK = 16 }; /* a vector kernel may read or write this far past a vector */

/* The sums below have at most 31 * 1023 products of 255 and 255: under 2^31. */
static int32_t dot_8_bits(const uint8_t *codes, const int16_t *x, uint32_t count) {
    int32_t sum = 0;
    for (uint32_t i = 0; i < count; i++) sum += codes[i] * x[i];
    return sum;
}

static int32_t dot_4_bits(const uint8_t *codes, const int16_t *x, uint32_t count) {
    int32_t sum = 0;
    for (uint32_t i = 0; i < count / 2; i++)
        sum += (codes[i] & 15) * x[2 * i] + (codes[i] >> 4) * x[2 * i + 1];
    return sum;
}

/* Of one output's weight codes with the taps. */
static int32_t dot(const cam_layer *layer, uint32_t output, const int16_t *x, uint32_t count) {
    uint32_t first = output * count;
    if (layer->bits == 8) return dot_8_bits(layer->weights + first, x, count);
    if (layer->bits == 4 && count % 2 == 0) return dot_4_bits(layer->weights + first / 2, x, count);
    cam_codes codes = {layer->weights, layer->bits};
    int32_t sum = 0;
    for (uint32_t i = 0; i < count; i++) sum += (int32_t)cam_code(&codes, first + i) * x[i];
    return sum;
}

/* 2^22 * 255 + 127 * 2^22 + 2^21 is under 2^31. */
static int16_t activate(const cam_layer *layer, int32_t sum, int32_t gain, int32_t bias,
                        int32_t skip) {
    int32_t scaled = cam_clip(sum, -CAM_SUM_LIMIT, CAM_SUM_LIMIT - 1) * gain + bias;
    int32_t y = cam_round_shift(scaled, layer->shift) + skip;
    return (int16_t)(layer->relu ? cam_clip(y, 0, 255) : cam_clip(y, -128, 127));
}

static void apply_dense(const cam_layer *layer, const int16_t *taps, const int16_t *skip,
                        int16_t *out) {
    const uint8_t *gains = cam_layer_gains(layer), *biases = gains + layer->outputs;
    uint32_t count = (uint32_t)layer->kernel * layer->inputs;
    int32_t offset = 0; /* what the codes' excess over the weights adds to every sum */
    for (uint32_t i = 0; i < count; i++) offset += taps[i];
    offset *= 1 << (layer->bits - 1);
    for (uint32_t i = 0; i < layer->outputs; i++) {
        int32_t bias = (biases[i] - 128) * ((int32_t)1 << layer->bias_shift);
        int32_t sum = dot(layer, i, taps, count) - offset;
        out[i] = activate(layer, sum, gains[i], bias, skip ? skip[i] : 0);
    }
}

static void apply_depthwise(const cam_layer *layer, const int16_t *taps, const int16_t *skip,
                            int16_t *out) {
    cam_codes codes = {layer->weights, layer->bits};
    int32_t gain = *cam_layer_gains(layer), excess = 1 << (layer->bits - 1);
    uint32_t count = cam_weight_count(layer);
    for (uint32_t channel = 0; channel < layer->inputs; channel++) {
        int32_t sum = 0;
        for (uint32_t i = channel; i < count; i += layer->inputs)
            sum += ((int32_t)cam_code(&codes, i) - excess) * taps[i];
        out[channel] = activate(layer, sum, gain, 0, skip ? skip[channel] : 0);
    }
}

static void apply(const cam_encoder *self, const cam_layer *layer, const int16_t *taps,
                  const int16_t *skip, int16_t *out) {
    (void)self;
    (layer->depthwise ? apply_depthwise : apply_dense)(layer, taps, skip, out);
}

static void gather_taps(const cam_layer *layer, const int16_t *x, int16_t *restrict taps) {
    int inputs = layer->inputs, zero = layer->zero;
    for (int tap = 1, place = layer->oldest; tap < layer->kernel; tap++, taps += inputs) {
        const uint8_t *restrict row = layer->rows + place * inputs;
        for (int i = 0; i < inputs; i++) taps[i] = (int16_t)(row[i] - zero);
        place += layer->dilation;
        if (place >= layer->span) place -= layer->span;
    }
    memcpy(taps, x, sizeof *x * (size_t)inputs);
}

/* Takes a row of inputs. Where an output is due, gathers its taps and gives true. */
static bool take_row(cam_layer *layer, const int16_t *restrict x, int16_t *taps) {
    bool due = !layer->wait;
    if (due) gather_taps(layer, x, taps);
    layer->wait = (uint16_t)((due ? layer->stride : layer->wait) - 1);
    if (layer->span) {
        int inputs = layer->inputs, zero = layer->zero;
        uint8_t *restrict row = layer->rows + layer->oldest * inputs;
        for (int i = 0; i < inputs; i++) row[i] = (uint8_t)(x[i] + zero);
        if (++layer->oldest == layer->span) layer->oldest = 0;
    }
    return due;
}

/* Layers gather their taps in two buffers by turns, so a residual finds its input in the other. */
static bool run_from(cam_encoder *self, int first, int32_t *work, int16_t *x) {
    int16_t *taps = (int16_t *)work, *other = taps + self->tap_room;
    const int16_t *centre = NULL;
    for (cam_layer *layer = self->layers + first; layer < self->layers + self->count; layer++) {
        if (!take_row(layer, x, taps)) return false;
        self->apply(self, layer, taps, layer->residual ? centre : NULL, x);
        centre = taps + (layer->kernel - 1 - layer->lookahead) * layer->inputs;
        int16_t *used = taps;
        taps = other, other = used;
    }
    for (int i = 0; i < self->size; i++) x[i] = (int16_t)(x[i] * 32);
    return true;
}

bool cam_encoder_step(cam_encoder *self, int32_t *work, int16_t *x_q10) {
    if (!self->count) return true;
    for (int i = 0; i < self->layers[0].inputs; i++)
        x_q10[i] = (int16_t)cam_clip(cam_round_shift(x_q10[i], 5), -128, 127);
    return run_from(self, 0, work, x_q10);
}

bool cam_encoder_flush(cam_encoder *self, int32_t *work, int16_t *x_q10) {
    for (int i = 0; i < self->count; i++) {
        cam_layer *layer = self->layers + i;
        while (layer->padding) {
            layer->padding--;
            memset(x_q10, 0, layer->inputs * sizeof *x_q10);
            if (run_from(self, i, work, x_q10)) return true;
        }
    }
    return false;
}

void cam_encoder_reset(cam_encoder *self) {
    for (int i = 0; i < self->count; i++) {
        cam_layer *layer = self->layers + i;
        layer->wait = layer->padding = (uint16_t)(layer->lookahead * layer->dilation);
        memset(layer->rows, layer->zero, (size_t)layer->span * layer->inputs);
    }
}

uint32_t cam_encoder_work(const cam_encoder *self) { return self->tap_room; }

static cam_layer read_layer(cam_reader *reader, const cam_layer *before, cam_arena *arena) {
    cam_layer layer = {.inputs = before->outputs, .zero = before->relu ? 0 : 128};
    layer.depthwise = cam_read_flag(reader, 1);
    layer.relu = cam_read_flag(reader, 1);
    layer.residual = cam_read_flag(reader, 1);
    layer.bits = (uint8_t)cam_read_field(reader, 4, 2, 8);
    layer.outputs = (uint16_t)cam_read_field(reader, 10, 1, 1023);
    layer.kernel = (uint8_t)cam_read_field(reader, 5, 1, 31);
    layer.stride = (uint8_t)cam_read_field(reader, 3, 1, 7);
    layer.dilation = (uint8_t)cam_read_field(reader, 6, 1, 63);
    layer.lookahead = (uint8_t)cam_read_field(reader, 5, 0, layer.kernel - 1u);
    layer.shift = (uint8_t)cam_read_field(reader, 5, 0, MAX_SHIFT);
    layer.bias_shift = (uint8_t)cam_read_field(reader, 5, 0, MAX_SHIFT);
    cam_require(reader, !layer.depthwise || layer.outputs == layer.inputs);
    cam_require(reader,
                !layer.residual || (layer.kernel == 1 && layer.stride == 1 && before->depthwise &&
                                    before->stride == 1 && layer.outputs == before->inputs));
    layer.weights = cam_read_codes(reader, cam_weight_count(&layer), layer.bits, 255).bytes;
    cam_read_codes(reader, layer.depthwise ? 1 : 2u * layer.outputs, 8, 255);
    layer.span = (uint16_t)((layer.kernel - 1) * layer.dilation);
    layer.rows = CAM_TAKE(arena, (uint32_t)layer.span * layer.inputs, uint8_t);
    return layer;
}

void cam_encoder_open(cam_encoder *self, cam_reader *reader, uint32_t inputs, cam_arena *arena) {
    cam_layer layer = {.outputs = (uint16_t)inputs};
    int32_t widest = (int32_t)inputs, taps = 0, stride = 1;
    if (reader) cam_uses(reader, arena, CAM_WITH_ENCODER, true);
    self->apply = apply;
    self->count = reader ? (uint8_t)cam_read_field(reader, 8, 1, MAX_LAYERS) : 0;
    self->layers = CAM_TAKE(arena, self->count, cam_layer);
    for (int i = 0; i < self->count && !reader->failed; i++) {
        layer = read_layer(reader, &layer, arena);
        if (arena->base) self->layers[i] = layer;
        widest = cam_max(widest, layer.outputs);
        taps = cam_max(taps, layer.kernel * layer.inputs);
        self->lookahead += (uint32_t)(layer.lookahead * layer.dilation * stride);
        stride *= layer.stride;
        cam_require(reader, stride <= MAX_STRIDE);
    }
    self->size = layer.outputs;
    self->widest = (uint16_t)(widest + VECTOR_SLACK);
    self->tap_room = (uint32_t)taps + VECTOR_SLACK;
    self->stride = (uint8_t)stride;
}
