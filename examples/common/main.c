/* Recognises the WAV files named on the command line, 10 ms at a time as from a microphone.
 * Prints a line for each, tab-separated: path, words, confidence_q15 and score_q4. */
#include <string.h>

#include "cam_model.h"
#include "host.h"

enum { MAX_WORDS = 32, CHUNK = 80, PCM = 1 };

/* Flash that an update may fill with another model, which then replaces the built-in one. */
extern const uint32_t model_slot[];

static uint64_t ram[CAM_MODEL_RAM_UINT64S];

static void require(bool condition, const char *subject, const char *fault) {
    if (condition) return;
    host_print(subject), host_print(": "), host_print(fault), host_print("\n");
    host_exit(1);
}

static cam_decoder *open_model(void) {
    bool updated = !memcmp(model_slot, "CAM", 3);
    const void *blob = updated ? (const void *)model_slot : cam_model;
    size_t bytes = updated ? model_slot[1] : sizeof cam_model; /* a blob states its own length */
    cam_decoder *decoder;
    cam_status status = cam_open(blob, bytes, ram, sizeof ram, &decoder);
    require(status == CAM_OK, "model", cam_status_text(status));
    return decoder;
}

/* Reads up to the samples, and gives their length in bytes. */
static uint32_t read_header(int file, const char *path, uint32_t sample_rate) {
    uint32_t riff[3], chunk[2], format[4] = {0};
    bool whole = host_read(file, riff, sizeof riff) == sizeof riff;
    require(whole && !memcmp(riff + 2, "WAVE", 4), path, "not a WAV file");
    for (;;) {
        require(host_read(file, chunk, sizeof chunk) == sizeof chunk, path, "has no samples");
        if (!memcmp(chunk, "data", 4)) break;
        uint32_t left = chunk[1] + chunk[1] % 2;
        if (!memcmp(chunk, "fmt ", 4)) left -= host_read(file, format, sizeof format);
        while (left && host_read(file, riff, 1)) left--;
    }
    require(format[0] == (1 << 16 | PCM) && format[1] == sample_rate && format[3] >> 16 == 16, path,
            "must be 16-bit mono, at the model's sample rate");
    return chunk[1];
}

static void recognize(cam_decoder *decoder, const char *path) {
    cam_info info;
    cam_get_info(decoder, &info);
    int file = host_open(path, false);
    require(file >= 0, path, "cannot open");
    int16_t samples[CHUNK];
    for (size_t left = read_header(file, path, info.sample_rate), bytes = 1; bytes; left -= bytes) {
        bytes = host_read(file, samples, left < sizeof samples ? left : sizeof samples);
        cam_push(decoder, samples, bytes / sizeof *samples);
    }
    host_close(file);

    cam_result result;
    cam_word words[MAX_WORDS];
    cam_status status = cam_finish(decoder, &result, words, MAX_WORDS);
    require(status == CAM_OK, path, cam_status_text(status));
    host_print(path), host_print("\t");
    for (uint32_t i = 0; i < result.word_count && i < MAX_WORDS; i++)
        host_print(i ? " " : ""), host_print(cam_word_text(decoder, words[i].index));
    host_print("\t"), host_print_number(result.confidence_q15);
    host_print("\t"), host_print_number(result.score_q4), host_print("\n");
}

int main(void) {
    static char line[2048];
    require(host_command_line(line, sizeof line), "command line", "too long");
    cam_decoder *decoder = open_model();
    char *space = strchr(line, ' '); /* the program's own name comes first */
    while (space) {
        char *path = space + 1;
        space = strchr(path, ' ');
        if (space) *space = '\0';
        recognize(decoder, path);
    }
    return 0;
}
