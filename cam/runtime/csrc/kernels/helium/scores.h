/* The passes of kernels/scores.h on Helium's vectors. Each leaves to its plain form the values
 * that do not fill a vector. */
#ifndef CAM_HELIUM_SCORES_H
#define CAM_HELIUM_SCORES_H

#include "kernels/portable/scores.h"
#ifdef CAM_HAS_HELIUM

#include <arm_mve.h>

CAM_HELPER int32x4_t cam_load_bytes(const uint8_t *bytes) {
    return vreinterpretq_s32_u32(vldrbq_u32(bytes));
}

CAM_HELPER void cam_densities_of_dots(int32_t *dots, const int32_t *peaks_q4, uint32_t count,
                                      int32_t step_q10, int32_t frame_q4) {
    for (uint32_t left = count / 4; left--; dots += 4, peaks_q4 += 4) {
        int32x4_t scaled_q4 = vqrdmulhq_n_s32(vld1q_s32(dots), step_q10 << 18);
        vst1q_s32(dots, vsubq_n_s32(vaddq_s32(scaled_q4, vld1q_s32(peaks_q4)), frame_q4));
    }
    cam_plain_densities_of_dots(dots, peaks_q4, count % 4, step_q10, frame_q4);
}

CAM_HELPER void cam_weigh_singles(int32_t *scores_q4, const int32_t *densities_q4,
                                  const uint16_t *gaussians, const uint8_t *costs, uint32_t count,
                                  int32_t low_q4, int32_t step_q4) {
    for (uint32_t left = count / 4; left--; scores_q4 += 4, gaussians += 4, costs += 4) {
        int32x4_t own_q4 = vldrwq_gather_shifted_offset_s32(densities_q4, vldrhq_u32(gaussians));
        own_q4 = vmlaq_n_s32(own_q4, cam_load_bytes(costs), -step_q4);
        vst1q_s32(scores_q4, vsubq_n_s32(own_q4, low_q4));
    }
    cam_plain_weigh_singles(scores_q4, densities_q4, gaussians, costs, count % 4, low_q4, step_q4);
}

CAM_HELPER cam_terms cam_weigh_all(cam_terms terms, const int32_t *densities_q4,
                                   const uint8_t *costs, uint32_t count, int32_t step_q4) {
    for (uint32_t left = count / 4; left--; terms.end += 4, densities_q4 += 4, costs += 4) {
        int32x4_t own_q4 = vmlaq_n_s32(vld1q_s32(densities_q4), cam_load_bytes(costs), -step_q4);
        vst1q_s32(terms.end, own_q4);
        terms.best_q4 = vmaxvq_s32(terms.best_q4, own_q4);
    }
    return cam_plain_weigh_all(terms, densities_q4, costs, count % 4, step_q4);
}

CAM_HELPER uint32_t cam_sum_shares_q15(const int32_t *terms_q4, uint32_t count, int32_t best_q4,
                                       const uint16_t *share_q15) {
    int32x4_t best = vdupq_n_s32(best_q4);
    uint32x4_t nothing_q4 = vdupq_n_u32(CAM_SUM_RANGE_Q4), fraction = vdupq_n_u32(15);
    uint32_t total_q15 = 0;
    for (uint32_t left = count / 4; left--; terms_q4 += 4) {
        uint32x4_t below_q4 = vreinterpretq_u32_s32(vsubq_s32(best, vld1q_s32(terms_q4)));
        below_q4 = vminq_u32(below_q4, nothing_q4);
        uint32x4_t own = vldrhq_gather_shifted_offset_u32(share_q15, vandq_u32(below_q4, fraction));
        int32x4_t halvings = vreinterpretq_s32_u32(vshrq_n_u32(below_q4, 4));
        total_q15 = vaddvaq_u32(total_q15, vshlq_u32(own, vnegq_s32(halvings)));
    }
    return total_q15 + cam_plain_sum_shares_q15(terms_q4, count % 4, best_q4, share_q15);
}

CAM_HELPER int32_t cam_best_needed_q4(const int32_t *scores_q4, const bool *needed, uint32_t count,
                                      int32_t best_q4) {
    for (uint32_t left = count / 4; left--; scores_q4 += 4, needed += 4) {
        /* Not vcmpneq, on which GCC 12 crashes at -Og. */
        mve_pred16_t counts = vcmpgtq_n_s32(cam_load_bytes((const uint8_t *)needed), 0);
        best_q4 = vmaxvq_p_s32(best_q4, vld1q_s32(scores_q4), counts);
    }
    return cam_plain_best_needed_q4(scores_q4, needed, count % 4, best_q4);
}

CAM_HELPER int32_t cam_extend_paths(int16_t *paths_q4, cam_lowering path, const int32_t *scores_q4,
                                    cam_lowering score, uint32_t count) {
    int32x4_t least_path = vdupq_n_s32(path.least_q4), least_score = vdupq_n_s32(score.least_q4);
    int32_t best_q4 = INT16_MIN;
    for (uint32_t left = count / 4; left--; paths_q4 += 4, scores_q4 += 4) {
        int32x4_t held_q4 = vmaxq_s32(vsubq_n_s32(vldrhq_s32(paths_q4), path.less_q4), least_path);
        int32x4_t own_q4 = vmaxq_s32(vsubq_n_s32(vld1q_s32(scores_q4), score.less_q4), least_score);
        int32x4_t sum_q4 = vaddq_s32(held_q4, own_q4);
        vstrhq_s32(paths_q4, sum_q4);
        best_q4 = vmaxvq_s32(best_q4, sum_q4);
    }
    return cam_max(best_q4, cam_plain_extend_paths(paths_q4, path, scores_q4, score, count % 4));
}

#endif
#endif
