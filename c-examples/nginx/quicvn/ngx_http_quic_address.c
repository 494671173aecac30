
/*
 * Finds an address's versions before there is a connection.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */


#include <ngx_config.h>
#include <ngx_core.h>
#include <ngx_http.h>
#include <ngx_event_quic_connection.h>


/* A listener has several addresses only with a wildcard, which comes last. */

quicvn_server_config *
ngx_quic_versions_at(ngx_listening_t *ls, struct sockaddr *local)
{
    ngx_uint_t                      i;
    ngx_http_port_t                *port;
    ngx_http_in_addr_t             *in;
    ngx_http_addr_conf_t           *found;
    ngx_http_quic_versions_conf_t  *vcf;
#if (NGX_HAVE_INET6)
    ngx_http_in6_addr_t            *in6;
#endif

    port = ls->servers;
    i = 0;

#if (NGX_HAVE_INET6)
    if (local->sa_family == AF_INET6) {
        in6 = port->addrs;

        while (i + 1 < port->naddrs
               && !IN6_ARE_ADDR_EQUAL(&in6[i].addr6,
                                  &((struct sockaddr_in6 *) local)->sin6_addr))
        {
            i++;
        }

        found = &in6[i].conf;

    } else
#endif
    {
        in = port->addrs;

        while (i + 1 < port->naddrs
               && in[i].addr != ((struct sockaddr_in *) local)->sin_addr.s_addr)
        {
            i++;
        }

        found = &in[i].conf;
    }

    vcf = ngx_http_get_module_srv_conf(found->default_server->ctx,
                                       ngx_http_quic_versions_module);

    return vcf->config;
}
