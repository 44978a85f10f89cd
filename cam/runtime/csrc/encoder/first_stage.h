/* The first stage: a small speech detector that lets a listener's encoder rest.
 * cam/reference/first_stage.py states the rules. */
#ifndef CAM_FIRST_STAGE_H
#define CAM_FIRST_STAGE_H

#include "encoder/encoder.h"

typedef struct cam_first_stage cam_first_stage;

/* Reads the section of a stage before `encoder`, whose scratch it shares and may enlarge.
 * Gives NULL while the arena only counts. */
cam_first_stage *libcam_first_stage_open(cam_reader *, cam_encoder *encoder, uint32_t inputs,
                                         cam_arena *);

/* For cam_accelerate. */
cam_encoder *libcam_first_stage_detector(cam_first_stage *);

/* A stream starts awake. */
void libcam_first_stage_reset(cam_first_stage *);

/* Takes a frame of features, and gives whether the encoder can do without it. */
bool libcam_first_stage_rests(cam_first_stage *, int32_t *work, const int16_t *features_q10,
                              bool may_rest);

/* Whether the rest has lasted as long as the look-ahead, so that the encoder should start afresh.
 */
bool libcam_first_stage_is_full(const cam_first_stage *);

/* After a rest, writes the oldest frame that was kept, and gives whether more follow it. The last
 * is the newest. If none was kept, it leaves the features as they are. */
bool libcam_first_stage_recall(cam_first_stage *, int16_t *features_q10);

#endif
