/* TLS from GnuTLS, which the ngtcp2 packages of Debian and others use. */
#include <arpa/inet.h>
#include <gnutls/crypto.h>
#include <ngtcp2/ngtcp2_crypto_gnutls.h>
#include <stdio.h>
#include <string.h>

#include "os.h"
#include "parameters.h"
#include "ticket.h"
#include "tls.h"

#define level_of ngtcp2_crypto_gnutls_from_gnutls_record_encryption_level
/* The extensions that hold the ALPN list and a ticket, RFC 8446 section 4.2. */
#define ALPN 16
#define PRE_SHARED_KEY 41

static gnutls_certificate_credentials_t credentials;
static gnutls_anti_replay_t anti_replay;
static uint8_t ticket_secret[32];

static int on_secrets(gnutls_session_t tls, gnutls_record_encryption_level_t level,
                      const void *read, const void *write, size_t len) {
  ngtcp2_conn *quic = ((connection *)gnutls_session_get_ptr(tls))->quic;
  bool failed = (read && ngtcp2_crypto_derive_and_install_rx_key(quic, NULL, NULL, NULL,
                                                                 level_of(level), read, len)) ||
                (write && ngtcp2_crypto_derive_and_install_tx_key(quic, NULL, NULL, NULL,
                                                                  level_of(level), write, len));
  return failed ? -1 : 0;
}

static int on_message(gnutls_session_t tls, gnutls_record_encryption_level_t level,
                      gnutls_handshake_description_t type, const void *data, size_t len) {
  connection *c = gnutls_session_get_ptr(tls);
  if (type == GNUTLS_HANDSHAKE_CHANGE_CIPHER_SPEC) return 0;
  int failure = ngtcp2_conn_submit_crypto_data(c->quic, level_of(level), data, len);
  if (failure) ngtcp2_conn_set_tls_error(c->quic, failure);
  return failure ? -1 : 0;
}

static int on_alert(gnutls_session_t tls, gnutls_record_encryption_level_t level,
                    gnutls_alert_level_t severity, gnutls_alert_description_t alert) {
  (void)level, (void)severity;
  ngtcp2_conn_set_tls_alert(((connection *)gnutls_session_get_ptr(tls))->quic, (uint8_t)alert);
  return 0;
}

/* A server has read them already, in on_hello. */
static int on_parameters(gnutls_session_t tls, const uint8_t *encoded, size_t len) {
  connection *c = gnutls_session_get_ptr(tls);
  if (ngtcp2_conn_is_server(c->quic)) return 0;
  return parameters_read(c, encoded, len, (quicvn_bytes){0}) ? 0 : -1;
}

static int on_parameters_wanted(gnutls_session_t tls, gnutls_buffer_t out) {
  uint8_t encoded[MAX_PARAMETERS];
  size_t len = parameters_write(gnutls_session_get_ptr(tls), encoded);
  return len ? gnutls_buffer_append_data(out, encoded, len) : -1;
}

static int on_ticket(gnutls_session_t tls, unsigned type, unsigned when, unsigned incoming,
                     const gnutls_datum_t *message) {
  gnutls_datum_t session;
  (void)type, (void)when, (void)incoming, (void)message;
  if (gnutls_session_get_data2(tls, &session) == 0) {
    ticket_keep(gnutls_session_get_ptr(tls), session.data, session.size);
    gnutls_free(session.data);
  }
  return 0;
}

static int set_protocols(gnutls_session_t tls, const negotiation *n) {
  gnutls_datum_t names[MAX_PROTOCOLS];
  for (size_t i = 0; i < n->alpn_count; i++) {
    names[i] = (gnutls_datum_t){(uint8_t *)n->alpn[i].data, (unsigned)n->alpn[i].len};
  }
  return gnutls_alpn_set_protocols(tls, names, (unsigned)n->alpn_count, GNUTLS_ALPN_MANDATORY);
}

/* Each version has a ticket key of its own. GnuTLS seals and opens tickets with the same one, so a
 * switched client that shows a ticket gets none: its own must not be opened with that key. */
static int set_ticket_key(gnutls_session_t tls, const negotiation *n, bool shows_ticket) {
  uint8_t key[64];
  if (shows_ticket && !negotiation_may_resume(n, n->negotiated)) return 0;
  int result = gnutls_hmac_fast(GNUTLS_MAC_SHA512, ticket_secret, sizeof ticket_secret,
                                &n->negotiated, sizeof n->negotiated, key);
  return result < 0 ? result
                    : gnutls_session_ticket_enable_server(tls, &(gnutls_datum_t){key, sizeof key});
}

typedef struct {
  quicvn_bytes parameters, alpn;
  bool shows_ticket;
} hello_extensions;

static int on_extension(void *extensions, unsigned type, const uint8_t *value, unsigned len) {
  hello_extensions *found = extensions;
  if (type == NGTCP2_TLSEXT_QUIC_TRANSPORT_PARAMETERS_V1) {
    found->parameters = (quicvn_bytes){value, len};
  }
  /* The list follows its two-byte length, which GnuTLS checks later. */
  if (type == ALPN && len >= 2) found->alpn = (quicvn_bytes){value + 2, len - 2};
  if (type == PRE_SHARED_KEY) found->shows_ticket = true;
  return 0;
}

/* GnuTLS has no callback for the client's ALPN list, so a server takes that and the parameters from
 * the ClientHello that GnuTLS is about to read. */
static int on_hello(gnutls_session_t tls, unsigned type, unsigned when, unsigned incoming,
                    const gnutls_datum_t *hello) {
  connection *c = gnutls_session_get_ptr(tls);
  hello_extensions found = {0};
  bool repeated = negotiation_verified(c->negotiation);
  (void)type, (void)when, (void)incoming;
  int result =
      gnutls_ext_raw_parse(&found, on_extension, hello, GNUTLS_EXT_RAW_FLAG_TLS_CLIENT_HELLO);
  if (result < 0) return result;
  if (!found.parameters.data) return GNUTLS_E_MISSING_EXTENSION;
  if (!parameters_read(c, found.parameters.data, found.parameters.len, found.alpn)) return -1;
  /* A HelloRetryRequest brings a second ClientHello, and the rest can be set only once. */
  if (repeated) return 0;
  result = set_protocols(tls, c->negotiation);
  return result < 0 ? result : set_ticket_key(tls, c->negotiation, found.shows_ticket);
}

/* This server only counts 0-RTT data, so it has no need to remember and refuse a replay. */
static int on_early_hello(void *unused, time_t expiry, const gnutls_datum_t *key,
                          const gnutls_datum_t *hello) {
  (void)unused, (void)expiry, (void)key, (void)hello;
  return 0;
}

void tls_set_up_client(const options *o) {
  int result = gnutls_certificate_allocate_credentials(&credentials);
  if (result >= 0) {
    result = o->authority ? gnutls_certificate_set_x509_trust_file(credentials, o->authority,
                                                                   GNUTLS_X509_FMT_PEM)
                          : gnutls_certificate_set_x509_system_trust(credentials);
  }
  if (result <= 0) {
    quit("TLS: cannot read PEM certificates from %s: %s",
         o->authority ? o->authority : "the system",
         result ? gnutls_strerror(result) : "there are none");
  }
}

void tls_set_up_server(const options *o) {
  int result = gnutls_certificate_allocate_credentials(&credentials);
  if (result >= 0) result = gnutls_anti_replay_init(&anti_replay);
  if (result >= 0) {
    result = gnutls_certificate_set_x509_key_file(credentials, o->certificate, o->key,
                                                  GNUTLS_X509_FMT_PEM);
  }
  if (result < 0) {
    quit("TLS: cannot use the PEM key %s with the certificate %s: %s", o->key, o->certificate,
         gnutls_strerror(result));
  }
  gnutls_anti_replay_set_add_function(anti_replay, on_early_hello);
  random_bytes(ticket_secret, sizeof ticket_secret);
}

static gnutls_session_t attach(connection *c, unsigned role) {
  const char *priority = "%DISABLE_TLS13_COMPAT_MODE:NORMAL:-VERS-ALL:+VERS-TLS1.3";
  gnutls_session_t tls;
  if (gnutls_init(&tls, role | GNUTLS_ENABLE_EARLY_DATA | GNUTLS_NO_END_OF_EARLY_DATA) < 0) {
    return NULL;
  }
  gnutls_session_set_ptr(c->tls = tls, c);
  gnutls_handshake_set_secret_function(tls, on_secrets);
  gnutls_handshake_set_read_function(tls, on_message);
  gnutls_alert_set_read_function(tls, on_alert);
  bool ready = gnutls_priority_set_direct(tls, priority, NULL) >= 0 &&
               gnutls_credentials_set(tls, GNUTLS_CRD_CERTIFICATE, credentials) >= 0 &&
               gnutls_session_ext_register(
                   tls, "QUIC Transport Parameters", NGTCP2_TLSEXT_QUIC_TRANSPORT_PARAMETERS_V1,
                   GNUTLS_EXT_TLS, on_parameters, on_parameters_wanted, NULL, NULL, NULL,
                   GNUTLS_EXT_FLAG_TLS | GNUTLS_EXT_FLAG_CLIENT_HELLO | GNUTLS_EXT_FLAG_EE) >= 0;
  return ready ? tls : NULL;
}

bool tls_connect(connection *c, const char *host, const uint8_t *session, size_t len) {
  struct in6_addr address;
  gnutls_session_t tls = attach(c, GNUTLS_CLIENT);
  if (!tls || set_protocols(tls, c->negotiation) < 0) return false;
  gnutls_session_set_verify_cert(tls, host, 0);
  gnutls_handshake_set_hook_function(tls, GNUTLS_HANDSHAKE_NEW_SESSION_TICKET, GNUTLS_HOOK_POST,
                                     on_ticket);
  /* A session that cannot be read only costs a full handshake. */
  if (len) gnutls_session_set_data(tls, session, len);
  /* An address is checked against the certificate, but is no server name, RFC 6066 section 3. */
  return inet_pton(AF_INET, host, &address) == 1 || inet_pton(AF_INET6, host, &address) == 1 ||
         gnutls_server_name_set(tls, GNUTLS_NAME_DNS, host, strlen(host)) >= 0;
}

bool tls_accept(connection *c) {
  gnutls_session_t tls = attach(c, GNUTLS_SERVER);
  if (!tls || gnutls_record_set_max_early_data_size(tls, UINT32_MAX) < 0) return false;
  gnutls_anti_replay_enable(tls, anti_replay);
  gnutls_handshake_set_hook_function(tls, GNUTLS_HANDSHAKE_CLIENT_HELLO, GNUTLS_HOOK_PRE, on_hello);
  return true;
}

void tls_free(void *tls) { gnutls_deinit(tls); }
bool tls_resumed(void *tls) { return gnutls_session_is_resumed(tls); }
bool tls_early_data_accepted(void *tls) {
  return gnutls_session_get_flags(tls) & GNUTLS_SFLAGS_EARLY_DATA;
}

const uint8_t *tls_protocol(void *tls, size_t *len) {
  gnutls_datum_t name = {(uint8_t *)"", 0};
  gnutls_alpn_get_selected_protocol(tls, &name);
  *len = name.size;
  return name.data;
}

void tls_explain(void *tls) {
  connection *c = gnutls_session_get_ptr(tls);
  unsigned status = gnutls_session_get_verify_cert_status(tls);
  gnutls_datum_t text;
  if (status != 0 && status != (unsigned)-1 &&
      gnutls_certificate_verification_status_print(status, GNUTLS_CRT_X509, &text, 0) >= 0) {
    fprintf(stderr, "TLS: %s" TRUST_ADVICE "\n", text.data);
    gnutls_free(text.data);
  } else {
    const char *alert = gnutls_alert_get_name(ngtcp2_conn_get_tls_alert(c->quic));
    fprintf(stderr, "TLS: %s\n", alert ? alert : "unknown error");
  }
}
