#include "search/spotter.h"

#include "base/fixed.h"
#if CAM_WITH_SPOTTING

enum { FOLLOWS, BEGINS, PAUSE, END }; /* the roles of a position */
enum { THRESHOLD_BITS = 14 };
enum { THRESHOLD_OFFSET_Q4 = 1 << 13 }; /* a threshold is stored plus this */
enum { NESTING_BITS = 4 };
enum { ROLE_BITS = 2 };
enum { HEARING_OFFSET_Q4 = 4096 }; /* each field of the hearing section is stored plus this */
enum { PREDICTING_FIELDS = 3 };    /* of those, which only the compiler uses */
enum { DEAD_Q4 = -30000 }; /* scores are held within 16 bits, and this one is no token */
enum { MOST_SCORE_Q4 = 30000 };
enum { LEAST_CHANCE_Q15 = 32 }; /* a sensitivity is kept this far from 0 and 1 */
#define CERTAIN_Q15 ((uint32_t)1 << 15)

/* A path between two positions. With the score DEAD_Q4, there is none. */
typedef struct {
    int32_t score_q4;
    uint32_t length;
    int32_t entry_q4;
} token;

static const token no_token = {DEAD_Q4, 0, 0};

static cam_candidate *candidates_of(cam_spotter *self) {
    return (cam_candidate *)(void *)(self->positions + self->settings[CAM_SPOT_POSITIONS]);
}

static token token_in(const cam_position *position) {
    return (token){position->score_q4, position->length, position->entry_q4};
}

/* A token leaves a pronunciation of this many states only if it has heard the word. */
static token if_heard(const cam_spotter *self, token last, int32_t states) {
    int32_t least_q4 = self->least_word_q4 * cam_min(states, UINT8_MAX);
    bool heard = self->least_word_q4 == DEAD_Q4 || last.score_q4 - last.entry_q4 >= least_q4;
    return heard ? last : no_token;
}

/* On a tie, the first. */
static token better(token first, token second) {
    return second.score_q4 > first.score_q4 ? second : first;
}

static uint16_t one_frame_more(uint32_t frames) {
    return (uint16_t)(frames + (frames < UINT16_MAX));
}

/* For one more frame in a position, after `stay` of them. */
static int32_t bonus_q4(const uint16_t *settings, uint32_t role, uint32_t stay) {
    if (role >= PAUSE) return role == END ? settings[CAM_SPOT_PAUSE_BONUS_Q4] : 0;
    bool is_early = stay < settings[CAM_SPOT_BONUS_FRAMES];
    return settings[is_early ? CAM_SPOT_BONUS_Q4 : CAM_SPOT_SLOW_BONUS_Q4];
}

/* Keeps the better of the token that stays and the one that arrives, and charges it this frame. */
static void score_position(const uint16_t *settings, cam_position *position, token arriving,
                           int32_t deficit_q4) {
    uint32_t role = position->role, stay = position->stay;
    uint32_t most_stay = settings[role == END ? CAM_SPOT_WAIT_FRAMES : CAM_SPOT_MOST_STAY_FRAMES];
    token best = no_token;
    if (position->length && stay < most_stay)
        best = (token){position->score_q4 + bonus_q4(settings, role, stay), position->length,
                       position->entry_q4};
    int32_t arriving_q4 = arriving.score_q4 + bonus_q4(settings, role, 0);
    if (arriving.score_q4 > DEAD_Q4 && arriving_q4 > best.score_q4) {
        best = (token){arriving_q4, arriving.length,
                       role == BEGINS ? arriving.score_q4 : arriving.entry_q4};
        stay = 0;
    }
    int32_t score_q4 = best.score_q4 - cam_min(deficit_q4, settings[CAM_SPOT_MOST_DEFICIT_Q4]);
    if (best.score_q4 == DEAD_Q4) score_q4 = DEAD_Q4;
    position->score_q4 = (int16_t)cam_clip(score_q4, DEAD_Q4, MOST_SCORE_Q4);
    position->length = score_q4 > DEAD_Q4 ? one_frame_more(best.length) : 0;
    position->entry_q4 = (int16_t)best.entry_q4;
    position->stay = (uint8_t)(stay + 1);
}

/* Whether the two share more than half of the shorter one's frames. */
static bool overlap(const cam_candidate *a, const cam_candidate *b) {
    int32_t shared = cam_min(a->age + a->length, b->age + b->length) - cam_max(a->age, b->age);
    return 2 * shared > cam_min(a->length, b->length);
}

/* A margin is within 2^16, and the gain under 2^12. */
static int32_t log_odds_q16(const cam_spotter *self, const cam_candidate *candidate) {
    return (candidate->score_q4 - candidate->threshold_q4) * self->settings[CAM_SPOT_GAIN_Q12];
}

/* Makes the better of two tokens the phrase's candidate, if it is a new peak. One ends the phrase
 * on this frame, and the other has since been in the pause after it. */
static bool offer(cam_spotter *self, cam_candidate *held, token ending, const cam_position *pause) {
    uint16_t age = 0;
    if (pause->score_q4 > ending.score_q4) {
        ending = token_in(pause);
        age = pause->stay;
    }
    cam_candidate offered = {held->threshold_q4,
                             (int16_t)ending.score_q4,
                             (uint16_t)(ending.length - age),
                             age,
                             held->nesting,
                             true};
    if (!offered.length || log_odds_q16(self, &offered) < self->least_log_odds_q16) return false;
    bool is_new_peak =
        held->pending ? offered.score_q4 >= held->score_q4 : !overlap(&offered, held);
    if (!is_new_peak) return false;
    if (!held->pending) self->pending++;
    *held = offered;
    return true;
}

/* What a phrase starts with grows in silence, and halves with each frame of sound. */
static void follow_pause(cam_spotter *self, bool is_silent) {
    int32_t step_q4 = self->settings[CAM_SPOT_PAUSE_BONUS_Q4];
    int32_t most_q4 = step_q4 * self->settings[CAM_SPOT_PAUSE_FRAMES];
    self->pause_q4 =
        (int16_t)(is_silent ? cam_min(self->pause_q4 + step_q4, most_q4) : self->pause_q4 >> 1);
}

/* What a sound is charged, in a frame whose best state is this far above the background. */
static int32_t blur_q4(const cam_spotter *self, int32_t above_background_q4) {
    if (above_background_q4 >= self->clear_q4) return 0;
    uint32_t short_q4 = (uint32_t)(self->clear_q4 - above_background_q4);
    return (int32_t)(self->settings[CAM_SPOT_BONUS_Q4] * short_q4 / self->clear_q4);
}

bool libcam_spotter_advance(cam_spotter *self, const int32_t *scores_q4, uint32_t states,
                            bool may_peak) {
    int32_t best_q4 = scores_q4[0];
    for (uint32_t state = 1; state < states; state++) best_q4 = cam_max(best_q4, scores_q4[state]);
    int32_t above_background_q4 =
        cam_min(best_q4 - scores_q4[states - 1], self->settings[CAM_SPOT_MOST_DEFICIT_Q4]);
    int32_t rival_q4 =
        best_q4 - (above_background_q4 * self->settings[CAM_SPOT_BACKGROUND_SHARE_Q8] >> 8);
    /* In noise and music every state fits about as well as silence, state 0, does. */
    int32_t rival_of_sounds_q4 = cam_max(rival_q4 + blur_q4(self, above_background_q4),
                                         scores_q4[0] + self->settings[CAM_SPOT_SILENCE_MARGIN_Q4]);

    const token starting = {self->pause_q4, 0, 0};
    token entering = starting; /* the current word; like the next two, as of the last frame */
    token leaving = no_token;  /* the best of that word's pronunciations so far */
    token before = no_token;   /* in the position before */
    token ending = no_token, latest = no_token; /* as `leaving` and `before`, after this frame */
    cam_candidate *candidate = candidates_of(self);
    cam_position *position = self->positions, *end = position + self->settings[CAM_SPOT_POSITIONS];
    int32_t spelled = 0; /* states of the current pronunciation */
    bool peaked = false;
    for (; position < end; position++) {
        uint32_t role = position->role;
        token held = token_in(position);
        if (role != FOLLOWS) {
            leaving = better(leaving, if_heard(self, before, spelled));
            ending = better(ending, if_heard(self, latest, spelled));
            spelled = 0;
        }
        spelled++;
        token arriving = role == FOLLOWS ? before : role == BEGINS ? entering : leaving;
        int32_t against_q4 = position->state ? rival_of_sounds_q4 : rival_q4;
        score_position(self->settings, position, arriving, against_q4 - scores_q4[position->state]);
        before = held;
        latest = token_in(position);
        if (role == PAUSE) entering = better(leaving, held);
        if (role == END) {
            candidate->age = one_frame_more(candidate->age);
            if (may_peak) peaked |= offer(self, candidate, ending, position);
            candidate++;
            entering = starting;
        }
        if (role >= PAUSE) leaving = ending = before = latest = no_token;
    }
    follow_pause(self, scores_q4[0] == best_q4);
    return peaked;
}

/* Phrases on the same frames compete, unless the words of one are part of the other. */
CAM_COLD static bool has_stronger_rival(cam_spotter *self, const cam_candidate *own) {
    const cam_candidate *rival = candidates_of(self);
    for (uint32_t left = self->settings[CAM_SPOT_PHRASES]; left--; rival++) {
        bool stronger = rival->score_q4 + (rival < own) > own->score_q4;
        if (stronger && rival->nesting == own->nesting && overlap(rival, own)) return true;
    }
    return false;
}

CAM_COLD bool libcam_spotter_report(cam_spotter *self, uint32_t frame, cam_result *result,
                                    cam_word *phrase) {
    for (uint32_t index = 0; self->pending && index < self->settings[CAM_SPOT_PHRASES]; index++) {
        cam_candidate *candidate = candidates_of(self) + index;
        if (!candidate->pending || candidate->age < self->settings[CAM_SPOT_WAIT_FRAMES]) continue;
        candidate->pending = false;
        self->pending--;
        if (has_stronger_rival(self, candidate)) continue;
        uint32_t end = frame - candidate->age;
        uint32_t against_q15 = (uint32_t)libcam_exp2(15 * 65536 - log_odds_q16(self, candidate));
        *phrase = (cam_word){index, end - candidate->length, end};
        result->score_q4 = candidate->score_q4;
        result->confidence_q15 = CERTAIN_Q15 * CERTAIN_Q15 / (CERTAIN_Q15 + against_q15);
        result->word_count = 1;
        return true;
    }
    return false;
}

CAM_COLD void libcam_spotter_set_sensitivity(cam_spotter *self, uint32_t sensitivity_q15) {
    uint32_t most_q15 = CERTAIN_Q15 - LEAST_CHANCE_Q15;
    if (sensitivity_q15 < LEAST_CHANCE_Q15) sensitivity_q15 = LEAST_CHANCE_Q15;
    if (sensitivity_q15 > most_q15) sensitivity_q15 = most_q15;
    self->least_log_odds_q16 =
        libcam_log2_q16(CERTAIN_Q15 - sensitivity_q15) - libcam_log2_q16(sensitivity_q15);
}

CAM_COLD void libcam_spotter_reset(cam_spotter *self) {
    for (uint32_t i = 0; i < self->settings[CAM_SPOT_POSITIONS]; i++) {
        self->positions[i].score_q4 = DEAD_Q4;
        self->positions[i].length = 0;
    }
    for (uint32_t i = 0; i < self->settings[CAM_SPOT_PHRASES]; i++) {
        candidates_of(self)[i].length = 0;
        candidates_of(self)[i].pending = false;
    }
    self->pending = 0;
    self->pause_q4 = 0;
    self->awake_ms = 0;
    self->woke = false;
}

/* Each word must begin with a pronunciation, and each phrase must end. */
CAM_COLD static bool roles_are_valid(const cam_codes *roles, uint32_t positions, uint32_t phrases) {
    uint32_t before = END, ends = 0;
    for (uint32_t i = 0; i < positions; i++) {
        uint32_t role = libcam_code_slowly(roles, i);
        if (before >= PAUSE && role != BEGINS) return false;
        ends += role == END;
        before = role;
    }
    return before == END && ends == phrases;
}

CAM_COLD cam_spotter *libcam_spotter_open(cam_reader *reader, uint32_t states, uint32_t words,
                                          const char **wake_texts, cam_arena *arena) {
    static const cam_field fields[CAM_SPOT_SETTINGS] = {
        {16, 0, 1},    {16, 1, 500},  {16, 2, 0xFFFF}, {16, 0, 32768}, {16, 1, 4095},
        {16, 0, 1023}, {16, 1, 255},  {16, 0, 1023},   {16, 0, 100},   {16, 0, 255},
        {16, 0, 256},  {16, 1, 4095}, {16, 1, 255},    {16, 1, 255},   {16, 0, 1023},
    };
    uint16_t settings[CAM_SPOT_SETTINGS];
    libcam_read_fields(reader, fields, settings, CAM_SPOT_SETTINGS);
    uint32_t phrases = settings[CAM_SPOT_PHRASES], positions = settings[CAM_SPOT_POSITIONS];
    uint32_t wakes = settings[CAM_SPOT_WAKES], last = states - 1;
    cam_codes thresholds = libcam_read_codes(reader, phrases, THRESHOLD_BITS, UINT16_MAX);
    cam_codes nesting = libcam_read_codes(reader, phrases, NESTING_BITS, UINT16_MAX);
    cam_codes chain = libcam_read_codes(reader, positions, (uint32_t)cam_bit_length(last), last);
    cam_codes roles = libcam_read_codes(reader, positions, ROLE_BITS, END);
    if (wakes) *wake_texts = libcam_read_strings(reader, phrases);
    cam_require(reader, (wakes || phrases == words) && roles_are_valid(&roles, positions, phrases));

    size_t bytes =
        sizeof(cam_spotter) + positions * sizeof(cam_position) + phrases * sizeof(cam_candidate);
    cam_spotter *self = (cam_spotter *)(void *)CAM_TAKE(arena, (bytes + 3) / 4, uint32_t);
    if (!self) return NULL;
    for (int i = 0; i < CAM_SPOT_SETTINGS; i++) self->settings[i] = settings[i];
    for (uint32_t i = 0; i < positions; i++) {
        self->positions[i].state = (uint16_t)libcam_code_slowly(&chain, i);
        self->positions[i].role = (uint8_t)libcam_code_slowly(&roles, i);
    }
    for (uint32_t i = 0; i < phrases; i++) {
        cam_candidate *candidate = candidates_of(self) + i;
        int32_t stored_q4 = (int32_t)libcam_code_slowly(&thresholds, i);
        candidate->threshold_q4 = (int16_t)(stored_q4 - THRESHOLD_OFFSET_Q4);
        candidate->nesting = (uint8_t)libcam_code_slowly(&nesting, i);
    }
    self->least_word_q4 = DEAD_Q4;
    self->clear_q4 = 0;
    libcam_spotter_set_sensitivity(self, settings[CAM_SPOT_SENSITIVITY_Q15]);
    return self;
}

CAM_COLD static int32_t read_hearing_field(cam_reader *reader, uint32_t least) {
    return (int32_t)libcam_read_field(reader, 16, least, 2 * HEARING_OFFSET_Q4) - HEARING_OFFSET_Q4;
}

CAM_COLD void libcam_spotter_read_hearing(cam_spotter *self, cam_reader *reader) {
    int32_t least_word_q4 = read_hearing_field(reader, 0), clear_q4 = 0;
    for (int i = 0; i < PREDICTING_FIELDS; i++) read_hearing_field(reader, 0);
    if (reader->bit < reader->end_bit) clear_q4 = read_hearing_field(reader, HEARING_OFFSET_Q4);
    if (!self) return;
    self->least_word_q4 = (int16_t)least_word_q4;
    self->clear_q4 = (uint16_t)clear_q4;
}

#endif
