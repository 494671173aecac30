/* Fails each allocation of a connection in turn. Link it statically, with --wrap for malloc,
 * realloc and free. The arguments are the two datagrams of a first flight. */
#include "check.h"

void *__real_malloc(size_t size);
void *__real_realloc(void *block, size_t size);
void __real_free(void *block);

/* How many allocations are left before the one that fails. */
static long countdown = -1, live, refusals;

void *__wrap_malloc(size_t size) { return countdown-- == 0 ? NULL : (live++, __real_malloc(size)); }
void *__wrap_realloc(void *block, size_t size) {
  return countdown-- == 0 ? NULL : __real_realloc(block, size);
}
void __wrap_free(void *block) { live -= block != NULL, __real_free(block); }

/* A call that ran out of memory has changed nothing, so it succeeds when it is made again. */
#define AGAIN(call, unchanged)              \
  do {                                      \
    quicvn_status status = call;            \
    if (status == QUICVN_ERR_MEMORY) {      \
      refusals++;                           \
      CHECK(unchanged);                     \
      status = call;                        \
    }                                       \
    OK(status);                             \
  } while (0)

static quicvn_client_config *clients;
static quicvn_server_config *servers;
static quicvn_profile *private_profile;
static uint8_t datagrams[2][1500], copy[1500];
static size_t lens[2];

static bool has(const quicvn_flight *flight, quicvn_field field) {
  quicvn_bytes bytes;
  OK(quicvn_flight_get(flight, field, &bytes));
  return bytes.data != NULL;
}

static void connection(int first) {
  const quicvn_pair pair = {QUICVN_V1, QUICVN_V2};
  quicvn_client *client = NULL;
  quicvn_server *server = NULL;
  quicvn_flight *flight = NULL;
  quicvn_profile *profile = NULL;
  quicvn_decision decision;
  quicvn_retry_tag tag;
  uint32_t own[] = {QUICVN_V2, 0};
  size_t len;
  bool whole;
  AGAIN(quicvn_client_new(clients, 0, &client), !client);
  AGAIN(quicvn_server_new(servers, QUICVN_V1, 0, &server), !server);
  AGAIN(quicvn_flight_new(&flight), !flight);
  AGAIN(quicvn_profile_new_known(QUICVN_V2, &profile), !profile);
  AGAIN(quicvn_flight_add_profile(flight, private_profile), true);
  AGAIN(quicvn_flight_feed(flight, datagrams[first], lens[first], &whole),
        !whole && !has(flight, QUICVN_FIELD_DCID));
  AGAIN(quicvn_flight_feed(flight, datagrams[!first], lens[!first], &whole),
        !whole && !has(flight, QUICVN_FIELD_CLIENT_HELLO));
  OK(quicvn_server_on_first_flight(server, flight, &decision));
  CHECK(decision.version == QUICVN_V2);
  memcpy(copy, datagrams[0], lens[0]);
  AGAIN(quicvn_flight_convert(flight, copy, lens[0], QUICVN_V2, &pair, 1),
        same(copy, lens[0], datagrams[0], lens[0]));
  AGAIN(quicvn_profile_retry_tag(profile, BYTES("dcid"), BYTES("retry"), &tag), true);
  AGAIN(quicvn_information_encode(QUICVN_V1, own, 1, (uint8_t *)own, sizeof own, &len),
        own[0] == QUICVN_V2);
  quicvn_client_free(client);
  quicvn_server_free(server);
  quicvn_flight_free(flight);
  quicvn_profile_free(profile);
}

static void a_connection_in_the_callers_memory_allocates_nothing(void) {
  uint64_t memory[2][32];
  uint8_t block[QUICVN_MAX_PARAMETER_SIZE];
  quicvn_client *client;
  quicvn_server *server;
  quicvn_decision decision;
  quicvn_error error;
  uint32_t version;
  size_t len;
  countdown = 0;
  OK(quicvn_client_init(memory[0], sizeof memory[0], clients, 0, 0, &client));
  OK(quicvn_server_init(memory[1], sizeof memory[1], servers, QUICVN_V1, 0, &server));
  OK(quicvn_client_transport_parameter(client, block, sizeof block, &len));
  OK(quicvn_server_on_transport_parameters(server, block, len, NULL, 0, &decision));
  OK(quicvn_server_transport_parameter(server, block, sizeof block, &len));
  GIVES(QUICVN_ERR_CHOSEN_MISMATCH, quicvn_client_on_transport_parameters(client, block, len, &version));
  CHECK(!quicvn_client_error(client, &error) && strstr(error.message, "chose v2"));
  quicvn_client_deinit(client);
  quicvn_server_deinit(server);
  CHECK(countdown == 0);
}

int main(int argc, char **argv) {
  for (int at = 0; at < 2; at++) {
    FILE *file = fopen(argv[argc - 2 + at], "rb");
    CHECK(file && (lens[at] = fread(datagrams[at], 1, 1500, file)) && !fclose(file));
  }
  OK(quicvn_client_config_parse("v2,v1", &clients, NULL));
  OK(quicvn_server_config_parse("v2,v1", &servers, NULL));
  OK(quicvn_profile_new(0x51c0ffee, BYTES("salt"), &private_profile, NULL));
  const long at_rest = live;
  for (int first = 0; first < 2; first++) {
    for (long failing = 0, before = -1; before != refusals; failing++) {
      countdown = failing, before = refusals;
      connection(first);
      CHECK(live == at_rest && refusals - before == (countdown < 0));
    }
  }
  a_connection_in_the_callers_memory_allocates_nothing();
  printf("%ld\n", refusals);
}
