/* A firmware that adds names to an open list, and then prints what it hears in each clip.
 *
 * The file "job" is a run of items, each with its length in four bytes before it. A name is its
 * text and its phones, each ended by a zero. An empty item follows the names, and then the clips.
 */
#include "cam.h"
#include "cam_model.h"
#include "host.h"

enum { MAX_WORDS = 16, MAX_ITEM_BYTES = 1 << 19, MAX_NAMES_BYTES = 1 << 17 };

static uint64_t ram[CAM_MODEL_RAM_BYTES / 8 + 1], names_ram[MAX_NAMES_BYTES / 8];
static int16_t item[MAX_ITEM_BYTES / 2];

static void require(bool condition, const char *what) {
    if (condition) return;
    host_print(what);
    host_exit(1);
}

/* Gives the item's length, which is 0 at the file's end too. */
static uint32_t read_item(int file) {
    uint32_t bytes = 0;
    host_read(file, &bytes, sizeof bytes);
    require(bytes <= sizeof item && host_read(file, item, bytes) == bytes, "bad job\n");
    return bytes;
}

static void print_result(cam_decoder *decoder) {
    cam_result result;
    cam_word words[MAX_WORDS];
    cam_meaning meaning;
    cam_slot_value slot;
    require(cam_finish(decoder, &result, words, MAX_WORDS) == CAM_OK, "too many words\n");
    bool understood = cam_understand(decoder, &result, words, MAX_WORDS, &meaning, &slot, 1);
    host_print(understood && meaning.slot_count ? slot.text : "");
    host_print("\t");
    host_print_number(result.score_q4);
    host_print("\t");
    host_print_number(result.confidence_q15);
    host_print("\n");
}

int main(void) {
    cam_decoder *decoder;
    cam_names *names;
    require(cam_open(cam_model, CAM_MODEL_BYTES, ram, sizeof ram, &decoder) == CAM_OK,
            "no model\n");
    size_t bytes = cam_names_bytes(decoder, 0);
    require(bytes <= sizeof names_ram && !cam_names_open(decoder, names_ram, bytes, &names),
            "no open list\n");
    host_print_number(bytes);
    host_print("\n");

    int job = host_open("job", false);
    while (read_item(job)) {
        const char *text = (const char *)item, *phones = text;
        while (*phones++) {
        }
        require(!cam_names_add(names, cam_names_list(names, 0), text, phones), "name refused\n");
    }
    for (uint32_t length; (length = read_item(job));) {
        cam_push(decoder, item, length / 2);
        print_result(decoder);
    }
    return 0;
}
