/* From reset to main, on an Xtensa processor without register windows. */
#include <string.h>

#include "host.h"

extern char data_image[], data_start[], data_end[], bss_start[], bss_end[];

int main(void);
void start(void);
void fault(void);

/* A de212 starts at the table's first byte, and goes to byte 0x300 for an exception or an
 * interrupt. `reset` sets the stack and the table's place, which C cannot. */
__asm__(".pushsection .vectors, \"ax\"\n"
        "vectors:\n"
        "    j reset\n"
        ".org 0x300\n"
        "    j exception\n"
        ".section .text.reset, \"ax\"\n"
        ".global reset\n"
        ".balign 4\n"
        "reset:\n"
        "    movi a1, stack_top\n"
        "    movi a2, vectors\n"
        "    wsr a2, vecbase\n"
        "    movi a2, 0\n"
        "    wsr a2, ps\n"
        "    rsync\n"
        "    call0 start\n"
        ".popsection");

void start(void) {
    memcpy(data_start, data_image, (size_t)(data_end - data_start));
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    host_exit(main());
}

void fault(void) {
    host_print("processor fault\n");
    host_exit(1);
}

void exception(void) __attribute__((weak, alias("fault")));
