/* The search graph: lists of arcs, which spell out each grammar node's words as a prefix tree. */
#ifndef CAM_GRAPH_H
#define CAM_GRAPH_H

#include "blob.h"

/* Label 0 is silence and the phones follow. These count on from the last phone. */
enum { CAM_EPSILON, CAM_FINAL, CAM_FIRST_WORD };

typedef struct {
    cam_codes marks; /* each arc's label, times 2, plus 1 where a list ends */
    cam_codes links; /* where the list of its successors begins; the first list is at 0 */
    cam_levels cost_q4;
    uint8_t *loop_cost_q4, *exit_cost_q4; /* by state */
    uint16_t *unit_states;                /* (unit, position), from silence's one state on */
    uint32_t arcs;
    uint32_t units; /* silence and the phones: the labels of arcs that consume frames */
    uint16_t states, beam_q4, threshold_q15;
    uint16_t cap;     /* arcs that stay active after a frame */
    uint16_t slots;   /* arcs that may hold tokens at once */
    uint16_t history; /* the least room for word ends */
    uint8_t states_per_phone;
    bool background;
} cam_graph;

void cam_graph_open(cam_graph *, cam_reader *, uint32_t states, uint32_t words, cam_arena *);

#endif
