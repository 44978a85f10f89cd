/* cam: speech recognition from 16-bit samples to words, in integers.
 *
 * C99, with no heap, no floats, no globals and no I/O. The blob is read in place: it must be
 * aligned to 4 bytes and outlive the decoder.
 * Decoders share nothing but the blob, so each thread may have its own.
 *
 *     size_t bytes;
 *     cam_decoder *decoder;
 *     cam_result result;
 *     cam_word words[8];
 *     cam_ram_bytes(blob, blob_bytes, &bytes);
 *     cam_open(blob, blob_bytes, ram, bytes, &decoder);
 *     while (there is audio) cam_push(decoder, samples, count);
 *     cam_finish(decoder, &result, words, 8);
 */
#ifndef CAM_H
#define CAM_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifndef CAM_API
#define CAM_API
#endif

typedef enum {
    CAM_OK = 0,
    CAM_NOT_A_MODEL,
    CAM_DAMAGED,
    CAM_NEWER_MODEL,
    CAM_BAD_RAM,
    CAM_TOO_MANY_WORDS,
    CAM_METHOD_LEFT_OUT
} cam_status;

typedef struct cam_decoder cam_decoder;

typedef struct {
    uint32_t sample_rate;
    uint32_t frame_samples; /* the unit of word times */
    uint32_t word_count;    /* in the vocabulary */
    uint32_t threshold_q15; /* a result with less confidence is best rejected */
} cam_info;

typedef struct {
    uint32_t index; /* for cam_word_text */
    uint32_t start_frame;
    uint32_t end_frame; /* the first frame after the word */
} cam_word;

/* All zero where nothing in the grammar fits the audio. */
typedef struct {
    int64_t score_q4;        /* the path's log2 likelihood, times 16 */
    uint32_t confidence_q15; /* 0 to 32768 */
    uint32_t word_count;     /* may be more than the caller had room for */
} cam_result;

/* Checks the blob and gives the least RAM that it needs, however long the audio. */
CAM_API cam_status cam_ram_bytes(const void *blob, size_t blob_bytes, size_t *ram_bytes);

/* Builds a decoder inside `ram`, which must be aligned to 8 bytes. Any RAM beyond the least
 * makes room for longer sentences, at 16 bytes a word end. There is nothing to close. A failure
 * spoils any decoder that was in `ram`, so try a new blob with cam_ram_bytes first. */
CAM_API cam_status cam_open(const void *blob, size_t blob_bytes, void *ram, size_t ram_bytes,
                            cam_decoder **decoder);

/* Takes mono samples at the model's rate. How they are cut into chunks changes nothing. */
CAM_API void cam_push(cam_decoder *decoder, const int16_t *samples, size_t count);

/* Ends the utterance, writes its first `capacity` words, and gets ready for the next one.
 * Gives CAM_TOO_MANY_WORDS and no words if the room for word ends ran out. */
CAM_API cam_status cam_finish(cam_decoder *decoder, cam_result *result, cam_word *words,
                              size_t capacity);

/* For an endless stream, in place of cam_push and cam_finish. Takes samples until a sentence has
 * ended, and gives the number taken; call it again with the rest. `result` has no words if none
 * ended. Compare its confidence with the threshold. Word times count from cam_reset, and wrap
 * after 2^32 steps of the front end. When a stream stops, end it with 3 seconds of zeros. A
 * result may come at the start of the next call, even one with no samples.
 *
 *     for (size_t done = 0; done < count;) {
 *         done += cam_listen(decoder, samples + done, count - done, &result, words, 8);
 *         if (result.word_count && result.confidence_q15 >= info.threshold_q15) obey(words);
 *     }
 */
CAM_API size_t cam_listen(cam_decoder *decoder, const int16_t *samples, size_t count,
                          cam_result *result, cam_word *words, size_t capacity);

/* The confidence, from 0 to 32768, of the word at this position in the result that cam_listen or
 * cam_finish has just given; 0 past its last word. Ask before the decoder takes more samples. */
CAM_API uint32_t cam_word_confidence(const cam_decoder *decoder, uint32_t position);

/* What cam_listen listens for; `cam compile` chooses. The loop above serves all three. */
typedef enum {
    CAM_COMMANDS = 0, /* sentences between pauses */
    CAM_SPOT,         /* phrases anywhere in speech, each as one word; the threshold is 0 */
    CAM_WAKE          /* a wake phrase, and then one sentence that begins within the window */
} cam_mode;

CAM_API cam_mode cam_get_mode(const cam_decoder *decoder);

/* 1 if the result that cam_listen has just given is a wake phrase, and otherwise 0. Ask before
 * comparing with the threshold. The phrase is one word, whose index is past the vocabulary's. */
CAM_API int cam_woke(const cam_decoder *decoder);

/* 1 from a wake phrase until a command reaches the threshold, or the time for one has run out. */
CAM_API int cam_is_awake(const cam_decoder *decoder);

/* From 0 to 32768: more finds more of the spotted or wake phrases, and more false ones. A phrase
 * is reported if its confidence is at least 32768 less this. `cam compile` stores 16384 unless it
 * is told otherwise. Like the next, it lasts until cam_open. */
CAM_API void cam_set_sensitivity(cam_decoder *decoder, uint32_t sensitivity_q15);

/* Replaces the blob's threshold, for cam_get_info and for a decoder that is awake. */
CAM_API void cam_set_threshold(cam_decoder *decoder, uint32_t threshold_q15);

/* How long cam_listen waits in a sentence that could go on: from 100 to 10,000 ms. The blob gives
 * the first value, which is 700 unless `cam compile` was told otherwise. */
CAM_API void cam_set_pause(cam_decoder *decoder, uint32_t pause_ms);
CAM_API uint32_t cam_get_pause(const cam_decoder *decoder);

/* How long a waking lasts: from 500 to 60,000 ms, and by default 5,000. It holds from the next
 * waking on. Both setters move a value that is out of range to the nearest limit. */
CAM_API void cam_set_window(cam_decoder *decoder, uint32_t window_ms);
CAM_API uint32_t cam_get_window(const cam_decoder *decoder);

/* Wakes the decoder for one window, as its wake phrase would. Without one, it does nothing. */
CAM_API void cam_expect_answer(cam_decoder *decoder);

/* Drops the utterance so far. */
CAM_API void cam_reset(cam_decoder *decoder);

CAM_API void cam_get_info(const cam_decoder *decoder, cam_info *info);

/* UTF-8 inside the blob, or NULL for an index past the vocabulary and any wake phrases. */
CAM_API const char *cam_word_text(const cam_decoder *decoder, uint32_t index);

/* The grammar's tags that go with that word, with a newline between two; "" if there are none. */
CAM_API const char *cam_word_tags(const cam_decoder *decoder, uint32_t index);

/* What a sentence means, for a vocabulary from `cam compile --intents`.
 *
 *     cam_meaning meaning;
 *     cam_slot_value slots[4];
 *     if (cam_understand(decoder, &result, words, 16, &meaning, slots, 4)) obey(&meaning, slots);
 */
typedef enum {
    CAM_SLOT_TEXT = 0, /* `text`; `value` is its index among the texts that this slot can have */
    CAM_SLOT_NUMBER,   /* `value`, divided by 10 to the power of `decimals` */
    CAM_SLOT_DIGITS,   /* `digits`, with any leading zeros; `value` too, up to nine digits */
    CAM_SLOT_BOOLEAN,  /* `value` is 0 or 1 */
    CAM_SLOT_JSON      /* as CAM_SLOT_TEXT, but the text is a list or an object in JSON */
} cam_slot_type;

enum { CAM_MAX_DIGITS = 15, CAM_MAX_SENTENCE_WORDS = 63 };

typedef struct {
    const char *name;
    const char *text; /* "" unless the type has one */
    int32_t value;
    uint16_t index;          /* of the name, among the vocabulary's slots */
    uint16_t confidence_q15; /* of the least certain of its words */
    uint8_t type;            /* a cam_slot_type */
    uint8_t decimals;        /* the same for every number of one slot */
    uint8_t first_word;      /* where it was said in the sentence */
    uint8_t word_count;      /* 0 for a slot whose value the template fixes */
    char digits[CAM_MAX_DIGITS + 1];
} cam_slot_value;

typedef struct {
    const char *intent;  /* NULL if the sentence has none */
    uint32_t index;      /* of the intent, in the order of the templates' files */
    uint32_t slot_count; /* may be more than the caller had room for */
} cam_meaning;

/* Call it right after the cam_listen or cam_finish that gave `result` and `words`, with the same
 * `capacity`. Writes the first `slot_capacity` slots, and gives 1. Gives 0 for a wake phrase, for a
 * vocabulary without intents, and if `words` had no room for the whole sentence. */
CAM_API int cam_understand(const cam_decoder *decoder, const cam_result *result,
                           const cam_word *words, size_t capacity, cam_meaning *meaning,
                           cam_slot_value *slots, size_t slot_capacity);

/* The vocabularies of `cam compile --add`. Number 0 is "main", and a decoder starts with it.
 * Gives NULL past the last one. */
CAM_API const char *cam_vocabulary_name(const cam_decoder *decoder, uint32_t index);

/* Listens for another vocabulary from now on, at its own threshold, and drops any sentence that is
 * under way. A stream's times go on. Gives 0 and changes nothing if there is no such name, or if
 * an adapter with templates is open. */
CAM_API int cam_use_vocabulary(cam_decoder *decoder, const char *name);

CAM_API const char *cam_status_text(cam_status status);

/* Optional, from accelerate.c: vector kernels that give the same bits. They need RAM of their
 * own for unpacked tables. The size is 0 where the processor has no such kernels. */
CAM_API size_t cam_accelerate_bytes(const cam_decoder *decoder);
CAM_API cam_status cam_accelerate(cam_decoder *decoder, void *ram, size_t ram_bytes);

/* Optional, for comparing a port with the reference: `observer` sees each frame of each stage.
 * It is shown every state's score, whether the search needs it or not, which takes time. */
typedef enum {
    CAM_FEATURES, /* int16_t, Q10 */
    CAM_ENCODED,  /* int16_t, Q10: what the Gaussians see */
    CAM_SCORES    /* int32_t, Q4 */
} cam_stage;
typedef void cam_observer(void *context, cam_stage stage, const void *values, size_t count);
CAM_API void cam_observe(cam_decoder *decoder, cam_observer *observer, void *context);

/* Optional, with CAM_WITH_OBSERVER: the `count` (up to 100) likeliest sentences within a beam.
 * Open it before each utterance, in RAM of its own that is aligned to 8 bytes: cam_nbest_bytes
 * (0 if it is too much), and 8 more bytes for each word end. It becomes the observer. After
 * cam_finish, finish it too, and get each rank below `found`, which gives its number of words. */
typedef struct cam_nbest cam_nbest;
CAM_API size_t cam_nbest_bytes(const cam_decoder *decoder, uint32_t count);
CAM_API cam_status cam_nbest_open(cam_decoder *decoder, uint32_t count, uint16_t beam_q4, void *ram,
                                  size_t ram_bytes, cam_nbest **nbest);
CAM_API cam_status cam_nbest_finish(cam_nbest *nbest, uint32_t *found);
CAM_API uint32_t cam_nbest_get(const cam_nbest *nbest, uint32_t rank, int64_t *score_q4,
                               uint32_t *words, size_t capacity);

/* Optional, with CAM_WITH_ADAPTATION: learning a speaker after each single utterance, into RAM of
 * its own. The blob is never written. The results are those of `cam adapt`, bit for bit.
 *
 *     cam_adapter_bytes(decoder, NULL, &bytes);
 *     cam_adapter_open(decoder, NULL, more_ram, bytes, &adapter);
 *     ... cam_push and cam_finish, and the user confirms the word ...
 *     if (cam_adapt(adapter, &word, 1) == CAM_USED) saved = cam_adapter_save(adapter, &length);
 */
typedef struct cam_adapter cam_adapter;

typedef enum {
    CAM_ADAPT_AUTO = 0, /* SMOOTH and TEMPLATES, as far as they suit the model */
    CAM_ADAPT_CODEBOOK, /* MAP of the means, with the codebook as one mixture */
    CAM_ADAPT_MAP,      /* MAP of the means, with the frames aligned to the words */
    CAM_ADAPT_SMOOTH,   /* the same, but similar Gaussians move together */
    CAM_ADAPT_TEMPLATES /* a mean frame for each state of each word */
} cam_adapt_method;

/* A field that is 0 takes its default, and so do all if the pointer is NULL. */
typedef struct {
    cam_adapt_method method;
    uint16_t frames;       /* of the longest utterance, up to 8191; two seconds' worth */
    uint16_t states;       /* of the longest transcript, with its silences, up to 4096; 48 */
    uint8_t feature_bits;  /* of each stored value of the utterance, 2 to 8; 4 */
    uint8_t template_bits; /* 2 to 4; 4 */
} cam_adapt_options;

typedef enum {
    CAM_OVERLAY_OK = 0,
    CAM_OVERLAY_BAD_OPTIONS, /* out of range, or the decoder has an adapter already */
    CAM_OVERLAY_UNSUITED,    /* the method does not work on this model */
    CAM_OVERLAY_BAD_RAM,     /* too small, or not aligned to 8 bytes */
    CAM_OVERLAY_DAMAGED,     /* not an overlay, cut short, or changed */
    CAM_OVERLAY_FOREIGN      /* saved for another blob, or with other parts or template bits */
} cam_overlay_status;

typedef enum {
    CAM_USED = 0,
    CAM_LEFT_OUT_NO_SPEECH,    /* silence, noise, or nothing like a word of the model */
    CAM_LEFT_OUT_DOUBTFUL,     /* no words were given, and the model is not sure of its own */
    CAM_LEFT_OUT_MISMATCH,     /* other words fit far better than those given */
    CAM_LEFT_OUT_UNKNOWN_WORD, /* an index past the vocabulary */
    CAM_LEFT_OUT_TOO_SHORT,    /* fewer frames than the words have states */
    CAM_LEFT_OUT_TOO_LONG,     /* more frames or states than the options make room for */
    CAM_LEFT_OUT_NOISY         /* AUTO moves the means only if the pauses are quiet */
} cam_verdict;

CAM_API cam_overlay_status cam_adapter_bytes(const cam_decoder *decoder,
                                             const cam_adapt_options *options, size_t *ram_bytes);

/* From here on the decoder records each utterance in `ram`, and reads it, until cam_open is
 * called again. This function and the next three drop any utterance that is under way. */
CAM_API cam_overlay_status cam_adapter_open(cam_decoder *decoder, const cam_adapt_options *options,
                                            void *ram, size_t ram_bytes, cam_adapter **adapter);

/* Learns, once, from the utterance that cam_finish ended. `words` are the indices of what was
 * said, or NULL if nobody confirmed it. An utterance that is left out changes nothing. */
CAM_API cam_verdict cam_adapt(cam_adapter *adapter, const uint32_t *words, size_t count);

/* Forgets all that was learnt or loaded. */
CAM_API void cam_adapter_reset(cam_adapter *adapter);

/* Copies in a saved overlay. One that is refused changes nothing. */
CAM_API cam_overlay_status cam_adapter_load(cam_adapter *adapter, const void *saved,
                                            size_t saved_bytes);

/* The overlay, to be copied to storage before the adapter is next used. Its length is fixed. */
CAM_API const void *cam_adapter_save(cam_adapter *adapter, size_t *saved_bytes);

/* For a vocabulary with open lists: changing their entries on the device, in RAM of its own. The
 * blob is never written. The decoder then gives what it would if they had been compiled in.
 *
 *     cam_names_open(decoder, more_ram, cam_names_bytes(decoder, 0), &names);
 *     cam_names_add(names, "lamps", "reading lamp", "R IY D IH NG / L AE M P");
 *     saved = cam_names_save(names, &length);
 *
 * A call that changes an entry drops the sentence under way, and spoils any text that the decoder
 * gave before. A call that fails changes no entry. */
typedef struct cam_names cam_names;

typedef enum {
    CAM_NAMES_OK = 0,
    CAM_NAMES_NO_LIST,    /* the vocabulary has no such open list */
    CAM_NAMES_BAD_RAM,    /* too small, or not aligned to 8 bytes */
    CAM_NAMES_BUSY,       /* these lists are open already, or the decoder has a speaker's templates */
    CAM_NAMES_FULL,       /* no room in the list or the RAM, or a ninth pronunciation of a name */
    CAM_NAMES_BAD_TEXT,   /* empty, over 63 bytes, or another entry's */
    CAM_NAMES_BAD_PHONES, /* none, over 64, or not the model's */
    CAM_NAMES_NOT_FOUND,  /* the list has no entry with that text */
    CAM_NAMES_NO_SPEECH,
    CAM_NAMES_DAMAGED, /* not saved names, cut short, or changed */
    CAM_NAMES_FOREIGN  /* saved for another blob or vocabulary */
} cam_names_status;

/* The RAM for full lists whose names have this many phones on average, over all of a name's
 * pronunciations; 0 stands for 24. Gives 0 if the vocabulary in use has no open list. */
CAM_API size_t cam_names_bytes(const cam_decoder *decoder, uint32_t phones_a_name);

/* Opens the lists of the vocabulary in use, with the blob's entries. The decoder reads `ram` from
 * here on, until cam_open is called again. Less RAM serves too, and is full sooner. */
CAM_API cam_names_status cam_names_open(cam_decoder *decoder, void *ram, size_t ram_bytes,
                                        cam_names **names);

/* Adds an entry, or more pronunciations of one. `phones` is what `cam spell` prints: the model's
 * phones between spaces, with a slash between two words and a comma between two pronunciations. */
CAM_API cam_names_status cam_names_add(cam_names *names, const char *list, const char *text,
                                       const char *phones);

/* The same from speech. Push one recording of the name, in place of cam_push or cam_listen, and
 * then add what was heard. Do that two or three times. Only the first four seconds count. Both
 * calls reset the decoder's stream. */
CAM_API void cam_names_push(cam_names *names, const int16_t *samples, size_t count);
CAM_API cam_names_status cam_names_add_heard(cam_names *names, const char *list, const char *text);

/* Gives an entry another text. It keeps its index, and its sound too if `phones` is NULL. */
CAM_API cam_names_status cam_names_rename(cam_names *names, const char *list, const char *text,
                                          const char *new_text, const char *phones);
CAM_API cam_names_status cam_names_remove(cam_names *names, const char *list, const char *text);

/* The name of each open list, and the text of each of its entries, or NULL past the last. An entry
 * that is not in use is "". */
CAM_API const char *cam_names_list(const cam_names *names, uint32_t index);
CAM_API const char *cam_names_entry(const cam_names *names, const char *list, uint32_t index);

/* All the entries, to be copied to storage before they next change; and the way back. */
CAM_API const void *cam_names_save(cam_names *names, size_t *saved_bytes);
CAM_API cam_names_status cam_names_load(cam_names *names, const void *saved, size_t saved_bytes);

/* Goes back to the blob's entries. */
CAM_API cam_names_status cam_names_reset(cam_names *names);

CAM_API const char *cam_names_status_text(cam_names_status status);

#ifdef __cplusplus
}
#endif
#endif
