/* The ESPHome component: a microphone source in, events out.
 *
 * The microphone's task only fills cam_mic's ring buffer. Decoding and all automations run in
 * ESPHome's main loop, so nothing here needs a lock. */
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "esphome/components/microphone/microphone_source.h"
#include "esphome/core/component.h"

#include "cam_speech/cam_mic.h"
#include "names.h"
#include "slots.h"

namespace esphome::cam_speech {

enum class EventType { WAKE, COMMAND, NOT_UNDERSTOOD, SLEEP, NAME_RECORDED, NAME_NOT_RECORDED };

/* The fields after `type` are set for a wake phrase and for a command. */
struct Event {
    EventType type;
    std::string text;
    std::string intent;
    Slots slots;
    float confidence = 0.f;
};

class CamSpeech : public Component {
  public:
    CamSpeech(microphone::MicrophoneSource *source, const uint8_t *blob, size_t blob_bytes)
        : source_(source), blob_(blob), blob_bytes_(blob_bytes) {}

    void setup() override;
    void loop() override;
    void dump_config() override;

    /* After the microphone, and before the network: commands work without one. */
    float get_setup_priority() const override { return setup_priority::PROCESSOR; }

    void set_buffer_duration(uint32_t buffer_ms) { buffer_ms_ = buffer_ms; }
    void add_listener(std::function<void(const Event &)> listener);

    /* These may be called at any time, even before setup(). */
    void start();
    void stop();
    void set_sensitivity(float fraction);
    void set_threshold(float fraction);
    void set_pause(uint32_t pause_ms);
    void set_window(uint32_t window_ms);
    void use_vocabulary(const std::string &name);
    bool is_running() const { return is_running_; }
    bool is_awake() const { return is_awake_; }

    /* Takes one answer from a vocabulary with no wake phrase, and then goes back to "main". */
    void ask(const std::string &vocabulary);

    /* These change the open lists after setup(). A failure is logged, and changes nothing. */
    void add_name(const std::string &list, const std::string &name, const std::string &phones);
    void record_name(const std::string &list, const std::string &name, uint32_t duration_ms);
    void rename(const std::string &list, const std::string &name, const std::string &new_name);
    void remove_name(const std::string &list, const std::string &name);

    /* For the functions of cam.h. It is null before setup(), and if that failed. */
    cam_decoder *decoder() const { return decoder_; }

  protected:
    const char *open();
    void apply_settings();
    void handle(cam_mic_event event);
    void fall_asleep();
    void go_on_recording();
    void report_names(const char *fault);
    Event result(EventType type) const;
    void announce(const Event &event);

    microphone::MicrophoneSource *source_;
    const uint8_t *blob_;
    size_t blob_bytes_;
    size_t ram_bytes_ = 0;
    uint32_t buffer_ms_ = 0;
    std::vector<std::function<void(const Event &)>> listeners_;

    /* What automations have set. The model's own values hold until they do. */
    std::optional<uint32_t> sensitivity_q15_;
    std::optional<uint32_t> threshold_q15_;
    std::optional<uint32_t> pause_ms_;
    std::optional<uint32_t> window_ms_;
    std::string first_vocabulary_ = "main";

    cam_decoder *decoder_ = nullptr;
    cam_mic mic_{};
    Names names_;
    bool is_running_ = false;
    bool is_awake_ = false;
};

} // namespace esphome::cam_speech
