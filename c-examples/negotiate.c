/* A tour of quicvn, with no network and no TLS.
 *
 *   negotiate                     real clients, a switch, a restart and a downgrade
 *   negotiate HEX                 the server's decision on your own transport parameters
 *   negotiate --flight FILE...    the same from a client's first datagrams, one in each file
 *
 * The exit status is 1 if the server closes the connection, and 2 for unusable input. */
#include <ctype.h>
#include <quicvn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "recorded.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define MAX_INPUT 65535

static const uint32_t BOTH[] = {QUICVN_V2, QUICVN_V1};
static const uint32_t ONLY_V1[] = {QUICVN_V1};
static const uint32_t ALL[] = {QUICVN_V2, QUICVN_V2_DRAFT, QUICVN_V1};
static const uint8_t DCID[] = {0x83, 0x94, 0xc8, 0xf0, 0x3e, 0x51, 0x57, 0x08};
static const uint8_t SCID[] = {0xc0, 0xff, 0xee, 0x01};

/* For the calls that only a bug in this program could fail. */
static void must(quicvn_status status) {
  if (status != QUICVN_OK) {
    fprintf(stderr, "negotiate: %s\n", quicvn_status_message(status));
    exit(2);
  }
}

static uint32_t random_bits(void) { return (uint32_t)rand() << 16 ^ (uint32_t)rand(); }

static void print_version(const char *before, uint32_t version, const char *after) {
  quicvn_name name = quicvn_version_name(version);
  printf("%s%s%s%s", before, name.text, quicvn_version_is_reserved(version) ? " (grease)" : "",
         after);
}

static void print_list(const quicvn_version_list *list) {
  printf("[");
  for (size_t i = 0; i < list->count; i++) {
    uint32_t version;
    must(quicvn_version_list_at(list, i, &version));
    print_version(i ? ", " : "", version, "");
  }
  printf("]\n");
}

/* Prints the Version Information in transport parameters. Gives its Chosen Version, or zero. */
static uint32_t print_parameters(const char *arrow, const uint8_t *parameters, size_t len) {
  quicvn_dialect found;
  quicvn_information information;
  quicvn_status status =
      quicvn_information_find(parameters, len, QUICVN_DIALECT_BOTH, &found, &information, NULL);
  if (status != QUICVN_OK || !found) {
    printf("  %s  %s Version Information\n", arrow, status ? "unreadable" : "no");
    return 0;
  }
  printf("  %s  ", arrow);
  print_version("Chosen ", information.chosen, ", Available ");
  print_list(&information.available);
  return information.chosen;
}

static void print_close(const char *who, const quicvn_error *error) {
  printf("  the %s closes with 0x%02x (%s):\n    %s\n", who, (unsigned)error->code,
         quicvn_status_name(error->status), error->message);
}

static quicvn_server_config *server_config(const uint32_t *acceptable, size_t count) {
  quicvn_server_builder *builder;
  quicvn_server_config *config;
  must(quicvn_server_builder_new(acceptable, count, &builder));
  must(quicvn_server_builder_dialect(builder, QUICVN_DIALECT_BOTH));
  must(quicvn_server_config_new(builder, &config, NULL));
  quicvn_server_builder_free(builder);
  return config;
}

/* A client that prefers v2 to v1. */
static quicvn_client *new_client(uint32_t original) {
  quicvn_client_builder *builder;
  quicvn_client_config *config;
  quicvn_client *client;
  must(quicvn_client_builder_new(BOTH, COUNT(BOTH), &builder));
  must(quicvn_client_builder_original(builder, original));
  must(quicvn_client_config_new(builder, &config, NULL));
  must(quicvn_client_new(config, random_bits(), &client));
  quicvn_client_builder_free(builder);
  quicvn_client_config_free(config);
  return client;
}

/* The client's first datagram, of which the stateless check reads only the header and the size. */
static void first_datagram(uint32_t version, uint8_t datagram[1200]) {
  quicvn_header header = {0xc0, version, {DCID, sizeof DCID}, {SCID, sizeof SCID}};
  size_t len;
  memset(datagram, 0, 1200);
  must(quicvn_header_encode(&header, datagram, 1200, &len));
}

/* Runs the stateless check, and prints what it does unless that is to accept. */
static quicvn_verdict check_datagram(const quicvn_server_config *config, const uint8_t *datagram,
                                     size_t len, const char *arrow,
                                     uint8_t reply[QUICVN_MAX_REPLY_SIZE]) {
  quicvn_verdict verdict;
  quicvn_version_list offered;
  must(quicvn_server_config_on_datagram(config, datagram, len, random_bits(), reply,
                                        QUICVN_MAX_REPLY_SIZE, &verdict));
  if (verdict.action == QUICVN_NEGOTIATE) {
    must(quicvn_version_negotiation_decode(reply, verdict.reply_len, &offered));
    printf("  %s  Version Negotiation ", arrow);
    print_list(&offered);
  } else if (verdict.action == QUICVN_DROP) {
    printf("  the server drops the datagram: %s\n", quicvn_reason_name(verdict.reason));
  }
  return verdict;
}

/* Prints how a server's call ended, and returns the exit status. */
static int print_decision(const quicvn_server *server, quicvn_status status,
                          const quicvn_decision *decision) {
  uint32_t chosen;
  quicvn_error error;
  if (status != QUICVN_OK) {
    must(quicvn_server_error(server, &error));
    print_close("server", &error);
    return 1;
  }
  must(quicvn_server_chosen(server, &chosen));
  print_version(decision->version == chosen ? "  the server stays on " : "  the server switches to ",
                decision->version, "\n");
  return 0;
}

/* One first flight and what follows. `answering` gets it, and is a forger unless it is `real`. */
static void attempt(quicvn_client *client, const quicvn_server_config *answering,
                    const quicvn_server_config *real) {
  uint8_t parameters[QUICVN_MAX_PARAMETER_SIZE], datagram[1200], reply[QUICVN_MAX_REPLY_SIZE];
  size_t len;
  uint32_t chosen, negotiated;
  bool verified;
  quicvn_verdict verdict;
  quicvn_reaction reaction;
  quicvn_server *server;
  quicvn_decision decision;
  quicvn_error error;

  must(quicvn_client_transport_parameter(client, parameters, sizeof parameters, &len));
  chosen = print_parameters("client -> server", parameters, len);
  first_datagram(chosen, datagram);
  verdict = check_datagram(answering, datagram, sizeof datagram,
                           answering == real ? "client <- server" : "client <- FORGER", reply);
  if (verdict.action == QUICVN_NEGOTIATE) {
    must(quicvn_client_on_version_negotiation(client, reply, verdict.reply_len, DCID, sizeof DCID,
                                              SCID, sizeof SCID, &reaction));
    if (reaction.action == QUICVN_RESTART) {
      print_version("  the client restarts in ", reaction.version, "\n");
      attempt(client, real, real);
    }
    return;
  }

  must(quicvn_server_new(real, verdict.version, random_bits(), &server));
  must(quicvn_server_on_transport_parameters(server, parameters, len, NULL, 0, &decision));
  print_decision(server, QUICVN_OK, &decision);
  must(quicvn_server_transport_parameter(server, parameters, sizeof parameters, &len));
  verified = quicvn_server_verified(server);
  quicvn_server_free(server);
  print_parameters("client <- server", parameters, len);

  must(quicvn_client_on_packet(client, decision.version, QUICVN_PACKET_INITIAL, true));
  /* The one rule: complete no handshake unless it is verified. */
  if (quicvn_client_on_transport_parameters(client, parameters, len, &negotiated) == QUICVN_OK &&
      quicvn_client_verified(client) && verified) {
    print_version("  both ends use ", negotiated, "\n");
  } else {
    must(quicvn_client_error(client, &error));
    print_close("client", &error);
  }
}

static void scene(const char *title, uint32_t original, const quicvn_server_config *answering,
                  const quicvn_server_config *real) {
  quicvn_client *client = new_client(original);
  printf("\n%s\n", title);
  attempt(client, answering, real);
  quicvn_client_free(client);
}

/* Reads hexadecimal as people paste it: with spaces, colons, commas or 0x. */
static bool read_hex(const char *text, uint8_t *bytes, size_t *len) {
  size_t digits = 0;
  for (const char *at = text; *at; at++) {
    int c = tolower((unsigned char)*at);
    if (c == '0' && tolower((unsigned char)at[1]) == 'x') {
      at++;
    } else if (isxdigit(c) && digits < 2 * MAX_INPUT) {
      int value = isdigit(c) ? c - '0' : c - 'a' + 10;
      bytes[digits / 2] = (uint8_t)(digits % 2 ? bytes[digits / 2] * 16 + value : value);
      digits++;
    } else if (isxdigit(c)) {
      fprintf(stderr, "negotiate: the transport parameters have more than %d bytes\n", MAX_INPUT);
      return false;
    } else if (!isspace(c) && c != ':' && c != ',') {
      fprintf(stderr, "negotiate: character %d is not hexadecimal\n", (int)(at - text) + 1);
      return false;
    }
  }
  if (digits % 2) fprintf(stderr, "negotiate: the hexadecimal has an odd number of digits\n");
  *len = digits / 2;
  return digits % 2 == 0;
}

static int decide_parameters(const quicvn_server_config *config, const char *hex) {
  static uint8_t parameters[MAX_INPUT];
  uint8_t datagram[1200], reply[QUICVN_MAX_REPLY_SIZE];
  size_t len;
  uint32_t chosen;
  quicvn_server *server;
  quicvn_decision decision;
  int result;

  if (!read_hex(hex, parameters, &len)) return 2;
  /* The parameters have no long header, so take their own word for the version, or else v1. */
  chosen = print_parameters("client -> server", parameters, len);
  if (!chosen) chosen = QUICVN_V1;
  first_datagram(chosen, datagram);
  if (check_datagram(config, datagram, sizeof datagram, "client <- server", reply).action !=
      QUICVN_ACCEPT) {
    return 0;
  }
  must(quicvn_server_new(config, chosen, random_bits(), &server));
  result = print_decision(
      server, quicvn_server_on_transport_parameters(server, parameters, len, NULL, 0, &decision),
      &decision);
  quicvn_server_free(server);
  return result;
}

/* Feeds the files to `flight`, and says whether they hold a whole ClientHello. */
static bool read_flight(const quicvn_server_config *config, quicvn_flight *flight, char **paths) {
  static uint8_t datagram[MAX_INPUT];
  uint8_t reply[QUICVN_MAX_REPLY_SIZE];
  bool complete = false;
  quicvn_error error;
  for (; *paths; paths++) {
    FILE *file = fopen(*paths, "rb");
    size_t len;
    if (!file) {
      perror(*paths);
      return false;
    }
    len = fread(datagram, 1, sizeof datagram, file);
    fclose(file);
    printf("  client -> server  a datagram of %d bytes\n", (int)len);
    if (check_datagram(config, datagram, len, "client <- server", reply).action == QUICVN_ACCEPT &&
        quicvn_flight_feed(flight, datagram, len, &complete) != QUICVN_OK) {
      must(quicvn_flight_error(flight, &error));
      printf("  the server refuses a packet: %s\n", error.message);
    }
  }
  if (!complete) fprintf(stderr, "negotiate: the datagrams hold no whole ClientHello\n");
  return complete;
}

static int decide_flight(const quicvn_server_config *config, char **paths) {
  quicvn_flight *flight;
  quicvn_bytes name, parameters;
  quicvn_server *server;
  quicvn_decision decision;
  uint32_t chosen;
  int result = 2;

  printf("\nFrom raw datagrams, before TLS has run\n");
  must(quicvn_flight_new(&flight));
  if (read_flight(config, flight, paths)) {
    must(quicvn_flight_version(flight, &chosen));
    must(quicvn_flight_get(flight, QUICVN_FIELD_SERVER_NAME, &name));
    must(quicvn_flight_get(flight, QUICVN_FIELD_TRANSPORT_PARAMETERS, &parameters));
    print_version("  it is a first flight of ", chosen, " for \"");
    /* The name is the client's, so it does not reach the terminal raw. */
    for (size_t i = 0; i < name.len; i++) {
      printf(name.data[i] >= ' ' && name.data[i] <= '~' ? "%c" : "\\x%02x", name.data[i]);
    }
    printf("\"\n");
    print_parameters("client -> server", parameters.data, parameters.len);
    must(quicvn_server_new(config, chosen, random_bits(), &server));
    result = print_decision(server, quicvn_server_on_first_flight(server, flight, &decision),
                            &decision);
    quicvn_server_free(server);
  }
  quicvn_flight_free(flight);
  return result;
}

static void tour(const quicvn_server_config *all) {
  quicvn_server_config *both = server_config(BOTH, COUNT(BOTH));
  quicvn_server_config *only_v1 = server_config(ONLY_V1, COUNT(ONLY_V1));
  printf("1. Real clients' transport parameters, at a server for v2, v2-draft and v1\n");
  for (size_t i = 0; i < COUNT(RECORDED); i++) {
    printf(" %s\n", RECORDED[i].client);
    decide_parameters(all, RECORDED[i].parameters);
  }
  scene("2. A compatible switch: both prefer v2, and it costs no round trip", QUICVN_V1, both, both);
  scene("3. A restart: the client starts in v2, but the server has only v1", QUICVN_V2, only_v1,
        only_v1);
  scene("4. A downgrade: the server has v2, but a forger answers first", QUICVN_V2, only_v1, both);
  quicvn_server_config_free(both);
  quicvn_server_config_free(only_v1);
}

int main(int argc, char **argv) {
  quicvn_server_config *all = server_config(ALL, COUNT(ALL));
  int result = 0;
  if (argc == 1) {
    tour(all);
  } else if (argc > 2 && strcmp(argv[1], "--flight") == 0) {
    result = decide_flight(all, argv + 2);
  } else if (argc == 2 && argv[1][0] != '-') {
    result = decide_parameters(all, argv[1]);
  } else {
    fprintf(stderr, "usage: negotiate [HEX | --flight FILE...]\n");
    result = 2;
  }
  quicvn_server_config_free(all);
  return result;
}
