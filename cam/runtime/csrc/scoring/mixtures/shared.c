/* States that each weigh some of the Gaussians of one codebook. */
#include "scoring/scoring.h"
#if CAM_WITH_SHARED

enum { MAX_PAIRED_INDEX_BITS = 12 }; /* so that one load holds two indices */

/* What libcam_log_sum_q4 adds to the greater of two terms, by their difference. */
/* clang-format off */
static const uint8_t gain_q4[] = {
    16, 16, 15, 15, 14, 14, 13, 13, 12, 12, 12, 11, 11, 10, 10, 10, 9, 9, 9, 8, 8, 8, 8, 7, 7, 7,
    6, 6, 6, 6, 6, 5, 5, 5, 5, 5, 4, 4, 4, 4, 4, 4, 3, 3, 3, 3, 3, 3, 3, 3, 3, 2, 2, 2, 2, 2, 2, 2,
    2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
};
/* clang-format on */

/* A run of rows with two 8-bit weights each, whose two indices come in one load. */
CAM_APART static void score_twos(const cam_weights *self, const cam_row *run,
                                 const int32_t *densities_q4, const bool *needed,
                                 int32_t *scores_q4) {
    const uint8_t *costs = self->cost_q4.codes.bytes + run->first, *listed = self->listed.bytes;
    uint32_t bits = self->listed.bits, mask = (1u << bits) - 1, bit = run->listed * bits;
    int32_t step_q4 = self->cost_q4.step;
    for (const bool *end = needed + run->left; needed != end;
         costs += 2, bit += 2 * bits, scores_q4++) {
        if (!*needed++) continue;
        uint32_t two = cam_load32(listed + (bit >> 3)) >> (bit & 7);
        int32_t a_q4 = densities_q4[two & mask] - costs[0] * step_q4;
        int32_t b_q4 = densities_q4[two >> bits & mask] - costs[1] * step_q4;
        int32_t best_q4 = cam_max(a_q4, b_q4);
        uint32_t apart_q4 = (uint32_t)(2 * best_q4 - a_q4 - b_q4);
        best_q4 -= self->cost_q4.low;
        *scores_q4 = apart_q4 < sizeof gain_q4 ? best_q4 + gain_q4[apart_q4] : best_q4;
    }
}

/* A run of rows with one 8-bit weight each. Testing which are needed would save nothing. */
CAM_APART static void score_singles(const cam_weights *self, const cam_row *run,
                                    const uint16_t *gaussians, const int32_t *densities_q4,
                                    int32_t *scores_q4) {
    const uint8_t *costs = self->cost_q4.codes.bytes + run->first;
    cam_weigh_singles(scores_q4, densities_q4, gaussians, costs, run->left, self->cost_q4.low,
                      self->cost_q4.step);
}

/* A row with an 8-bit weight on every Gaussian, such as a general model's background. */
CAM_APART static int32_t score_full_row(const cam_weights *self, const cam_row *row,
                                        int32_t *densities_q4) {
    const uint8_t *costs = self->cost_q4.codes.bytes + row->first;
    int32_t *terms_q4 = densities_q4 + row->count;
    cam_terms kept = {terms_q4, CAM_ANY_DENSITY};
    kept = cam_weigh_all(kept, densities_q4, costs, row->count, self->cost_q4.step);
    uint32_t count = (uint32_t)(kept.end - terms_q4);
    return libcam_log_sum_q4(terms_q4, count, kept.best_q4) - self->cost_q4.low;
}

/* The terms go after the densities. */
CAM_APART static int32_t score_row(const cam_scorer *self, const cam_row *row,
                                   int32_t *densities_q4) {
    const cam_weights *weights = &self->weights;
    const cam_codes listed = weights->listed, costs = weights->cost_q4.codes;
    uint32_t count = row->count, indices = row->listed, first = row->first;
    int32_t *terms_q4 = densities_q4 + self->gaussians.count;
    int32_t best_q4 = CAM_ANY_DENSITY, step_q4 = weights->cost_q4.step;
    bool all = count == self->gaussians.count;
    if (CAM_WITH_SINGLE_WEIGHTS && all && costs.bits == 8)
        return score_full_row(weights, row, densities_q4);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t cost = costs.bits == 8 ? costs.bytes[first + i]
                                        : libcam_code_slowly(&weights->cost_q4.codes, first + i);
        uint32_t gaussian = all ? i : cam_code(&listed, indices + i);
        terms_q4[i] = densities_q4[gaussian] - (int32_t)cost * step_q4;
        best_q4 = cam_max(best_q4, terms_q4[i]);
    }
    return libcam_log_sum_q4(terms_q4, count, best_q4) - weights->cost_q4.low;
}

static void score(const cam_scorer *self, const int16_t *x_q10, const bool *needed, int32_t *work,
                  int32_t *scores_q4) {
    const cam_weights *weights = &self->weights;
    int32_t *densities_q4 = work + self->gaussians.work;
    if (!CAM_WITH_HALF_RATE || x_q10) {
        cam_prepare(&self->gaussians, x_q10, work);
        cam_densities(&self->gaussians, work, 0, self->gaussians.count, CAM_ANY_DENSITY,
                      densities_q4);
    }
    cam_row row = {0, 0, 0, 0, 0};
    for (uint32_t number = 0, done; number < weights->rows; number += done) {
        if (!row.left) libcam_start_run(weights, &row);
        done = row.left;
        if (row.count == weights->twos) {
            score_twos(weights, &row, densities_q4, needed + number, scores_q4 + number);
        } else if (CAM_WITH_SINGLE_WEIGHTS && row.count == 1 && weights->single) {
            score_singles(weights, &row, weights->single + number, densities_q4,
                          scores_q4 + number);
        } else {
            if (needed[number]) scores_q4[number] = score_row(self, &row, densities_q4);
            done = 1;
        }
        row.left -= done;
        row.first += done * row.count;
        if (row.count < self->gaussians.count) row.listed += done * row.count;
    }
}

/* Unpacks each row's first Gaussian. */
CAM_COLD static void open_singles(cam_scorer *self, cam_arena *arena) {
    uint16_t *single = self->weights.single = CAM_TAKE(arena, self->weights.rows, uint16_t);
    cam_row row = {0, 0, 0, 0, 0};
    for (uint32_t number = 0; single && number < self->weights.rows; number++) {
        cam_next_row(self, &row);
        single[number] = (uint16_t)cam_gaussian_of(self, &row, 0);
    }
}

CAM_COLD void libcam_shared_open(cam_scorer *self, cam_reader *reader, cam_arena *arena) {
    cam_weights *weights = &self->weights;
    uint32_t gaussians = self->gaussians.count;
    self->mix = score;
    self->work += gaussians;
    if (weights->cost_q4.codes.bits != 8) return;
    if (gaussians > 2 && weights->listed.bits <= MAX_PAIRED_INDEX_BITS) weights->twos = 2;
    bool singles = weights->counts.low == 1;
    cam_uses(reader, arena, CAM_WITH_SINGLE_WEIGHTS, singles);
    if (CAM_WITH_SINGLE_WEIGHTS && singles) open_singles(self, arena);
}

#endif
