/* The first half of a frame: tokens move within their places, and from one to the next.
 *
 * A token that moves is above a floor of at least CAM_LEAST_Q4, and a cost lifts it to at most
 * CAM_MAX_SCORE_Q4, so its key fits 32 bits and stays apart from dead ones. */
#include <string.h>

#include "fixed.h"
#include "search.h"

enum { NO_PAST = 4095 }; /* no word end, and the widest margin */

typedef struct {
    cam_search *search;
    bool *needed;
    cam_token *exits;    /* by slot: the token that leaves it */
    cam_token *nodes;    /* by node, and one more for the end of the sentence */
    uint32_t *word_arcs; /* by node: the arc by which its token has just come */
    uint16_t *slot_of;   /* by place; never cleared, so it counts only where that slot agrees */
    cam_slot *worst_new; /* NULL until it is needed */
    uint32_t first_new;  /* slots from here on were idle in the last frame */
    int32_t floor;       /* a key */
    bool costly, last;
} walk;

CAM_COLD uint32_t cam_search_work(const cam_search *self) {
    const cam_graph *graph = &self->graph;
    uint32_t moving = graph->slots + 3 * (graph->nodes + 1u) + (graph->nodes + graph->arcs + 1) / 2;
    return graph->slots + (moving > graph->states ? moving : graph->states);
}

/* Gives false if no token has outlived the last frame's pruning. Each token meets the one that
 * arrives from the position before, and with the same past they need only be compared. */
static inline bool move_within(const walk *self, int32_t *keys, uint32_t *pasts, uint32_t index,
                               uint32_t count, cam_token *exit) {
    const cam_search *search = self->search;
    const uint8_t *loop_q4 = search->graph.loop_cost_q4, *exit_q4 = search->graph.exit_cost_q4;
    int32_t best = CAM_KEY(search->best_q4);
    int32_t least = CAM_KEY(cam_max(search->best_q4 + search->floor_q4, CAM_LEAST_Q4));
    cam_token arriving = {CAM_DEAD, pasts ? *pasts : NO_PAST};
    bool *needed = self->needed, alive = false;
    for (int32_t *end = keys + count; keys < end; keys++, index++) {
        uint32_t state = cam_unit_state(&search->graph, index);
        int32_t key = *keys < least ? CAM_DEAD : *keys - best;
        int32_t looping = key - CAM_KEY(loop_q4[state]), won = cam_max(looping, arriving.key);
        if (pasts && *pasts++ != arriving.past) {
            cam_token held = {looping, pasts[-1]}, other = arriving;
            arriving.past = held.past;
            cam_join(&search->history, &held, &other);
            pasts[-1] = held.past;
        }
        if (won >= CAM_KEY(CAM_LEAST_Q4)) needed[state] = alive = true;
        *keys = won;
        arriving.key = key - CAM_KEY(exit_q4[state]);
    }
    *exit = arriving;
    return alive;
}

static void move_slots(walk *self) {
    cam_search *search = self->search;
    uint32_t width = search->graph.states_per_phone;
    for (uint32_t i = 0; i < search->active;) {
        cam_slot *slot = cam_slot_at(search, i);
        uint32_t start = cam_start_of(search, slot), *pasts = cam_pasts(search, slot, start);
        if (pasts ? move_within(self, slot->keys, pasts, start, start ? width : 1, self->exits + i)
                  : move_within(self, slot->keys, NULL, start, width, self->exits + i)) {
            self->slot_of[slot->name >> search->graph.start_bits] = (uint16_t)i++;
        } else {
            const cam_slot *last = cam_slot_at(search, --search->active);
            slot->name = last->name;
            for (uint32_t k = search->slot_bytes / 4 - 1; k--;) slot->keys[k] = last->keys[k];
        }
    }
    self->first_new = search->active;
}

/* The slot that has held this place since the last frame, or NULL. */
static inline cam_slot *old_slot(const walk *self, uint32_t place, uint32_t name) {
    uint32_t index = self->slot_of[place];
    if (index >= self->first_new) return NULL;
    cam_slot *slot = cam_slot_at(self->search, index);
    return slot->name == name ? slot : NULL;
}

static bool ranks_below(const cam_slot *slot, int32_t key, uint32_t name) {
    return slot->keys[0] >> 16 != key >> 16 ? slot->keys[0] < key : slot->name > name;
}

/* A free slot, or that of the worst newcomer if this one is better. Otherwise NULL. */
static cam_slot *find_room(walk *self, uint32_t name, int32_t key) {
    cam_search *search = self->search;
    if (search->active < search->graph.slots) return cam_slot_at(search, search->active++);
    cam_slot *worst = self->worst_new;
    for (uint32_t i = worst ? search->active : self->first_new; i < search->active; i++) {
        cam_slot *slot = cam_slot_at(search, i);
        if (!worst || ranks_below(slot, worst->keys[0], worst->name)) worst = slot;
    }
    bool evicts = worst && ranks_below(worst, key, name);
    self->worst_new = evicts ? NULL : worst;
    return evicts ? worst : NULL;
}

/* A place has one parent, so it is entered at most once a frame. */
static void enter(walk *self, uint32_t place, uint32_t start, int32_t key, uint32_t past) {
    cam_search *search = self->search;
    uint32_t name = place << search->graph.start_bits | start, *pasts;
    cam_slot *slot = old_slot(self, place, name);
    if (slot) {
        if ((pasts = cam_pasts(search, slot, start)) && *pasts != past) {
            cam_token held = {slot->keys[0], *pasts}, other = {key, past};
            cam_join(&search->history, &held, &other);
            *pasts = held.past;
        }
        slot->keys[0] = cam_max(slot->keys[0], key);
        self->needed[cam_unit_state(&search->graph, start)] = true;
    } else if (!self->last && (slot = find_room(self, name, key))) {
        pasts = cam_pasts(search, slot, start);
        for (uint32_t i = start ? search->graph.states_per_phone : 1; i--;) {
            slot->keys[i] = CAM_DEAD;
            if (pasts) pasts[i] = past;
        }
        slot->name = name, slot->keys[0] = key;
    }
}

static uint32_t word_of(const cam_graph *graph, uint32_t arc) {
    return cam_label(graph, arc) - graph->units - 1;
}

static uint32_t sentence_after(const cam_search *search, uint32_t past, uint32_t arc) {
    return cam_extended(cam_sentence(&search->history, past), word_of(&search->graph, arc));
}

/* On a tie, the earlier arc wins. */
static void reach_node(walk *self, uint32_t node, uint32_t arc, cam_token *token) {
    cam_token *held = self->nodes + node;
    uint32_t *held_arc = self->word_arcs + node;
    bool wins = token->key + (arc < *held_arc) > held->key;
    bool same = sentence_after(self->search, token->past, arc) ==
                sentence_after(self->search, held->past, *held_arc);
    cam_merge(wins ? token : held, wins ? held : token, same);
    if (wins) *held = *token, *held_arc = arc;
}

/* Offers a token to the arcs that follow a place, which lie from `arc` up to `end`. */
static void spread(walk *self, uint32_t arc, uint32_t end, const cam_token *from) {
    const cam_graph *graph = &self->search->graph;
    for (; arc < end; arc++) {
        uint32_t label = cam_label(graph, arc), link = cam_link(graph, arc), here = arc;
        int32_t key = from->key;
        if (label - 1 < graph->units) arc += link;
        if (self->costly) {
            key -= CAM_KEY(cam_level(&graph->cost_q4, here));
            key = cam_min(key, CAM_KEY(CAM_MAX_SCORE_Q4) + (key & 0xFFFF));
            if (key < self->floor) continue;
        }
        if (label - 1 < graph->units) {
            enter(self, graph->nodes + here, cam_unit_start(graph, label), key, from->past);
            continue;
        }
        cam_token token = {key, from->past};
        if (label == CAM_EPSILON)
            cam_join(&self->search->history, self->nodes + link, &token);
        else
            reach_node(self, link, here, &token);
    }
}

CAM_COLD static uint32_t collect_history(const walk *self) {
    cam_search *search = self->search;
    for (uint32_t i = 0; i < search->active; i++) {
        cam_slot *slot = cam_slot_at(search, i);
        uint32_t start = cam_start_of(search, slot), *pasts = cam_pasts(search, slot, start);
        for (uint32_t k = start ? search->graph.states_per_phone : 1; pasts && k--;)
            cam_history_mark(&search->history, slot->keys[k], pasts[k]);
    }
    for (const cam_token *token = self->exits; token < self->nodes + search->graph.nodes; token++)
        if (token->past >> 16) cam_history_mark(&search->history, token->key, token->past);
    cam_history_sweep(&search->history);
    return cam_history_take(&search->history);
}

static void end_word(walk *self, cam_token *token, uint32_t arc) {
    cam_search *search = self->search;
    uint32_t index = cam_history_take(&search->history);
    if (!index && (search->out_of_history || !(index = collect_history(self)))) {
        search->out_of_history = true;
        return;
    }
    search->history.ends[index] = (cam_word_end){
        search->frame, (uint16_t)token->key, (uint16_t)word_of(&search->graph, arc),
        (uint16_t)(token->past >> 16), (uint16_t)sentence_after(search, token->past, arc)};
    token->past = index << 16 | (token->past & 0xFFFF);
}

static void start_word(const walk *self, cam_token *token) {
    token->key = CAM_KEY(token->key >> 16) + (int32_t)(self->search->frame & 0xFFFF);
}

/* A word's token enters the node's silence, and meets the token that has just left it. */
static void arrive(walk *self, uint32_t node, int32_t word_floor) {
    cam_search *search = self->search;
    cam_token *token = self->nodes + node;
    if (token->key < word_floor) {
        token->key = CAM_DEAD;
    } else {
        if (search->started) end_word(self, token, self->word_arcs[node]);
        start_word(self, token);
        enter(self, node, 0, token->key, token->past);
    }
    if (old_slot(self, node, node << search->graph.start_bits)) {
        cam_token *rested = self->exits + self->slot_of[node];
        start_word(self, rested);
        if (rested->key >= self->floor) cam_join(&search->history, token, rested);
    }
}

cam_token cam_walk(cam_search *search, int32_t *work, bool *needed, bool last) {
    const cam_graph *graph = &search->graph;
    uint32_t nodes = graph->nodes;
    int32_t floor_q4 = last ? CAM_LEAST_Q4 : search->floor_q4;
    walk self;
    self.search = search, self.needed = needed, self.worst_new = NULL, self.last = last;
    self.costly = graph->cost_q4.codes.bits || graph->cost_q4.low;
    self.floor = CAM_KEY(floor_q4);
    self.word_arcs = (uint32_t *)work;
    self.exits = (cam_token *)(void *)(work + nodes + 1);
    self.slot_of = (uint16_t *)(self.exits + graph->slots + nodes + 1);
    memset(needed, 0, graph->states);
    move_slots(&self);

    self.nodes = self.exits + self.first_new;
    for (uint32_t node = 0; node <= nodes; node++)
        self.nodes[node] = (cam_token){CAM_DEAD, NO_PAST}, self.word_arcs[node] = 0;
    if (!search->started) self.nodes[0].key = 0;
    for (uint32_t i = 0; i < self.first_new; i++) {
        if (self.exits[i].key < self.floor) continue;
        uint32_t arc = (cam_slot_at(search, i)->name >> graph->start_bits) - nodes;
        if (arc < graph->arcs)
            spread(&self, arc + 1, arc + 1 + cam_link(graph, arc), self.exits + i);
    }
    if (!last)
        floor_q4 = cam_raised_floor(floor_q4, graph->settings[CAM_WORD_CAP], &self.nodes->key, 2,
                                    nodes, 0);
    for (uint32_t node = 0; node < nodes; node++) arrive(&self, node, CAM_KEY(floor_q4));
    for (uint32_t node = 0, first = 0, end; node < nodes; node++, first = end) {
        end = cam_first_arc(graph, node + 1);
        if (self.nodes[node].key >= self.floor) spread(&self, first, end, self.nodes + node);
    }
    for (uint32_t i = self.first_new; i < search->active; i++)
        needed[cam_unit_state(graph, cam_start_of(search, cam_slot_at(search, i)))] = true;
    return self.nodes[nodes];
}
