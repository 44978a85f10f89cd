/* Operations and their arguments, as Arm's semihosting specification numbers them. */
#ifndef SEMIHOSTING_H
#define SEMIHOSTING_H

#include <stdint.h>

enum { OPEN = 1, CLOSE = 2, PRINT = 4, WRITE = 5, READ = 6, COMMAND_LINE = 21, EXIT = 32 };
enum { READ_BINARY = 1, WRITE_BINARY = 5, APPLICATION_EXIT = 0x20026 };

/* Makes a request of the host, and gives its answer. */
int semihosting_call(int operation, const void *arguments);

#endif
