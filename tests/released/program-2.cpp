// Frozen: a C++ program written against the second release's additions. It has to pass unchanged.
#include <array>
#include <quicvn.hpp>
#include <vector>

#include "check.h"

using namespace quicvn;

static std::vector<uint8_t> read_file(const char *path) {
  std::vector<uint8_t> bytes(1500);
  FILE *file = fopen(path, "rb");
  CHECK(file);
  bytes.resize(fread(bytes.data(), 1, bytes.size(), file));
  CHECK(fclose(file) == 0);
  return bytes;
}

static void half_a_flight_is_neither_whole_nor_refused() {
  const auto half = read_file("c-examples/aioquic-1.bin"), rest = read_file("c-examples/aioquic-2.bin");
  FirstFlight flight = *FirstFlight::create();
  if (flight.feed(half)) CHECK(false);
  if (!flight.feed(half)) CHECK(false);
  const auto kept = flight.feed(half);
  const Result<bool> plain = flight.feed(half);
  CHECK(kept && !*kept && plain && !*plain && !flight.complete());
  CHECK(flight.feed(rest) && flight.complete() && !flight.feed({0x40}));

  Server server = *Server::create(*ServerBuilder({QUICVN_V1}).build(), QUICVN_V1, 0);
  const auto decision = server.on_first_flight(flight);
  CHECK(decision->action == QUICVN_PROCEED && (*decision).version == QUICVN_V1);
  CHECK(!server.verified());
}

static void resumption_and_reload() {
  const ClientConfig clients = *ClientBuilder({QUICVN_V2, QUICVN_V1}).build(), empty;
  const ServerConfig servers = *ServerBuilder({QUICVN_V2, QUICVN_V1}).build();
  Client client = *Client::resuming(clients, QUICVN_V2, 0);
  Server server = *Server::create(*ServerBuilder({QUICVN_V1}).build(), QUICVN_V1, 0);
  CHECK(!server.reset_with(nullptr, client.chosen(), 0));
  CHECK(server.reset_with(&servers, client.chosen(), 0));
  uint8_t block[QUICVN_MAX_PARAMETER_SIZE];
  CHECK(server.on_transport_parameters({block, *client.transport_parameter(block)}));
  CHECK(*client.on_transport_parameters({block, *server.transport_parameter(block)}) == QUICVN_V2);
  CHECK(client.verified() && server.verified() && !Client().verified() && !Server().verified());
  CHECK(!client.reset_with(&empty, 0, 0) && Client().error().status == QUICVN_ERR_NULL);
  CHECK(client.reset_with(&clients, 0, 0) && client.chosen() == QUICVN_V1 && !client.verified());
}

static void a_batch() {
  const ServerConfig config = *ServerBuilder({QUICVN_V1}).grease(false).build();
  const std::array<uint8_t, 1200> unknown = {0xc0, 0, 0, 0, 7};
  const quicvn_bytes datagrams[] = {{unknown.data(), 1200}, {unknown.data(), 3}};
  quicvn_reply replies[2];
  quicvn_verdict verdicts[2];
  CHECK(config.on_datagrams(datagrams, 0, {replies, 1}, verdicts).status == QUICVN_ERR_BUFFER);
  CHECK(config.on_datagrams(datagrams, 0, replies, verdicts));
  CHECK(same(replies[0].bytes + 1, verdicts[0].reply_len - 1, BYTES("\0\0\0\0\0\0\0\0\0\1")));
  CHECK(verdicts[1].reason == QUICVN_DROP_TRUNCATED);
}

int main() {
  half_a_flight_is_neither_whole_nor_refused();
  resumption_and_reload();
  a_batch();
  puts("passed");
}
