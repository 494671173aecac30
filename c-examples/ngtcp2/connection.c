/* A connection's life: reading, writing, timers and the ways to end. */
#include "connection.h"

#include <stdio.h>
#include <string.h>

#include "callbacks.h"
#include "tls.h"

/* After a handshake, an end hangs up once its peer has been silent for this long. */
#define LINGER NGTCP2_SECONDS

/* The 0-RTT data. Its first byte is a stream type that HTTP/3 ignores, RFC 9114 section 6.2.3. */
static const uint8_t GREETING[] = {0x21, 'h', 'e', 'l', 'l', 'o'};

int milliseconds_until(ngtcp2_tstamp time) {
  ngtcp2_tstamp start = now();
  if (time <= start) return 0;
  return (int)((time - start < PATIENCE ? time - start : PATIENCE) / NGTCP2_MILLISECONDS) + 1;
}

/* ngtcp2 says where each datagram goes, since a client may move to another address. */
static udp_datagram datagram_on_path(const uint8_t *data, ngtcp2_ssize len,
                                     const ngtcp2_path *path) {
  udp_datagram datagram = {data, (size_t)len, .peer.len = path->remote.addrlen};
  memcpy(&datagram.peer.storage, path->remote.addr, path->remote.addrlen);
  return datagram;
}

/* Late packets must not look like a new connection, so a closed one stays for three probe
 * timeouts. */
static void wind_down(connection *c, connection_state state) {
  c->state = state;
  c->deadline = now() + 3 * ngtcp2_conn_get_pto(c->quic);
}

static void close_with(connection *c, const ngtcp2_ccerr *error) {
  ngtcp2_path_storage to;
  ngtcp2_path_storage_zero(&to);
  ngtcp2_ssize len = ngtcp2_conn_write_connection_close(c->quic, &to.path, NULL, c->farewell_bytes,
                                                        MAX_SENT, error, now());
  c->state = CONNECTION_GONE;
  if (len <= 0) return;
  c->farewell = datagram_on_path(c->farewell_bytes, len, &to.path);
  udp_send(c->udp, &c->farewell, 1);
  wind_down(c, CONNECTION_CLOSING);
}

void connection_hang_up(connection *c) {
  ngtcp2_ccerr error;
  ngtcp2_ccerr_default(&error);
  close_with(c, &error);
}

/* Not every error of ngtcp2's calls for CONNECTION_CLOSE. */
static void fail(connection *c, int failure) {
  const negotiation *n = c->negotiation;
  ngtcp2_ccerr error;
  ngtcp2_ccerr_default(&error);
  if (n->close_code) {
    ngtcp2_ccerr_set_transport_error(&error, n->close_code, (const uint8_t *)n->close_reason,
                                     strlen(n->close_reason));
    close_with(c, &error);
  } else if (failure == NGTCP2_ERR_DRAINING) {
    unsigned long long code = ngtcp2_conn_get_ccerr(c->quic)->error_code;
    if (!c->confirmed) printf("the peer closed with 0x%llx\n", code);
    wind_down(c, CONNECTION_DRAINING);
  } else if (failure == NGTCP2_ERR_RETRY) {
    c->state = CONNECTION_NEEDS_RETRY;
  } else {
    printf("failed: %s\n", ngtcp2_strerror(failure));
    if (failure == NGTCP2_ERR_DROP_CONN || failure == NGTCP2_ERR_IDLE_CLOSE ||
        failure == NGTCP2_ERR_HANDSHAKE_TIMEOUT) {
      c->state = CONNECTION_GONE;
      return;
    }
    if (failure == NGTCP2_ERR_CRYPTO) {
      tls_explain(c->tls);
      ngtcp2_ccerr_set_tls_alert(&error, ngtcp2_conn_get_tls_alert(c->quic), NULL, 0);
    } else {
      ngtcp2_ccerr_set_liberr(&error, failure, NULL, 0);
    }
    close_with(c, &error);
  }
}

void connection_receive(connection *c, const udp_datagram *datagram) {
  if (c->state == CONNECTION_CLOSING) {
    /* The close may have been lost. Repeat it ever more rarely, RFC 9000 section 10.2.1. */
    c->latecomers++;
    if ((c->latecomers & (c->latecomers - 1)) == 0) udp_send(c->udp, &c->farewell, 1);
  } else if (c->state == CONNECTION_OPEN) {
    int failure = callbacks_read(c, datagram);
    if (c->confirmed) c->deadline = now() + LINGER;
    if (failure) fail(c, failure);
  }
}

/* Writes one datagram, with what is left of the 0-RTT data. */
static ngtcp2_ssize write_datagram(connection *c, ngtcp2_path *to, uint8_t *out,
                                   ngtcp2_tstamp time) {
  if (c->early_stream >= 0) {
    ngtcp2_vec rest = {(uint8_t *)GREETING + c->early_bytes, sizeof GREETING - c->early_bytes};
    ngtcp2_ssize taken = -1;
    ngtcp2_ssize len =
        ngtcp2_conn_writev_stream(c->quic, to, NULL, out, MAX_SENT, &taken,
                                  NGTCP2_WRITE_STREAM_FLAG_FIN, c->early_stream, &rest, 1, time);
    /* These end the stream, as when the server rejects 0-RTT, but not the connection. */
    bool stopped = len == NGTCP2_ERR_STREAM_DATA_BLOCKED || len == NGTCP2_ERR_STREAM_SHUT_WR ||
                   len == NGTCP2_ERR_STREAM_NOT_FOUND;
    if (taken > 0) c->early_bytes += (size_t)taken;
    if (stopped || c->early_bytes == sizeof GREETING) c->early_stream = -1;
    if (!stopped) return len;
  }
  return ngtcp2_conn_write_pkt(c->quic, to, NULL, out, MAX_SENT, time);
}

/* Sends one burst, no larger than pacing allows. */
static int transmit(connection *c, ngtcp2_tstamp time) {
  uint8_t space[UDP_BATCH][MAX_SENT];
  udp_datagram burst[UDP_BATCH];
  ngtcp2_path_storage to;
  ngtcp2_path_storage_zero(&to);
  size_t count = 0, allowed = ngtcp2_conn_get_send_quantum(c->quic) / MAX_SENT;
  do {
    ngtcp2_ssize len = write_datagram(c, &to.path, space[count], time);
    if (len < 0) return (int)len;
    if (len == 0) break;
    burst[count] = datagram_on_path(space[count], len, &to.path);
  } while (++count < allowed && count < UDP_BATCH);
  /* This sets the time of the next burst, which becomes part of the expiry. */
  ngtcp2_conn_update_pkt_tx_time(c->quic, time);
  udp_send(c->udp, burst, count);
  return 0;
}

void connection_advance(connection *c) {
  ngtcp2_tstamp time = now();
  if (c->state != CONNECTION_OPEN) {
    if (time >= c->deadline) c->state = CONNECTION_GONE;
  } else if (time >= c->deadline) {
    connection_hang_up(c);
  } else {
    int failure =
        ngtcp2_conn_get_expiry(c->quic) <= time ? ngtcp2_conn_handle_expiry(c->quic, time) : 0;
    if (!failure) failure = transmit(c, time);
    if (failure) fail(c, failure);
  }
}

ngtcp2_tstamp connection_expiry(const connection *c) {
  ngtcp2_tstamp timer = c->state == CONNECTION_OPEN ? ngtcp2_conn_get_expiry(c->quic) : UINT64_MAX;
  return timer < c->deadline ? timer : c->deadline;
}
