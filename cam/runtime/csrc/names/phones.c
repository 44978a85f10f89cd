/* From the names of phones to states, by the trees of the phones section. */
#include "names/names.h"

#if CAM_WITH_NAMES

typedef struct {
    uint32_t before, phone, after; /* the index past the last phone is a word's edge */
} triphone;

/* Reads a question, and gives its answer for a triphone. */
CAM_COLD static bool answer(const cam_phones *self, cam_reader *trees, const triphone *asked) {
    uint32_t neighbour = libcam_read_flag(trees, 1) ? asked->after : asked->before;
    cam_require(trees, self->classes);
    if (trees->failed) return false;
    uint32_t last = self->classes - 1;
    uint32_t group = libcam_read_field(trees, (uint32_t)cam_bit_length(last), 0, last);
    return libcam_code_slowly(&self->members, group * (self->count + 1) + neighbour);
}

/* Passes over whole trees, and gives the number of their leaves. */
CAM_COLD static uint32_t skip_trees(const cam_phones *self, cam_reader *trees, uint32_t count) {
    const triphone any = {0, 0, 0};
    uint32_t leaves = 0;
    if (!self->tied) return count;
    while (count && !trees->failed) {
        if (libcam_read_flag(trees, 1)) {
            answer(self, trees, &any);
            count++;
        } else {
            leaves++;
            count--;
        }
    }
    return leaves;
}

CAM_COLD bool libcam_phones_open(cam_phones *self, const cam_decoder *decoder) {
    const cam_graph *graph = &decoder->search.graph;
    cam_reader reader;
    libcam_find_section(decoder->blob, 'p', &reader);
    self->width = graph->states_per_phone;
    self->count = libcam_read_field(&reader, 15, 1, 0x7FFF);
    self->tied = libcam_read_flag(&reader, 1);
    libcam_read_codes(&reader, self->count, 2, UINT32_MAX);
    if (self->tied) {
        self->classes = libcam_read_field(&reader, 16, 0, UINT16_MAX);
        self->members = libcam_read_codes(&reader, self->classes * (self->count + 1), 1, 1);
    }
    self->trees = reader;
    uint32_t leaves = skip_trees(self, &reader, self->count * self->width);
    const char *language = libcam_read_strings(&reader, 1 + self->count);
    if (reader.failed || 1 + leaves + graph->background != graph->states) return false;
    self->names = cam_string_after(language, 1);
    return true;
}

CAM_COLD void libcam_list_steps(const cam_phones *self, uint16_t *steps) {
    cam_reader trees = self->trees;
    steps[0] = 1;
    for (uint32_t step = 0; step < self->count * self->width; step++)
        steps[step + 1] = (uint16_t)(steps[step] + skip_trees(self, &trees, 1));
}

/* A tree stands in preorder, yes before no, and its leaves are the next states. */
CAM_COLD static void write_states(const cam_phones *self, const triphone *own, uint8_t *states) {
    cam_reader trees = self->trees;
    uint32_t state = 1 + skip_trees(self, &trees, own->phone * self->width);
    for (uint32_t step = 0; step < self->width; step++) {
        uint32_t noes_left = 0;
        while (self->tied && libcam_read_flag(&trees, 1)) {
            if (answer(self, &trees, own))
                noes_left++;
            else
                state += skip_trees(self, &trees, 1);
        }
        cam_store16(states + 2 * step, state);
        state += 1 + skip_trees(self, &trees, noes_left);
    }
}

static bool is_blank(char letter) { return letter == ' ' || (letter >= '\t' && letter <= '\r'); }

static bool ends_phone(char letter) {
    return !letter || is_blank(letter) || letter == '/' || letter == ',';
}

/* Takes the next phone. Gives `count` at the word's edge, and more if there is no such phone. */
CAM_COLD static uint32_t take_phone(const cam_phones *self, const char **text) {
    while (is_blank(**text)) ++*text;
    if (ends_phone(**text)) return self->count;
    const char *name = self->names;
    for (uint32_t phone = 0; phone < self->count; phone++, name = cam_string_after(name, 1)) {
        uint32_t same = 0;
        while (name[same] && name[same] == (*text)[same]) same++;
        if (!name[same] && ends_phone((*text)[same])) {
            *text += same;
            return phone;
        }
    }
    return UINT32_MAX;
}

CAM_COLD uint32_t libcam_spell(const cam_phones *self, const char **text, uint8_t *states,
                               uint32_t most_phones) {
    uint32_t phones = 0, edge = self->count;
    for (;; ++*text) {
        triphone own = {edge, edge, take_phone(self, text)};
        while (own.after < edge) {
            own = (triphone){own.phone, own.after, take_phone(self, text)};
            if (own.after > edge || phones == most_phones) return 0;
            write_states(self, &own, states + 2 * self->width * phones++);
        }
        if (own.after > edge) return 0;
        if (**text != '/') return phones;
    }
}

#endif
