/* The library faults on a page that cannot be read, and the crash report has to find its caller. */
#define _DEFAULT_SOURCE
#include <execinfo.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include "check.h"

static void *in_main;

static void report(int number) {
  void *frames[32];
  for (int at = backtrace(frames, COUNT(frames)); at-- > 0;) {
    if (frames[at] == in_main) _exit(0);
  }
  _exit(number);
}

__attribute__((noinline)) static void crash(bool feed) {
  const uint8_t *page = mmap(NULL, 1200, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  quicvn_server *server;
  quicvn_flight *flight;
  quicvn_decision decision;
  bool complete;
  in_main = __builtin_return_address(0);
  OK(quicvn_server_new(server_config((uint32_t[]){QUICVN_V1}, 1), QUICVN_V1, 0, &server));
  OK(quicvn_flight_new(&flight));
  OK(feed ? quicvn_flight_feed(flight, page, 1200, &complete)
          : quicvn_server_on_transport_parameters(server, page, 1200, NULL, 0, &decision));
}

int main(int count, char **arguments) {
  signal(SIGSEGV, report);
  crash(count > 1 && strcmp(arguments[1], "feed") == 0);
  return 1;
}
