/* Counts the instructions of each call into the runtime, or samples where they are spent.
 *
 * The emulator's clock advances by a fixed time for each instruction, so a timer counts them.
 * The blob is in the model's slot. emulator.py writes the file `clips` and reads `counts` and
 * `samples`, all of 32-bit words. */
#include "cam.h"
#include "host.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))

enum { CALIBRATION = 1, OPEN, PUSH, FINISH, RESULT, RAM, STACK, SCORE, ADAPT, VERDICT };
enum { MAX_WORDS = 64 };
enum { STACK_WORDS = 1024 }; /* painted before a call, to find how deep it went */
enum { PAINT = 0x5AC3F00D };
enum { STEPS_A_READ = 100 }; /* each read stops the emulator, so they are few */
enum { MAX_STEP = 1 << 12 }; /* samples */
enum { RECORDS_A_WRITE = 4096 };

extern const uint32_t model_slot[];

static uint64_t ram[1 << 17];
static int16_t audio[STEPS_A_READ * MAX_STEP];
static uint32_t samples[1 << 17][2], records[RECORDS_A_WRITE][2];
static volatile uint32_t sampled;
static uint32_t recorded, deepest;
static cam_result result;
static cam_word words[MAX_WORDS];
static int clips, counts;

/* The start of the file `clips`. Each clip then has its length, its word and its samples. */
static struct {
    uint32_t step;   /* samples in a push */
    uint32_t period; /* ticks between two samples of the program counter; 0 to count instead */
    uint32_t listening;
} job;

/* Keeps a program counter and a link register, and gives the ticks until the next. Those vary,
 * because a fixed period would fall into step with the frames. */
static uint32_t take_sample(uint32_t counter, uint32_t link) {
    static uint32_t random;
    if (sampled < sizeof samples / sizeof *samples) {
        samples[sampled][0] = counter, samples[sampled][1] = link;
        sampled++;
    }
    random = random * 1664525 + 1013904223;
    return job.period / 2 + (random >> 24) * job.period / 256;
}

/* Each has prepare_core, start_timer, stop_timer, start_sampling and stack_pointer; and spin, which
 * takes two instructions a round. */
#if defined(__riscv)
#include "timers/riscv.h"
#elif defined(__XTENSA__)
#include "timers/xtensa.h"
#else
#include "timers/cortex_m.h"
#endif

static void write_records(void) {
    host_write(counts, records, recorded * sizeof *records);
    recorded = 0;
}

static void record(uint32_t kind, uint32_t value) {
    records[recorded][0] = kind, records[recorded][1] = value;
    if (++recorded == RECORDS_A_WRITE) write_records();
}

/* Makes the call, and records its ticks and its depth of stack unless it is being sampled. */
#define MEASURE(kind, call)                                                                        \
    do {                                                                                           \
        if (job.period) {                                                                          \
            call;                                                                                  \
            break;                                                                                 \
        }                                                                                          \
        volatile uint32_t *top = stack_pointer(), *low = top - STACK_WORDS;                        \
        for (volatile uint32_t *word = low; word < top; word++) *word = PAINT;                     \
        start_timer();                                                                             \
        call;                                                                                      \
        uint32_t ticks = stop_timer();                                                             \
        while (low < top && *low == PAINT) low++;                                                  \
        if ((uint32_t)(top - low) > deepest) deepest = (uint32_t)(top - low);                      \
        record(kind, ticks);                                                                       \
    } while (0)

static void record_result(void) {
    record(SCORE, (uint32_t)result.score_q4);
    record(RESULT, result.confidence_q15);
    for (uint32_t i = 0; i < result.word_count && i < MAX_WORDS; i++)
        record(RESULT, words[i].index);
}

ALWAYS_INLINE void listen_to(cam_decoder *decoder, const int16_t *chunk, uint32_t count) {
    for (size_t done = 0; done < count;) {
        cam_result latest;
        done += cam_listen(decoder, chunk + done, count - done, &latest, words, MAX_WORDS);
        if (latest.word_count) result = latest;
    }
}

static void take_step(cam_decoder *decoder, const int16_t *chunk, uint32_t count) {
    if (job.listening) {
        result.word_count = 0;
        MEASURE(PUSH, listen_to(decoder, chunk, count));
        if (result.word_count) record_result();
    } else {
        MEASURE(PUSH, cam_push(decoder, chunk, count));
    }
}

static uint32_t lesser(uint32_t a, uint32_t b) { return a < b ? a : b; }

static void take_clip(cam_decoder *decoder, uint32_t length) {
    for (uint32_t held; length; length -= held) {
        held = lesser(length, STEPS_A_READ * job.step);
        host_read(clips, audio, held * sizeof *audio);
        for (uint32_t at = 0; at < held; at += job.step)
            take_step(decoder, audio + at, lesser(held - at, job.step));
    }
    if (job.listening) {
        cam_reset(decoder);
        return;
    }
    MEASURE(FINISH, cam_finish(decoder, &result, words, MAX_WORDS));
    record_result();
}

#ifdef CAM_WITH_ADAPTATION
/* Learns from the clip that has just ended, and writes the overlay so far to the file `overlay`. */
static void adapt(cam_decoder *decoder, bool first, uint32_t word) {
    static uint64_t adapter_ram[1 << 14];
    static cam_adapter *adapter;
    static cam_verdict verdict;
    size_t bytes;
    if (first) {
        if (cam_adapter_bytes(decoder, NULL, &bytes) || bytes > sizeof adapter_ram) host_exit(1);
        if (cam_adapter_open(decoder, NULL, adapter_ram, bytes, &adapter)) host_exit(1);
        return;
    }
    MEASURE(ADAPT, verdict = cam_adapt(adapter, word == UINT32_MAX ? NULL : &word, 1));
    record(VERDICT, verdict);
    const void *saved = cam_adapter_save(adapter, &bytes);
    int file = host_open("overlay", true);
    host_write(file, saved, bytes);
    host_close(file);
    cam_adapter_reset(adapter); /* the next clip then shows that loading restores it all */
    file = host_open("overlay", false);
    if (cam_adapter_load(adapter, samples, host_read(file, samples, bytes))) host_exit(1);
    host_close(file);
}
#else
#define adapt(decoder, first, word)
#endif

__attribute__((noinline)) static int count_clips(void) {
    clips = host_open("clips", false), counts = host_open("counts", true);
    host_read(clips, &job, sizeof job);
    if (job.step > MAX_STEP) return host_print("the step is too long\n"), 1;
    MEASURE(CALIBRATION, spin(500000));

    size_t ram_bytes;
    cam_decoder *decoder;
    cam_status status = cam_ram_bytes(model_slot, model_slot[1], &ram_bytes);
    if (ram_bytes > sizeof ram) status = CAM_BAD_RAM;
    if (status == CAM_OK)
        MEASURE(OPEN, status = cam_open(model_slot, model_slot[1], ram, ram_bytes, &decoder));
    if (status != CAM_OK) return host_print(cam_status_text(status)), 1;
    record(RAM, ram_bytes);
    adapt(decoder, true, 0);

    if (job.period) start_sampling(job.period);
    for (uint32_t length, word; host_read(clips, &length, 4);) {
        host_read(clips, &word, 4);
        take_clip(decoder, length);
        adapt(decoder, false, word);
    }
    record(STACK, 4 * deepest);
    write_records();
    host_write(host_open("samples", true), samples, sampled * sizeof *samples);
    return 0;
}

int main(void) {
    prepare_core();
    return count_clips();
}

/* For a runtime that is built with stack protection. */
uintptr_t __stack_chk_guard = 0x6B5D0A00;
void __stack_chk_fail(void);
void __stack_chk_fail(void) {
    host_print("the stack was overwritten\n");
    host_exit(1);
}
