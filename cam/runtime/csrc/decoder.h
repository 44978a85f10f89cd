/* The stages of a decoder, and the buffers between them. */
#ifndef CAM_DECODER_H
#define CAM_DECODER_H

#include "encoder.h"
#include "frontend.h"
#include "scorer.h"
#include "search.h"

struct cam_decoder {
    cam_search search;
    cam_frontend frontend;
    cam_encoder encoder;
    cam_scorer scorer;
    const char *words;
    uint32_t word_count;
    bool tagged;        /* each word is followed by its tags */
    int16_t *frame_q10; /* features, then the encoder's output */
    bool *needed;       /* by state */
    int32_t *work;      /* scratch for each stage in turn */
    cam_observer *observer;
    void *observer_context;
};

#define CAM_DECODER_BYTES (sizeof(void *) == 4 ? CAM_DECODER_BYTES_32 : sizeof(cam_decoder))
typedef char raise_CAM_DECODER_BYTES_32[sizeof(cam_decoder) <= CAM_DECODER_BYTES ? 1 : -1];

/* Checks a blob, and counts its RAM and its methods in an empty arena with no base. */
cam_status cam_measure(const void *blob, size_t blob_bytes, cam_arena *);

#endif
