/* The walk over a list of single words. Place 0 is the silence before the word, and place 1 the
 * silence after it. Only there has a token a past, in which its word stands for a word end. */
#include "walk.h"

enum { BEFORE, AFTER, FIRST_ARC_PLACE };

typedef struct {
    uint32_t place;
    int32_t key;
} leaving;

typedef struct {
    cam_walk *walk;
    cam_token word; /* the best that has just ended */
    uint32_t word_arc;
} list;

/* Frees the slots that the last frame pruned, and gives the end of the tokens that leave. */
CAM_APART static leaving *move_slots(cam_walk *self, leaving *exits) {
    cam_search *search = self->search;
    const cam_graph *graph = &search->graph;
    const int32_t best = CAM_KEY(search->best_q4), least = self->least;
    for (uint32_t i = 0; i < search->active;) {
        cam_slot *slot = cam_slot_at(search, i);
        uint32_t index = cam_start_of(search, slot);
        int32_t *key = slot->keys, *end = key + (index ? graph->states_per_phone : 1);
        int32_t arriving = CAM_DEAD, most = CAM_DEAD;
        const uint8_t *loop_q4 = graph->loop_cost_q4, *exit_q4 = graph->exit_cost_q4;
        bool *needed = self->needed;
        do {
            uint32_t state = cam_unit_state(graph, index++);
            int32_t held = *key, won = arriving;
            arriving = CAM_DEAD;
            if (held >= least) {
                held -= best;
                won = cam_max(won, held - CAM_KEY(loop_q4[state]));
                arriving = held - CAM_KEY(exit_q4[state]);
            }
            if (won != CAM_DEAD) needed[state] = true, most = won;
            *key++ = won;
        } while (key < end);
        if (most == CAM_DEAD) {
            cam_release(search, slot);
            continue;
        }
        uint32_t place = slot->name >> graph->start_bits;
        self->slot_of[place] = (uint16_t)i++;
        if (arriving >= self->floor) *exits++ = (leaving){place, arriving};
    }
    self->first_new = search->active;
    return exits;
}

CAM_APART static int32_t charged(const cam_graph *graph, int32_t key, uint32_t arc) {
    return cam_less_cost(key, cam_level_slowly(&graph->cost_q4, arc));
}

/* On a tie, the earlier arc wins. */
CAM_COLD CAM_APART static void end_word(list *self, uint32_t arc, uint32_t word, int32_t key) {
    cam_token token = {key, word << 16 | CAM_NO_PAST}, *held = &self->word;
    bool wins = key + (arc < self->word_arc) > held->key;
    cam_merge(wins ? &token : held, wins ? held : &token, held->past >> 16 == word);
    if (wins) *held = token, self->word_arc = arc;
}

/* Offers a token to the arcs that follow a place, which lie from `arc` up to `end`. */
static void spread(list *self, uint32_t arc, uint32_t end, int32_t from) {
    cam_walk *walk = self->walk;
    const cam_graph *graph = &walk->search->graph;
    while (arc < end) {
        uint32_t label = cam_label(graph, arc), here = arc++;
        int32_t key = graph->costly ? charged(graph, from, here) : from;
        if (label > graph->units) {
            if (key >= walk->floor) end_word(self, here, label - graph->units - 1, key);
            continue;
        }
        arc += cam_link(graph, here);
        if (key < walk->floor) continue;
        uint32_t start = cam_unit_start(graph, label), place = FIRST_ARC_PLACE + here;
        uint32_t name = place << graph->start_bits | start;
        cam_slot *slot = cam_old_slot(walk, place, name);
        if (!slot) {
            cam_admit(walk, name, key);
        } else if (key > slot->keys[0]) {
            slot->keys[0] = key;
            walk->needed[cam_unit_state(graph, start)] = true;
        }
    }
}

CAM_COLD CAM_APART static void meet(cam_said *held, const cam_said *other) {
    if (other->token.key > held->token.key)
        held->end_frame = other->end_frame, held->start = other->start;
    cam_merge(&held->token, &other->token, (held->token.past ^ other->token.past) >> 16 == 0);
}

/* The word's token enters the last silence, and meets the one that has just left it. */
CAM_COLD static cam_token arrive(cam_walk *self, cam_token word, int32_t rested) {
    cam_search *search = self->search;
    cam_said *resting = &search->said;
    cam_said arrived = {
        {cam_started_at(word.key, search->frame), word.past}, search->frame, (uint16_t)word.key};
    cam_said ending = arrived;
    resting->token.key = cam_started_at(rested, search->frame);
    meet(&ending, resting);
    uint32_t name = (uint32_t)AFTER << search->graph.start_bits;
    cam_slot *slot = cam_old_slot(self, AFTER, name);
    resting->token.key = slot ? slot->keys[0] : CAM_DEAD - 1;
    if (word.key >= self->floor) {
        meet(resting, &arrived);
        if (slot)
            slot->keys[0] = resting->token.key;
        else
            cam_admit(self, name, arrived.token.key);
    }
    if (self->last) *resting = ending;
    if (ending.token.key >= self->floor)
        ending.token.key = charged(&search->graph, ending.token.key, search->graph.arcs - 1);
    return ending.token;
}

cam_token cam_walk_list(cam_walk *walk) {
    cam_search *search = walk->search;
    list self = {walk, {CAM_DEAD, CAM_NO_PAST}, 0};
    leaving *exit = (leaving *)(void *)walk->work, *end = move_slots(walk, exit);
    int32_t rested = CAM_DEAD;
    if (!search->started) {
        cam_admit(walk, BEFORE, cam_started_at(0, search->frame));
        *end++ = (leaving){BEFORE, 0};
    }
    for (; exit < end; exit++) {
        uint32_t arc = 0, after = search->graph.arcs - 1;
        int32_t key = exit->key;
        if (exit->place == AFTER) {
            rested = key;
            continue;
        }
        if (exit->place == BEFORE) {
            key = cam_started_at(key, search->frame);
        } else {
            arc = exit->place - FIRST_ARC_PLACE + 1;
            after = arc + cam_link(&search->graph, arc - 1);
        }
        spread(&self, arc, after, key);
    }
    return arrive(walk, self.word, rested);
}
