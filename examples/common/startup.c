/* From reset to main, on any Cortex-M. */
#include <string.h>

#include "host.h"

extern char data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

int main(void);
void reset(void);

void reset(void) {
    memcpy(data_start, data_image, (size_t)(data_end - data_start));
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    host_exit(main());
}

static void fault(void) {
    host_print("processor fault\n");
    host_exit(1);
}

void systick(void) __attribute__((weak, alias("fault")));

__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    void (*handlers[15])(void);
} vectors = {stack_top, {reset, fault, fault, fault, fault, fault, [14] = systick}};
