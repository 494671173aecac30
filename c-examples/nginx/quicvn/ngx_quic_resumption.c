
/*
 * RFC 9369, 5: a token or a TLS session belongs to the Negotiated Version of
 * the connection that issued it, and is good only if the client's next Chosen
 * Version is the same.  What an unpatched nginx issued counts as v1's.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */


#include <ngx_config.h>
#include <ngx_core.h>
#include <ngx_event.h>
#include <ngx_event_quic_connection.h>


#if (defined OPENSSL_IS_BORINGSSL || defined LIBRESSL_VERSION_NUMBER)
#error binding sessions to a QUIC version needs SSL_CTX_set_session_ticket_cb()
#endif


static int ngx_quic_bind_session(ngx_ssl_conn_t *ssl_conn, void *data);
static size_t ngx_quic_session_context(ngx_ssl_t *ssl, uint32_t version,
    u_char *context);


u_char *
ngx_quic_append_version(u_char *p, uint32_t version)
{
    version = htonl(version);

    return ngx_cpymem(p, &version, sizeof(uint32_t));
}


ngx_uint_t
ngx_quic_token_has_version(ngx_quic_header_t *pkt, u_char *p, size_t len)
{
    uint32_t  version;

    version = htonl(QUICVN_V1);

    if (len >= sizeof(uint32_t)) {
        ngx_memcpy(&version, p, sizeof(uint32_t));
    }

    return quicvn_may_resume(pkt->version, ntohl(version));
}


/*
 * OpenSSL resumes a session only under the session ID context that it was
 * saved with, whether it comes from a ticket, the built-in cache or a shared
 * one.  So the version goes into that context.
 */

ngx_int_t
ngx_quic_limit_resumption(ngx_connection_t *c)
{
    size_t                  len;
    ngx_quic_connection_t  *qc;
    u_char                  context[SSL_MAX_SID_CTX_LENGTH];

    qc = ngx_quic_get_connection(c);
    len = ngx_quic_session_context(qc->conf->ssl, qc->negotiation.chosen,
                                   context);

    return SSL_set_session_id_context(c->ssl->connection, context, len)
           ? NGX_OK : NGX_ERROR;
}


ngx_int_t
ngx_quic_bind_new_sessions(ngx_ssl_t *ssl)
{
    return SSL_CTX_set_session_ticket_cb(ssl->ctx, ngx_quic_bind_session,
                                         NULL, ssl)
           ? NGX_OK : NGX_ERROR;
}


/*
 * Runs before each NewSessionTicket, on a session of its own.  Any earlier,
 * a resumed session would still be the one in the cache.
 */

static int
ngx_quic_bind_session(ngx_ssl_conn_t *ssl_conn, void *data)
{
    size_t                  len;
    ngx_connection_t       *c;
    ngx_quic_connection_t  *qc;
    u_char                  context[SSL_MAX_SID_CTX_LENGTH];

    c = ngx_ssl_get_connection(ssl_conn);
    qc = (c->type == SOCK_DGRAM) ? ngx_quic_get_connection(c) : NULL;

    if (qc == NULL || qc->version == qc->negotiation.chosen) {
        return 1;
    }

    len = ngx_quic_session_context(data, qc->version, context);

    return SSL_SESSION_set1_id_context(SSL_get0_session(ssl_conn), context,
                                       len);
}


static size_t
ngx_quic_session_context(ngx_ssl_t *ssl, uint32_t version, u_char *context)
{
    u_char  *p;

    p = ngx_cpymem(context, ssl->id_context, sizeof(ssl->id_context));

    if (version != QUICVN_V1) {
        p = ngx_quic_append_version(p, version);
    }

    return p - context;
}
