/* Recording a new name. This is empty unless a model of the firmware has an open list. */
#include "cam_mic.h"

#include "@runtime_folder@cam_config.h"

#if CAM_WITH_NAMES

cam_mic_event cam_mic_record_name(cam_mic *mic, cam_names *names, uint32_t *samples_left) {
    mic->result = (cam_result){0};
    while (*samples_left) {
        if (cam_mic_ring_skip_gap(&mic->ring)) {
            cam_mic_drop_name(names);
            return CAM_MIC_OVERRUN;
        }
        const int16_t *samples;
        size_t count = cam_mic_ring_peek(&mic->ring, &samples);
        if (count == 0) return CAM_MIC_IDLE;
        if (count > *samples_left) count = *samples_left;
        cam_names_push(names, samples, count);
        cam_mic_ring_consume(&mic->ring, count);
        *samples_left -= (uint32_t)count;
    }
    return CAM_MIC_RECORDED;
}

/* No entry can have an empty text, so this ends the recording and changes nothing. */
void cam_mic_drop_name(cam_names *names) { cam_names_add_heard(names, "", ""); }

#endif
