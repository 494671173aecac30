/* Every call of ngtcp2 0.12. That release has the drafts' codepoints, and calls the Available
 * Versions "other versions". */
#define _POSIX_C_SOURCE 200809L
#include "stack.h"

#include <arpa/inet.h>
#include <gnutls/crypto.h>
#include <ngtcp2/ngtcp2_crypto.h>
#include <ngtcp2/ngtcp2_crypto_gnutls.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MAX_LISTED 128
#define PATIENCE (10 * NGTCP2_SECONDS)

struct stack_connection {
  ngtcp2_conn *quic;
  gnutls_session_t tls;
  ngtcp2_crypto_conn_ref reference;
  ngtcp2_path_storage path;
  ngtcp2_cid dcid, scid;
  stack_peer peer;
  stack_hooks hooks;
  bool checked, confirmed;
  int failure;   /* ngtcp2's */
  uint64_t code; /* a hook's */
};

static gnutls_certificate_credentials_t credentials;
static uint8_t token_secret[32];
/* The connection that is reading, since the decrypt callback is not told. */
static stack_connection *reading;

static ngtcp2_tstamp now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (uint64_t)time.tv_sec * NGTCP2_SECONDS + (uint64_t)time.tv_nsec;
}

static void fill(void *bytes, size_t len) {
  if (gnutls_rnd(GNUTLS_RND_RANDOM, bytes, len) < 0) abort();
}

static ngtcp2_cid new_id(void) {
  ngtcp2_cid id = {.datalen = STACK_ID_LEN};
  fill(id.data, id.datalen);
  return id;
}

static void send_to(const stack_peer *peer, const uint8_t *datagram, ngtcp2_ssize len) {
  const struct sockaddr *address = (const struct sockaddr *)&peer->address;
  if (len > 0) sendto(peer->socket, datagram, (size_t)len, 0, address, peer->address_len);
}

static bool tls_ok(int result) {
  if (result < 0) fprintf(stderr, "TLS: %s\n", gnutls_strerror(result));
  return result >= 0;
}

bool stack_trust(const char *authority) {
  return tls_ok(gnutls_certificate_allocate_credentials(&credentials)) &&
         tls_ok(authority ? gnutls_certificate_set_x509_trust_file(credentials, authority,
                                                                   GNUTLS_X509_FMT_PEM)
                          : gnutls_certificate_set_x509_system_trust(credentials));
}

bool stack_identify(const char *key, const char *certificate) {
  fill(token_secret, sizeof token_secret);
  return tls_ok(gnutls_certificate_allocate_credentials(&credentials)) &&
         tls_ok(gnutls_certificate_set_x509_key_file(credentials, certificate, key,
                                                     GNUTLS_X509_FMT_PEM));
}

bool stack_speaks(uint32_t version) { return ngtcp2_is_supported_version(version); }

uint32_t stack_random(void) {
  uint32_t bits;
  fill(&bits, sizeof bits);
  return bits;
}

static void report_packet(stack_connection *c, bool crypto) {
  if (c->hooks.on_packet) c->hooks.on_packet(c->hooks.user, crypto);
}

static int on_decrypt(uint8_t *plain, const ngtcp2_crypto_aead *aead,
                      const ngtcp2_crypto_aead_ctx *keys, const uint8_t *sealed, size_t sealed_len,
                      const uint8_t *nonce, size_t nonce_len, const uint8_t *header, size_t len) {
  bool is_long = header[0] & 0x80;
  if (is_long && !reading->hooks.admits(reading->hooks.user, header, len)) {
    return NGTCP2_ERR_DECRYPT;
  }
  int result =
      ngtcp2_crypto_decrypt_cb(plain, aead, keys, sealed, sealed_len, nonce, nonce_len, header, len);
  if (is_long && result == 0) report_packet(reading, false);
  return result;
}

/* ngtcp2 has checked the Retry's version and tag. */
static int on_retry(ngtcp2_conn *quic, const ngtcp2_pkt_hd *header, void *user) {
  report_packet(user, false);
  return ngtcp2_crypto_recv_retry_cb(quic, header, user);
}

static int on_crypto(ngtcp2_conn *quic, ngtcp2_crypto_level level, uint64_t offset,
                     const uint8_t *data, size_t len, void *user) {
  stack_connection *c = user;
  if (level != NGTCP2_CRYPTO_LEVEL_APPLICATION) report_packet(c, true);
  int result = ngtcp2_crypto_recv_crypto_data_cb(quic, level, offset, data, len, user);
  const ngtcp2_transport_params *theirs = ngtcp2_conn_get_remote_transport_params(quic);
  if (result != 0 || !theirs || c->checked) return result;

  /* ngtcp2 has split the value, so join it again. */
  const ngtcp2_version_info *split = &theirs->version_info;
  uint32_t chosen = htonl(split->chosen_version);
  uint8_t *value = NULL;
  if (theirs->version_info_present) {
    if (!(value = malloc(4 + split->other_versionslen))) return NGTCP2_ERR_CALLBACK_FAILURE;
    memcpy(value, &chosen, 4);
    if (split->other_versionslen) memcpy(value + 4, split->other_versions, split->other_versionslen);
  }
  c->code = c->hooks.on_information(c->hooks.user, value, value ? 4 + split->other_versionslen : 0);
  c->checked = true;
  free(value);
  return c->code ? NGTCP2_ERR_CALLBACK_FAILURE : 0;
}

static int on_confirmed(ngtcp2_conn *quic, void *user) {
  stack_connection *c = user;
  (void)quic;
  c->confirmed = true;
  return c->checked ? 0 : NGTCP2_ERR_CALLBACK_FAILURE;
}

static void on_random(uint8_t *bytes, size_t len, const ngtcp2_rand_ctx *unused) {
  (void)unused;
  fill(bytes, len);
}

static int on_new_id(ngtcp2_conn *quic, ngtcp2_cid *id, uint8_t *token, size_t len, void *user) {
  (void)quic, (void)user;
  fill(id->data, id->datalen = len);
  fill(token, NGTCP2_STATELESS_RESET_TOKENLEN);
  return 0;
}

static ngtcp2_conn *quic_of(ngtcp2_crypto_conn_ref *reference) {
  return ((stack_connection *)reference->user_data)->quic;
}

static const ngtcp2_callbacks CALLBACKS = {
    .client_initial = ngtcp2_crypto_client_initial_cb,
    .recv_client_initial = ngtcp2_crypto_recv_client_initial_cb,
    .recv_crypto_data = on_crypto,
    .encrypt = ngtcp2_crypto_encrypt_cb,
    .decrypt = on_decrypt,
    .hp_mask = ngtcp2_crypto_hp_mask_cb,
    .recv_retry = on_retry,
    .rand = on_random,
    .get_new_connection_id = on_new_id,
    .update_key = ngtcp2_crypto_update_key_cb,
    .delete_crypto_aead_ctx = ngtcp2_crypto_delete_crypto_aead_ctx_cb,
    .delete_crypto_cipher_ctx = ngtcp2_crypto_delete_crypto_cipher_ctx_cb,
    .get_path_challenge_data = ngtcp2_crypto_get_path_challenge_data_cb,
    .version_negotiation = ngtcp2_crypto_version_negotiation_cb,
};

/* What both roles pass to ngtcp2. `versions` is the Chosen Version, then the Available ones. */
typedef struct {
  ngtcp2_callbacks callbacks;
  ngtcp2_settings settings;
  ngtcp2_transport_params parameters;
  uint32_t versions[1 + MAX_LISTED];
} setup;

static stack_connection *prepare(setup *s, const stack_peer *peer, const uint8_t *information,
                                 size_t len, stack_hooks hooks) {
  struct sockaddr_storage local;
  socklen_t local_len = sizeof local;
  stack_connection *c = len <= sizeof s->versions ? calloc(1, sizeof *c) : NULL;
  if (!c) return NULL;
  *c = (stack_connection){.reference = {quic_of, c}, .scid = new_id(), .peer = *peer, .hooks = hooks};
  getsockname(peer->socket, (struct sockaddr *)&local, &local_len);
  ngtcp2_path_storage_init(&c->path, (struct sockaddr *)&local, local_len,
                           (struct sockaddr *)&c->peer.address, peer->address_len, NULL);

  memcpy(s->versions, information, len);
  for (size_t i = 0; i < len / 4; i++) s->versions[i] = ntohl(s->versions[i]);
  s->callbacks = CALLBACKS;
  ngtcp2_settings_default(&s->settings);
  s->settings.initial_ts = now();
  s->settings.handshake_timeout = PATIENCE;
  s->settings.no_pmtud = 1;
  s->settings.other_versions = s->versions + 1;
  s->settings.other_versionslen = len / 4 - 1;
  ngtcp2_transport_params_default(&s->parameters);
  s->parameters.max_idle_timeout = PATIENCE;
  /* An HTTP/3 peer opens three streams at once. */
  s->parameters.initial_max_streams_uni = 3;
  s->parameters.initial_max_data = s->parameters.initial_max_stream_data_uni = 65536;
  return c;
}

static stack_connection *add_tls(stack_connection *c, const char *server_name) {
  const char *priority = "%DISABLE_TLS13_COMPAT_MODE:NORMAL:-VERS-ALL:+VERS-TLS1.3";
  gnutls_datum_t alpn = {(unsigned char *)STACK_ALPN, sizeof STACK_ALPN - 1};
  if (!c->quic || !tls_ok(gnutls_init(&c->tls, server_name ? GNUTLS_CLIENT : GNUTLS_SERVER)) ||
      (server_name ? ngtcp2_crypto_gnutls_configure_client_session(c->tls)
                   : ngtcp2_crypto_gnutls_configure_server_session(c->tls)) != 0 ||
      !tls_ok(gnutls_priority_set_direct(c->tls, priority, NULL)) ||
      !tls_ok(gnutls_credentials_set(c->tls, GNUTLS_CRD_CERTIFICATE, credentials)) ||
      !tls_ok(gnutls_alpn_set_protocols(c->tls, &alpn, 1, GNUTLS_ALPN_MANDATORY))) {
    stack_free(c);
    return NULL;
  }
  if (server_name) {
    gnutls_server_name_set(c->tls, GNUTLS_NAME_DNS, server_name, strlen(server_name));
    gnutls_session_set_verify_cert(c->tls, server_name, 0);
  }
  gnutls_session_set_ptr(c->tls, &c->reference);
  ngtcp2_conn_set_tls_native_handle(c->quic, c->tls);
  return c;
}

stack_connection *stack_connect(const stack_peer *peer, const char *server_name,
                                const uint8_t *information, size_t len, stack_hooks hooks) {
  setup s;
  stack_connection *c = prepare(&s, peer, information, len, hooks);
  if (!c) return NULL;
  /* settings.original_version stays zero, so ngtcp2 never learns of a restart and makes no
   * downgrade check of its own. */
  s.callbacks.handshake_confirmed = on_confirmed;
  c->dcid = new_id();
  ngtcp2_conn_client_new(&c->quic, &c->dcid, &c->scid, &c->path.path, s.versions[0], &s.callbacks,
                         &s.settings, &s.parameters, NULL, c);
  return add_tls(c, server_name);
}

static bool read_token(const stack_peer *peer, const ngtcp2_pkt_hd *header, ngtcp2_cid *original) {
  return header->token.len > 0 &&
         ngtcp2_crypto_verify_retry_token(original, header->token.base, header->token.len,
                                          token_secret, sizeof token_secret, header->version,
                                          (const struct sockaddr *)&peer->address,
                                          peer->address_len, &header->dcid, PATIENCE, now()) == 0;
}

bool stack_validate(const stack_peer *peer, const uint8_t *datagram, size_t len) {
  uint8_t token[NGTCP2_CRYPTO_MAX_RETRY_TOKENLEN], retry[512];
  ngtcp2_pkt_hd header;
  ngtcp2_cid original, id = new_id();
  if (ngtcp2_accept(&header, datagram, len) != 0) return false;
  if (read_token(peer, &header, &original)) return true;
  /* A Retry goes out in the client's version, RFC 9369 section 4.1. */
  ngtcp2_ssize token_len = ngtcp2_crypto_generate_retry_token(
      token, token_secret, sizeof token_secret, header.version,
      (const struct sockaddr *)&peer->address, peer->address_len, &id, &header.dcid, now());
  if (token_len > 0) {
    send_to(peer, retry,
            ngtcp2_crypto_write_retry(retry, sizeof retry, header.version, &header.scid, &id,
                                      &header.dcid, token, (size_t)token_len));
  }
  return false;
}

stack_connection *stack_accept(const stack_peer *peer, const uint8_t *datagram, size_t datagram_len,
                               const uint8_t *information, size_t len, stack_hooks hooks) {
  setup s;
  ngtcp2_pkt_hd header;
  if (ngtcp2_accept(&header, datagram, datagram_len) != 0) return NULL;
  stack_connection *c = prepare(&s, peer, information, len, hooks);
  if (!c) return NULL;
  /* With a single preference, ngtcp2 can only agree with the decision. */
  s.settings.preferred_versions = s.versions;
  s.settings.preferred_versionslen = 1;
  s.callbacks.handshake_completed = on_confirmed;
  if (read_token(peer, &header, &s.parameters.original_dcid)) {
    s.settings.token = header.token;
    s.parameters.retry_scid = header.dcid;
    s.parameters.retry_scid_present = 1;
  } else {
    s.parameters.original_dcid = header.dcid;
  }
  ngtcp2_conn_server_new(&c->quic, &header.scid, &c->scid, &c->path.path, header.version,
                         &s.callbacks, &s.settings, &s.parameters, NULL, c);
  return add_tls(c, NULL);
}

void stack_refuse(const stack_peer *peer, const uint8_t *datagram, size_t len, uint64_t code) {
  uint8_t reply[512];
  ngtcp2_pkt_hd header;
  if (ngtcp2_accept(&header, datagram, len) != 0) return;
  send_to(peer, reply,
          ngtcp2_crypto_write_connection_close(reply, sizeof reply, header.version, &header.scid,
                                               &header.dcid, code, NULL, 0));
}

const uint8_t *stack_dcid(const stack_connection *c) { return c->dcid.data; }
const uint8_t *stack_scid(const stack_connection *c) { return c->scid.data; }

void stack_receive(stack_connection *c, const uint8_t *datagram, size_t len) {
  reading = c;
  if (!c->failure) c->failure = ngtcp2_conn_read_pkt(c->quic, &c->path.path, NULL, datagram, len, now());
}

static void hang_up(stack_connection *c) {
  uint8_t datagram[NGTCP2_MAX_UDP_PAYLOAD_SIZE];
  ngtcp2_connection_close_error error;
  ngtcp2_connection_close_error_default(&error);
  if (c->failure == NGTCP2_ERR_DRAINING) {
    ngtcp2_conn_get_connection_close_error(c->quic, &error);
    if (!c->confirmed) printf("the peer closed with 0x%x\n", (unsigned)error.error_code);
    return;
  }
  if (c->code) {
    ngtcp2_connection_close_error_set_transport_error(&error, c->code, NULL, 0);
  } else if (c->failure) {
    printf("failed: %s\n", ngtcp2_strerror(c->failure));
    ngtcp2_connection_close_error_set_transport_error_liberr(&error, c->failure, NULL, 0);
  }
  send_to(&c->peer, datagram,
          ngtcp2_conn_write_connection_close(c->quic, NULL, NULL, datagram, sizeof datagram, &error,
                                             now()));
}

stack_state stack_advance(stack_connection *c) {
  uint8_t datagram[NGTCP2_MAX_UDP_PAYLOAD_SIZE];
  if (!c->failure && ngtcp2_conn_get_expiry(c->quic) <= now()) {
    c->failure = ngtcp2_conn_handle_expiry(c->quic, now());
  }
  for (ngtcp2_ssize len = 1; len > 0 && !c->failure;) {
    len = ngtcp2_conn_write_pkt(c->quic, NULL, NULL, datagram, sizeof datagram, now());
    send_to(&c->peer, datagram, len);
    if (len < 0) c->failure = (int)len;
  }
  if (!c->failure && !c->confirmed) return STACK_RUNNING;
  hang_up(c);
  return c->confirmed && c->checked ? STACK_CONFIRMED : STACK_FAILED;
}

void stack_free(stack_connection *c) {
  if (!c) return;
  ngtcp2_conn_del(c->quic);
  if (c->tls) gnutls_deinit(c->tls);
  free(c);
}
