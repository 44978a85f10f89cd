/* Which kernels each kind of processor replaces.
 *
 * Every kernel has a plain form in portable/, which is left out where CAM_OVERRIDE_ and its name is
 * defined. A port lists its kernels here, and defines them in its own folder. A project can do the
 * same for a libcam_ function from outside: it defines the macro on the compiler's command line,
 * and links its own function of that name. */
#ifndef CAM_PORTS_H
#define CAM_PORTS_H

#include "base/fixed.h"

#if defined(CAM_HAS_DSP) && defined(__ARM_FEATURE_MVE) && (defined(__clang__) || __GNUC__ >= 12)
#define CAM_HAS_HELIUM
#endif

/* cortex_m/: the DSP instructions of a Cortex-M4, M7, M33 or M55. */
#ifdef CAM_HAS_DSP
#define CAM_OVERRIDE_WINDOW_FRAME
#define CAM_OVERRIDE_FFT_PASSES
#define CAM_OVERRIDE_TILED_DENSE
#define CAM_OVERRIDE_TILED_DEPTHWISE
#define CAM_OVERRIDE_ACTIVATE_LANES
#define CAM_OVERRIDE_DOT_OF_NIBBLES
#define CAM_OVERRIDE_ROTATE_ROWS
#define CAM_OVERRIDE_COPY_SAMPLES
#define CAM_OVERRIDE_DOTS_OF_SIXES
#define CAM_OVERRIDE_DOTS_OF_BYTES
#define CAM_OVERRIDE_DENSITIES_OF_DOTS
#endif

/* helium/: the vectors of a Cortex-M55 or M85. It has its own form of most kernels above, too. */
#ifdef CAM_HAS_HELIUM
#define CAM_OVERRIDE_FINISH_FFT
#define CAM_OVERRIDE_COLUMN_DENSE
#define CAM_OVERRIDE_ACTIVATE
#define CAM_OVERRIDE_WEIGH_SINGLES
#define CAM_OVERRIDE_WEIGH_ALL
#define CAM_OVERRIDE_SUM_SHARES
#define CAM_OVERRIDE_BEST_NEEDED
#define CAM_OVERRIDE_EXTEND_PATHS
#endif

/* thumb2/: any Cortex-M from the M3 up. */
#if defined(__GNUC__) && defined(__thumb2__) && !defined(CAM_SHORT_MULTIPLIER) &&                  \
    !defined(__ARM_BIG_ENDIAN) && !defined(CAM_PORTABLE)
#define CAM_HAS_THUMB2
#define CAM_OVERRIDE_SUM_SLOPE
#define CAM_OVERRIDE_LIST_GROUPS
#define CAM_OVERRIDE_TAKE_STEPS
#endif

/* thumb1/: a Cortex-M0, M0+ or M23, which has few registers and only 32-bit products. */
#if defined(CAM_SHORT_MULTIPLIER) && defined(__thumb__) && defined(__GNUC__) &&                    \
    !defined(__ARM_BIG_ENDIAN)
#define CAM_HAS_THUMB1
#define CAM_OVERRIDE_SUM_PARTS
#define CAM_OVERRIDE_ADD_TILES
#define CAM_OVERRIDE_TAKE_STEPS
#define CAM_OVERRIDE_DOTS_OF_BYTES
#endif

/* neon/: a Cortex-A. Its other kernels need tables, so cam_accelerate installs them. */
#if !defined(CAM_HAS_DSP) && defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN) &&                  \
    !defined(CAM_PORTABLE) && CAM_WITH_VECTORS
#define CAM_HAS_NEON_DOTS
#define CAM_OVERRIDE_DOTS_OF_SIXES
#endif

#endif
