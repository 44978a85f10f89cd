#include "base/container.h"

#include <string.h>

enum { VERSION = 1 };
enum { HEADER_BYTES = 8 };
enum { CHECKSUM_BYTES = 4 };
#define MAX_BLOB_BYTES ((uint32_t)1 << 24)
#define MAX_ARRAY_LENGTH ((uint32_t)1 << 24)

CAM_APART uint32_t libcam_code_slowly(const cam_codes *codes, uint32_t index) {
    return cam_code(codes, index);
}

int32_t libcam_level_slowly(const cam_levels *levels, uint32_t index) {
    return levels->low + (int32_t)libcam_code_slowly(&levels->codes, index) * levels->step;
}

CAM_INLINE uint32_t shift_out_byte(uint32_t crc) {
    const uint32_t polynomial = 0xEDB88320;
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (polynomial & (0 - (crc & 1)));
    return crc;
}

CAM_COLD uint32_t libcam_crc32(const uint8_t *bytes, size_t count) {
    uint32_t crc = 0xFFFFFFFF;
#if CAM_WITH_VECTORS /* a desktop has the stack for a table, and opens large models often */
    uint32_t table[256];
    for (uint32_t byte = 0; byte < 256; byte++) table[byte] = shift_out_byte(byte);
    for (size_t i = 0; i < count; i++) crc = crc >> 8 ^ table[(crc ^ bytes[i]) & 0xFF];
#else
    for (size_t i = 0; i < count; i++) crc = shift_out_byte(crc ^ bytes[i]);
#endif
    return ~crc;
}

static uint32_t section_length(const uint8_t *section) { return cam_load32(section) >> 8; }

static uint32_t section_span(const uint8_t *section) {
    return 4 + ((section_length(section) + 3) & ~(uint32_t)3);
}

static bool is_needed_but_unknown(uint8_t tag) {
    for (const char *known = "IAOFEGUMLSWTKCR"; *known; known++)
        if (tag == *known) return false;
    return tag >= 'A' && tag <= 'Z';
}

CAM_COLD cam_status libcam_check_envelope(const uint8_t *blob, size_t bytes) {
    if (!blob || bytes < HEADER_BYTES + CHECKSUM_BYTES || memcmp(blob, "CAM", 3))
        return CAM_NOT_A_MODEL;
    if ((uintptr_t)blob % 4) return CAM_BAD_RAM;
    if (blob[3] > VERSION) return CAM_NEWER_MODEL;
    if (!blob[3] || cam_load32(blob + 4) != bytes || bytes % 4 || bytes > MAX_BLOB_BYTES)
        return CAM_DAMAGED;
    uint32_t end = (uint32_t)bytes - CHECKSUM_BYTES;
    if (libcam_crc32(blob, end) != cam_load32(blob + end)) return CAM_DAMAGED;
    for (uint32_t at = HEADER_BYTES; at < end; at += section_span(blob + at)) {
        if (at + section_span(blob + at) > end) return CAM_DAMAGED;
        if (is_needed_but_unknown(blob[at])) return CAM_NEWER_MODEL;
    }
    return CAM_OK;
}

CAM_COLD bool libcam_find_section(const uint8_t *blob, char tag, cam_reader *reader) {
    uint32_t end = cam_load32(blob + 4) - CHECKSUM_BYTES;
    for (uint32_t at = HEADER_BYTES; at < end; at += section_span(blob + at)) {
        if (blob[at] == tag) {
            *reader = (cam_reader){blob + at + 4, 0, 8 * section_length(blob + at), false};
            return true;
        }
    }
    *reader = (cam_reader){blob, 0, 0, true};
    return false;
}

CAM_COLD uint32_t libcam_read_field(cam_reader *reader, uint32_t bits, uint32_t least,
                                    uint32_t most) {
    uint32_t first = reader->bit;
    cam_require(reader, first + bits <= reader->end_bit);
    if (reader->failed) return least;
    uint32_t value = cam_load32(reader->bytes + (first >> 3)) >> (first & 7);
    value &= ((uint32_t)1 << bits) - 1;
    reader->bit += bits;
    cam_require(reader, value >= least && value <= most);
    return reader->failed ? least : value;
}

CAM_COLD bool libcam_read_flag(cam_reader *reader, uint32_t bits) {
    return libcam_read_field(reader, bits, 0, 1);
}

CAM_COLD void libcam_read_fields(cam_reader *reader, const cam_field *fields, uint16_t *values,
                                 size_t count) {
    for (; count--; fields++)
        *values++ = (uint16_t)libcam_read_field(reader, fields->bits, fields->least, fields->most);
}

/* At most 2^24 fields of 24 bits, from a start under 2^27. */
CAM_COLD cam_codes(libcam_read_codes)(cam_reader *reader, uint32_t count, uint32_t bits,
                                      uint32_t most) {
    uint32_t start = (reader->bit + 7) >> 3;
    cam_codes zeros = {reader->bytes, 0}, codes = {reader->bytes + start, bits};
    cam_require(reader, count <= MAX_ARRAY_LENGTH && 8 * start + count * bits <= reader->end_bit);
    if (reader->failed) return zeros;
    reader->bit = 8 * start + count * bits;
    if (most < ((uint32_t)1 << bits) - 1)
        for (uint32_t i = 0; i < count; i++)
            cam_require(reader, libcam_code_slowly(&codes, i) <= most);
    return reader->failed ? zeros : codes;
}

CAM_COLD cam_levels(libcam_read_levels)(cam_reader *reader, uint32_t count, int32_t least,
                                        int32_t most) {
    cam_levels levels;
    uint32_t bits = libcam_read_field(reader, 8, 0, 16);
    int32_t offset = (int32_t)1 << 23;
    levels.low = (int32_t)libcam_read_field(reader, 24, (uint32_t)(least + offset),
                                            (uint32_t)(most + offset)) -
                 offset;
    levels.step = (int32_t)libcam_read_field(reader, 16, 1, 0xFFFF);
    levels.codes =
        libcam_read_codes(reader, count, bits, (uint32_t)((most - levels.low) / levels.step));
    return levels;
}

CAM_COLD const char *libcam_read_strings(cam_reader *reader, uint32_t count) {
    uint32_t start = (reader->bit + 7) >> 3, end = reader->end_bit >> 3, found = 0;
    for (uint32_t i = start; i < end; i++) found += !reader->bytes[i];
    cam_require(reader, start < end && found == count && !reader->bytes[end - 1]);
    return (const char *)reader->bytes + start;
}

CAM_COLD void *libcam_take(cam_arena *arena, uint32_t count, size_t size) {
    uint32_t spare = size % 8 ? 3 : 7, start = (arena->used + spare) & ~spare;
    uint64_t end = start + (uint64_t)count * (uint32_t)size;
    arena->used = end < CAM_TOO_MUCH ? (uint32_t)end : CAM_TOO_MUCH;
    return arena->base ? arena->base + start : NULL;
}
