#include "cam_mic.h"

#include <string.h>

enum {
    WRITE_CHUNK_FRAMES = 64,  /* converted at a time, on the writer's stack */
    READ_CHUNK_SAMPLES = 128, /* decoded before their room goes back to the writer */
    CLIPPING_PEAK = 32000,    /* under full scale, since resampling rounds a clipped peak off */
    MIN_RING_SAMPLES = 2,
    QUESTION_OVER_MS = 1, /* at which answer_ms rests, until CAM_MIC_ASLEEP has been given */
    CERTAIN_Q15 = 1 << 15
};

cam_mic_status cam_mic_open(cam_mic *mic, cam_decoder *decoder, const cam_mic_config *config,
                            int16_t *ring, size_t ring_samples) {
    cam_info info;
    cam_get_info(decoder, &info);
    cam_mic_config settings = *config;
    if (settings.rate_hz == 0) settings.rate_hz = info.sample_rate;

    memset(mic, 0, sizeof *mic);
    if (!cam_mic_resampler_open(&mic->resampler, settings.rate_hz, info.sample_rate))
        return CAM_MIC_BAD_RATE;
    if (!cam_mic_pcm_open(&mic->pcm, &settings)) return CAM_MIC_BAD_CONFIG;
    if (!ring || ring_samples < MIN_RING_SAMPLES) return CAM_MIC_BAD_RING;
    cam_mic_ring_open(&mic->ring, ring, ring_samples);
    mic->settling_frames = settings.rate_hz / 1000 * settings.settle_ms;
    mic->decoder = decoder;
    return CAM_MIC_OK;
}

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

/* Converts and resamples whole frames into the ring. */
static void write_frames(cam_mic *mic, const uint8_t *frames, size_t count) {
    size_t dropped = smaller(count, mic->settling_frames);
    mic->settling_frames -= (uint32_t)dropped;

    for (size_t done = dropped; done < count; done += WRITE_CHUNK_FRAMES) {
        int16_t samples[WRITE_CHUNK_FRAMES];
        size_t chunk = smaller(count - done, WRITE_CHUNK_FRAMES);
        cam_mic_pcm_convert(&mic->pcm, frames + done * mic->pcm.frame_bytes, chunk, samples);
        size_t resampled = cam_mic_resample(&mic->resampler, samples, chunk);
        cam_mic_ring_write(&mic->ring, samples, resampled);
    }
}

void cam_mic_write(cam_mic *mic, const void *block, size_t bytes) {
    if (bytes == 0) return;
    const uint8_t *next = block;
    size_t frame_bytes = mic->pcm.frame_bytes;
    if (mic->partial_bytes) {
        size_t taken = smaller(bytes, frame_bytes - mic->partial_bytes);
        memcpy(mic->partial + mic->partial_bytes, next, taken);
        mic->partial_bytes += (uint32_t)taken;
        if (mic->partial_bytes < frame_bytes) return;
        write_frames(mic, mic->partial, 1);
        next += taken;
        bytes -= taken;
    }
    size_t frames = bytes / frame_bytes;
    write_frames(mic, next, frames);
    mic->partial_bytes = (uint32_t)(bytes - frames * frame_bytes);
    memcpy(mic->partial, next + frames * frame_bytes, mic->partial_bytes);
}

void cam_mic_mark_gap(cam_mic *mic) {
    mic->partial_bytes = 0;
    cam_mic_ring_mark_gap(&mic->ring);
}

static void measure_level(cam_mic *mic, const int16_t *samples, size_t count) {
    int32_t peak = mic->peak;
    for (size_t i = 0; i < count; i++) {
        int32_t magnitude = samples[i] < 0 ? -samples[i] : samples[i];
        if (magnitude > peak) peak = magnitude;
    }
    mic->peak = peak;
    mic->level_samples += (uint32_t)count;
}

/* Judges the level once enough has been measured. A dead microphone is reported only once. */
static cam_mic_event level_event(cam_mic *mic) {
    if (mic->level_samples < CAM_MIC_LEVEL_SECONDS * mic->resampler.output_hz) return CAM_MIC_IDLE;
    bool clipped = mic->peak >= CLIPPING_PEAK;
    bool signal_lost = mic->peak == 0 && !mic->no_signal;
    mic->no_signal = mic->peak == 0;
    mic->level_samples = 0;
    mic->peak = 0;
    if (clipped) return CAM_MIC_CLIPPING;
    return signal_lost ? CAM_MIC_NO_SIGNAL : CAM_MIC_IDLE;
}

/* The time since the last check of the level. Five seconds at 96 kHz, times 1000, fit 32 bits. */
static uint32_t level_ms(const cam_mic *mic) {
    return mic->level_samples * 1000 / mic->resampler.output_hz;
}

static void count_down_question(cam_mic *mic, uint32_t passed_ms) {
    if (!mic->answer_ms) return;
    bool is_over = passed_ms >= mic->answer_ms;
    mic->answer_ms = (uint16_t)(is_over ? QUESTION_OVER_MS : mic->answer_ms - passed_ms);
}

/* A decoder with a wake phrase keeps the time itself. For any other, answer_ms does. */
static bool awaits_command(const cam_mic *mic) {
    if (cam_get_mode(mic->decoder) == CAM_WAKE) return cam_is_awake(mic->decoder);
    return mic->answer_ms > QUESTION_OVER_MS;
}

static void fall_asleep(cam_mic *mic) {
    if (mic->answer_ms) cam_use_vocabulary(mic->decoder, cam_vocabulary_name(mic->decoder, 0));
    mic->answer_ms = 0;
    mic->awake = false;
}

bool cam_mic_ask(cam_mic *mic, const char *vocabulary) {
    if (!cam_use_vocabulary(mic->decoder, vocabulary)) return false;
    cam_expect_answer(mic->decoder);
    mic->result = (cam_result){0};
    mic->answer_ms = (uint16_t)cam_get_window(mic->decoder);
    mic->awake = true;
    return true;
}

void cam_mic_reset(cam_mic *mic) {
    /* The samples lie in at most two runs. More would be chasing the writer. */
    cam_mic_ring_skip_gap(&mic->ring);
    for (int run = 0; run < 2; run++) {
        const int16_t *samples;
        cam_mic_ring_consume(&mic->ring, cam_mic_ring_peek(&mic->ring, &samples));
    }
    mic->result = (cam_result){0};
    fall_asleep(mic);
    cam_reset(mic->decoder);
}

/* Says what kind of result the decoder has just given. */
static cam_mic_event result_event(cam_mic *mic) {
    if (cam_woke(mic->decoder)) {
        mic->awake = true;
        return CAM_MIC_WOKE;
    }
    cam_info info;
    cam_get_info(mic->decoder, &info);
    if (mic->result.confidence_q15 < info.threshold_q15) return CAM_MIC_UNSURE;
    count_down_question(mic, UINT32_MAX);
    return CAM_MIC_HEARD;
}

cam_mic_event cam_mic_poll(cam_mic *mic) {
    mic->result = (cam_result){0};
    for (;;) {
        if (cam_mic_ring_skip_gap(&mic->ring)) {
            cam_reset(mic->decoder);
            return CAM_MIC_OVERRUN;
        }
        if (mic->awake && !awaits_command(mic)) {
            fall_asleep(mic);
            return CAM_MIC_ASLEEP;
        }
        cam_mic_event level_fault = level_event(mic);
        if (level_fault != CAM_MIC_IDLE) return level_fault;

        const int16_t *samples;
        size_t count = smaller(cam_mic_ring_peek(&mic->ring, &samples), READ_CHUNK_SAMPLES);
        if (count == 0) return CAM_MIC_IDLE;
        size_t taken =
            cam_listen(mic->decoder, samples, count, &mic->result, mic->words, CAM_MIC_MAX_WORDS);
        uint32_t earlier_ms = mic->answer_ms ? level_ms(mic) : 0;
        measure_level(mic, samples, taken);
        if (mic->answer_ms) count_down_question(mic, level_ms(mic) - earlier_ms);
        cam_mic_ring_consume(&mic->ring, taken);
        if (mic->result.word_count > CAM_MIC_MAX_WORDS) mic->result.word_count = CAM_MIC_MAX_WORDS;
        if (mic->result.word_count) return result_event(mic);
    }
}

const char *cam_mic_text(const cam_mic *mic, char *text, size_t bytes) {
    if (bytes == 0) return "";
    size_t length = 0;
    for (uint32_t i = 0; i < mic->result.word_count; i++) {
        const char *word = cam_word_text(mic->decoder, mic->words[i].index);
        size_t word_bytes = strlen(word);
        size_t space_bytes = i ? 1 : 0;
        if (length + space_bytes + word_bytes >= bytes) break;
        if (space_bytes) text[length++] = ' ';
        memcpy(text + length, word, word_bytes);
        length += word_bytes;
    }
    text[length] = '\0';
    return text;
}

static int percent(uint32_t confidence_q15) {
    return (int)((confidence_q15 * 100 + CERTAIN_Q15 / 2) / CERTAIN_Q15);
}

int cam_mic_confidence_percent(const cam_mic *mic) { return percent(mic->result.confidence_q15); }

int cam_mic_word_confidence_percent(const cam_mic *mic, uint32_t position) {
    if (position >= mic->result.word_count) return 0;
    return percent(cam_word_confidence(mic->decoder, position));
}

const char *cam_mic_event_text(cam_mic_event event) {
    switch (event) {
    case CAM_MIC_IDLE: return "idle";
    case CAM_MIC_HEARD: return "heard";
    case CAM_MIC_UNSURE: return "unsure";
    case CAM_MIC_WOKE: return "woke";
    case CAM_MIC_ASLEEP: return "asleep";
    case CAM_MIC_OVERRUN: return "overrun: audio was lost; poll more often, or use a longer ring";
    case CAM_MIC_CLIPPING: return "clipping: lower the gain, or check the format";
    case CAM_MIC_NO_SIGNAL: return "no signal: check the wiring, or try the other channel";
    case CAM_MIC_RECORDED: return "recorded";
    }
    return "unknown event";
}

const char *cam_mic_status_text(cam_mic_status status) {
    switch (status) {
    case CAM_MIC_OK: return "no error";
    case CAM_MIC_BAD_CONFIG: return "the microphone's format, channel or gain is out of range";
    case CAM_MIC_BAD_RATE:
        return "the microphone's rate must be 1 to 6 times the model's, and at most 96 kHz";
    case CAM_MIC_BAD_RING: return "the ring has no room for samples";
    }
    return "unknown status";
}
