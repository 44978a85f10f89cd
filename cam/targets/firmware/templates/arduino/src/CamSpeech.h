/* Speech recognition for a sketch: a decoder and the microphone helpers of cam_mic.h in one object.
 *
 *     CamSpeech speech;
 *     setup():        speech.begin(cam_model, 16000);
 *     on each block:  speech.write(block, bytes);
 *     loop():         if (speech.poll() == CAM_MIC_HEARD) Serial.println(speech.text());
 */
#ifndef CAM_SPEECH_H
#define CAM_SPEECH_H

#include "cam_mic.h"

class CamSpeech {
  public:
    CamSpeech();
    ~CamSpeech();
    CamSpeech(const CamSpeech &) = delete;
    CamSpeech &operator=(const CamSpeech &) = delete;

    /* Before begin(): what write() will get. The default is one channel of 16 bits. */
    void setFormat(cam_mic_format format, uint8_t channels = 1, uint8_t channel = 0);

    /* Before begin(): from -24 to 48 dB, applied after the DC offset is removed. */
    void setGain(int decibels);

    /* Before begin(): how long loop() may stay away from poll(). The default is 500 ms. */
    void setBufferTime(uint16_t milliseconds);

    /* Opens a model for a microphone of that rate in Hz, in memory from the heap.
     * Gives false on failure, and error() then says why. Start the microphone afterwards. */
    bool begin(const uint8_t *model, size_t modelBytes, uint32_t sampleRate);
    template <size_t Bytes> bool begin(const uint8_t (&model)[Bytes], uint32_t sampleRate) {
        return begin(model, Bytes, sampleRate);
    }

    /* Frees the memory. Stop the microphone first, as before another begin(). */
    void end();

    /* Takes a block from the microphone. May be called from one interrupt or one task. */
    void write(const void *block, size_t bytes);

    /* From where write() is called: says that the driver lost audio. */
    void markGap();

    /* Decodes what has been written, until something happens. Call it from loop(). */
    cam_mic_event poll();

    /* The words and the confidence, from 0 to 100, of what poll() has just heard or woken to. */
    const char *text();
    int confidence() const;

    /* Its words one at a time, from position 0, each with a confidence of its own. */
    size_t wordCount() const;
    const char *wordText(size_t position) const;
    int wordConfidence(size_t position) const;

    /* What it means, for a model from `cam compile --intents`. The intent is "" if there is none.
     *
     *     if (speech.isIntent("SetTimer")) startTimer(speech.slotInteger("minutes")); */
    const char *intent() const;
    bool isIntent(const char *name) const;

    /* Its slots. One that was not said gives `otherwise`, "" or a confidence of 0. slotInteger()
     * drops a fraction, as in "two and a half". slotText() lasts until its next call. */
    bool hasSlot(const char *name) const;
    long slotInteger(const char *name, long otherwise = 0) const;
    float slotNumber(const char *name, float otherwise = 0) const;
    const char *slotText(const char *name);
    int slotConfidence(const char *name) const;

    /* The name of the slot at a position from 0, or null past the last. */
    const char *slotName(size_t position) const;

    /* Listens for another vocabulary of `cam compile --add` from now on; the first is "main".
     * Gives false if there is no such vocabulary. Read the result first, as for ask(). */
    bool useVocabulary(const char *name);

    /* Takes one answer from a vocabulary with no wake phrase. After it, or after the window, poll()
     * gives CAM_MIC_ASLEEP and "main" is in use again. */
    bool ask(const char *vocabulary = "main");

    /* Drops the audio that is waiting, any waking and any question: after a beep, for example. */
    void reset();

    /* Whether a wake phrase has been heard, and its command is awaited. */
    bool awake() const;

    /* After begin(), from 0 to 100: the least confidence of a command that is heard, and how
     * readily a wake phrase or a spotted one is found. The default sensitivity is 50. */
    void setThreshold(int percent);
    void setSensitivity(int percent);

    /* After begin(): the longest pause inside a command, from 100 to 10,000 ms, and how long a
     * waking or a question lasts, from 500 to 60,000 ms. */
    void setPause(uint32_t milliseconds);
    void setWindow(uint32_t milliseconds);

    /* New names for the open lists of `cam compile --open`. Each of these gives false on failure,
     * and error() then says why. The first call opens the lists of the vocabulary that is in use,
     * in memory from the heap. `phones` is what `cam spell` prints, or the page of `cam web`. */
    bool addName(const char *list, const char *text, const char *phones);
    bool renameName(const char *list, const char *text, const char *newText);
    bool removeName(const char *list, const char *text);

    /* Takes the next sound as a way to say a name; do that two or three times. At its end poll()
     * gives CAM_MIC_RECORDED, and error() is "" if the name was added. */
    bool recordName(const char *list, const char *text, uint16_t milliseconds = 2500);

    /* The names as bytes, to be stored before they next change, and the way back. */
    const void *saveNames(size_t *bytes);
    bool loadNames(const void *saved, size_t bytes);

    const char *error() const { return _error; }

    /* For the functions of cam.h, or null before begin(). */
    cam_decoder *decoder() const { return _decoder; }
    cam_names *names();

  private:
    static const size_t TEXT_BYTES = 256;
    static const size_t NAME_BYTES = 64;
    static const size_t ALIGNMENT_BYTES = 8; /* of the runtime's RAM: more than some mallocs give */

    static void *aligned(void *memory);

    bool fail(const char *error);
    bool findSlot(const char *name, cam_slot_value *slot) const;
    bool report(cam_names_status status);
    cam_mic_event pollRecording();

    cam_mic_config _config;
    uint16_t _bufferMs;
    void *_memory;
    int16_t *_ring;
    cam_decoder *_decoder;
    const char *_error;
    cam_mic _mic;
    char _text[TEXT_BYTES];
    char _slotText[CAM_MIC_SLOT_TEXT_BYTES];

    void *_namesMemory = nullptr;
    cam_names *_names = nullptr;
    const char *_recordedList = nullptr; /* null unless a name is being recorded */
    char _recordedText[NAME_BYTES] = {};
    uint32_t _samplesToRecord = 0;
};

#endif
