/* Division and 64-bit products, for which the compiler calls functions that an LX106 has in ROM.
 * An ESP32 has instructions for these, so a real project does not need this file. */
#include <stdint.h>

#define HELPER __attribute__((used)) /* link-time optimisation cannot see the calls */

/* Long division, with one round for each bit of the quotient. */
HELPER uint32_t __udivsi3(uint32_t dividend, uint32_t divisor) {
    uint32_t quotient = 0;
    if (divisor > dividend) return 0;
    for (int shift = __builtin_clz(divisor) - __builtin_clz(dividend); shift >= 0; shift--) {
        quotient *= 2;
        if (dividend >= divisor << shift) dividend -= divisor << shift, quotient++;
    }
    return quotient;
}

HELPER uint32_t __umodsi3(uint32_t dividend, uint32_t divisor) {
    return dividend - __udivsi3(dividend, divisor) * divisor;
}

static uint32_t magnitude(int32_t x) { return x < 0 ? 0 - (uint32_t)x : (uint32_t)x; }

HELPER int32_t __divsi3(int32_t dividend, int32_t divisor) {
    uint32_t quotient = __udivsi3(magnitude(dividend), magnitude(divisor));
    return (int32_t)((dividend ^ divisor) < 0 ? 0 - quotient : quotient);
}

HELPER int32_t __modsi3(int32_t dividend, int32_t divisor) {
    return dividend - __divsi3(dividend, divisor) * divisor;
}

HELPER uint64_t __umulsidi3(uint32_t a, uint32_t b) {
    uint32_t a_low = a & 0xFFFF, a_high = a >> 16, b_low = b & 0xFFFF, b_high = b >> 16;
    uint32_t first = a_high * b_low + (a_low * b_low >> 16);
    uint32_t second = a_low * b_high + (first & 0xFFFF);
    return (uint64_t)(a_high * b_high + (first >> 16) + (second >> 16)) << 32 | a * b;
}

HELPER uint64_t __muldi3(uint64_t a, uint64_t b) {
    uint32_t crossed = (uint32_t)(a >> 32) * (uint32_t)b + (uint32_t)a * (uint32_t)(b >> 32);
    return __umulsidi3((uint32_t)a, (uint32_t)b) + ((uint64_t)crossed << 32);
}

HELPER uint64_t __udivdi3(uint64_t dividend, uint64_t divisor) {
    uint64_t rest = 0;
    for (int bit = 0; bit < 64; bit++) {
        rest = rest << 1 | dividend >> 63;
        dividend <<= 1;
        if (rest >= divisor) rest -= divisor, dividend |= 1;
    }
    return dividend;
}

HELPER uint64_t __umoddi3(uint64_t dividend, uint64_t divisor) {
    return dividend - __udivdi3(dividend, divisor) * divisor;
}

static uint64_t wide_magnitude(int64_t x) { return x < 0 ? 0 - (uint64_t)x : (uint64_t)x; }

HELPER int64_t __divdi3(int64_t dividend, int64_t divisor) {
    uint64_t quotient = __udivdi3(wide_magnitude(dividend), wide_magnitude(divisor));
    return (int64_t)((dividend ^ divisor) < 0 ? 0 - quotient : quotient);
}

HELPER int64_t __moddi3(int64_t dividend, int64_t divisor) {
    return dividend - __divdi3(dividend, divisor) * divisor;
}
