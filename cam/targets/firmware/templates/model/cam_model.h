/* A model. cam.h documents the functions that take it.
 *
 * For this model the runtime keeps these methods:
 *     @methods@
 */
#ifndef CAM_MODEL_H
#define CAM_MODEL_H

#include "cam.h"

#define CAM_MODEL_BYTES @bytes@
#define CAM_MODEL_SAMPLE_RATE @sample_rate@

/* The least RAM for cam_open, and the length of a uint64_t array that holds it. */
#define CAM_MODEL_RAM_BYTES (sizeof(void *) == 4 ? @ram_bytes_32@ : @ram_bytes_64@)
#define CAM_MODEL_RAM_UINT64S ((CAM_MODEL_RAM_BYTES + 7) / 8)

/* A model in RAM is copied there at start-up, with the program's other variables. That spares a
 * chip with external flash from fetching every weight again for each frame. Define
 * CAM_MODELS_IN_RAM for the whole build, or write this model with `cam firmware --in-ram`. */
#define CAM_MODEL_IN_RAM @in_ram@
#if CAM_MODEL_IN_RAM || defined(CAM_MODELS_IN_RAM)
#define CAM_MODEL_STORAGE
#else
#define CAM_MODEL_STORAGE const
#endif

#ifdef __cplusplus
extern "C" {
#endif

extern CAM_MODEL_STORAGE uint8_t cam_model[CAM_MODEL_BYTES];

#ifdef __cplusplus
}
#endif
#endif
