/* The server's answers to an Initial packet that need no connection: Retry, and a refusal. */
#ifndef STATELESS_H
#define STATELESS_H

#include "state.h"

typedef enum { TOKEN_NONE, TOKEN_VALID, TOKEN_INVALID } token_state;

/* Looks for a Retry token of ours. A valid one gives the client's very first Destination
 * Connection ID. A token of another kind, as from NEW_TOKEN, counts as none. */
token_state stateless_read_token(const udp_address *client, const ngtcp2_pkt_hd *initial,
                                 ngtcp2_cid *original_dcid);

/* Both go out in the client's version, RFC 9369 section 4.1. */
void stateless_retry(const udp_socket *udp, const udp_address *client,
                     const ngtcp2_pkt_hd *initial);
void stateless_close(const udp_socket *udp, const udp_address *client, const ngtcp2_pkt_hd *initial,
                     uint64_t code, const char *reason);

#endif
