#include "search/graph.h"

#include "base/fixed.h"

enum { MAX_ARC_COST_Q4 = 8191 };
enum { MAX_LOGIT_Q4 = 240 };
#define MAX_ARCS ((uint32_t)1 << 22)

static const cam_field setting_fields[CAM_SETTINGS] = {
    {16, 0, 32768},  {16, 1, 16383}, {16, 2, 40000}, {16, 1, 0xFFFF},
    {16, 1, 0xFFFE}, {16, 0, 4095},  {16, 0, 4095},  {16, 0, 0xFFFF},
};

CAM_COLD static void open_units(cam_graph *self, cam_reader *reader, cam_arena *arena) {
    uint32_t last = self->states - 1u, width = libcam_read_field(reader, 6, 1, 63);
    self->states_per_phone = (uint8_t)width;
    self->background = libcam_read_flag(reader, 1);
    bool tied = libcam_read_flag(reader, 1);
    self->units = (uint16_t)libcam_read_field(reader, 16, 1, 0xFFFE / width);
    uint32_t count = self->units * width;
    self->start_bits = (uint8_t)cam_bit_length(count);
    cam_require(reader, tied || count + self->background == last);
    if (CAM_FIXED_WIDTH != 0) {
        cam_uses(reader, arena, CAM_LEFT_OUT, width != CAM_FIXED_WIDTH && !reader->failed);
    } else if (!reader->failed) {
        cam_uses(reader, arena, CAM_WITH_ONE_STATE, width == 1 || width > 3);
        cam_uses(reader, arena, CAM_WITH_TWO_STATES, width == 2 || width > 3);
        cam_uses(reader, arena, CAM_WITH_THREE_STATES, width >= 3);
    }
    cam_uses(reader, arena, CAM_WITH_LISTED_UNITS, tied);
    if (CAM_WITH_LISTED_UNITS && tied) {
        cam_codes listed = libcam_read_codes(reader, count, (uint32_t)cam_bit_length(last), last);
        self->unit_states = CAM_TAKE(arena, 1 + count, uint16_t);
        for (uint32_t i = 0; arena->base && i < count; i++)
            self->unit_states[1 + i] = (uint16_t)libcam_code_slowly(&listed, i);
    }
}

/* Each cost is log2(1 + 2^x), which is at most MAX_LOGIT_Q4 too. */
CAM_COLD static void open_transitions(cam_graph *self, cam_reader *reader, cam_arena *arena) {
    cam_levels levels = libcam_read_levels(reader, self->states, -MAX_LOGIT_Q4, MAX_LOGIT_Q4);
    self->loop_cost_q4 = CAM_TAKE(arena, 2u * self->states, uint8_t);
    if (!arena->base) return;
    self->exit_cost_q4 = self->loop_cost_q4 + self->states;
    for (uint32_t state = 0; state < self->states; state++) {
        int32_t logit_q4 = libcam_level_slowly(&levels, state);
        uint32_t total_q15 = 32768 + (uint32_t)libcam_exp2(15 * 65536 - cam_abs(logit_q4) * 4096);
        int32_t least_q4 = cam_round_shift(libcam_log2_q16(total_q15) - 15 * 65536, 12);
        self->loop_cost_q4[state] = (uint8_t)(cam_max(-logit_q4, 0) + least_q4);
        self->exit_cost_q4[state] = (uint8_t)(cam_max(logit_q4, 0) + least_q4);
    }
}

/* Checks the arcs that follow a place, so that each arc has one parent and no token can loop
 * between two frames: epsilons lead from a node to a later one, and words from a unit to a node. */
CAM_COLD static bool children_are_valid(cam_graph *self, uint32_t place, uint32_t arc,
                                        uint32_t end) {
    for (; arc < end; arc++) {
        uint32_t label = libcam_code_slowly(&self->labels, arc);
        uint32_t link = libcam_code_slowly(&self->links, arc);
        if (label == CAM_EPSILON) {
            if (link <= place || link > self->nodes) return false;
            if (!place) self->is_list = false;
        } else if (label <= self->units) {
            arc += link;
        } else {
            if (place < self->nodes || link >= self->nodes) return false;
            if (!link) self->is_list = false;
        }
    }
    return arc == end;
}

/* A place is checked before those below it, so its arcs are known to lie inside the graph. */
CAM_COLD static bool count_slots(cam_graph *self) {
    uint32_t most = self->settings[CAM_CAP] + (self->settings[CAM_CAP] + 3u) / 4;
    uint32_t end = libcam_code_slowly(&self->firsts, 0), nodes = self->nodes, last = self->arcs - 1;
    if (end || libcam_code_slowly(&self->firsts, nodes) != self->arcs) return false;
    self->is_list = nodes == 2 && libcam_code_slowly(&self->firsts, 1) == last &&
                    libcam_code_slowly(&self->labels, last) == CAM_EPSILON;
    for (uint32_t place = 0; place < nodes + self->arcs; place++) {
        uint32_t first = end;
        if (place < nodes) {
            end = libcam_code_slowly(&self->firsts, place + 1);
        } else {
            first = place - nodes + 1;
            if (libcam_code_slowly(&self->labels, first - 1) - 1 >= self->units) continue;
            end = first + libcam_code_slowly(&self->links, first - 1);
        }
        if (!children_are_valid(self, place, first, end)) return false;
        if (self->slots < most) self->slots++;
    }
    return true;
}

CAM_COLD void libcam_graph_open(cam_graph *self, cam_reader *reader, uint32_t states,
                                uint32_t words, cam_arena *arena) {
    libcam_read_fields(reader, setting_fields, self->settings, CAM_SETTINGS);
    self->states = (uint16_t)states;
    open_units(self, reader, arena);
    self->nodes = (uint16_t)libcam_read_field(reader, 16, 1, 0xFFFF);
    uint32_t arcs = self->arcs = libcam_read_field(reader, 24, 1, MAX_ARCS);
    uint32_t link_bits = libcam_read_field(reader, 8, 0, 22), top = self->units + words;
    open_transitions(self, reader, arena);
    self->cost_q4 = libcam_read_levels(reader, arcs, -MAX_ARC_COST_Q4, MAX_ARC_COST_Q4);
    self->firsts =
        libcam_read_codes(reader, self->nodes + 1u, (uint32_t)cam_bit_length(arcs), arcs);
    self->labels = libcam_read_codes(reader, arcs, (uint32_t)cam_bit_length(top), top);
    self->links = libcam_read_codes(reader, arcs, link_bits, MAX_ARCS);
    cam_require(reader, cam_bit_length(self->nodes + arcs) + self->start_bits <= 32);
    cam_require(reader, !reader->failed && count_slots(self));
    if (!reader->failed) cam_uses(reader, arena, CAM_WITH_GRAMMARS, !self->is_list);
    self->costly = self->cost_q4.codes.bits || self->cost_q4.low;
}
