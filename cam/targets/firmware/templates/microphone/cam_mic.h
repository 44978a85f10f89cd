/* From a microphone's driver to recognised words.
 *
 *     writer, in an interrupt or an urgent task:  words -> samples -> model's rate -> ring
 *     reader, in the main loop:                                         ring -> decoder -> events
 *
 *     cam_mic_open(&mic, decoder, &config, ring, RING_SAMPLES);
 *     writer:  cam_mic_write(&mic, block, bytes);
 *     reader:  if (cam_mic_poll(&mic) == CAM_MIC_HEARD) obey(mic.words, mic.result.word_count);
 *
 * There may be one writer and one reader, on any cores, and they need no lock. Like the runtime,
 * this is C99 with no heap, floats, globals or I/O. It uses only what cam.h declares. */
#ifndef CAM_MIC_H
#define CAM_MIC_H

#include "@runtime_folder@cam.h"
#include "cam_mic_pcm.h"
#include "cam_mic_resampler.h"
#include "cam_mic_ring.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    CAM_MIC_MAX_WORDS = 32, /* a sentence this long has no intent, and a longer one loses its end */
    CAM_MIC_MAX_SLOTS = 12, /* of one sentence; any more are left out */
    CAM_MIC_SLOT_TEXT_BYTES = 16, /* that hold any number or string of digits */
    CAM_MIC_LEVEL_SECONDS = 5     /* between two checks for clipping and for a dead microphone */
};

typedef enum {
    CAM_MIC_OK = 0,
    CAM_MIC_BAD_CONFIG, /* the format, the channels or the gain */
    CAM_MIC_BAD_RATE,
    CAM_MIC_BAD_RING
} cam_mic_status;

typedef enum {
    CAM_MIC_IDLE = 0,  /* all the audio so far is decoded */
    CAM_MIC_HEARD,     /* a command or a spotted phrase */
    CAM_MIC_UNSURE,    /* a result under the threshold, which is best ignored */
    CAM_MIC_WOKE,      /* the wake phrase: a command counts now */
    CAM_MIC_ASLEEP,    /* commands count no longer, or a question is over */
    CAM_MIC_OVERRUN,   /* audio was lost; so is any sentence that was under way */
    CAM_MIC_CLIPPING,  /* samples reached full scale */
    CAM_MIC_NO_SIGNAL, /* the samples have turned to zeros */
    CAM_MIC_RECORDED   /* a new name's recording is over; cam_mic_poll never gives this */
} cam_mic_event;

typedef struct {
    /* Set with CAM_MIC_HEARD, CAM_MIC_UNSURE and CAM_MIC_WOKE, until the next poll. */
    cam_result result;
    cam_word words[CAM_MIC_MAX_WORDS];

    cam_mic_ring ring;

    /* The writer's own. */
    cam_mic_pcm pcm;
    cam_mic_resampler resampler;
    uint32_t settling_frames; /* still to be dropped */
    uint32_t partial_bytes;   /* of a frame that the last block cut short */
    uint8_t partial[CAM_MIC_MAX_FRAME_BYTES];

    /* The reader's own. */
    cam_decoder *decoder;
    uint32_t level_samples; /* since the last check of the level */
    int32_t peak;           /* the largest magnitude among them */
    bool no_signal;         /* as last reported */
    bool awake;             /* as last reported */
    uint16_t answer_ms;     /* left for the answer to cam_mic_ask; 0 if nothing was asked */
} cam_mic;

/* Connects a microphone to an open decoder, before the writer starts. `ring` holds samples at the
 * model's rate, and must cover the longest time between two polls and a block of the driver's. */
cam_mic_status cam_mic_open(cam_mic *mic, cam_decoder *decoder, const cam_mic_config *config,
                            int16_t *ring, size_t ring_samples);

/* For the writer: takes a block from the driver, of any length. Never waits. */
void cam_mic_write(cam_mic *mic, const void *block, size_t bytes);

/* For the writer: says that the driver lost audio. The next block must start with a frame. */
void cam_mic_mark_gap(cam_mic *mic);

/* For the reader: decodes until something happens. Call it again until it gives CAM_MIC_IDLE.
 *
 * After an overrun it drops the backlog and resets the decoder. The halves of two commands are so
 * never joined into a third, and a late command is not obeyed. */
cam_mic_event cam_mic_poll(cam_mic *mic);

/* For the reader: drops the backlog, any sentence that is under way, a waking and a question. Call
 * it when the microphone starts again, or after the device itself has spoken. */
void cam_mic_reset(cam_mic *mic);

/* For the reader: asks a question. One answer is taken from a vocabulary of `cam compile --add`,
 * with no wake phrase. After it, or after the window (cam_set_window), cam_mic_poll gives
 * CAM_MIC_ASLEEP and "main" is in use again, at its stored threshold. Gives false if the model has
 * no such vocabulary. */
bool cam_mic_ask(cam_mic *mic, const char *vocabulary);

/* For the reader, in place of cam_mic_poll, with a model that has an open list: passes the next
 * `*samples_left` samples to cam_names_push, and counts that down. Gives CAM_MIC_IDLE while it
 * needs more, and then CAM_MIC_RECORDED, after which call cam_names_add_heard. With CAM_MIC_OVERRUN
 * the recording was dropped, as cam_mic_drop_name does for one that is given up. */
cam_mic_event cam_mic_record_name(cam_mic *mic, cam_names *names, uint32_t *samples_left);
void cam_mic_drop_name(cam_names *names);

/* The functions from here on describe the result of the last poll. Call them before the next poll,
 * and before cam_mic_ask or cam_use_vocabulary. */

/* Writes the result's words with spaces between, as many whole ones as fit. Gives `text`. */
const char *cam_mic_text(const cam_mic *mic, char *text, size_t bytes);

/* The result's confidence, from 0 to 100. */
int cam_mic_confidence_percent(const cam_mic *mic);

/* That of the word at this position in `words`, from 0 to 100. */
int cam_mic_word_confidence_percent(const cam_mic *mic, uint32_t position);

/* The result's intent, for a model from `cam compile --intents`, or "" if it has none. */
const char *cam_mic_intent(const cam_mic *mic);

/* Finds one of the result's slots, by its name or by its position from 0. Gives false, and leaves
 * `slot` alone, if there is no such slot. cam.h describes its typed value and its confidence.
 *
 *     cam_slot_value minutes;
 *     if (cam_mic_slot(&mic, "minutes", &minutes)) start_timer(minutes.value); */
bool cam_mic_slot(const cam_mic *mic, const char *name, cam_slot_value *slot);
bool cam_mic_slot_at(const cam_mic *mic, uint32_t position, cam_slot_value *slot);

/* Gives a slot's value as text, whatever its type. A number is written into `text`. */
const char *cam_mic_slot_text(const cam_slot_value *slot, char *text, size_t bytes);

/* English for a log. That of a fault says what to try. */
const char *cam_mic_event_text(cam_mic_event event);
const char *cam_mic_status_text(cam_mic_status status);

#ifdef __cplusplus
}
#endif
#endif
