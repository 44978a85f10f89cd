#include "search/templates.h"

#include "base/fixed.h"
#if CAM_SCORES_TEMPLATES

enum { BEAM_PER_ALLOWANCE = 16 };
enum { MAX_BEAM_Q4 = 16383 };
enum { LIMIT_Q4 = 448 }; /* twice this leaves a live token above CAM_LEAST_Q4 */

/* Values are within 2^8 and levels within 105, so 255 terms stay under 2^24. */
static int32_t closeness_q4(const cam_templates *self, uint32_t row, const cam_matched *x) {
    const cam_codes codes = self->codes;
    int32_t sum_q10 = 0;
    for (uint32_t d = 0, first = row * self->values; d < self->values; d++) {
        int32_t level_q5 = cam_template_q5(&codes, first + d);
        int32_t x_q10 =
            d < x->envelope_values ? x->envelope_q10[d] : x->frame_q10[d - x->envelope_values];
        sum_q10 += level_q5 * (2 * (x_q10 >> 5) - level_q5);
    }
    return cam_clip(cam_round_shift((sum_q10 >> 6) * self->gain_q10, 10), -LIMIT_Q4, LIMIT_Q4);
}

/* Gives each live token that has a template its closeness to the frame or, with no frame,
 * `shift_q4`. Returns the best closeness. */
static int32_t add_to_tokens(const cam_templates *self, cam_search *search, const cam_matched *x,
                             int32_t shift_q4) {
    const cam_graph *graph = &search->graph;
    int32_t best_q4 = 0;
    for (uint32_t i = 0; i < search->active; i++) {
        cam_slot *slot = cam_slot_at(search, i);
        uint32_t place = slot->name >> graph->start_bits;
        bool silent = place < graph->nodes;
        uint32_t row = cam_template_row(graph, place - graph->nodes);
        for (uint32_t k = 0; k < (silent ? 1u : graph->states_per_phone); k++, row++) {
            if (slot->keys[k] < CAM_KEY(CAM_LEAST_Q4)) continue;
            if (!silent && !cam_code(&self->counts, row)) continue;
            int32_t own_q4 = x && !silent ? closeness_q4(self, row, x) : shift_q4;
            best_q4 = cam_max(best_q4, own_q4);
            slot->keys[k] += CAM_KEY(own_q4);
        }
    }
    return best_q4;
}

void libcam_score_with_templates(const cam_templates *self, const cam_matched *x,
                                 cam_search *search, const bool *needed, int32_t *work) {
    int32_t silence_q4 = self->allowance_q4 - add_to_tokens(self, search, x, 0);
    add_to_tokens(self, search, NULL, silence_q4);
    search->silence_shift_q4 = (int16_t)silence_q4;
    libcam_search_score(search, needed, work);
    search->silence_shift_q4 = 0;
    /* How well a pause matches says nothing about the words. */
    if (search->resting && !cam_has_verifier(search)) search->lead_q4 -= silence_q4;
}

CAM_COLD void libcam_widen_beam(const cam_templates *self, cam_graph *graph) {
    int32_t beam_q4 = self->plain_beam_q4 + BEAM_PER_ALLOWANCE * self->allowance_q4;
    graph->settings[CAM_BEAM_Q4] = (uint16_t)cam_min(beam_q4, MAX_BEAM_Q4);
}

CAM_COLD void libcam_templates_open(cam_templates *self, cam_reader *reader, cam_graph *graph,
                                    uint32_t size) {
    uint32_t rows = cam_template_row(graph, graph->arcs);
    libcam_read_field(reader, 24, rows, rows);
    uint32_t bits = libcam_read_field(reader, 8, 2, 4);
    self->values = (uint8_t)libcam_read_field(reader, 8, 1, size < 255 ? size : 255);
    self->gain_q10 = (uint16_t)libcam_read_field(reader, 16, 0, CAM_MAX_GAIN_Q10);
    self->allowance_q4 = (uint8_t)libcam_read_field(reader, 8, 0, UINT8_MAX);
    uint64_t count = (uint64_t)rows * self->values;
    cam_require(reader, count <= CAM_MAX_TEMPLATE_CODES);
    self->counts = libcam_read_codes(reader, rows, CAM_COUNT_BITS, UINT8_MAX);
    self->codes = libcam_read_codes(reader, count, bits, UINT8_MAX);
    self->plain_beam_q4 = graph->settings[CAM_BEAM_Q4];
    libcam_widen_beam(self, graph);
}

#endif
