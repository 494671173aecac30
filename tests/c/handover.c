/* One thread frees a configuration after another has freed its context, and only the library's own
 * count of owners orders the two. */
#include <pthread.h>
#include <sched.h>

#include "check.h"

static int done;

static void *negotiate(void *server) {
  const uint8_t value[] = {0, 0, 0, 1, 0, 0, 0, 1};
  const quicvn_bytes alpn = {(const uint8_t *)"h3", 2};
  quicvn_decision decision;
  OK(quicvn_server_on_client_information(server, true, value, 8, &alpn, 1, &decision));
  quicvn_server_free(server);
  __atomic_store_n(&done, 1, __ATOMIC_RELAXED);
  return NULL;
}

int main(void) {
  quicvn_server_config *config;
  quicvn_server *server;
  pthread_t thread;
  OK(quicvn_server_config_parse("v2,v1 alpn=h3", &config, NULL));
  OK(quicvn_server_new(config, QUICVN_V1, 0, &server));
  CHECK(pthread_create(&thread, NULL, negotiate, server) == 0);
  while (!__atomic_load_n(&done, __ATOMIC_RELAXED)) sched_yield();
  quicvn_server_config_free(config);
  CHECK(pthread_join(thread, NULL) == 0);
  puts("passed");
}
