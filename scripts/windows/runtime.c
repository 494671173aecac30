/* The few parts of Microsoft's C runtime that are in no DLL. Each part is an object of its own. */
#include <stddef.h>

typedef void (*hook)(void);

#ifdef PROGRAM
int main(int count, char **words);
int _configure_narrow_argv(int mode), *__p___argc(void);
char ***__p___argv(void);
void exit(int status), run_initializers(void);

void mainCRTStartup(void) {
  _configure_narrow_argv(1);
  run_initializers();
  exit(main(*__p___argc(), *__p___argv()));
}
#endif

#ifdef DLL
void run_initializers(void);

int _DllMainCRTStartup(void *module, unsigned reason, void *reserved) {
  if (reason == 1 /* DLL_PROCESS_ATTACH */) run_initializers();
  return 1;
}
#endif

#ifdef COMMON
/* The linker sorts sections by the name after the $, which puts these around the program's own. */
#define IN(name) __attribute__((section(name), used))
IN(".CRT$XCA") static const hook first_initializer;
IN(".CRT$XCZ") static const hook last_initializer;
IN(".CRT$XLA") static const hook first_callback;
IN(".CRT$XLZ") static const hook last_callback;
IN(".tls") static char tls_start;
IN(".tls$ZZZ") static char tls_end;

int _fltused, _tls_index, _crt_atexit(hook function);
const void *const _tls_used[5] = {&tls_start, &tls_end, &_tls_index, &first_callback + 1};
const void *const type_info_table __asm__("??_7type_info@@6B@") = NULL;
void _initterm(const hook *first, const hook *last);

void run_initializers(void) { _initterm(&first_initializer, &last_initializer); }
int atexit(hook function) { return _crt_atexit(function); }
#endif

#ifdef PRNG
/* Rust's standard library calls this function of Windows 10, which Wine 8 lacks. */
unsigned char SystemFunction036(void *buffer, unsigned size);

__declspec(dllexport) int ProcessPrng(void *buffer, size_t size) {
  return SystemFunction036(buffer, (unsigned)size);
}
#endif
