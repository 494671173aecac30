/* A reply and a decision as a C stack would write them by hand, with the checks that quicvn makes
 * of the peer's bytes. It is compiled apart from the loop that times it. */
#include "plain.h"

#include <string.h>

static uint32_t get32(const uint8_t *at) {
  return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
}

static uint8_t *put32(uint8_t *at, uint32_t value) {
  at[0] = value >> 24, at[1] = value >> 16, at[2] = value >> 8, at[3] = value;
  return at + 4;
}

static uint8_t *put_id(uint8_t *at, const uint8_t *id, size_t len) {
  *at++ = len;
  return (uint8_t *)memcpy(at, id, len) + len;
}

static bool has(const uint32_t *list, size_t count, uint32_t version) {
  for (size_t i = 0; i < count; i++) {
    if (list[i] == version) return true;
  }
  return false;
}

size_t plain_reply(const plain_config *config, const uint8_t *datagram, size_t len, uint32_t random,
                   uint8_t *reply, size_t capacity) {
  if (!config || !datagram || !reply || len < 1200 || !(datagram[0] & 0x80)) return 0;
  if (reply < datagram + len && datagram < reply + capacity) return 0;
  uint32_t version = get32(datagram + 1), grease = (random & 0xf0f0f0f0) | 0x0a0a0a0a;
  if (version == 0 || has(config->versions, config->count, version)) return 0;
  size_t dcid_len = datagram[5], scid_len = datagram[6 + dcid_len];
  if (capacity < 7 + dcid_len + scid_len + 4 + 4 * config->count) return 0;

  reply[0] = 0xc0 | random;
  uint8_t *at = put_id(put32(reply + 1, 0), datagram + 7 + dcid_len, scid_len);
  at = put_id(at, datagram + 6, dcid_len);
  at = put32(at, grease == version ? grease ^ 0xf0f0f0f0 : grease);
  for (size_t i = 0; i < config->count; i++) at = put32(at, config->versions[i]);
  return at - reply;
}

static bool varint(const uint8_t **at, const uint8_t *end, uint64_t *value) {
  if (*at == end) return false;
  size_t len = (size_t)1 << (**at >> 6);
  if ((size_t)(end - *at) < len) return false;
  *value = *(*at)++ & 0x3f;
  while (--len) *value = *value << 8 | *(*at)++;
  return true;
}

static bool lists(const uint8_t *value, size_t len, uint32_t version) {
  for (size_t at = 4; at < len; at += 4) {
    if (get32(value + at) == version) return true;
  }
  return false;
}

static bool compatible(const plain_config *config, uint32_t from, uint32_t to) {
  for (size_t i = 0; i < config->pair_count && from != to; i++) {
    if (config->pairs[i][0] == from && config->pairs[i][1] == to) return true;
  }
  return from == to;
}

uint32_t plain_decide(const plain_config *config, uint32_t chosen, const uint8_t *at, size_t size) {
  if (!config || !at || !has(config->versions, config->count, chosen)) return 0;
  const uint8_t *end = at + size, *values[2] = {NULL, NULL};
  uint64_t id, len, lens[2] = {0, 0};
  for (; at < end; at += len) {
    if (!varint(&at, end, &id) || !varint(&at, end, &len) || len > (size_t)(end - at)) return 0;
    if (id != 0x11 && id != 0xff73db) continue;
    if (values[id != 0x11]) return 0;
    values[id != 0x11] = at, lens[id != 0x11] = len;
  }
  const uint8_t *value = values[!values[0]];
  len = lens[!values[0]];
  if (!value) return chosen;
  if (len < 4 || len % 4 || get32(value) == 0 || lists(value, len, 0)) return 0;
  if (!lists(value, len, get32(value)) || get32(value) != chosen) return 0;

  bool may_leave = has(config->deployed, config->deployed_count, chosen);
  for (size_t i = 0; i < config->count; i++) {
    uint32_t version = config->versions[i];
    if (!lists(value, len, version) || !compatible(config, chosen, version)) continue;
    if (version == chosen || (may_leave && has(config->deployed, config->deployed_count, version))) {
      return version;
    }
  }
  return 0;
}
