
/*
 * The calls into quicvn that decide a connection's version.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */


#include <ngx_config.h>
#include <ngx_core.h>
#include <ngx_event.h>
#include <ngx_event_quic_connection.h>


static uint32_t ngx_quic_grease(u_char *data, size_t len);
static u_char *ngx_quic_log_addresses(ngx_log_t *log, u_char *buf, size_t len);
static void ngx_quic_negotiation_cleanup(void *data);
static ngx_int_t ngx_quic_switch_version(ngx_connection_t *c,
    uint32_t version);
static ngx_int_t ngx_quic_add_version_information(ngx_connection_t *c);


ngx_int_t
ngx_quic_check_datagram(ngx_connection_t *lc, u_char *data, size_t len,
    struct sockaddr *peer, socklen_t peer_len, struct sockaddr *local)
{
    ngx_log_t              log;
    quicvn_verdict         verdict;
    ngx_connection_t       c;
    quicvn_server_config  *config;
    u_char                 reply[QUICVN_MAX_REPLY_SIZE];

    config = ngx_quic_versions_at(lc->listening, local);

    if (quicvn_server_config_on_datagram(config, data, len,
                                         ngx_quic_grease(data, len),
                                         reply, sizeof(reply), &verdict)
        != QUICVN_OK)
    {
        return NGX_DONE;
    }

    /* a short header may be owed a Stateless Reset */

    if (verdict.action == QUICVN_ACCEPT
        || verdict.reason == QUICVN_DROP_SHORT_HEADER)
    {
        return NGX_OK;
    }

    /*
     * This stands in for the connection that nginx would have made, so that a
     * wildcard listener answers from the address that was asked, and the log
     * names the client.
     */

    c = *lc;
    c.sockaddr = peer;
    c.socklen = peer_len;
    c.local_sockaddr = local;
    c.log = &log;
    c.log_error = NGX_ERROR_INFO;

    log = *lc->log;
    log.handler = ngx_quic_log_addresses;
    log.data = &c;

    if (verdict.action == QUICVN_NEGOTIATE) {
        (void) ngx_quic_send(&c, reply, verdict.reply_len, peer, peer_len);

    } else {
        ngx_log_error(NGX_LOG_INFO, c.log, 0, "quic datagram dropped: %s",
                      quicvn_reason_name(verdict.reason));
    }

    return NGX_DONE;
}


/*
 * Reserved versions only have to vary, so they come from the client's own
 * connection ID.  Those of ngx_random() would show anyone the sequence from
 * which nginx's resolver takes the IDs of its DNS queries.
 */

static uint32_t
ngx_quic_grease(u_char *data, size_t len)
{
    return ngx_murmur_hash2(data, ngx_min(len, 16));
}


static u_char *
ngx_quic_log_addresses(ngx_log_t *log, u_char *buf, size_t len)
{
    ngx_connection_t *c = log->data;

    ngx_str_t  client;
    u_char     text[NGX_SOCKADDR_STRLEN];

    client.data = text;
    client.len = ngx_sock_ntop(c->sockaddr, c->socklen, text, sizeof(text), 0);

    return ngx_snprintf(buf, len, ", client: %V, server: %V", &client,
                        &c->listening->addr_text);
}


ngx_int_t
ngx_quic_start_negotiation(ngx_connection_t *c, ngx_quic_connection_t *qc,
    ngx_quic_header_t *pkt)
{
    void                    *memory;
    ngx_pool_cleanup_t      *cln;
    quicvn_server_config    *config;
    ngx_quic_negotiation_t  *vn;

    vn = &qc->negotiation;

    vn->chosen = pkt->version;
    qc->keys->version = pkt->version;
    qc->keys->early_version = pkt->version;

    /* after a Retry, this is the Retry's ID and not the original one */

    vn->dcid.len = pkt->dcid.len;
    vn->dcid.data = ngx_pstrdup(c->pool, &pkt->dcid);

    memory = ngx_palloc(c->pool, quicvn_server_size());
    cln = ngx_pool_cleanup_add(c->pool, 0);

    if (vn->dcid.data == NULL || memory == NULL || cln == NULL) {
        return NGX_ERROR;
    }

    config = ngx_quic_versions_at(c->listening, c->local_sockaddr);

    if (quicvn_server_init(memory, quicvn_server_size(), config, vn->chosen,
                           ngx_quic_grease(vn->dcid.data, vn->dcid.len),
                           &vn->server)
        != QUICVN_OK)
    {
        return NGX_ERROR;
    }

    cln->handler = ngx_quic_negotiation_cleanup;
    cln->data = vn;

    return NGX_OK;
}


static void
ngx_quic_negotiation_cleanup(void *data)
{
    ngx_quic_negotiation_t  *vn = data;

    ngx_quic_discard_chosen_keys(vn);
    quicvn_server_deinit(vn->server);
}


ngx_uint_t
ngx_quic_admits(ngx_quic_connection_t *qc, ngx_quic_header_t *pkt)
{
    bool  admitted;

    /* after a refusal, nginx reads no frames and only repeats its close */

    if (qc->negotiation.failed && qc->closing) {
        return pkt->version == qc->version;
    }

    return quicvn_server_admits(qc->negotiation.server, pkt->version,
                                quicvn_packet_type_of(pkt->version, pkt->flags),
                                &admitted)
           == QUICVN_OK
           && admitted;
}


ngx_quic_keys_t *
ngx_quic_receive_keys(ngx_quic_connection_t *qc, ngx_quic_header_t *pkt)
{
    if (pkt->level == ssl_encryption_initial
        && pkt->version != qc->version
        && qc->negotiation.chosen_keys)
    {
        return qc->negotiation.chosen_keys;
    }

    return qc->keys;
}


/*
 * TLS has read the ClientHello, and hands over its first answer.  No CRYPTO
 * frame is queued yet, and there are no Handshake keys and no
 * EncryptedExtensions, so all of them can follow the decision.
 */

ngx_int_t
ngx_quic_decide_version(ngx_connection_t *c, const u_char *params, size_t len)
{
    unsigned int            alpn_len;
    quicvn_bytes            alpn;
    quicvn_error            error;
    quicvn_server          *server;
    quicvn_status           status;
    quicvn_decision         decision;
    ngx_quic_connection_t  *qc;

    qc = ngx_quic_get_connection(c);
    server = qc->negotiation.server;

    qc->negotiation.failed = 1;  /* until every step has succeeded */

    /* nginx has picked the protocol, so the version has to suit that one */

    SSL_get0_alpn_selected(c->ssl->connection, &alpn.data, &alpn_len);
    alpn.len = alpn_len;

    status = quicvn_server_on_transport_parameters(server, params, len,
                                                   &alpn, 1, &decision);

    if (status != QUICVN_OK) {
        (void) quicvn_server_error(server, &error);

        qc->error = error.code ? error.code : NGX_QUIC_ERR_INTERNAL_ERROR;
        qc->error_reason = quicvn_status_name(status);

        ngx_log_error(NGX_LOG_INFO, c->log, 0,
                      "quic version negotiation failed: %s", error.message);
        return NGX_ERROR;
    }

    /* QUICVN_INCOMPATIBLE takes parse_only, which quic_versions refuses */

    if (decision.action != QUICVN_PROCEED) {
        return NGX_ERROR;
    }

    if (decision.version != qc->version
        && ngx_quic_switch_version(c, decision.version) != NGX_OK)
    {
        return NGX_ERROR;
    }

    if (ngx_quic_add_version_information(c) != NGX_OK) {
        return NGX_ERROR;
    }

    qc->negotiation.failed = 0;

    return NGX_OK;
}


static ngx_int_t
ngx_quic_switch_version(ngx_connection_t *c, uint32_t version)
{
    ngx_quic_keys_t        *keys;
    ngx_quic_secrets_t      initial;
    ngx_quic_connection_t  *qc;

    qc = ngx_quic_get_connection(c);

    keys = ngx_pcalloc(c->pool, sizeof(ngx_quic_keys_t));
    if (keys == NULL) {
        return NGX_ERROR;
    }

    keys->version = version;

    if (ngx_quic_keys_set_initial_secret(keys, &qc->negotiation.dcid, c->log)
        != NGX_OK)
    {
        return NGX_ERROR;
    }

    /* RFC 9369, 4.1: the old keys stay until a Handshake packet is read */

    initial = keys->secrets[ssl_encryption_initial];
    keys->secrets[ssl_encryption_initial] =
                                     qc->keys->secrets[ssl_encryption_initial];
    qc->keys->secrets[ssl_encryption_initial] = initial;

    qc->negotiation.chosen_keys = keys;
    qc->keys->version = version;
    qc->version = version;

    return NGX_OK;
}


static ngx_int_t
ngx_quic_add_version_information(ngx_connection_t *c)
{
    size_t                   len;
    u_char                  *p;
    ngx_quic_negotiation_t  *vn;
    u_char                   param[QUICVN_MAX_PARAMETER_SIZE];

    vn = &ngx_quic_get_connection(c)->negotiation;

    if (quicvn_server_transport_parameter(vn->server, param, sizeof(param),
                                          &len)
        != QUICVN_OK)
    {
        return NGX_ERROR;
    }

    p = ngx_pnalloc(c->pool, vn->params.len + len);
    if (p == NULL) {
        return NGX_ERROR;
    }

    ngx_memcpy(ngx_cpymem(p, vn->params.data, vn->params.len), param, len);

    return SSL_set_quic_transport_params(c->ssl->connection, p,
                                         vn->params.len + len)
           ? NGX_OK : NGX_ERROR;
}


void
ngx_quic_discard_chosen_keys(ngx_quic_negotiation_t *vn)
{
    if (vn->chosen_keys) {
        ngx_quic_keys_discard(vn->chosen_keys, ssl_encryption_initial);
    }
}
