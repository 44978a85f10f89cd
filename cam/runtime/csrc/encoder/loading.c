/* Reads the encoder's section. */
#include "encoder/encoder.h"
#include "kernels/columns.h"

enum { MAX_LAYERS = 63, MIN_SHIFT = 2, MAX_SHIFT = 22, MAX_STRIDE = 64 };
enum { SLACK = 16 };     /* a vector kernel may read or write this far past a row */
enum { IN_COLUMNS = 9 }; /* in the field `bits`: 4 bits, stored by column */

static bool is_tiled(const cam_layer *layer) {
    if (layer->inputs % 4 || layer->outputs % 4) return false;
    if (layer->depthwise) return layer->kernel == CAM_TILED_KERNEL;
    return layer->kernel == 1 && layer->bits == 4 && layer->inputs <= CAM_TILED_INPUTS;
}

CAM_HELPER bool suits_columns(const cam_layer *layer) {
    return !layer->depthwise && layer->kernel == 1 && !(layer->inputs % 4 || layer->outputs % 8);
}

/* `layer` holds the one before, and is replaced. */
CAM_COLD CAM_APART static void read_shape(cam_reader *reader, cam_layer *layer) {
    static const cam_field fields[] = {
        {1, 0, 1},                 /* depthwise */
        {1, 0, 1},                 /* relu */
        {1, 0, 1},                 /* residual */
        {4, 2, IN_COLUMNS},        /* bits */
        {10, 1, 1023},             /* outputs, the only one that needs more than a byte */
        {5, 1, CAM_MAX_KERNEL},    /* kernel */
        {3, 1, 7},                 /* stride */
        {6, 1, 63},                /* dilation */
        {5, 0, 31},                /* lookahead */
        {5, MIN_SHIFT, MAX_SHIFT}, /* shift */
        {5, 0, MAX_SHIFT},         /* bias_shift */
    };
    /* A residual is the centre tap of the depthwise layer before. */
    int centre_size = layer->depthwise && layer->stride == 1 ? layer->inputs : 0;
    int centre_zero = layer->input_zero;
    layer->inputs = layer->outputs, layer->input_zero = cam_output_zero(layer);
    uint8_t *bytes = (uint8_t *)layer;
    for (const cam_field *own = fields; own < fields + sizeof fields / sizeof *fields; own++) {
        uint32_t value = libcam_read_field(reader, own->bits, own->least, own->most);
        if (own->bits > 8)
            layer->outputs = (uint16_t)value;
        else
            *bytes++ = (uint8_t)value;
    }
    layer->lift = (int16_t)(cam_output_zero(layer) - layer->residual * centre_zero);
    layer->order = is_tiled(layer) ? CAM_IN_TILES : CAM_IN_ROWS;
    if (layer->bits == IN_COLUMNS) {
        layer->bits = 4, layer->order = CAM_IN_COLUMNS;
        if (CAM_WITH_COLUMNS) cam_require(reader, suits_columns(layer));
    }
    cam_require(reader, layer->lookahead < layer->kernel);
    if (layer->depthwise) cam_require(reader, layer->outputs == layer->inputs && !layer->residual);
    if (layer->residual)
        cam_require(reader, layer->kernel * layer->stride == 1 && layer->outputs == centre_size);
}

/* The arrays of a dense layer in tiles or columns are whole words long. They come from the
 * section's end, where they are aligned at no cost in bytes. */
CAM_COLD CAM_APART static void read_arrays(cam_reader *reader, cam_layer *layer) {
    uint32_t weights = cam_weight_count(layer), others = layer->depthwise ? 1 : 2u * layer->outputs;
    if (layer->order != CAM_IN_ROWS && !layer->depthwise) {
        uint32_t bits = 4 * weights + 8 * others;
        cam_require(reader, reader->end_bit % 32 == 0 && reader->bit + bits <= reader->end_bit);
        if (!reader->failed) reader->end_bit -= bits;
        layer->weights = reader->end_bit / 8;
    } else {
        cam_require(reader, weights <= (uint32_t)1 << 24);
        layer->weights = (reader->bit + 7) / 8;
        libcam_read_codes(reader, (weights * layer->bits + 7) / 8 + others, 8, 255);
    }
}

CAM_INLINE void note_methods(const cam_layer *layer, cam_reader *reader, cam_arena *arena) {
    if (layer->order == CAM_IN_ROWS) {
        cam_uses(reader, arena, CAM_WITH_PLAIN_LAYERS, true);
    } else if (layer->order == CAM_IN_COLUMNS) {
        cam_uses(reader, arena, CAM_WITH_COLUMNS, true);
    } else if (layer->depthwise) {
        cam_uses(reader, arena, CAM_WITH_ANY_DEPTHWISE, layer->bits != CAM_USUAL_DEPTHWISE_BITS);
    } else {
        cam_uses(reader, arena, CAM_WITH_TILED_DENSE, true);
        cam_uses(reader, arena, CAM_WITH_WIDE_LAYERS, layer->inputs > CAM_NARROW_INPUTS);
    }
}

CAM_COLD static void read_layers(cam_encoder *self, cam_reader *reader, cam_arena *arena) {
    cam_layer layer = {.outputs = self->size};
    int32_t widest = self->size, work = 0, stride = 1;
    self->section = reader->bytes;
    self->count = (uint8_t)libcam_read_field(reader, 8, 1, MAX_LAYERS);
    self->layers = CAM_TAKE(arena, self->count, cam_layer);
    uint32_t ring = self->count * (uint32_t)sizeof layer;
    for (int i = 0; i < self->count; i++) {
        read_shape(reader, &layer);
        read_arrays(reader, &layer);
        if (reader->failed) return;
        note_methods(&layer, reader, arena);
        uint32_t ring_bytes = cam_ring_rows(&layer) * cam_row_bytes(layer.inputs);
        CAM_TAKE(arena, ring_bytes, uint8_t);
        layer.ring = ring, ring += ring_bytes;
        if (arena->base) self->layers[i] = layer;
        widest = cam_max(widest, layer.outputs);
        work = cam_max(work, (int32_t)cam_layer_work(&layer));
        if (CAM_WITH_COLUMNS && layer.order == CAM_IN_COLUMNS)
            work = cam_max(work, (int32_t)cam_column_work(&layer));
        self->lookahead += (uint32_t)(layer.lookahead * layer.dilation * stride);
        stride *= layer.stride;
        cam_require(reader, stride <= MAX_STRIDE);
    }
    self->size = layer.outputs;
    self->stride = (uint8_t)stride;
    self->row_room = (uint16_t)(cam_row_bytes((uint32_t)widest) + SLACK);
    self->work = self->row_room / 2u + (uint32_t)work + SLACK / 2;
}

CAM_COLD void libcam_encoder_open(cam_encoder *self, cam_reader *reader, uint32_t inputs,
                                  cam_arena *arena) {
    self->size = (uint16_t)inputs;
    self->stride = 1;
    if (reader) cam_uses(reader, arena, CAM_WITH_ENCODER, true);
    if (CAM_WITH_ENCODER && reader) read_layers(self, reader, arena);
    self->widest = (uint16_t)(cam_max((int32_t)inputs, self->size) + SLACK);
}
