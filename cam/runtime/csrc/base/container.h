/* Reading a blob in place, and sharing out the caller's RAM. See docs/blob-format.md. */
#ifndef CAM_CONTAINER_H
#define CAM_CONTAINER_H

#include "base/base.h"

/* Unsigned fields of up to 24 bits, lowest bit first. */
typedef struct {
    const uint8_t *bytes;
    uint32_t bits;
} cam_codes;

/* Values on a uniform grid: low + code * step. */
typedef struct {
    cam_codes codes;
    int32_t low, step;
} cam_levels;

/* Takes fields from one section. After any fault it stays failed, gives each field its least
 * value and gives arrays of zeros, so that a caller need only look at `failed` at the end. */
typedef struct {
    const uint8_t *bytes;
    uint32_t bit, end_bit;
    bool failed;
} cam_reader;

#define CAM_TOO_MUCH ((uint32_t)1 << 31)

/* With no base it only counts, so the same code measures the RAM and then fills it. */
typedef struct {
    uint8_t *base;
    uint32_t used;     /* stops at CAM_TOO_MUCH */
    bool lacks_method; /* the blob uses one that this build leaves out */
#if CAM_WITH_SURVEY
    uint8_t methods[CAM_LAST_METHOD / 8 + 1]; /* a bit for each one that the blob uses */
#endif
} cam_arena;

static inline uint32_t cam_load32(const uint8_t *p) {
    return p[0] | (uint32_t)p[1] << 8 | (uint32_t)p[2] << 16 | (uint32_t)p[3] << 24;
}

/* It may load 4 bytes past an array; the checksum at the blob's end keeps them inside. */
static inline uint32_t cam_code(const cam_codes *codes, uint32_t index) {
    uint32_t bit = index * codes->bits;
    return cam_load32(codes->bytes + (bit >> 3)) >> (bit & 7) & (((uint32_t)1 << codes->bits) - 1);
}

static inline int32_t cam_level(const cam_levels *levels, uint32_t index) {
    return levels->low + (int32_t)cam_code(&levels->codes, index) * levels->step;
}

/* The same two as calls, for code that should be small. */
uint32_t libcam_code_slowly(const cam_codes *codes, uint32_t index);
int32_t libcam_level_slowly(const cam_levels *levels, uint32_t index);

/* As in zlib. */
uint32_t libcam_crc32(const uint8_t *bytes, size_t count);

/* Checks the header, the checksum and the chain of sections. */
cam_status libcam_check_envelope(const uint8_t *blob, size_t bytes);

/* In a checked blob. Where there is no such section, gives false and a failed reader. */
bool libcam_find_section(const uint8_t *blob, char tag, cam_reader *reader);

static inline void cam_require(cam_reader *reader, bool condition) {
    if (!condition) reader->failed = true;
}

enum { CAM_LEFT_OUT = 0 }; /* the value of a method that this build lacks */

static inline void cam_note_method(cam_reader *reader, cam_arena *arena, int method, bool used) {
    if (used && !method) reader->failed = arena->lacks_method = true;
#if CAM_WITH_SURVEY
    if (used) arena->methods[method / 8] |= (uint8_t)(1 << method % 8);
#endif
}

/* Gives a method's number, and does not compile if that is past the last. */
#define CAM_CHECKED_METHOD(method)                                                                 \
    ((int)sizeof(char[(method) <= CAM_LAST_METHOD ? (method) + 1 : -1]) - 1)

/* Notes that the blob uses `method`, a macro of config.h. Fails if this build leaves it out. */
#define cam_uses(reader, arena, method, used)                                                      \
    cam_note_method(reader, arena, CAM_CHECKED_METHOD(method), used)

static inline bool cam_lacks_method(const cam_arena *arena) { return arena->lacks_method; }

uint32_t libcam_read_field(cam_reader *reader, uint32_t bits, uint32_t least, uint32_t most);

bool libcam_read_flag(cam_reader *reader, uint32_t bits);

typedef struct {
    uint8_t bits, least;
    uint16_t most;
} cam_field;

/* A run of fields, in less code than a call for each. */
void libcam_read_fields(cam_reader *reader, const cam_field *fields, uint16_t *values,
                        size_t count);

/* A count past 32 bits stays too large. This costs nothing for the others. */
CAM_INLINE uint32_t cam_count(uint64_t count) { return count >> 32 ? UINT32_MAX : (uint32_t)count; }

/* These check every value's range, so that decoding need not. */
cam_codes libcam_read_codes(cam_reader *reader, uint32_t count, uint32_t bits, uint32_t most);
cam_levels libcam_read_levels(cam_reader *reader, uint32_t count, int32_t least, int32_t most);
#define libcam_read_codes(reader, count, ...)                                                      \
    libcam_read_codes(reader, cam_count(count), __VA_ARGS__)
#define libcam_read_levels(reader, count, ...)                                                     \
    libcam_read_levels(reader, cam_count(count), __VA_ARGS__)

/* The rest of the section, as `count` strings that each end with a zero byte. */
const char *libcam_read_strings(cam_reader *reader, uint32_t count);

/* NULL while only counting. */
void *libcam_take(cam_arena *arena, uint32_t count, size_t size);

#define CAM_TAKE(arena, count, type)                                                               \
    ((type *)libcam_take(arena, cam_count((uint64_t)(count)), sizeof(type)))

#endif
