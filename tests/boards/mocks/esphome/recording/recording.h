/* A microphone that plays standard input, a block for each turn of the main loop, and ends the
 * program at its end. As with a real one, the sound goes by while it is stopped. */
#pragma once

#include <cstdio>
#include <cstdlib>

#include "esphome/components/microphone/microphone.h"
#include "esphome/core/component.h"

namespace esphome::recording {

class Recording : public microphone::Microphone, public Component {
  public:
    explicit Recording(uint32_t rate_hz) : rate_hz_(rate_hz) {}

    void setup() override { audio_stream_info_ = audio::AudioStreamInfo(16, 1, rate_hz_); }
    void start() override { state_ = microphone::STATE_RUNNING; }
    void stop() override { state_ = microphone::STATE_STOPPED; }

    void loop() override {
        std::vector<uint8_t> block(audio_stream_info_.frames_to_bytes(rate_hz_ / BLOCKS_A_SECOND));
        if (fread(block.data(), 1, block.size(), stdin) < block.size()) exit(0);
        blocks_++;
        if (is_running()) data_callbacks_.call(block);
    }

    float seconds() const { return static_cast<float>(blocks_) / BLOCKS_A_SECOND; }

  private:
    static const uint32_t BLOCKS_A_SECOND = 10;
    uint32_t rate_hz_;
    uint32_t blocks_ = 0;
};

} // namespace esphome::recording
