/* TLS from BoringSSL or AWS-LC. */
#include <ngtcp2/ngtcp2_crypto_boringssl.h>
#include <openssl/err.h>
#include <openssl/hmac.h>
#include <openssl/ssl.h>
#include <stdio.h>
#include <string.h>

#include "os.h"
#include "parameters.h"
#include "ticket.h"
#include "tls.h"

#define level_of ngtcp2_crypto_boringssl_from_ssl_encryption_level

static SSL_CTX *context;
static uint8_t ticket_keys[2][32];

static const char *last_error(void) {
  const char *reason = ERR_reason_error_string(ERR_get_error());
  ERR_clear_error();
  return reason ? reason : "unknown error";
}

static bool set_parameters(SSL *tls) {
  uint8_t encoded[MAX_PARAMETERS];
  size_t len = parameters_write(SSL_get_app_data(tls), encoded);
  return len && SSL_set_quic_transport_params(tls, encoded, len);
}

static bool read_parameters(SSL *tls, quicvn_bytes alpn) {
  const uint8_t *encoded;
  size_t len;
  SSL_get_peer_quic_transport_params(tls, &encoded, &len);
  return parameters_read(SSL_get_app_data(tls), encoded, len, alpn);
}

static int on_read_secret(SSL *tls, enum ssl_encryption_level_t level, const SSL_CIPHER *cipher,
                          const uint8_t *secret, size_t len) {
  connection *c = SSL_get_app_data(tls);
  (void)cipher;
  /* Here a client has authenticated the server, and has not yet sent its own Finished. */
  bool authenticated = !SSL_is_server(tls) && level == ssl_encryption_application;
  if (authenticated && !read_parameters(tls, (quicvn_bytes){0})) return 0;
  return ngtcp2_crypto_derive_and_install_rx_key(c->quic, NULL, NULL, NULL, level_of(level), secret,
                                                 len) == 0;
}

static int on_write_secret(SSL *tls, enum ssl_encryption_level_t level, const SSL_CIPHER *cipher,
                           const uint8_t *secret, size_t len) {
  connection *c = SSL_get_app_data(tls);
  (void)cipher;
  if (ngtcp2_crypto_derive_and_install_tx_key(c->quic, NULL, NULL, NULL, level_of(level), secret,
                                              len) != 0) {
    return 0;
  }
  /* With a server's Handshake key, ngtcp2 has handed TLS its own parameters. Ours replace them. */
  return !SSL_is_server(tls) || level != ssl_encryption_handshake || set_parameters(tls);
}

static int on_message(SSL *tls, enum ssl_encryption_level_t level, const uint8_t *data,
                      size_t len) {
  connection *c = SSL_get_app_data(tls);
  int failure = ngtcp2_conn_submit_crypto_data(c->quic, level_of(level), data, len);
  if (failure) ngtcp2_conn_set_tls_error(c->quic, failure);
  return !failure;
}

static int on_flush(SSL *tls) { return tls != NULL; }

static int on_alert(SSL *tls, enum ssl_encryption_level_t level, uint8_t alert) {
  (void)level;
  ngtcp2_conn_set_tls_alert(((connection *)SSL_get_app_data(tls))->quic, alert);
  return 1;
}

/* A server reads the parameters here, where it has TLS's own ALPN list. This also comes before any
 * HelloRetryRequest, which already has to go out in the Negotiated Version. */
static int on_protocols(SSL *tls, const uint8_t **name, uint8_t *len, const uint8_t *offered,
                        unsigned offered_len, void *unused) {
  const negotiation *n = ((connection *)SSL_get_app_data(tls))->negotiation;
  (void)unused;
  if (!read_parameters(tls, (quicvn_bytes){offered, offered_len})) {
    return SSL_TLSEXT_ERR_ALERT_FATAL;
  }
  *name = n->alpn[0].data;
  *len = (uint8_t)n->alpn[0].len;
  return SSL_TLSEXT_ERR_OK;
}

/* A ticket's 16-byte key name, which its MAC covers, holds the version that issued it. */
static int on_ticket_key(SSL *tls, uint8_t *name, uint8_t *iv, EVP_CIPHER_CTX *cipher,
                         HMAC_CTX *mac, int sealing) {
  const negotiation *n = ((connection *)SSL_get_app_data(tls))->negotiation;
  uint32_t issued_in[4] = {n->negotiated};
  if (sealing) {
    memcpy(name, issued_in, sizeof issued_in);
    random_bytes(iv, 16);
  } else {
    memcpy(issued_in, name, sizeof issued_in);
    if (!negotiation_may_resume(n, issued_in[0])) return 0;
  }
  bool ready = EVP_CipherInit_ex(cipher, EVP_aes_256_cbc(), NULL, ticket_keys[0], iv, sealing) &&
               HMAC_Init_ex(mac, ticket_keys[1], sizeof ticket_keys[1], EVP_sha256(), NULL);
  return ready ? 1 : -1;
}

static int on_ticket(SSL *tls, SSL_SESSION *session) {
  uint8_t *bytes;
  size_t len;
  if (SSL_SESSION_to_bytes(session, &bytes, &len)) {
    ticket_keep(SSL_get_app_data(tls), bytes, len);
    OPENSSL_free(bytes);
  }
  return 0;
}

static void set_up(void) {
  static const SSL_QUIC_METHOD METHOD = {on_read_secret, on_write_secret, on_message, on_flush,
                                         on_alert};
  if (!(context = SSL_CTX_new(TLS_method())) ||
      !SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION) ||
      !SSL_CTX_set_quic_method(context, &METHOD)) {
    quit("TLS: %s", last_error());
  }
  SSL_CTX_set_early_data_enabled(context, 1);
}

void tls_set_up_client(const options *o) {
  set_up();
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_CLIENT | SSL_SESS_CACHE_NO_INTERNAL);
  SSL_CTX_sess_set_new_cb(context, on_ticket);
  if (o->authority ? !SSL_CTX_load_verify_locations(context, o->authority, NULL)
                   : !SSL_CTX_set_default_verify_paths(context)) {
    quit("TLS: cannot read PEM certificates from %s: %s",
         o->authority ? o->authority : "the system", last_error());
  }
}

void tls_set_up_server(const options *o) {
  set_up();
  random_bytes(ticket_keys, sizeof ticket_keys);
  SSL_CTX_set_alpn_select_cb(context, on_protocols, NULL);
  SSL_CTX_set_tlsext_ticket_key_cb(context, on_ticket_key);
  if (!SSL_CTX_use_certificate_chain_file(context, o->certificate) ||
      !SSL_CTX_use_PrivateKey_file(context, o->key, SSL_FILETYPE_PEM)) {
    quit("TLS: cannot use the PEM key %s with the certificate %s: %s", o->key, o->certificate,
         last_error());
  }
}

static SSL *attach(connection *c) {
  /* An error that is left over from another connection would be taken for this one's. */
  ERR_clear_error();
  c->tls = SSL_new(context);
  return c->tls && SSL_set_app_data(c->tls, c) ? c->tls : NULL;
}

bool tls_connect(connection *c, const char *host, const uint8_t *session, size_t len) {
  const negotiation *n = c->negotiation;
  uint8_t names[MAX_PROTOCOLS * 256], *end = names;
  for (size_t i = 0; i < n->alpn_count; end += n->alpn[i++].len) {
    *end++ = (uint8_t)n->alpn[i].len;
    memcpy(end, n->alpn[i].data, n->alpn[i].len);
  }
  SSL *tls = attach(c);
  if (!tls) return false;
  SSL_set_connect_state(tls);
  /* A session that cannot be read only costs a full handshake. */
  SSL_SESSION *resumed = len ? SSL_SESSION_from_bytes(session, len, context) : NULL;
  if (resumed) SSL_set_session(tls, resumed), SSL_SESSION_free(resumed);
  /* An address is checked against the certificate, but is no server name, RFC 6066 section 3. */
  bool named = X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(tls), host) ||
               (SSL_set1_host(tls, host) && SSL_set_tlsext_host_name(tls, host));
  ERR_clear_error();
  return named && SSL_set_alpn_protos(tls, names, (size_t)(end - names)) == 0 &&
         set_parameters(tls);
}

bool tls_accept(connection *c) {
  /* 0-RTT is accepted only under the context that issued the ticket. It stands for the limits in
   * the transport parameters, which never change while these ticket keys live. */
  static const uint8_t LIMITS[] = "fixed";
  SSL *tls = attach(c);
  if (tls) SSL_set_accept_state(tls);
  return tls && SSL_set_quic_early_data_context(tls, LIMITS, sizeof LIMITS);
}

void tls_free(void *tls) { SSL_free(tls), ERR_clear_error(); }
bool tls_resumed(void *tls) { return SSL_session_reused(tls); }
bool tls_early_data_accepted(void *tls) { return SSL_early_data_accepted(tls); }

const uint8_t *tls_protocol(void *tls, size_t *len) {
  const uint8_t *name;
  unsigned name_len;
  SSL_get0_alpn_selected(tls, &name, &name_len);
  *len = name_len;
  return name;
}

void tls_explain(void *tls) {
  long result = SSL_get_verify_result(tls);
  const char *reason = last_error();
  if (result == X509_V_OK || result == X509_V_ERR_INVALID_CALL) {
    fprintf(stderr, "TLS: %s\n", reason);
  } else {
    fprintf(stderr, "TLS: %s. " TRUST_ADVICE "\n", X509_verify_cert_error_string(result));
  }
}
