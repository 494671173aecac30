// Frozen: a C++ program written against the additions of 0.1.2. It has to pass unchanged.
#include <quicvn.hpp>

#include "check.h"

using namespace quicvn;

int main() {
  const uint8_t v1[] = {0, 0, 0, 1}, parameters[] = {0x11, 8, 0, 0, 0, 1, 0, 0, 0, 1};
  auto client = Client::create(*ClientConfig::parse("v2,v1 original=v2"), 0);
  CHECK(std::string_view(action_name(client->on_offered_list({v1, 1})->action)) == "restart");
  CHECK(client->on_transport_parameters({parameters, sizeof parameters}));
  CHECK(client->basis() == QUICVN_BASIS_CHECKED);

  auto server = Server::create(*ServerConfig::parse("v2,v1"), QUICVN_V1, 0);
  CHECK(!server->basis() && server->on_transport_parameters({parameters, sizeof parameters}));
  CHECK(std::string_view(basis_name(server->basis())) == "best_common");
  CHECK(packet_type_bits(QUICVN_V2, QUICVN_PACKET_RETRY) == 0);
  puts("passed");
}
