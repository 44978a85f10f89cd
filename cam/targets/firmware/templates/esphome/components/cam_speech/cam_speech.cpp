#include "cam_speech.h"

#include <algorithm>
#include <cinttypes>

#include "esphome/core/helpers.h"
#include "esphome/core/log.h"

#include "allocation.h"

namespace esphome::cam_speech {

namespace {

const char *const TAG = "cam_speech";
const float ONE_Q15 = 1 << 15;
const uint16_t SETTLE_MS = 100; /* a microphone thumps as it powers up */
const size_t TEXT_BYTES = 256;

/* A sensor with no reading gives NAN, which counts as 0. */
uint32_t to_q15(float fraction) {
    return fraction > 0.f ? static_cast<uint32_t>(std::min(fraction, 1.f) * ONE_Q15 + 0.5f) : 0;
}

Slot to_slot(const cam_slot_value &slot) {
    char text[TEXT_BYTES];
    Slot copy{slot.name, cam_mic_slot_text(&slot, text, sizeof text)};
    copy.confidence = slot.confidence_q15 / ONE_Q15;
    if (slot.type != CAM_SLOT_TEXT && slot.type != CAM_SLOT_JSON)
        copy.number = static_cast<float>(slot.value) / std::pow(10.f, slot.decimals);
    return copy;
}

} // namespace

void CamSpeech::setup() {
    if (const char *fault = open()) {
        ESP_LOGE(TAG, "Cannot listen: %s", fault);
        is_running_ = false;
        mark_failed();
        return;
    }
    report_names(names_.open(decoder_));
    use_vocabulary(first_vocabulary_);
    source_->add_data_callback([this](const std::vector<uint8_t> &block) {
        cam_mic_write(&mic_, block.data(), block.size());
    });
    if (is_running_) source_->start();
}

/* Opens the decoder and connects the microphone to it. Gives null, or what went wrong. */
const char *CamSpeech::open() {
    cam_status status = cam_ram_bytes(blob_, blob_bytes_, &ram_bytes_);
    if (status != CAM_OK) return cam_status_text(status);

    void *ram = allocate_internal(ram_bytes_);
    if (!ram) return "too little free RAM for the model";
    cam_decoder *decoder;
    status = cam_open(blob_, blob_bytes_, ram, ram_bytes_, &decoder);
    if (status != CAM_OK) return cam_status_text(status);

    cam_info info;
    cam_get_info(decoder, &info);
    size_t ring_samples = info.sample_rate / 1000 * buffer_ms_;
    int16_t *ring = RAMAllocator<int16_t>().allocate(ring_samples);
    if (!ring) return "too little free RAM; shorten buffer_duration";

    cam_mic_config config{};
    config.rate_hz = source_->get_audio_stream_info().get_sample_rate();
    config.format = CAM_MIC_S16;
    config.remove_dc = true;
    config.settle_ms = SETTLE_MS;
    cam_mic_status mic_status = cam_mic_open(&mic_, decoder, &config, ring, ring_samples);
    if (mic_status != CAM_MIC_OK) return cam_mic_status_text(mic_status);
    decoder_ = decoder;
    return nullptr;
}

void CamSpeech::dump_config() {
    ESP_LOGCONFIG(TAG, "cam speech recognition:");
    ESP_LOGCONFIG(TAG, "  Model: %u bytes, decoded in %u bytes of RAM",
                  static_cast<unsigned>(blob_bytes_), static_cast<unsigned>(ram_bytes_));
    if (!decoder_) return;
    ESP_LOGCONFIG(TAG, "  Pause: %" PRIu32 " ms", cam_get_pause(decoder_));
    ESP_LOGCONFIG(TAG, "  Window: %" PRIu32 " ms", cam_get_window(decoder_));
}

/* An automation may stop the component or record a name, so both are checked before each poll. */
void CamSpeech::loop() {
    if (names_.is_recording()) go_on_recording();
    while (is_running_ && !names_.is_recording()) {
        cam_mic_event event = cam_mic_poll(&mic_);
        if (event == CAM_MIC_IDLE) return;
        handle(event);
    }
}

void CamSpeech::handle(cam_mic_event event) {
    switch (event) {
    case CAM_MIC_WOKE:
        is_awake_ = true;
        announce(result(EventType::WAKE));
        break;
    case CAM_MIC_HEARD: {
        Event heard = result(EventType::COMMAND);
        if (cam_get_mode(decoder_) == CAM_SPOT) announce(result(EventType::WAKE));
        announce(heard);
        break;
    }
    case CAM_MIC_UNSURE: announce({EventType::NOT_UNDERSTOOD}); break;
    case CAM_MIC_ASLEEP:
        apply_settings(); /* after a question, "main" is back at its own threshold */
        fall_asleep();
        break;
    default: ESP_LOGW(TAG, "%s", cam_mic_event_text(event));
    }
}

/* Copies the result out of the decoder, which an automation may go on to change. */
Event CamSpeech::result(EventType type) const {
    char text[TEXT_BYTES];
    Event event{type, cam_mic_text(&mic_, text, sizeof text), cam_mic_intent(&mic_)};
    event.confidence = mic_.result.confidence_q15 / ONE_Q15;
    cam_slot_value slot;
    for (uint32_t index = 0; cam_mic_slot_at(&mic_, index, &slot); index++)
        event.slots.all.push_back(to_slot(slot));
    return event;
}

void CamSpeech::announce(const Event &event) {
    if (!event.text.empty())
        ESP_LOGD(TAG, "Heard '%s' (%.0f%%)", event.text.c_str(), 100 * event.confidence);
    for (const auto &listener : listeners_) listener(event);
}

void CamSpeech::fall_asleep() {
    if (!is_awake_) return;
    is_awake_ = false;
    announce({EventType::SLEEP});
}

void CamSpeech::add_listener(std::function<void(const Event &)> listener) {
    listeners_.push_back(std::move(listener));
}

void CamSpeech::start() {
    if (is_running_ || is_failed()) return;
    is_running_ = true;
    if (!decoder_) return;
    cam_mic_reset(&mic_); /* drops any block that came in as it stopped */
    apply_settings();
    source_->start();
}

void CamSpeech::stop() {
    if (!is_running_) return;
    is_running_ = false;
    if (!decoder_) return;
    source_->stop();
    names_.drop_recording();
    fall_asleep();
}

void CamSpeech::ask(const std::string &vocabulary) {
    start();
    if (!decoder_) return;
    if (cam_mic_ask(&mic_, vocabulary.c_str()))
        is_awake_ = true;
    else
        ESP_LOGW(TAG, "The model has no vocabulary '%s'", vocabulary.c_str());
    apply_settings();
}

void CamSpeech::use_vocabulary(const std::string &name) {
    if (!decoder_)
        first_vocabulary_ = name;
    else if (!cam_use_vocabulary(decoder_, name.c_str()))
        ESP_LOGW(TAG, "The model has no vocabulary '%s'", name.c_str());
    apply_settings();
}

void CamSpeech::add_name(const std::string &list, const std::string &name,
                         const std::string &phones) {
    report_names(names_.add(list, name, phones));
}

void CamSpeech::record_name(const std::string &list, const std::string &name,
                            uint32_t duration_ms) {
    const char *fault =
        names_.begin_recording(list, name, mic_.resampler.output_hz / 1000 * duration_ms);
    report_names(fault);
    if (fault) return;
    start();
    cam_mic_reset(&mic_);
    apply_settings();
    fall_asleep();
}

void CamSpeech::go_on_recording() {
    const char *fault;
    if (!names_.record(&mic_, &fault)) return;
    report_names(fault);
    announce({fault ? EventType::NAME_NOT_RECORDED : EventType::NAME_RECORDED});
}

void CamSpeech::rename(const std::string &list, const std::string &name,
                       const std::string &new_name) {
    report_names(names_.rename(list, name, new_name));
}

void CamSpeech::remove_name(const std::string &list, const std::string &name) {
    report_names(names_.remove(list, name));
}

void CamSpeech::report_names(const char *fault) {
    if (fault) ESP_LOGW(TAG, "Names: %s", fault);
    apply_settings(); /* a change of names restores the stored threshold */
}

void CamSpeech::set_sensitivity(float fraction) {
    sensitivity_q15_ = to_q15(fraction);
    apply_settings();
}

void CamSpeech::set_threshold(float fraction) {
    threshold_q15_ = to_q15(fraction);
    apply_settings();
}

void CamSpeech::set_pause(uint32_t pause_ms) {
    pause_ms_ = pause_ms;
    apply_settings();
}

void CamSpeech::set_window(uint32_t window_ms) {
    window_ms_ = window_ms;
    apply_settings();
}

void CamSpeech::apply_settings() {
    if (!decoder_) return;
    if (sensitivity_q15_) cam_set_sensitivity(decoder_, *sensitivity_q15_);
    if (threshold_q15_) cam_set_threshold(decoder_, *threshold_q15_);
    if (pause_ms_) cam_set_pause(decoder_, *pause_ms_);
    if (window_ms_) cam_set_window(decoder_, *window_ms_);
}

} // namespace esphome::cam_speech
