#include "sessions.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "stateless.h"
#include "tls.h"

/* A server for more clients than this would look them up in a hash table. */
#define MAX_SESSIONS 256
#define MAX_HELD 32

typedef struct {
  negotiation negotiation;
  /* NULL until the version is decided. */
  connection *connection;
  ngtcp2_tstamp began;
  bool reported;
  /* The first flight's datagrams wait here until ngtcp2 can read them. */
  udp_datagram held[MAX_HELD];
  size_t held_count, held_size;
  uint8_t held_bytes[65535];
  /* The header of the first of them, and what its token vouches for. */
  ngtcp2_pkt_hd initial;
  ngtcp2_cid original_dcid;
  bool validated;
} session;

static const udp_socket *udp;
static const options *o;
/* Oldest first. */
static session *sessions[MAX_SESSIONS];
static size_t session_count;

void sessions_set_up(const udp_socket *socket, const options *flags) { udp = socket, o = flags; }

static void end(size_t index) {
  connection_free(sessions[index]->connection);
  negotiation_end(&sessions[index]->negotiation);
  free(sessions[index]);
  memmove(sessions + index, sessions + index + 1, (--session_count - index) * sizeof *sessions);
}

/* The index of a datagram's session, or session_count. The ID that a client made up for its first
 * flight counts only from its own address. */
static size_t find(const udp_datagram *datagram) {
  ngtcp2_version_cid header;
  ngtcp2_cid id;
  if (session_count == 0 || datagram->len == 0 ||
      ngtcp2_pkt_decode_version_cid(&header, datagram->data, datagram->len, ID_LEN) != 0 ||
      header.dcidlen > NGTCP2_MAX_CIDLEN) {
    return session_count;
  }
  ngtcp2_cid_init(&id, header.dcid, header.dcidlen);
  for (size_t i = 0; i < session_count; i++) {
    const session *s = sessions[i];
    if (ngtcp2_cid_eq(&id, &s->initial.dcid) &&
        udp_same_address(&datagram->peer, &s->held[0].peer)) {
      return i;
    }
    for (size_t k = 0; s->connection && k < s->connection->id_count; k++) {
      if (ngtcp2_cid_eq(&id, &s->connection->ids[k])) return i;
    }
  }
  return session_count;
}

bool sessions_deliver(const udp_datagram *datagram) {
  size_t index = find(datagram);
  if (index == session_count || !sessions[index]->connection) return false;
  connection_receive(sessions[index]->connection, datagram);
  return true;
}

static bool is_parse_only(uint32_t version) {
  for (size_t i = 0; i < o->parse_only.count; i++) {
    if (o->parse_only.items[i] == version) return true;
  }
  return false;
}

/* Makes a session, unless the datagram starts none or gets an answer that needs no state. */
static session *begin(const udp_datagram *datagram) {
  ngtcp2_pkt_hd initial;
  ngtcp2_cid original_dcid = {0};
  if (ngtcp2_accept(&initial, datagram->data, datagram->len) != 0) return NULL;
  token_state token = stateless_read_token(&datagram->peer, &initial, &original_dcid);
  if (token == TOKEN_INVALID) {
    /* The client would ignore a second Retry, RFC 9000 section 8.1.2. */
    stateless_close(udp, &datagram->peer, &initial, NGTCP2_INVALID_TOKEN, "");
    return NULL;
  }
  /* A client ignores Version Negotiation after a Retry, and a parse-only version may yet need it.
   */
  if (token == TOKEN_NONE && o->retry && !is_parse_only(initial.version)) {
    stateless_retry(udp, &datagram->peer, &initial);
    return NULL;
  }
  session *s = calloc(1, sizeof *s);
  if (!s) return NULL;
  s->began = now();
  s->original_dcid = original_dcid;
  s->validated = token == TOKEN_VALID;
  negotiation_start_server(&s->negotiation, initial.version);
  return s;
}

static bool hold(session *s, const udp_datagram *datagram) {
  if (s->held_count == MAX_HELD || datagram->len > sizeof s->held_bytes - s->held_size) {
    return false;
  }
  udp_datagram *copy = &s->held[s->held_count++];
  *copy = *datagram;
  copy->data = memcpy(s->held_bytes + s->held_size, datagram->data, datagram->len);
  s->held_size += datagram->len;
  return s->held_count > 1 || ngtcp2_accept(&s->initial, copy->data, copy->len) == 0;
}

static bool start_connection(session *s) {
  if (o->retry && !s->validated) {
    stateless_retry(udp, &s->held[0].peer, &s->initial);
    return false;
  }
  s->connection = connection_accept(udp, &s->negotiation, &s->held[0].peer, &s->initial,
                                    s->validated ? &s->original_dcid : NULL);
  for (size_t i = 0; s->connection && i < s->held_count; i++) {
    connection_receive(s->connection, &s->held[i]);
  }
  return s->connection != NULL;
}

/* Adds a datagram to the first flight, and says whether the session goes on. */
static bool collect(session *s, const udp_datagram *datagram) {
  negotiation *n = &s->negotiation;
  udp_datagram reply;
  if (!hold(s, datagram)) return false;
  switch (negotiation_on_first_flight(n, datagram, &reply)) {
  case STEP_WAIT: return true;
  case STEP_START: return start_connection(s);
  case STEP_INCOMPATIBLE:
    udp_send(udp, &reply, 1);
    puts("sent Version Negotiation");
    return false;
  case STEP_REFUSE:
    stateless_close(udp, &datagram->peer, &s->initial, n->close_code, n->close_reason);
    return false;
  default: return false;
  }
}

/* Gives up the oldest handshake that is unfinished, or else the oldest session. */
static void make_room(void) {
  size_t index = 0;
  while (index < session_count && sessions[index]->reported) index++;
  end(index < session_count - 1 ? index : 0);
}

void sessions_admit(const udp_datagram *datagram) {
  size_t index = find(datagram);
  if (index == session_count && (sessions[index] = begin(datagram))) session_count++;
  if (index == session_count) return;
  if (!collect(sessions[index], datagram)) end(index);
  /* One place stays free, so that a datagram that comes to nothing displaces nobody. */
  if (session_count == MAX_SESSIONS) make_room();
}

static void report(const session *s) {
  const connection *c = s->connection;
  printf("basis %s\n", negotiation_basis(&s->negotiation));
  if (tls_resumed(c->tls)) printf("resumed, with %zu bytes of 0-RTT data\n", c->early_bytes);
  printf("chosen %s, negotiated %s\n", VERSION_NAME(s->negotiation.chosen),
         VERSION_NAME(s->negotiation.negotiated));
}

/* Gives the time at which the session next needs a turn, or zero if it is over. */
static ngtcp2_tstamp advance(session *s) {
  connection *c = s->connection;
  if (!c) return now() < s->began + PATIENCE ? s->began + PATIENCE : 0;
  if (c->confirmed && !s->reported) report(s);
  s->reported = c->confirmed;
  if (c->state == CONNECTION_NEEDS_RETRY) {
    stateless_retry(udp, &s->held[0].peer, &s->initial);
    return 0;
  }
  connection_advance(c);
  return c->state == CONNECTION_GONE ? 0 : connection_expiry(c);
}

ngtcp2_tstamp sessions_advance(void) {
  ngtcp2_tstamp next = UINT64_MAX;
  for (size_t i = session_count; i-- > 0;) {
    ngtcp2_tstamp turn = advance(sessions[i]);
    if (turn == 0) end(i);
    if (turn != 0 && turn < next) next = turn;
  }
  return next;
}

void sessions_end_all(void) {
  sessions_advance();
  while (session_count > 0) {
    connection *c = sessions[0]->connection;
    if (c && c->state == CONNECTION_OPEN) connection_hang_up(c);
    end(0);
  }
}
