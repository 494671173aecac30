/* Making and freeing connections: what ngtcp2 is told at the start. */
#include <stdlib.h>

#include "callbacks.h"
#include "connection.h"
#include "tls.h"

static connection *allocate(const udp_socket *udp, negotiation *n, ngtcp2_settings *settings,
                            ngtcp2_transport_params *parameters) {
  ngtcp2_settings_default(settings);
  settings->initial_ts = now();
  settings->handshake_timeout = PATIENCE;
  settings->no_pmtud = 1;
  ngtcp2_transport_params_default(parameters);
  parameters->max_idle_timeout = PATIENCE;
  /* An HTTP/3 peer opens three streams at once. */
  parameters->initial_max_streams_uni = 3;
  parameters->initial_max_data = parameters->initial_max_stream_data_uni = 65536;

  connection *c = malloc(sizeof *c);
  if (c) {
    *c = (connection){.negotiation = n,
                      .udp = udp,
                      .deadline = UINT64_MAX,
                      .early_stream = -1,
                      .ids = {connection_new_id()},
                      .id_count = 1};
  }
  return c;
}

static connection *finish(connection *c, bool ready) {
  if (!ready) {
    connection_free(c);
    return NULL;
  }
  ngtcp2_conn_set_tls_native_handle(c->quic, c->tls);
  return c;
}

/* 0-RTT data has to stay within the limits that came with the ticket. If they allow no stream,
 * the connection resumes without it. */
static void open_early_stream(connection *c, const ticket *t) {
  int64_t stream;
  if (ngtcp2_conn_decode_and_set_0rtt_transport_params(c->quic, t->limits, t->limits_len) == 0 &&
      ngtcp2_conn_open_uni_stream(c->quic, &stream, NULL) == 0) {
    c->early_stream = stream;
  }
}

connection *connection_connect(const udp_socket *udp, negotiation *n, const options *o, ticket *t) {
  ngtcp2_settings settings;
  ngtcp2_transport_params parameters;
  connection *c = allocate(udp, n, &settings, &parameters);
  if (!c) return NULL;
  c->keyed_id = c->first_dcid = connection_new_id();
  c->ticket = t;
  /* These are the versions that ngtcp2 can follow a server into; quicvn narrows them packet by
   * packet. `original_version` stays unset, so ngtcp2 never learns of a restart, and the downgrade
   * check is quicvn's alone. */
  settings.available_versions = (uint32_t *)o->versions.items;
  settings.available_versionslen = o->versions.count;
  ngtcp2_path path = connection_path(c, &udp->peer);
  bool resume = t && t->version && negotiation_may_resume(n, t->version);
  bool ready = ngtcp2_conn_client_new(&c->quic, &c->first_dcid, c->ids, &path, n->chosen,
                                      &CALLBACKS, &settings, &parameters, NULL, c) == 0 &&
               tls_connect(c, o->host, resume ? t->session : NULL, resume ? t->session_len : 0);
  if (ready && resume) open_early_stream(c, t);
  return finish(c, ready);
}

connection *connection_accept(const udp_socket *udp, negotiation *n, const udp_address *client,
                              const ngtcp2_pkt_hd *initial, const ngtcp2_cid *retried) {
  ngtcp2_settings settings;
  ngtcp2_transport_params parameters;
  connection *c = allocate(udp, n, &settings, &parameters);
  if (!c) return NULL;
  /* With a single preference, ngtcp2 can only agree with quicvn's decision. */
  settings.preferred_versions = &n->negotiated;
  settings.preferred_versionslen = 1;
  parameters.original_dcid = retried ? *retried : initial->dcid;
  if (retried) {
    settings.token = initial->token;
    parameters.retry_scid = initial->dcid;
    parameters.retry_scid_present = 1;
  }
#if NGTCP2_VERSION_NUM >= 0x010000
  parameters.original_dcid_present = 1;
  if (retried) settings.tokenlen = initial->tokenlen, settings.token_type = NGTCP2_TOKEN_TYPE_RETRY;
#endif
  ngtcp2_path path = connection_path(c, client);
  return finish(c, ngtcp2_conn_server_new(&c->quic, &initial->scid, c->ids, &path, n->chosen,
                                          &CALLBACKS, &settings, &parameters, NULL, c) == 0 &&
                       tls_accept(c));
}

void connection_free(connection *c) {
  if (!c) return;
  if (c->tls) tls_free(c->tls);
  ngtcp2_conn_del(c->quic);
  free(c);
}
