/* The calls into quicvn. The numbers follow a handshake: C is the client and S the server. */
#include "negotiation.h"

#include <ngtcp2/ngtcp2.h>
#include <stdio.h>
#include <stdlib.h>

#include "os.h"

static const quicvn_dialect DIALECTS[] = {QUICVN_DIALECT_RFC, QUICVN_DIALECT_DRAFT,
                                          QUICVN_DIALECT_BOTH};
static quicvn_server_config *server_config;
static quicvn_reply reply_space[UDP_BATCH];

/* For calls that only a mistake of ours can fail. Nothing that a peer sends ends up here. */
static void must(quicvn_status status) {
  if (status != QUICVN_OK) quit("%s", quicvn_status_message(status));
}

static uint32_t random_bits(void) {
  uint32_t bits;
  random_bytes(&bits, sizeof bits);
  return bits;
}

static void refuse(negotiation *n, const quicvn_error *error) {
  n->close_code = error->code ? error->code : NGTCP2_INTERNAL_ERROR;
  n->close_reason = quicvn_status_name(error->status);
  printf("closing with 0x%x, %s: %s\n", (unsigned)n->close_code, n->close_reason, error->message);
}

/* For calls that check the peer. A failure becomes the code to close with. */
static bool passed(negotiation *n, quicvn_status status) {
  quicvn_error error;
  if (status == QUICVN_OK) return true;
  must(n->client ? quicvn_client_error(n->client, &error) : quicvn_server_error(n->server, &error));
  refuse(n, &error);
  return false;
}

quicvn_name negotiation_version_name(uint32_t version) { return quicvn_version_name(version); }

static void prepare_first_flight(negotiation *n) {
  must(quicvn_client_chosen(n->client, &n->chosen));
  must(quicvn_client_alpn(n->client, n->alpn, MAX_PROTOCOLS, &n->alpn_count));
}

/* C1. Pick the first version. A ticket is of use only in the version that issued it. */
void negotiation_start_client(negotiation *n, const options *o, uint32_t resuming) {
  quicvn_client_builder *builder;
  quicvn_client_config *config;
  quicvn_error error;
  must(quicvn_client_builder_new(o->versions.items, o->versions.count, &builder));
  must(quicvn_client_builder_dialect(builder, DIALECTS[o->dialect]));
  if (o->original.count) must(quicvn_client_builder_original(builder, o->original.items[0]));
  for (const protocol *p = o->protocols; p < o->protocols + o->protocol_count; p++) {
    must(quicvn_client_builder_alpn(builder, (const uint8_t *)p->name, p->name_len,
                                    p->versions.items, p->versions.count));
  }
  if (quicvn_client_config_new(builder, &config, &error) != QUICVN_OK) quit("%s", error.message);
  *n = (negotiation){0};
  must(quicvn_client_new(config, random_bits(), &n->client));
  must(quicvn_client_reset_with(n->client, NULL, resuming, random_bits()));
  quicvn_client_config_free(config);
  quicvn_client_builder_free(builder);
  prepare_first_flight(n);
}

bool negotiation_is_version_negotiation(const udp_datagram *datagram) {
  quicvn_header header;
  return quicvn_header_decode(datagram->data, datagram->len, &header) == QUICVN_OK &&
         !header.version;
}

/* C2. Version Negotiation packets come here and never reach ngtcp2. A restart makes a new ngtcp2
 * connection but keeps this client, whose downgrade check has to remember the packet. */
negotiation_step negotiation_on_version_negotiation(negotiation *n, const udp_datagram *datagram,
                                                    const uint8_t *dcid, const uint8_t *scid,
                                                    size_t id_len) {
  quicvn_reaction reaction;
  must(quicvn_client_on_version_negotiation(n->client, datagram->data, datagram->len, dcid, id_len,
                                            scid, id_len, &reaction));
  if (reaction.action == QUICVN_ABORT) return STEP_INCOMPATIBLE;
  if (reaction.action != QUICVN_RESTART) return STEP_WAIT;
  prepare_first_flight(n);
  return STEP_START;
}

void negotiation_configure_server(const options *o) {
  const version_list *offered = &o->offered, *deployed = &o->fully_deployed;
  quicvn_server_builder *builder;
  quicvn_error error;
  must(quicvn_server_builder_new(o->versions.items, o->versions.count, &builder));
  must(quicvn_server_builder_dialect(builder, DIALECTS[o->dialect]));
  if (offered->given) must(quicvn_server_builder_offered(builder, offered->items, offered->count));
  if (deployed->given) {
    must(quicvn_server_builder_fully_deployed(builder, deployed->items, deployed->count));
  }
  must(quicvn_server_builder_parse_only(builder, o->parse_only.items, o->parse_only.count));
  if (o->prefer_client) must(quicvn_server_builder_prefer(builder, QUICVN_PREFER_CLIENT));
  for (const protocol *p = o->protocols; p < o->protocols + o->protocol_count; p++) {
    must(quicvn_server_builder_alpn(builder, (const uint8_t *)p->name, p->name_len,
                                    p->versions.items, p->versions.count));
  }
  if (quicvn_server_config_new(builder, &server_config, &error) != QUICVN_OK) {
    quit("%s", error.message);
  }
  quicvn_server_builder_free(builder);
}

/* S1. Datagrams that match no connection are checked without keeping any state. */
size_t negotiation_check_datagrams(const udp_datagram *datagrams, size_t count, bool *accepted,
                                   udp_datagram *replies) {
  quicvn_bytes inputs[UDP_BATCH] = {{0}};
  quicvn_verdict verdicts[UDP_BATCH];
  size_t reply_count = 0;
  for (size_t i = 0; i < count; i++)
    inputs[i] = (quicvn_bytes){datagrams[i].data, datagrams[i].len};
  must(quicvn_server_config_on_datagrams(server_config, inputs, count, random_bits(), reply_space,
                                         verdicts));
  for (size_t i = 0; i < count; i++) {
    accepted[i] = verdicts[i].action == QUICVN_ACCEPT;
    if (verdicts[i].action != QUICVN_NEGOTIATE) continue;
    replies[reply_count++] =
        (udp_datagram){reply_space[i].bytes, verdicts[i].reply_len, datagrams[i].peer};
  }
  return reply_count;
}

void negotiation_start_server(negotiation *n, uint32_t chosen) {
  *n = (negotiation){.chosen = chosen};
  must(quicvn_server_new(server_config, chosen, random_bits(), &n->server));
  must(quicvn_flight_new(&n->flight));
}

/* S2. Read the whole ClientHello for the version, which ngtcp2 needs before TLS has started.
 * Anyone on the path can write a first flight, so keep nothing else of it: S4 decides again. */
negotiation_step negotiation_on_first_flight(negotiation *n, const udp_datagram *datagram,
                                             udp_datagram *reply) {
  bool complete = false;
  uint32_t version;
  quicvn_error error;
  quicvn_decision decision;
  if (quicvn_flight_feed(n->flight, datagram->data, datagram->len, &complete) != QUICVN_OK) {
    /* A packet that breaks a rule has a code to close with. Any other is just noise. */
    must(quicvn_flight_error(n->flight, &error));
    if (error.code) {
      refuse(n, &error);
      return STEP_REFUSE;
    }
  }
  must(quicvn_flight_version(n->flight, &version));
  if (!complete) return version ? STEP_WAIT : STEP_NOISE;
  if (!passed(n, quicvn_server_on_first_flight(n->server, n->flight, &decision))) {
    return STEP_REFUSE;
  }
  if (decision.action == QUICVN_INCOMPATIBLE) {
    *reply = (udp_datagram){reply_space->bytes, 0, datagram->peer};
    must(quicvn_server_config_version_negotiation(server_config, datagram->data, datagram->len,
                                                  random_bits(), reply_space->bytes,
                                                  sizeof reply_space->bytes, &reply->len));
    return STEP_INCOMPATIBLE;
  }
  n->negotiated = decision.version;
  return STEP_START;
}

/* C3, S3. Before a long-header packet is decrypted. */
bool negotiation_admits(negotiation *n, uint32_t version, uint8_t type) {
  bool admitted;
  n->packet_version = version;
  n->packet_type = type == NGTCP2_PKT_INITIAL ? QUICVN_PACKET_INITIAL
                   : type == NGTCP2_PKT_0RTT  ? QUICVN_PACKET_0RTT
                   : type == NGTCP2_PKT_RETRY ? QUICVN_PACKET_RETRY
                                              : QUICVN_PACKET_HANDSHAKE;
  must(n->client ? quicvn_client_admits(n->client, version, n->packet_type, &admitted)
                 : quicvn_server_admits(n->server, version, n->packet_type, &admitted));
  return admitted;
}

/* C4. That packet has decrypted. This is how a client learns of compatible version negotiation.
 * A packet that is not admitted after all is only dropped. */
bool negotiation_on_packet(negotiation *n, bool crypto) {
  if (!n->client) return true;
  quicvn_status status =
      quicvn_client_on_packet(n->client, n->packet_version, n->packet_type, crypto);
  return status != QUICVN_ERR_NOT_ADMITTED && passed(n, status);
}

/* Version Information, to append to the transport parameters that this end sends. */
size_t negotiation_parameter(const negotiation *n, uint8_t out[QUICVN_MAX_PARAMETER_SIZE]) {
  size_t len;
  must(n->client
           ? quicvn_client_transport_parameter(n->client, out, QUICVN_MAX_PARAMETER_SIZE, &len)
           : quicvn_server_transport_parameter(n->server, out, QUICVN_MAX_PARAMETER_SIZE, &len));
  return len;
}

/* S4. The server decides afresh from TLS's copy of the ClientHello, the only one that the handshake
 * authenticates. That picks the ALPN protocol, and has to lead to the same version as S2. */
static bool check_client(negotiation *n, quicvn_bytes parameters, quicvn_bytes alpn) {
  /* The list may be of any length. Leaving a name out could change the version. */
  quicvn_bytes *offered = calloc(alpn.len + 1, sizeof *offered);
  quicvn_decision decision;
  size_t count = 0;
  if (!offered) return false;
  for (size_t at = 0; at < alpn.len && alpn.data[at] < alpn.len - at; at += 1 + alpn.data[at]) {
    offered[count++] = (quicvn_bytes){alpn.data + at + 1, alpn.data[at]};
  }
  quicvn_status status = quicvn_server_on_transport_parameters(
      n->server, parameters.data, parameters.len, offered, count, &decision);
  free(offered);
  if (!passed(n, status)) return false;
  n->alpn[0] = decision.alpn;
  n->alpn_count = 1;
  return true;
}

/* C5. TLS delivers the peer's transport parameters, and a client checks for a downgrade. */
bool negotiation_check(negotiation *n, quicvn_bytes parameters, quicvn_bytes alpn) {
  if (n->server) return check_client(n, parameters, alpn);
  return passed(n, quicvn_client_on_transport_parameters(n->client, parameters.data, parameters.len,
                                                         &n->negotiated));
}

/* C6, S5. The one rule: complete no handshake unless this is true. */
bool negotiation_verified(const negotiation *n) {
  return n->client ? quicvn_client_verified(n->client) : quicvn_server_verified(n->server);
}

/* What the result rests on, such as "checked". It is worth logging and counting. */
const char *negotiation_basis(const negotiation *n) {
  return quicvn_basis_name(n->client ? quicvn_client_basis(n->client)
                                     : quicvn_server_basis(n->server));
}

/* Before a session ticket is offered or honoured, RFC 9369 section 5. */
bool negotiation_may_resume(const negotiation *n, uint32_t issued_in) {
  bool allowed;
  must(n->client ? quicvn_client_may_resume(n->client, issued_in, &allowed)
                 : quicvn_server_may_resume(n->server, issued_in, &allowed));
  return allowed;
}

void negotiation_end(negotiation *n) {
  quicvn_client_free(n->client);
  quicvn_server_free(n->server);
  quicvn_flight_free(n->flight);
}
