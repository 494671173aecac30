#include "os.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>

void quit(const char *format, ...) {
  va_list values;
  va_start(values, format);
  vfprintf(stderr, format, values);
  va_end(values);
  fputc('\n', stderr);
  exit(2);
}

/* This gives up to 256 bytes, which is more than any caller asks for. */
void random_bytes(void *bytes, size_t len) {
  if (getentropy(bytes, len) != 0) abort();
}
