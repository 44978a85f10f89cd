#include "CamSpeech.h"

#include <stdlib.h>
#include <string.h>

namespace {

const uint16_t DEFAULT_BUFFER_MS = 500;
const uint16_t SETTLE_MS = 100;
const uint32_t ONE_Q15 = 1 << 15;

uint32_t fromPercentQ15(int percent) {
    if (percent < 0) return 0;
    if (percent > 100) return ONE_Q15;
    return static_cast<uint32_t>(percent) * ONE_Q15 / 100;
}

/* What a slot's value must be divided by. */
long scaleOf(const cam_slot_value &slot) {
    long scale = 1;
    for (uint8_t place = 0; place < slot.decimals; place++) scale *= 10;
    return scale;
}

} // namespace

CamSpeech::CamSpeech()
    : _config(), _bufferMs(DEFAULT_BUFFER_MS), _memory(nullptr), _ring(nullptr), _decoder(nullptr),
      _error(""), _mic(), _text(), _slotText() {
    _config.remove_dc = true;
    _config.settle_ms = SETTLE_MS;
}

CamSpeech::~CamSpeech() { end(); }

void *CamSpeech::aligned(void *memory) {
    uintptr_t address = reinterpret_cast<uintptr_t>(memory);
    return reinterpret_cast<void *>((address + ALIGNMENT_BYTES - 1) & ~(ALIGNMENT_BYTES - 1));
}

void CamSpeech::setFormat(cam_mic_format format, uint8_t channels, uint8_t channel) {
    _config.format = format;
    _config.channels = channels;
    _config.channel = channel;
}

void CamSpeech::setGain(int decibels) { _config.gain_db = decibels; }

void CamSpeech::setBufferTime(uint16_t milliseconds) { _bufferMs = milliseconds; }

bool CamSpeech::begin(const uint8_t *model, size_t modelBytes, uint32_t sampleRate) {
    end();
    size_t decoderBytes;
    cam_status status = cam_ram_bytes(model, modelBytes, &decoderBytes);
    if (status != CAM_OK) return fail(cam_status_text(status));

    /* The ring's length depends on the model's rate, which only an open decoder tells. */
    cam_decoder *decoder;
    _memory = malloc(decoderBytes + ALIGNMENT_BYTES - 1);
    if (!_memory) return fail("too little free memory for the model");
    status = cam_open(model, modelBytes, aligned(_memory), decoderBytes, &decoder);
    if (status != CAM_OK) return fail(cam_status_text(status));

    cam_info info;
    cam_get_info(decoder, &info);
    size_t ringSamples = info.sample_rate / 1000 * _bufferMs;
    _ring = static_cast<int16_t *>(malloc(ringSamples * sizeof *_ring));
    if (!_ring) return fail("too little free memory for the buffer; see setBufferTime()");

    _config.rate_hz = sampleRate;
    cam_mic_status micStatus = cam_mic_open(&_mic, decoder, &_config, _ring, ringSamples);
    if (micStatus != CAM_MIC_OK) return fail(cam_mic_status_text(micStatus));
    _decoder = decoder;
    _error = "";
    return true;
}

bool CamSpeech::fail(const char *error) {
    end();
    _error = error;
    return false;
}

void CamSpeech::end() {
    _decoder = nullptr;
    free(_memory);
    free(_ring);
    free(_namesMemory);
    _memory = _namesMemory = nullptr;
    _ring = nullptr;
    _names = nullptr;
    _recordedList = nullptr;
}

void CamSpeech::write(const void *block, size_t bytes) {
    if (_decoder) cam_mic_write(&_mic, block, bytes);
}

void CamSpeech::markGap() {
    if (_decoder) cam_mic_mark_gap(&_mic);
}

cam_mic_event CamSpeech::poll() {
    if (_recordedList) return pollRecording();
    return _decoder ? cam_mic_poll(&_mic) : CAM_MIC_IDLE;
}

const char *CamSpeech::text() { return _decoder ? cam_mic_text(&_mic, _text, sizeof _text) : ""; }

int CamSpeech::confidence() const { return _decoder ? cam_mic_confidence_percent(&_mic) : 0; }

size_t CamSpeech::wordCount() const { return _decoder ? _mic.result.word_count : 0; }

const char *CamSpeech::wordText(size_t position) const {
    return position < wordCount() ? cam_word_text(_decoder, _mic.words[position].index) : "";
}

int CamSpeech::wordConfidence(size_t position) const {
    if (position >= wordCount()) return 0;
    return cam_mic_word_confidence_percent(&_mic, static_cast<uint32_t>(position));
}

const char *CamSpeech::intent() const { return _decoder ? cam_mic_intent(&_mic) : ""; }

bool CamSpeech::isIntent(const char *name) const { return strcmp(intent(), name) == 0; }

bool CamSpeech::findSlot(const char *name, cam_slot_value *slot) const {
    return _decoder && cam_mic_slot(&_mic, name, slot);
}

bool CamSpeech::hasSlot(const char *name) const {
    cam_slot_value slot;
    return findSlot(name, &slot);
}

long CamSpeech::slotInteger(const char *name, long otherwise) const {
    cam_slot_value slot;
    return findSlot(name, &slot) ? slot.value / scaleOf(slot) : otherwise;
}

float CamSpeech::slotNumber(const char *name, float otherwise) const {
    cam_slot_value slot;
    if (!findSlot(name, &slot)) return otherwise;
    return static_cast<float>(slot.value) / static_cast<float>(scaleOf(slot));
}

const char *CamSpeech::slotText(const char *name) {
    cam_slot_value slot;
    return findSlot(name, &slot) ? cam_mic_slot_text(&slot, _slotText, sizeof _slotText) : "";
}

int CamSpeech::slotConfidence(const char *name) const {
    cam_slot_value slot;
    if (!findSlot(name, &slot)) return 0;
    return static_cast<int>((slot.confidence_q15 * 100u + ONE_Q15 / 2) / ONE_Q15);
}

const char *CamSpeech::slotName(size_t position) const {
    cam_slot_value slot;
    bool exists = _decoder && cam_mic_slot_at(&_mic, static_cast<uint32_t>(position), &slot);
    return exists ? slot.name : nullptr;
}

bool CamSpeech::useVocabulary(const char *name) {
    if (!_decoder || !cam_use_vocabulary(_decoder, name)) return false;
    _mic.result.word_count = 0; /* its words were those of the other vocabulary */
    return true;
}

bool CamSpeech::ask(const char *vocabulary) { return _decoder && cam_mic_ask(&_mic, vocabulary); }

void CamSpeech::reset() {
    if (_decoder) cam_mic_reset(&_mic);
}

bool CamSpeech::awake() const { return _decoder && cam_is_awake(_decoder); }

void CamSpeech::setThreshold(int percent) {
    if (_decoder) cam_set_threshold(_decoder, fromPercentQ15(percent));
}

void CamSpeech::setSensitivity(int percent) {
    if (_decoder) cam_set_sensitivity(_decoder, fromPercentQ15(percent));
}

void CamSpeech::setPause(uint32_t milliseconds) {
    if (_decoder) cam_set_pause(_decoder, milliseconds);
}

void CamSpeech::setWindow(uint32_t milliseconds) {
    if (_decoder) cam_set_window(_decoder, milliseconds);
}
