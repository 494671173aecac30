/* An ngtcp2 server whose version quicvn negotiates. It hangs up after each handshake, and tells
 * clients apart by their address. */
#include <getopt.h>
#include <stdio.h>
#include <string.h>

#include "common.h"

#define MAX_SESSIONS 32
#define MAX_HELD 8

static const char USAGE[] =
    "usage: server [--acceptable LIST] [--offered LIST] [--fully-deployed LIST]\n"
    "              [--parse-only LIST] [--retry] ADDRESS PORT KEY CERTIFICATE";
static const quicvn_bytes ALPN = {(const uint8_t *)STACK_ALPN, sizeof STACK_ALPN - 1};

typedef struct {
  stack_peer peer;
  quicvn_server *server;
  /* The first flight, and its datagrams for the stack to read once the version is decided. */
  quicvn_flight *flight;
  struct {
    uint8_t bytes[2048];
    size_t len;
  } held[MAX_HELD];
  size_t held_count;
  stack_connection *connection;
} session;

static quicvn_server_config *config;
static session sessions[MAX_SESSIONS];
static bool retry;

static void end(session *s) {
  stack_free(s->connection);
  quicvn_flight_free(s->flight);
  quicvn_server_free(s->server);
  memset(s, 0, sizeof *s);
}

static void send_negotiation(const stack_peer *to, const uint8_t *packet, size_t len) {
  sendto(to->socket, packet, len, 0, (const struct sockaddr *)&to->address, to->address_len);
  puts("sent Version Negotiation");
}

/* 4. Before decrypting a long-header packet. */
static bool admits(void *server, const uint8_t *header, size_t len) {
  uint32_t version;
  quicvn_packet_type type;
  bool admitted = false;
  if (classify(header, len, &version, &type)) {
    must(quicvn_server_admits(server, version, type, &admitted));
  }
  return admitted;
}

static uint64_t violation(const quicvn_server *server) {
  quicvn_error error;
  must(quicvn_server_error(server, &error));
  return report(&error);
}

/* 5. A first flight is unauthenticated, so what TLS delivers has to lead to the same decision. */
static uint64_t on_information(void *server, const uint8_t *value, size_t len) {
  quicvn_decision decision;
  quicvn_status status =
      quicvn_server_on_client_information(server, value, value, len, &ALPN, 1, &decision);
  return status == QUICVN_OK ? 0 : violation(server);
}

/* 3. With the whole ClientHello, decide. Only then does the stack see the client. */
static void decide(session *s) {
  uint8_t out[QUICVN_MAX_REPLY_SIZE];
  const uint8_t *first = s->held[0].bytes;
  size_t len, first_len = s->held[0].len;
  quicvn_decision decision;
  if (quicvn_server_on_first_flight(s->server, s->flight, &decision) != QUICVN_OK) {
    stack_refuse(&s->peer, first, first_len, violation(s->server));
  } else if (decision.action == QUICVN_INCOMPATIBLE) {
    must(quicvn_server_config_version_negotiation(config, first, first_len, stack_random(), out,
                                                  sizeof out, &len));
    send_negotiation(&s->peer, out, len);
  } else {
    must(quicvn_server_information(s->server, out, sizeof out, &len));
    stack_hooks hooks = {s->server, admits, NULL, on_information};
    s->connection = stack_accept(&s->peer, first, first_len, out, len, hooks);
  }
  for (size_t i = 0; s->connection && i < s->held_count; i++) {
    stack_receive(s->connection, s->held[i].bytes, s->held[i].len);
  }
  if (!s->connection) end(s);
}

/* 2. Collect the first flight. A refused packet changes nothing. */
static void collect(session *s, const uint8_t *datagram, size_t len) {
  bool complete;
  if (s->held_count == MAX_HELD || len > sizeof s->held[0].bytes) return;
  if (quicvn_flight_feed(s->flight, datagram, len, &complete) != QUICVN_OK) return;
  memcpy(s->held[s->held_count].bytes, datagram, len);
  s->held[s->held_count++].len = len;
  if (complete) decide(s);
}

static void on_datagram(const stack_peer *from, const uint8_t *datagram, size_t len) {
  static size_t oldest;
  session *s = NULL;
  for (size_t i = 0; i < MAX_SESSIONS; i++) {
    if (memcmp(&sessions[i].peer.address, &from->address, from->address_len) == 0) s = sessions + i;
  }
  if (s && s->connection) {
    stack_receive(s->connection, datagram, len);
    return;
  }

  /* 1. Whatever matches no connection goes through the gate, which keeps no state. */
  uint8_t reply[QUICVN_MAX_REPLY_SIZE];
  quicvn_verdict verdict;
  must(quicvn_server_config_on_datagram(config, datagram, len, stack_random(), reply, sizeof reply,
                                        &verdict));
  if (verdict.action == QUICVN_NEGOTIATE) send_negotiation(from, reply, verdict.reply_len);
  if (verdict.action != QUICVN_ACCEPT || (retry && !stack_validate(from, datagram, len))) return;
  if (!s) {
    end(s = &sessions[oldest++ % MAX_SESSIONS]);
    s->peer = *from;
    must(quicvn_server_new(config, verdict.version, stack_random(), &s->server));
    must(quicvn_flight_new(&s->flight));
  }
  collect(s, datagram, len);
}

static void advance(session *s) {
  uint32_t chosen, negotiated;
  stack_state state = s->connection ? stack_advance(s->connection) : STACK_RUNNING;
  if (state == STACK_CONFIRMED) {
    must(quicvn_server_chosen(s->server, &chosen));
    must(quicvn_server_negotiated(s->server, &negotiated));
    printf("chosen %s, negotiated %s\n", quicvn_version_name(chosen).text,
           quicvn_version_name(negotiated).text);
  }
  if (state != STACK_RUNNING) end(s);
}

static void configure(int argc, char **argv) {
  static const struct option OPTIONS[] = {
      {"acceptable", 1, NULL, 0}, {"offered", 1, NULL, 1}, {"fully-deployed", 1, NULL, 2},
      {"parse-only", 1, NULL, 3}, {"retry", 0, NULL, 'r'}, {0}};
  versions sets[4] = {{{QUICVN_V2_DRAFT, QUICVN_V1}, 2}};
  bool given[4] = {false};
  for (int option; (option = getopt_long(argc, argv, "", OPTIONS, NULL)) != -1;) {
    if (option == '?') quit(USAGE);
    if (option == 'r') retry = true;
    if (option < 4) sets[option] = parse_versions(optarg), given[option] = true;
  }
  if (argc - optind != 4) quit(USAGE);

  quicvn_server_builder *builder;
  quicvn_error error;
  must(quicvn_server_builder_new(sets[0].items, sets[0].count, &builder));
  if (given[1]) must(quicvn_server_builder_offered(builder, sets[1].items, sets[1].count));
  if (given[2]) must(quicvn_server_builder_fully_deployed(builder, sets[2].items, sets[2].count));
  must(quicvn_server_builder_parse_only(builder, sets[3].items, sets[3].count));
  must(quicvn_server_builder_alpn(builder, ALPN.data, ALPN.len, NULL, 0));
  must(quicvn_server_builder_dialect(builder, QUICVN_DIALECT_DRAFT));
  if (quicvn_server_config_new(builder, &config, &error) != QUICVN_OK) quit(error.message);
  quicvn_server_builder_free(builder);
}

int main(int argc, char **argv) {
  static uint8_t datagram[MAX_DATAGRAM];
  setvbuf(stdout, NULL, _IOLBF, 0);
  configure(argc, argv);
  if (!stack_identify(argv[optind + 2], argv[optind + 3])) return 2;
  int socket = open_socket(argv[optind], argv[optind + 1], true).socket;
  for (;;) {
    stack_peer from;
    size_t len = receive(socket, datagram, &from);
    if (len) on_datagram(&from, datagram, len);
    for (size_t i = 0; i < MAX_SESSIONS; i++) advance(&sessions[i]);
  }
}
