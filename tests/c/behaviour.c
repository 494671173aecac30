/* The conventions of quicvn.h that the generated tests do not reach. */
#include "check.h"

#define DCID BYTES("\x83\x94\xc8\xf0\x3e\x51\x57\x08")
#define SCID BYTES("\xc0\xff\xee\x01")
#define NEGOTIATION(list) \
  BYTES("\xc0\0\0\0\0\x04\xc0\xff\xee\x01\x08\x83\x94\xc8\xf0\x3e\x51\x57\x08" list)

static const uint32_t BOTH[] = {QUICVN_V2, QUICVN_V1};

static void a_client_out_of_order(void) {
  quicvn_client_config *config = client_config(BOTH, 2, QUICVN_V2);
  quicvn_client *client;
  quicvn_reaction reaction;
  quicvn_error error;
  uint32_t version;
  uint8_t long_id[256] = {0};
  OK(quicvn_client_new(config, 0, &client));

  GIVES(QUICVN_ERR_NOT_ADMITTED, quicvn_client_on_packet(client, 5, QUICVN_PACKET_INITIAL, true));
  OK(quicvn_client_error(client, &error));
  CHECK(error.code == 0 && strstr(error.message, "0x00000005"));
  CHECK(strstr(error.message, "drop"));
  GIVES(QUICVN_ERR_ARGUMENT, quicvn_client_on_version_negotiation(
                                 client, NEGOTIATION("\0\0\0\1"), long_id, 256, SCID, &reaction));

  OK(quicvn_client_on_version_negotiation(client, NEGOTIATION("\0\0\0\7"), DCID, SCID, &reaction));
  CHECK(reaction.action == QUICVN_ABORT && reaction.offered.count == 1);
  OK(quicvn_version_list_at(&reaction.offered, 0, &version));
  CHECK(version == 7);
  OK(quicvn_client_error(client, &error));
  CHECK(error.status == QUICVN_OK && strstr(error.message, "no version is common"));
  GIVES(QUICVN_ERR_ARGUMENT, quicvn_version_list_at(&reaction.offered, 1, &version));
  GIVES(QUICVN_ERR_ORDER, quicvn_client_on_packet(client, QUICVN_V2, QUICVN_PACKET_INITIAL, true));
  GIVES(QUICVN_ERR_ORDER, quicvn_client_on_transport_parameters(client, NULL, 0, &version));

  OK(quicvn_client_reset(client, 0));
  OK(quicvn_client_error(client, &error));
  CHECK(error.status == QUICVN_OK && !strstr(error.message, "common"));
  OK(quicvn_client_on_version_negotiation(client, NEGOTIATION("\0\0\0\1"), DCID, SCID, &reaction));
  GIVES(QUICVN_ERR_DOWNGRADE, quicvn_client_on_server_information(
                                  client, true, BYTES("\0\0\0\1\x6b\x33\x43\xcf"), &version));
  /* Closed, it repeats that even for a good value. */
  GIVES(QUICVN_ERR_DOWNGRADE,
        quicvn_client_on_server_information(client, true, BYTES("\0\0\0\1\0\0\0\1"), &version));
  GIVES(QUICVN_ERR_DOWNGRADE,
        quicvn_client_on_packet(client, QUICVN_V1, QUICVN_PACKET_INITIAL, true));
  OK(quicvn_client_error(client, &error));
  CHECK(error.code == 0x11);
  quicvn_client_free(client);
  quicvn_client_config_free(config);
}

/* A stack that decrypts a batch before it handles any has asked too early. */
static void a_packet_that_is_no_longer_admitted_does_no_harm(void) {
  quicvn_client_config *config = client_config(BOTH, 2, QUICVN_V1);
  quicvn_client *client;
  uint32_t version;
  bool admitted;
  OK(quicvn_client_new(config, 0, &client));
  OK(quicvn_client_admits(client, QUICVN_V2, QUICVN_PACKET_INITIAL, &admitted));
  CHECK(admitted);
  OK(quicvn_client_on_packet(client, QUICVN_V1, QUICVN_PACKET_INITIAL, true));
  GIVES(QUICVN_ERR_NOT_ADMITTED,
        quicvn_client_on_packet(client, QUICVN_V2, QUICVN_PACKET_INITIAL, true));
  OK(quicvn_client_on_server_information(client, true, BYTES("\0\0\0\1\0\0\0\1"), &version));
  CHECK(version == QUICVN_V1 && quicvn_client_verified(client));
  quicvn_client_free(client);
  quicvn_client_config_free(config);
}

static void a_list_may_lie_at_any_alignment(void) {
  quicvn_client_config *config = client_config(BOTH, 2, QUICVN_V2);
  quicvn_client *client;
  quicvn_reaction reaction;
  uint8_t packet[16];
  OK(quicvn_client_new(config, 0, &client));
  for (size_t at = 0; at < 4; at++) {
    memcpy(packet + at, "\0\0\0\7\0\0\0\1\x6b\x33\x43\xcf", 12);
    OK(quicvn_client_on_offered_list(client, (quicvn_version_list){packet + at, 3}, &reaction));
    CHECK(reaction.reason == QUICVN_IGNORE_LISTS_ORIGINAL);
    OK(quicvn_client_on_offered_list(client, (quicvn_version_list){NULL, 0}, &reaction));
    CHECK(reaction.reason == QUICVN_IGNORE_MALFORMED);
    OK(quicvn_client_on_offered_list(client, (quicvn_version_list){packet + at, 2}, &reaction));
    CHECK(reaction.action == QUICVN_RESTART && reaction.version == QUICVN_V1);
    OK(quicvn_client_reset(client, 0));
    OK(quicvn_client_on_offered_list(client, (quicvn_version_list){packet + at, 1}, &reaction));
    CHECK(reaction.action == QUICVN_ABORT && reaction.offered.data == packet + at);
    OK(quicvn_client_reset(client, 0));
  }
  GIVES(QUICVN_ERR_NULL,
        quicvn_client_on_offered_list(client, (quicvn_version_list){NULL, 1}, &reaction));
  GIVES(QUICVN_ERR_ARGUMENT,
        quicvn_client_on_offered_list(client, (quicvn_version_list){packet, SIZE_MAX}, &reaction));
  quicvn_client_free(client);
  quicvn_client_config_free(config);
}

/* RFC 9000 section 17.2 and RFC 9369 section 3.2. */
static void type_bits_are_the_rfcs(void) {
  static const int V1[] = {-1, 0, 1, 2, 3, -1}, V2[] = {-1, 1, 2, 3, 0, -1};
  for (quicvn_packet_type type = 0; type < COUNT(V1); type++) {
    CHECK(quicvn_packet_type_bits(QUICVN_V1, type) == V1[type]);
    CHECK(quicvn_packet_type_bits(QUICVN_V2, type) == V2[type]);
    CHECK(quicvn_packet_type_bits(0x1a2a3a4a, type) == -1);
  }
}

static void a_result_has_a_basis_once_it_is_verified(void) {
#define V1 "\0\0\0\1"
#define V2 "\x6b\x33\x43\xcf"
  static const struct {
    const char *config, *basis;
    bool restart;
    quicvn_bytes value;
  } CLIENTS[] = {{"v2,v1", "checked", false, {BYTES(V1 V1)}},
                 {"v2,v1", "no_information", false, {NULL, 0}},
                 {"v2,v1 original=v2", "checked", true, {BYTES(V1 V1)}},
                 {"v2,v1 original=v2", "assumed_v1", true, {NULL, 0}}},
    SERVERS[] = {{"v2,v1", "best_common", false, {BYTES(V1 V2 V1)}},
                 {"v2,v1", "no_information", false, {NULL, 0}},
                 {"v2,v1 fully_deployed=v1", "held_back", false, {BYTES(V1 V2 V1)}}};
  for (size_t i = 0; i < COUNT(CLIENTS); i++) {
    quicvn_bytes value = CLIENTS[i].value;
    quicvn_client_config *config;
    quicvn_client *client;
    quicvn_reaction reaction;
    uint32_t version;
    OK(quicvn_client_config_parse(CLIENTS[i].config, &config, NULL));
    OK(quicvn_client_new(config, 0, &client));
    if (CLIENTS[i].restart) OK(quicvn_client_on_offered_versions(client, BOTH + 1, 1, &reaction));
    CHECK(quicvn_client_basis(client) == 0);
    OK(quicvn_client_on_server_information(client, value.len, value.data, value.len, &version));
    CHECK(strcmp(quicvn_basis_name(quicvn_client_basis(client)), CLIENTS[i].basis) == 0);
    quicvn_client_free(client);
    quicvn_client_config_free(config);
  }
  for (size_t i = 0; i < COUNT(SERVERS); i++) {
    quicvn_bytes value = SERVERS[i].value;
    quicvn_server_config *config;
    quicvn_server *server;
    quicvn_decision decision;
    OK(quicvn_server_config_parse(SERVERS[i].config, &config, NULL));
    OK(quicvn_server_new(config, QUICVN_V1, 0, &server));
    CHECK(quicvn_server_basis(server) == 0);
    OK(quicvn_server_on_client_information(server, value.len, value.data, value.len, NULL, 0,
                                           &decision));
    CHECK(strcmp(quicvn_basis_name(quicvn_server_basis(server)), SERVERS[i].basis) == 0);
    quicvn_server_free(server);
    quicvn_server_config_free(config);
  }
}

static void a_server_out_of_order(void) {
  quicvn_server_config *config = server_config(BOTH, 2);
  quicvn_server *server = NULL;
  quicvn_flight *flight;
  quicvn_decision decision;
  quicvn_verdict verdict;
  uint8_t out[1200] = {0xc0, 0x1a, 0x2a, 0x3a, 0x4a};
  quicvn_bytes missing = {NULL, 2};
  uint32_t version;
  size_t len;

  GIVES(QUICVN_ERR_ARGUMENT,
        quicvn_server_config_on_datagram(config, out, 1200, 0, out, 1200, &verdict));
  GIVES(QUICVN_ERR_NOT_ANSWERABLE,
        quicvn_server_config_version_negotiation(config, NULL, 0, 0, out, sizeof out, &len));
  GIVES(QUICVN_ERR_NOT_ACCEPTED, quicvn_server_new(config, QUICVN_DRAFT_29, 0, &server));
  CHECK(server == NULL);

  OK(quicvn_server_new(config, QUICVN_V1, 0, &server));
  OK(quicvn_flight_new(&flight));
  GIVES(QUICVN_ERR_ORDER, quicvn_server_information(server, out, sizeof out, &len));
  GIVES(QUICVN_ERR_ORDER, quicvn_server_transport_parameter(server, out, sizeof out, &len));
  GIVES(QUICVN_ERR_ORDER, quicvn_server_on_first_flight(server, flight, &decision));
  GIVES(QUICVN_ERR_NULL,
        quicvn_server_on_transport_parameters(server, NULL, 0, &missing, 1, &decision));
  OK(quicvn_server_on_transport_parameters(server, NULL, 0, NULL, 0, &decision));
  GIVES(QUICVN_ERR_NOT_ACCEPTED, quicvn_server_reset(server, 0, 0));
  OK(quicvn_server_negotiated(server, &version));
  CHECK(version == QUICVN_V1);
  GIVES(QUICVN_ERR_DECISION_CHANGED,
        quicvn_server_on_client_information(server, true, BYTES("\0\0\0\1\x6b\x33\x43\xcf\0\0\0\1"),
                                            NULL, 0, &decision));
  GIVES(QUICVN_ERR_DECISION_CHANGED, quicvn_server_information(server, out, sizeof out, &len));
  quicvn_flight_free(flight);
  quicvn_server_free(server);
  quicvn_server_config_free(config);
}

static void mistakes_are_named(void) {
  quicvn_server_builder *builder;
  quicvn_server_config *config = NULL;
  quicvn_flight *flight;
  quicvn_error error;
  uint32_t version;
  bool complete = true;

  GIVES(QUICVN_ERR_ARGUMENT, quicvn_version_parse("2", &version, &error));
  CHECK(strstr(error.message, "0x6b3343cf"));
  GIVES(QUICVN_ERR_ARGUMENT, quicvn_version_parse("\xff\x1b[2J", &version, &error));
  CHECK(!strchr(error.message, 0x1b));
  OK(quicvn_version_parse("V2", &version, NULL));
  CHECK(version == 0x6b3343cf && strcmp(quicvn_version_name(version).text, "v2") == 0);

  OK(quicvn_server_builder_new(BOTH + 1, 1, &builder));
  OK(quicvn_server_builder_offered(builder, BOTH, 2));
  GIVES(QUICVN_ERR_CONFIG, quicvn_server_config_new(builder, &config, &error));
  CHECK(config == NULL && strstr(error.message, "offered version v2 is not acceptable"));
  quicvn_server_builder_free(builder);

  OK(quicvn_flight_new(&flight));
  GIVES(QUICVN_ERR_CONFIG, quicvn_flight_set_limit(flight, 65537));
  GIVES(QUICVN_ERR_UNSUPPORTED_VERSION,
        quicvn_flight_feed(flight, BYTES("\xc0\0\0\0\7\0\0"), &complete));
  OK(quicvn_flight_error(flight, &error));
  CHECK(!complete && strstr(error.message, "0x00000007"));
  quicvn_flight_free(flight);
}

static void the_stated_sizes_are_the_largest(void) {
  uint32_t versions[QUICVN_MAX_VERSIONS];
  quicvn_pair pairs[QUICVN_MAX_VERSIONS];
  uint8_t datagram[1200], out[QUICVN_MAX_REPLY_SIZE];
  quicvn_server_config *server;
  quicvn_client_builder *builder;
  quicvn_client_config *config;
  quicvn_client *client;
  quicvn_verdict verdict;
  size_t len;
  for (uint32_t i = 0; i < QUICVN_MAX_VERSIONS; i++) {
    pairs[i].from = 1;
    pairs[i].to = versions[i] = i + 1;
  }

  /* All ones make two IDs of 255 bytes. */
  memset(datagram, 0xff, sizeof datagram);
  server = server_config(versions, COUNT(versions));
  OK(quicvn_server_config_on_datagram(server, datagram, 1200, 0, out, sizeof out, &verdict));
  CHECK(verdict.reply_len == QUICVN_MAX_REPLY_SIZE);
  quicvn_server_config_free(server);

  OK(quicvn_client_builder_new(versions, COUNT(versions), &builder));
  OK(quicvn_client_builder_compatibility(builder, pairs, COUNT(pairs)));
  OK(quicvn_client_builder_dialect(builder, QUICVN_DIALECT_BOTH));
  OK(quicvn_client_config_new(builder, &config, NULL));
  OK(quicvn_client_new(config, 0, &client));
  OK(quicvn_client_transport_parameter(client, out, sizeof out, &len));
  CHECK(len == QUICVN_MAX_PARAMETER_SIZE);
  quicvn_client_free(client);
  quicvn_client_config_free(config);
  quicvn_client_builder_free(builder);
}

int main(void) {
  CHECK(strcmp(quicvn_library_version(), QUICVN_LIBRARY_VERSION) == 0);
  CHECK(quicvn_library_version_number() == QUICVN_LIBRARY_VERSION_NUMBER);
  a_client_out_of_order();
  a_packet_that_is_no_longer_admitted_does_no_harm();
  a_list_may_lie_at_any_alignment();
  type_bits_are_the_rfcs();
  a_result_has_a_basis_once_it_is_verified();
  a_server_out_of_order();
  mistakes_are_named();
  the_stated_sizes_are_the_largest();
  CHECK(quicvn_version_is_reserved(0x1a2a3a4a) && !quicvn_version_is_reserved(QUICVN_V2));
  puts("passed");
}
