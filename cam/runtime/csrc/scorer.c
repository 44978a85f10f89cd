#include "scorer.h"

#define LOG_CONSTANT_Q16 (-71443) /* log2(ln 2 / pi) / 2: a dimension's share of the normaliser */
#define UNSCORED INT32_MIN

const uint16_t cam_share_q15[16] = {
    32768, 31379, 30048, 28774, 27554, 26386, 25268, 24196,
    23170, 22188, 21247, 20347, 19484, 18658, 17867, 17109,
};

/* Products stay under 2^30, and so do 255 squares of 2047. */
static int32_t density_q4(const cam_scorer *self, uint32_t gaussian, const int16_t *x_q10) {
    uint32_t means = gaussian * self->size, scales = self->tied ? 0 : means;
    int32_t distance_q10 = 0;
    for (uint32_t d = 0; d < self->size; d++) {
        int32_t offset_q10 = x_q10[d] - cam_level(&self->mean_q10, means + d);
        int32_t z_q5 = cam_round_shift(offset_q10 * cam_factor(&self->scale_q10, scales + d), 15);
        z_q5 = cam_clip(z_q5, -CAM_DEVIATION_LIMIT_Q5, CAM_DEVIATION_LIMIT_Q5);
        distance_q10 += z_q5 * z_q5;
    }
    return self->peak_q4[gaussian] - cam_round_shift(distance_q10, 6);
}

/* The frame as each of a state's groups sees it. Products stay under 2^30. */
static void move_frame(const cam_scorer *self, uint32_t state, const int16_t *x_q10,
                       int16_t *moved_q10) {
    const cam_transforms *ult = &self->transforms;
    uint32_t index = state * ult->groups * self->size;
    for (int group = 0; group < ult->groups; group++) {
        for (int d = 0; d < self->size; d++, index++) {
            int32_t value_q10 = x_q10[d] - cam_level(&ult->beta_q10, index);
            if (ult->log_gain_q4)
                value_q10 =
                    cam_round_shift(value_q10 * cam_factor(&ult->inverse_alpha_q12, index), 12);
            *moved_q10++ = (int16_t)cam_clip(value_q10, -CAM_VALUE_LIMIT_Q10, CAM_VALUE_LIMIT_Q10);
        }
    }
}

static int32_t moved_density_q4(const cam_scorer *self, uint32_t state, uint32_t gaussian,
                                const int16_t *moved_q10) {
    const cam_transforms *ult = &self->transforms;
    uint32_t group = cam_code(&ult->group, gaussian);
    int32_t log_gain_q4 = ult->log_gain_q4 ? ult->log_gain_q4[state * ult->groups + group] : 0;
    return density_q4(self, gaussian, moved_q10 + group * self->size) + log_gain_q4;
}

/* At most 65535 shares of at most 2^15. */
static int32_t log_sum_q4(const int32_t *terms_q4, uint32_t count) {
    int32_t best_q4 = terms_q4[0];
    uint32_t total_q15 = 0;
    for (uint32_t i = 1; i < count; i++) best_q4 = cam_max(best_q4, terms_q4[i]);
    for (uint32_t i = 0; i < count; i++) {
        int32_t below_q4 = cam_min(best_q4 - terms_q4[i], 16 * 16);
        total_q15 += (uint32_t)cam_share_q15[below_q4 & 15] >> (below_q4 >> 4);
    }
    return cam_log_sum_q4(best_q4, total_q15);
}

static bool shares_densities(const cam_scorer *self) {
    return !self->transforms.groups && self->layout != CAM_OWNED;
}

/* A shared Gaussian is scored when the first state asks for it. */
static void score(const cam_scorer *self, const int16_t *x_q10, const bool *needed, int32_t *work,
                  int32_t *scores_q4) {
    int32_t *terms_q4 = work, *shared_q4 = work + self->most_weights;
    int16_t *moved_q10 = (int16_t *)shared_q4;
    bool shared = shares_densities(self), moved = self->transforms.groups;
    for (uint32_t i = 0; shared && i < self->gaussians; i++) shared_q4[i] = UNSCORED;
    for (uint32_t state = 0, first = 0, count; state < self->states; state++, first += count) {
        count = (uint32_t)cam_level(&self->counts, state);
        if (!needed[state]) continue;
        if (moved) move_frame(self, state, x_q10, moved_q10);
        for (uint32_t i = 0; i < count; i++) {
            uint32_t gaussian = cam_gaussian_of(self, first, i);
            if (shared && shared_q4[gaussian] == UNSCORED)
                shared_q4[gaussian] = density_q4(self, gaussian, x_q10);
            int32_t own_q4 = shared  ? shared_q4[gaussian]
                             : moved ? moved_density_q4(self, state, gaussian, moved_q10)
                                     : density_q4(self, gaussian, x_q10);
            terms_q4[i] = own_q4 - cam_level(&self->cost_q4, first + i);
        }
        scores_q4[state] = log_sum_q4(terms_q4, count);
    }
}

uint32_t cam_scorer_work(const cam_scorer *self) {
    uint32_t moved = ((uint32_t)self->transforms.groups * self->size + 1) / 2;
    return self->most_weights + (shares_densities(self) ? self->gaussians : moved);
}

static cam_factors read_factors(cam_reader *reader, uint64_t count, cam_arena *arena) {
    enum { MAX_LOG_Q10 = 15 * 1024 - 1 };
    bool logarithmic = cam_read_flag(reader, 8);
    cam_factors factors = {
        cam_read_levels(reader, count, logarithmic ? 0 : 1, logarithmic ? MAX_LOG_Q10 : 32767),
        NULL};
    if (!logarithmic) return factors;
    cam_require(reader, factors.levels.codes.bits <= 8);
    int32_t codes = (int32_t)1 << factors.levels.codes.bits;
    factors.table = CAM_TAKE(arena, codes, int16_t);
    for (int32_t code = 0; arena->base && code < codes; code++) {
        int32_t log_q10 = cam_min(factors.levels.low + code * factors.levels.step, MAX_LOG_Q10);
        factors.table[code] = (int16_t)cam_exp2(log_q10 * 64);
    }
    return factors;
}

/* The sum of log2(factor) + offset over one row. */
static int32_t log_product_q4(const cam_factors *factors, uint32_t row, uint32_t size,
                              int32_t offset_q16) {
    int32_t sum_q16 = 0;
    for (uint32_t d = 0; d < size; d++)
        sum_q16 += cam_log2_q16((uint32_t)cam_factor(factors, row * size + d)) + offset_q16;
    return cam_round_shift(sum_q16, 12);
}

void cam_gaussians_open(cam_scorer *self, cam_reader *reader, uint32_t size, cam_arena *arena) {
    cam_require(reader, size <= UINT8_MAX);
    self->score = score;
    self->size = (uint8_t)size;
    self->gaussians = (uint16_t)cam_read_field(reader, 16, 1, 0xFFFF);
    self->tied = cam_read_flag(reader, 8);
    uint32_t count = self->gaussians * size;
    self->mean_q10 = cam_read_levels(reader, count, -CAM_VALUE_LIMIT_Q10, CAM_VALUE_LIMIT_Q10);
    self->scale_q10 = read_factors(reader, self->tied ? size : count, arena);
    self->peak_q4 = CAM_TAKE(arena, self->gaussians, int32_t);
    for (uint32_t i = 0; arena->base && i < self->gaussians; i++)
        self->peak_q4[i] = log_product_q4(&self->scale_q10, self->tied ? 0 : i, size,
                                          LOG_CONSTANT_Q16 - 10 * 65536);
}

void cam_mixtures_open(cam_scorer *self, cam_reader *reader) {
    uint32_t last = self->gaussians - 1u;
    self->states = (uint16_t)cam_read_field(reader, 16, 1, 0xFFFF);
    self->layout = (uint8_t)cam_read_field(reader, 8, CAM_LISTED, CAM_ALL);
    int32_t fewest = self->layout == CAM_ALL ? self->gaussians : 1;
    self->counts = cam_read_levels(reader, self->states, fewest, self->gaussians);
    for (uint32_t state = 0; state < self->states; state++) {
        int32_t count = cam_level(&self->counts, state);
        self->weights += (uint32_t)count;
        self->most_weights = (uint16_t)cam_max(self->most_weights, count);
    }
    self->cost_q4 = cam_read_levels(reader, self->weights, 0, 1023);
    cam_require(reader, self->layout != CAM_OWNED || self->weights == self->gaussians);
    if (self->layout == CAM_LISTED)
        self->listed = cam_read_codes(reader, self->weights, (uint32_t)cam_bit_length(last), last);
}

void cam_transforms_open(cam_scorer *self, cam_reader *reader, cam_arena *arena) {
    cam_transforms *ult = &self->transforms;
    ult->groups = (uint8_t)cam_read_field(reader, 8, 1, 255);
    bool scaled = cam_read_flag(reader, 8);
    uint32_t rows = (uint32_t)self->states * ult->groups, last = ult->groups - 1u;
    uint64_t count = (uint64_t)rows * self->size;
    ult->beta_q10 = cam_read_levels(reader, count, -CAM_VALUE_LIMIT_Q10, CAM_VALUE_LIMIT_Q10);
    if (scaled) {
        ult->inverse_alpha_q12 = read_factors(reader, count, arena);
        ult->log_gain_q4 = CAM_TAKE(arena, rows, int32_t);
        for (uint32_t row = 0; arena->base && row < rows; row++)
            ult->log_gain_q4[row] =
                log_product_q4(&ult->inverse_alpha_q12, row, self->size, -12 * 65536);
    }
    ult->group = cam_read_codes(reader, self->gaussians, (uint32_t)cam_bit_length(last), last);
}

cam_status cam_scorer_open(cam_scorer *self, const uint8_t *blob, uint32_t size, cam_arena *arena) {
    cam_reader reader;
    cam_find_section(blob, 'G', &reader);
    cam_gaussians_open(self, &reader, size, arena);
    if (reader.failed) return CAM_DAMAGED;
    cam_find_section(blob, 'M', &reader);
    cam_mixtures_open(self, &reader);
    if (reader.failed) return CAM_DAMAGED;
    if (!cam_find_section(blob, 'U', &reader)) return CAM_OK;
    cam_transforms_open(self, &reader, arena);
    return reader.failed ? CAM_DAMAGED : CAM_OK;
}
