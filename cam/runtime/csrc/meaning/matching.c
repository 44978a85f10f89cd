/* cam_understand: matches a sentence's words with the templates, and reads off their values.
 * cam/reference/meaning/matching.py states the rules. */
#include <string.h>

#include "meaning/meaning.h"

#if CAM_WITH_MEANING

enum { MAX_DEPTH = 64 };              /* of nodes within nodes, which bounds the stack */
enum { DIGITS_IN_A_NUMBER = 9 };      /* that always fit an int32_t */
#define MAX_STEPS ((uint32_t)1 << 24) /* so that no blob can make matching endless */

typedef uint64_t places; /* a bit for each place between two words */

typedef struct {
    cam_meanings tree;
    const cam_decoder *decoder;
    const cam_result *result;
    const cam_word *words;
    cam_meaning *meaning;
    cam_slot_value *slots;
    size_t slot_capacity;
    cam_slot_value *slot; /* that is being filled, or NULL */
    places here;          /* the one place up to which the values have been read, */
    uint32_t said;        /* and the words before it */
    uint32_t depth;
    uint32_t steps_left; /* 0 once matching has been given up */
} matcher;

typedef struct {
    uint32_t first, end; /* among the links */
} run;

static places ends(matcher *self, uint32_t link, places starts);
static void read_link(matcher *self, uint32_t link, places allowed, uint32_t scale);

CAM_COLD static uint32_t link_at(const matcher *self, uint32_t part) {
    return libcam_code_slowly(&self->tree.links, part);
}

CAM_COLD static run parts_of(const matcher *self, uint32_t node) {
    const cam_codes *firsts = &self->tree.first_parts;
    return (run){libcam_code_slowly(firsts, node), libcam_code_slowly(firsts, node + 1)};
}

CAM_COLD static places past_words(const matcher *self, uint32_t first, uint32_t last,
                                  places starts) {
    places found = 0;
    for (uint32_t i = self->result->word_count; i--;)
        found = found << 1 | (first <= self->words[i].index && self->words[i].index <= last);
    return (found & starts) << 1;
}

CAM_COLD static places run_ends(matcher *self, run parts, places starts) {
    while (starts && parts.first < parts.end)
        starts = ends(self, link_at(self, parts.first++), starts);
    return starts;
}

/* The places where a word or a node can end, if it begins at one of `starts`. */
CAM_COLD static places ends(matcher *self, uint32_t link, places starts) {
    if (link >= self->tree.words && self->depth == MAX_DEPTH) self->steps_left = 0;
    if (!self->steps_left || !--self->steps_left) return 0;
    if (link < self->tree.words) return past_words(self, link, link, starts);
    uint32_t kind = libcam_code_slowly(&self->tree.kinds, link - self->tree.words);
    run parts = parts_of(self, link - self->tree.words);
    if (kind == CAM_NODE_OPEN)
        return past_words(self, link_at(self, parts.first), link_at(self, parts.first + 1), starts);
    places found = 0;
    self->depth++;
    if (kind == CAM_NODE_CHOICE) {
        while (parts.first < parts.end) found |= ends(self, link_at(self, parts.first++), starts);
    } else {
        do found |= starts = run_ends(self, parts, starts) & ~found;
        while (starts && kind == CAM_NODE_REPEAT);
    }
    self->depth--;
    return found;
}

static places lowest(places set) { return set & (0 - set); }

CAM_COLD static void read_run(matcher *self, run parts, places allowed, uint32_t scale) {
    self->depth++;
    while (parts.first < parts.end && self->steps_left) {
        uint32_t link = link_at(self, parts.first++);
        places useful = 0;
        for (places reached = ends(self, link, self->here); reached; reached &= reached - 1)
            if (run_ends(self, parts, lowest(reached)) & allowed) useful |= lowest(reached);
        if (self->steps_left) read_link(self, link, useful, scale);
    }
    self->depth--;
}

/* Each round either ends the repeat or says something, so that there is a last one. */
CAM_COLD CAM_APART static void read_repeat(matcher *self, uint32_t link, places allowed,
                                           uint32_t scale) {
    run parts = parts_of(self, link - self->tree.words);
    do {
        places reached = run_ends(self, parts, self->here), useful = reached & allowed;
        for (reached &= ~self->here; reached; reached &= reached - 1)
            if (ends(self, link, lowest(reached)) & allowed) useful |= lowest(reached);
        read_run(self, parts, useful, scale);
    } while (self->steps_left && !(self->here & allowed));
}

/* A slot takes the place of an earlier one with its name. */
CAM_COLD static void keep_slot(matcher *self, const cam_slot_value *slot) {
    uint32_t *count = &self->meaning->slot_count, place = 0;
    while (place < *count &&
           (place >= self->slot_capacity || self->slots[place].index != slot->index))
        place++;
    if (place == *count) ++*count;
    if (place < self->slot_capacity) self->slots[place] = *slot;
}

CAM_COLD static void describe_slot(const matcher *self, cam_slot_value *slot) {
    const cam_meanings *tree = &self->tree;
    slot->name = cam_string_after(tree->strings, tree->intents + slot->index);
    slot->word_count = (uint8_t)(self->said - slot->first_word);
    uint32_t confidence_q15 = slot->word_count ? UINT16_MAX : self->result->confidence_q15;
    for (uint32_t word = slot->first_word; word < self->said; word++) {
        uint32_t own_q15 = cam_word_confidence(self->decoder, word);
        if (own_q15 < confidence_q15) confidence_q15 = own_q15;
    }
    slot->confidence_q15 = (uint16_t)confidence_q15;
    if (slot->type == CAM_SLOT_NUMBER)
        slot->decimals = (uint8_t)libcam_code_slowly(&tree->decimals, slot->index);
    uint32_t first = libcam_code_slowly(&tree->first_texts, slot->index);
    uint32_t texts = libcam_code_slowly(&tree->first_texts, slot->index + 1u) - first;
    bool has_text = slot->type == CAM_SLOT_TEXT || slot->type == CAM_SLOT_JSON;
    if (has_text && (uint32_t)slot->value < texts)
        slot->text = cam_string_after(tree->strings,
                                      tree->intents + tree->slots + first + (uint32_t)slot->value);
}

CAM_COLD CAM_APART static void read_slot(matcher *self, uint32_t argument, run parts,
                                         places allowed) {
    cam_slot_value slot, *outer = self->slot;
    memset(&slot, 0, sizeof slot);
    slot.text = "";
    slot.index = (uint16_t)(argument >> CAM_TYPE_BITS);
    slot.type = (uint8_t)(argument % (1u << CAM_TYPE_BITS));
    slot.first_word = (uint8_t)self->said;
    self->slot = &slot;
    read_run(self, parts, allowed, 1);
    self->slot = outer;
    describe_slot(self, &slot);
    keep_slot(self, &slot);
}

/* Sums wrap in 32 bits. `cam compile` refuses templates whose numbers could reach that far. */
CAM_COLD static void add(cam_slot_value *slot, uint32_t amount) {
    if (slot) slot->value = (int32_t)((uint32_t)slot->value + amount);
}

CAM_COLD static void append_digit(cam_slot_value *slot, uint32_t digit) {
    uint32_t length = 0, number = 0;
    for (; slot->digits[length]; length++)
        number = 10 * number + (uint32_t)(slot->digits[length] - '0');
    if (length == CAM_MAX_DIGITS) return;
    slot->digits[length] = (char)('0' + digit);
    slot->value = length < DIGITS_IN_A_NUMBER ? (int32_t)(10 * number + digit) : 0;
}

CAM_COLD static uint32_t constant(const matcher *self, uint32_t index) {
    return cam_load32(self->tree.halves.bytes + 4 * index);
}

static void pass_word(matcher *self) {
    self->here <<= 1;
    self->said++;
}

/* Moves on through a word or a node to one of the `allowed` places, and takes its values. */
CAM_COLD static void read_link(matcher *self, uint32_t link, places allowed, uint32_t scale) {
    if (link < self->tree.words) {
        pass_word(self);
        return;
    }
    uint32_t node = link - self->tree.words;
    uint32_t argument = libcam_code_slowly(&self->tree.arguments, node);
    run parts = parts_of(self, node);
    switch (libcam_code_slowly(&self->tree.kinds, node)) {
    case CAM_NODE_REPEAT: read_repeat(self, link, allowed, scale); return;
    case CAM_NODE_SLOT: read_slot(self, argument, parts, allowed); return;
    case CAM_NODE_OPEN: {
        uint32_t word = self->words[self->said].index;
        add(self->slot, word - link_at(self, parts.first));
        if (self->slot) self->slot->text = cam_word_text(self->decoder, word);
        pass_word(self);
        return;
    }
    case CAM_NODE_CHOICE:
        while (parts.first + 1 < parts.end &&
               !(ends(self, link_at(self, parts.first), self->here) & allowed))
            parts.first++;
        parts.end = parts.first + 1;
        break;
    case CAM_NODE_INTENT:
        self->meaning->intent = cam_string_after(self->tree.strings, argument);
        self->meaning->index = argument;
        break;
    case CAM_NODE_ADD: add(self->slot, scale * constant(self, argument)); break;
    case CAM_NODE_SCALE: scale *= constant(self, argument); break;
    case CAM_NODE_DIGIT:
        if (self->slot) append_digit(self->slot, argument);
        break;
    default: break;
    }
    read_run(self, parts, allowed, scale);
}

CAM_COLD static bool match(matcher *self) {
    cam_reader reader;
    if (!libcam_vocabulary_section(self->decoder, 'I', &reader)) return false;
    libcam_meanings_open(&self->tree, &reader, self->decoder->word_count);
    uint32_t root = self->tree.words + self->tree.nodes - 1;
    places last = 1;
    for (uint32_t i = 0; i < self->result->word_count; i++) last <<= 1;
    self->here = 1;
    self->steps_left = MAX_STEPS;
    if (!(ends(self, root, 1) & last) || !self->steps_left) return false;
    read_link(self, root, last, 1);
    return self->steps_left && self->meaning->intent;
}

#endif

CAM_COLD int cam_understand(const cam_decoder *decoder, const cam_result *result,
                            const cam_word *words, size_t capacity, cam_meaning *meaning,
                            cam_slot_value *slots, size_t slot_capacity) {
    const cam_meaning none = {NULL, 0, 0};
#if CAM_WITH_MEANING
    matcher self;
    memset(&self, 0, sizeof self);
    self.decoder = decoder;
    self.result = result;
    self.words = words;
    self.meaning = meaning;
    self.slots = slots;
    self.slot_capacity = slot_capacity;
    *meaning = none;
    uint32_t count = result->word_count;
    if (count && count <= capacity && count <= CAM_MAX_SENTENCE_WORDS && match(&self)) return 1;
#else
    (void)decoder, (void)result, (void)words, (void)capacity, (void)slots, (void)slot_capacity;
#endif
    *meaning = none;
    return 0;
}
