/* Runs the speech detector, and keeps the features that the resting encoder has missed. */
#include "encoder/first_stage.h"
#if CAM_WITH_FIRST_STAGE

enum { DETECTOR_OUTPUTS = 4 }; /* only the first is used */

struct cam_first_stage {
    cam_encoder detector;
    uint32_t rows, oldest, held; /* of the ring of features, which follows this in the arena */
    uint16_t inputs, hangover_frames;
    uint16_t frames_left; /* before the encoder may rest */
    int16_t threshold_q10;
};

/* This holds pointers, so it takes the same room whatever their size. */
enum { ROOM_BYTES = 72 };
typedef char raise_ROOM_BYTES[sizeof(cam_first_stage) <= ROOM_BYTES ? 1 : -1];

static uint8_t *row_at(cam_first_stage *self, uint32_t row) {
    if (row >= self->rows) row -= self->rows;
    return (uint8_t *)self + ROOM_BYTES + row * self->inputs;
}

static void drop_oldest(cam_first_stage *self) {
    if (++self->oldest == self->rows) self->oldest = 0;
    self->held--;
}

CAM_COLD bool libcam_first_stage_rests(cam_first_stage *self, int32_t *work,
                                       const int16_t *features_q10, bool may_rest) {
    int16_t detected_q10[DETECTOR_OUTPUTS];
    if (libcam_encoder_take(&self->detector, work, features_q10, detected_q10) &&
        detected_q10[0] >= self->threshold_q10)
        self->frames_left = self->hangover_frames;
    else if (self->frames_left)
        self->frames_left--;
    bool rests = may_rest && !self->frames_left;
    if (!rests && !self->held) return false;
    if (self->held == self->rows) drop_oldest(self);
    libcam_narrow(row_at(self, self->oldest + self->held++), features_q10, self->inputs);
    return rests;
}

bool libcam_first_stage_is_full(const cam_first_stage *self) { return self->held == self->rows; }

CAM_COLD bool libcam_first_stage_recall(cam_first_stage *self, int16_t *features_q10) {
    if (!self->held) return false;
    libcam_widen(features_q10, row_at(self, self->oldest), self->inputs, CAM_SIGNED_ZERO);
    drop_oldest(self);
    return self->held;
}

#if CAM_WITH_VECTORS
cam_encoder *libcam_first_stage_detector(cam_first_stage *self) { return &self->detector; }
#endif

CAM_COLD void libcam_first_stage_reset(cam_first_stage *self) {
    libcam_encoder_reset(&self->detector);
    self->held = 0;
    self->frames_left = self->hangover_frames;
}

CAM_COLD cam_first_stage *libcam_first_stage_open(cam_reader *reader, cam_encoder *encoder,
                                                  uint32_t inputs, cam_arena *arena) {
    cam_first_stage own = {.rows = encoder->lookahead + 1, .inputs = (uint16_t)inputs};
    int32_t threshold = (int32_t)libcam_read_field(reader, 16, 0, UINT8_MAX) - CAM_SIGNED_ZERO;
    own.threshold_q10 = (int16_t)(threshold * CAM_ACTIVATION_STEP_Q10);
    own.hangover_frames = (uint16_t)libcam_read_field(reader, 16, 1, UINT16_MAX);
    libcam_encoder_open(&own.detector, reader, inputs, arena);
    cam_require(reader,
                encoder->count && own.detector.size == DETECTOR_OUTPUTS && !own.detector.lookahead);
    if (own.detector.work > encoder->work) encoder->work = own.detector.work;
    cam_first_stage *self = libcam_take(arena, 1, ROOM_BYTES);
    CAM_TAKE(arena, (uint64_t)own.rows * inputs, uint8_t);
    if (self) *self = own;
    return self;
}

#endif
