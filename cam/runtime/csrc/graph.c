#include "graph.h"

#include "fixed.h"

enum { MAX_BEAM_Q4 = 16383, MAX_ARC_COST_Q4 = 8191, MAX_LOGIT_Q4 = 240 };
#define MAX_ARCS ((uint32_t)1 << 22)
#define MAX_CAP 40000u

/* log2(1 + 2^x), which is at most MAX_LOGIT_Q4 too. */
static uint8_t softplus_q4(int32_t x_q4) {
    uint32_t total_q15 = 32768 + (uint32_t)cam_exp2(15 * 65536 - cam_abs(x_q4) * 4096);
    return (uint8_t)(cam_max(x_q4, 0) + cam_round_shift(cam_log2_q16(total_q15) - 15 * 65536, 12));
}

static void open_transitions(cam_graph *self, cam_reader *reader, cam_arena *arena) {
    cam_levels logit_q4 = cam_read_levels(reader, self->states, -MAX_LOGIT_Q4, MAX_LOGIT_Q4);
    self->loop_cost_q4 = CAM_TAKE(arena, self->states, uint8_t);
    self->exit_cost_q4 = CAM_TAKE(arena, self->states, uint8_t);
    for (uint32_t state = 0; arena->base && state < self->states; state++) {
        self->loop_cost_q4[state] = softplus_q4(-cam_level(&logit_q4, state));
        self->exit_cost_q4[state] = softplus_q4(cam_level(&logit_q4, state));
    }
}

void cam_graph_open(cam_graph *self, cam_reader *reader, uint32_t states, uint32_t words,
                    cam_arena *arena) {
    self->states = (uint16_t)states;
    self->states_per_phone = (uint8_t)cam_read_field(reader, 6, 1, 63);
    self->background = cam_read_flag(reader, 1);
    bool tied = cam_read_flag(reader, 1);
    self->units = 1 + cam_read_field(reader, 16, 1, 0xFFFFu / self->states_per_phone - 1);
    uint32_t count = (self->units - 1) * self->states_per_phone;
    cam_require(reader, tied || count + self->background == states - 1);
    cam_codes listed =
        cam_read_codes(reader, count, tied ? (uint32_t)cam_bit_length(states - 1) : 0, states - 1);
    self->unit_states = CAM_TAKE(arena, 1 + count, uint16_t);
    for (uint32_t i = 0; arena->base && i < count; i++)
        self->unit_states[1 + i] = (uint16_t)(tied ? cam_code(&listed, i) : 1 + i);
    self->beam_q4 = (uint16_t)cam_read_field(reader, 16, 1, MAX_BEAM_Q4);
    self->cap = (uint16_t)cam_read_field(reader, 16, 2, MAX_CAP);
    self->history = (uint16_t)cam_read_field(reader, 16, 1, 0xFFFF);
    self->threshold_q15 = (uint16_t)cam_read_field(reader, 16, 0, 32768);
    self->arcs = cam_read_field(reader, 24, 1, MAX_ARCS);
    open_transitions(self, reader, arena);
    self->cost_q4 = cam_read_levels(reader, self->arcs, -MAX_ARC_COST_Q4, MAX_ARC_COST_Q4);

    uint32_t top = 2 * (self->units + CAM_FIRST_WORD + words) - 1, last = self->arcs - 1;
    self->marks = cam_read_codes(reader, self->arcs, (uint32_t)cam_bit_length(top), top);
    self->links = cam_read_codes(reader, self->arcs, (uint32_t)cam_bit_length(last), last);
    cam_require(reader, cam_code(&self->marks, last) & 1); /* so every list ends */

    uint32_t most = self->cap + (self->cap + 3u) / 4;
    for (uint32_t arc = 0; arc < self->arcs && self->slots < most; arc++)
        if (cam_code(&self->marks, arc) >> 1 < self->units) self->slots++;
}
