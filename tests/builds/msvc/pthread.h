/* As much of POSIX threads as the C tests use, on Windows' own. */
#include <windows.h>
#pragma comment(lib, "kernel32")

typedef HANDLE pthread_t;

static int pthread_create(pthread_t *thread, void *attributes, void *(*run)(void *), void *data) {
  *thread = CreateThread(attributes, 0, (LPTHREAD_START_ROUTINE)(void (*)(void))run, data, 0, NULL);
  return *thread == NULL;
}

static int pthread_join(pthread_t thread, void **result) {
  return result != NULL || WaitForSingleObject(thread, INFINITE) != WAIT_OBJECT_0;
}
