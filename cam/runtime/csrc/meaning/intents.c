/* Reading and checking the intents section. */
#include "meaning/meaning.h"

#if CAM_WITH_MEANING

#include "base/fixed.h"

#define MAX_NODES ((uint32_t)1 << 20)
#define MAX_PARTS ((uint32_t)1 << 22)
enum { KIND_BITS = 4, DECIMALS_BITS = 3 };

/* Codes of the width that `most` needs, whose values libcam_meanings_check looks at. */
CAM_COLD static cam_codes unchecked_codes(cam_reader *reader, uint32_t count, uint32_t most) {
    return libcam_read_codes(reader, count, (uint32_t)cam_bit_length(most), UINT32_MAX);
}

CAM_COLD void libcam_meanings_open(cam_meanings *self, cam_reader *reader, uint32_t words) {
    self->words = words;
    self->intents = libcam_read_field(reader, 16, 0, UINT16_MAX);
    self->slots = libcam_read_field(reader, 16, 0, UINT16_MAX);
    uint32_t texts = libcam_read_field(reader, 16, 0, UINT16_MAX);
    self->constants = libcam_read_field(reader, 16, 0, UINT16_MAX);
    uint32_t nodes = self->nodes = libcam_read_field(reader, 24, 1, MAX_NODES);
    uint32_t parts = libcam_read_field(reader, 24, 0, MAX_PARTS);
    uint32_t argument_bits = libcam_read_field(reader, 8, 0, 16 + CAM_TYPE_BITS);
    self->halves = unchecked_codes(reader, 2 * self->constants, UINT16_MAX);
    self->decimals = libcam_read_codes(reader, self->slots, DECIMALS_BITS, UINT32_MAX);
    self->first_texts =
        libcam_read_codes(reader, self->slots + 1, (uint32_t)cam_bit_length(texts), texts);
    self->kinds = libcam_read_codes(reader, nodes, KIND_BITS, CAM_NODE_OPEN);
    self->arguments = libcam_read_codes(reader, nodes, argument_bits, UINT32_MAX);
    self->first_parts =
        libcam_read_codes(reader, nodes + 1, (uint32_t)cam_bit_length(parts), parts);
    self->links = unchecked_codes(reader, parts, words + nodes);
    self->strings = libcam_read_strings(reader, self->intents + self->slots + texts);
}

CAM_COLD static bool argument_is_valid(const cam_meanings *self, uint32_t kind, uint32_t argument) {
    switch (kind) {
    case CAM_NODE_INTENT: return argument < self->intents;
    case CAM_NODE_SLOT:
        return argument >> CAM_TYPE_BITS < self->slots &&
               argument % (1u << CAM_TYPE_BITS) <= CAM_SLOT_JSON;
    case CAM_NODE_ADD:
    case CAM_NODE_SCALE: return argument < self->constants;
    case CAM_NODE_DIGIT: return argument < 10;
    default: return !argument;
    }
}

/* A node's parts are words or earlier nodes, so the tree has no loop. */
CAM_COLD void libcam_meanings_check(const cam_meanings *self, cam_reader *reader) {
    for (uint32_t slot = 0; slot < self->slots && !reader->failed; slot++)
        cam_require(reader, libcam_code_slowly(&self->first_texts, slot) <=
                                libcam_code_slowly(&self->first_texts, slot + 1));
    for (uint32_t node = 0; node < self->nodes && !reader->failed; node++) {
        uint32_t kind = libcam_code_slowly(&self->kinds, node);
        uint32_t part = libcam_code_slowly(&self->first_parts, node);
        uint32_t end = libcam_code_slowly(&self->first_parts, node + 1);
        uint32_t limit = self->words + (kind == CAM_NODE_OPEN ? 0 : node);
        cam_require(reader, kind == CAM_NODE_OPEN ? part + 2 == end : part <= end);
        cam_require(reader,
                    argument_is_valid(self, kind, libcam_code_slowly(&self->arguments, node)));
        for (; part < end; part++)
            cam_require(reader, libcam_code_slowly(&self->links, part) < limit);
    }
}

#endif
