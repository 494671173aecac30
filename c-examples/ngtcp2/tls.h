/* TLS for one connection. tls_boringssl.c and tls_gnutls.c each provide all of it.
 *
 * Neither calls ngtcp2's ngtcp2_crypto_*_configure_* helper, because that leaves no place to read
 * or extend the transport parameters. They install the same callbacks themselves. */
#ifndef TLS_H
#define TLS_H

#include "state.h"

/* Each exits if it cannot use the files that the options name. */
void tls_set_up_client(const options *o);
void tls_set_up_server(const options *o);

/* Each sets the connection's `tls`. A client resumes `session` unless its length is zero. */
bool tls_connect(connection *c, const char *host, const uint8_t *session, size_t len);
bool tls_accept(connection *c);
void tls_free(void *tls);

/* Once the handshake is complete. */
bool tls_resumed(void *tls);
bool tls_early_data_accepted(void *tls);
const uint8_t *tls_protocol(void *tls, size_t *len);

/* Says on stderr why the handshake failed. */
#define TRUST_ADVICE "Use a HOST that the certificate names, and give its issuer as --authority."
void tls_explain(void *tls);

#endif
