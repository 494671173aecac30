
/*
 * QUIC v2 (RFC 9369) and version negotiation (RFC 9368) for nginx.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * ngx_event_quic_connection.h includes this file.  A function that returns
 * ngx_int_t gives NGX_OK or NGX_ERROR, unless its comment says otherwise.
 */


#ifndef _NGX_QUIC_VERSIONS_H_INCLUDED_
#define _NGX_QUIC_VERSIONS_H_INCLUDED_


#include <quicvn.h>


#if (nginx_version != 1028003)
#error quicvn: this patch was tested only with nginx 1.28.3.  Other releases \
check sessions differently, and a straight port has let a ticket pass another \
server block without its client certificate check.  See docs/nginx.md in quicvn.
#endif

#if (defined OPENSSL_IS_BORINGSSL || defined OPENSSL_IS_AWSLC                 \
     || defined LIBRESSL_VERSION_NUMBER)
#error quicvn: binding sessions to a QUIC version needs \
SSL_CTX_set_session_ticket_cb(), which BoringSSL, AWS-LC and LibreSSL lack.
#endif


#define NGX_QUIC_LABEL_SIZE  sizeof("tls13 quicv2 key")


/* A version's constants, with its HKDF labels as nginx takes them. */

typedef struct {
    const quicvn_constants    *constants;
    u_char                     key[NGX_QUIC_LABEL_SIZE];
    u_char                     iv[NGX_QUIC_LABEL_SIZE];
    u_char                     hp[NGX_QUIC_LABEL_SIZE];
    u_char                     ku[NGX_QUIC_LABEL_SIZE];
    ngx_quic_md_t              retry_key;
} ngx_quic_version_t;


/* qc->version is the Chosen Version, and then the Negotiated Version. */

typedef struct {
    quicvn_server             *server;
    uint32_t                   chosen;
    ngx_str_t                  dcid;         /* gives the Initial keys */
    ngx_str_t                  params;       /* without version_information */
    ngx_quic_keys_t           *chosen_keys;  /* Initial, after a switch */
    unsigned                   failed:1;
} ngx_quic_negotiation_t;


/* ngx_http_quic_versions_module.c: a server block's quic_versions */

typedef struct {
    u_char                    *text;
    quicvn_server_config      *config;
} ngx_http_quic_versions_conf_t;

extern ngx_module_t  ngx_http_quic_versions_module;


/* ngx_http_quic_address.c */

/* The configuration of the default server at one of a listener's addresses. */
quicvn_server_config *ngx_quic_versions_at(ngx_listening_t *ls,
    struct sockaddr *local);


/* ngx_quic_versions.c: what differs between v1 and v2 */

void ngx_quic_versions_init(void);

/* NULL for any version but v1 and v2. */
ngx_quic_version_t *ngx_quic_version(uint32_t version);

/* The version whose salt and labels protect an encryption level. */
ngx_quic_version_t *ngx_quic_keys_version(ngx_quic_keys_t *keys,
    enum ssl_encryption_level_t level);

/* A type as it stands in the first byte of a packet. */
#define ngx_quic_type_bits(version, type)                                     \
    (quicvn_packet_type_bits(version, type) << 4)

/* A short header has no type, and its bits there would spell v2's Retry. */
#define ngx_quic_has_type(pkt, type)                                          \
    (ngx_quic_long_pkt((pkt)->flags)                                          \
     && quicvn_packet_type_of((pkt)->version, (pkt)->flags) == (type))


/* ngx_quic_negotiation.c, in the order of a handshake */

/*
 * Checks a datagram that came to the listener lc and matches no connection.
 * Gives NGX_OK to go on with it, or NGX_DONE if it was dropped or answered
 * with Version Negotiation, neither of which takes a connection or memory.
 */
ngx_int_t ngx_quic_check_datagram(ngx_connection_t *lc, u_char *data,
    size_t len, struct sockaddr *peer, socklen_t peer_len,
    struct sockaddr *local);

ngx_int_t ngx_quic_start_negotiation(ngx_connection_t *c,
    ngx_quic_connection_t *qc, ngx_quic_header_t *pkt);

/* Whether a long-header packet has a version that its type may have now. */
ngx_uint_t ngx_quic_admits(ngx_quic_connection_t *qc, ngx_quic_header_t *pkt);

/* The keys that open a packet which was admitted. */
ngx_quic_keys_t *ngx_quic_receive_keys(ngx_quic_connection_t *qc,
    ngx_quic_header_t *pkt);

/* Decides from the client's transport parameters, as TLS delivered them. */
ngx_int_t ngx_quic_decide_version(ngx_connection_t *c, const u_char *params,
    size_t len);

void ngx_quic_discard_chosen_keys(ngx_quic_negotiation_t *vn);

/* nginx's own, from ngx_event_quic_output.c */
ssize_t ngx_quic_send(ngx_connection_t *, u_char *, size_t, struct sockaddr *,
    socklen_t);


/* ngx_quic_resumption.c: tokens and sessions belong to one version */

/* Writes a version at p, and gives the new end. */
u_char *ngx_quic_append_version(u_char *p, uint32_t version);

/* Whether a token whose plaintext ends in these bytes suits the packet. */
ngx_uint_t ngx_quic_token_has_version(ngx_quic_header_t *pkt, u_char *p,
    size_t len);

/* At start-up: for each SSL_CTX, and then for each default server. */
ngx_int_t ngx_quic_keep_session_context(ngx_ssl_t *ssl, u_char *own,
    size_t len);
ngx_int_t ngx_quic_bind_new_sessions(ngx_ssl_t *ssl);

/* Lets a connection resume only sessions of its Chosen Version. */
ngx_int_t ngx_quic_limit_resumption(ngx_connection_t *c);


#endif /* _NGX_QUIC_VERSIONS_H_INCLUDED_ */
