/* Frozen: a C program written against the second release's additions. It has to pass unchanged. */
#include "check.h"

static const uint32_t BOTH[] = {QUICVN_V2, QUICVN_V1};
static uint8_t block[QUICVN_MAX_PARAMETER_SIZE];
static uint32_t version;
static size_t len;

static void resumption_and_reload(void) {
  quicvn_client_builder *builder;
  quicvn_client_config *clients, *old_clients = client_config(BOTH + 1, 1, QUICVN_V1);
  quicvn_server_config *servers = server_config(BOTH, 2), *old_servers = server_config(BOTH + 1, 1);
  quicvn_client *client;
  quicvn_server *server;
  quicvn_decision decision;
  OK(quicvn_client_builder_new(BOTH, 2, &builder));
  OK(quicvn_client_config_new(builder, &clients, NULL));
  OK(quicvn_client_new_resuming(clients, QUICVN_V2, 0, &client));
  CHECK(!quicvn_client_chosen(client, &version) && version == QUICVN_V2);

  OK(quicvn_server_new(old_servers, QUICVN_V1, 0, &server));
  GIVES(QUICVN_ERR_NOT_ACCEPTED, quicvn_server_reset_with(server, NULL, QUICVN_V2, 0));
  OK(quicvn_server_reset_with(server, servers, QUICVN_V2, 0));
  quicvn_server_config_free(servers);
  CHECK(!quicvn_client_verified(client) && !quicvn_server_verified(server));
  OK(quicvn_client_transport_parameter(client, block, sizeof block, &len));
  OK(quicvn_server_on_transport_parameters(server, block, len, NULL, 0, &decision));
  OK(quicvn_server_transport_parameter(server, block, sizeof block, &len));
  OK(quicvn_client_on_transport_parameters(client, block, len, &version));
  CHECK(version == QUICVN_V2 && quicvn_client_verified(client) && quicvn_server_verified(server));

  OK(quicvn_client_reset_with(client, NULL, QUICVN_V2, 0));
  CHECK(!quicvn_client_chosen(client, &version) && version == QUICVN_V2);
  OK(quicvn_client_reset_with(client, old_clients, QUICVN_V2, 0));
  CHECK(!quicvn_client_chosen(client, &version) && version == QUICVN_V1);
  CHECK(!quicvn_client_verified(client) && !quicvn_client_verified(NULL));
  quicvn_client_free(client);
  quicvn_server_free(server);
  quicvn_client_builder_free(builder);
  quicvn_client_config_free(clients);
  quicvn_client_config_free(old_clients);
  quicvn_server_config_free(old_servers);
}

static void a_batch(void) {
  static const uint8_t known[1200] = {0xc0, 0, 0, 0, 1}, unknown[1200] = {0xc0, 0, 0, 0, 7};
  quicvn_server_config *config = server_config(BOTH + 1, 1);
  quicvn_bytes datagrams[] = {{known, 1200}, {unknown, 1200}, {unknown, 1199}};
  quicvn_reply replies[3];
  quicvn_verdict verdicts[3];
  OK(quicvn_server_config_on_datagrams(config, datagrams, 3, 0, replies, verdicts));
  CHECK(verdicts[0].action == QUICVN_ACCEPT && verdicts[2].reason == QUICVN_DROP_TOO_SMALL);
  CHECK(verdicts[1].action == QUICVN_NEGOTIATE && verdicts[1].reply_len == 15);
  CHECK(same(replies[1].bytes + 11, 4, BYTES("\0\0\0\1")));
  quicvn_server_config_free(config);
}

static void statuses(void) {
#define NAMED(status, name) CHECK(!strcmp(quicvn_status_name(QUICVN_ERR_##status), name))
  NAMED(MISSING_PARAMETERS, "missing_parameters");
  NAMED(LONG_CONNECTION_ID, "long_connection_id");
  NAMED(RESERVED_BITS, "reserved_bits");
  NAMED(NO_FRAMES, "no_frames");
  NAMED(FORBIDDEN_FRAME, "forbidden_frame");
  NAMED(ILLEGAL_HELLO, "illegal_hello");
}

int main(void) {
  resumption_and_reload();
  a_batch();
  statuses();
  puts("passed");
}
