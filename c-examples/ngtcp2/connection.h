/* One ngtcp2 connection, which makes a handshake and hangs up. */
#ifndef CONNECTION_H
#define CONNECTION_H

#include <ngtcp2/ngtcp2.h>
#include <ngtcp2/ngtcp2_crypto.h>

#include "negotiation.h"
#include "ticket.h"

#define ID_LEN 16
#define MAX_IDS 32
/* ngtcp2's default for the largest datagram that it writes. */
#define MAX_SENT 1452
/* How long a handshake may take, and a peer may stay silent. */
#define PATIENCE (10 * NGTCP2_SECONDS)

typedef enum {
  CONNECTION_OPEN,
  /* We have sent CONNECTION_CLOSE, or the peer has: RFC 9000 section 10.2. */
  CONNECTION_CLOSING,
  CONNECTION_DRAINING,
  /* ngtcp2 wants the client's address validated. Send a Retry, and free the connection. */
  CONNECTION_NEEDS_RETRY,
  CONNECTION_GONE,
} connection_state;

typedef struct connection {
  ngtcp2_conn *quic;
  void *tls;
  negotiation *negotiation;
  const udp_socket *udp;
  connection_state state;
  bool confirmed;
  /* When an open connection hangs up, or a closed one is gone. */
  ngtcp2_tstamp deadline;
  /* The IDs that this end goes by, first the one that it began with. */
  ngtcp2_cid ids[MAX_IDS];
  size_t id_count;

  /* A client's first Destination Connection ID, and the one that its Initial keys come from. */
  ngtcp2_cid first_dcid, keyed_id;
  /* Where a client keeps a ticket, or NULL. */
  ticket *ticket;
  /* The client's stream of 0-RTT data or -1, and the bytes that were sent or read in 0-RTT. */
  int64_t early_stream;
  size_t early_bytes;

  /* The packet that closed the connection, and the datagrams that have come since. */
  uint8_t farewell_bytes[MAX_SENT];
  udp_datagram farewell;
  unsigned latecomers;
} connection;

/* connection_new.c. Each gives NULL if it fails. `retried` is the ID that a valid Retry token
 * vouches for, or NULL. */
connection *connection_connect(const udp_socket *udp, negotiation *n, const options *o, ticket *t);
connection *connection_accept(const udp_socket *udp, negotiation *n, const udp_address *client,
                              const ngtcp2_pkt_hd *initial, const ngtcp2_cid *retried);
void connection_free(connection *c);
ngtcp2_cid connection_new_id(void);

/* connection.c */
ngtcp2_tstamp now(void);
int milliseconds_until(ngtcp2_tstamp time);
ngtcp2_path connection_path(const connection *c, const udp_address *peer);
void connection_receive(connection *c, const udp_datagram *datagram);
/* Runs the timers and sends what is due. Call it after receiving, and at connection_expiry. */
void connection_advance(connection *c);
ngtcp2_tstamp connection_expiry(const connection *c);
void connection_hang_up(connection *c);

/* callbacks.c */
extern const ngtcp2_callbacks CALLBACKS;
int callbacks_read(connection *c, const udp_datagram *datagram);

/* parameters.c, for TLS. Writing gives the length, or zero if it fails. For reading, a server also
 * gives the ALPN list that TLS has received. */
#define MAX_PARAMETERS 1024
size_t parameters_write(const connection *c, uint8_t encoded[MAX_PARAMETERS]);
bool parameters_read(connection *c, const uint8_t *encoded, size_t len, quicvn_bytes alpn);

#endif
