
/*
 * The directive quic_versions, and the variables.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */


#include <ngx_config.h>
#include <ngx_core.h>
#include <ngx_http.h>
#include <ngx_event_quic_connection.h>


static ngx_int_t ngx_http_quic_versions_add_variables(ngx_conf_t *cf);
static ngx_int_t ngx_http_quic_versions_variable(ngx_http_request_t *r,
    ngx_http_variable_value_t *v, uintptr_t offset);
static ngx_int_t ngx_http_quic_versions_basis(ngx_http_request_t *r,
    ngx_http_variable_value_t *v, uintptr_t data);
static void *ngx_http_quic_versions_create_conf(ngx_conf_t *cf);
static char *ngx_http_quic_versions_merge_conf(ngx_conf_t *cf, void *parent,
    void *child);
static char *ngx_http_quic_versions(ngx_conf_t *cf, ngx_command_t *cmd,
    void *conf);
static char *ngx_http_quic_versions_parse(ngx_conf_t *cf,
    ngx_http_quic_versions_conf_t *vcf);
static char *ngx_http_quic_versions_check(ngx_conf_t *cf,
    quicvn_server_config *config);
static void ngx_http_quic_versions_cleanup(void *data);
static ngx_int_t ngx_http_quic_versions_init(ngx_conf_t *cf);
static ngx_int_t ngx_http_quic_versions_init_addr(ngx_conf_t *cf,
    ngx_http_conf_addr_t *addr);


static ngx_command_t  ngx_http_quic_versions_commands[] = {

    { ngx_string("quic_versions"),
      NGX_HTTP_MAIN_CONF|NGX_HTTP_SRV_CONF|NGX_CONF_1MORE,
      ngx_http_quic_versions, NGX_HTTP_SRV_CONF_OFFSET, 0, NULL },

      ngx_null_command
};


static ngx_http_module_t  ngx_http_quic_versions_module_ctx = {
    .preconfiguration = ngx_http_quic_versions_add_variables,
    .postconfiguration = ngx_http_quic_versions_init,
    .create_srv_conf = ngx_http_quic_versions_create_conf,
    .merge_srv_conf = ngx_http_quic_versions_merge_conf
};


ngx_module_t  ngx_http_quic_versions_module = {
    NGX_MODULE_V1,
    &ngx_http_quic_versions_module_ctx, ngx_http_quic_versions_commands,
    NGX_HTTP_MODULE, NULL, NULL, NULL, NULL, NULL, NULL, NULL,
    NGX_MODULE_V1_PADDING
};


static ngx_http_variable_t  ngx_http_quic_versions_vars[] = {

    { ngx_string("quic_version"), NULL, ngx_http_quic_versions_variable,
      offsetof(ngx_quic_connection_t, version), 0, 0 },

    { ngx_string("quic_chosen_version"), NULL, ngx_http_quic_versions_variable,
      offsetof(ngx_quic_connection_t, negotiation.chosen), 0, 0 },

    { ngx_string("quic_version_basis"), NULL, ngx_http_quic_versions_basis,
      0, 0, 0 },

      ngx_http_null_variable
};


static ngx_int_t
ngx_http_quic_versions_add_variables(ngx_conf_t *cf)
{
    ngx_http_variable_t  *ours, *added;

    for (ours = ngx_http_quic_versions_vars; ours->name.len; ours++) {
        added = ngx_http_add_variable(cf, &ours->name, 0);
        if (added == NULL) {
            return NGX_ERROR;
        }

        added->get_handler = ours->get_handler;
        added->data = ours->data;
    }

    return NGX_OK;
}


static ngx_int_t
ngx_http_quic_versions_variable(ngx_http_request_t *r,
    ngx_http_variable_value_t *v, uintptr_t offset)
{
    u_char       *qc;
    quicvn_name  *name;

    if (r->connection->quic == NULL) {
        v->not_found = 1;
        return NGX_OK;
    }

    name = ngx_pnalloc(r->pool, sizeof(quicvn_name));
    if (name == NULL) {
        return NGX_ERROR;
    }

    qc = (u_char *) ngx_quic_get_connection(r->connection->quic->parent);
    *name = quicvn_version_name(*(uint32_t *) (qc + offset));

    *v = (ngx_http_variable_value_t) {
        .len = ngx_strlen(name->text), .valid = 1, .data = (u_char *) name->text
    };

    return NGX_OK;
}


static ngx_int_t
ngx_http_quic_versions_basis(ngx_http_request_t *r,
    ngx_http_variable_value_t *v, uintptr_t data)
{
    const char             *name;
    ngx_quic_connection_t  *qc;

    if (r->connection->quic == NULL) {
        v->not_found = 1;
        return NGX_OK;
    }

    qc = ngx_quic_get_connection(r->connection->quic->parent);
    name = quicvn_basis_name(quicvn_server_basis(qc->negotiation.server));

    *v = (ngx_http_variable_value_t) {
        .len = ngx_strlen(name), .valid = 1, .data = (u_char *) name
    };

    return NGX_OK;
}


static void *
ngx_http_quic_versions_create_conf(ngx_conf_t *cf)
{
    ngx_quic_versions_init();

    return ngx_pcalloc(cf->pool, sizeof(ngx_http_quic_versions_conf_t));
}


static char *
ngx_http_quic_versions_merge_conf(ngx_conf_t *cf, void *parent, void *child)
{
    ngx_http_quic_versions_conf_t *http = parent;
    ngx_http_quic_versions_conf_t *server = child;

    if (http->config == NULL) {
        http->text = (u_char *) "v1";

        if (ngx_http_quic_versions_parse(cf, http) != NGX_CONF_OK) {
            return NGX_CONF_ERROR;
        }
    }

    if (server->config == NULL) {
        *server = *http;
    }

    return NGX_CONF_OK;
}


static char *
ngx_http_quic_versions(ngx_conf_t *cf, ngx_command_t *cmd, void *conf)
{
    ngx_http_quic_versions_conf_t *vcf = conf;

    size_t       size;
    u_char      *p;
    ngx_str_t   *words;
    ngx_uint_t   i;

    if (vcf->config) {
        return "is duplicate";
    }

    words = cf->args->elts;

    for (size = 0, i = 1; i < cf->args->nelts; i++) {
        size += words[i].len + 1;
    }

    vcf->text = ngx_pnalloc(cf->pool, size);
    if (vcf->text == NULL) {
        return NGX_CONF_ERROR;
    }

    for (p = vcf->text, i = 1; i < cf->args->nelts; i++) {
        p = ngx_sprintf(p, "%V ", &words[i]);
    }

    p[-1] = '\0';

    return ngx_http_quic_versions_parse(cf, vcf);
}


static char *
ngx_http_quic_versions_parse(ngx_conf_t *cf,
    ngx_http_quic_versions_conf_t *vcf)
{
    quicvn_error         error;
    ngx_pool_cleanup_t  *cln;

    cln = ngx_pool_cleanup_add(cf->pool, 0);
    if (cln == NULL) {
        return NGX_CONF_ERROR;
    }

    if (quicvn_server_config_parse((char *) vcf->text, &vcf->config, &error)
        != QUICVN_OK)
    {
        ngx_conf_log_error(NGX_LOG_EMERG, cf, 0, "quic_versions: %s",
                           error.message);
        return NGX_CONF_ERROR;
    }

    cln->handler = ngx_http_quic_versions_cleanup;
    cln->data = vcf->config;

    return ngx_http_quic_versions_check(cf, vcf->config);
}


static char *
ngx_http_quic_versions_check(ngx_conf_t *cf, quicvn_server_config *config)
{
    size_t    i, n;
    uint32_t  list[QUICVN_MAX_VERSIONS];

    /* such a flight may get no acknowledgment and no Retry until it is whole */

    if (quicvn_server_config_parse_only(config, list, QUICVN_MAX_VERSIONS, &n)
        != QUICVN_OK || n > 0)
    {
        return "has parse_only, which nginx does not support; leave it out";
    }

    if (quicvn_server_config_fully_deployed(config, list, QUICVN_MAX_VERSIONS,
                                            &n)
        == QUICVN_OK && n == 0)
    {
        ngx_conf_log_error(NGX_LOG_WARN, cf, 0, "quic_versions: the list of "
                           "Fully Deployed Versions is empty, so every client "
                           "that restarts will close; name a version in "
                           "fully_deployed");
    }

    if (quicvn_server_config_acceptable(config, list, QUICVN_MAX_VERSIONS, &n)
        != QUICVN_OK)
    {
        return NGX_CONF_ERROR;
    }

    for (i = 0; i < n; i++) {
        if (ngx_quic_version(list[i]) == NULL) {
            ngx_conf_log_error(NGX_LOG_EMERG, cf, 0, "quic_versions: nginx "
                               "cannot speak %s; name only v1 and v2",
                               quicvn_version_name(list[i]).text);
            return NGX_CONF_ERROR;
        }
    }

    return NGX_CONF_OK;
}


static void
ngx_http_quic_versions_cleanup(void *data)
{
    quicvn_server_config_free(data);
}


static ngx_int_t
ngx_http_quic_versions_init(ngx_conf_t *cf)
{
    ngx_uint_t                  p, a;
    ngx_http_conf_addr_t       *addrs;
    ngx_http_conf_port_t       *ports;
    ngx_http_core_main_conf_t  *cmcf;

    cmcf = ngx_http_conf_get_module_main_conf(cf, ngx_http_core_module);

    for (p = 0; cmcf->ports && p < cmcf->ports->nelts; p++) {
        ports = cmcf->ports->elts;
        addrs = ports[p].addrs.elts;

        for (a = 0; a < ports[p].addrs.nelts; a++) {
            if (addrs[a].opt.quic
                && ngx_http_quic_versions_init_addr(cf, &addrs[a]) != NGX_OK)
            {
                return NGX_ERROR;
            }
        }
    }

    return NGX_OK;
}


/*
 * An address has the versions of its default server.  Version Negotiation
 * goes out before any name is known, and a client takes a handshake that
 * contradicts it for a downgrade, so SNI must not change them.
 */

static ngx_int_t
ngx_http_quic_versions_init_addr(ngx_conf_t *cf, ngx_http_conf_addr_t *addr)
{
    ngx_uint_t                      s;
    ngx_http_ssl_srv_conf_t        *sscf;
    ngx_http_core_srv_conf_t      **servers;
    ngx_http_quic_versions_conf_t  *used, *other;

    servers = addr->servers.elts;
    used = ngx_http_get_module_srv_conf(addr->default_server->ctx,
                                        ngx_http_quic_versions_module);

    for (s = 0; s < addr->servers.nelts; s++) {
        other = ngx_http_get_module_srv_conf(servers[s]->ctx,
                                             ngx_http_quic_versions_module);

        if (ngx_strcmp(other->text, used->text) != 0) {
            ngx_log_error(NGX_LOG_WARN, cf->log, 0,
                          "the server in %s:%ui has quic_versions \"%s\", but "
                          "%V uses its default server's, \"%s\"",
                          servers[s]->file_name, servers[s]->line, other->text,
                          &addr->opt.addr_text, used->text);
        }
    }

    sscf = ngx_http_get_module_srv_conf(addr->default_server->ctx,
                                        ngx_http_ssl_module);

    return ngx_quic_bind_new_sessions(&sscf->ssl);
}
