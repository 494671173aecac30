/* The command lines of the client and the server. */
#ifndef OPTIONS_H
#define OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MAX_VERSIONS 64
#define MAX_PROTOCOLS 8

typedef struct {
  uint32_t items[MAX_VERSIONS];
  size_t count;
  bool given;
} version_list;

/* An ALPN protocol, and the versions that it runs on. An empty list means all. */
typedef struct {
  const char *name;
  size_t name_len;
  version_list versions;
} protocol;

typedef struct {
  /* The client's versions, or the server's Acceptable Versions. */
  version_list versions;
  version_list original, offered, fully_deployed, parse_only;
  protocol protocols[MAX_PROTOCOLS];
  size_t protocol_count;
  enum { DIALECT_RFC, DIALECT_DRAFT, DIALECT_BOTH } dialect;
  bool protocols_given, prefer_client, retry;
  const char *host, *port, *key, *certificate, *authority, *session;
} options;

/* Exits for --help and --version, and for a command line that cannot be used. */
const options *options_read(int argc, char **argv, bool server);

#endif
