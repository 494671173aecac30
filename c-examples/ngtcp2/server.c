/* An ngtcp2 server whose version quicvn negotiates. It serves many clients at once, makes a
 * handshake with each, and hangs up. */
#include <signal.h>
#include <stdio.h>

#include "sessions.h"
#include "tls.h"

static volatile sig_atomic_t stopping;

static void stop(int signal) { stopping = signal; }

static void on_batch(const udp_socket *udp, const udp_datagram *batch, size_t count) {
  udp_datagram strangers[UDP_BATCH], replies[UDP_BATCH];
  bool accepted[UDP_BATCH];
  size_t stranger_count = 0;
  for (size_t i = 0; i < count; i++) {
    if (!sessions_deliver(&batch[i])) strangers[stranger_count++] = batch[i];
  }
  if (stranger_count == 0) return;

  size_t reply_count = negotiation_check_datagrams(strangers, stranger_count, accepted, replies);
  udp_send(udp, replies, reply_count);
  for (size_t i = 0; i < reply_count; i++) puts("sent Version Negotiation");

  /* A datagram may belong to a connection that an earlier one of this batch has just started. */
  for (size_t i = 0; i < stranger_count; i++) {
    if (!sessions_deliver(&strangers[i]) && accepted[i]) sessions_admit(&strangers[i]);
  }
}

int main(int argc, char **argv) {
  udp_datagram batch[UDP_BATCH];
  setvbuf(stdout, NULL, _IOFBF, BUFSIZ);
  const options *o = options_read(argc, argv, true);
  negotiation_configure_server(o);
  tls_set_up_server(o);
  udp_socket udp = udp_open(o->host, o->port, true);
  sessions_set_up(&udp, o);
  signal(SIGINT, stop);
  signal(SIGTERM, stop);
  while (!stopping) {
    ngtcp2_tstamp next = sessions_advance();
    fflush(stdout);
    /* A signal that comes just before the wait is seen after it, so no wait is long. */
    int wait = milliseconds_until(next);
    on_batch(&udp, batch, udp_receive(&udp, batch, wait < 500 ? wait : 500));
  }
  sessions_end_all();
}
