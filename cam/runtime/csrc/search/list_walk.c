/* The walk over a list of single words. Place 0 is the silence before the word, and place 1 the
 * silence after it. Only there has a token a past, in which its word stands for a word end. */
#include "search/walk.h"

enum { BEFORE, AFTER, FIRST_ARC_PLACE };

typedef struct {
    cam_walk *walk;
    cam_token word; /* the best that has just ended */
    uint32_t word_arc;
} list;

typedef struct {
    const uint8_t *loop_q4, *exit_q4;
    bool *needed;
    int32_t best, least;
} mover;

/* Lets a token loop or give way to the one that arrives, and gives the one that moves on. */
CAM_INLINE int32_t move_token(const mover *by, uint32_t state, int32_t *key, int32_t arriving,
                              bool *alive) {
    int32_t held = *key;
    if (held < by->least) {
        *key = arriving;
        if (arriving != CAM_DEAD) by->needed[state] = true;
        return CAM_DEAD;
    }
    held -= by->best;
    int32_t looping = held - CAM_KEY(by->loop_q4[state]);
    *key = arriving == CAM_DEAD ? looping : cam_max(looping, arriving);
    by->needed[state] = *alive = true;
    return held - CAM_KEY(by->exit_q4[state]);
}

/* Frees the slots that the last frame pruned. Writes the key that leaves each of the others. */
CAM_APART static void move_slots(cam_walk *self, int32_t *exits) {
    cam_search *search = self->search;
    const cam_graph *graph = &search->graph;
    const mover by = {graph->loop_cost_q4, graph->exit_cost_q4, self->needed,
                      CAM_KEY(search->best_q4), self->least};
    const uint32_t start_bits = graph->start_bits;
    uint32_t i = 0;
    for (cam_slot *slot = cam_slot_at(search, 0); i < search->active;) {
        uint32_t place = slot->name >> start_bits, index = slot->name - (place << start_bits);
        bool alive = false;
        int32_t arriving;
        if (index && cam_has_usual_units(graph)) {
            const mover own = {by.loop_q4 + index, by.exit_q4 + index, by.needed + index, by.best,
                               by.least};
            arriving = move_token(&own, 0, slot->keys, CAM_DEAD, &alive);
            arriving = move_token(&own, 1, slot->keys + 1, arriving, &alive);
            arriving = move_token(&own, 2, slot->keys + 2, arriving, &alive);
        } else {
            uint32_t width = index && !cam_has_usual_units(graph) ? cam_width(graph) : 1;
            arriving = CAM_DEAD;
            for (uint32_t k = 0; k < width; k++)
                arriving = move_token(&by, cam_unit_state(graph, index + k), slot->keys + k,
                                      arriving, &alive);
        }
        if (!alive) {
            cam_release(search, slot);
            continue;
        }
        exits[i] = arriving;
        self->slot_of[place] = (uint16_t)i++;
        slot = cam_next_slot(search, slot);
    }
    self->first_new = i;
}

CAM_APART static int32_t charged(const cam_graph *graph, int32_t key, uint32_t arc) {
    return cam_less_cost(key, libcam_level_slowly(&graph->cost_q4, arc));
}

CAM_COLD static bool mean_the_same(const cam_search *search, uint32_t past, uint32_t other_past) {
    const cam_verifier *verifier = &search->verifier;
    return cam_sense(verifier, past >> 16) == cam_sense(verifier, other_past >> 16);
}

/* On a tie, the earlier arc wins. */
CAM_COLD CAM_APART static void end_word(list *self, uint32_t arc, uint32_t word, int32_t key) {
    cam_token token = {key, word << 16 | CAM_NO_PAST}, *held = &self->word;
    bool wins = key + (arc < self->word_arc) > held->key;
    bool same = mean_the_same(self->walk->search, held->past, token.past);
    libcam_merge(wins ? &token : held, wins ? held : &token, same);
    if (wins) *held = token, self->word_arc = arc;
}

/* Offers a token to an arc that has no slot, and gives whether the arc is a unit. */
static bool offer(list *self, uint32_t arc, int32_t key) {
    const cam_graph *graph = &self->walk->search->graph;
    uint32_t label = cam_label(graph, arc), name = (FIRST_ARC_PLACE + arc) << graph->start_bits;
    bool is_unit = label <= graph->units;
    if (key < self->walk->floor) return is_unit;
    if (is_unit)
        libcam_admit(self->walk, name | cam_unit_start(graph, label), key);
    else
        end_word(self, arc, label - graph->units - 1, key);
    return is_unit;
}

/* Offers a token to the arcs that follow a place, which lie from `arc` up to `end`. Most of them
 * have a slot already, and then their labels need not be unpacked. */
static void spread(list *self, uint32_t arc, uint32_t end, int32_t from) {
    const cam_walk *walk = self->walk;
    const cam_search *search = walk->search;
    const cam_graph *graph = &search->graph;
    for (; arc < end; arc++) {
        int32_t key = graph->costly ? charged(graph, from, arc) : from;
        uint32_t place = FIRST_ARC_PLACE + arc, index = walk->slot_of[place];
        cam_slot *slot = index < walk->first_new ? cam_slot_at(search, index) : NULL;
        if (!slot || slot->name >> graph->start_bits != place) {
            if (!offer(self, arc, key)) continue;
        } else if (key > slot->keys[0] && key >= walk->floor) {
            slot->keys[0] = key;
            walk->needed[cam_unit_state(graph, cam_start_of(search, slot))] = true;
        }
        arc += cam_link(graph, arc);
    }
}

CAM_COLD CAM_APART static void meet(const cam_search *search, cam_said *held,
                                    const cam_said *other) {
    cam_token token = held->token;
    libcam_merge(&token, &other->token, mean_the_same(search, token.past, other->token.past));
    if (other->token.key > held->token.key) *held = *other;
    held->token = token;
}

/* The word's token enters the last silence, and meets the one that has just left it. */
CAM_COLD static cam_token arrive(cam_walk *self, cam_token word, int32_t rested) {
    cam_search *search = self->search;
    cam_said *resting = &search->said;
    cam_said arrived = {{cam_started_at(word.key, search->frame), word.past},
                        search->frame,
                        (uint16_t)word.key,
                        (uint16_t)(search->lead_q4 + (word.key >> 16)),
                        0};
    cam_said ending = arrived;
    resting->token.key = cam_started_at(rested, search->frame);
    meet(search, &ending, resting);
    uint32_t name = (uint32_t)AFTER << search->graph.start_bits;
    cam_slot *slot = cam_old_slot(self, AFTER, name);
    resting->token.key = slot ? slot->keys[0] : CAM_DEAD - 1;
    if (word.key >= self->floor) {
        meet(search, resting, &arrived);
        if (slot)
            slot->keys[0] = resting->token.key;
        else
            libcam_admit(self, name, arrived.token.key);
    }
    if (self->last) *resting = ending;
    if (ending.token.key >= self->floor)
        ending.token.key = charged(&search->graph, ending.token.key, search->graph.arcs - 1);
    return ending.token;
}

CAM_COLD cam_token libcam_walk_list(cam_walk *walk) {
    cam_search *search = walk->search;
    list self = {walk, {CAM_DEAD, CAM_NO_PAST}, 0};
    int32_t *exits = walk->work, rested = CAM_DEAD, floor = walk->floor;
    move_slots(walk, exits);
    uint32_t count = walk->first_new;
    if (!search->started) {
        libcam_admit(walk, BEFORE, cam_started_at(0, search->frame));
        exits[count++] = 0;
    }
    for (uint32_t i = 0; i < count; i++) {
        int32_t key = exits[i];
        if (key < floor) continue;
        uint32_t arc = 0, after = search->graph.arcs - 1, place = BEFORE;
        if (search->started) place = cam_slot_at(search, i)->name >> search->graph.start_bits;
        if (place == AFTER) {
            rested = key;
            continue;
        }
        if (place == BEFORE) {
            key = cam_started_at(key, search->frame);
        } else {
            arc = place - FIRST_ARC_PLACE + 1;
            after = arc + cam_link(&search->graph, arc - 1);
        }
        spread(&self, arc, after, key);
    }
    return arrive(walk, self.word, rested);
}
