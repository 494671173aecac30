// Frozen: a C++ program written against the first release. It has to pass unchanged.
#include <array>
#include <quicvn.hpp>
#include <vector>

#include "check.h"

using namespace quicvn;

template <class... T>
constexpr bool move_only = ((!std::is_copy_constructible_v<T> && !std::is_copy_assignable_v<T> &&
                             std::is_nothrow_move_constructible_v<T> && sizeof(T) == sizeof(void *)) &&
                            ...);
static_assert(move_only<ClientConfig, Client, ServerConfig, Server, FirstFlight, Profile>);

static void failures_are_values() {
  quicvn_error error;
  CHECK(ClientBuilder({QUICVN_V1, QUICVN_V1}).build(&error).status == QUICVN_ERR_CONFIG);
  CHECK(strstr(error.message, "repeats v1"));
  CHECK(!ServerBuilder({QUICVN_V1}).dialect(99).grease(false).build(&error));
  CHECK(error.status == QUICVN_ERR_ENUMERATOR);

  Client client = *Client::create(*ClientBuilder({QUICVN_V1}).grease(false).build(), 0);
  Client moved = std::move(client);
  CHECK(!client && client.chosen() == 0 && client.reset(0).status == QUICVN_ERR_NULL);
  auto size = moved.information({});
  CHECK(size.status == QUICVN_ERR_BUFFER && *size == 8);
}

static void a_restart() {
  const std::vector<uint32_t> both = {QUICVN_V2, QUICVN_V1};
  const std::array<uint8_t, 0> no_id = {};
  ClientConfig clients = *ClientBuilder(both).original(QUICVN_V2).switching(false).alpn("h3")
                              .compatibility({}).dialect(QUICVN_DIALECT_BOTH).build();
  ServerConfig servers = *ServerBuilder({QUICVN_V1}).offered({QUICVN_V1}).fully_deployed({QUICVN_V1})
                              .parse_only({QUICVN_DRAFT_29}).prefer(QUICVN_PREFER_CLIENT)
                              .switching(QUICVN_SWITCH_NEVER).compatibility({{QUICVN_V1, QUICVN_V2}})
                              .alpn("h3", {QUICVN_V1}).build();
  Client client = *Client::create(clients, 0);
  std::array<uint8_t, 1200> datagram = {0xc0, 0x6b, 0x33, 0x43, 0xcf};
  uint8_t out[QUICVN_MAX_REPLY_SIZE];
  auto verdict = servers.on_datagram(datagram, 0, out);
  CHECK(verdict->action == QUICVN_NEGOTIATE);
  CHECK(*servers.version_negotiation(datagram, 0, out) == verdict->reply_len);
  CHECK(client.on_version_negotiation({out, verdict->reply_len}, no_id, no_id)->version == QUICVN_V1);
  CHECK(client.original() == QUICVN_V2 && client.may_resume(QUICVN_V1));

  quicvn_bytes tokens[1];
  Server server = *Server::create(servers, QUICVN_DRAFT_29, 0);
  CHECK(server.reset(client.chosen(), 0) && *client.alpn(tokens) == 1);
  CHECK(text(server.on_client_information(std::nullopt, tokens)->alpn) == "h3");
  CHECK(server.negotiated() == QUICVN_V1 && server.may_resume(QUICVN_V1));
  CHECK(server.admits(client.version_for(QUICVN_PACKET_INITIAL), QUICVN_PACKET_INITIAL));
  CHECK(client.admits(server.version_for(QUICVN_PACKET_HANDSHAKE), QUICVN_PACKET_HANDSHAKE));
  CHECK(*client.on_server_information(Bytes(out, *server.information(out))) == QUICVN_V1);
}

static void a_flight() {
  Profile profile = *Profile::known(QUICVN_V2);
  CHECK(profile.type_bits(QUICVN_PACKET_INITIAL) == 1);
  CHECK(profile.packet_type(0xc0) == QUICVN_PACKET_RETRY);
  const uint8_t dcid[] = {0x83, 0x94, 0xc8, 0xf0, 0x3e, 0x51, 0x57, 0x08};
  CHECK(profile.initial_keys(dcid, QUICVN_SIDE_CLIENT)->key[0] == 0x8b);
  CHECK(profile.retry_tag(dcid, {BYTES("\xcf\x6b\x33\x43\xcf\0\x08\xf0\x67\xa5\x50\x2a\x42\x62\xb5token")})
            ->bytes[0] == 0xc8);

  FirstFlight flight = *FirstFlight::create();
  uint8_t cut[] = {0xc0, 0, 0};
  CHECK(flight.add_profile(profile) && flight.set_limit(100) && flight.reset());
  CHECK(!flight.feed(cut) && flight.error().status == QUICVN_ERR_TRUNCATED);
  CHECK(!flight.version() && !flight.field(QUICVN_FIELD_DCID).data && *flight.alpn({}) == 0);
  CHECK(flight.convert(cut, QUICVN_V2, {}).status == convert_datagram(cut, QUICVN_V2).status);
  Server server = *Server::create(*ServerBuilder({QUICVN_V1}).build(), QUICVN_V1, 0);
  CHECK(server.on_first_flight(flight).status == QUICVN_ERR_ORDER);
}

int main() {
  failures_are_values();
  a_restart();
  a_flight();
  puts("passed");
}
