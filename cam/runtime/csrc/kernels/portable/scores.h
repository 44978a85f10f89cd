/* The passes of kernels/scores.h in plain C. */
#ifndef CAM_PORTABLE_SCORES_H
#define CAM_PORTABLE_SCORES_H

#include "kernels/kernels.h"

enum { CAM_SUM_RANGE_Q4 = 16 * 16 };    /* a term this far below the greatest adds nothing */
enum { CAM_MAX_USUAL_STEP_Q10 = 4095 }; /* of a grid of means; more needs CAM_WITH_LINEAR_ANY */

/* How many of `count` values to take four at a time. Only general models, which have one weight a
 * state and score them all, repay the code of that. */
CAM_INLINE uint32_t cam_in_fours(uint32_t count) {
    return CAM_WITH_SINGLE_WEIGHTS ? count & ~(uint32_t)3 : 0;
}

/* Runs a statement `count` times. */
#define CAM_REPEAT(count, statement)                                                               \
    do {                                                                                           \
        for (uint32_t left_ = cam_in_fours(count) / 4; left_; left_--) {                           \
            statement;                                                                             \
            statement;                                                                             \
            statement;                                                                             \
            statement;                                                                             \
        }                                                                                          \
        for (uint32_t left_ = (count) - cam_in_fours(count); left_; left_--) statement;            \
    } while (0)

/* Turns each dot product into a density: its peak + dot * step / 2^13 - frame, rounded.
 * The product is made in two parts that each fit 32 bits. Only this form takes a step above
 * CAM_MAX_USUAL_STEP_Q10. */
CAM_HELPER void cam_plain_densities_of_dots(int32_t *dots, const int32_t *peaks_q4, uint32_t count,
                                            int32_t step_q10, int32_t frame_q4) {
    for (const int32_t *end = dots + count; dots != end; dots++) {
        int32_t dot_q8 = *dots, rest_q4 = cam_round_shift((dot_q8 & 8191) * step_q10, 13);
        *dots = *peaks_q4++ - frame_q4 + (dot_q8 >> 13) * step_q10 + rest_q4;
    }
}

/* Scores each state by its one Gaussian's density, less low + cost * step. */
CAM_HELPER void cam_plain_weigh_singles(int32_t *scores_q4, const int32_t *densities_q4,
                                        const uint16_t *gaussians, const uint8_t *costs,
                                        uint32_t count, int32_t low_q4, int32_t step_q4) {
    CAM_REPEAT(count, *scores_q4++ = densities_q4[*gaussians++] - (low_q4 + *costs++ * step_q4));
}

/* The terms of a sum that have been written so far, and the greatest of them. */
typedef struct {
    int32_t *end;
    int32_t best_q4;
} cam_terms;

CAM_INLINE void cam_keep_term(int32_t **end, int32_t *least_q4, int32_t term_q4) {
    if (term_q4 <= *least_q4) return;
    CAM_IN_ORDER(); /* most terms are out of range, so a branch is quicker than conditions */
    *(*end)++ = term_q4;
    *least_q4 = cam_max(*least_q4, term_q4 - CAM_SUM_RANGE_Q4);
}

/* Appends each density less cost * step. A term that is CAM_SUM_RANGE_Q4 or more
 * below the best may be left out. */
CAM_HELPER cam_terms cam_plain_weigh_all(cam_terms terms, const int32_t *densities_q4,
                                         const uint8_t *costs, uint32_t count, int32_t step_q4) {
    int32_t least_q4 = terms.best_q4 - CAM_SUM_RANGE_Q4;
    CAM_REPEAT(count, cam_keep_term(&terms.end, &least_q4, *densities_q4++ - *costs++ * step_q4));
    terms.best_q4 = least_q4 + CAM_SUM_RANGE_Q4;
    return terms;
}

/* Sums 2^(term - best), from a table of the 16 shares within one halving.
 * At most 65535 shares of at most 2^15 are added. */
CAM_HELPER uint32_t cam_plain_sum_shares_q15(const int32_t *terms_q4, uint32_t count,
                                             int32_t best_q4, const uint16_t *share_q15) {
    uint32_t total_q15 = 0;
    for (const int32_t *end = terms_q4 + count; terms_q4 < end;) {
        uint32_t below_q4 = (uint32_t)(best_q4 - *terms_q4++);
        if (below_q4 < CAM_SUM_RANGE_Q4)
            total_q15 += (uint32_t)share_q15[below_q4 & 15] >> (below_q4 >> 4);
    }
    return total_q15;
}

/* The greatest of `best_q4` and the scores that are needed. */
CAM_HELPER int32_t cam_plain_best_needed_q4(const int32_t *scores_q4, const bool *needed,
                                            uint32_t count, int32_t best_q4) {
    CAM_REPEAT(count, (best_q4 = *scores_q4 > best_q4 && *needed ? *scores_q4 : best_q4,
                       scores_q4++, needed++));
    return best_q4;
}

/* What to take off a value, and the least that it may then be. */
typedef struct {
    int32_t less_q4, least_q4;
} cam_lowering;

/* Sets each path to the sum of itself and its score, each lowered. Gives the greatest.
 * The caller's bounds must keep the sums within 16 bits. */
CAM_HELPER int32_t cam_plain_extend_paths(int16_t *paths_q4, cam_lowering path,
                                          const int32_t *scores_q4, cam_lowering score,
                                          uint32_t count) {
    int32_t best_q4 = INT16_MIN;
    for (const int16_t *end = paths_q4 + count; paths_q4 != end;) {
        int32_t sum_q4 = cam_max(*paths_q4 - path.less_q4, path.least_q4) +
                         cam_max(*scores_q4++ - score.less_q4, score.least_q4);
        *paths_q4++ = (int16_t)sum_q4;
        best_q4 = cam_max(best_q4, sum_q4);
    }
    return best_q4;
}

#endif
