/* Assertions for the C tests. They stop at the first failure, and NDEBUG does not remove them. */
#include <quicvn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

#define CHECK(condition) ((condition) ? (void)0 : stop(__FILE__, __LINE__, "not true"))
#define GIVES(status, call) compare(__FILE__, __LINE__, status, call)
#define OK(call) GIVES(QUICVN_OK, call)

/* A string literal as a pointer and a length. */
#define BYTES(literal) (const uint8_t *)(literal), sizeof(literal) - 1

static inline void stop(const char *file, int line, const char *why) {
  fprintf(stderr, "%s:%d: %s\n", file, line, why);
  exit(1);
}

static inline void compare(const char *file, int line, quicvn_status wanted, quicvn_status given) {
  if (given != wanted) stop(file, line, quicvn_status_name(given));
}

static inline bool same(const uint8_t *a, size_t a_len, const uint8_t *b, size_t b_len) {
  return a_len == b_len && (a_len == 0 || memcmp(a, b, a_len) == 0);
}

static inline quicvn_client_config *client_config(const uint32_t *versions, size_t count,
                                                  uint32_t original) {
  quicvn_client_builder *builder;
  quicvn_client_config *config;
  OK(quicvn_client_builder_new(versions, count, &builder));
  OK(quicvn_client_builder_original(builder, original));
  OK(quicvn_client_builder_alpn(builder, BYTES("h3"), NULL, 0));
  OK(quicvn_client_config_new(builder, &config, NULL));
  quicvn_client_builder_free(builder);
  return config;
}

static inline quicvn_server_config *server_config(const uint32_t *acceptable, size_t count) {
  quicvn_server_builder *builder;
  quicvn_server_config *config;
  OK(quicvn_server_builder_new(acceptable, count, &builder));
  OK(quicvn_server_config_new(builder, &config, NULL));
  quicvn_server_builder_free(builder);
  return config;
}
