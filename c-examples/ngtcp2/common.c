#define _POSIX_C_SOURCE 200809L
#include "common.h"

#include <netdb.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void quit(const char *message) {
  fprintf(stderr, "%s\n", message);
  exit(2);
}

void must(quicvn_status status) {
  if (status != QUICVN_OK) quit(quicvn_status_message(status));
}

versions parse_versions(char *list) {
  versions all = {.count = 0};
  quicvn_error error;
  for (char *word = strtok(list, ","); word; word = strtok(NULL, ",")) {
    uint32_t version;
    if (all.count == QUICVN_MAX_VERSIONS) quit("a list has too many versions");
    if (quicvn_version_parse(word, &version, &error) != QUICVN_OK) quit(error.message);
    if (!stack_speaks(version) && !quicvn_version_is_reserved(version)) {
      fprintf(stderr, "%s: ", quicvn_version_name(version).text);
      quit("this ngtcp2 speaks only v1, v2-draft and drafts 29 to 32");
    }
    all.items[all.count++] = version;
  }
  return all;
}

stack_peer open_socket(const char *host, const char *port, bool listen) {
  struct addrinfo *found, hints = {.ai_socktype = SOCK_DGRAM};
  int failure = getaddrinfo(host, port, &hints, &found);
  if (failure) quit(gai_strerror(failure));
  stack_peer peer = {socket(found->ai_family, SOCK_DGRAM, 0), {0}, found->ai_addrlen};
  memcpy(&peer.address, found->ai_addr, found->ai_addrlen);
  if (peer.socket < 0 || (listen ? bind : connect)(peer.socket, found->ai_addr, peer.address_len)) {
    perror("socket");
    exit(2);
  }
  freeaddrinfo(found);
  return peer;
}

size_t receive(int socket, uint8_t datagram[MAX_DATAGRAM], stack_peer *from) {
  struct pollfd wanted = {socket, POLLIN, 0};
  *from = (stack_peer){socket, {0}, sizeof from->address};
  if (poll(&wanted, 1, 10) != 1) return 0;
  ssize_t len = recvfrom(socket, datagram, MAX_DATAGRAM, 0, (struct sockaddr *)&from->address,
                         &from->address_len);
  return len > 0 ? (size_t)len : 0;
}

bool classify(const uint8_t *packet, size_t len, uint32_t *version, quicvn_packet_type *type) {
  quicvn_header header;
  quicvn_profile *profile;
  if (quicvn_header_decode(packet, len, &header) != QUICVN_OK) return false;
  if (quicvn_profile_new_known(header.version, &profile) != QUICVN_OK) return false;
  *version = header.version;
  must(quicvn_profile_packet_type(profile, header.first_byte, type));
  quicvn_profile_free(profile);
  return true;
}

uint64_t report(const quicvn_error *error) {
  printf("closing with 0x%x, %s: %s\n", (unsigned)error->code, quicvn_status_name(error->status),
         error->message);
  return error->code;
}
