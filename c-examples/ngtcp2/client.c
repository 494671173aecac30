/* An ngtcp2 client whose version quicvn negotiates. It exits with 0 after a handshake, 1 without
 * one, and 2 for unusable options. */
#include <stdio.h>

#include "connection.h"
#include "os.h"
#include "tls.h"

static const options *o;
static udp_socket udp;
static negotiation n;
static ticket *kept;

static connection *start(void) {
  connection *c = connection_connect(&udp, &n, o, kept);
  if (!c) quit("cannot start a connection");
  return c;
}

/* Gives the connection to go on with. A restart makes a new one, with new connection IDs
 * (RFC 9368 section 2.4), so that no answer to the first flight passes for one to the second. */
static connection *on_datagram(connection *c, const udp_datagram *datagram) {
  if (!negotiation_is_version_negotiation(datagram)) {
    connection_receive(c, datagram);
    return c;
  }
  switch (negotiation_on_version_negotiation(&n, datagram, c->first_dcid.data, c->ids[0].data,
                                             ID_LEN)) {
  case STEP_START:
    printf("restarting in %s\n", VERSION_NAME(n.chosen));
    connection_free(c);
    return start();
  case STEP_INCOMPATIBLE:
    puts("no common version");
    c->state = CONNECTION_GONE;
    return c;
  default: return c;
  }
}

/* The closing period is left out, as RFC 9000 section 10.2 allows an end that closes its socket. */
static connection *handshake(void) {
  udp_datagram batch[UDP_BATCH];
  connection *c = start();
  for (connection_advance(c); c->state == CONNECTION_OPEN; connection_advance(c)) {
    if (c->confirmed && (!kept || kept->fresh)) {
      connection_hang_up(c);
      break;
    }
    size_t count = udp_receive(&udp, batch, milliseconds_until(connection_expiry(c)));
    for (size_t i = 0; i < count && c->state == CONNECTION_OPEN; i++) c = on_datagram(c, &batch[i]);
  }
  return c;
}

static void report(const connection *c) {
  size_t len;
  const uint8_t *name = tls_protocol(c->tls, &len);
  printf("basis %s\n", negotiation_basis(&n));
  if (o->protocols_given) printf("protocol %.*s\n", (int)len, name);
  if (tls_resumed(c->tls)) {
    puts(tls_early_data_accepted(c->tls) ? "resumed, 0-RTT accepted" : "resumed without 0-RTT");
  }
  printf("negotiated %s\n", VERSION_NAME(n.negotiated));
}

int main(int argc, char **argv) {
  static ticket stored;
  setvbuf(stdout, NULL, _IOLBF, 0);
  o = options_read(argc, argv, false);
  tls_set_up_client(o);
  if (o->session) ticket_load(kept = &stored, o);
  negotiation_start_client(&n, o, stored.version);
  udp = udp_open(o->host, o->port, false);

  connection *c = handshake();
  bool confirmed = c->confirmed;
  if (confirmed) report(c);
  if (confirmed && kept) ticket_save(kept, o);
  connection_free(c);
  negotiation_end(&n);
  return confirmed ? 0 : 1;
}
