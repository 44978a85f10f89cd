/* What the desktop tools ask the runtime. It is no part of a firmware folder. */
#include <string.h>

#include "decoder/decoder.h"

typedef struct {
    uint32_t ram_bytes_32, ram_bytes_64;
    uint8_t methods[CAM_LAST_METHOD / 8 + 1]; /* a bit for each number in config.h */
} cam_needs;

CAM_API cam_status cam_survey(const void *blob, size_t blob_bytes, cam_needs *needs);

/* From here on, each result writes CAM_EVIDENCE values, a margin and a level for each of its
 * first CAM_LOGGED_WORDS words into `log`. A verifier is fitted to these. */
CAM_API void cam_log_evidence(cam_decoder *decoder, int16_t *log);

void cam_log_evidence(cam_decoder *decoder, int16_t *log) { decoder->search.verifier.log = log; }

cam_status cam_survey(const void *blob, size_t blob_bytes, cam_needs *needs) {
    cam_arena arena = {.base = NULL};
    cam_status status = libcam_measure(blob, blob_bytes, &arena);
    uint32_t own = CAM_DECODER_BYTES;
    uint32_t shared = (uint32_t)arena.used - own;
    memcpy(needs->methods, arena.methods, sizeof needs->methods);
    needs->ram_bytes_32 = shared + CAM_DECODER_BYTES_32;
    /* A 32-bit desktop can only give a bound: no member grows to more than twice its size. */
    needs->ram_bytes_64 = shared + (sizeof(void *) == 4 ? 2 * own : own);
    return status;
}
