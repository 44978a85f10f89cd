/* RAM for the runtime, which is never freed. */
#pragma once

#include <cstdint>

#include "esphome/core/helpers.h"

namespace esphome::cam_speech {

/* Gives internal RAM that is aligned to 8 bytes, or null. Every frame touches all of it, so PSRAM
 * would be slow. */
inline void *allocate_internal(size_t bytes) {
    const uintptr_t spare = 7;
    RAMAllocator<uint8_t> internal(RAMAllocator<uint8_t>::ALLOC_INTERNAL);
    uintptr_t address = reinterpret_cast<uintptr_t>(internal.allocate(bytes + spare));
    return reinterpret_cast<void *>((address + spare) & ~spare);
}

} // namespace esphome::cam_speech
