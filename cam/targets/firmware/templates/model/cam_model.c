#include "cam_model.h"

#if defined(__GNUC__)
#if CAM_MODEL_IN_RAM || defined(CAM_MODELS_IN_RAM)
__attribute__((used)) /* or link-time optimisation, seeing no writes, would move it to flash */
#endif
__attribute__((aligned(4)))
#elif defined(_MSC_VER)
__declspec(align(4))
#elif defined(__ICCARM__)
#pragma data_alignment = 4
#endif
CAM_MODEL_STORAGE uint8_t cam_model[CAM_MODEL_BYTES] = {
    @array@
};
