/* One ngtcp2 connection, which makes a handshake and hangs up. */
#ifndef CONNECTION_H
#define CONNECTION_H

#include "state.h"
#include "ticket.h"

/* connection_new.c. Each gives NULL if it fails. `retried` is the ID that a valid Retry token
 * vouches for, or NULL. */
connection *connection_connect(const udp_socket *udp, negotiation *n, const options *o, ticket *t);
connection *connection_accept(const udp_socket *udp, negotiation *n, const udp_address *client,
                              const ngtcp2_pkt_hd *initial, const ngtcp2_cid *retried);
void connection_free(connection *c);

/* connection.c */
int milliseconds_until(ngtcp2_tstamp time);
void connection_receive(connection *c, const udp_datagram *datagram);
/* Runs the timers and sends what is due. Call it after receiving, and at connection_expiry. */
void connection_advance(connection *c);
ngtcp2_tstamp connection_expiry(const connection *c);
void connection_hang_up(connection *c);

#endif
