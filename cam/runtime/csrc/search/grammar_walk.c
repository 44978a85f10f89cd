/* The walk over any grammar. */
#include "search/walk.h"

#if CAM_WITH_GRAMMARS

/* With a verifier, the top bits of a word's arc carry the margin of the word before it. */
enum { MARGIN_SHIFT = 24 };
enum { ARC_MASK = (1 << MARGIN_SHIFT) - 1 };

typedef struct {
    cam_walk *base;
    cam_search *search;
    cam_token *exits;    /* by slot: the token that leaves it */
    cam_token *nodes;    /* by node, and one more for the end of the sentence */
    uint32_t *word_arcs; /* by node: the arc by which its token has just come */
    int32_t floor;
    uint32_t word_ends; /* that have reached a node in this frame */
} walk;

static uint32_t *pasts_of(const cam_search *search, cam_slot *slot) {
    return (uint32_t *)slot->keys + cam_width(&search->graph);
}

static uint32_t positions_of(const cam_search *search, const cam_slot *slot) {
    return cam_start_of(search, slot) ? cam_width(&search->graph) : 1;
}

/* Tokens with the same past need only be compared. */
CAM_HELPER void join(const cam_search *search, int32_t *key, uint32_t *past, cam_token other) {
    if (*past != other.past && other.key >= CAM_KEY(CAM_LEAST_Q4)) {
        cam_token held = {*key, *past};
        libcam_join(&search->history, &held, &other);
        *past = held.past;
    }
    *key = cam_max(*key, other.key);
}

/* Gives false if no token has outlived the last frame's pruning. */
static bool move_within(const walk *self, cam_slot *slot, cam_token *exit) {
    const cam_search *search = self->search;
    const uint8_t *loop_q4 = search->graph.loop_cost_q4, *exit_q4 = search->graph.exit_cost_q4;
    int32_t best = CAM_KEY(search->best_q4), least = self->base->least, *key = slot->keys;
    uint32_t *past = pasts_of(search, slot), index = cam_start_of(search, slot);
    cam_token arriving = {CAM_DEAD, CAM_NO_PAST};
    bool *needed = self->base->needed, alive = false;
    for (int32_t *end = key + positions_of(search, slot); key < end; key++, past++, index++) {
        uint32_t state = cam_unit_state(&search->graph, index);
        cam_token held = {*key < least ? CAM_DEAD : *key - best, *past};
        *key = held.key - CAM_KEY(loop_q4[state]);
        join(search, key, past, arriving);
        if (*key >= CAM_KEY(CAM_LEAST_Q4)) needed[state] = alive = true;
        arriving = (cam_token){held.key - CAM_KEY(exit_q4[state]), held.past};
    }
    *exit = arriving;
    return alive;
}

static void move_slots(walk *self) {
    cam_search *search = self->search;
    for (uint32_t i = 0; i < search->active;) {
        cam_slot *slot = cam_slot_at(search, i);
        if (move_within(self, slot, self->exits + i))
            self->base->slot_of[slot->name >> search->graph.start_bits] = (uint16_t)i++;
        else
            cam_release(search, slot);
    }
    self->base->first_new = search->active;
}

/* A place has one parent, so it is entered at most once a frame. */
static void enter(walk *self, uint32_t place, uint32_t start, cam_token token) {
    cam_search *search = self->search;
    uint32_t name = place << search->graph.start_bits | start;
    cam_slot *slot = cam_old_slot(self->base, place, name);
    if (slot) {
        join(search, slot->keys, pasts_of(search, slot), token);
        self->base->needed[cam_unit_state(&search->graph, start)] = true;
    } else if ((slot = libcam_admit(self->base, name, token.key))) {
        for (uint32_t i = cam_width(&search->graph); i--;) pasts_of(search, slot)[i] = token.past;
    }
}

static uint32_t word_of(const cam_graph *graph, uint32_t arc) {
    return cam_label(graph, arc & ARC_MASK) - graph->units - 1;
}

static uint32_t sentence_after(const cam_search *search, uint32_t past, uint32_t arc) {
    uint32_t sense = cam_sense(&search->verifier, word_of(&search->graph, arc));
    return cam_extended(cam_sentence(&search->history, past), sense);
}

/* On a tie, the earlier arc wins. */
static void reach_node(walk *self, uint32_t node, uint32_t arc, cam_token *token) {
    cam_token *held = self->nodes + node;
    uint32_t *held_arc = self->word_arcs + node;
    bool wins = token->key + (arc < (*held_arc & ARC_MASK)) > held->key;
    if (cam_has_verifier(self->search)) {
        arc |= (uint32_t)cam_min((token->past & 0xFFFF) >> 3, UINT8_MAX) << MARGIN_SHIFT;
        token->past |= CAM_NO_PAST;
    }
    bool same = sentence_after(self->search, token->past, arc) ==
                sentence_after(self->search, held->past, *held_arc);
    libcam_merge(wins ? token : held, wins ? held : token, same);
    if (wins) *held = *token, *held_arc = arc;
    self->word_ends++;
}

/* Offers a token to the arcs that follow a place, which lie from `arc` up to `end`. */
static void spread(walk *self, uint32_t arc, uint32_t end, const cam_token *from) {
    const cam_graph *graph = &self->search->graph;
    for (; arc < end; arc++) {
        uint32_t label = cam_label(graph, arc), link = cam_link(graph, arc), here = arc;
        bool is_unit = label - 1 < graph->units;
        cam_token token = *from;
        if (graph->costly) token.key = cam_less_cost(token.key, cam_level(&graph->cost_q4, arc));
        if (is_unit) arc += link;
        if (token.key < self->floor) continue;
        if (is_unit)
            enter(self, graph->nodes + here, cam_unit_start(graph, label), token);
        else if (label == CAM_EPSILON)
            libcam_join(&self->search->history, self->nodes + link, &token);
        else
            reach_node(self, link, here, &token);
    }
}

static uint32_t collect_history(const walk *self) {
    cam_search *search = self->search;
    for (uint32_t i = 0; i < search->active; i++) {
        cam_slot *slot = cam_slot_at(search, i);
        for (uint32_t k = positions_of(search, slot); k--;)
            libcam_history_mark(&search->history, slot->keys[k], pasts_of(search, slot)[k]);
    }
    for (const cam_token *token = self->exits; token < self->nodes + search->graph.nodes; token++)
        libcam_history_mark(&search->history, token->key, token->past);
    libcam_history_sweep(&search->history);
    return libcam_history_take(&search->history);
}

static void end_word(walk *self, cam_token *token, uint32_t arc) {
    cam_search *search = self->search;
    uint32_t index = libcam_history_take(&search->history);
    if (!index && (search->out_of_history || !(index = collect_history(self)))) {
        search->out_of_history = true;
        return;
    }
    cam_word_end *end = cam_end_at(&search->history, index);
    if (cam_has_verifier(search)) {
        cam_judged_end *judged = (cam_judged_end *)(void *)end;
        judged->lead_q4 = (uint16_t)(search->lead_q4 + (token->key >> 16));
        judged->earlier_margin_q1 = (uint8_t)(arc >> MARGIN_SHIFT);
        judged->fit_q3 = 0;
    }
    *end = (cam_word_end){search->frame, (uint16_t)token->key,
                          (uint16_t)word_of(&search->graph, arc), (uint16_t)(token->past >> 16),
                          (uint16_t)sentence_after(search, token->past, arc)};
    token->past = index << 16 | (token->past & 0xFFFF);
}

/* A word's token enters the node's silence, and meets the token that has just left it. */
static void arrive(walk *self, uint32_t node, int32_t word_floor) {
    cam_search *search = self->search;
    cam_token *token = self->nodes + node;
    if (token->key < word_floor) {
        token->key = CAM_DEAD;
    } else {
        if (search->started) end_word(self, token, self->word_arcs[node]);
        token->key = cam_started_at(token->key, search->frame);
        enter(self, node, 0, *token);
    }
    if (cam_old_slot(self->base, node, node << search->graph.start_bits)) {
        cam_token *rested = self->exits + self->base->slot_of[node];
        rested->key = cam_started_at(rested->key, search->frame);
        if (rested->key >= self->floor) libcam_join(&search->history, token, rested);
    }
}

cam_token libcam_walk_grammar(cam_walk *base) {
    cam_search *search = base->search;
    const cam_graph *graph = &search->graph;
    uint32_t nodes = graph->nodes;
    cam_token *exits = (cam_token *)(void *)(base->work + nodes + 1);
    walk self = {base, search, exits, NULL, (uint32_t *)base->work, base->floor, 0};
    move_slots(&self);
    self.nodes = exits + base->first_new;
    for (uint32_t node = 0; node <= nodes; node++)
        self.nodes[node] = (cam_token){CAM_DEAD, CAM_NO_PAST}, self.word_arcs[node] = 0;
    if (!search->started) self.nodes[0].key = 0;
    for (uint32_t i = 0; i < base->first_new; i++) {
        if (exits[i].key < self.floor) continue;
        uint32_t arc = (cam_slot_at(search, i)->name >> graph->start_bits) - nodes;
        if (arc < graph->arcs) spread(&self, arc + 1, arc + 1 + cam_link(graph, arc), exits + i);
    }
    uint32_t word_cap = base->last ? nodes : graph->settings[CAM_WORD_CAP];
    int32_t floor_q4 = self.floor >> 16;
    if (self.word_ends > word_cap)
        floor_q4 = libcam_raised_floor(floor_q4, word_cap, &self.nodes->key, 2, nodes, 0);
    for (uint32_t node = 0; node < nodes; node++) arrive(&self, node, CAM_KEY(floor_q4));
    for (uint32_t node = 0; node < nodes; node++) {
        const cam_token *token = self.nodes + node;
        if (token->key >= self.floor)
            spread(&self, cam_first_arc(graph, node), cam_first_arc(graph, node + 1), token);
    }
    return self.nodes[nodes];
}

#endif
