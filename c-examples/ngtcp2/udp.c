#include "udp.h"

#include <errno.h>
#include <netdb.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/uio.h>

#include "os.h"

#if (defined(__linux__) || defined(__FreeBSD__)) && !defined(NO_MMSG)
typedef struct mmsghdr message;
#define receive_batch(descriptor, batch, count) \
  recvmmsg(descriptor, batch, count, MSG_DONTWAIT, NULL)
#define send_batch(descriptor, batch, count) sendmmsg(descriptor, batch, count, 0)
#else
/* Other systems, such as macOS, take one call for each datagram. */
typedef struct {
  struct msghdr msg_hdr;
  size_t msg_len;
} message;

static int receive_batch(int descriptor, message *batch, int count) {
  int done = 0;
  for (; done < count; done++) {
    ssize_t len = recvmsg(descriptor, &batch[done].msg_hdr, MSG_DONTWAIT);
    if (len < 0) break;
    batch[done].msg_len = (size_t)len;
  }
  return done;
}

static int send_batch(int descriptor, message *batch, int count) {
  int done = 0;
  while (done < count && sendmsg(descriptor, &batch[done].msg_hdr, 0) >= 0) done++;
  return done;
}
#endif

udp_socket udp_open(const char *host, const char *port, bool server) {
  struct addrinfo *found, hints = {.ai_socktype = SOCK_DGRAM};
  int failure = getaddrinfo(host, port, &hints, &found);
  if (failure) quit("%s port %s: %s", host, port, gai_strerror(failure));
  udp_socket udp = {socket(found->ai_family, SOCK_DGRAM, 0), .local.len = sizeof udp.local.storage};
  struct sockaddr *local = (struct sockaddr *)&udp.local.storage;
  if (udp.descriptor < 0 ||
      (server ? bind : connect)(udp.descriptor, found->ai_addr, found->ai_addrlen) != 0 ||
      getsockname(udp.descriptor, local, &udp.local.len) != 0) {
    quit("%s port %s: %s", host, port, strerror(errno));
  }
  if (!server) memcpy(&udp.peer.storage, found->ai_addr, udp.peer.len = found->ai_addrlen);
  freeaddrinfo(found);

  char picked[8];
  if (server && strcmp(port, "0") == 0 &&
      getnameinfo(local, udp.local.len, NULL, 0, picked, sizeof picked, NI_NUMERICSERV) == 0) {
    printf("listening on port %s\n", picked);
  }
  return udp;
}

size_t udp_receive(const udp_socket *udp, udp_datagram datagrams[UDP_BATCH], int milliseconds) {
  static uint8_t space[UDP_BATCH][65535];
  struct iovec parts[UDP_BATCH];
  message batch[UDP_BATCH];
  struct pollfd wanted = {udp->descriptor, POLLIN, 0};
  if (poll(&wanted, 1, milliseconds) != 1) return 0;
  for (size_t i = 0; i < UDP_BATCH; i++) {
    parts[i] = (struct iovec){space[i], sizeof space[i]};
    batch[i] = (message){.msg_hdr = {.msg_name = &datagrams[i].peer.storage,
                                     .msg_namelen = sizeof datagrams[i].peer.storage,
                                     .msg_iov = &parts[i],
                                     .msg_iovlen = 1}};
  }
  int count = receive_batch(udp->descriptor, batch, UDP_BATCH);
  for (int i = 0; i < count; i++) {
    datagrams[i].data = space[i];
    datagrams[i].len = batch[i].msg_len;
    datagrams[i].peer.len = batch[i].msg_hdr.msg_namelen;
  }
  return count > 0 ? (size_t)count : 0;
}

void udp_send(const udp_socket *udp, const udp_datagram *datagrams, size_t count) {
  struct iovec parts[UDP_BATCH];
  message batch[UDP_BATCH];
  for (size_t i = 0; i < count; i++) {
    parts[i] = (struct iovec){(void *)datagrams[i].data, datagrams[i].len};
    batch[i] = (message){.msg_hdr = {.msg_iov = &parts[i], .msg_iovlen = 1}};
    if (udp->peer.len == 0) {
      batch[i].msg_hdr.msg_name = (void *)&datagrams[i].peer.storage;
      batch[i].msg_hdr.msg_namelen = datagrams[i].peer.len;
    }
  }
  /* A batch stops at a datagram that fails, which must not cost the others their turn. */
  for (size_t done = 0; done < count;) {
    int sent = send_batch(udp->descriptor, batch + done, (int)(count - done));
    done += sent > 0 ? (size_t)sent : 1;
  }
}

bool udp_same_address(const udp_address *a, const udp_address *b) {
  return a->len == b->len && memcmp(&a->storage, &b->storage, a->len) == 0;
}
