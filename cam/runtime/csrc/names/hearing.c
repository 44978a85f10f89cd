/* Hearing a spoken name as a run of phones. cam/reference/meaning/hearing.py states the rules. */
#include <string.h>

#include "names/names.h"

#if CAM_WITH_NAMES

enum { MAX_SECONDS = 4 };
enum { BLOCKS_A_SECOND = 32 };
enum { SPEECH_SPAN = 2 };
enum { PHONE_COST_Q4 = 12 };
enum { SCORE_LIMIT_Q4 = 4095 }; /* A frame moves a score by under 2^13, and 2^13 frames by 2^26. */
enum { MAX_FRAMES = 8191 };
#define DEAD (-((int32_t)1 << 30))

typedef struct {
    int32_t score_q4;
    uint32_t state;
} leaver;

CAM_COLD void libcam_hearing_open(cam_hearing *self, const cam_phones *phones,
                                  const cam_decoder *decoder, cam_arena *arena) {
    cam_info info;
    cam_get_info(decoder, &info);
    uint32_t states = decoder->scorer.states, width = phones->width;
    int32_t frames = (int32_t)(MAX_SECONDS * info.sample_rate / info.frame_samples);
    self->most_frames = (uint16_t)cam_min(frames, MAX_FRAMES);
    self->scores_q4 = CAM_TAKE(arena, states, int32_t);
    self->pasts = CAM_TAKE(arena, states * width, uint16_t);
    self->ends = CAM_TAKE(arena, (self->most_frames + 2u) * (1 + width), uint16_t);
    self->steps = CAM_TAKE(arena, phones->count * width + 1, uint16_t);
    if (self->steps) libcam_list_steps(phones, self->steps);
}

/* The better of `best` and the tokens that leave the states of one step. */
CAM_COLD static leaver best_leaving(const cam_names *names, uint32_t step, leaver best) {
    const cam_hearing *self = &names->hearing;
    const uint8_t *exit_q4 = names->decoder->search.graph.exit_cost_q4;
    for (uint32_t state = self->steps[step]; state < self->steps[step + 1]; state++)
        if (self->scores_q4[state] - exit_q4[state] > best.score_q4)
            best = (leaver){self->scores_q4[state] - exit_q4[state], state};
    return best;
}

/* Notes the best phone that ends now, as end number `frames` + 1, and gives its score. */
CAM_COLD static int32_t end_phone(cam_names *names) {
    cam_hearing *self = &names->hearing;
    uint32_t width = names->phones.width;
    leaver best = {INT32_MIN, 0};
    for (uint32_t phone = 1; phone <= names->phones.count; phone++)
        best = best_leaving(names, phone * width - 1, best);
    uint16_t *end = self->ends + (self->frames + 1u) * (1 + width);
    memcpy(end, self->pasts + best.state * width, width * sizeof *end);
    end[width] = (uint16_t)best.state;
    if (best.score_q4 > self->closing_q4) {
        self->closing_q4 = best.score_q4;
        self->closing_end = (uint16_t)(self->frames + 1);
    }
    return best.score_q4;
}

CAM_COLD static void advance(cam_names *names, const int32_t *frame_q4) {
    cam_hearing *self = &names->hearing;
    const uint8_t *loop_q4 = names->decoder->search.graph.loop_cost_q4;
    uint32_t width = names->phones.width;
    int32_t ended_q4 = end_phone(names);
    uint16_t last_end = ended_q4 > self->opening_q4 ? (uint16_t)(self->frames + 1) : 0;
    leaver entry = {cam_max(ended_q4, self->opening_q4) - PHONE_COST_Q4 * (int32_t)width, 0};
    for (uint32_t step = names->phones.count * width; step--;) {
        uint32_t position = step % width;
        leaver arriving = position ? best_leaving(names, step - 1, (leaver){INT32_MIN, 0}) : entry;
        for (uint32_t state = self->steps[step]; state < self->steps[step + 1]; state++) {
            int32_t score_q4 = self->scores_q4[state] - loop_q4[state];
            uint16_t *past = self->pasts + state * width;
            if (arriving.score_q4 > score_q4) {
                score_q4 = arriving.score_q4;
                memcpy(past, self->pasts + arriving.state * width, position * sizeof *past);
                past[position] = position ? (uint16_t)arriving.state : last_end;
            }
            self->scores_q4[state] =
                score_q4 + cam_clip(frame_q4[state] - frame_q4[0], -SCORE_LIMIT_Q4, SCORE_LIMIT_Q4);
        }
    }
    self->opening_q4 -= loop_q4[0];
    self->closing_q4 -= loop_q4[0];
    self->frames++;
}

CAM_COLD static void take_encoded(cam_names *names) {
    cam_decoder *decoder = names->decoder;
    if (names->hearing.frames == names->hearing.most_frames) return;
    libcam_score_every_state(decoder);
    cam_scorer_advance(&decoder->scorer);
    advance(names, decoder->work);
}

CAM_COLD static void begin(cam_names *names) {
    cam_hearing *self = &names->hearing;
    cam_reset(names->decoder);
    for (uint32_t state = 0; state < names->lists.states; state++) self->scores_q4[state] = DEAD;
    self->opening_q4 = 0;
    self->closing_q4 = DEAD;
    self->frames = self->closing_end = 0;
    self->level = self->loudest = self->filled = self->blocks = 0;
    self->quietest = INT32_MAX;
    self->begun = true;
}

static uint32_t block_samples(const cam_names *names) {
    return names->decoder->frontend.spectrum.sample_rate / BLOCKS_A_SECOND;
}

/* A block has under 2^11 samples, so its level stays under 2^27. */
CAM_COLD static void follow_level(cam_names *names, const int16_t *samples, size_t count) {
    cam_hearing *self = &names->hearing;
    for (; count && self->blocks < MAX_SECONDS * BLOCKS_A_SECOND; count--, samples++) {
        if (self->filled) self->level += (uint32_t)cam_abs(*samples - self->previous);
        self->previous = *samples;
        if (++self->filled < block_samples(names)) continue;
        if (self->level < self->quietest) self->quietest = self->level;
        if (self->level > self->loudest) self->loudest = self->level;
        self->level = self->filled = 0;
        self->blocks++;
    }
}

CAM_COLD void cam_names_push(cam_names *names, const int16_t *samples, size_t count) {
    cam_decoder *decoder = names->decoder;
    if (!names->hearing.begun) begin(names);
    follow_level(names, samples, count);
    for (size_t taken; count; samples += taken, count -= taken) {
        taken = libcam_frontend_fill(&decoder->frontend, samples, count);
        if (!cam_frontend_frame(&decoder->frontend)) break;
        if (libcam_frontend_step(&decoder->frontend, decoder->work, decoder->frame_q10) &&
            libcam_encode(decoder))
            take_encoded(names);
    }
}

CAM_COLD uint32_t libcam_hearing_finish(cam_names *names) {
    cam_hearing *self = &names->hearing;
    cam_decoder *decoder = names->decoder;
    if (!self->begun) return 0;
    while (CAM_WITH_DELTAS &&
           libcam_frontend_flush(&decoder->frontend, decoder->work, decoder->frame_q10))
        if (libcam_encode(decoder)) take_encoded(names);
    while (libcam_encoder_flush(&decoder->encoder, decoder->work, decoder->frame_q10))
        take_encoded(names);
    cam_reset(decoder);
    self->begun = false;
    if (!self->blocks || self->loudest < SPEECH_SPAN * self->quietest + block_samples(names))
        return 0;
    end_phone(names);
    uint32_t phones = 0, end = self->closing_q4 > self->opening_q4 ? self->closing_end : 0;
    for (; end; end = self->ends[end * (1 + names->phones.width)]) phones++;
    return phones;
}

CAM_COLD void libcam_write_heard(const cam_names *names, uint8_t *states, uint32_t phones) {
    uint32_t width = names->phones.width, number = names->hearing.closing_end;
    while (phones--) {
        const uint16_t *end = names->hearing.ends + number * (1 + width);
        for (uint32_t position = 0; position < width; position++)
            cam_store16(states + 2 * (phones * width + position), end[1 + position]);
        number = end[0];
    }
}

#endif
