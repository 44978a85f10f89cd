/* State scores: log2 densities of Gaussian mixtures, in Q4. */
#ifndef CAM_SCORER_H
#define CAM_SCORER_H

#include "blob.h"
#include "fixed.h"

enum {
    CAM_VALUE_LIMIT_Q10 = 16383, /* of means and frames, so that a difference fits 16 bits */
    CAM_DEVIATION_LIMIT_Q5 = 2047
};

/* How a state's weights find their Gaussians. */
enum { CAM_LISTED, CAM_OWNED, CAM_ALL };

/* Positive 15-bit numbers. */
typedef struct {
    cam_levels levels;
    int16_t *table; /* by code, where the levels are logarithms; otherwise NULL */
} cam_factors;

/* ULT. The frame is moved instead of the Gaussians: x' = (x - beta) / alpha. */
typedef struct {
    cam_levels beta_q10; /* (state, group, size) */
    cam_factors inverse_alpha_q12;
    cam_codes group;      /* of each Gaussian */
    int32_t *log_gain_q4; /* (state, group); NULL for beta alone */
    uint8_t groups;       /* 0 without transforms */
} cam_transforms;

typedef struct cam_scorer cam_scorer;

/* Writes the scores of the states that are `needed`. */
typedef void cam_score_kernel(const cam_scorer *, const int16_t *x_q10, const bool *needed,
                              int32_t *work, int32_t *scores_q4);

struct cam_scorer {
    cam_score_kernel *score;
    const void *score_tables; /* of a vector kernel */
    cam_levels mean_q10;      /* (gaussian, size) */
    cam_factors scale_q10;    /* 1 / (sigma sqrt(2 ln 2)), so that squared deviations are in bits */
    int32_t *peak_q4;         /* each Gaussian's density at its mean */
    cam_levels counts;        /* of each state's weights */
    cam_levels cost_q4;       /* -log2 of each weight */
    cam_codes listed;         /* each weight's Gaussian */
    cam_transforms transforms;
    uint32_t weights;
    uint16_t gaussians, states, most_weights;
    uint8_t size, layout;
    bool tied; /* all Gaussians have one row of scales */
};

extern const uint16_t cam_share_q15[16]; /* 2^(-i/16) */

static inline int32_t cam_factor(const cam_factors *factors, uint32_t index) {
    return factors->table ? factors->table[cam_code(&factors->levels.codes, index)]
                          : cam_level(&factors->levels, index);
}

/* For a state whose weights begin at `first`, the Gaussian of its weight `i`. */
static inline uint32_t cam_gaussian_of(const cam_scorer *self, uint32_t first, uint32_t i) {
    if (self->layout == CAM_LISTED) return cam_code(&self->listed, first + i);
    return self->layout == CAM_OWNED ? first + i : i;
}

/* From the greatest term, and the sum of all terms' shares of it. */
static inline int32_t cam_log_sum_q4(int32_t best_q4, uint32_t total_q15) {
    return best_q4 + cam_round_shift(cam_log2_q16(total_q15) - 15 * 65536, 12);
}

/* In this order. The last is only for a blob that has the section. */
void cam_gaussians_open(cam_scorer *, cam_reader *, uint32_t size, cam_arena *);
void cam_mixtures_open(cam_scorer *, cam_reader *);
void cam_transforms_open(cam_scorer *, cam_reader *, cam_arena *);

/* Reads the sections G, M and U. */
cam_status cam_scorer_open(cam_scorer *, const uint8_t *blob, uint32_t size, cam_arena *);

/* Before an utterance's first frame, and after the last scoring of each frame. */
static inline void cam_scorer_reset(cam_scorer *self) { (void)self; }
static inline void cam_scorer_advance(cam_scorer *self) { (void)self; }

/* The 32-bit values that `work` must hold. Nothing stays in it between calls. */
uint32_t cam_scorer_work(const cam_scorer *);

#endif
