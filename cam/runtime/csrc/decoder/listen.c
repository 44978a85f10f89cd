/* cam_listen: runs the stages on an endless stream, for commands, phrases or a wake phrase.
 * cam/reference/listening/listener.py states the rules. */
#include "decoder/decoder.h"

#if CAM_WITH_LISTENING

#include "listening/endpoint.h"
#include "listening/gate.h"

enum {
    SETTLING_MS = 2000,
    RESTART_MS = 250,
    AWAKE_BIAS_Q8 = 768,
    PHRASE_END_MS = 1000
};
enum {
    TALK_CONFIDENCE_Q15 = 1024,
    MOST_TALK_MS = 16384,
    TALK_MS_A_STEP_Q8 = 16,
    TALK_FADE_SHIFT = 15
};
/* cam/reference/listening/stages.py explains the first; the second is the differences' delay. */
enum { SILENCE_LOG_MEL_Q10 = 13600, DELTA_STEPS = 4 };

/* One call of cam_listen: the model's times, and where the caller wants a result written. */
typedef struct {
    cam_decoder *decoder;
    cam_result *result;
    cam_word *words;
    size_t capacity;
    uint32_t lookahead_steps, step_ms;
} call;

static uint32_t lookahead_ms(const call *self) { return self->lookahead_steps * self->step_ms; }

static bool has_encoder(const cam_decoder *decoder) {
    return CAM_WITH_ENCODER && decoder->encoder.count;
}

CAM_COLD void libcam_forget_sentence(cam_decoder *decoder) {
    libcam_search_reset(&decoder->search);
    cam_endpointer *endpointer = &decoder->listener.endpointer;
    endpointer->length_ms = endpointer->pause_ms = 0;
    endpointer->peak_q16 = 0;
}

/* The encoder starts afresh, as for a clip, so that the click colours nothing after it. */
CAM_COLD static void forget_click(cam_decoder *decoder) {
    libcam_encoder_reset(&decoder->encoder);
    if (CAM_SCORES_TEMPLATES && decoder->envelope)
        decoder->envelope->put = decoder->envelope->taken = 0;
    cam_scorer_reset(&decoder->scorer);
    libcam_forget_sentence(decoder);
}

/* While other speech is going on, a sentence is likelier to be more of it, so its odds fall.
 * After a wake phrase they rise. */
CAM_COLD static void end_sentence(const call *self) {
    cam_decoder *decoder = self->decoder;
    cam_listener *listener = &decoder->listener;
    if (sentence_has_sound(&listener->endpointer, lookahead_ms(self))) {
        uint16_t *bias_q8 = decoder->search.graph.settings + CAM_LEAD_BIAS_Q8, stored_q8 = *bias_q8;
        *bias_q8 = (uint16_t)(cam_has_spotter(decoder)
                                  ? cam_min(stored_q8 + AWAKE_BIAS_Q8, UINT16_MAX)
                                  : cam_max(stored_q8 - listener->talk_ms / TALK_MS_A_STEP_Q8, 0));
        libcam_search_finish(&decoder->search, decoder->work, decoder->needed, self->result,
                             self->words, self->capacity);
        *bias_q8 = stored_q8;
        bool is_talk = self->result->confidence_q15 < TALK_CONFIDENCE_Q15;
        if (is_talk && decoder->search.graph.background)
            listener->talk_ms =
                cam_min(listener->talk_ms + (int32_t)listener->endpointer.length_ms, MOST_TALK_MS);
    }
    libcam_forget_sentence(decoder);
}

/* Searches the encoder's frame for a command, and gives whether the sentence is over. */
CAM_COLD static bool search_frame(const call *self) {
    cam_decoder *decoder = self->decoder;
    int32_t earlier_lead_q4 = decoder->search.lead_q4;
    libcam_take_encoded(decoder);
    return sentence_is_over(&decoder->listener.endpointer, &decoder->search, earlier_lead_q4,
                            self->step_ms * decoder->encoder.stride, lookahead_ms(self));
}

#if CAM_WITH_SPOTTING
/* A command may follow its wake phrase at once, so the search starts at the phrase's peak, before
 * the phrase is reported. */
CAM_COLD static void spot_frame(const call *self) {
    cam_decoder *decoder = self->decoder;
    cam_spotter *spotter = decoder->spotter;
    bool wakes = decoder->wake_texts, over = false;
    if (wakes && (spotter->pending || spotter->awake_ms)) {
        over = search_frame(self);
    } else {
        libcam_score_every_state(decoder);
        cam_scorer_advance(&decoder->scorer);
        decoder->search.frame++;
    }
    bool has_sound = decoder->listener.endpointer.weak_ms < lookahead_ms(self) + PHRASE_END_MS;
    if (libcam_spotter_advance(spotter, decoder->work, decoder->scorer.states, has_sound) &&
        wakes) {
        libcam_forget_sentence(decoder);
        over = false;
    }
    cam_word phrase;
    if (libcam_spotter_report(spotter, decoder->search.frame, self->result, &phrase)) {
        if (wakes) {
            phrase.index += decoder->word_count;
            spotter->awake_ms = decoder->window_ms;
            spotter->woke = true;
        }
        if (self->capacity) *self->words = phrase;
    } else if (over && !spotter->pending) {
        end_sentence(self);
        uint32_t threshold_q15 = decoder->search.graph.settings[CAM_THRESHOLD_Q15];
        bool accepted = self->result->word_count && self->result->confidence_q15 >= threshold_q15;
        if (accepted) spotter->awake_ms = 0;
    }
}
#endif

/* The time for a command runs out only between sentences. */
CAM_COLD static void count_down_to_sleep(const call *self) {
    cam_spotter *spotter = self->decoder->spotter;
    if (spotter->awake_ms > self->step_ms)
        spotter->awake_ms -= self->step_ms;
    else if (!self->decoder->listener.endpointer.length_ms)
        spotter->awake_ms = 0;
}

/* Follows the level, and gives whether the stages should see this window. They are spared a room
 * in which nothing changes, and they forget a click. */
CAM_COLD static bool passes_gate(const call *self, const int16_t *window) {
    cam_decoder *decoder = self->decoder;
    cam_gate *gate = &decoder->listener.gate;
    cam_endpointer *endpointer = &decoder->listener.endpointer;
    int32_t level_q16 = measure_level_q16(&decoder->frontend, window);
    bool is_first = !gate->floor_q16, between_sentences = !endpointer->length_ms;
    bool after_pause = between_sentences && gate->quiet_ms > lookahead_ms(self) + CLICK_MS;
    bool loud = gate_follow(gate, level_q16, self->step_ms);
    endpointer_follow_level(endpointer, level_q16, loud, self->step_ms);

    if (gate_click_has_ended(gate, level_q16, is_first || (loud && after_pause), self->step_ms)) {
        forget_click(decoder);
        return false;
    }
    bool settles = has_encoder(decoder);
    uint32_t hangover_ms = settles ? SETTLING_MS : lookahead_ms(self) + RESTART_MS;
    if (between_sentences && gate->quiet_ms > hangover_ms) {
        if (!settles) libcam_frontend_restart(&decoder->frontend);
        return false;
    }
    bool stands_in = settles && level_q16 == DIGITAL_SILENCE_Q16;
    decoder->frontend.least_log_mel_q10 = stands_in ? SILENCE_LOG_MEL_Q10 : 0;
    gate->quiet_ms += self->step_ms;
    return true;
}

CAM_COLD static void take_window(const call *self, const int16_t *window) {
    cam_decoder *decoder = self->decoder;
    uint32_t step = decoder->listener.steps++;
    int32_t *talk_ms = &decoder->listener.talk_ms;
    *talk_ms += -*talk_ms * (int32_t)self->step_ms >> TALK_FADE_SHIFT;
    if (cam_has_spotter(decoder)) count_down_to_sleep(self);
    if (!passes_gate(self, window)) {
        libcam_frontend_skip(&decoder->frontend);
        return;
    }
    if (!libcam_frontend_step(&decoder->frontend, decoder->work, decoder->frame_q10)) return;
    decoder->search_due = libcam_encode(decoder);
    decoder->search.frame = (step - self->lookahead_steps) / decoder->encoder.stride;
}

CAM_COLD CAM_APART static void search_if_due(const call *self) {
    cam_decoder *decoder = self->decoder;
    if (!decoder->search_due) return;
    decoder->search_due = false;
#if CAM_WITH_SPOTTING
    if (decoder->spotter) {
        spot_frame(self);
        return;
    }
#endif
    if (search_frame(self)) end_sentence(self);
}

/* With a stride, the search of a call's last frame waits for the next call. That spreads the work
 * over the calls, and changes no result. */
CAM_COLD size_t cam_listen(cam_decoder *decoder, const int16_t *samples, size_t count,
                           cam_result *result, cam_word *words, size_t capacity) {
    cam_frontend *frontend = &decoder->frontend;
    uint32_t rate = frontend->spectrum.sample_rate;
    call self = {decoder,
                 result,
                 words,
                 capacity,
                 decoder->encoder.lookahead,
                 (frontend->step * (uint32_t)1000 + rate - 1) / rate};
    if (CAM_WITH_DELTAS && frontend->deltas) self.lookahead_steps += DELTA_STEPS;
    if (cam_has_spotter(decoder)) decoder->spotter->woke = false;
    size_t taken = 0;
    *result = (cam_result){0, 0, 0};
    search_if_due(&self);
    while (taken < count && !result->word_count) {
        taken += libcam_frontend_fill(frontend, samples + taken, count - taken);
        const int16_t *window = cam_frontend_frame(frontend);
        if (window) take_window(&self, window);
        bool can_wait = decoder->encoder.stride > 1 && count - taken < frontend->step;
        if (!can_wait) search_if_due(&self);
    }
    cam_keep_result(decoder, result);
    return taken;
}

CAM_COLD void cam_expect_answer(cam_decoder *self) {
    if (cam_get_mode(self) != CAM_WAKE) return;
    libcam_forget_sentence(self);
    self->spotter->awake_ms = self->window_ms;
}

int cam_woke(const cam_decoder *self) { return cam_has_spotter(self) && self->spotter->woke; }

int cam_is_awake(const cam_decoder *self) {
    return cam_has_spotter(self) && self->spotter->awake_ms;
}

#endif
