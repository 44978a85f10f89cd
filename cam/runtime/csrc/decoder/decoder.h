/* The decoder: it ties the stages together, and owns the buffers between them.
 * It may use listening/, search/, scoring/, encoder/, frontend/, kernels/ and base/. */
#ifndef CAM_DECODER_H
#define CAM_DECODER_H

#include "encoder/first_stage.h"
#include "frontend/envelope.h"
#include "frontend/frontend.h"
#include "listening/listening.h"
#include "scoring/scoring.h"
#include "search/spotter.h"
#include "search/templates.h"

/* What cam_word_confidence needs of the latest result. */
typedef struct {
    uint32_t word_count;
    uint16_t confidence_q15;
    uint16_t end; /* its last word end, if each word has a confidence of its own; otherwise 0 */
} cam_last_result;

struct cam_decoder {
    cam_search search;
    cam_listener listener;
    cam_frontend frontend;
    cam_encoder encoder;
    cam_first_stage *first_stage; /* or NULL */
    cam_scorer scorer;
    const char *words;
    uint32_t word_count;
    bool tagged;        /* each word is followed by its tags */
    bool search_due;    /* `frame_q10` waits to be scored and searched; see cam_push */
    int16_t *frame_q10; /* features, then the encoder's output */
    bool *needed;       /* by state */
    int32_t *work;      /* scratch for each stage in turn */
    cam_observer *observer;
    void *observer_context;
    cam_templates templates;
    cam_envelope *envelope;  /* or NULL, where any templates match frame_q10 itself */
    cam_adapter *adapter;    /* or NULL */
    const uint8_t *checksum; /* the blob's, by which a saved overlay knows it */
    cam_spotter *spotter;    /* or NULL */
    const char *wake_texts;  /* or NULL */
    const uint8_t *blob;
    const uint8_t *vocabulary; /* the envelope that is in use: the blob, or one inside it */
    const uint8_t *rebuilt;    /* or NULL: an envelope in RAM, whose sections stand before those */
    struct cam_names *names;   /* or NULL */
    uint32_t shared_bytes;     /* of the RAM; the rest belongs to the vocabulary that is in use */
    uint32_t ram_bytes;
    uint16_t pause_ms;
    uint16_t window_ms;
    cam_last_result last;
};

/* The decoder's own struct takes this much RAM on every 32-bit target. No other type in the arena
 * may hold a pointer or a size_t, so a desktop can work out a device's RAM to the byte. */
enum { CAM_DECODER_BYTES_32 = 832 };

#define CAM_DECODER_BYTES (sizeof(void *) == 4 ? CAM_DECODER_BYTES_32 : sizeof(cam_decoder))
typedef char raise_CAM_DECODER_BYTES_32[sizeof(cam_decoder) <= CAM_DECODER_BYTES ? 1 : -1];

/* Finds a section of the vocabulary that is in use. */
bool libcam_vocabulary_section(const cam_decoder *, char tag, cam_reader *);

/* Lays out the words, the search and the scratch, whose members and RAM must be zeros. False if a
 * section is invalid. */
bool libcam_open_vocabulary(cam_decoder *, cam_arena *);

/* Drops the sentence that cam_listen has under way, and keeps the rest of the stream's state. */
void libcam_forget_sentence(cam_decoder *);

/* Keeps a result for cam_word_confidence. */
static inline void cam_keep_result(cam_decoder *self, const cam_result *result) {
    self->last.word_count = result->word_count;
    self->last.confidence_q15 = (uint16_t)result->confidence_q15;
    bool has_ends = cam_has_verifier(&self->search) && result->word_count > 1;
    self->last.end = (uint16_t)(has_ends ? self->search.ending.past >> 16 : 0);
}

/* Steps of the front end by which a frame's scores lag behind its audio. */
static inline uint32_t cam_lookahead_steps(const cam_decoder *self) {
    enum { DELTA_STEPS = 4 }; /* that the second differences wait for */
    return self->encoder.lookahead + (CAM_WITH_DELTAS && self->frontend.deltas ? DELTA_STEPS : 0);
}

/* Counts the front end's full window as a step, and gives its level. */
int32_t libcam_take_level(cam_decoder *);

/* Runs the encoder on the features in `frame_q10`. True if that now holds an output. */
bool libcam_encode(cam_decoder *);

/* Scores and searches the frame that the encoder has left in `frame_q10`. The scores of the states
 * that were needed stay at the start of `work`. */
void libcam_take_encoded(cam_decoder *);

/* The same for every state, but with no search. */
void libcam_score_every_state(cam_decoder *);

/* A macro, so that a build without spotting links even when nothing is optimised. */
#define cam_has_first_stage(self) (CAM_WITH_FIRST_STAGE && (self)->first_stage)
#define cam_has_spotter(self) (CAM_WITH_SPOTTING && (self)->spotter)

/* Checks a blob, and counts its RAM and its methods in an empty arena with no base. */
cam_status libcam_measure(const void *blob, size_t blob_bytes, cam_arena *);

/* See meaning/vocabularies.c. It leaves the sketch in the last vocabulary. */
bool libcam_measure_vocabularies(cam_decoder *sketch, cam_arena *);

/* For an adapter: see adaptation/recording.c. */
void libcam_record_samples(cam_adapter *, const int16_t *samples, size_t count);
void libcam_record_frame(cam_adapter *);
void libcam_record_end(cam_adapter *);

#endif
