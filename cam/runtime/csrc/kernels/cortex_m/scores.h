/* The passes of kernels/scores.h that gain from DSP instructions. */
#ifndef CAM_CORTEX_M_SCORES_H
#define CAM_CORTEX_M_SCORES_H

#include "kernels/portable/scores.h"
#if defined(CAM_HAS_DSP) && !defined(CAM_HAS_HELIUM)

/* A usual step, moved up by 19 bits, still fits a signed word. */
CAM_HELPER void cam_densities_of_dots(int32_t *dots, const int32_t *peaks_q4, uint32_t count,
                                      int32_t step_q10, int32_t frame_q4) {
    uint32_t factor = (uint32_t)step_q10 << 19;
    CAM_REPEAT(count, (*dots = cam_smmlar(*dots, factor, *peaks_q4++ - frame_q4), dots++));
}

#endif
#endif
