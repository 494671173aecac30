#include "callbacks.h"

#include "os.h"
#include "tls.h"

/* The connection that is reading, since ngtcp2 does not tell the decrypt callback. */
static _Thread_local connection *reading;

static bool admits(connection *c, const uint8_t *packet, size_t len) {
  ngtcp2_pkt_hd header;
  return ngtcp2_pkt_decode_hd_long(&header, packet, len) > 0 &&
         negotiation_admits(c->negotiation, header.version, header.type);
}

int callbacks_read(connection *c, const udp_datagram *datagram) {
  ngtcp2_path path = connection_path(c, &datagram->peer);
  if (datagram->len == 0) return 0;
  /* A Retry is never decrypted, so a datagram's first packet is asked about here as well. */
  if (datagram->data[0] & 0x80 && !admits(c, datagram->data, datagram->len)) return 0;
  reading = c;
  return ngtcp2_conn_read_pkt(c->quic, &path, NULL, datagram->data, datagram->len, now());
}

/* ngtcp2 splits a datagram into packets itself, so this is the place to ask about each. */
static int on_decrypt(uint8_t *plain, const ngtcp2_crypto_aead *aead,
                      const ngtcp2_crypto_aead_ctx *keys, const uint8_t *sealed, size_t sealed_len,
                      const uint8_t *nonce, size_t nonce_len, const uint8_t *header, size_t len) {
  bool is_long = header[0] & 0x80;
  if (is_long && !admits(reading, header, len)) return NGTCP2_ERR_DECRYPT;
  int failure = ngtcp2_crypto_decrypt_cb(plain, aead, keys, sealed, sealed_len, nonce, nonce_len,
                                         header, len);
  if (failure || !is_long || negotiation_on_packet(reading->negotiation, false)) return failure;
  return reading->negotiation->close_code ? NGTCP2_ERR_CALLBACK_FAILURE : NGTCP2_ERR_DECRYPT;
}

/* ngtcp2 has checked the Retry's tag and acted on it. One to drop did not pass callbacks_read. */
static int on_retry(ngtcp2_conn *quic, const ngtcp2_pkt_hd *header, void *user) {
  connection *c = user;
  negotiation *n = c->negotiation;
  if (!negotiation_admits(n, header->version, NGTCP2_PKT_RETRY) ||
      !negotiation_on_packet(n, false)) {
    return NGTCP2_ERR_CALLBACK_FAILURE;
  }
  c->keyed_id = header->scid;
  return ngtcp2_crypto_recv_retry_cb(quic, header, user);
}

/* Makes the Initial keys of the version that is switched to. After a Retry, ngtcp2 names the
 * server's latest ID. That is the wrong one if the server has acknowledged part of a long
 * ClientHello before switching: the keys still come from the Retry's, RFC 9001 section 5.2. */
static int on_switch(ngtcp2_conn *quic, uint32_t version, const ngtcp2_cid *id, void *user) {
  if (!ngtcp2_conn_is_server(quic)) id = &((connection *)user)->keyed_id;
  return ngtcp2_crypto_version_negotiation_cb(quic, version, id, user);
}

/* on_decrypt has reported this packet already, so it cannot be one to drop. */
static int on_crypto(ngtcp2_conn *quic, ngtcp2_encryption_level level, uint64_t offset,
                     const uint8_t *data, size_t len, void *user) {
  negotiation *n = ((connection *)user)->negotiation;
  if (level != NGTCP2_ENCRYPTION_LEVEL_1RTT && !negotiation_on_packet(n, true)) {
    return NGTCP2_ERR_CALLBACK_FAILURE;
  }
  return ngtcp2_crypto_recv_crypto_data_cb(quic, level, offset, data, len, user);
}

/* The helper's own callback would replace our transport parameters. This does the rest of its
 * work: it installs the Initial keys, which both roles derive alike, and starts TLS. */
static int on_client_initial(ngtcp2_conn *quic, void *user) {
  bool started =
      ngtcp2_crypto_recv_client_initial_cb(quic, ngtcp2_conn_get_dcid(quic), user) == 0 &&
      ngtcp2_crypto_read_write_crypto_data(quic, NGTCP2_ENCRYPTION_LEVEL_INITIAL, NULL, 0) == 0;
  return started ? 0 : NGTCP2_ERR_CALLBACK_FAILURE;
}

static int on_completed(ngtcp2_conn *quic, void *user) {
  connection *c = user;
  if (!negotiation_verified(c->negotiation) ||
      ngtcp2_conn_get_negotiated_version(quic) != c->negotiation->negotiated) {
    return NGTCP2_ERR_CALLBACK_FAILURE;
  }
  if (ngtcp2_conn_is_server(quic)) {
    /* A client has to wait for HANDSHAKE_DONE, RFC 9001 section 4.1.2. */
    c->confirmed = true;
  } else if ((c->early_stream >= 0 || c->early_bytes) && !tls_early_data_accepted(c->tls)) {
    c->early_stream = -1;
    if (ngtcp2_conn_tls_early_data_rejected(quic) != 0) return NGTCP2_ERR_CALLBACK_FAILURE;
  }
  return 0;
}

static int on_confirmed(ngtcp2_conn *quic, void *user) {
  (void)quic;
  ((connection *)user)->confirmed = true;
  return 0;
}

/* 0-RTT data can be replayed, RFC 9001 section 9.2. Counting it is safe; acting on it may not be.
 */
static int on_stream_data(ngtcp2_conn *quic, uint32_t flags, int64_t stream, uint64_t offset,
                          const uint8_t *data, size_t len, void *user, void *stream_user) {
  (void)quic, (void)stream, (void)offset, (void)data, (void)stream_user;
  if (flags & NGTCP2_STREAM_DATA_FLAG_0RTT) ((connection *)user)->early_bytes += len;
  return 0;
}

static int on_new_id(ngtcp2_conn *quic, ngtcp2_cid *id, uint8_t *token, size_t len, void *user) {
  connection *c = user;
  (void)quic, (void)len;
  if (c->id_count == MAX_IDS) return NGTCP2_ERR_CALLBACK_FAILURE;
  *id = c->ids[c->id_count++] = connection_new_id();
  random_bytes(token, NGTCP2_STATELESS_RESET_TOKENLEN);
  return 0;
}

static int on_retired_id(ngtcp2_conn *quic, const ngtcp2_cid *id, void *user) {
  connection *c = user;
  (void)quic;
  for (size_t i = 0; i < c->id_count; i++) {
    if (ngtcp2_cid_eq(&c->ids[i], id)) c->ids[i] = c->ids[--c->id_count];
  }
  return 0;
}

static void on_random(uint8_t *bytes, size_t len, const ngtcp2_rand_ctx *unused) {
  (void)unused;
  random_bytes(bytes, len);
}

const ngtcp2_callbacks CALLBACKS = {
    .client_initial = on_client_initial,
    .recv_client_initial = ngtcp2_crypto_recv_client_initial_cb,
    .recv_crypto_data = on_crypto,
    .handshake_completed = on_completed,
    .handshake_confirmed = on_confirmed,
    .encrypt = ngtcp2_crypto_encrypt_cb,
    .decrypt = on_decrypt,
    .hp_mask = ngtcp2_crypto_hp_mask_cb,
    .recv_stream_data = on_stream_data,
    .recv_retry = on_retry,
    .rand = on_random,
    .get_new_connection_id = on_new_id,
    .remove_connection_id = on_retired_id,
    .update_key = ngtcp2_crypto_update_key_cb,
    .delete_crypto_aead_ctx = ngtcp2_crypto_delete_crypto_aead_ctx_cb,
    .delete_crypto_cipher_ctx = ngtcp2_crypto_delete_crypto_cipher_ctx_cb,
    .get_path_challenge_data = ngtcp2_crypto_get_path_challenge_data_cb,
    .version_negotiation = on_switch,
};
