/* The members of CamSpeech that change open lists. Without such a list, they only say so. */
#include "CamSpeech.h"

#include <stdlib.h>
#include <string.h>

#include "cam_config.h"

#if CAM_WITH_NAMES

bool CamSpeech::report(cam_names_status status) {
    _error = status == CAM_NAMES_OK ? "" : cam_names_status_text(status);
    if (status == CAM_NAMES_OK) _mic.result.word_count = 0; /* its words may be gone */
    return status == CAM_NAMES_OK;
}

cam_names *CamSpeech::names() {
    if (_names) return _names;
    size_t bytes = _decoder ? cam_names_bytes(_decoder, 0) : 0;
    if (!bytes) {
        report(CAM_NAMES_NO_LIST);
        return nullptr;
    }
    free(_namesMemory);
    _namesMemory = malloc(bytes + ALIGNMENT_BYTES - 1);
    report(cam_names_open(_decoder, aligned(_namesMemory), bytes, &_names));
    return _names;
}

bool CamSpeech::addName(const char *list, const char *text, const char *phones) {
    return names() && report(cam_names_add(_names, list, text, phones));
}

bool CamSpeech::recordName(const char *list, const char *text, uint16_t milliseconds) {
    if (!names()) return false;
    if (strlen(text) >= sizeof _recordedText) return report(CAM_NAMES_BAD_TEXT);
    _recordedList = nullptr;
    for (uint32_t index = 0; const char *own = cam_names_list(_names, index); index++) {
        if (strcmp(own, list) == 0) _recordedList = own;
    }
    cam_mic_drop_name(_names);
    if (!_recordedList) return report(CAM_NAMES_NO_LIST);
    strcpy(_recordedText, text);
    _samplesToRecord = _mic.resampler.output_hz / 1000 * milliseconds;
    cam_mic_reset(&_mic);
    return report(CAM_NAMES_OK);
}

cam_mic_event CamSpeech::pollRecording() {
    cam_mic_event event = cam_mic_record_name(&_mic, _names, &_samplesToRecord);
    if (event == CAM_MIC_IDLE) return event;
    if (event == CAM_MIC_RECORDED)
        report(cam_names_add_heard(_names, _recordedList, _recordedText));
    else
        _error = cam_mic_event_text(event);
    _recordedList = nullptr;
    return CAM_MIC_RECORDED;
}

bool CamSpeech::renameName(const char *list, const char *text, const char *newText) {
    return names() && report(cam_names_rename(_names, list, text, newText, nullptr));
}

bool CamSpeech::removeName(const char *list, const char *text) {
    return names() && report(cam_names_remove(_names, list, text));
}

const void *CamSpeech::saveNames(size_t *bytes) {
    *bytes = 0;
    return names() ? cam_names_save(_names, bytes) : nullptr;
}

bool CamSpeech::loadNames(const void *saved, size_t bytes) {
    return names() && report(cam_names_load(_names, saved, bytes));
}

#else

cam_names *CamSpeech::names() {
    _error = "the model has no open list; see cam compile --open";
    return nullptr;
}

bool CamSpeech::addName(const char *, const char *, const char *) { return names(); }
bool CamSpeech::recordName(const char *, const char *, uint16_t) { return names(); }
cam_mic_event CamSpeech::pollRecording() { return CAM_MIC_IDLE; }
bool CamSpeech::renameName(const char *, const char *, const char *) { return names(); }
bool CamSpeech::removeName(const char *, const char *) { return names(); }
bool CamSpeech::loadNames(const void *, size_t) { return names(); }

const void *CamSpeech::saveNames(size_t *bytes) {
    *bytes = 0;
    return names();
}

#endif
