/* A speaker's templates: a mean frame for each state of each word.
 * cam/reference/search/templates.py states the rules. */
#ifndef CAM_TEMPLATES_H
#define CAM_TEMPLATES_H

#include "search/search.h"

#define CAM_MAX_TEMPLATE_CODES ((uint32_t)1 << 22)
enum { CAM_COUNT_BITS = 2 };
enum { CAM_MAX_GAIN_Q10 = 1023 };

typedef struct {
    cam_codes counts; /* (row): the utterances behind each template */
    cam_codes codes;  /* (row, value) */
    uint16_t gain_q10;
    uint16_t plain_beam_q4; /* as the blob has it */
    uint8_t allowance_q4;
    uint8_t values; /* 0 without templates */
} cam_templates;

/* Of an arc's first position. There are under 2^28 rows. */
static inline uint32_t cam_template_row(const cam_graph *graph, uint32_t arc) {
    return arc * graph->states_per_phone;
}

static inline int32_t cam_half_step_q5(uint32_t bits) {
    return bits == 2 ? 17 : bits == 3 ? 11 : 7;
}

static inline int32_t cam_template_q5(const cam_codes *codes, uint32_t index) {
    int32_t halves = 2 * (int32_t)cam_code(codes, index) + 1 - (1 << codes->bits);
    return halves * cam_half_step_q5(codes->bits);
}

void libcam_templates_open(cam_templates *, cam_reader *, cam_graph *, uint32_t size);

/* Templates spread the scores, so the beam grows with their weight. */
void libcam_widen_beam(const cam_templates *, cam_graph *);

/* What templates are compared with: the values of any envelope, and then those of the frame. */
typedef struct {
    const int16_t *envelope_q10, *frame_q10;
    uint32_t envelope_values;
} cam_matched;

/* In place of libcam_search_score. */
void libcam_score_with_templates(const cam_templates *, const cam_matched *, cam_search *,
                                 const bool *needed, int32_t *work);

#endif
