/* The C rows: libquicvn.so beside ngtcp2 1.x. Parameter blocks come as hex arguments.
 * Each line of output is a name and numbers. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <malloc.h>
#include <ngtcp2/ngtcp2.h>
#include <pthread.h>
#include <time.h>

#include "check.h"

#define INPUTS 256
#define CALLS 204800
#define ROUNDS 31
#define BATCH 32

static const uint32_t ACCEPTABLE[] = {QUICVN_V2, QUICVN_V2_DRAFT, QUICVN_V1};
static quicvn_server_config *config;
static uint8_t datagrams[INPUTS][1200];
static quicvn_bytes received[INPUTS];
static struct {
  uint8_t bytes[512];
  size_t len;
  uint32_t chosen;
} blocks[INPUTS];

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e9 + time.tv_nsec;
}

/* Each loop gives a sum of its results, so that the two sides can be held against each other. */
static size_t our_reply(void) {
  uint8_t reply[QUICVN_MAX_REPLY_SIZE];
  quicvn_verdict verdict;
  size_t sum = 0;
  for (uint32_t i = 0; i < CALLS; i++) {
    OK(quicvn_server_config_on_datagram(config, datagrams[i % INPUTS], 1200, i * 2654435761u, reply,
                                        sizeof reply, &verdict));
    sum += verdict.reply_len;
  }
  return sum;
}

/* As after recvmmsg: each datagram has a buffer of its own for its reply, on both sides. */
static quicvn_reply replies[BATCH];

static size_t our_batch(void) {
  quicvn_verdict verdicts[BATCH];
  size_t sum = 0;
  for (uint32_t i = 0; i < CALLS; i += BATCH) {
    OK(quicvn_server_config_on_datagrams(config, &received[i % INPUTS], BATCH, i * 2654435761u,
                                         replies, verdicts));
    for (int n = 0; n < BATCH; n++) sum += verdicts[n].reply_len;
  }
  return sum;
}

static inline size_t peer_replies(uint32_t buffers) {
  uint32_t offered[] = {0, QUICVN_V2, QUICVN_V2_DRAFT, QUICVN_V1};
  ngtcp2_version_cid header;
  size_t sum = 0;
  for (uint32_t i = 0; i < CALLS; i++) {
    uint32_t random = i * 2654435761u;
    CHECK(ngtcp2_pkt_decode_version_cid(&header, datagrams[i % INPUTS], 1200, 8) ==
          NGTCP2_ERR_VERSION_NEGOTIATION);
    offered[0] = (random & 0xf0f0f0f0) | 0x0a0a0a0a;
    sum += ngtcp2_pkt_write_version_negotiation(
        replies[i % buffers].bytes, QUICVN_MAX_REPLY_SIZE, (uint8_t)random, header.scid,
        header.scidlen, header.dcid, header.dcidlen, offered, COUNT(offered));
  }
  return sum;
}

static size_t peer_reply(void) { return peer_replies(1); }
static size_t peer_batch(void) { return peer_replies(BATCH); }

/* The floors: what is left when the library does nothing but the least that the row needs. */
static inline size_t empty_calls(uint32_t each) {
  size_t sum = 0;
  for (uint32_t i = 0; i < each * CALLS; i++) sum += !quicvn_version_is_reserved(i);
  return sum;
}

static size_t floor_reply(void) { return empty_calls(1); }
static size_t floor_decide(void) { return empty_calls(2); }

static size_t floor_batch(void) {
  for (uint32_t i = 0; i < CALLS; i++) memcpy(replies[i % BATCH].bytes, received[i % INPUTS].data, 64);
  return replies[0].bytes[0];
}

static size_t our_decide(void) {
  quicvn_server *server;
  quicvn_decision decision;
  size_t sum = 0;
  OK(quicvn_server_new(config, QUICVN_V1, 0, &server));
  for (uint32_t i = 0; i < CALLS; i++) {
    OK(quicvn_server_reset(server, blocks[i % INPUTS].chosen, i));
    OK(quicvn_server_on_transport_parameters(server, blocks[i % INPUTS].bytes,
                                             blocks[i % INPUTS].len, NULL, 0, &decision));
    sum += decision.version != 0;
  }
  quicvn_server_free(server);
  return sum;
}

static size_t peer_decide(void) {
  /* It refuses to prefer v2-draft, which it does not speak. */
  static const uint32_t PREFERRED[] = {QUICVN_V2, QUICVN_V1};
  ngtcp2_transport_params parameters;
  uint32_t offered[16];
  size_t sum = 0;
  for (uint32_t i = 0; i < CALLS; i++) {
    CHECK(ngtcp2_transport_params_decode(&parameters, blocks[i % INPUTS].bytes,
                                         blocks[i % INPUTS].len) == 0);
    /* It does not know the drafts' codepoint, and then has no list to read. */
    const ngtcp2_version_info *information = &parameters.version_info;
    size_t count = parameters.version_info_present ? information->available_versionslen / 4 : 0;
    for (size_t n = 0; n < count; n++) {
      memcpy(&offered[n], information->available_versions + 4 * n, 4);
      offered[n] = ntohl(offered[n]);
    }
    if (!count) offered[count++] = QUICVN_V1;
    sum += ngtcp2_select_version(PREFERRED, COUNT(PREFERRED), offered, count) != 0;
  }
  return sum;
}

/* Prints nanoseconds a call for both sides and the floor, a line for each round. */
static void race(const char *name, size_t ours(void), size_t peer(void), size_t least(void)) {
  for (int round = 0; round < ROUNDS; round++) {
    double start = now();
    size_t our_sum = ours();
    double middle = now();
    CHECK(peer() == our_sum);
    double end = now();
    CHECK(least());
    printf("%s %f %f %f\n", name, (middle - start) / CALLS, (end - middle) / CALLS,
           (now() - end) / CALLS);
  }
}

static void *work(void *unused) {
  for (int i = 0; i < 5; i++) CHECK(our_reply() && our_decide());
  return unused;
}

static double throughput(int count) {
  pthread_t threads[2];
  double start = now();
  for (int i = 0; i < count; i++) CHECK(pthread_create(&threads[i], NULL, work, NULL) == 0);
  for (int i = 0; i < count; i++) CHECK(pthread_join(threads[i], NULL) == 0);
  return count * 5.0 * CALLS / (now() - start) * 1e9;
}

/* Heap bytes for each handle, with malloc's own share. They are left for the exit to free. */
#define MEASURE(name, type, call)                                                  \
  do {                                                                             \
    size_t before = mallinfo2().uordblks;                                          \
    for (int i = 0; i < 10000; i++) {                                              \
      type *made;                                                                  \
      OK(call);                                                                    \
    }                                                                              \
    printf("%s %f\n", name, (mallinfo2().uordblks - before) / 10000.0);            \
  } while (0)

static void prepare(int count, char **hex) {
  quicvn_server_builder *builder;
  OK(quicvn_server_builder_new(ACCEPTABLE, COUNT(ACCEPTABLE), &builder));
  OK(quicvn_server_builder_dialect(builder, QUICVN_DIALECT_BOTH));
  OK(quicvn_server_config_new(builder, &config, NULL));
  quicvn_server_builder_free(builder);
  for (int i = 0; i < INPUTS; i++) {
    uint8_t *datagram = datagrams[i];
    for (int n = 0; n < 1200; n++) datagram[n] = (uint8_t)rand();
    received[i] = (quicvn_bytes){datagram, 1200};
    datagram[0] |= 0xc0;
    datagram[5] = 8 + rand() % 13;
    datagram[6 + datagram[5]] = rand() % 21;

    quicvn_dialect found;
    quicvn_information information;
    for (const char *at = hex[rand() % count]; *at; at += 2) {
      CHECK(blocks[i].len < 512 && sscanf(at, "%2hhx", &blocks[i].bytes[blocks[i].len++]) == 1);
    }
    OK(quicvn_information_find(blocks[i].bytes, blocks[i].len, QUICVN_DIALECT_BOTH, &found,
                               &information, NULL));
    blocks[i].chosen = found ? information.chosen : QUICVN_V1;
  }
}

int main(int argc, char **argv) {
  CHECK(argc > 1);
  prepare(argc - 1, argv + 1);
  race("c_reply", our_reply, peer_reply, floor_reply);
  race("c_reply_batch", our_batch, peer_batch, floor_batch);
  race("c_decide", our_decide, peer_decide, floor_decide);
  for (int round = 0; round < 11; round++) printf("threads %f %f\n", throughput(1), throughput(2));

  quicvn_client_config *clients = client_config(ACCEPTABLE, COUNT(ACCEPTABLE), QUICVN_V1);
  MEASURE("client", quicvn_client, quicvn_client_new(clients, 0, &made));
  MEASURE("server", quicvn_server, quicvn_server_new(config, QUICVN_V1, 0, &made));
  MEASURE("flight", quicvn_flight, quicvn_flight_new(&made));
}
