/* Picks the vector kernels that this processor can run. */
#include <string.h>

#include "decoder/decoder.h"
#include "kernels/neon/lanes.h"
#include "scoring/avx2/codebook.h"
#if CAM_WITH_VECTORS

enum { ALIGNMENT = 32 };

#ifdef CAM_VECTOR
CAM_INLINE void install_layers(cam_encoder *own, cam_arena *arena) {
    if (CAM_WITH_ENCODER)
        libcam_vector_layers(&own->vectors, own->layers, own->count, own->section, arena);
}
#endif

static void install(cam_decoder *decoder, cam_arena *arena) {
#if defined(CAM_HAS_AVX2)
    if (!__builtin_cpu_supports("avx2")) return;
    libcam_avx2_scorer(&decoder->scorer, arena);
#endif
#ifdef CAM_VECTOR
    libcam_vector_spectrum(&decoder->frontend.spectrum, arena);
    install_layers(&decoder->encoder, arena);
    if (cam_has_first_stage(decoder))
        install_layers(libcam_first_stage_detector(decoder->first_stage), arena);
#else
    (void)decoder, (void)arena;
#endif
}

size_t cam_accelerate_bytes(const cam_decoder *decoder) {
    cam_decoder sketch = *decoder;
    cam_arena arena = {.base = NULL};
    install(&sketch, &arena);
    return arena.used ? (size_t)arena.used + ALIGNMENT : 0;
}

cam_status cam_accelerate(cam_decoder *decoder, void *ram, size_t ram_bytes) {
    size_t least = cam_accelerate_bytes(decoder);
    if (!least) return CAM_OK;
    if (!ram || ram_bytes < least || least >= CAM_TOO_MUCH) return CAM_BAD_RAM;
    uint8_t *bytes = memset(ram, 0, least);
    cam_arena arena = {.base = bytes + (0 - (uintptr_t)bytes) % ALIGNMENT};
    install(decoder, &arena);
    return CAM_OK;
}

#endif
