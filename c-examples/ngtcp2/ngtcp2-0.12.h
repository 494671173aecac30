/* Gives ngtcp2 0.12 the names of 1.x, so that the same sources build against it. That release is
 * the one that speaks v2-draft and drafts 29 to 32. rules.mk puts this before every file. */
#include <ngtcp2/ngtcp2.h>

/* 0xFF73DB as a variable-length integer. */
#define INFORMATION_ID 0x80, 0xff, 0x73, 0xdb

#define available_versions other_versions
#define available_versionslen other_versionslen
#define ngtcp2_encryption_level ngtcp2_crypto_level
#define NGTCP2_ENCRYPTION_LEVEL_INITIAL NGTCP2_CRYPTO_LEVEL_INITIAL
#define NGTCP2_ENCRYPTION_LEVEL_1RTT NGTCP2_CRYPTO_LEVEL_APPLICATION
#define NGTCP2_STREAM_DATA_FLAG_0RTT NGTCP2_STREAM_DATA_FLAG_EARLY
#define ngtcp2_conn_tls_early_data_rejected ngtcp2_conn_early_data_rejected
#define ngtcp2_conn_decode_and_set_remote_transport_params \
  ngtcp2_conn_decode_remote_transport_params
#define ngtcp2_ccerr ngtcp2_connection_close_error
#define ngtcp2_ccerr_default ngtcp2_connection_close_error_default
#define ngtcp2_ccerr_set_transport_error ngtcp2_connection_close_error_set_transport_error
#define ngtcp2_ccerr_set_liberr ngtcp2_connection_close_error_set_transport_error_liberr
#define ngtcp2_ccerr_set_tls_alert ngtcp2_connection_close_error_set_transport_error_tls_alert

/* 0.12 has to be told which TLS message holds the parameters. Both uses have the connection as `c`.
 */
#define SENT_BY(server) \
  ((server) ? NGTCP2_TRANSPORT_PARAMS_TYPE_ENCRYPTED_EXTENSIONS \
            : NGTCP2_TRANSPORT_PARAMS_TYPE_CLIENT_HELLO)
#define ngtcp2_transport_params_encode(out, capacity, parameters) \
  ngtcp2_encode_transport_params(out, capacity, SENT_BY(ngtcp2_conn_is_server(c->quic)), parameters)
#define ngtcp2_transport_params_decode(parameters, data, len) \
  ngtcp2_decode_transport_params(parameters, SENT_BY(!ngtcp2_conn_is_server(c->quic)), data, len)

static inline const ngtcp2_ccerr *ngtcp2_conn_get_ccerr(ngtcp2_conn *quic) {
  static ngtcp2_ccerr error;
  ngtcp2_conn_get_connection_close_error(quic, &error);
  return &error;
}

static inline ngtcp2_ssize ngtcp2_conn_encode_0rtt_transport_params(ngtcp2_conn *quic, uint8_t *out,
                                                                    size_t capacity) {
  return ngtcp2_encode_transport_params(out, capacity, SENT_BY(1),
                                        ngtcp2_conn_get_remote_transport_params(quic));
}

static inline int ngtcp2_conn_decode_and_set_0rtt_transport_params(ngtcp2_conn *quic,
                                                                   const uint8_t *encoded,
                                                                   size_t len) {
  ngtcp2_transport_params limits;
  int failure = ngtcp2_decode_transport_params(&limits, SENT_BY(1), encoded, len);
  if (!failure) ngtcp2_conn_set_early_remote_transport_params(quic, &limits);
  return failure;
}
