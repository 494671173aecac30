/* What a client keeps in its --session file in order to resume. */
#ifndef TICKET_H
#define TICKET_H

#include "state.h"

/* The file is this structure as it lies in memory, so it serves one machine only. */
typedef struct ticket {
  char magic[16];
  /* The Negotiated Version of the connection that issued the ticket, or zero if there is none. */
  uint32_t version;
  /* Resumption checks no certificate, so the ticket is for this host alone. */
  char host[256];
  /* The server's limits on 0-RTT data, and the TLS session. */
  uint32_t limits_len, session_len;
  uint8_t limits[256], session[16384];
  /* Whether it came from the present connection. */
  bool fresh;
} ticket;

/* A missing or empty file holds no ticket. For a file of another kind, this exits. */
void ticket_load(ticket *t, const options *o);
void ticket_save(ticket *t, const options *o);

/* For TLS, when the server has sent a ticket. */
void ticket_keep(connection *c, const uint8_t *session, size_t len);

#endif
