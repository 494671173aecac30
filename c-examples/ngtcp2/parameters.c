#include "parameters.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

/* The ID under which ngtcp2 looks for Version Information. */
#ifndef INFORMATION_ID
#define INFORMATION_ID 0x11
#endif

/* ngtcp2's parameters, with quicvn's Version Information in place of its own. */
size_t parameters_write(const connection *c, uint8_t encoded[MAX_PARAMETERS]) {
  ngtcp2_transport_params own = *ngtcp2_conn_get_local_transport_params(c->quic);
  own.version_info_present = 0;
  ngtcp2_ssize len =
      ngtcp2_transport_params_encode(encoded, MAX_PARAMETERS - QUICVN_MAX_PARAMETER_SIZE, &own);
  return len > 0 ? (size_t)len + negotiation_parameter(c->negotiation, encoded + len) : 0;
}

/* ngtcp2 allows a switch only if it finds Version Information, and it knows one codepoint. Where
 * the peer used the other, this repeats under ngtcp2's the outcome that quicvn has checked. */
static int set_translated(connection *c, const uint8_t *encoded, size_t len) {
  static const uint8_t ID_AND_LENGTH[] = {INFORMATION_ID, 12};
  const negotiation *n = c->negotiation;
  uint32_t value[] = {htonl(ngtcp2_conn_is_server(c->quic) ? n->chosen : n->negotiated),
                      htonl(n->chosen), htonl(n->negotiated)};
  size_t longer_len = len + sizeof ID_AND_LENGTH + sizeof value;
  uint8_t *longer = malloc(longer_len);
  if (!longer) return NGTCP2_ERR_NOMEM;
  memcpy(longer, encoded, len);
  memcpy(longer + len, ID_AND_LENGTH, sizeof ID_AND_LENGTH);
  memcpy(longer + len + sizeof ID_AND_LENGTH, value, sizeof value);
  int failure = ngtcp2_conn_decode_and_set_remote_transport_params(c->quic, longer, longer_len);
  free(longer);
  return failure;
}

/* quicvn checks the peer's parameters first, and only then does ngtcp2 see them. */
bool parameters_read(connection *c, const uint8_t *encoded, size_t len, quicvn_bytes alpn) {
  negotiation *n = c->negotiation;
  ngtcp2_transport_params theirs;
  if (!negotiation_check(n, (quicvn_bytes){encoded, len}, alpn)) return false;
  int failure = ngtcp2_transport_params_decode(&theirs, encoded, len);
  if (!failure) {
    failure = n->negotiated != n->chosen && !theirs.version_info_present
                  ? set_translated(c, encoded, len)
                  : ngtcp2_conn_decode_and_set_remote_transport_params(c->quic, encoded, len);
  }
  /* ngtcp2 reports this in place of the TLS alert that follows. */
  if (failure) ngtcp2_conn_set_tls_error(c->quic, failure);
  return !failure;
}
