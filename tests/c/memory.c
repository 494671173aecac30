/* Fails each allocation of each call in turn. Link it statically, with --wrap for malloc,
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

/* The call in which an allocation fails says so. It has changed nothing, so it gives `wanted` when
 * it is made again. */
#define AGAIN_GIVES(wanted, call, unchanged) \
  do {                                       \
    const long was = countdown, held = live; \
    quicvn_status status = call;             \
    if (was >= 0 && countdown < 0) {         \
      GIVES(QUICVN_ERR_MEMORY, status);      \
      refusals++;                            \
      CHECK(unchanged);                      \
      status = call;                         \
    }                                        \
    GIVES(wanted, status);                   \
    CHECK(!wanted || live == held);          \
  } while (0)
#define AGAIN(call, unchanged) AGAIN_GIVES(QUICVN_OK, call, unchanged)
#define REFUSED(wanted, call, word)                               \
  do {                                                            \
    AGAIN_GIVES(wanted, call, error.status == QUICVN_ERR_MEMORY); \
    CHECK(strstr(error.message, word));                           \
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

static const uint32_t BOTH[] = {QUICVN_V2, QUICVN_V1};
static const quicvn_pair PAIR = {QUICVN_V1, QUICVN_V2};

/* A protocol that a failed call had added would be refused as repeated. */
static void client_configurations(void) {
  quicvn_client_builder *builder = NULL;
  quicvn_client_config *built = NULL, *parsed = NULL;
  quicvn_client *client = NULL;
  quicvn_error error;
  AGAIN(quicvn_client_builder_new(BOTH, 2, &builder), !builder);
  AGAIN(quicvn_client_builder_compatibility(builder, &PAIR, 1), true);
  for (uint8_t name = 0; name < 6; name++) {
    AGAIN(quicvn_client_builder_alpn(builder, &name, 1, BOTH, name % 3), true);
  }
  AGAIN(quicvn_client_config_new(builder, &built, &error), !built);
  AGAIN(quicvn_client_builder_original(builder, QUICVN_DRAFT_29), false);
  REFUSED(QUICVN_ERR_CONFIG, quicvn_client_config_new(builder, &parsed, &error), "draft-29");
  REFUSED(QUICVN_ERR_CONFIG, quicvn_client_config_parse("v1 switch=2", &parsed, &error), "switch");
  AGAIN(quicvn_client_config_parse("v2,v1 compatibility=v1:v2 alpn=h3:v1,face", &parsed, NULL),
        !parsed);
  AGAIN(quicvn_client_new(built, 0, &client), !client);
  quicvn_client_builder_free(builder);
  quicvn_client_config_free(built);
  AGAIN(quicvn_client_reset_with(client, parsed, 0, 0), false);
  quicvn_client_config_free(parsed);
  quicvn_client_free(client);
}

static void server_configurations(void) {
  quicvn_server_builder *builder = NULL;
  quicvn_server_config *built = NULL, *parsed = NULL;
  quicvn_error error;
  AGAIN(quicvn_server_builder_new(BOTH, 2, &builder), !builder);
  AGAIN(quicvn_server_builder_offered(builder, BOTH, 2), false);
  AGAIN(quicvn_server_builder_fully_deployed(builder, BOTH, 1), false);
  AGAIN(quicvn_server_builder_compatibility(builder, &PAIR, 1), true);
  for (uint8_t name = 0; name < 6; name++) {
    AGAIN(quicvn_server_builder_alpn(builder, &name, 1, BOTH, name % 3), true);
  }
  AGAIN(quicvn_server_config_new(builder, &built, &error), !built);
  AGAIN(quicvn_server_builder_parse_only(builder, BOTH, 1), false);
  REFUSED(QUICVN_ERR_CONFIG, quicvn_server_config_new(builder, &parsed, &error), "parse_only");
  REFUSED(QUICVN_ERR_CONFIG, quicvn_server_config_parse("v1 alpn=h3:x", &parsed, &error), "\"x\"");
  REFUSED(QUICVN_ERR_CONFIG, quicvn_server_config_parse("v1,\xff", &parsed, &error), "UTF-8");
  AGAIN(quicvn_server_config_parse("v2, v1 compatibility=v1:v2 alpn=h3:v1,face", &parsed, NULL),
        !parsed);
  quicvn_server_builder_free(builder);
  quicvn_server_config_free(built);
  quicvn_server_config_free(parsed);
}

static void versions_and_profiles(void) {
  quicvn_profile *profile = NULL;
  quicvn_error error;
  uint32_t version = 0;
  AGAIN(quicvn_version_parse("v2", &version, &error), false);
  REFUSED(QUICVN_ERR_ARGUMENT, quicvn_version_parse("v3\xff", &version, &error), "v3");
  REFUSED(QUICVN_ERR_CONFIG, quicvn_profile_new(0, BYTES("salt"), &profile, &error), "zero");
  AGAIN(quicvn_profile_new(0x51c0ffee, BYTES("salt"), &profile, &error), !profile);
  AGAIN(quicvn_profile_set_labels(profile, "key", "iv", "hp", &error), true);
  REFUSED(QUICVN_ERR_CONFIG, quicvn_profile_set_labels(profile, "key", "", "hp", &error), "iv");
  REFUSED(QUICVN_ERR_CONFIG, quicvn_profile_set_type_bits(profile, 0, 0, 1, 2, &error), "bits");
  quicvn_profile_free(profile);
}

static void connection(int first) {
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
  AGAIN(quicvn_flight_convert(flight, copy, lens[0], QUICVN_V2, &PAIR, 1),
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
      client_configurations();
      server_configurations();
      versions_and_profiles();
      connection(first);
      CHECK(live == at_rest && refusals - before == (countdown < 0));
    }
  }
  a_connection_in_the_callers_memory_allocates_nothing();
  printf("%ld\n", refusals);
}
