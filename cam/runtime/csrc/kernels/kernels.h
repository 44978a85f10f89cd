/* kernels/ holds the inner loops, with a folder for each kind of processor. All give the same bits.
 * It may use only base/.
 *
 * spectrum.h, fft.h, layers.h, columns.h, rows.h, dots.h and scores.h declare the kernels, and
 * portable/ has them in plain C.
 * ports.h says which of them a processor's folder replaces. vector/ has eight lanes of
 * avx2/ or neon/ on unpacked tables, which cam_accelerate installs at run time.
 *
 * -DCAM_PORTABLE keeps to plain C. */
#ifndef CAM_KERNELS_H
#define CAM_KERNELS_H

#include "base/container.h"
#include "kernels/ports.h"

#if defined(__clang__)
#define CAM_UNROLLED _Pragma("unroll 8") /* before a loop of a few rounds, known when compiling */
#elif defined(__GNUC__) && __GNUC__ >= 8
#define CAM_UNROLLED _Pragma("GCC unroll 8")
#else
#define CAM_UNROLLED
#endif

/* Left to itself, a compiler starts all the rounds of an unrolled loop at once, and runs out of
 * registers. CAM_SETTLE makes it finish a value here, and CAM_IN_ORDER keeps later loads after it.
 */
#if defined(__GNUC__) && !CAM_WITH_VECTORS
#define CAM_SETTLE(value) __asm__ volatile("" : "+r"(value))
#define CAM_IN_ORDER() __asm__ volatile("" : : : "memory")
#else
#define CAM_SETTLE(value)
#define CAM_IN_ORDER()
#endif

/* Whether there are about 32 registers, and not 16. */
#if defined(__riscv) && !defined(__riscv_32e)
#define CAM_MANY_REGISTERS 1
#else
#define CAM_MANY_REGISTERS 0
#endif

/* Loads of a blob's little-endian bytes, where their alignment is known. */
#if defined(__GNUC__) && defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define cam_load_aligned32(bytes) (*(const cam_word32 *)(const void *)(bytes))
#define cam_load_aligned16(bytes) ((int16_t)*(const cam_half16 *)(const void *)(bytes))
#else
#define cam_load_aligned32(bytes) cam_load32(bytes)
#define cam_load_aligned16(bytes) ((int16_t)((bytes)[0] | (bytes)[1] << 8))
#endif

/* Three bytes at any place. The top byte of the result may hold the byte after them. */
CAM_INLINE uint32_t cam_load24(const uint8_t *bytes) {
#ifdef __ARM_FEATURE_UNALIGNED
    return cam_load32(bytes);
#else
    return bytes[0] + ((uint32_t)bytes[1] << 8) + ((uint32_t)bytes[2] << 16);
#endif
}

#if defined(CAM_HAS_THUMB1) || defined(CAM_HAS_THUMB2)
/* Runs assembly that takes its arguments in r0 to r3, and may change r0 to r3, r12 and memory.
 * It must itself save any other register that it uses. So it does not matter which registers the
 * compiler reserves, or what it adds to a function, as for a frame pointer or a stack guard. */
#define CAM_ASSEMBLY(code, first, second, third, fourth)                                           \
    do {                                                                                           \
        uintptr_t values_[4] = {(uintptr_t)(first), (uintptr_t)(second), (uintptr_t)(third),       \
                                (uintptr_t)(fourth)};                                              \
        register uintptr_t r0_ __asm__("r0") = values_[0];                                         \
        register uintptr_t r1_ __asm__("r1") = values_[1];                                         \
        register uintptr_t r2_ __asm__("r2") = values_[2];                                         \
        register uintptr_t r3_ __asm__("r3") = values_[3];                                         \
        __asm__ volatile(".syntax unified\n" code                                                  \
                         : "+r"(r0_), "+r"(r1_), "+r"(r2_), "+r"(r3_)                              \
                         :                                                                         \
                         : "r12", "cc", "memory");                                                 \
    } while (0)

#ifdef __clang__
#define CAM_ONE_COPY __attribute__((noinline, used))
#else
#define CAM_ONE_COPY __attribute__((noinline, noclone, used))
#endif

#define CAM_SAVE "push {r4-r11, lr}\n"
#define CAM_RESTORE "pop {r4-r11, lr}\n"

/* Assembly is one long string, and every compiler that takes it allows that. */
#pragma GCC diagnostic ignored "-Woverlength-strings"
#endif

#endif
