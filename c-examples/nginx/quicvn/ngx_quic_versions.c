
/*
 * The constants of v1 and v2, for nginx's own ciphers.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */


#include <ngx_config.h>
#include <ngx_core.h>
#include <ngx_event.h>
#include <ngx_event_quic_connection.h>


static void ngx_quic_load_version(ngx_quic_version_t *v, uint32_t version);


static ngx_quic_version_t  ngx_quic_v1, ngx_quic_v2;


void
ngx_quic_versions_init(void)
{
    ngx_quic_load_version(&ngx_quic_v1, QUICVN_V1);
    ngx_quic_load_version(&ngx_quic_v2, QUICVN_V2);
}


static void
ngx_quic_load_version(ngx_quic_version_t *v, uint32_t version)
{
    const quicvn_constants  *k;

    k = quicvn_version_constants(version);

    v->constants = k;

    ngx_snprintf(v->key, NGX_QUIC_LABEL_SIZE - 1, "tls13 %s", k->key_label);
    ngx_snprintf(v->iv, NGX_QUIC_LABEL_SIZE - 1, "tls13 %s", k->iv_label);
    ngx_snprintf(v->hp, NGX_QUIC_LABEL_SIZE - 1, "tls13 %s", k->hp_label);
    ngx_snprintf(v->ku, NGX_QUIC_LABEL_SIZE - 1, "tls13 %s", k->ku_label);

    v->retry_key.len = sizeof(k->retry_key);
    ngx_memcpy(v->retry_key.data, k->retry_key, sizeof(k->retry_key));
}


ngx_quic_version_t *
ngx_quic_version(uint32_t version)
{
    switch (version) {

    case QUICVN_V1:
        return &ngx_quic_v1;

    case QUICVN_V2:
        return &ngx_quic_v2;

    default:
        return NULL;
    }
}


ngx_quic_version_t *
ngx_quic_keys_version(ngx_quic_keys_t *keys, enum ssl_encryption_level_t level)
{
    /* RFC 9369, 4.1: 0-RTT stays in the Chosen Version */

    return ngx_quic_version(level == ssl_encryption_early_data
                            ? keys->early_version : keys->version);
}
