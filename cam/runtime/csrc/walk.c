/* The first half of a frame: tokens move within their places, and from one to the next.
 *
 * A token that moves is above a floor of at least -32000, and a cost lifts it to at most
 * CAM_MAX_SCORE_Q4, so it fits 16 bits and stays apart from dead ones. */
#include <string.h>

#include "fixed.h"
#include "search.h"

enum { MAX_MARGIN_Q4 = 4095, LAST_FLOOR_Q4 = -32000 };

typedef struct {
    cam_search *search;
    bool *needed;
    cam_token *exits;    /* by slot: the token that leaves it */
    cam_token *nodes;    /* by node, and one more for the end of the sentence */
    uint32_t *word_arcs; /* by node: the arc by which its token has just come */
    uint16_t *slot_of;   /* by place; never cleared, so it counts only where that slot agrees */
    cam_slot *worst_new; /* NULL until it is needed */
    uint32_t first_new;  /* slots from here on were idle in the last frame */
    int32_t floor_q4;
    bool costly, last;
} walk;

uint32_t cam_search_work(const cam_search *self) {
    const cam_graph *graph = &self->graph;
    return 2u * graph->slots + 3 * (graph->nodes + 1u) + (graph->nodes + graph->arcs + 1) / 2;
}

/* Tokens with one past need only be compared, and in a list of commands all have the same. */
static inline void join(const cam_search *search, cam_token *held, const cam_token *other) {
    if (held->past != other->past)
        cam_join(&search->history, held, other);
    else if (other->score_q4 > held->score_q4)
        *held = *other;
}

/* From the last position to the first, so that each token leaves before the next one arrives. */
static void move_within(const walk *self, cam_slot *slot, cam_token *exit) {
    const cam_search *search = self->search;
    const cam_graph *graph = &search->graph;
    int32_t best_q4 = search->best_q4, least_q4 = cam_max(best_q4 + search->floor_q4, -32767);
    bool *needed = self->needed, *next_needed = needed;
    cam_token *next = exit;
    exit->score_q4 = CAM_DEAD;
    exit->past = slot->tokens[0].past;
    for (uint32_t i = cam_positions(search, slot); i--;) {
        cam_token *token = slot->tokens + i;
        uint32_t state = cam_unit_state(graph, slot->start + i);
        if (token->score_q4 < least_q4) {
            token->score_q4 = CAM_DEAD;
        } else {
            int32_t score_q4 = token->score_q4 - best_q4;
            token->score_q4 = (int16_t)(score_q4 - graph->exit_cost_q4[state]);
            join(search, next, token);
            token->score_q4 = (int16_t)(score_q4 - graph->loop_cost_q4[state]);
            needed[state] = *next_needed = true;
        }
        next = token, next_needed = needed + state;
    }
}

/* Slots that the last frame pruned are freed on the way. */
static void move_slots(walk *self) {
    cam_search *search = self->search;
    for (uint32_t i = 0; i < search->active;) {
        cam_slot *slot = cam_slot_at(search, i);
        if (slot->best_q4 - search->best_q4 >= search->floor_q4) {
            self->slot_of[slot->place] = (uint16_t)i;
            move_within(self, slot, self->exits + i++);
        } else if (i < --search->active) {
            const cam_slot *last = cam_slot_at(search, search->active);
            *slot = *last;
            for (uint32_t k = search->graph.states_per_phone; k--;)
                slot->tokens[k] = last->tokens[k];
        }
    }
    self->first_new = search->active;
}

static bool was_active(const walk *self, uint32_t place) {
    uint32_t index = self->slot_of[place];
    return index < self->first_new && cam_slot_at(self->search, index)->place == place;
}

static bool ranks_below(const cam_slot *slot, int32_t score_q4, uint32_t place) {
    return slot->best_q4 != score_q4 ? slot->best_q4 < score_q4 : slot->place > place;
}

/* A free slot, or that of the worst newcomer if this one is better. Otherwise NULL. */
static cam_slot *find_room(walk *self, uint32_t place, int32_t score_q4) {
    cam_search *search = self->search;
    if (search->active < search->graph.slots) return cam_slot_at(search, search->active++);
    cam_slot *worst = self->worst_new;
    for (uint32_t i = worst ? search->active : self->first_new; i < search->active; i++) {
        cam_slot *slot = cam_slot_at(search, i);
        if (!worst || ranks_below(slot, worst->best_q4, worst->place)) worst = slot;
    }
    bool evicts = worst && ranks_below(worst, score_q4, place);
    self->worst_new = evicts ? NULL : worst;
    return evicts ? worst : NULL;
}

/* A place has one parent, so it is entered at most once a frame. */
static void enter(walk *self, uint32_t place, uint32_t start, const cam_token *token) {
    cam_search *search = self->search;
    cam_slot *slot;
    if (self->last) return;
    if (was_active(self, place)) {
        join(search, cam_slot_at(search, self->slot_of[place])->tokens, token);
        self->needed[cam_unit_state(&search->graph, start)] = true;
    } else if ((slot = find_room(self, place, token->score_q4))) {
        slot->place = place, slot->start = (uint16_t)start, slot->best_q4 = token->score_q4;
        slot->tokens[0] = *token;
        for (uint32_t i = search->graph.states_per_phone; --i;)
            slot->tokens[i] = (cam_token){CAM_DEAD, 0, token->past};
    }
}

static uint32_t word_of(const cam_graph *graph, uint32_t arc) {
    return cam_label(graph, arc) - graph->units - 1;
}

static uint32_t sentence_after(const cam_search *search, const cam_token *token, uint32_t arc) {
    return cam_extended(cam_sentence(&search->history, token->past), word_of(&search->graph, arc));
}

/* On a tie, the earlier arc wins. */
static void reach_node(walk *self, uint32_t node, uint32_t arc, cam_token *token) {
    cam_token *held = self->nodes + node;
    uint32_t *held_arc = self->word_arcs + node;
    bool alone = held->score_q4 == CAM_DEAD;
    bool wins = token->score_q4 + (!alone && arc < *held_arc) > held->score_q4;
    if (!alone) {
        bool same = sentence_after(self->search, token, arc) ==
                    sentence_after(self->search, held, *held_arc);
        cam_merge(wins ? token : held, wins ? held : token, same);
    }
    if (wins) *held = *token, *held_arc = arc;
}

/* Offers a token to the arcs that follow a place, which lie from `arc` up to `end`. */
static void spread(walk *self, uint32_t arc, uint32_t end, const cam_token *from) {
    const cam_graph *graph = &self->search->graph;
    while (arc < end) {
        uint32_t label = cam_label(graph, arc), link = cam_link(graph, arc);
        bool is_unit = label - 1 < graph->units;
        cam_token token = *from;
        int32_t score_q4 = token.score_q4;
        if (self->costly)
            score_q4 = cam_min(score_q4 - cam_level(&graph->cost_q4, arc), CAM_MAX_SCORE_Q4);
        if (score_q4 >= self->floor_q4) {
            token.score_q4 = (int16_t)score_q4;
            if (is_unit)
                enter(self, graph->nodes + arc, cam_unit_start(graph, label), &token);
            else if (label == CAM_EPSILON)
                cam_join(&self->search->history, self->nodes + link, &token);
            else
                reach_node(self, link, arc, &token);
        }
        arc += is_unit ? 1 + link : 1;
    }
}

static void end_word(walk *self, cam_token *token, uint32_t arc) {
    cam_search *search = self->search;
    cam_history *history = &search->history;
    uint32_t index = cam_history_take(history);
    if (!index && !search->out_of_history) {
        for (uint32_t i = 0; i < search->active; i++)
            cam_history_mark(history, cam_slot_at(search, i)->tokens,
                             search->graph.states_per_phone);
        cam_history_mark(history, self->exits, self->first_new + search->graph.nodes);
        cam_history_sweep(history);
        index = cam_history_take(history);
        search->out_of_history = !index;
    }
    if (!index) return;
    history->ends[index] =
        (cam_word_end){search->frame, token->start, (uint16_t)word_of(&search->graph, arc),
                       (uint16_t)(token->past >> 16), (uint16_t)sentence_after(search, token, arc)};
    token->past = index << 16 | (token->past & 0xFFFF);
}

/* A word's token enters the node's silence, and meets the token that has just left it. */
static void arrive(walk *self, uint32_t node, int32_t word_floor_q4) {
    cam_search *search = self->search;
    cam_token *token = self->nodes + node;
    if (token->score_q4 < word_floor_q4) {
        token->score_q4 = CAM_DEAD;
    } else {
        if (search->started) end_word(self, token, self->word_arcs[node]);
        enter(self, node, 0, token);
    }
    if (was_active(self, node) && self->exits[self->slot_of[node]].score_q4 >= self->floor_q4)
        cam_join(&search->history, token, self->exits + self->slot_of[node]);
    token->start = (uint16_t)search->frame;
}

cam_token cam_walk(cam_search *search, int32_t *work, bool *needed, bool last) {
    const cam_graph *graph = &search->graph;
    uint32_t nodes = graph->nodes;
    walk self;
    self.search = search, self.needed = needed, self.worst_new = NULL, self.last = last;
    self.costly = graph->cost_q4.codes.bits || graph->cost_q4.low;
    self.floor_q4 = last ? LAST_FLOOR_Q4 : search->floor_q4;
    self.word_arcs = (uint32_t *)work;
    self.exits = (cam_token *)(void *)(work + nodes + 1);
    self.slot_of = (uint16_t *)(self.exits + graph->slots + nodes + 1);
    memset(needed, 0, graph->states);
    move_slots(&self);

    self.nodes = self.exits + self.first_new;
    for (uint32_t node = 0; node <= nodes; node++) self.nodes[node].score_q4 = CAM_DEAD;
    if (!search->started) self.nodes[0] = (cam_token){0, 0, MAX_MARGIN_Q4};
    for (uint32_t i = 0; i < self.first_new; i++) {
        if (self.exits[i].score_q4 < self.floor_q4) continue;
        uint32_t arc = cam_slot_at(search, i)->place - nodes;
        if (arc < graph->arcs)
            spread(&self, arc + 1, arc + 1 + cam_link(graph, arc), self.exits + i);
    }
    int32_t word_floor_q4 = self.floor_q4;
    if (!last)
        word_floor_q4 = cam_raised_floor(word_floor_q4, graph->settings[CAM_WORD_CAP],
                                         &self.nodes->score_q4, sizeof(cam_token), nodes, 0);
    for (uint32_t node = 0; node < nodes; node++) arrive(&self, node, word_floor_q4);
    for (uint32_t node = 0, first = 0, end; node < nodes; node++, first = end) {
        end = cam_first_arc(graph, node + 1);
        if (self.nodes[node].score_q4 != CAM_DEAD) spread(&self, first, end, self.nodes + node);
    }
    for (uint32_t i = self.first_new; i < search->active; i++)
        needed[cam_unit_state(graph, cam_slot_at(search, i)->start)] = true;
    return self.nodes[nodes];
}
