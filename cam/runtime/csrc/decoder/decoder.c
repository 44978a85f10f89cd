#include "decoder/decoder.h"

#include <string.h>

#include "listening/level.h"

#define MAX_RAM_BYTES ((uint32_t)1 << 30)

/* cam/reference/listening/timing.py says what these are. */
enum { LEAST_PAUSE_MS = 100 };
enum { USUAL_PAUSE_MS = 700 };
enum { MOST_PAUSE_MS = 10000 };
enum { LEAST_WINDOW_MS = 500 };
enum { USUAL_WINDOW_MS = 5000 };
enum { MOST_WINDOW_MS = 60000 };

CAM_COLD bool libcam_vocabulary_section(const cam_decoder *self, char tag, cam_reader *reader) {
    return (self->rebuilt && libcam_find_section(self->rebuilt, tag, reader)) ||
           libcam_find_section(self->vocabulary, tag, reader);
}

CAM_COLD static bool open_words(cam_decoder *self) {
    cam_reader reader;
    libcam_vocabulary_section(self, 'W', &reader);
    self->word_count = libcam_read_field(&reader, 15, 1, 0x7FFF);
    self->tagged = libcam_read_flag(&reader, 1);
    self->words = libcam_read_strings(&reader, self->word_count << self->tagged);
    return !reader.failed;
}

CAM_COLD static bool open_spotter(cam_decoder *self, cam_reader *reader, cam_arena *arena) {
    cam_require(reader, open_words(self)); /* spotted phrases are the main vocabulary */
    if (CAM_WITH_SPOTTING)
        self->spotter = libcam_spotter_open(reader, self->scorer.states, self->word_count,
                                            &self->wake_texts, arena);
    if (reader->failed) return false;
    if (!libcam_find_section(self->blob, 'h', reader)) return true;
    if (CAM_WITH_SPOTTING) libcam_spotter_read_hearing(self->spotter, reader);
    return !reader->failed;
}

/* Reads the sections that all vocabularies share. False if one is invalid. */
CAM_COLD static bool open_acoustics(cam_decoder *self, cam_arena *arena) {
    const uint8_t *blob = self->blob;
    cam_reader reader;
    libcam_find_section(blob, 'F', &reader);
    libcam_frontend_open(&self->frontend, &reader, arena);
    if (reader.failed) return false;

    bool encoded = libcam_find_section(blob, 'E', &reader);
    libcam_encoder_open(&self->encoder, encoded ? &reader : NULL, self->frontend.size, arena);
    if (encoded && reader.failed) return false;

    if (libcam_scorer_open(&self->scorer, blob, self->encoder.size, arena) != CAM_OK) return false;

    if (libcam_find_section(blob, 'q', &reader)) {
        cam_uses(&reader, arena, CAM_WITH_FIRST_STAGE, true);
        cam_require(&reader, cam_scores_frames_alone(&self->scorer));
        if (CAM_WITH_FIRST_STAGE)
            self->first_stage =
                libcam_first_stage_open(&reader, &self->encoder, self->frontend.size, arena);
        if (reader.failed) return false;
    }

    self->pause_ms = USUAL_PAUSE_MS;
    self->window_ms = USUAL_WINDOW_MS;
    if (libcam_find_section(blob, 't', &reader)) {
        self->pause_ms = (uint16_t)libcam_read_field(&reader, 16, LEAST_PAUSE_MS, MOST_PAUSE_MS);
        self->window_ms = (uint16_t)libcam_read_field(&reader, 16, LEAST_WINDOW_MS, MOST_WINDOW_MS);
        if (reader.failed) return false;
    }

    if (!libcam_find_section(blob, 'K', &reader)) return true;
    cam_uses(&reader, arena, CAM_WITH_SPOTTING, true);
    return CAM_WITH_SPOTTING && open_spotter(self, &reader, arena);
}

/* Reads the vocabulary's sections, in the order in which they depend on each other. */
CAM_COLD static bool open_search(cam_decoder *self, cam_arena *arena) {
    cam_reader reader;
    if (!open_words(self)) return false;

    libcam_vocabulary_section(self, 'S', &reader);
    libcam_graph_open(&self->search.graph, &reader, self->scorer.states, self->word_count, arena);
    libcam_search_open(&self->search, arena);
    if (reader.failed) return false;

    cam_reader graph_reader = reader;
    bool verifies = libcam_vocabulary_section(self, 'R', &reader) ||
                    (CAM_WITH_VOCABULARIES && libcam_find_section(self->blob, 'R', &reader));
    reader.failed = false;
    cam_uses(&reader, arena, CAM_WITH_VERIFIER, verifies);
    cam_uses(&reader, arena, CAM_WITH_LEAD, !verifies);
    if (CAM_WITH_VERIFIER && verifies)
        libcam_verifier_open(&self->search, &reader, &graph_reader, self->word_count,
                             cam_lookahead_steps(self) / self->encoder.stride + 1, arena);
    if (reader.failed) return false;

    if (!verifies && libcam_vocabulary_section(self, 'C', &reader)) {
        cam_uses(&reader, arena, CAM_WITH_PHONE_LOOP, true);
        if (CAM_WITH_PHONE_LOOP) libcam_phone_loop_open(&self->search, &reader, arena);
        if (reader.failed) return false;
    }

    if (!libcam_vocabulary_section(self, 'T', &reader)) return true;
    cam_uses(&reader, arena, CAM_WITH_TEMPLATES, true);
    if (CAM_WITH_TEMPLATES) {
        bool encoded = self->encoder.count;
        uint32_t size = self->encoder.size + (encoded ? libcam_envelope_size(&self->frontend) : 0);
        libcam_templates_open(&self->templates, &reader, &self->search.graph, size);
        if (encoded)
            self->envelope = libcam_envelope_open(&self->frontend, self->encoder.lookahead, arena);
    }
    return !reader.failed;
}

/* The FFT needs the most scratch in a small model. The frame and the needed states are idle while
 * it runs, so they lie in its far end, past what the other stages use. */
CAM_COLD static void take_scratch(cam_decoder *self, cam_arena *arena) {
    uint32_t most = 0, states = self->scorer.states;
    uint32_t needs[] = {cam_frontend_row_work(&self->frontend), cam_encoder_work(&self->encoder),
                        states + cam_scorer_work(&self->scorer), libcam_search_work(&self->search)};
    for (size_t i = 0; i < sizeof needs / sizeof *needs; i++)
        if (needs[i] > most) most = needs[i];
    uint32_t fft_end = (arena->used + 3) / 4 * 4 + 4 * cam_frontend_work(&self->frontend);
    self->work = CAM_TAKE(arena, most, int32_t);
    self->frame_q10 = CAM_TAKE(arena, self->encoder.widest, int16_t);
    self->needed = CAM_TAKE(arena, states, bool);
    if (arena->used < fft_end) arena->used = fft_end;
}

/* The history comes last, so that it can take what is left of the RAM. */
CAM_COLD bool libcam_open_vocabulary(cam_decoder *self, cam_arena *arena) {
    if (!open_search(self, arena)) return false;
    take_scratch(self, arena);
    if (cam_is_list(&self->search.graph)) return true;
    uint32_t ends = self->search.graph.settings[CAM_HISTORY];
    uint32_t end_bytes = cam_end_bytes(&self->search.history);
    self->search.history.ends = CAM_TAKE(arena, (1u + ends) * end_bytes / 4, uint32_t);
    ends += (self->ram_bytes - arena->used) / end_bytes;
    self->search.history.capacity = ends < UINT16_MAX ? (uint16_t)ends : UINT16_MAX;
    return true;
}

/* Checks any intents, open lists and added vocabularies, and counts RAM for the largest. */
CAM_COLD static bool measure_meaning(cam_decoder *sketch, cam_arena *arena) {
#if CAM_WITH_MEANING || CAM_WITH_VOCABULARIES || CAM_WITH_NAMES
    return libcam_measure_vocabularies(sketch, arena);
#else
    cam_reader reader;
    for (const char *tag = "IAO"; *tag; tag++)
        cam_uses(&reader, arena, CAM_LEFT_OUT, libcam_find_section(sketch->blob, *tag, &reader));
    return !cam_lacks_method(arena);
#endif
}

/* Fills `self`, which must be zeros but for `ram_bytes`. */
CAM_COLD static cam_status lay_out(cam_decoder *self, const uint8_t *blob, cam_arena *arena) {
    self->blob = self->vocabulary = blob;
    arena->used = CAM_DECODER_BYTES;
    bool valid = open_acoustics(self, arena);
    self->shared_bytes = arena->used;
    valid = valid && libcam_open_vocabulary(self, arena);
    if (!valid || !(arena->base || measure_meaning(self, arena)))
        return cam_lacks_method(arena) ? CAM_METHOD_LEFT_OUT : CAM_DAMAGED;
    return arena->used <= MAX_RAM_BYTES ? CAM_OK : CAM_DAMAGED;
}

CAM_COLD static cam_status measure_in(cam_decoder *sketch, const void *blob, size_t blob_bytes,
                                      cam_arena *arena) {
    memset(sketch, 0, sizeof *sketch);
    cam_status status = libcam_check_envelope(blob, blob_bytes);
    return status == CAM_OK ? lay_out(sketch, blob, arena) : status;
}

CAM_COLD cam_status libcam_measure(const void *blob, size_t blob_bytes, cam_arena *arena) {
    cam_decoder sketch;
    return measure_in(&sketch, blob, blob_bytes, arena);
}

CAM_COLD cam_status cam_ram_bytes(const void *blob, size_t blob_bytes, size_t *ram_bytes) {
    cam_arena arena = {.base = NULL};
    cam_status status = libcam_measure(blob, blob_bytes, &arena);
    *ram_bytes = status == CAM_OK ? (size_t)arena.used : 0;
    return status;
}

CAM_COLD cam_status cam_open(const void *blob, size_t blob_bytes, void *ram, size_t ram_bytes,
                             cam_decoder **decoder) {
    cam_arena arena = {.base = NULL};
    *decoder = NULL;
    if (!ram || (uintptr_t)ram % 8 || ram_bytes < sizeof(cam_decoder)) return CAM_BAD_RAM;
    cam_status status = measure_in(ram, blob, blob_bytes, &arena); /* which spares the stack */
    size_t least = arena.used;
    if (status != CAM_OK) return status;
    if (ram_bytes < least) return CAM_BAD_RAM;

    cam_decoder *self = memset(ram, 0, least);
    arena.base = ram;
    self->ram_bytes = ram_bytes < CAM_TOO_MUCH ? (uint32_t)ram_bytes : CAM_TOO_MUCH;
    lay_out(self, blob, &arena);
    if (CAM_WITH_ADAPTATION) self->checksum = (const uint8_t *)blob + blob_bytes - 4;
    cam_reset(self);
    *decoder = self;
    return CAM_OK;
}

static void show(const cam_decoder *self, cam_stage stage, const void *values, size_t count) {
    if (CAM_WITH_OBSERVER && self->observer)
        self->observer(self->observer_context, stage, values, count);
}

#if CAM_WITH_SPOTTING || CAM_WITH_OBSERVER
void libcam_score_every_state(cam_decoder *self) {
    const cam_scorer *scorer = &self->scorer;
    memset(self->needed, true, scorer->states);
    scorer->score(scorer, self->frame_q10, self->needed, self->work + scorer->states, self->work);
}
#endif

void libcam_take_encoded(cam_decoder *self) {
    const cam_scorer *scorer = &self->scorer;
    int32_t *scores_q4 = self->work, *work = self->work + scorer->states;
    if (CAM_WITH_OBSERVER && self->observer) {
        show(self, CAM_ENCODED, self->frame_q10, scorer->size);
        libcam_score_every_state(self);
        show(self, CAM_SCORES, scores_q4, scorer->states);
    }
    if (CAM_WITH_ADAPTATION && self->adapter) libcam_record_frame(self->adapter);
    libcam_search_move(&self->search, self->work, self->needed);
    if (cam_has_spotter(self)) memset(self->needed, true, scorer->states);
    scorer->score(scorer, self->frame_q10, self->needed, work, scores_q4);
    if (CAM_SCORES_TEMPLATES && self->templates.values) {
        cam_matched x = {self->frame_q10, self->frame_q10, 0};
        if (self->envelope) {
            x.envelope_q10 = self->envelope->frame_q10;
            x.envelope_values = self->envelope->values;
        }
        libcam_score_with_templates(&self->templates, &x, &self->search, self->needed, scores_q4);
    } else {
        libcam_search_score(&self->search, self->needed, scores_q4);
    }
    cam_scorer_advance(&self->scorer);
}

/* A macro, so that a build without templates links even when nothing is optimised. */
#define HAS_ENVELOPE(self) (CAM_SCORES_TEMPLATES && (self)->envelope)

bool libcam_encode(cam_decoder *self) {
    if (HAS_ENVELOPE(self)) libcam_envelope_put(self->envelope, self->frame_q10);
    if (!libcam_encoder_step(&self->encoder, self->work, self->frame_q10)) return false;
    if (HAS_ENVELOPE(self)) libcam_envelope_take(self->envelope, self->encoder.stride);
    return true;
}

static void encode_features(cam_decoder *self) {
    show(self, CAM_FEATURES, self->frame_q10, self->frontend.size);
    self->search_due = libcam_encode(self);
}

CAM_APART static void search_if_due(cam_decoder *self) {
    if (!self->search_due) return;
    self->search_due = false;
    libcam_take_encoded(self);
}

#if CAM_WITH_VERIFIER || CAM_WITH_LISTENING
int32_t libcam_take_level(cam_decoder *self) {
    int32_t level_q16 = measure_level_q16(&self->frontend, cam_frontend_frame(&self->frontend));
    if (cam_has_verifier(&self->search))
        libcam_note_level(&self->search.verifier, self->listener.steps, self->encoder.stride,
                          level_q16);
    self->listener.steps++;
    return level_q16;
}
#endif

/* A frame's scoring and search wait for the next call, or else for the next full window. That
 * spreads the work over the calls, and changes no result. */
CAM_COLD void cam_push(cam_decoder *self, const int16_t *samples, size_t count) {
    if (CAM_WITH_ADAPTATION && self->adapter) libcam_record_samples(self->adapter, samples, count);
    search_if_due(self);
    for (size_t taken; count; samples += taken, count -= taken) {
        taken = libcam_frontend_fill(&self->frontend, samples, count);
        if (!cam_frontend_frame(&self->frontend)) break;
        search_if_due(self);
        if (cam_has_verifier(&self->search)) libcam_take_level(self);
        if (libcam_frontend_step(&self->frontend, self->work, self->frame_q10))
            encode_features(self);
    }
}

CAM_COLD cam_status cam_finish(cam_decoder *self, cam_result *result, cam_word *words,
                               size_t capacity) {
    search_if_due(self);
    while (CAM_WITH_DELTAS && libcam_frontend_flush(&self->frontend, self->work, self->frame_q10)) {
        encode_features(self);
        search_if_due(self);
    }
    while (libcam_encoder_flush(&self->encoder, self->work, self->frame_q10)) {
        if (HAS_ENVELOPE(self)) libcam_envelope_take(self->envelope, self->encoder.stride);
        libcam_take_encoded(self);
    }
    cam_status status =
        libcam_search_finish(&self->search, self->work, self->needed, result, words, capacity);
    cam_keep_result(self, result);
    cam_reset(self);
    return status;
}

CAM_COLD void cam_reset(cam_decoder *self) {
    libcam_frontend_reset(&self->frontend);
    libcam_encoder_reset(&self->encoder);
    if (cam_has_first_stage(self)) libcam_first_stage_reset(self->first_stage);
    if (HAS_ENVELOPE(self)) self->envelope->put = self->envelope->taken = 0;
    cam_scorer_reset(&self->scorer);
    libcam_search_reset(&self->search);
    self->search.frame = 0;
    if (cam_has_verifier(&self->search)) libcam_verifier_reset(&self->search.verifier);
    self->search_due = false;
    memset(&self->listener, 0, sizeof self->listener);
    if (cam_has_spotter(self)) libcam_spotter_reset(self->spotter);
    if (CAM_WITH_ADAPTATION && self->adapter) libcam_record_end(self->adapter);
}

#if CAM_WITH_OBSERVER
void cam_observe(cam_decoder *self, cam_observer *observer, void *context) {
    self->observer = observer;
    self->observer_context = context;
}
#endif

CAM_COLD void cam_get_info(const cam_decoder *self, cam_info *info) {
    info->sample_rate = self->frontend.spectrum.sample_rate;
    info->frame_samples = (uint32_t)self->frontend.step * self->encoder.stride;
    info->word_count = self->word_count;
    info->threshold_q15 = self->search.graph.settings[CAM_THRESHOLD_Q15];
    if (cam_get_mode(self) == CAM_SPOT) info->threshold_q15 = 0;
}

CAM_COLD cam_mode cam_get_mode(const cam_decoder *self) {
    if (!cam_has_spotter(self)) return CAM_COMMANDS;
    return self->wake_texts ? CAM_WAKE : CAM_SPOT;
}

CAM_COLD void cam_set_threshold(cam_decoder *self, uint32_t threshold_q15) {
    self->search.graph.settings[CAM_THRESHOLD_Q15] =
        threshold_q15 < UINT16_MAX ? (uint16_t)threshold_q15 : UINT16_MAX;
}

CAM_COLD void cam_set_sensitivity(cam_decoder *self, uint32_t sensitivity_q15) {
    if (cam_has_spotter(self)) libcam_spotter_set_sensitivity(self->spotter, sensitivity_q15);
}

static uint16_t within(uint32_t value, uint16_t least, uint16_t most) {
    return value < least ? least : value > most ? most : (uint16_t)value;
}

CAM_COLD void cam_set_pause(cam_decoder *self, uint32_t pause_ms) {
    self->pause_ms = within(pause_ms, LEAST_PAUSE_MS, MOST_PAUSE_MS);
}

CAM_COLD uint32_t cam_get_pause(const cam_decoder *self) { return self->pause_ms; }

CAM_COLD void cam_set_window(cam_decoder *self, uint32_t window_ms) {
    self->window_ms = within(window_ms, LEAST_WINDOW_MS, MOST_WINDOW_MS);
}

CAM_COLD uint32_t cam_get_window(const cam_decoder *self) { return self->window_ms; }

CAM_COLD uint32_t cam_word_confidence(const cam_decoder *self, uint32_t position) {
    if (position >= self->last.word_count) return 0;
    if (!CAM_WITH_VERIFIER || !self->last.end) return self->last.confidence_q15;
    const cam_judged_end *ends = self->search.history.ends;
    uint32_t index = self->last.end;
    while (++position < self->last.word_count) index = ends[index].end.previous;
    return ends[index].lead_q4;
}

CAM_COLD static const char *skip_strings(const char *text, uint32_t count) {
    while (count) count -= !*text++;
    return text;
}

CAM_COLD const char *cam_word_text(const cam_decoder *self, uint32_t index) {
    if (index < self->word_count) return skip_strings(self->words, index << self->tagged);
    uint32_t phrase = index - self->word_count;
    bool wakes = cam_get_mode(self) == CAM_WAKE;
    if (!wakes || phrase >= self->spotter->settings[CAM_SPOT_PHRASES]) return NULL;
    return skip_strings(self->wake_texts, phrase);
}

CAM_COLD const char *cam_word_tags(const cam_decoder *self, uint32_t index) {
    const char *text = cam_word_text(self, index);
    if (!text) return NULL;
    return self->tagged && index < self->word_count ? skip_strings(text, 1) : "";
}

CAM_COLD const char *cam_status_text(cam_status status) {
    switch (status) {
    case CAM_OK: return "no error";
    case CAM_NOT_A_MODEL: return "not a cam model";
    case CAM_DAMAGED: return "damaged model";
    case CAM_NEWER_MODEL: return "needs a newer cam";
    case CAM_BAD_RAM: return "too little RAM, or it or the blob is not aligned";
#if CAM_WITH_GRAMMARS || CAM_WITH_OBSERVER
    case CAM_TOO_MANY_WORDS: return "more words in one utterance than there is room for; split it";
#else /* a list of single words never gives this status */
    case CAM_TOO_MANY_WORDS: return "too many words";
#endif
    case CAM_METHOD_LEFT_OUT: return "needs a method that this build leaves out; see cam firmware";
    }
    return "unknown status";
}
