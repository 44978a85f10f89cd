/* What ESPHome's microphone component uses of `audio`, for 16-bit samples on the desktop. */
#pragma once

#include <cassert>
#include <cstdint>
#include <cstring>

namespace esphome::audio {

struct AudioStreamInfo {
    AudioStreamInfo(size_t bits = 16, size_t channel_count = 1, uint32_t rate = 0)
        : channels(channel_count), rate_hz(rate) {
        assert(bits == 16);
    }
    size_t get_channels() const { return channels; }
    uint32_t get_sample_rate() const { return rate_hz; }
    size_t samples_to_bytes(size_t samples) const { return samples * sizeof(int16_t); }
    size_t frames_to_bytes(size_t frames) const { return samples_to_bytes(frames * channels); }
    size_t bytes_to_frames(size_t bytes) const { return bytes / frames_to_bytes(1); }

    size_t channels;
    uint32_t rate_hz;
};

inline int32_t unpack_audio_sample_to_q31(const uint8_t *bytes, size_t) {
    int16_t sample;
    memcpy(&sample, bytes, sizeof sample);
    return sample * 65536;
}

inline void pack_q31_as_audio_sample(int32_t sample_q31, uint8_t *bytes, size_t) {
    int16_t sample = static_cast<int16_t>(sample_q31 >> 16);
    memcpy(bytes, &sample, sizeof sample);
}

} // namespace esphome::audio
