/* ngtcp2's callbacks. Most are its crypto helper's; the others bring in negotiation.c. */
#ifndef CALLBACKS_H
#define CALLBACKS_H

#include "state.h"

extern const ngtcp2_callbacks CALLBACKS;

/* Hands a datagram to ngtcp2, and gives zero or ngtcp2's error. */
int callbacks_read(connection *c, const udp_datagram *datagram);

#endif
