/* The Gaussians of a blob, and their log2 densities in Q4. Each method has a file of its own. */
#ifndef CAM_CODEBOOK_H
#define CAM_CODEBOOK_H

#include "kernels/dots.h"
#include "kernels/scores.h"

enum {
    CAM_VALUE_LIMIT_Q10 = 16383, /* of means and frames, so that a difference fits 16 bits */
    CAM_DEVIATION_LIMIT_Q5 = 2047,
    CAM_TABLE_BITS = 8
};
#define CAM_ANY_DENSITY (-((int32_t)1 << 26)) /* below them all */
#define CAM_WITH_VALUES (CAM_WITH_DIRECT || CAM_WITH_PAIRS || CAM_WITH_SUBSPACE || CAM_WITH_ULT)

enum { CAM_DIRECT, CAM_LINEAR, CAM_PAIRS, CAM_SUBSPACE };

/* A quantised array. Its levels rise with their codes. */
typedef struct {
    cam_levels levels;
    int16_t *table; /* by code; NULL for a uniform grid, whose levels are computed */
} cam_values;

typedef struct {
    cam_values mean_q10;   /* (row, size); the rows are Gaussians or, with links, prototypes */
    cam_values scale_q10;  /* 1 / (sigma sqrt(2 ln 2)), so that squared deviations are in bits */
    cam_codes links;       /* (gaussian, column): pairs by dimension, or prototypes by subspace */
    cam_codes subspace;    /* of each dimension */
    int16_t *features_q10; /* the levels of quantised features, or NULL */
    uint8_t *distances;    /* (feature's code, pair), where that table is constant; or NULL */
    int32_t *peak_q4;      /* each Gaussian's density at its mean; CAM_LINEAR: at the grid's low */
    int16_t *gain_q13;     /* CAM_LINEAR: each dimension's squared scale, */
    int32_t tied_peak_q4;  /* and the density at any mean */
    uint32_t work;         /* the 32-bit values that a prepared frame takes */
    uint16_t count, prototypes;
    uint8_t size, method, columns, feature_bits;
    uint8_t shift; /* a table's entry counts 2^shift sixteenths of a bit */
    bool tied;     /* all Gaussians have one row of scales */
    bool tabled;
} cam_gaussians;

static inline int32_t cam_value(const cam_values *values, uint32_t index) {
    return values->table ? values->table[cam_code(&values->levels.codes, index)]
                         : cam_level(&values->levels, index);
}

typedef struct {
    int32_t mean_q10, scale_q10;
} cam_pair;

/* One dimension of one Gaussian, however it is stored. */
static inline cam_pair cam_pair_of(const cam_gaussians *self, uint32_t gaussian, uint32_t d) {
    uint32_t index = gaussian * self->size + d;
    if (CAM_WITH_PAIRS && self->method == CAM_PAIRS) {
        uint32_t code = cam_code(&self->links, index), bits = self->mean_q10.levels.codes.bits;
        return (cam_pair){self->mean_q10.table[code & ((1u << bits) - 1)],
                          self->tied ? cam_value(&self->scale_q10, d)
                                     : self->scale_q10.table[code >> bits]};
    }
    if (CAM_WITH_SUBSPACE && self->method == CAM_SUBSPACE) {
        uint32_t link = gaussian * self->columns + cam_code(&self->subspace, d);
        index = cam_code(&self->links, link) * self->size + d;
    }
    return (cam_pair){cam_value(&self->mean_q10, index),
                      cam_value(&self->scale_q10, self->tied ? d : index)};
}

/* A squared deviation, in bits. The product stays under 2^30, and 255 results do too. */
static inline int32_t cam_square_q10(int32_t offset_q10, int32_t scale_q10) {
    int32_t z_q5 = cam_round_shift(offset_q10 * scale_q10, 15);
    z_q5 = cam_min(cam_abs(z_q5), CAM_DEVIATION_LIMIT_Q5);
    return z_q5 * z_q5;
}

static inline uint8_t cam_table_entry(int32_t distance_q10, int shift) {
    return (uint8_t)cam_min(cam_round_shift(distance_q10, 6 + shift), UINT8_MAX);
}

/* A dimension's share of the log density at a Gaussian's mean. */
static inline int32_t cam_log_peak_q16(int32_t scale_q10) {
    const int32_t log_normaliser_q16 = -71443; /* log2(ln 2 / pi) / 2 */
    return libcam_log2_q16((uint32_t)scale_q10) - 10 * 65536 + log_normaliser_q16;
}

/* The code of the nearest of 2^bits rising levels; of two that are as near, the lower. */
static inline uint32_t cam_nearest(const int16_t *levels, uint32_t bits, int32_t x) {
    uint32_t code = 0;
    for (uint32_t step = (uint32_t)1 << bits >> 1; step; step >>= 1)
        if (levels[code + step - 1] + levels[code + step] < 2 * x) code += step;
    return code;
}

static inline int32_t cam_feature_q10(const cam_gaussians *self, int32_t x_q10) {
    if (!CAM_WITH_QUANTISED_FEATURES || !self->features_q10) return x_q10;
    return self->features_q10[cam_nearest(self->features_q10, self->feature_bits, x_q10)];
}

/* An array of means or of positive factors. With a count of 0 it is a bare grid, with a table. */
cam_values libcam_read_values(cam_reader *, uint64_t count, bool factors, cam_arena *);

/* Reads one row of scales if they are tied, and otherwise as many as there are means. */
void libcam_read_rows(cam_gaussians *, cam_reader *, uint32_t rows, cam_arena *);
void libcam_compute_peaks(cam_gaussians *);

/* Each method reads the rest of the section, prepares a frame in `work`, and then gives the
 * densities of `count` Gaussians from `first`. It may give up on one that falls below `least_q4`,
 * and give any value below that. */
typedef void cam_method_open(cam_gaussians *, cam_reader *, cam_arena *);
typedef void cam_method_prepare(const cam_gaussians *, const int16_t *x_q10, int32_t *work);
typedef void cam_method_densities(const cam_gaussians *, const int32_t *work, uint32_t first,
                                  uint32_t count, int32_t least_q4, int32_t *densities_q4);

cam_method_open libcam_direct_open, libcam_linear_open, libcam_pairs_open, libcam_subspace_open;
cam_method_prepare libcam_direct_prepare, libcam_linear_prepare, libcam_pairs_prepare,
    libcam_subspace_prepare;
cam_method_densities libcam_direct_densities, libcam_linear_densities, libcam_linked_densities,
    libcam_tabled_densities;

/* CAM_LINEAR prepares the frame's own squares in Q4, and then its 16-bit pulls (see dots.h).
 * This follows a change of the means. */
void libcam_linear_refresh(cam_gaussians *);

/* Whether libcam_dots_of_sixes takes `count` Gaussians. Others need CAM_WITH_LINEAR_ANY. */
static inline bool cam_has_sixes(const cam_gaussians *self, uint32_t count) {
    return self->mean_q10.levels.step <= CAM_MAX_USUAL_STEP_Q10 &&
           self->mean_q10.levels.codes.bits == 6 && self->size % 4 == 0 &&
           count >= CAM_DOTS_LEAST_ROWS;
}

/* A frame that is prepared for tables: where each column's row begins, and then the rows. */
static inline uint32_t cam_row_starts_work(const cam_gaussians *self) {
    return (self->columns + 1u) / 2;
}

static inline void cam_prepare(const cam_gaussians *self, const int16_t *x_q10, int32_t *work) {
    if (CAM_WITH_LINEAR && self->method == CAM_LINEAR) libcam_linear_prepare(self, x_q10, work);
    if (CAM_WITH_DIRECT && self->method == CAM_DIRECT) libcam_direct_prepare(self, x_q10, work);
    if (CAM_WITH_PAIRS && self->method == CAM_PAIRS) libcam_pairs_prepare(self, x_q10, work);
    if (CAM_WITH_SUBSPACE && self->method == CAM_SUBSPACE)
        libcam_subspace_prepare(self, x_q10, work);
}

static inline void cam_densities(const cam_gaussians *self, const int32_t *work, uint32_t first,
                                 uint32_t count, int32_t least_q4, int32_t *densities_q4) {
    if (CAM_WITH_LINEAR && (!CAM_WITH_VALUES || self->method == CAM_LINEAR))
        libcam_linear_densities(self, work, first, count, least_q4, densities_q4);
    else if ((CAM_WITH_PAIRS || CAM_WITH_SUBSPACE) && self->tabled)
        libcam_tabled_densities(self, work, first, count, least_q4, densities_q4);
    else if (CAM_WITH_SUBSPACE && self->method == CAM_SUBSPACE)
        libcam_linked_densities(self, work, first, count, least_q4, densities_q4);
    else if (CAM_WITH_DIRECT)
        libcam_direct_densities(self, work, first, count, least_q4, densities_q4);
}

#endif
