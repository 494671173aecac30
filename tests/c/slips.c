/* A caller's slips fail closed, and buffers that overlap are either handled or refused. */
#include "check.h"

static const uint32_t BOTH[] = {QUICVN_V2, QUICVN_V1};

static void a_check_that_never_ran_is_no_success(void) {
  quicvn_client_config *clients = client_config(BOTH, 2, QUICVN_V1);
  quicvn_server_config *servers = server_config(BOTH, 2);
  quicvn_client *client;
  quicvn_server *server;
  quicvn_flight *flight;
  quicvn_error error;
  OK(quicvn_client_new(clients, 0, &client));
  OK(quicvn_server_new(servers, QUICVN_V1, 0, &server));
  OK(quicvn_flight_new(&flight));

#define SLIP(end, call, reset)                                      \
  GIVES(QUICVN_ERR_NULL, call);                                     \
  OK(quicvn_##end##_error(end, &error));                            \
  CHECK(error.status == QUICVN_ERR_NULL && !quicvn_##end##_verified(end)); \
  OK(reset)
#define CLIENT_SLIP(call) SLIP(client, call, quicvn_client_reset(client, 0))
#define SERVER_SLIP(call) SLIP(server, call, quicvn_server_reset(server, QUICVN_V1, 0))
  CLIENT_SLIP(quicvn_client_on_transport_parameters(client, NULL, 0, NULL));
  CLIENT_SLIP(quicvn_client_on_server_information(client, false, NULL, 0, NULL));
  CLIENT_SLIP(quicvn_client_on_version_negotiation(client, NULL, 0, NULL, 0, NULL, 0, NULL));
  SERVER_SLIP(quicvn_server_on_transport_parameters(server, NULL, 0, NULL, 0, NULL));
  SERVER_SLIP(quicvn_server_on_client_information(server, false, NULL, 0, NULL, 0, NULL));
  SERVER_SLIP(quicvn_server_on_first_flight(server, flight, NULL));

  memset(&error, 0, sizeof error);
  GIVES(QUICVN_ERR_NULL, quicvn_client_error(NULL, &error));
  CHECK(error.status == QUICVN_ERR_NULL);
  quicvn_flight_free(flight);
  quicvn_client_free(client);
  quicvn_server_free(server);
  quicvn_client_config_free(clients);
  quicvn_server_config_free(servers);
}

static void the_encoders_write_over_their_own_inputs(void) {
  for (size_t shift = 0; shift < 24; shift++) {
    uint8_t packet[64] = "\xc0\x1a\x2a\x3a\x4a\x08" "destinat" "\x06" "source", copy[64];
    quicvn_header read, swapped;
    size_t len;
    memcpy(copy, packet, sizeof copy);
    OK(quicvn_header_decode(packet, sizeof packet, &read));
    swapped = read, swapped.dcid = read.scid, swapped.scid = read.dcid;
    OK(quicvn_version_negotiation_encode(&swapped, BOTH + 1, 1, packet + shift, 40, &len));
    CHECK(same(packet + shift, len, BYTES("\xc0\0\0\0\0\x06source\x08" "destinat\0\0\0\1")));
    memcpy(packet, copy, sizeof copy);
    OK(quicvn_header_encode(&swapped, packet + shift, 40, &len));
    CHECK(same(packet + shift, len, BYTES("\xc0\x1a\x2a\x3a\x4a\x06source\x08" "destinat")));
  }

  union {
    quicvn_header header;
    uint32_t versions[2];
    size_t len;
    uint8_t bytes[64];
  } all = {{0xc0, QUICVN_V1, {BYTES("d")}, {BYTES("s")}}};
  size_t len;
  OK(quicvn_header_encode(&all.header, all.bytes, 64, &len));
  CHECK(same(all.bytes, len, BYTES("\xc0\0\0\0\1\1d\1s")));
  memcpy(all.versions, BOTH, sizeof BOTH);
  OK(quicvn_information_encode(QUICVN_V1, all.versions, 2, all.bytes, 64, &len));
  CHECK(same(all.bytes, len, BYTES("\0\0\0\1\x6b\x33\x43\xcf\0\0\0\1")));
  memcpy(all.versions, BOTH, sizeof BOTH);
  OK(quicvn_transport_parameter_encode(QUICVN_DIALECT_RFC, 1, all.versions, 1, all.bytes, 64, &len));
  CHECK(same(all.bytes, len, BYTES("\x11\x08\0\0\0\1\x6b\x33\x43\xcf")));
  GIVES(QUICVN_ERR_ARGUMENT, quicvn_information_encode(1, BOTH, 2, all.bytes, 64, &all.len));
}

static void a_result_may_lie_over_an_input(void) {
  union {
    quicvn_information information;
    quicvn_version_list list;
    quicvn_error error;
    uint32_t version;
    uint8_t bytes[8];
  } all;
  memcpy(all.bytes, "\0\0\0\1\x6b\x33\x43\xcf", 8);
  OK(quicvn_information_decode(all.bytes, 8, &all.information, NULL));
  CHECK(all.information.chosen == QUICVN_V1 && all.information.available.count == 1);
  all.list = (quicvn_version_list){(const uint8_t *)"\x6b\x33\x43\xcf", 1};
  OK(quicvn_version_list_at(&all.list, 0, &all.version));
  CHECK(all.version == QUICVN_V2);
  memcpy(all.bytes, "v9", 3);
  GIVES(QUICVN_ERR_ARGUMENT, quicvn_version_parse((char *)all.bytes, &all.version, &all.error));
  CHECK(strstr(all.error.message, "v9"));
}

static void the_gates_refuse_overlap_and_the_single_one_writes_only_its_reply(void) {
  static uint8_t datagram[1200] = {0xc0, 0x1a, 0x2a, 0x3a, 0x4a};
  static quicvn_reply replies[2];
  quicvn_server_config *config = server_config(BOTH, 2);
  quicvn_verdict verdicts[2];
  quicvn_bytes batch[2] = {{datagram, 1200}, {replies[1].bytes + QUICVN_MAX_REPLY_SIZE - 1, 1}};
  size_t len;
  GIVES(QUICVN_ERR_ARGUMENT, quicvn_server_config_on_datagrams(config, batch, 2, 0, replies, verdicts));
  batch[1].data = (const uint8_t *)verdicts;
  GIVES(QUICVN_ERR_ARGUMENT, quicvn_server_config_on_datagrams(config, batch, 2, 0, replies, verdicts));
  batch[1].data = NULL;
  GIVES(QUICVN_ERR_NULL, quicvn_server_config_on_datagrams(config, batch, 2, 0, replies, verdicts));
  CHECK(replies[0].bytes[0] == 0);
  GIVES(QUICVN_ERR_ARGUMENT,
        quicvn_server_config_version_negotiation(config, datagram, 1200, 0, datagram + 1199, 1, &len));
  GIVES(QUICVN_ERR_ARGUMENT, quicvn_server_config_on_datagram(config, datagram, 1200, 0,
                                                              (uint8_t *)verdicts, 32, verdicts));

  memset(replies, 0xee, sizeof replies);
  OK(quicvn_server_config_on_datagram(config, datagram, 1200, 0, replies->bytes, 777, verdicts));
  for (len = verdicts->reply_len; len < 777; len++) CHECK(replies->bytes[len] == 0xee);
  quicvn_server_config_free(config);
}

static void a_batch_agrees_with_single_calls(void) {
  enum { BATCH = 64 };
  static uint8_t datagrams[BATCH][1200];
  static quicvn_reply replies[BATCH];
  quicvn_server_config *config = server_config(BOTH, 2);
  quicvn_bytes batch[BATCH];
  quicvn_verdict verdicts[BATCH], one;
  uint8_t reply[QUICVN_MAX_REPLY_SIZE];
  unsigned actions = 0;
  for (uint32_t round = 0; round < 20; round++) {
    for (size_t n = 0; n < BATCH; n++) {
      for (size_t at = 0; at < 600; at++) datagrams[n][at] = (uint8_t)(rand() >> 4);
      if (n % 5 == 0) memcpy(datagrams[n], "\xc0\0\0\0\1", 5);
      batch[n].data = datagrams[n], batch[n].len = n % 7 ? 1200 : n;
    }
    OK(quicvn_server_config_on_datagrams(config, batch, BATCH, round, replies, verdicts));
    for (uint32_t n = 0; n < BATCH; n++) {
      OK(quicvn_server_config_on_datagram(config, batch[n].data, batch[n].len,
                                          round + n * 0x9e3779b9u, reply, sizeof reply, &one));
      CHECK(one.action == verdicts[n].action && one.version == verdicts[n].version);
      CHECK(one.reason == verdicts[n].reason);
      CHECK(same(reply, one.reply_len, replies[n].bytes, verdicts[n].reply_len));
      actions |= 1u << one.action;
    }
  }
  CHECK(actions == (1u << QUICVN_ACCEPT | 1u << QUICVN_NEGOTIATE | 1u << QUICVN_DROP));
  quicvn_server_config_free(config);
}

int main(void) {
  a_check_that_never_ran_is_no_success();
  the_encoders_write_over_their_own_inputs();
  a_result_may_lie_over_an_input();
  the_gates_refuse_overlap_and_the_single_one_writes_only_its_reply();
  a_batch_agrees_with_single_calls();
  puts("passed");
}
