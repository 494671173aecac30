/* The C rows: libquicvn beside ngtcp2 1.x and beside plain C. The arguments are a job and then
 * parameter blocks in hex. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <malloc.h>
#include <ngtcp2/ngtcp2.h>
#include <pthread.h>
#include <time.h>

#include "check.h"
#include "plain.h"

#define INPUTS 256
#define CALLS 204800
#define ROUNDS 31

static const uint32_t ACCEPTABLE[] = {QUICVN_V2, QUICVN_V2_DRAFT, QUICVN_V1};
static const uint32_t PAIRS[][2] = {{QUICVN_V1, QUICVN_V2}, {QUICVN_V2, QUICVN_V1},
                                    {QUICVN_V1, QUICVN_V2_DRAFT}, {QUICVN_V2_DRAFT, QUICVN_V1}};
static const plain_config PLAIN = {ACCEPTABLE, ACCEPTABLE, PAIRS, 3, 3, COUNT(PAIRS)};
static quicvn_server_config *config;
static uint8_t datagrams[INPUTS][1200];
static struct {
  uint8_t bytes[512];
  size_t len;
  uint32_t chosen;
  bool is_draft;
} blocks[INPUTS];

static double now(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec * 1e9 + time.tv_nsec;
}

/* Each job writes the result for call `i` into `out`, and gives its size. */
typedef size_t job(uint32_t i, uint8_t *out);
#define RANDOM(i) ((i) * 2654435761u)

static size_t our_reply(uint32_t i, uint8_t *out) {
  quicvn_verdict verdict;
  OK(quicvn_server_config_on_datagram(config, datagrams[i % INPUTS], 1200, RANDOM(i), out,
                                      QUICVN_MAX_REPLY_SIZE, &verdict));
  return verdict.reply_len;
}

static size_t hand_reply(uint32_t i, uint8_t *out) {
  return plain_reply(&PLAIN, datagrams[i % INPUTS], 1200, RANDOM(i), out, QUICVN_MAX_REPLY_SIZE);
}

static size_t peer_reply(uint32_t i, uint8_t *out) {
  uint32_t offered[] = {(RANDOM(i) & 0xf0f0f0f0) | 0x0a0a0a0a, QUICVN_V2, QUICVN_V2_DRAFT, QUICVN_V1};
  ngtcp2_version_cid header;
  CHECK(ngtcp2_pkt_decode_version_cid(&header, datagrams[i % INPUTS], 1200, 8) ==
        NGTCP2_ERR_VERSION_NEGOTIATION);
  return ngtcp2_pkt_write_version_negotiation(out, QUICVN_MAX_REPLY_SIZE, (uint8_t)RANDOM(i) | 0x40,
                                              header.scid, header.scidlen, header.dcid,
                                              header.dcidlen, offered, COUNT(offered));
}

static size_t decided(uint32_t version, uint8_t *out) {
  CHECK(version);
  memcpy(out, &version, sizeof version);
  return sizeof version;
}

static _Thread_local quicvn_server *server;

static size_t our_decide(uint32_t i, uint8_t *out) {
  quicvn_decision decision;
  OK(quicvn_server_reset(server, blocks[i % INPUTS].chosen, i));
  OK(quicvn_server_on_transport_parameters(server, blocks[i % INPUTS].bytes, blocks[i % INPUTS].len,
                                           NULL, 0, &decision));
  return decided(decision.version, out);
}

static size_t hand_decide(uint32_t i, uint8_t *out) {
  i %= INPUTS;
  return decided(plain_decide(&PLAIN, blocks[i].chosen, blocks[i].bytes, blocks[i].len), out);
}

static size_t peer_decide(uint32_t i, uint8_t *out) {
  /* It refuses to prefer v2-draft, which it does not speak. */
  static const uint32_t PREFERRED[] = {QUICVN_V2, QUICVN_V1};
  ngtcp2_transport_params parameters;
  uint32_t offered[16];
  i %= INPUTS;
  CHECK(ngtcp2_transport_params_decode(&parameters, blocks[i].bytes, blocks[i].len) == 0);
  /* It does not know the drafts' codepoint, and then has no list to read. */
  const ngtcp2_version_info *information = &parameters.version_info;
  size_t count = parameters.version_info_present ? information->available_versionslen / 4 : 0;
  for (size_t n = 0; n < count; n++) {
    memcpy(&offered[n], information->available_versions + 4 * n, 4);
    offered[n] = ntohl(offered[n]);
  }
  if (!count) offered[count++] = QUICVN_V1;
  return decided(ngtcp2_select_version(PREFERRED, COUNT(PREFERRED), offered, count), out);
}

static double nanoseconds(job *run) {
  uint8_t out[QUICVN_MAX_REPLY_SIZE];
  double start = now(CLOCK_THREAD_CPUTIME_ID);
  for (uint32_t i = 0; i < CALLS; i++) CHECK(run(i, out));
  return (now(CLOCK_THREAD_CPUTIME_ID) - start) / CALLS;
}

/* Holds the two sides' bytes against each other, then prints their times, a line for each round. */
static void race(job *ours, job *peer) {
  uint8_t a[QUICVN_MAX_REPLY_SIZE], b[QUICVN_MAX_REPLY_SIZE];
  for (uint32_t i = 0; i < INPUTS; i++) {
    bool comparable = peer != peer_decide || !blocks[i].is_draft;
    CHECK(!comparable || same(a, ours(i, a), b, peer(i, b)));
  }
  for (int round = 0; round < ROUNDS; round++) {
    double our_time = nanoseconds(ours);
    printf("%f %f\n", our_time, nanoseconds(peer));
  }
}

static void *work(void *unused) {
  OK(quicvn_server_new(config, QUICVN_V1, 0, &server));
  for (int i = 0; i < 5; i++) CHECK(nanoseconds(our_reply) && nanoseconds(our_decide));
  quicvn_server_free(server);
  return unused;
}

static double throughput(int count) {
  pthread_t threads[2];
  double start = now(CLOCK_MONOTONIC);
  for (int i = 0; i < count; i++) CHECK(pthread_create(&threads[i], NULL, work, NULL) == 0);
  for (int i = 0; i < count; i++) CHECK(pthread_join(threads[i], NULL) == 0);
  return count * 5.0 * CALLS / (now(CLOCK_MONOTONIC) - start) * 1e9;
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
  OK(quicvn_server_config_parse("v2,v2-draft,v1 dialect=both", &config, NULL));
  OK(quicvn_server_new(config, QUICVN_V1, 0, &server));
  for (int i = 0; i < INPUTS; i++) {
    uint8_t *datagram = datagrams[i];
    for (int n = 0; n < 1200; n++) datagram[n] = (uint8_t)rand();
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
    blocks[i].is_draft = found == QUICVN_DIALECT_DRAFT;
  }
}

static void scale(void) {
  for (int round = 0; round < 11; round++) printf("threads %f %f\n", throughput(1), throughput(2));

  quicvn_client_config *clients = client_config(ACCEPTABLE, COUNT(ACCEPTABLE), QUICVN_V1);
  MEASURE("client", quicvn_client, quicvn_client_new(clients, 0, &made));
  MEASURE("server", quicvn_server, quicvn_server_new(config, QUICVN_V1, 0, &made));
  MEASURE("flight", quicvn_flight, quicvn_flight_new(&made));
}

int main(int argc, char **argv) {
  CHECK(argc > 2);
  prepare(argc - 2, argv + 2);
  if (!strcmp(argv[1], "reply")) race(our_reply, peer_reply);
  else if (!strcmp(argv[1], "reply_plain")) race(our_reply, hand_reply);
  else if (!strcmp(argv[1], "decide")) race(our_decide, peer_decide);
  else if (!strcmp(argv[1], "decide_plain")) race(our_decide, hand_decide);
  else if (!strcmp(argv[1], "scale")) scale();
  else return 2;
}
