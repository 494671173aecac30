#include "stateless.h"

#include <string.h>

#include "os.h"

#define SECRET_LEN 32

static const uint8_t *secret(void) {
  static uint8_t bytes[SECRET_LEN];
  static bool drawn;
  if (!drawn) random_bytes(bytes, sizeof bytes), drawn = true;
  return bytes;
}

static void answer(const udp_socket *udp, const udp_address *client, const uint8_t *packet,
                   ngtcp2_ssize len) {
  if (len > 0) udp_send(udp, &(udp_datagram){packet, (size_t)len, *client}, 1);
}

token_state stateless_read_token(const udp_address *client, const ngtcp2_pkt_hd *initial,
                                 ngtcp2_cid *original_dcid) {
#if NGTCP2_VERSION_NUM >= 0x010000
  ngtcp2_vec token = {(uint8_t *)initial->token, initial->tokenlen};
#else
  ngtcp2_vec token = initial->token;
#endif
  if (token.len == 0 || token.base[0] != NGTCP2_CRYPTO_TOKEN_MAGIC_RETRY) return TOKEN_NONE;
  int failure = ngtcp2_crypto_verify_retry_token(
      original_dcid, token.base, token.len, secret(), SECRET_LEN, initial->version,
      (const ngtcp2_sockaddr *)&client->storage, client->len, &initial->dcid, PATIENCE, now());
  return failure ? TOKEN_INVALID : TOKEN_VALID;
}

void stateless_retry(const udp_socket *udp, const udp_address *client,
                     const ngtcp2_pkt_hd *initial) {
  uint8_t token[NGTCP2_CRYPTO_MAX_RETRY_TOKENLEN], packet[MAX_SENT];
  ngtcp2_cid id = connection_new_id();
  ngtcp2_ssize token_len = ngtcp2_crypto_generate_retry_token(
      token, secret(), SECRET_LEN, initial->version, (const ngtcp2_sockaddr *)&client->storage,
      client->len, &id, &initial->dcid, now());
  if (token_len <= 0) return;
  answer(udp, client, packet,
         ngtcp2_crypto_write_retry(packet, sizeof packet, initial->version, &initial->scid, &id,
                                   &initial->dcid, token, (size_t)token_len));
}

void stateless_close(const udp_socket *udp, const udp_address *client, const ngtcp2_pkt_hd *initial,
                     uint64_t code, const char *reason) {
  uint8_t packet[MAX_SENT];
  answer(udp, client, packet,
         ngtcp2_crypto_write_connection_close(packet, sizeof packet, initial->version,
                                              &initial->scid, &initial->dcid, code,
                                              (const uint8_t *)reason, strlen(reason)));
}
