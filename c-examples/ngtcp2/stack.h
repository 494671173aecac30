/* ngtcp2 and GnuTLS, cut down to a handshake. Nothing behind this header decides on a version. */
#ifndef STACK_H
#define STACK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/socket.h>

/* The one application protocol. No request is ever made. */
#define STACK_ALPN "h3"

typedef struct {
  int socket;
  struct sockaddr_storage address;
  socklen_t address_len;
} stack_peer;

typedef struct stack_connection stack_connection;

/* Where the stack asks. Each gets `user`. */
typedef struct {
  void *user;
  /* Whether to decrypt the long-header packet that starts with `header`. */
  bool (*admits)(void *user, const uint8_t *header, size_t len);
  /* That packet is genuine, and then, if so, that it has CRYPTO frames. May be NULL. */
  void (*on_packet)(void *user, bool crypto);
  /* The peer's Version Information from TLS, or NULL. Gives an error code to close with, or 0. */
  uint64_t (*on_information)(void *user, const uint8_t *value, size_t len);
} stack_hooks;

typedef enum { STACK_RUNNING, STACK_CONFIRMED, STACK_FAILED } stack_state;

/* Each is for one role. Without `authority`, a client trusts the system's. */
bool stack_trust(const char *authority);
bool stack_identify(const char *key, const char *certificate);

bool stack_speaks(uint32_t version);
uint32_t stack_random(void);

/* Starts a client that sends `information`, an encoded value, in its Chosen Version. */
stack_connection *stack_connect(const stack_peer *peer, const char *server_name,
                                const uint8_t *information, size_t len, stack_hooks hooks);

/* Whether an Initial packet has a Retry token of ours. If it has none, this sends a Retry. */
bool stack_validate(const stack_peer *peer, const uint8_t *datagram, size_t len);

/* Starts a server for a client's first datagram. It sends `information` and switches to the
 * Chosen Version in that. */
stack_connection *stack_accept(const stack_peer *peer, const uint8_t *datagram, size_t datagram_len,
                               const uint8_t *information, size_t len, stack_hooks hooks);

/* Answers a client's first datagram with CONNECTION_CLOSE. */
void stack_refuse(const stack_peer *peer, const uint8_t *datagram, size_t len, uint64_t code);

/* The connection IDs that a client has sent, each of STACK_ID_LEN bytes. */
#define STACK_ID_LEN 16
const uint8_t *stack_dcid(const stack_connection *connection);
const uint8_t *stack_scid(const stack_connection *connection);

void stack_receive(stack_connection *connection, const uint8_t *datagram, size_t len);

/* Runs the timers and sends what is due. Once the handshake has ended either way, it closes. */
stack_state stack_advance(stack_connection *connection);

void stack_free(stack_connection *connection);

#endif
