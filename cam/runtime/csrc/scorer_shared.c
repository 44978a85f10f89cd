/* States that each weigh some of the Gaussians of one codebook. */
#include "scorer.h"
#if CAM_WITH_SHARED

/* What cam_log_sum_q4 adds to the greater of two terms, by their difference. */
/* clang-format off */
static const uint8_t gain_q4[] = {
    16, 16, 15, 15, 14, 14, 13, 13, 12, 12, 12, 11, 11, 10, 10, 10, 9, 9, 9, 8, 8, 8, 8, 7, 7, 7,
    6, 6, 6, 6, 6, 5, 5, 5, 5, 5, 4, 4, 4, 4, 4, 4, 3, 3, 3, 3, 3, 3, 3, 3, 3, 2, 2, 2, 2, 2, 2, 2,
    2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
};
/* clang-format on */

/* A run of rows with two 8-bit weights each, whose two indices come in one load. */
static void score_twos(const cam_weights *self, cam_row run, const int32_t *densities_q4,
                       const bool *needed, int32_t *scores_q4) {
    const uint8_t *costs = self->cost_q4.codes.bytes + run.first, *listed = self->listed.bytes;
    uint32_t bits = self->listed.bits, mask = (1u << bits) - 1, bit = run.listed * bits;
    int32_t low_q4 = self->cost_q4.low, step_q4 = self->cost_q4.step;
    for (uint32_t i = 0; i < run.left; i++) {
        if (!needed[i]) continue;
        uint32_t at = bit + 2 * i * bits, two = cam_load32(listed + (at >> 3)) >> (at & 7);
        int32_t a_q4 = densities_q4[two & mask] - costs[2 * i] * step_q4;
        int32_t b_q4 = densities_q4[two >> bits & mask] - costs[2 * i + 1] * step_q4;
        uint32_t apart_q4 = (uint32_t)cam_abs(a_q4 - b_q4);
        int32_t sum_q4 = cam_max(a_q4, b_q4) - low_q4;
        scores_q4[i] = apart_q4 < sizeof gain_q4 ? sum_q4 + gain_q4[apart_q4] : sum_q4;
    }
}

static int32_t score_row(const cam_scorer *self, const cam_row *row, const int32_t *densities_q4,
                         int32_t *terms_q4) {
    const cam_levels costs = self->weights.cost_q4;
    const cam_codes listed = self->weights.listed;
    uint32_t count = row->count, first = row->first, indices = row->listed;
    int32_t best_q4 = CAM_ANY_DENSITY;
    if (count == self->gaussians.count && costs.codes.bits == 8) {
        const uint8_t *codes = costs.codes.bytes + first;
        for (uint32_t i = 0; i < count; i++)
            best_q4 = cam_max(best_q4, terms_q4[i] = densities_q4[i] - codes[i] * costs.step);
    } else {
        bool all = count == self->gaussians.count;
        for (uint32_t i = 0; i < count; i++) {
            int32_t cost_q4 = (int32_t)cam_code(&costs.codes, first + i) * costs.step;
            terms_q4[i] = densities_q4[all ? i : cam_code(&listed, indices + i)] - cost_q4;
            best_q4 = cam_max(best_q4, terms_q4[i]);
        }
    }
    return cam_log_sum_q4(terms_q4, count, best_q4) - costs.low;
}

void cam_score_shared(const cam_scorer *self, const int16_t *x_q10, const bool *needed,
                      int32_t *work, int32_t *scores_q4) {
    const cam_weights *weights = &self->weights;
    uint32_t gaussians = self->gaussians.count;
    int32_t *densities_q4 = work + self->gaussians.work;
    if (!CAM_WITH_HALF_RATE || x_q10) {
        cam_prepare(&self->gaussians, x_q10, work);
        cam_densities(&self->gaussians, work, 0, gaussians, CAM_ANY_DENSITY, densities_q4);
    }
    bool narrow = weights->cost_q4.codes.bits == 8 && weights->listed.bits <= 12 && gaussians > 2;
    for (cam_row row = {0, 0, 0, 0, 0}; row.run < weights->runs; row.run++) {
        row.left = (uint32_t)cam_level(&weights->lengths, row.run);
        row.count = (uint32_t)cam_level(&weights->counts, row.run);
        while (row.left) {
            uint32_t done = 1;
            if (narrow && row.count == 2) {
                score_twos(weights, row, densities_q4, needed, scores_q4);
                done = row.left;
            } else if (*needed) {
                *scores_q4 = score_row(self, &row, densities_q4, densities_q4 + gaussians);
            }
            needed += done, scores_q4 += done, row.left -= done;
            row.first += done * row.count;
            if (row.count < gaussians) row.listed += done * row.count;
        }
    }
}

#endif
