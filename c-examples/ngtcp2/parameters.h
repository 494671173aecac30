/* The transport parameters, on their way between ngtcp2 and TLS. */
#ifndef PARAMETERS_H
#define PARAMETERS_H

#include "state.h"

#define MAX_PARAMETERS 1024

/* Gives the length, or zero if it fails. */
size_t parameters_write(const connection *c, uint8_t encoded[MAX_PARAMETERS]);

/* A server also gives the ALPN list that TLS has received. */
bool parameters_read(connection *c, const uint8_t *encoded, size_t len, quicvn_bytes alpn);

#endif
