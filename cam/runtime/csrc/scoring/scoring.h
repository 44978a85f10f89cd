/* scoring/ gives the states' scores: log2 densities of Gaussian mixtures, in Q4. codebook/ has a
 * file for each way to store Gaussians, and mixtures/ one for each way to weigh them; avx2/ has
 * both on vectors. It may use kernels/ and base/. */
#ifndef CAM_SCORING_H
#define CAM_SCORING_H

#include "scoring/codebook.h"

enum { CAM_MAX_COST_Q4 = 1023 };

/* How a state's weights find their Gaussians. */
enum { CAM_LISTED, CAM_OWNED, CAM_BEST };

/* A row of weights serves one state or, where states are clustered, several. */
typedef struct {
    cam_levels lengths, counts; /* runs of rows, and the weights of each row in a run */
    cam_levels cost_q4;         /* -log2 of each weight */
    cam_codes listed;           /* each weight's Gaussian; CAM_BEST: whether each was pruned */
    uint16_t *single;           /* by row: its Gaussian, if it has one weight; or NULL */
    uint32_t total;
    uint16_t rows, runs, most; /* `most` in one row */
    uint8_t layout;
    uint8_t twos; /* 2 if rows of two weights can take their quick path, or else 0 */
} cam_weights;

/* ULT, a linear transform for each state. The frame is moved instead of the Gaussians: x' = (x -
 * beta) / alpha. */
typedef struct {
    cam_values beta_q10; /* (state, group, size) */
    cam_values inverse_alpha_q12;
    cam_codes group;      /* of each Gaussian */
    int32_t *log_gain_q4; /* (state, group); NULL for beta alone */
    uint8_t groups;       /* 0 without transforms */
} cam_transforms;

/* Only a frame's best few Gaussians count. */
typedef struct {
    uint16_t *last;   /* the best of the frame before, which only make the search quicker */
    uint32_t *starts; /* of each Gaussian's stored weights; NULL if none was pruned */
    uint16_t floor_q4;
    uint8_t count;
} cam_best;

typedef struct cam_scorer cam_scorer;

/* Writes the scores of the states, or rows, that are `needed`, and perhaps of others. Inside the
 * scorer, no `x_q10` means the same frame as in the last call, with `work` as that left it. */
typedef void cam_score_kernel(const cam_scorer *, const int16_t *x_q10, const bool *needed,
                              int32_t *work, int32_t *scores_q4);

struct cam_scorer {
    cam_score_kernel *score; /* of states */
    cam_score_kernel *mix;   /* of rows, on every frame */
    void *vectors;           /* the tables of a vector kernel, and how it follows new means */
    void (*refresh)(cam_scorer *);
    cam_gaussians gaussians;
    cam_weights weights;
    cam_transforms transforms;
    cam_best best;
    cam_codes row;  /* of each state, where states are clustered */
    int32_t *held;  /* what is kept for every second frame */
    uint32_t frame; /* even for one that is scored afresh */
    uint32_t work;
    uint16_t states;
    uint8_t size;
    bool clustered;
};

/* Reads the sections G, M and U. */
cam_status libcam_scorer_open(cam_scorer *, const uint8_t *blob, uint32_t size, cam_arena *);

/* The 32-bit values that `work` must hold. Nothing stays in it between calls of `score`. */
static inline uint32_t cam_scorer_work(const cam_scorer *self) { return self->work; }

/* False where states are clustered, or only every second frame is scored. */
static inline bool cam_scores_frames_alone(const cam_scorer *self) {
    return self->score == self->mix;
}

/* Before an utterance's first frame, and after the last scoring of each frame. */
static inline void cam_scorer_reset(cam_scorer *self) {
    if (CAM_WITH_HALF_RATE) self->frame = (self->frame | 1) + 1;
}
static inline void cam_scorer_advance(cam_scorer *self) {
    if (CAM_WITH_HALF_RATE) self->frame++;
}

/* The array that holds the stored rows' means, each in the low mean_q10.levels.codes.bits of its
 * code. It may be pointed at a copy in RAM that has 4 bytes to spare; then call the refresh. */
static inline cam_codes *cam_mean_codes(cam_scorer *self) {
    cam_gaussians *own = &self->gaussians;
    return own->method == CAM_PAIRS ? &own->links : &own->mean_q10.levels.codes;
}

static inline void cam_scorer_refresh(cam_scorer *self) {
    if (CAM_WITH_LINEAR && self->gaussians.method == CAM_LINEAR)
        libcam_linear_refresh(&self->gaussians);
    if (CAM_WITH_VECTORS && self->refresh) self->refresh(self);
}

/* From here on, for the methods' own files. */

extern const uint16_t libcam_share_q15[16]; /* 2^(-i/16) */

/* From the greatest term, and the sum of all terms' shares of it. */
static inline int32_t cam_log_total_q4(int32_t best_q4, uint32_t total_q15) {
    return best_q4 + cam_round_shift(libcam_log2_q16(total_q15) - 15 * 65536, 12);
}

/* log2 of the sum of 2^term, given the greatest term. */
int32_t libcam_log_sum_q4(const int32_t *terms_q4, uint32_t count, int32_t best_q4);

/* Steps through the rows of the layouts CAM_LISTED and CAM_OWNED. It starts as zeros. */
typedef struct {
    uint32_t count, first, listed; /* the row's weights, and where its costs and indices begin */
    uint32_t run, left;
} cam_row;

void libcam_start_run(const cam_weights *, cam_row *);

static inline void cam_next_row(const cam_scorer *self, cam_row *row) {
    row->first += row->count;
    if (row->count < self->gaussians.count) row->listed += row->count;
    if (!row->left) libcam_start_run(&self->weights, row);
    row->left--;
}

static inline uint32_t cam_gaussian_of(const cam_scorer *self, const cam_row *row, uint32_t i) {
    if (CAM_WITH_OWNED && self->weights.layout == CAM_OWNED) return row->first + i;
    return row->count < self->gaussians.count ? cam_code(&self->weights.listed, row->listed + i)
                                              : i;
}

/* Makes `best.last` and `best_q4` this frame's, from the best down, given all its densities or
 * else a prepared frame; and then scores rows from them. */
void libcam_find_best(const cam_scorer *, const int32_t *all_q4, const int32_t *frame,
                      int32_t *best_q4);
void libcam_mix_best(const cam_scorer *, bool fresh, const bool *needed, int32_t *best_q4,
                     int32_t *scores_q4);

cam_score_kernel libcam_score_owned, libcam_score_clusters;

/* Each sets `mix` or `score`, and adds to `work`. */
void libcam_shared_open(cam_scorer *, cam_reader *, cam_arena *);
void libcam_best_open(cam_scorer *, cam_reader *, cam_arena *);
void libcam_transforms_open(cam_scorer *, cam_reader *, cam_arena *);
void libcam_clusters_open(cam_scorer *, cam_reader *);
void libcam_half_rate_open(cam_scorer *, cam_arena *);

#endif
