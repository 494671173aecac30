/* What the rest of the example asks of quicvn. negotiation.c makes every call that negotiates. */
#ifndef NEGOTIATION_H
#define NEGOTIATION_H

#include <quicvn.h>

#include "options.h"
#include "udp.h"

/* One connection's negotiation. At a client it outlives a restart. Others only read it. */
typedef struct {
  /* One of these is set, and a server has a flight. */
  quicvn_client *client;
  quicvn_server *server;
  quicvn_flight *flight;
  /* `negotiated` is zero until it is known. */
  uint32_t chosen, negotiated;
  /* The ALPN protocols for a client to offer. A server has the one to select, once TLS has
   * delivered the client's list. */
  quicvn_bytes alpn[MAX_PROTOCOLS];
  size_t alpn_count;
  /* The packet that was last asked about. */
  uint32_t packet_version;
  quicvn_packet_type packet_type;
  /* What to close the connection with. The code is zero while nothing is wrong. */
  uint64_t close_code;
  const char *close_reason;
} negotiation;

typedef enum {
  STEP_WAIT,
  /* Make an ngtcp2 connection. */
  STEP_START,
  /* A client gives up. A server sends Version Negotiation. */
  STEP_INCOMPATIBLE,
  /* Close with `close_code`. */
  STEP_REFUSE,
  /* No packet of the first flight has decrypted, so there is nothing to wait for. */
  STEP_NOISE,
} negotiation_step;

/* Exits if the options cannot work. */
void negotiation_configure_server(const options *o);

#define VERSION_NAME(version) (negotiation_version_name(version).text)
quicvn_name negotiation_version_name(uint32_t version);

/* A client. `resuming` is the version that issued its session ticket, or zero. */
void negotiation_start_client(negotiation *n, const options *o, uint32_t resuming);
bool negotiation_is_version_negotiation(const udp_datagram *datagram);
negotiation_step negotiation_on_version_negotiation(negotiation *n, const udp_datagram *datagram,
                                                    const uint8_t *dcid, const uint8_t *scid,
                                                    size_t id_len);

/* A server. The stateless check marks the datagrams that may start a connection, and gives the
 * number of replies. A reply's bytes live until the next call that writes one. */
size_t negotiation_check_datagrams(const udp_datagram *datagrams, size_t count, bool *accepted,
                                   udp_datagram *replies);
void negotiation_start_server(negotiation *n, uint32_t chosen);
/* STEP_INCOMPATIBLE writes the Version Negotiation packet to `reply`. */
negotiation_step negotiation_on_first_flight(negotiation *n, const udp_datagram *datagram,
                                             udp_datagram *reply);

/* Both roles. `type` is one of ngtcp2's NGTCP2_PKT_ values. */
bool negotiation_admits(negotiation *n, uint32_t version, uint8_t type);
/* False means to drop the packet, and to close only if `close_code` is set. */
bool negotiation_on_packet(negotiation *n, bool crypto);
size_t negotiation_parameter(const negotiation *n, uint8_t out[QUICVN_MAX_PARAMETER_SIZE]);
/* `alpn` is the client's list in the same ClientHello, each name behind its length. A client has
 * none to give. */
bool negotiation_check(negotiation *n, quicvn_bytes parameters, quicvn_bytes alpn);
bool negotiation_verified(const negotiation *n);
const char *negotiation_basis(const negotiation *n);
bool negotiation_may_resume(const negotiation *n, uint32_t issued_in);
void negotiation_end(negotiation *n);

#endif
