/* Writing a section's bit fields: the inverse of base/container.h. Only rebuilding.c needs it. */
#ifndef CAM_WRITER_H
#define CAM_WRITER_H

#include "base/container.h"

#if CAM_WITH_NAMES

/* Fills RAM that is zeros. Once it is out of room, `bit` stays past `end_bit`. */
typedef struct {
    uint8_t *bytes;
    uint32_t bit, end_bit;
} writer;

/* An array that the writer has made room for. Each of its codes may be put once. */
typedef struct {
    uint32_t first_bit, bits;
} column;

/* At most 2^22 fields of 24 bits, from a start of at most 2^27 + 8. */
CAM_COLD static column take_bits(writer *self, uint32_t count, uint32_t bits) {
    column taken = {self->bit, bits};
    self->bit += count * bits;
    if (self->bit > self->end_bit) self->bit = self->end_bit + 1;
    return taken;
}

CAM_COLD static column take_column(writer *self, uint32_t count, uint32_t bits) {
    take_bits(self, (0 - self->bit) % 8, 1);
    return take_bits(self, count, bits);
}

CAM_COLD static void put_code(writer *self, column array, uint32_t index, uint32_t value) {
    uint32_t bit = array.first_bit + index * array.bits;
    for (uint32_t left = array.bits; left && bit < self->end_bit; left--, bit++, value >>= 1)
        self->bytes[bit >> 3] |= (uint8_t)((value & 1) << (bit & 7));
}

CAM_COLD static void put_field(writer *self, uint32_t bits, uint32_t value) {
    put_code(self, take_bits(self, 1, bits), 0, value);
}

CAM_COLD static void put_bytes(writer *self, const void *start, const void *end) {
    for (const uint8_t *byte = start; byte != end; byte++)
        put_code(self, take_column(self, 1, 8), 0, *byte);
}

/* Writes the grid of some levels, and makes room for this many codes. */
CAM_COLD static column put_grid(writer *self, const cam_levels *levels, uint32_t count) {
    put_field(self, 8, levels->codes.bits);
    put_field(self, 24, (uint32_t)(levels->low + (1 << 23)));
    put_field(self, 16, (uint32_t)levels->step);
    return take_column(self, count, levels->codes.bits);
}

/* `header` is a column of one 32-bit code, which was taken at the section's start. */
CAM_COLD static void end_section(writer *self, column header, char tag) {
    uint32_t length = (self->bit + 7 - header.first_bit) / 8 - 4;
    put_code(self, header, 0, length << 8 | (uint8_t)tag);
    take_column(self, (0 - length) % 4, 8);
}

#endif
#endif
