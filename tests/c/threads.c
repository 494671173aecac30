/* Threads negotiate on shared configurations. */
#include <pthread.h>

#include "check.h"

static quicvn_client_config *clients;
static quicvn_server_config *servers;
static quicvn_client *shared;

static void *negotiate(void *unused) {
  for (uint32_t round = 0; round < 2000; round++) {
    uint8_t block[QUICVN_MAX_PARAMETER_SIZE];
    quicvn_client *client;
    quicvn_server *server;
    quicvn_decision decision;
    uint32_t negotiated;
    size_t len;
    OK(quicvn_client_new(clients, round, &client));
    OK(quicvn_server_new(servers, QUICVN_V1, round, &server));
    OK(quicvn_client_transport_parameter(client, block, sizeof block, &len));
    OK(quicvn_server_on_transport_parameters(server, block, len, NULL, 0, &decision));
    OK(quicvn_server_transport_parameter(server, block, sizeof block, &len));
    OK(quicvn_client_on_packet(client, decision.version, QUICVN_PACKET_INITIAL, true));
    OK(quicvn_client_on_transport_parameters(client, block, len, &negotiated));
    CHECK(negotiated == QUICVN_V2);
#ifdef RACE /* This breaks the rule for contexts, to show that a race detector sees into the library. */
    OK(quicvn_client_reset(shared, round));
#endif
    quicvn_client_free(client);
    quicvn_server_free(server);
  }
  return unused;
}

int main(void) {
  static const uint32_t BOTH[] = {QUICVN_V2, QUICVN_V1};
  pthread_t threads[4];
  clients = client_config(BOTH, 2, QUICVN_V1);
  servers = server_config(BOTH, 2);
  OK(quicvn_client_new(clients, 0, &shared));
  for (size_t i = 0; i < COUNT(threads); i++) {
    CHECK(pthread_create(&threads[i], NULL, negotiate, NULL) == 0);
  }
  for (size_t i = 0; i < COUNT(threads); i++) CHECK(pthread_join(threads[i], NULL) == 0);
  quicvn_client_free(shared);
  quicvn_client_config_free(clients);
  quicvn_server_config_free(servers);
  puts("passed");
}
