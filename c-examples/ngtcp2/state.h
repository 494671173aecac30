/* What one connection holds, which the callbacks of ngtcp2 and of TLS share. */
#ifndef STATE_H
#define STATE_H

#include <ngtcp2/ngtcp2.h>
#include <ngtcp2/ngtcp2_crypto.h>

#include "negotiation.h"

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
  struct ticket *ticket;
  /* The client's stream of 0-RTT data or -1, and the bytes that were sent or read in 0-RTT. */
  int64_t early_stream;
  size_t early_bytes;

  /* The packet that closed the connection, and the datagrams that have come since. */
  uint8_t farewell_bytes[MAX_SENT];
  udp_datagram farewell;
  unsigned latecomers;
} connection;

ngtcp2_tstamp now(void);
ngtcp2_cid connection_new_id(void);
ngtcp2_path connection_path(const connection *c, const udp_address *peer);

#endif
