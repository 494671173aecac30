// Frozen: a C++ program written against the additions of 0.1.1. It has to pass unchanged.
#include <quicvn.hpp>
#include <vector>

#include "check.h"

using namespace quicvn;

static std::vector<uint8_t> datagram(const char *path) {
  std::vector<uint8_t> bytes(1500);
  FILE *file = fopen(path, "rb");
  CHECK(file);
  bytes.resize(fread(bytes.data(), 1, bytes.size(), file));
  CHECK(fclose(file) == 0);
  return bytes;
}

static_assert(!std::is_convertible_v<Read, int> && !std::is_convertible_v<Read, bool>);

int main() {
  auto flight = FirstFlight::create();
  CHECK(flight->read({0x40, 0x00}) == Read::refused);
  CHECK(flight->read(datagram("c-examples/aioquic-1.bin")) == Read::partial);
  CHECK(flight->read(datagram("c-examples/aioquic-2.bin")) == Read::whole);

  quicvn_error error;
  CHECK(ServerConfig::parse("v2,v1 prefer=client"));
  CHECK(!ServerConfig::parse("v2,v3x", &error) && strstr(error.message, "v3x"));
  auto client = Client::create(*ClientConfig::parse("v2,v1 original=v2"), 0);
  CHECK(client->on_offered_versions({QUICVN_V1})->action == QUICVN_RESTART);

  CHECK(std::string_view(constants(QUICVN_V2)->ku_label) == "quicv2 ku" && !constants(5));
  CHECK(packet_type_of(QUICVN_V2, 0xd0) == QUICVN_PACKET_INITIAL);
  CHECK(may_resume(QUICVN_V1, QUICVN_V1) && !may_resume(QUICVN_V1, QUICVN_V2));
  puts("passed");
}
