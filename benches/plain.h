#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
  const uint32_t *versions, *deployed, (*pairs)[2];
  size_t count, deployed_count, pair_count;
} plain_config;

/* The size of the Version Negotiation packet, or zero if none is due. */
size_t plain_reply(const plain_config *config, const uint8_t *datagram, size_t len, uint32_t random,
                   uint8_t *reply, size_t capacity);

/* The Negotiated Version for these transport parameters, or zero to close. */
uint32_t plain_decide(const plain_config *config, uint32_t chosen, const uint8_t *at, size_t size);
