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
    int16_t *frame_q10; /* features, then the encoder's output */
    bool *needed;       /* by state */
    int32_t *work;      /* scratch for each stage in turn */
    cam_observer *observer;
    void *observer_context;
};

#endif
