/* cam_listen: runs the stages on an endless stream, for commands, phrases or a wake phrase.
 * cam/reference/listening/listener.py states the rules. */
#include "decoder/decoder.h"

#if CAM_WITH_LISTENING

#include "listening/endpoint.h"
#include "listening/gate.h"

/* listener.py and stages.py in cam/reference/listening say what these are. */
enum { SETTLING_MS = 2000 };
enum { RESTART_MS = 250 };
enum { PHRASE_END_MS = 1000 };
enum { LEAST_REPORTED_Q15 = 256 };
enum { LIKELY_Q15 = 16384 };
enum { SILENCE_LOG_MEL_Q10 = 13600 };
enum { AWAKE_BIAS_Q8 = 768 };
enum { TALK_CONFIDENCE_Q15 = 1024 };
enum { MOST_TALK_MS = 16384 };
enum { TALK_MS_A_STEP_Q8 = 16 };
enum { TALK_FADE_SHIFT = 15 };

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

static void restart_endpointer(cam_endpointer *endpointer) {
    endpointer->length_ms = endpointer->pause_ms = 0;
    endpointer->peak_q16 = 0;
}

CAM_COLD void libcam_forget_sentence(cam_decoder *decoder) {
    libcam_search_reset(&decoder->search);
    restart_endpointer(&decoder->listener.endpointer);
}

CAM_HELPER void restart_encoder(cam_decoder *decoder) {
    libcam_encoder_reset(&decoder->encoder);
    if (CAM_SCORES_TEMPLATES && decoder->envelope)
        decoder->envelope->put = decoder->envelope->taken = 0;
}

/* The encoder starts afresh, as for a clip, so that the click colours nothing after it. */
CAM_COLD static void forget_click(cam_decoder *decoder) {
    restart_encoder(decoder);
    cam_scorer_reset(&decoder->scorer);
    libcam_forget_sentence(decoder);
}

/* Without a verifier. While other speech is going on, a sentence is likelier to be more of it, so
 * its odds fall. After a wake phrase they rise. */
CAM_COLD static void end_by_lead(const call *self) {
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

static bool is_accepted(const call *self) {
    uint32_t threshold_q15 = self->decoder->search.graph.settings[CAM_THRESHOLD_Q15];
    return self->result->word_count && self->result->confidence_q15 >= threshold_q15;
}

CAM_COLD static void end_sentence(const call *self) {
    cam_search *search = &self->decoder->search;
    cam_endpointer *endpointer = &self->decoder->listener.endpointer;
    if (!cam_has_verifier(search)) {
        end_by_lead(self);
        return;
    }
    uint32_t end = search->frame - search->rest.frames;
    libcam_search_report(search, self->result, self->words, self->capacity);
    bool is_hopeless = !is_accepted(self) && self->result->confidence_q15 < LEAST_REPORTED_Q15;
    if (is_hopeless || !sentence_has_sound(endpointer, lookahead_ms(self)))
        *self->result = (cam_result){0, 0, 0};
    if (self->result->confidence_q15 >= LIKELY_Q15) search->verifier.since = end;
    restart_endpointer(endpointer);
}

/* Searches the encoder's frame for a command, and gives whether the sentence is over. */
CAM_COLD static bool search_frame(const call *self) {
    cam_decoder *decoder = self->decoder;
    cam_search *search = &decoder->search;
    cam_endpointer *endpointer = &decoder->listener.endpointer;
    int32_t earlier_lead_q4 = search->lead_q4;
    uint32_t frame_ms = self->step_ms * decoder->encoder.stride;
    libcam_take_encoded(decoder);
    if (!cam_has_verifier(search))
        return sentence_is_over(endpointer, search, earlier_lead_q4, frame_ms, lookahead_ms(self),
                                decoder->pause_ms);
    if (search->lead_q4 >= 0)
        return sentence_has_rested(endpointer, search, frame_ms, decoder->pause_ms);
    libcam_forget_sentence(decoder); /* the filler's own token was pruned, and would now lead */
    return false;
}

#if CAM_WITH_SPOTTING
/* The verifier doubts a command that is far quieter than its wake phrase. */
CAM_HELPER void note_wake_level(cam_search *search, const cam_word *phrase) {
    cam_verifier *verifier = &search->verifier;
    verifier->wake_level = 0;
    for (uint32_t frame = phrase->start_frame; frame != phrase->end_frame; frame++)
        if (search->frame - frame <= verifier->memory)
            verifier->wake_level =
                (uint8_t)cam_max(verifier->wake_level, cam_note_of(verifier, frame)->level);
}

/* A command may follow its wake phrase at once, so the search starts at the phrase's peak, before
 * the phrase is reported. */
CAM_COLD static void spot_frame(const call *self) {
    cam_decoder *decoder = self->decoder;
    cam_spotter *spotter = decoder->spotter;
    bool wakes = decoder->wake_texts, over = false;
    if (wakes && (spotter->pending || spotter->awake_ms)) {
        decoder->search.verifier.awake = true;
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
        decoder->search.verifier.since = decoder->search.frame;
        over = false;
    }
    cam_word phrase;
    if (libcam_spotter_report(spotter, decoder->search.frame, self->result, &phrase)) {
        if (wakes) {
            phrase.index += decoder->word_count;
            spotter->awake_ms = decoder->window_ms;
            spotter->woke = true;
            if (cam_has_verifier(&decoder->search)) note_wake_level(&decoder->search, &phrase);
        }
        if (self->capacity) *self->words = phrase;
    } else if (over && !spotter->pending) {
        end_sentence(self);
        if (is_accepted(self)) spotter->awake_ms = 0;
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
CAM_COLD static bool passes_gate(const call *self) {
    cam_decoder *decoder = self->decoder;
    cam_gate *gate = &decoder->listener.gate;
    cam_endpointer *endpointer = &decoder->listener.endpointer;
    int32_t level_q16 = libcam_take_level(decoder);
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

#if CAM_WITH_FIRST_STAGE
/* Gives whether the encoder should take the new features. If it has rested, it first catches up. */
CAM_COLD static bool passes_first_stage(cam_decoder *decoder) {
    const cam_spotter *spotter = decoder->spotter;
    bool is_woken = cam_has_spotter(decoder) && (spotter->pending || spotter->awake_ms);
    bool may_rest = !is_woken && !decoder->listener.endpointer.length_ms;
    if (libcam_first_stage_rests(decoder->first_stage, decoder->work, decoder->frame_q10, may_rest))
        return false;
    if (libcam_first_stage_is_full(decoder->first_stage)) restart_encoder(decoder);
    while (libcam_first_stage_recall(decoder->first_stage, decoder->frame_q10))
        libcam_encode(decoder);
    return true;
}
#endif

CAM_COLD static void take_window(const call *self) {
    cam_decoder *decoder = self->decoder;
    uint32_t step = decoder->listener.steps;
    int32_t *talk_ms = &decoder->listener.talk_ms;
    if (CAM_WITH_LEAD) *talk_ms += -*talk_ms * (int32_t)self->step_ms >> TALK_FADE_SHIFT;
    if (cam_has_spotter(decoder)) count_down_to_sleep(self);
    if (!passes_gate(self)) {
        libcam_frontend_skip(&decoder->frontend);
        return;
    }
    if (!libcam_frontend_step(&decoder->frontend, decoder->work, decoder->frame_q10)) return;
#if CAM_WITH_FIRST_STAGE
    if (decoder->first_stage && !passes_first_stage(decoder)) return;
#endif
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
                 cam_lookahead_steps(decoder),
                 (frontend->step * (uint32_t)1000 + rate - 1) / rate};
    if (cam_has_spotter(decoder)) decoder->spotter->woke = false;
    size_t taken = 0;
    *result = (cam_result){0, 0, 0};
    search_if_due(&self);
    while (taken < count && !result->word_count) {
        taken += libcam_frontend_fill(frontend, samples + taken, count - taken);
        if (cam_frontend_frame(frontend)) take_window(&self);
        bool can_wait = decoder->encoder.stride > 1 && count - taken < frontend->step;
        if (!can_wait) search_if_due(&self);
    }
    cam_keep_result(decoder, result);
    return taken;
}

CAM_COLD void cam_expect_answer(cam_decoder *self) {
    if (cam_get_mode(self) != CAM_WAKE) return;
    libcam_forget_sentence(self);
    self->search.verifier.since = self->listener.steps / self->encoder.stride;
    self->spotter->awake_ms = self->window_ms;
}

int cam_woke(const cam_decoder *self) { return cam_has_spotter(self) && self->spotter->woke; }

int cam_is_awake(const cam_decoder *self) {
    return cam_has_spotter(self) && self->spotter->awake_ms;
}

#endif
