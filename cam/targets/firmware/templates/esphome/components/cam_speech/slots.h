/* A command's slots, as an automation's lambdas see them. */
#pragma once

#include <cmath>
#include <string>
#include <vector>

namespace esphome::cam_speech {

struct Slot {
    std::string name;
    std::string text;       /* any value as text; empty if the command has no such slot */
    float number = NAN;     /* of a number, a string of digits, or a boolean as 0 or 1 */
    float confidence = 0.f; /* from 0 to 1 */
};

/* They own their text, so they stay valid through an automation's delays. */
struct Slots {
    std::vector<Slot> all;

    /* The slot of that name or, if the command has none, an empty one. */
    const Slot &operator[](const std::string &name) const {
        static const Slot absent;
        for (const Slot &slot : all) {
            if (slot.name == name) return slot;
        }
        return absent;
    }

    bool has(const std::string &name) const { return !(*this)[name].name.empty(); }
};

} // namespace esphome::cam_speech
