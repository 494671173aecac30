/* An ngtcp2 client whose version quicvn negotiates. It exits with 0 after a handshake, 1 without
 * one, and 2 for unusable options. */
#include <getopt.h>
#include <stdio.h>

#include "common.h"

static const char USAGE[] =
    "usage: client [--versions LIST] [--original VERSION] [--authority FILE] HOST PORT";

static quicvn_client *client;
/* The packet that was last asked about. */
static uint32_t packet_version;
static quicvn_packet_type packet_type;

/* 3. Before decrypting a long-header packet. */
static bool admits(void *unused, const uint8_t *header, size_t len) {
  bool admitted = false;
  (void)unused;
  if (classify(header, len, &packet_version, &packet_type)) {
    must(quicvn_client_admits(client, packet_version, packet_type, &admitted));
  }
  return admitted;
}

/* 4. Once it has proved genuine. This is how the client learns of a switch. */
static void on_packet(void *unused, bool crypto) {
  (void)unused;
  quicvn_client_on_packet(client, packet_version, packet_type, crypto);
}

/* 5. When TLS delivers the server's parameters: the downgrade check. */
static uint64_t on_information(void *unused, const uint8_t *value, size_t len) {
  uint32_t negotiated;
  quicvn_error error;
  (void)unused;
  if (quicvn_client_on_server_information(client, value, value, len, &negotiated) == QUICVN_OK) {
    return 0;
  }
  must(quicvn_client_error(client, &error));
  return report(&error);
}

/* 1. Each first flight carries the client's current Version Information. */
static stack_connection *start(const stack_peer *server, const char *name) {
  uint8_t value[QUICVN_MAX_PARAMETER_SIZE];
  size_t len;
  must(quicvn_client_information(client, value, sizeof value, &len));
  stack_hooks hooks = {NULL, admits, on_packet, on_information};
  stack_connection *connection = stack_connect(server, name, value, len, hooks);
  if (!connection) quit("cannot start a connection");
  return connection;
}

static bool handshake(const stack_peer *server, const char *name) {
  static uint8_t datagram[MAX_DATAGRAM];
  stack_connection *connection = start(server, name);
  stack_state state;
  while ((state = stack_advance(connection)) == STACK_RUNNING) {
    stack_peer from;
    quicvn_header header;
    quicvn_reaction reaction;
    size_t len = receive(server->socket, datagram, &from);
    if (quicvn_header_decode(datagram, len, &header) != QUICVN_OK) {
      if (len) stack_receive(connection, datagram, len);
    } else if (header.version != 0) {
      /* Asking here covers Retry packets, which are not decrypted. */
      if (admits(NULL, datagram, len)) stack_receive(connection, datagram, len);
    } else {
      /* 2. Version Negotiation packets go to quicvn and never to the stack. */
      must(quicvn_client_on_version_negotiation(client, datagram, len, stack_dcid(connection),
                                                STACK_ID_LEN, stack_scid(connection), STACK_ID_LEN,
                                                &reaction));
      if (reaction.action == QUICVN_ABORT) {
        puts("no common version");
        break;
      }
      if (reaction.action == QUICVN_RESTART) {
        /* The connection is new. The quicvn client is not: it has to remember this packet. */
        printf("restarting in %s\n", quicvn_version_name(reaction.version).text);
        stack_free(connection);
        connection = start(server, name);
      }
    }
  }
  stack_free(connection);
  return state == STACK_CONFIRMED;
}

int main(int argc, char **argv) {
  static const struct option OPTIONS[] = {
      {"versions", 1, NULL, 'v'}, {"original", 1, NULL, 'o'}, {"authority", 1, NULL, 'a'}, {0}};
  versions supported = {{QUICVN_V2_DRAFT, QUICVN_V1}, 2}, original = {.count = 0};
  const char *authority = NULL;
  for (int option; (option = getopt_long(argc, argv, "", OPTIONS, NULL)) != -1;) {
    if (option == 'v') supported = parse_versions(optarg);
    if (option == 'o') original = parse_versions(optarg);
    if (option == 'a') authority = optarg;
    if (option == '?') quit(USAGE);
  }
  if (argc - optind != 2 || original.count > 1) quit(USAGE);
  if (!stack_trust(authority)) return 2;

  quicvn_client_builder *builder;
  quicvn_client_config *config;
  quicvn_error error;
  must(quicvn_client_builder_new(supported.items, supported.count, &builder));
  must(quicvn_client_builder_dialect(builder, QUICVN_DIALECT_DRAFT));
  if (original.count) must(quicvn_client_builder_original(builder, original.items[0]));
  if (quicvn_client_config_new(builder, &config, &error) != QUICVN_OK) quit(error.message);
  must(quicvn_client_new(config, stack_random(), &client));
  quicvn_client_config_free(config);
  quicvn_client_builder_free(builder);

  stack_peer server = open_socket(argv[optind], argv[optind + 1], false);
  bool confirmed = handshake(&server, argv[optind]);
  uint32_t negotiated;
  must(quicvn_client_negotiated(client, &negotiated));
  if (confirmed) printf("negotiated %s\n", quicvn_version_name(negotiated).text);
  quicvn_client_free(client);
  return confirmed ? 0 : 1;
}
