/* Passes over a frame's densities and scores, for the scorer and the search.
 *
 * These are inline, so that a firmware holds only those that it calls. portable/scores.h states
 * what each computes. A port's form can leave the last few values to the plain one. */
#ifndef CAM_SCORES_H
#define CAM_SCORES_H

#include "kernels/cortex_m/scores.h"
#include "kernels/helium/scores.h"
#include "kernels/portable/scores.h"

#ifndef CAM_OVERRIDE_DENSITIES_OF_DOTS
#define cam_densities_of_dots cam_plain_densities_of_dots
#endif
#ifndef CAM_OVERRIDE_WEIGH_SINGLES
#define cam_weigh_singles cam_plain_weigh_singles
#endif
#ifndef CAM_OVERRIDE_WEIGH_ALL
#define cam_weigh_all cam_plain_weigh_all
#endif
#ifndef CAM_OVERRIDE_SUM_SHARES
#define cam_sum_shares_q15 cam_plain_sum_shares_q15
#endif
#ifndef CAM_OVERRIDE_BEST_NEEDED
#define cam_best_needed_q4 cam_plain_best_needed_q4
#endif
#ifndef CAM_OVERRIDE_EXTEND_PATHS
#define cam_extend_paths cam_plain_extend_paths
#endif

#endif
