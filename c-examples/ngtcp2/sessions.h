/* The server's clients, from their first datagram until their connection is gone. */
#ifndef SESSIONS_H
#define SESSIONS_H

#include "connection.h"

void sessions_set_up(const udp_socket *udp, const options *o);

/* Hands a datagram to its connection, and says whether there is one. */
bool sessions_deliver(const udp_datagram *datagram);

/* Takes a datagram that has passed the stateless check. */
void sessions_admit(const udp_datagram *datagram);

/* Runs every connection, and gives the time at which to call this again. */
ngtcp2_tstamp sessions_advance(void);

void sessions_end_all(void);

#endif
