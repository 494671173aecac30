/* Frozen: a C program written against the additions of 0.1.1. It has to pass unchanged. */
#include "check.h"

static uint8_t block[QUICVN_MAX_PARAMETER_SIZE];
static uint32_t version, list[QUICVN_MAX_VERSIONS];
static size_t len;

static void a_restart_in_the_callers_memory(void) {
  quicvn_client_config *clients;
  quicvn_server_config *servers;
  quicvn_client *client;
  quicvn_server *server;
  quicvn_reaction reaction;
  quicvn_decision decision;
  const uint32_t forged[] = {QUICVN_V1};
  void *memory[] = {malloc(quicvn_client_size()), malloc(quicvn_server_size())};
  OK(quicvn_client_config_parse("v2,v1 original=v2", &clients, NULL));
  OK(quicvn_server_config_parse("V2 , v1 parse_only=draft-29", &servers, NULL));
  OK(quicvn_client_config_versions(clients, list, COUNT(list), &len));
  CHECK(len == 2 && list[0] == QUICVN_V2);
  OK(quicvn_server_config_acceptable(servers, list, COUNT(list), &len));
  CHECK(len == 2 && list[1] == QUICVN_V1);
  OK(quicvn_server_config_parse_only(servers, list, COUNT(list), &len));
  CHECK(len == 1 && list[0] == QUICVN_DRAFT_29);

  OK(quicvn_client_init(memory[0], quicvn_client_size(), clients, 0, 7, &client));
  OK(quicvn_server_init(memory[1], quicvn_server_size(), servers, QUICVN_V1, 7, &server));
  quicvn_client_config_free(clients);
  quicvn_server_config_free(servers);
  OK(quicvn_client_on_offered_versions(client, forged, 1, &reaction));
  CHECK(reaction.action == QUICVN_RESTART && reaction.version == QUICVN_V1);
  OK(quicvn_server_on_client_information(server, false, NULL, 0, NULL, 0, &decision));
  OK(quicvn_server_transport_parameter(server, block, sizeof block, &len));
  GIVES(QUICVN_ERR_DOWNGRADE, quicvn_client_on_transport_parameters(client, block, len, &version));
  quicvn_client_deinit(client);
  quicvn_server_deinit(server);
  free(memory[0]);
  free(memory[1]);
}

static void a_mistake_is_named(void) {
  quicvn_server_config *config;
  quicvn_error error;
  GIVES(QUICVN_ERR_CONFIG, quicvn_server_config_parse("v1 prefers=client", &config, &error));
  CHECK(strstr(error.message, "prefers") && QUICVN_ERR_MEMORY == 11);
  CHECK(!strcmp(quicvn_status_name(QUICVN_ERR_MEMORY), "memory"));
}

/* RFC 9369 sections 3 and 5. */
static void the_constants_of_v2(void) {
  const quicvn_constants *v2 = quicvn_version_constants(QUICVN_V2);
  CHECK(v2 && v2->version == QUICVN_V2 && !quicvn_version_constants(0x1a2a3a4a));
  CHECK(same(v2->initial_salt, 20, BYTES("\x0d\xed\xe3\xde\xf7\x00\xa6\xdb\x81\x93"
                                         "\x81\xbe\x6e\x26\x9d\xcb\xf9\xbd\x2e\xd9")));
  CHECK(same(v2->retry_key, 16, BYTES("\x8f\xb4\xb0\x1b\x56\xac\x48\xe2"
                                      "\x60\xfb\xcb\xce\xad\x7c\xcc\x92")));
  CHECK(same(v2->retry_nonce, 12, BYTES("\xd8\x69\x69\xbc\x2d\x7c\x6d\x99\x90\xef\xb0\x4a")));
  CHECK(v2->initial_bits == 1 && v2->zero_rtt_bits == 2 && v2->handshake_bits == 3);
  CHECK(v2->retry_bits == 0 && !strcmp(quicvn_version_constants(QUICVN_V1)->ku_label, "quic ku"));
  CHECK(!strcmp(v2->key_label, "quicv2 key") && !strcmp(v2->iv_label, "quicv2 iv"));
  CHECK(!strcmp(v2->hp_label, "quicv2 hp") && !strcmp(v2->ku_label, "quicv2 ku"));
  CHECK(quicvn_packet_type_of(QUICVN_V2, 0xf0) == QUICVN_PACKET_HANDSHAKE);
  CHECK(quicvn_packet_type_of(QUICVN_V1, 0xf0) == QUICVN_PACKET_RETRY);
  CHECK(!quicvn_packet_type_of(0x1a2a3a4a, 0xc0) && !quicvn_packet_type_of(QUICVN_V2, 0x40));
  CHECK(quicvn_may_resume(QUICVN_V2, QUICVN_V2) && !quicvn_may_resume(QUICVN_V1, QUICVN_V2));
}

int main(void) {
  a_restart_in_the_callers_memory();
  a_mistake_is_named();
  the_constants_of_v2();
  puts("passed");
}
