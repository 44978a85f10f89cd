#include "host.h"

#include <string.h>

#include "semihosting.h"

/* Stops at the breakpoint that the host takes for a request, and gives the host's answer.
 * xtensa/simcall.c has that processor's way. */
#ifdef __riscv
int semihosting_call(int operation, const void *arguments) {
    register int result __asm__("a0") = operation;
    register const void *block __asm__("a1") = arguments;
    /* The host knows the breakpoint by its neighbours: all uncompressed, and on one page. */
    __asm__ volatile(".balign 16\n"
                     ".option push\n"
                     ".option norvc\n"
                     "slli zero, zero, 0x1f\n"
                     "ebreak\n"
                     "srai zero, zero, 7\n"
                     ".option pop"
                     : "+r"(result)
                     : "r"(block)
                     : "memory");
    return result;
}
#elif defined(__arm__)
int semihosting_call(int operation, const void *arguments) {
    register int result __asm__("r0") = operation;
    register const void *block __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xAB" : "+r"(result) : "r"(block) : "memory");
    return result;
}
#endif

int host_open(const char *path, bool for_writing) {
    uintptr_t mode = for_writing ? WRITE_BINARY : READ_BINARY;
    return semihosting_call(OPEN, (uintptr_t[]){(uintptr_t)path, mode, strlen(path)});
}

void host_close(int file) { semihosting_call(CLOSE, &file); }

size_t host_read(int file, void *buffer, size_t bytes) {
    return bytes -
           (size_t)semihosting_call(READ, (uintptr_t[]){(uintptr_t)file, (uintptr_t)buffer, bytes});
}

void host_write(int file, const void *buffer, size_t bytes) {
    semihosting_call(WRITE, (uintptr_t[]){(uintptr_t)file, (uintptr_t)buffer, bytes});
}

bool host_command_line(char *buffer, size_t bytes) {
    return !semihosting_call(COMMAND_LINE, (uintptr_t[]){(uintptr_t)buffer, bytes});
}

void host_print(const char *text) { semihosting_call(PRINT, text); }

void host_print_number(int64_t number) {
    char digits[sizeof "-9223372036854775808"] = "";
    char *first = digits + sizeof digits - 1;
    uint64_t rest = number < 0 ? 0 - (uint64_t)number : (uint64_t)number;
    do {
        *--first = (char)('0' + rest % 10);
    } while (rest /= 10);
    if (number < 0) *--first = '-';
    host_print(first);
}

void host_exit(int status) {
    for (;;) semihosting_call(EXIT, (int[]){APPLICATION_EXIT, status});
}
