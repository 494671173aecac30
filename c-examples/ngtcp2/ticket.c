#include "ticket.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "os.h"

#define STORED_SIZE offsetof(ticket, fresh)

static const char MAGIC[16] = "ngtcp2 session\n";

void ticket_load(ticket *t, const options *o) {
  FILE *file = fopen(o->session, "rb");
  if (!file && errno != ENOENT) quit("%s: %s", o->session, strerror(errno));
  memset(t, 0, sizeof *t);
  size_t size = file ? fread(t, 1, STORED_SIZE, file) : 0;
  if (file) fclose(file);
  if (size && (size != STORED_SIZE || memcmp(t->magic, MAGIC, sizeof MAGIC) != 0 ||
               t->limits_len > sizeof t->limits || t->session_len > sizeof t->session)) {
    quit("%s is not a session file of this program; give --session a new name", o->session);
  }
  if (strncmp(t->host, o->host, sizeof t->host) != 0) t->version = 0;
  memcpy(t->magic, MAGIC, sizeof MAGIC);
  snprintf(t->host, sizeof t->host, "%s", o->host);
}

void ticket_save(ticket *t, const options *o) {
  /* Showing a ticket twice would link two connections, RFC 9001 section 4.5. */
  if (!t->fresh) t->version = 0;
  /* It holds a secret, so nobody else may read it. */
  int file = open(o->session, O_WRONLY | O_CREAT | O_TRUNC, 0600);
  if (file < 0 || write(file, t, STORED_SIZE) != (ssize_t)STORED_SIZE || close(file) != 0) {
    quit("%s: %s", o->session, strerror(errno));
  }
}

void ticket_keep(connection *c, const uint8_t *session, size_t len) {
  ticket *t = c->ticket;
  if (!t || len > sizeof t->session) return;
  ngtcp2_ssize limits_len =
      ngtcp2_conn_encode_0rtt_transport_params(c->quic, t->limits, sizeof t->limits);
  if (limits_len < 0) return;
  t->limits_len = (uint32_t)limits_len;
  memcpy(t->session, session, t->session_len = (uint32_t)len);
  t->version = c->negotiation->negotiated;
  t->fresh = true;
}
