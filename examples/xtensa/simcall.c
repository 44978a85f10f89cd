/* Xtensa's simulators have calls of their own in place of semihosting. */
#include <string.h>

#include "semihosting.h"

enum { SIM_EXIT = 1, SIM_READ = 3, SIM_WRITE = 4, SIM_OPEN = 5, SIM_CLOSE = 6 };
enum { SIM_ARGUMENT_BYTES = 1001, SIM_ARGUMENTS = 1002 };
enum { STANDARD_OUTPUT = 1 };
enum { CREATE_FOR_WRITING = 01101 }; /* Linux's O_WRONLY, O_CREAT and O_TRUNC */
enum { PERMISSIONS = 0644 };

static int simcall(int operation, uintptr_t first, uintptr_t second, uintptr_t third) {
    register int a2 __asm__("a2") = operation;
    register uintptr_t a3 __asm__("a3") = first;
    register uintptr_t a4 __asm__("a4") = second;
    register uintptr_t a5 __asm__("a5") = third;
    __asm__ volatile("simcall" : "+r"(a2), "+r"(a3) : "r"(a4), "r"(a5) : "memory");
    return a2;
}

/* The simulator writes a list of pointers and then the strings, which are joined here in place. */
static int read_command_line(char *buffer, size_t bytes) {
    size_t length = (size_t)simcall(SIM_ARGUMENT_BYTES, 0, 0, 0);
    if (length > bytes) return -1;
    simcall(SIM_ARGUMENTS, (uintptr_t)buffer, 0, 0);
    const char *from, *end = buffer + length - 1;
    memcpy(&from, buffer, sizeof from);
    for (; from < end; from++) *buffer++ = *from ? *from : ' ';
    *buffer = '\0';
    return 0;
}

int semihosting_call(int operation, const void *arguments) {
    const uintptr_t *own = arguments;
    switch (operation) {
    case OPEN:
        return simcall(SIM_OPEN, own[0], own[1] == WRITE_BINARY ? CREATE_FOR_WRITING : 0,
                       PERMISSIONS);
    case CLOSE: return simcall(SIM_CLOSE, own[0], 0, 0);
    case PRINT: return simcall(SIM_WRITE, STANDARD_OUTPUT, (uintptr_t)arguments, strlen(arguments));
    case WRITE: return (int)own[2] - simcall(SIM_WRITE, own[0], own[1], own[2]);
    case READ: return (int)own[2] - simcall(SIM_READ, own[0], own[1], own[2]);
    case COMMAND_LINE: return read_command_line((char *)own[0], own[1]);
    default: return simcall(SIM_EXIT, own[1], 0, 0);
    }
}
