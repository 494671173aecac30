/* What every other file needs of the operating system. */
#ifndef OS_H
#define OS_H

#include <stddef.h>

/* Says what is wrong, as printf does, and exits with status 2. */
_Noreturn void quit(const char *format, ...);

void random_bytes(void *bytes, size_t len);

#endif
