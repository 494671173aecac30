/* Frozen: a C program written against the additions of 0.1.2. It has to pass unchanged. */
#include "check.h"

static void a_restart_that_is_only_believed(void) {
  static const uint8_t packet[] = {0xff, 0, 0, 0, 1};
  const quicvn_version_list offered = {packet + 1, 1};
  quicvn_client_config *config;
  quicvn_client *client;
  quicvn_reaction reaction;
  uint32_t version;
  OK(quicvn_client_config_parse("v2,v1 original = v2", &config, NULL));
  OK(quicvn_client_new(config, 7, &client));
  OK(quicvn_client_on_offered_list(client, offered, &reaction));
  CHECK(!strcmp(quicvn_action_name(reaction.action), "restart") && !quicvn_client_basis(client));
  OK(quicvn_client_on_server_information(client, false, NULL, 0, &version));
  CHECK(quicvn_client_basis(client) == QUICVN_BASIS_ASSUMED_V1);
  quicvn_client_free(client);
  quicvn_client_config_free(config);
}

static void a_server_that_holds_back(void) {
  quicvn_server_config *config;
  quicvn_server *server;
  quicvn_decision decision;
  uint32_t list[QUICVN_MAX_VERSIONS];
  size_t len;
  OK(quicvn_server_config_parse("v2,v1 fully_deployed=v1", &config, NULL));
  OK(quicvn_server_config_fully_deployed(config, list, COUNT(list), &len));
  CHECK(len == 1 && list[0] == QUICVN_V1);
  OK(quicvn_server_new(config, QUICVN_V1, 7, &server));
  OK(quicvn_server_on_client_information(server, true, BYTES("\0\0\0\1\x6b\x33\x43\xcf\0\0\0\1"),
                                         NULL, 0, &decision));
  CHECK(quicvn_server_basis(server) == QUICVN_BASIS_HELD_BACK);
  quicvn_server_free(server);
  quicvn_server_config_free(config);
}

int main(void) {
  a_restart_that_is_only_believed();
  a_server_that_holds_back();
  CHECK(!strcmp(quicvn_basis_name(QUICVN_BASIS_CHECKED), "checked"));
  CHECK(!strcmp(quicvn_basis_name(QUICVN_BASIS_NO_INFORMATION), "no_information"));
  CHECK(!strcmp(quicvn_basis_name(QUICVN_BASIS_BEST_COMMON), "best_common"));
  /* RFC 9369 section 3.2. */
  CHECK(quicvn_packet_type_bits(QUICVN_V2, QUICVN_PACKET_HANDSHAKE) == 3);
  CHECK(quicvn_packet_type_bits(0x1a2a3a4a, QUICVN_PACKET_INITIAL) == -1);
  puts("passed");
}
