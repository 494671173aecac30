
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


/* nginx's own session ID context is a SHA-1 digest */
#define NGX_QUIC_OWN_CONTEXT_LEN  20


static void ngx_quic_free_session_context(void *ctx, void *context,
    CRYPTO_EX_DATA *ad, int index, long argl, void *argp);
static int ngx_quic_bind_session(ngx_ssl_conn_t *ssl_conn, void *data);
static size_t ngx_quic_session_context(const u_char *own, uint32_t version,
    u_char *context);


static int  ngx_quic_context_index = -1;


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
 * one.  So any version but v1 is appended to that context.  The part before
 * it always stays as nginx has it, since nginx's own checks rest on it.
 *
 * OpenSSL has no call that reads an SSL_CTX's context, so each keeps a copy.
 */

ngx_int_t
ngx_quic_keep_session_context(ngx_ssl_t *ssl, u_char *own, size_t len)
{
    void  *copy;

    if (ngx_quic_context_index == -1) {
        ngx_quic_context_index = SSL_CTX_get_ex_new_index(0, NULL, NULL, NULL,
                                                ngx_quic_free_session_context);
    }

    copy = (len == NGX_QUIC_OWN_CONTEXT_LEN) ? OPENSSL_memdup(own, len) : NULL;

    if (copy == NULL
        || ngx_quic_context_index == -1
        || !SSL_CTX_set_ex_data(ssl->ctx, ngx_quic_context_index, copy))
    {
        ngx_ssl_error(NGX_LOG_EMERG, ssl->log, 0,
                      "cannot keep a session ID context of %uz bytes", len);
        OPENSSL_free(copy);
        return NGX_ERROR;
    }

    return NGX_OK;
}


static void
ngx_quic_free_session_context(void *ctx, void *context, CRYPTO_EX_DATA *ad,
    int index, long argl, void *argp)
{
    OPENSSL_free(context);
}


/*
 * SSL_set_SSL_CTX() brings in the context of the server that SNI chose, but
 * not once a connection has one of its own.  So this has to follow that call.
 */

ngx_int_t
ngx_quic_limit_resumption(ngx_connection_t *c)
{
    size_t     len;
    u_char    *own;
    uint32_t   chosen;
    u_char     context[SSL_MAX_SID_CTX_LENGTH];

    chosen = ngx_quic_get_connection(c)->negotiation.chosen;

    if (chosen == QUICVN_V1) {
        return NGX_OK;
    }

    own = SSL_CTX_get_ex_data(SSL_get_SSL_CTX(c->ssl->connection),
                              ngx_quic_context_index);
    if (own == NULL) {
        return NGX_ERROR;
    }

    len = ngx_quic_session_context(own, chosen, context);

    return SSL_set_session_id_context(c->ssl->connection, context, len)
           ? NGX_OK : NGX_ERROR;
}


ngx_int_t
ngx_quic_bind_new_sessions(ngx_ssl_t *ssl)
{
    return SSL_CTX_set_session_ticket_cb(ssl->ctx, ngx_quic_bind_session,
                                         NULL, NULL)
           ? NGX_OK : NGX_ERROR;
}


/*
 * Moves a session to the Negotiated Version.  This runs before each
 * NewSessionTicket, on a session of its own.  Any earlier, a resumed session
 * would still be the one in the cache.
 */

static int
ngx_quic_bind_session(ngx_ssl_conn_t *ssl_conn, void *data)
{
    unsigned int            len;
    const u_char           *own;
    ngx_connection_t       *c;
    ngx_ssl_session_t      *session;
    ngx_quic_connection_t  *qc;
    u_char                  context[SSL_MAX_SID_CTX_LENGTH];

    c = ngx_ssl_get_connection(ssl_conn);
    qc = (c->type == SOCK_DGRAM) ? ngx_quic_get_connection(c) : NULL;

    if (qc == NULL || qc->version == qc->negotiation.chosen) {
        return 1;
    }

    session = SSL_get0_session(ssl_conn);
    own = SSL_SESSION_get0_id_context(session, &len);

    /* nginx ends a session at ssl_session_timeout by emptying its context */

    if (len < NGX_QUIC_OWN_CONTEXT_LEN) {
        return 1;
    }

    len = ngx_quic_session_context(own, qc->version, context);

    return SSL_SESSION_set1_id_context(session, context, len);
}


static size_t
ngx_quic_session_context(const u_char *own, uint32_t version, u_char *context)
{
    u_char  *p;

    p = ngx_cpymem(context, own, NGX_QUIC_OWN_CONTEXT_LEN);

    if (version != QUICVN_V1) {
        p = ngx_quic_append_version(p, version);
    }

    return p - context;
}
