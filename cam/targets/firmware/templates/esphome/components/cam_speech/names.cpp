#include "names.h"

#include <algorithm>
#include <cstring>

#include "allocation.h"
#include "cam_speech/cam_config.h"

namespace esphome::cam_speech {

static const char *const NO_LIST = "the model has no open list";

#if CAM_WITH_NAMES

static const uint32_t FIRST_PREFERENCE_KEY = 0x63616d00; /* "cam", and a piece's number */

const char *Names::open(cam_decoder *decoder) {
    size_t bytes = cam_names_bytes(decoder, 0);
    if (!bytes) return nullptr;
    cam_names_status status = cam_names_open(decoder, allocate_internal(bytes), bytes, &names_);
    return status == CAM_NAMES_OK ? load() : cam_names_status_text(status);
}

ESPPreferenceObject &Names::preference(size_t index) {
    while (preferences_.size() <= index) {
        uint32_t key = FIRST_PREFERENCE_KEY + preferences_.size();
        preferences_.push_back(global_preferences->make_preference<Piece>(key, true));
    }
    return preferences_[index];
}

/* The runtime's checksum refuses pieces of two different saves. */
const char *Names::load() {
    std::vector<uint8_t> saved;
    Piece piece;
    for (size_t index = 0; preference(index).load(&piece); index++) {
        saved.insert(saved.end(), std::begin(piece.bytes), std::end(piece.bytes));
        if (saved.size() >= piece.total_bytes) {
            saved.resize(piece.total_bytes);
            break;
        }
    }
    if (saved.empty()) return nullptr;
    cam_names_status status = cam_names_load(names_, saved.data(), saved.size());
    return status == CAM_NAMES_OK ? nullptr : cam_names_status_text(status);
}

const char *Names::save_after(cam_names_status status) {
    if (status != CAM_NAMES_OK) return cam_names_status_text(status);
    size_t total_bytes;
    auto saved = static_cast<const uint8_t *>(cam_names_save(names_, &total_bytes));
    bool is_saved = true;
    for (size_t start = 0; start < total_bytes; start += sizeof(Piece::bytes)) {
        Piece piece{static_cast<uint32_t>(total_bytes), {}};
        memcpy(piece.bytes, saved + start, std::min(total_bytes - start, sizeof piece.bytes));
        is_saved &= preference(start / sizeof piece.bytes).save(&piece);
    }
    return is_saved && global_preferences->sync() ? nullptr
                                                  : "the change will not outlast a restart";
}

const char *Names::add(const std::string &list, const std::string &name,
                       const std::string &phones) {
    if (!names_) return NO_LIST;
    return save_after(cam_names_add(names_, list.c_str(), name.c_str(), phones.c_str()));
}

const char *Names::rename(const std::string &list, const std::string &name,
                          const std::string &new_name) {
    if (!names_) return NO_LIST;
    const char *old_text = name.c_str();
    return save_after(cam_names_rename(names_, list.c_str(), old_text, new_name.c_str(), nullptr));
}

const char *Names::remove(const std::string &list, const std::string &name) {
    if (!names_) return NO_LIST;
    return save_after(cam_names_remove(names_, list.c_str(), name.c_str()));
}

const char *Names::begin_recording(const std::string &list, const std::string &name,
                                   uint32_t samples) {
    if (!names_) return NO_LIST;
    drop_recording();
    is_recording_ = true;
    samples_left_ = samples;
    recorded_list_ = list;
    recorded_name_ = name;
    return nullptr;
}

void Names::drop_recording() {
    if (is_recording_) cam_mic_drop_name(names_);
    is_recording_ = false;
}

bool Names::record(cam_mic *mic, const char **fault) {
    cam_mic_event event = cam_mic_record_name(mic, names_, &samples_left_);
    if (event == CAM_MIC_IDLE) return false;
    is_recording_ = false;
    *fault = cam_mic_event_text(event);
    if (event == CAM_MIC_RECORDED)
        *fault =
            save_after(cam_names_add_heard(names_, recorded_list_.c_str(), recorded_name_.c_str()));
    return true;
}

#else

using Text = const std::string &;

const char *Names::open(cam_decoder *) { return nullptr; }
const char *Names::add(Text, Text, Text) { return NO_LIST; }
const char *Names::rename(Text, Text, Text) { return NO_LIST; }
const char *Names::remove(Text, Text) { return NO_LIST; }
const char *Names::begin_recording(Text, Text, uint32_t) { return NO_LIST; }
void Names::drop_recording() {}
bool Names::record(cam_mic *, const char **) { return false; }

#endif

} // namespace esphome::cam_speech
