/* The entries of the main vocabulary's open lists, which outlast a restart in ESPHome's
 * preferences. Each function gives null, or what went wrong. */
#pragma once

#include <string>
#include <vector>

#include "esphome/core/preferences.h"

#include "cam_speech/cam_mic.h"

namespace esphome::cam_speech {

class Names {
  public:
    /* Opens the lists, if the model has any, and loads what was saved. */
    const char *open(cam_decoder *decoder);

    const char *add(const std::string &list, const std::string &name, const std::string &phones);
    const char *rename(const std::string &list, const std::string &name,
                       const std::string &new_name);
    const char *remove(const std::string &list, const std::string &name);

    /* Takes the microphone's next samples for a name. record() does that, in place of polling. */
    const char *begin_recording(const std::string &list, const std::string &name, uint32_t samples);
    bool is_recording() const { return is_recording_; }
    void drop_recording();

    /* Gives false until the recording is over, and then sets `fault`. */
    bool record(cam_mic *mic, const char **fault);

  private:
    /* The desktop's preferences hold no more than 255 bytes each. */
    struct Piece {
        uint32_t total_bytes;
        uint8_t bytes[248];
    };

    const char *load();
    const char *save_after(cam_names_status status);
    ESPPreferenceObject &preference(size_t index);

    cam_names *names_ = nullptr;
    std::vector<ESPPreferenceObject> preferences_;
    bool is_recording_ = false;
    uint32_t samples_left_ = 0;
    std::string recorded_list_;
    std::string recorded_name_;
};

} // namespace esphome::cam_speech
