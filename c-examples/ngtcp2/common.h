/* What the client and the server share: options, sockets and reading a packet's type. */
#ifndef COMMON_H
#define COMMON_H

#include <quicvn.h>

#include "stack.h"

#define MAX_DATAGRAM 65535

typedef struct {
  uint32_t items[QUICVN_MAX_VERSIONS];
  size_t count;
} versions;

/* Each exits with status 2 after saying what is wrong. */
void quit(const char *message);
void must(quicvn_status status);
versions parse_versions(char *list);
stack_peer open_socket(const char *host, const char *port, bool listen);

/* Waits briefly, so that timers can run. Gives the size, or zero if nothing came. */
size_t receive(int socket, uint8_t datagram[MAX_DATAGRAM], stack_peer *from);

/* The version and the type of a long-header packet, unless the version is unknown. */
bool classify(const uint8_t *packet, size_t len, uint32_t *version, quicvn_packet_type *type);

/* Prints a violation and gives the code to close with. */
uint64_t report(const quicvn_error *error);

#endif
