#include "state.h"

#include <time.h>

#include "os.h"

ngtcp2_tstamp now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (uint64_t)time.tv_sec * NGTCP2_SECONDS + (uint64_t)time.tv_nsec;
}

ngtcp2_cid connection_new_id(void) {
  ngtcp2_cid id = {.datalen = ID_LEN};
  random_bytes(id.data, id.datalen);
  return id;
}

ngtcp2_path connection_path(const connection *c, const udp_address *peer) {
  return (ngtcp2_path){.local = {(ngtcp2_sockaddr *)&c->udp->local.storage, c->udp->local.len},
                       .remote = {(ngtcp2_sockaddr *)&peer->storage, peer->len}};
}
