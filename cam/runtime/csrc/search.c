#include "search.h"

#include <string.h>

#include "fixed.h"

enum { STATE_RANGE_Q4 = 1385, MARGIN_LIMIT_Q4 = 4096, DOUBT_Q4 = 32 };
#define TAIL_LIMIT_Q4 ((int32_t)1 << 20)

/* The index of a slot's first token. */
static inline uint32_t entrance(const cam_search *self, uint32_t slot) {
    return self->slots[slot].state ? slot * self->graph.states_per_phone
                                   : cam_last_token(self, slot);
}

/* Frees the word ends that no token, and no entry of the first `settled` slots, leads to. */
static void collect_history(cam_search *self, const cam_entry *entries, uint32_t settled) {
    for (uint32_t i = 0; i < (uint32_t)self->active * self->graph.states_per_phone; i++)
        if (self->score_q4[i] != CAM_DEAD) cam_history_mark(&self->history, self->past[i]);
    for (uint32_t i = 0; i < settled; i++)
        if (self->slots[i].best_q4 != CAM_DEAD) cam_history_mark(&self->history, entries[i].past);
    cam_history_sweep(&self->history);
}

static cam_past end_word(cam_search *self, const cam_entry *entries, uint32_t settled,
                         cam_past past) {
    uint16_t word = entries[settled].route.word;
    uint16_t end = cam_history_add(&self->history, word, past, self->frame);
    if (!end && !self->out_of_history) {
        collect_history(self, entries, settled);
        end = cam_history_add(&self->history, word, past, self->frame);
        self->out_of_history = !end;
    }
    return (cam_past)end << 16 | (self->frame & 0xFFFF);
}

/* Drops entries that lose to the token already there, and gives the others their past. */
static void settle_entries(cam_search *self, cam_entry *entries) {
    cam_token ended = {0, 0, 0}; /* most words that start now follow the same word end */
    cam_past ended_past = 0;
    for (uint32_t i = 0; i < self->active; i++) {
        cam_slot *slot = self->slots + i;
        int32_t looping_q4 =
            self->score_q4[entrance(self, i)] - self->graph.loop_cost_q4[self->graph.unit_states[slot->state]];
        if (slot->best_q4 <= looping_q4) slot->best_q4 = CAM_DEAD;
        if (slot->best_q4 == CAM_DEAD) continue;
        uint16_t source = entries[i].route.source, word = entries[i].route.word;
        cam_past past = self->started ? self->past[cam_last_token(self, source)] : 0;
        if (word) {
            if (word != ended.word || source != ended.source)
                ended_past = end_word(self, entries, i, past);
            ended = (cam_token){0, source, word};
            past = ended_past;
        } else if (!self->slots[source].state) {
            past = (past & 0xFFFF0000) | (self->frame & 0xFFFF);
        }
        entries[i].past = past;
    }
}

/* On a tie, a token that loops beats one that arrives. */
static void move_within(cam_search *self, uint32_t index, cam_past arriving,
                        bool *restrict needed) {
    const cam_slot *slot = self->slots + index;
    uint32_t first = entrance(self, index);
    int16_t *restrict score_q4 = self->score_q4 + first;
    cam_past *restrict past = self->past + first;
    const uint8_t *loop_q4 = self->graph.loop_cost_q4;
    const uint8_t *exit_q4 = self->graph.exit_cost_q4;
    int32_t arriving_q4 = slot->best_q4;
    const uint16_t *states = self->graph.unit_states + slot->state;
    for (uint32_t i = 0, last = cam_last_token(self, index) - first; i <= last; i++) {
        int32_t held_q4 = score_q4[i], looping_q4 = held_q4 - loop_q4[states[i]];
        int32_t best_q4 = cam_max(cam_max(looping_q4, arriving_q4), CAM_DEAD);
        cam_past held = past[i];
        past[i] = arriving_q4 > looping_q4 ? arriving : held;
        score_q4[i] = (int16_t)best_q4;
        needed[states[i]] |= best_q4 != CAM_DEAD;
        arriving_q4 = held_q4 - exit_q4[states[i]];
        arriving = held;
    }
}

uint32_t cam_search_work(const cam_search *self) {
    return self->graph.slots + (self->graph.arcs + 1) / 2;
}

void cam_search_move(cam_search *self, int32_t *work, bool *needed) {
    cam_entry *entries = (cam_entry *)work;
    for (int i = 0; i < 2; i++)
        if (self->tails[i].word) self->tails[i].score_q4 -= self->graph.loop_cost_q4[0];
    cam_walk_to_arcs(self, entries, (uint16_t *)(work + self->graph.slots));
    settle_entries(self, entries);
    memset(needed, 0, self->graph.states * sizeof *needed);
    needed[0] = true; /* for the tails */
    for (uint32_t i = 0; i < self->active; i++) move_within(self, i, entries[i].past, needed);
    self->started = true;
}

/* Adds each state's score to its tokens, and gives the best token's, or 0 if there is none. */
static int32_t emit(cam_search *self, const int32_t *relative_q4) {
    int32_t best_q4 = CAM_DEAD;
    for (uint32_t i = 0; i < self->active; i++) {
        const uint16_t *state = self->graph.unit_states + self->slots[i].state;
        int32_t own_q4 = CAM_DEAD;
        for (uint32_t token = entrance(self, i); token <= cam_last_token(self, i); token++) {
            int32_t score_q4 = cam_max(self->score_q4[token] + relative_q4[*state++], CAM_DEAD);
            self->score_q4[token] = (int16_t)score_q4;
            own_q4 = cam_max(own_q4, score_q4);
        }
        self->slots[i].best_q4 = (int16_t)own_q4;
        best_q4 = cam_max(best_q4, own_q4);
    }
    return best_q4 == CAM_DEAD ? 0 : best_q4;
}

static uint32_t count_from(const cam_search *self, int32_t least_q4) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < self->active; i++) count += self->slots[i].best_q4 >= least_q4;
    return count;
}

/* The least score that keeps a slot. Slots tied for the last places go by their arcs. */
static int32_t apply_cap(cam_search *self, int32_t least_q4, int32_t best_q4) {
    uint32_t cap = self->graph.cap;
    if (self->active <= cap || count_from(self, least_q4) <= cap) return least_q4;
    while (least_q4 < best_q4) {
        int32_t middle_q4 = (least_q4 + best_q4 + 1) >> 1;
        if (count_from(self, middle_q4) >= cap)
            least_q4 = middle_q4;
        else
            best_q4 = middle_q4 - 1;
    }
    for (uint32_t count = count_from(self, least_q4); count > cap; count--) {
        cam_slot *latest = NULL;
        for (cam_slot *slot = self->slots; slot < self->slots + self->active; slot++)
            if (slot->best_q4 == least_q4 && (!latest || slot->arc > latest->arc)) latest = slot;
        latest->best_q4 = CAM_DEAD;
    }
    return least_q4;
}

static void release(cam_search *self, uint32_t index) {
    uint32_t last = --self->active, width = self->graph.states_per_phone;
    self->slots[index] = self->slots[last];
    for (uint32_t i = 0; i < width; i++) {
        self->score_q4[index * width + i] = self->score_q4[last * width + i];
        self->past[index * width + i] = self->past[last * width + i];
    }
}

static void prune(cam_search *self, int32_t best_q4) {
    int32_t floor_q4 = cam_max(best_q4 - self->graph.beam_q4, CAM_DEAD + 1);
    int32_t least_q4 = apply_cap(self, floor_q4, best_q4);
    for (uint32_t i = self->active; i--;)
        if (self->slots[i].best_q4 < least_q4) release(self, i);
    int16_t *score_q4 = self->score_q4;
    for (uint32_t i = 0, tokens = (uint32_t)self->active * self->graph.states_per_phone; i < tokens;
         i++)
        score_q4[i] = (int16_t)(score_q4[i] < floor_q4 ? CAM_DEAD : score_q4[i] - best_q4);
}

/* Live tokens stay above -2^14 - 240 - STATE_RANGE_Q4, and so apart from dead ones. */
void cam_search_score(cam_search *self, const bool *needed, int32_t *scores_q4) {
    int32_t best_state_q4 = scores_q4[0];
    uint32_t states = self->graph.states;
    for (uint32_t i = 1; i < states; i++)
        best_state_q4 = cam_max(best_state_q4, needed[i] ? scores_q4[i] : INT32_MIN);
    for (uint32_t i = 0; i < states; i++)
        scores_q4[i] = needed[i] ? cam_max(scores_q4[i] - best_state_q4, -STATE_RANGE_Q4) : 0;
    int32_t best_q4 = emit(self, scores_q4);
    prune(self, best_q4);
    for (cam_tail *tail = self->tails; tail < self->tails + 2; tail++)
        tail->score_q4 =
            cam_clip(tail->score_q4 + scores_q4[0] - best_q4, -TAIL_LIMIT_Q4, TAIL_LIMIT_Q4);
    self->base_q4 += best_state_q4 + best_q4;
    self->ceiling_q4 += best_state_q4;
    self->frame++;
}

/* High when the runner-up is far behind and the path keeps close to each frame's best state. */
static uint32_t confidence_q15(const cam_search *self, int32_t score_q4, cam_sentence sentence) {
    const cam_tail *rival = self->tails + (self->tails[0].word == sentence.last_word);
    int32_t lead_q4 = rival->word ? score_q4 - rival->score_q4 : MARGIN_LIMIT_Q4;
    uint32_t margin_q4 = (uint32_t)cam_clip(lead_q4, 0, MARGIN_LIMIT_Q4);
    int32_t gap_q4 = cam_clip64(self->ceiling_q4 - self->base_q4 - score_q4, 0, (int32_t)1 << 24);
    uint32_t doubt_q4 = DOUBT_Q4 + 8 * (uint32_t)gap_q4 / (sentence.frames ? sentence.frames : 1);
    return 32768 * margin_q4 / (margin_q4 + doubt_q4);
}

cam_status cam_search_finish(cam_search *self, cam_result *result, cam_word *words,
                             size_t capacity) {
    cam_token best;
    *result = (cam_result){0, 0, 0};
    if (self->out_of_history) return CAM_TOO_MANY_WORDS;
    for (int i = 0; i < 2; i++) self->tails[i].score_q4 -= self->graph.exit_cost_q4[0];
    if (!cam_walk_to_end(self, &best)) return CAM_OK;
    cam_word_end last = {self->frame, self->past[cam_last_token(self, best.source)], best.word, 0};
    cam_sentence sentence = cam_history_trace(&self->history, last, words, capacity);
    result->score_q4 = self->base_q4 + best.score_q4;
    result->word_count = sentence.words;
    if (sentence.words) result->confidence_q15 = confidence_q15(self, best.score_q4, sentence);
    return CAM_OK;
}

void cam_search_reset(cam_search *self) {
    self->active = 0;
    cam_history_reset(&self->history);
    self->tails[0] = self->tails[1] = (cam_tail){0, 0};
    self->base_q4 = self->ceiling_q4 = 0;
    self->frame = 0;
    self->started = self->out_of_history = false;
}

void cam_search_open(cam_search *self, cam_arena *arena) {
    const cam_graph *graph = &self->graph;
    uint32_t tokens = (uint32_t)graph->slots * graph->states_per_phone;
    self->slots = CAM_TAKE(arena, graph->slots, cam_slot);
    self->past = CAM_TAKE(arena, tokens, cam_past);
    self->score_q4 = CAM_TAKE(arena, tokens, int16_t);
}
