/* Frozen: a C program written against the first release. It has to pass unchanged. */
#include "check.h"

static const uint32_t BOTH[] = {QUICVN_V2, QUICVN_V1}, OLD[] = {QUICVN_DRAFT_29};
static const uint8_t DCID[] = {0x83, 0x94, 0xc8, 0xf0, 0x3e, 0x51, 0x57, 0x08};
static uint8_t out[QUICVN_MAX_REPLY_SIZE], datagram[1200];
static quicvn_header header = {0xc0, QUICVN_V2, {DCID, sizeof DCID}, {NULL, 0}};
static quicvn_error error;
static quicvn_pair pairs[64];
static size_t len, pair_count;
static uint32_t version;
static bool yes;

static void values(void) {
  quicvn_information information;
  quicvn_version_list list;
  quicvn_dialect found;
  quicvn_header read;
  CHECK(*quicvn_library_version() && quicvn_library_version_number() >= 0x000100);
  CHECK(!strcmp(quicvn_status_name(QUICVN_ERR_DOWNGRADE), "downgrade"));
  CHECK(!strcmp(quicvn_reason_name(QUICVN_DROP_TOO_SMALL), "too_small"));
  CHECK(*quicvn_status_message(QUICVN_OK) && quicvn_version_is_reserved(quicvn_version_reserved(5)));
  OK(quicvn_version_parse(quicvn_version_name(QUICVN_V2_DRAFT).text, &version, &error));
  CHECK(version == 0x709a50c4);
  OK(quicvn_known_compatibility(pairs, COUNT(pairs), &pair_count));

  OK(quicvn_information_encode(QUICVN_V1, BOTH, 2, out, sizeof out, &len));
  CHECK(same(out, len, BYTES("\0\0\0\1\x6b\x33\x43\xcf\0\0\0\1")));
  OK(quicvn_information_decode(out, len, &information, &error));
  OK(quicvn_version_list_at(&information.available, 0, &version));
  CHECK(information.chosen == QUICVN_V1 && version == QUICVN_V2);
  OK(quicvn_transport_parameter_encode(QUICVN_DIALECT_DRAFT, 1, BOTH, 2, out, sizeof out, &len));
  OK(quicvn_information_find(out, len, QUICVN_DIALECT_BOTH, &found, &information, &error));
  CHECK(found == QUICVN_DIALECT_DRAFT);

  OK(quicvn_header_encode(&header, datagram, sizeof datagram, &len));
  OK(quicvn_header_decode(datagram, len, &read));
  CHECK(read.first_byte == 0xc0 && read.version == QUICVN_V2 && read.dcid.len == 8 && !read.scid.len);
  OK(quicvn_version_negotiation_encode(&header, BOTH, 2, out, sizeof out, &len));
  OK(quicvn_version_negotiation_decode(out, len, &list));
  CHECK(list.count == 2 && list.data == out + 15);
}

static quicvn_client *new_client(void) {
  quicvn_client_builder *builder;
  quicvn_client_config *config;
  quicvn_client *client;
  OK(quicvn_client_builder_new(BOTH, 2, &builder));
  OK(quicvn_client_builder_original(builder, QUICVN_V2));
  OK(quicvn_client_builder_switch(builder, true));
  OK(quicvn_client_builder_compatibility(builder, pairs, pair_count));
  OK(quicvn_client_builder_alpn(builder, BYTES("h3"), BOTH, 2));
  OK(quicvn_client_builder_dialect(builder, QUICVN_DIALECT_RFC));
  OK(quicvn_client_builder_grease(builder, false));
  OK(quicvn_client_config_new(builder, &config, &error));
  OK(quicvn_client_new(config, 0, &client));
  quicvn_client_builder_free(builder);
  quicvn_client_config_free(config);
  return client;
}

static quicvn_server_config *new_server_config(void) {
  quicvn_server_builder *builder;
  quicvn_server_config *config;
  OK(quicvn_server_builder_new(BOTH + 1, 1, &builder));
  OK(quicvn_server_builder_offered(builder, BOTH + 1, 1));
  OK(quicvn_server_builder_fully_deployed(builder, BOTH + 1, 1));
  OK(quicvn_server_builder_parse_only(builder, OLD, 1));
  OK(quicvn_server_builder_prefer(builder, QUICVN_PREFER_CLIENT));
  OK(quicvn_server_builder_switch(builder, QUICVN_SWITCH_DEPLOYED));
  OK(quicvn_server_builder_compatibility(builder, pairs, pair_count));
  OK(quicvn_server_builder_alpn(builder, BYTES("h3"), NULL, 0));
  OK(quicvn_server_builder_dialect(builder, QUICVN_DIALECT_BOTH));
  OK(quicvn_server_builder_grease(builder, false));
  OK(quicvn_server_config_new(builder, &config, &error));
  quicvn_server_builder_free(builder);
  return config;
}

static void a_restart(const quicvn_server_config *config) {
  quicvn_client *client = new_client();
  quicvn_server *server;
  quicvn_verdict verdict;
  quicvn_reaction reaction;
  quicvn_decision decision;
  quicvn_bytes alpn;
  size_t count;
  OK(quicvn_client_reset(client, 1));
  OK(quicvn_server_config_on_datagram(config, datagram, 1200, 0, out, sizeof out, &verdict));
  OK(quicvn_server_config_version_negotiation(config, datagram, 1200, 0, out, sizeof out, &len));
  CHECK(verdict.action == QUICVN_NEGOTIATE && verdict.reply_len == len);
  OK(quicvn_client_on_version_negotiation(client, out, len, DCID, 8, NULL, 0, &reaction));
  CHECK(reaction.action == QUICVN_RESTART && reaction.version == QUICVN_V1);
  CHECK(!quicvn_client_original(client, &version) && version == QUICVN_V2);
  CHECK(!quicvn_client_chosen(client, &version) && version == QUICVN_V1);

  OK(quicvn_server_new(config, QUICVN_DRAFT_29, 0, &server));
  OK(quicvn_server_reset(server, version, 0));
  OK(quicvn_client_alpn(client, &alpn, 1, &count));
  OK(quicvn_client_information(client, out, sizeof out, &len));
  OK(quicvn_server_on_client_information(server, true, out, len, &alpn, count, &decision));
  OK(quicvn_client_transport_parameter(client, out, sizeof out, &len));
  OK(quicvn_server_on_transport_parameters(server, out, len, &alpn, count, &decision));
  CHECK(decision.action == QUICVN_PROCEED && decision.version == QUICVN_V1);
  CHECK(same(decision.alpn.data, decision.alpn.len, BYTES("h3")));
  CHECK(!quicvn_server_chosen(server, &version) && version == QUICVN_V1);
  CHECK(!quicvn_server_negotiated(server, &version) && version == QUICVN_V1);
  CHECK(!quicvn_server_version_for(server, QUICVN_PACKET_RETRY, &version) && version == QUICVN_V1);
  CHECK(!quicvn_server_admits(server, QUICVN_V1, QUICVN_PACKET_0RTT, &yes) && yes);
  CHECK(!quicvn_server_may_resume(server, QUICVN_V2, &yes) && !yes);
  CHECK(!quicvn_server_error(server, &error) && error.status == QUICVN_OK);

  CHECK(!quicvn_client_admits(client, QUICVN_V1, QUICVN_PACKET_INITIAL, &yes) && yes);
  OK(quicvn_client_on_packet(client, QUICVN_V1, QUICVN_PACKET_INITIAL, true));
  OK(quicvn_server_transport_parameter(server, out, sizeof out, &len));
  OK(quicvn_client_on_transport_parameters(client, out, len, &version));
  OK(quicvn_server_information(server, out, sizeof out, &len));
  OK(quicvn_client_on_server_information(client, true, out, len, &version));
  CHECK(!quicvn_client_negotiated(client, &version) && version == QUICVN_V1);
  CHECK(!quicvn_client_version_for(client, QUICVN_PACKET_HANDSHAKE, &version) && version == 1);
  CHECK(!quicvn_client_may_resume(client, QUICVN_V1, &yes) && yes);
  GIVES(QUICVN_ERR_ZERO_VERSION,
        quicvn_client_on_server_information(client, true, BYTES("\0\0\0\0"), &version));
  CHECK(!quicvn_client_error(client, &error) && error.code == 8 && *error.message);
  quicvn_client_free(client);
  quicvn_server_free(server);
}

static quicvn_profile *a_profile(void) {
  quicvn_profile *profile, *known;
  quicvn_initial_keys keys;
  quicvn_retry_tag tag;
  quicvn_packet_type type;
  uint8_t bits;
  OK(quicvn_profile_new_known(QUICVN_V1, &known));
  OK(quicvn_profile_initial_keys(known, DCID, 8, QUICVN_SIDE_CLIENT, &keys));
  CHECK(keys.secret[0] == 0xc0 && keys.key[0] == 0x1f && keys.iv[0] == 0xfa && keys.hp[0] == 0x9f);
  OK(quicvn_profile_retry_tag(known, DCID, 8,
                              BYTES("\xff\0\0\0\1\0\x08\xf0\x67\xa5\x50\x2a\x42\x62\xb5token"), &tag));
  CHECK(tag.bytes[0] == 0x04 && tag.bytes[15] == 0xba);
  quicvn_profile_free(known);

  OK(quicvn_profile_new(7, BYTES("salt"), &profile, &error));
  OK(quicvn_profile_set_labels(profile, "k", "i", "h", &error));
  OK(quicvn_profile_set_type_bits(profile, 3, 2, 1, 0, &error));
  OK(quicvn_profile_set_retry_key(profile, keys.key, 16, keys.iv, 12));
  CHECK(!quicvn_profile_type_bits(profile, QUICVN_PACKET_INITIAL, &bits) && bits == 3);
  CHECK(!quicvn_profile_packet_type(profile, 0xc0, &type) && type == QUICVN_PACKET_RETRY);
  return profile;
}

static void a_flight(const quicvn_server_config *config) {
  quicvn_profile *profile = a_profile();
  quicvn_pair private = {QUICVN_V2, 7};
  quicvn_flight *flight;
  quicvn_server *server;
  quicvn_decision decision;
  quicvn_bytes part;
  FILE *file = fopen("tests/data/rfc9001-a2.hex", "r");
  unsigned byte;
  for (len = 0; file && len < 1200 && fscanf(file, "%2x", &byte) == 1;) datagram[len++] = byte & 255;
  CHECK(len == 1200 && fclose(file) == 0);

  OK(quicvn_flight_new(&flight));
  OK(quicvn_flight_set_limit(flight, 65536));
  OK(quicvn_flight_add_profile(flight, profile));
  OK(quicvn_flight_reset(flight));
  OK(quicvn_convert_datagram(datagram, 1200, QUICVN_V2));
  OK(quicvn_flight_convert(flight, datagram, 1200, 7, &private, 1));
  CHECK(!quicvn_flight_feed(flight, datagram, 1200, &yes) && yes);
  CHECK(!quicvn_flight_version(flight, &version) && version == 7);
  OK(quicvn_flight_get(flight, QUICVN_FIELD_SERVER_NAME, &part));
  CHECK(same(part.data, part.len, BYTES("example.com")));
  CHECK(!quicvn_flight_alpn(flight, &part, 1, &len) && same(part.data, part.len, BYTES("alpn")));
  CHECK(!quicvn_flight_error(flight, &error) && error.status == QUICVN_OK);
  OK(quicvn_server_new(config, QUICVN_V1, 0, &server));
  GIVES(QUICVN_ERR_NO_APPLICATION_PROTOCOL, quicvn_server_on_first_flight(server, flight, &decision));
  quicvn_server_free(server);
  quicvn_flight_free(flight);
  quicvn_profile_free(profile);
}

int main(void) {
  values();
  quicvn_server_config *config = new_server_config();
  a_restart(config);
  a_flight(config);
  quicvn_server_config_free(config);
  puts("passed");
}
