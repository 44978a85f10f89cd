/* Between frames, a token that leaves an arc may pass a word and then an epsilon before it
 * enters a phone or silence. So the recursion below is at most three calls deep. */
#include "search.h"

enum { AFTER_PHONE, AFTER_WORD, AFTER_EPSILON };
enum { UNKNOWN = -1 };

typedef struct {
    cam_search *search;
    cam_entry *entries;
    uint16_t *slot_of; /* never cleared: it counts only where that slot names the arc in return */
    int32_t floor_q4;
    int32_t first_new; /* slots from here on were idle in the last frame */
    int32_t worst_new; /* of those, or UNKNOWN */
    cam_token *ending; /* the best so far, when looking for the end rather than for arcs */
} walk;

/* By score, then the earlier source arc, then the earlier word. */
static bool beats(const cam_search *search, cam_token a, cam_token b) {
    if (a.score_q4 != b.score_q4) return a.score_q4 > b.score_q4;
    if (a.source != b.source) return search->slots[a.source].arc < search->slots[b.source].arc;
    return a.word < b.word;
}

static bool ranks_below(const cam_slot *slot, int32_t score_q4, uint32_t arc) {
    return slot->best_q4 != score_q4 ? slot->best_q4 < score_q4 : slot->arc > arc;
}

/* A free slot, or that of the worst newcomer if this one is better. Otherwise UNKNOWN. */
static int32_t find_room(walk *self, uint32_t arc, int32_t score_q4) {
    cam_search *search = self->search;
    if (search->active < search->graph.slots) {
        for (int i = 0; i < search->graph.states_per_phone; i++)
            search->score_q4[cam_last_token(search, search->active) - (uint32_t)i] = CAM_DEAD;
        return search->active++;
    }
    const cam_slot *slots = search->slots;
    if (self->worst_new == UNKNOWN) {
        self->worst_new = self->first_new;
        for (int32_t i = self->first_new + 1; i < search->active; i++)
            if (ranks_below(slots + i, slots[self->worst_new].best_q4, slots[self->worst_new].arc))
                self->worst_new = i;
    }
    return ranks_below(slots + self->worst_new, score_q4, arc) ? self->worst_new : UNKNOWN;
}

static inline void enter(walk *self, uint32_t arc, uint32_t label, cam_token token) {
    cam_search *search = self->search;
    int32_t index = self->slot_of[arc];
    if (index < search->active && search->slots[index].arc == arc) {
        const cam_entry *entry = self->entries + index;
        cam_token holder = {search->slots[index].best_q4, entry->route.source, entry->route.word};
        if (!beats(search, token, holder)) return;
    } else {
        index = find_room(self, arc, token.score_q4);
        if (index == UNKNOWN) return;
        self->slot_of[arc] = (uint16_t)index;
        search->slots[index].arc = arc;
        search->slots[index].state =
            (uint16_t)(label ? 1 + (label - 1) * search->graph.states_per_phone : 0);
    }
    search->slots[index].best_q4 = (int16_t)token.score_q4;
    self->entries[index].route.source = token.source;
    self->entries[index].route.word = token.word;
    if (index == self->worst_new) self->worst_new = UNKNOWN;
}

static void note_tail(cam_tail *tails, cam_token token) {
    cam_tail *own = tails + (tails[0].word != token.word);
    if (own->word && own->score_q4 >= token.score_q4) return;
    *own = (cam_tail){token.score_q4, token.word};
    if (own != tails && (!tails[0].word || tails[0].score_q4 < token.score_q4)) {
        tails[1] = tails[0];
        tails[0] = (cam_tail){token.score_q4, token.word};
    }
}

/* Scores start at most at 0 and pay three costs within 2^13, so an entry fits 16 bits. */
static void spread(walk *self, uint32_t arc, cam_token from, int stage) {
    const cam_graph *graph = &self->search->graph;
    for (uint32_t mark = 0; !(mark & 1); arc++) {
        mark = cam_code(&graph->marks, arc);
        uint32_t label = mark >> 1;
        cam_token token = {from.score_q4 - cam_level(&graph->cost_q4, arc), from.source, from.word};
        if (token.score_q4 < self->floor_q4) continue;
        if (label < graph->units) {
            if (!self->ending) enter(self, arc, label, token);
        } else if (label == graph->units + CAM_FINAL) {
            if (token.word) note_tail(self->search->tails, token);
            if (self->ending && beats(self->search, token, *self->ending)) *self->ending = token;
        } else if (label == graph->units + CAM_EPSILON) {
            if (stage != AFTER_EPSILON)
                spread(self, cam_code(&graph->links, arc), token, AFTER_EPSILON);
        } else if (stage == AFTER_PHONE) {
            token.word = (uint16_t)(label - graph->units - CAM_FIRST_WORD + 1);
            spread(self, cam_code(&graph->links, arc), token, AFTER_WORD);
        }
    }
}

static void spread_exits(walk *self) {
    const cam_search *search = self->search;
    const cam_graph *graph = &search->graph;
    for (int32_t i = 0; i < self->first_new; i++) {
        const cam_slot *slot = search->slots + i;
        int32_t score_q4 = search->score_q4[cam_last_token(search, (uint32_t)i)];
        if (score_q4 == CAM_DEAD) continue;
        int last_state = slot->state ? slot->state + graph->states_per_phone - 1 : 0;
        cam_token token = {score_q4 - graph->exit_cost_q4[graph->unit_states[last_state]], (uint16_t)i, 0};
        spread(self, cam_code(&graph->links, slot->arc), token, AFTER_PHONE);
    }
}

void cam_walk_to_arcs(cam_search *search, cam_entry *entries, uint16_t *slot_of) {
    walk self = {search, entries, slot_of, -search->graph.beam_q4, search->active, UNKNOWN, NULL};
    for (uint16_t i = 0; i < search->active; i++) {
        slot_of[search->slots[i].arc] = i;
        search->slots[i].best_q4 = CAM_DEAD;
        entries[i].past = 0;
    }
    if (search->started)
        spread_exits(&self);
    else
        spread(&self, 0, (cam_token){0, 0, 0}, AFTER_PHONE);
}

bool cam_walk_to_end(cam_search *search, cam_token *best) {
    walk self = {search, NULL, NULL, INT32_MIN, search->active, UNKNOWN, best};
    *best = (cam_token){INT32_MIN, 0, 0};
    spread_exits(&self);
    return best->score_q4 != INT32_MIN;
}
