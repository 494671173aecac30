/* A UDP socket that moves datagrams in batches. */
#ifndef UDP_H
#define UDP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/socket.h>

#define UDP_BATCH 32

typedef struct {
  struct sockaddr_storage storage;
  socklen_t len;
} udp_address;

typedef struct {
  const uint8_t *data;
  size_t len;
  udp_address peer;
} udp_datagram;

typedef struct {
  int descriptor;
  /* Only a client's socket has a peer. A server's has one of length zero. */
  udp_address local, peer;
} udp_socket;

/* Exits if it cannot. A server that is given port 0 says which port it got. */
udp_socket udp_open(const char *host, const char *port, bool server);

/* Waits up to `milliseconds` and gives the number that came. They live until the next call. */
size_t udp_receive(const udp_socket *udp, udp_datagram datagrams[UDP_BATCH], int milliseconds);

/* Sends up to UDP_BATCH datagrams. One that the system refuses counts as lost. */
void udp_send(const udp_socket *udp, const udp_datagram *datagrams, size_t count);

bool udp_same_address(const udp_address *a, const udp_address *b);

#endif
