// A compatible switch from C++, without exceptions.
#include <cstdio>
#include <quicvn.hpp>

static int fail(const quicvn_error &error) {
  std::fprintf(stderr, "negotiate: %s\n", error.message);
  return 1;
}

int main() {
  quicvn_error error;
  auto client_config = quicvn::ClientBuilder({QUICVN_V2, QUICVN_V1}).alpn("h3").build(&error);
  if (!client_config) return fail(error);
  auto server_config = quicvn::ServerBuilder({QUICVN_V2, QUICVN_V1}).alpn("h3").build(&error);
  if (!server_config) return fail(error);

  // A real stack takes `random` from its generator, and the Chosen Version from on_datagram.
  quicvn::Client client = *quicvn::Client::create(*client_config, 1);
  quicvn::Server server = *quicvn::Server::create(*server_config, client.chosen(), 2);

  uint8_t sent[QUICVN_MAX_PARAMETER_SIZE];
  auto decision = server.on_transport_parameters({sent, *client.transport_parameter(sent)},
                                                 {quicvn::token("h3")});
  if (!decision) return fail(server.error());

  if (!client.on_packet(decision->version, QUICVN_PACKET_INITIAL, true) ||
      !client.on_transport_parameters({sent, *server.transport_parameter(sent)})) {
    return fail(client.error());
  }

  // The one rule: complete no handshake unless it is verified.
  if (!server.verified()) return fail(server.error());
  if (!client.verified()) return fail(client.error());
  std::string_view alpn = quicvn::text(decision->alpn);
  std::printf("started in %s, negotiated %s for %.*s\n", quicvn_version_name(client.chosen()).text,
              quicvn_version_name(client.negotiated()).text, static_cast<int>(alpn.size()),
              alpn.data());
}
