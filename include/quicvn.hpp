// SPDX-License-Identifier: MIT OR Apache-2.0

/// @file
/// quicvn for C++17: move-only handles over quicvn.h, which has each call's details and errors.
///
/// This layer throws nothing, so it works with -fno-exceptions, and it allocates nothing beyond
/// what the C calls do. A call that can fail gives a Result. One that cannot gives its value, or
/// zero if the handle is empty. Dropping a Result warns, unless QUICVN_NO_NODISCARD is defined.
#ifndef QUICVN_HPP
#define QUICVN_HPP

#include <initializer_list>
#include <iterator>
#include <memory>
#include <optional>
#include <string_view>
#include <type_traits>
#include <utility>

#include "quicvn.h"

#ifdef QUICVN_NO_NODISCARD
#define QUICVN_CXX_NODISCARD
#else
#define QUICVN_CXX_NODISCARD [[nodiscard]]
#endif

/// Compatible version negotiation for QUIC (RFC 9368).
namespace quicvn {

/// A borrowed array, from a container, a braced list, or a pointer and a count.
template <class T>
class Span {
 public:
  /// An empty array.
  constexpr Span() = default;
  /// The `size` items at `data`.
  constexpr Span(T *data, size_t size) : data_(data), size_(size) {}
  /// Good for a call's argument only, since the list ends with the statement.
  constexpr Span(std::initializer_list<std::remove_const_t<T>> list)
      : Span(list.begin(), list.size()) {}
  template <class C, class = std::enable_if_t<
                         std::is_convertible_v<decltype(std::data(std::declval<C &>())), T *>>>
  /// The items of a contiguous container.
  constexpr Span(C &&container) : Span(std::data(container), std::size(container)) {}

  /// The first item.
  constexpr T *data() const { return data_; }
  /// How many items there are.
  constexpr size_t size() const { return size_; }
  /// The start, for a loop.
  constexpr T *begin() const { return data_; }
  /// The end, for a loop.
  constexpr T *end() const { return data_ + size_; }

 private:
  T *data_ = nullptr;
  size_t size_ = 0;
};

/// Bytes to read.
using Bytes = Span<const uint8_t>;
/// Room to write to.
using Buffer = Span<uint8_t>;
/// Version numbers.
using Versions = Span<const uint32_t>;
/// Directed pairs of compatible versions.
using Pairs = Span<const quicvn_pair>;
/// ALPN protocols.
using Tokens = Span<const quicvn_bytes>;
/// A batch of datagrams.
using Datagrams = Span<const quicvn_bytes>;

/// Borrows text as an ALPN protocol.
inline quicvn_bytes token(std::string_view text) {
  return {reinterpret_cast<const uint8_t *>(text.data()), text.size()};
}

/// Borrows bytes as text.
inline std::string_view text(quicvn_bytes bytes) {
  return {reinterpret_cast<const char *>(bytes.data), bytes.len};
}

/// A version's salt, labels, type bits and Retry key, or null if they are not known.
inline const quicvn_constants *constants(uint32_t version) {
  return quicvn_version_constants(version);
}

/// A long-header packet's type; see quicvn_packet_type_of().
inline quicvn_packet_type packet_type_of(uint32_t version, uint8_t first_byte) {
  return quicvn_packet_type_of(version, first_byte);
}

/// A packet type's two bits, or -1; see quicvn_packet_type_bits().
inline int packet_type_bits(uint32_t version, quicvn_packet_type type) {
  return quicvn_packet_type_bits(version, type);
}

/// An action's fixed word, such as "restart"; see quicvn_action_name().
inline const char *action_name(quicvn_action action) { return quicvn_action_name(action); }

/// A basis's fixed word, such as "held_back"; see quicvn_basis_name().
inline const char *basis_name(quicvn_basis basis) { return quicvn_basis_name(basis); }

/// Whether a ticket or token suits the version; see quicvn_may_resume().
inline bool may_resume(uint32_t chosen, uint32_t issued_in) {
  return quicvn_may_resume(chosen, issued_in);
}

/// The outcome of a call, which is true on success.
struct QUICVN_CXX_NODISCARD Status {
  /// QUICVN_OK, or the error.
  quicvn_status status = QUICVN_OK;

  /// Whether the call succeeded.
  explicit operator bool() const { return status == QUICVN_OK; }
  /// The status's fixed word, such as "downgrade".
  const char *name() const { return quicvn_status_name(status); }
  /// The status as a sentence.
  const char *message() const { return quicvn_status_message(status); }
};

/// A Status and a value. After a failure the value is zero or empty, except that a size is the size
/// needed.
template <class T>
struct QUICVN_CXX_NODISCARD Result : Status {
  /// What the call gave.
  T value{};

  /// The value.
  T &operator*() & { return value; }
  /// The value.
  const T &operator*() const & { return value; }
  /// The value, moved out.
  T &&operator*() && { return std::move(value); }
  /// The value's members.
  T *operator->() { return &value; }
  /// The value's members.
  const T *operator->() const { return &value; }
};

/// What FirstFlight::read gives. It does not convert to bool, so each case has to be named.
enum class QUICVN_CXX_NODISCARD Read {
  /// A packet was refused. error() says why, and has a code if the connection is to be closed.
  /// Other packets of the datagram have been read, so complete() may be true all the same.
  refused,
  /// The datagram was taken in, and the ClientHello needs more.
  partial,
  /// The ClientHello is whole.
  whole,
};

/// What FirstFlight::feed gives; prefer FirstFlight::read. A temporary is true if the ClientHello
/// is whole and no packet was refused. A named one is true if no packet was refused, and `!` is
/// true if one was.
struct QUICVN_CXX_NODISCARD Fed : Result<bool> {
  /// Whether no packet was refused.
  explicit operator bool() const & { return status == QUICVN_OK; }
  /// Whether no packet was refused and the ClientHello is whole.
  explicit operator bool() const && { return status == QUICVN_OK && value; }
  /// Whether a packet was refused.
  bool operator!() const { return status != QUICVN_OK; }
};

namespace detail {

/// Calls a C function whose last argument is its output.
template <class T, class Function, class... Arguments>
Result<T> call(Function function, Arguments... arguments) {
  Result<T> result;
  result.status = function(arguments..., &result.value);
  return result;
}

/// Owns a C handle, and frees it.
template <class C, void (*Free)(C *)>
class Handle {
 public:
  /// The C type.
  using c_type = C;

  /// An empty handle.
  Handle() = default;
  /// Takes over a C handle.
  explicit Handle(C *owned) : pointer_(owned) {}
  /// The C handle, for the calls that have no member here. It stays owned.
  C *get() const { return pointer_.get(); }
  /// Whether it holds a handle.
  explicit operator bool() const { return get() != nullptr; }

 private:
  /// @cond
  struct Deleter {
    void operator()(C *pointer) const { Free(pointer); }
  };
  /// @endcond
  std::unique_ptr<C, Deleter> pointer_;
};

/// The same for an output that is a new handle.
template <class T, class Function, class... Arguments>
Result<T> make(Function function, Arguments... arguments) {
  auto made = call<typename T::c_type *>(function, arguments...);
  return {{made.status}, T(made.value)};
}

/// Keeps the first failure of a chain of options for build() to report.
template <class Self, class C, void (*Free)(C *)>
class Builder {
 protected:
  template <class Function>
  Builder(Function create, Versions versions) {
    auto made = make<Handle<C, Free>>(create, versions.data(), versions.size());
    status_ = made.status;
    handle_ = std::move(made.value);
  }

  template <class Function, class... Arguments>
  Self &set(Function function, Arguments... arguments) {
    if (status_ == QUICVN_OK) status_ = function(handle_.get(), arguments...);
    return static_cast<Self &>(*this);
  }

  template <class Config, class Function>
  Result<Config> finish(Function create, quicvn_error *error) const {
    if (status_ == QUICVN_OK) {
      return make<Config>([&](auto **config) { return create(handle_.get(), config, error); });
    }
    if (error) {
      *error = {status_, 0, {}};
      std::string_view(quicvn_status_message(status_)).copy(error->message, 255);
    }
    return {{status_}, {}};
  }

 private:
  Handle<C, Free> handle_;
  quicvn_status status_ = QUICVN_OK;
};

}  // namespace detail

/// A client's immutable configuration.
class ClientConfig : public detail::Handle<quicvn_client_config, quicvn_client_config_free> {
 public:
  using Handle::Handle;
  /// Reads one line of text; see quicvn_client_config_parse().
  static Result<ClientConfig> parse(const char *line, quicvn_error *error = nullptr) {
    return detail::make<ClientConfig>(
        [&](auto **config) { return quicvn_client_config_parse(line, config, error); });
  }
};

/// The options of a ClientConfig. build() reports the first failure.
class ClientBuilder
    : public detail::Builder<ClientBuilder, quicvn_client_builder, quicvn_client_builder_free> {
 public:
  /// Takes the versions, best first; see quicvn_client_builder_new().
  explicit ClientBuilder(Versions versions) : Builder(quicvn_client_builder_new, versions) {}

  /// The Original Version; see quicvn_client_builder_original().
  ClientBuilder &original(uint32_t version) { return set(quicvn_client_builder_original, version); }
  /// Whether the server may switch; see quicvn_client_builder_switch().
  ClientBuilder &switching(bool allowed) { return set(quicvn_client_builder_switch, allowed); }
  /// The compatible pairs; see quicvn_client_builder_compatibility().
  ClientBuilder &compatibility(Pairs pairs) {
    return set(quicvn_client_builder_compatibility, pairs.data(), pairs.size());
  }
  /// Adds an ALPN protocol; see quicvn_client_builder_alpn().
  ClientBuilder &alpn(std::string_view name, Versions on = {}) {
    return set(quicvn_client_builder_alpn, token(name).data, name.size(), on.data(), on.size());
  }
  /// The codepoints; see quicvn_client_builder_dialect().
  ClientBuilder &dialect(quicvn_dialect which) { return set(quicvn_client_builder_dialect, which); }
  /// Whether to grease; see quicvn_client_builder_grease().
  ClientBuilder &grease(bool on) { return set(quicvn_client_builder_grease, on); }
  /// Checks the options; see quicvn_client_config_new().
  Result<ClientConfig> build(quicvn_error *error = nullptr) const {
    return finish<ClientConfig>(quicvn_client_config_new, error);
  }
};

/// One client's negotiation, across a restart if there is one.
class Client : public detail::Handle<quicvn_client, quicvn_client_free> {
 public:
  using Handle::Handle;
  /// Starts a negotiation; see quicvn_client_new().
  static Result<Client> create(const ClientConfig &config, uint32_t random) {
    return detail::make<Client>(quicvn_client_new, config.get(), random);
  }
  /// Starts with a session ticket or a token; see quicvn_client_new_resuming().
  static Result<Client> resuming(const ClientConfig &config, uint32_t issued_in, uint32_t random) {
    return detail::make<Client>(quicvn_client_new_resuming, config.get(), issued_in, random);
  }

  /// Starts over; see quicvn_client_reset().
  Status reset(uint32_t random) { return {quicvn_client_reset(get(), random)}; }
  /// Starts over; see quicvn_client_reset_with().
  /// A null `config` keeps the configuration, and an `issued_in` of zero resumes nothing.
  Status reset_with(const ClientConfig *config, uint32_t issued_in, uint32_t random) {
    if (config && !*config) return {QUICVN_ERR_NULL};
    return {quicvn_client_reset_with(get(), config ? config->get() : nullptr, issued_in, random)};
  }
  /// Whether the handshake may complete; see quicvn_client_verified().
  QUICVN_CXX_NODISCARD bool verified() const { return quicvn_client_verified(get()); }
  /// What the result rests on, or zero; see quicvn_client_basis().
  quicvn_basis basis() const { return quicvn_client_basis(get()); }
  /// The Original Version; see quicvn_client_original().
  uint32_t original() const { return *detail::call<uint32_t>(quicvn_client_original, get()); }
  /// The client's Chosen Version; see quicvn_client_chosen().
  uint32_t chosen() const { return *detail::call<uint32_t>(quicvn_client_chosen, get()); }
  /// The Negotiated Version, or zero; see quicvn_client_negotiated().
  uint32_t negotiated() const { return *detail::call<uint32_t>(quicvn_client_negotiated, get()); }
  /// The last failure; see quicvn_client_error().
  quicvn_error error() const { return *detail::call<quicvn_error>(quicvn_client_error, get()); }
  /// Whether to decrypt a packet; see quicvn_client_admits().
  bool admits(uint32_t version, quicvn_packet_type type) const {
    return *detail::call<bool>(quicvn_client_admits, get(), version, type);
  }
  /// The version to send a packet in; see quicvn_client_version_for().
  uint32_t version_for(quicvn_packet_type type) const {
    return *detail::call<uint32_t>(quicvn_client_version_for, get(), type);
  }
  /// Whether a ticket or token may be used; see quicvn_client_may_resume().
  bool may_resume(uint32_t issued_in) const {
    return *detail::call<bool>(quicvn_client_may_resume, get(), issued_in);
  }
  /// Writes the value of version_information; see quicvn_client_information().
  Result<size_t> information(Buffer out) const {
    return detail::call<size_t>(quicvn_client_information, get(), out.data(), out.size());
  }
  /// Writes that value with its ID and length; see quicvn_client_transport_parameter().
  Result<size_t> transport_parameter(Buffer out) const {
    return detail::call<size_t>(quicvn_client_transport_parameter, get(), out.data(), out.size());
  }
  /// Lists the ALPN protocols; see quicvn_client_alpn().
  Result<size_t> alpn(Span<quicvn_bytes> out) const {
    return detail::call<size_t>(quicvn_client_alpn, get(), out.data(), out.size());
  }
  /// Handles a Version Negotiation packet; see quicvn_client_on_version_negotiation().
  Result<quicvn_reaction> on_version_negotiation(Bytes datagram, Bytes dcid, Bytes scid) {
    return detail::call<quicvn_reaction>(quicvn_client_on_version_negotiation, get(),
                                         datagram.data(), datagram.size(), dcid.data(), dcid.size(),
                                         scid.data(), scid.size());
  }
  /// Handles such a packet's list; see quicvn_client_on_offered_versions().
  Result<quicvn_reaction> on_offered_versions(Versions offered) {
    return detail::call<quicvn_reaction>(quicvn_client_on_offered_versions, get(), offered.data(),
                                         offered.size());
  }
  /// Handles that list where it lies in the packet; see quicvn_client_on_offered_list().
  Result<quicvn_reaction> on_offered_list(quicvn_version_list offered) {
    return detail::call<quicvn_reaction>(quicvn_client_on_offered_list, get(), offered);
  }
  /// Reports a packet that decrypted; see quicvn_client_on_packet().
  /// On QUICVN_ERR_NOT_ADMITTED, drop the packet and carry on.
  Status on_packet(uint32_t version, quicvn_packet_type type, bool crypto) {
    return {quicvn_client_on_packet(get(), version, type, crypto)};
  }
  /// Validates the server's value; see quicvn_client_on_server_information().
  Result<uint32_t> on_server_information(std::optional<Bytes> value) {
    Bytes bytes = value.value_or(Bytes());
    return detail::call<uint32_t>(quicvn_client_on_server_information, get(), value.has_value(),
                                  bytes.data(), bytes.size());
  }
  /// Checks the peer's transport parameters; see quicvn_client_on_transport_parameters().
  Result<uint32_t> on_transport_parameters(Bytes parameters) {
    return detail::call<uint32_t>(quicvn_client_on_transport_parameters, get(), parameters.data(),
                                  parameters.size());
  }
};

/// How a version like v1 marks and protects its long-header packets.
class Profile : public detail::Handle<quicvn_profile, quicvn_profile_free> {
 public:
  using Handle::Handle;
  /// The profile of a known version; see quicvn_profile_new_known().
  static Result<Profile> known(uint32_t version) {
    return detail::make<Profile>(quicvn_profile_new_known, version);
  }

  /// A packet type's two bits; see quicvn_profile_type_bits().
  uint8_t type_bits(quicvn_packet_type type) const {
    return *detail::call<uint8_t>(quicvn_profile_type_bits, get(), type);
  }
  /// A long-header packet's type; see quicvn_profile_packet_type().
  quicvn_packet_type packet_type(uint8_t first_byte) const {
    return *detail::call<quicvn_packet_type>(quicvn_profile_packet_type, get(), first_byte);
  }
  /// Derives Initial keys; see quicvn_profile_initial_keys().
  Result<quicvn_initial_keys> initial_keys(Bytes dcid, quicvn_side sender) const {
    return detail::call<quicvn_initial_keys>(quicvn_profile_initial_keys, get(), dcid.data(),
                                             dcid.size(), sender);
  }
  /// Computes a Retry Integrity Tag; see quicvn_profile_retry_tag().
  Result<quicvn_retry_tag> retry_tag(Bytes dcid, Bytes retry) const {
    return detail::call<quicvn_retry_tag>(quicvn_profile_retry_tag, get(), dcid.data(), dcid.size(),
                                          retry.data(), retry.size());
  }
};

/// One client's first flight, read from its datagrams. Anyone on the path can forge it.
class FirstFlight : public detail::Handle<quicvn_flight, quicvn_flight_free> {
 public:
  using Handle::Handle;
  /// Makes an empty flight; see quicvn_flight_new().
  static Result<FirstFlight> create() { return detail::make<FirstFlight>(quicvn_flight_new); }

  /// Starts over; see quicvn_flight_reset().
  Status reset() { return {quicvn_flight_reset(get())}; }
  /// Limits the ClientHello's size; see quicvn_flight_set_limit().
  Status set_limit(size_t limit) { return {quicvn_flight_set_limit(get(), limit)}; }
  /// Adds a private version; see quicvn_flight_add_profile().
  Status add_profile(const Profile &profile) {
    return {quicvn_flight_add_profile(get(), profile.get())};
  }
  /// Reads a datagram. quicvn_flight_feed() lists the errors.
  Read read(Bytes datagram) {
    Result<bool> fed = feed(datagram);
    return !fed ? Read::refused : *fed ? Read::whole : Read::partial;
  }
  /// Reads a datagram, like read(); see quicvn_flight_feed().
  Fed feed(Bytes datagram) {
    return {detail::call<bool>(quicvn_flight_feed, get(), datagram.data(), datagram.size())};
  }
  /// Whether the ClientHello is whole.
  bool complete() const { return field(QUICVN_FIELD_CLIENT_HELLO).data != nullptr; }
  /// The version in the long headers; see quicvn_flight_version().
  uint32_t version() const { return *detail::call<uint32_t>(quicvn_flight_version, get()); }
  /// The last failure; see quicvn_flight_error().
  quicvn_error error() const { return *detail::call<quicvn_error>(quicvn_flight_error, get()); }
  /// A part of the flight; see quicvn_flight_get().
  quicvn_bytes field(quicvn_field which) const {
    return *detail::call<quicvn_bytes>(quicvn_flight_get, get(), which);
  }
  /// Lists the ALPN protocols; see quicvn_flight_alpn().
  Result<size_t> alpn(Span<quicvn_bytes> out) const {
    return detail::call<size_t>(quicvn_flight_alpn, get(), out.data(), out.size());
  }
  /// Converts a datagram in place; see quicvn_flight_convert().
  Status convert(Buffer datagram, uint32_t version, Pairs pairs) const {
    return {quicvn_flight_convert(get(), datagram.data(), datagram.size(), version, pairs.data(),
                                  pairs.size())};
  }
};

/// Converts a datagram in place; see quicvn_convert_datagram().
inline Status convert_datagram(Buffer datagram, uint32_t version) {
  return {quicvn_convert_datagram(datagram.data(), datagram.size(), version)};
}

/// A server's immutable configuration.
class ServerConfig : public detail::Handle<quicvn_server_config, quicvn_server_config_free> {
 public:
  using Handle::Handle;
  /// Reads one line of text; see quicvn_server_config_parse().
  static Result<ServerConfig> parse(const char *line, quicvn_error *error = nullptr) {
    return detail::make<ServerConfig>(
        [&](auto **config) { return quicvn_server_config_parse(line, config, error); });
  }

  /// The stateless check of a datagram; see quicvn_server_config_on_datagram().
  Result<quicvn_verdict> on_datagram(Bytes datagram, uint32_t random, Buffer reply) const {
    return detail::call<quicvn_verdict>(quicvn_server_config_on_datagram, get(), datagram.data(),
                                        datagram.size(), random, reply.data(), reply.size());
  }
  /// The stateless check of a batch; see quicvn_server_config_on_datagrams().
  /// `replies` and `verdicts` need room for each datagram.
  Status on_datagrams(Datagrams datagrams, uint32_t random, Span<quicvn_reply> replies,
                      Span<quicvn_verdict> verdicts) const {
    size_t count = datagrams.size();
    if (replies.size() < count || verdicts.size() < count) return {QUICVN_ERR_BUFFER};
    return {quicvn_server_config_on_datagrams(get(), datagrams.data(), count, random,
                                              replies.data(), verdicts.data())};
  }
  /// Writes a Version Negotiation packet; see quicvn_server_config_version_negotiation().
  Result<size_t> version_negotiation(Bytes datagram, uint32_t random, Buffer reply) const {
    return detail::call<size_t>(quicvn_server_config_version_negotiation, get(), datagram.data(),
                                datagram.size(), random, reply.data(), reply.size());
  }
};

/// The options of a ServerConfig. build() reports the first failure.
class ServerBuilder
    : public detail::Builder<ServerBuilder, quicvn_server_builder, quicvn_server_builder_free> {
 public:
  /// Takes the Acceptable Versions, best first; see quicvn_server_builder_new().
  explicit ServerBuilder(Versions acceptable) : Builder(quicvn_server_builder_new, acceptable) {}

  /// The Offered Versions; see quicvn_server_builder_offered().
  ServerBuilder &offered(Versions versions) {
    return set(quicvn_server_builder_offered, versions.data(), versions.size());
  }
  /// The Fully Deployed Versions; see quicvn_server_builder_fully_deployed().
  ServerBuilder &fully_deployed(Versions versions) {
    return set(quicvn_server_builder_fully_deployed, versions.data(), versions.size());
  }
  /// The parse-only versions; see quicvn_server_builder_parse_only().
  ServerBuilder &parse_only(Versions versions) {
    return set(quicvn_server_builder_parse_only, versions.data(), versions.size());
  }
  /// Whose order counts; see quicvn_server_builder_prefer().
  ServerBuilder &prefer(quicvn_prefer whose) { return set(quicvn_server_builder_prefer, whose); }
  /// When a server may switch; see quicvn_server_builder_switch().
  ServerBuilder &switching(quicvn_switch when) { return set(quicvn_server_builder_switch, when); }
  /// The compatible pairs; see quicvn_server_builder_compatibility().
  ServerBuilder &compatibility(Pairs pairs) {
    return set(quicvn_server_builder_compatibility, pairs.data(), pairs.size());
  }
  /// Adds an ALPN protocol; see quicvn_server_builder_alpn().
  ServerBuilder &alpn(std::string_view name, Versions on = {}) {
    return set(quicvn_server_builder_alpn, token(name).data, name.size(), on.data(), on.size());
  }
  /// The codepoints; see quicvn_server_builder_dialect().
  ServerBuilder &dialect(quicvn_dialect which) { return set(quicvn_server_builder_dialect, which); }
  /// Whether to grease; see quicvn_server_builder_grease().
  ServerBuilder &grease(bool on) { return set(quicvn_server_builder_grease, on); }
  /// Checks the options; see quicvn_server_config_new().
  Result<ServerConfig> build(quicvn_error *error = nullptr) const {
    return finish<ServerConfig>(quicvn_server_config_new, error);
  }
};

/// One connection's negotiation at a server.
class Server : public detail::Handle<quicvn_server, quicvn_server_free> {
 public:
  using Handle::Handle;
  /// Starts a negotiation; see quicvn_server_new().
  static Result<Server> create(const ServerConfig &config, uint32_t chosen, uint32_t random) {
    return detail::make<Server>(quicvn_server_new, config.get(), chosen, random);
  }

  /// Starts over; see quicvn_server_reset().
  Status reset(uint32_t version, uint32_t random) {
    return {quicvn_server_reset(get(), version, random)};
  }
  /// Starts over; see quicvn_server_reset_with().
  /// A null `config` keeps the configuration.
  Status reset_with(const ServerConfig *config, uint32_t version, uint32_t random) {
    if (config && !*config) return {QUICVN_ERR_NULL};
    return {quicvn_server_reset_with(get(), config ? config->get() : nullptr, version, random)};
  }
  /// Whether the handshake may complete; see quicvn_server_verified().
  QUICVN_CXX_NODISCARD bool verified() const { return quicvn_server_verified(get()); }
  /// What the decision rests on, or zero; see quicvn_server_basis().
  quicvn_basis basis() const { return quicvn_server_basis(get()); }
  /// The client's Chosen Version; see quicvn_server_chosen().
  uint32_t chosen() const { return *detail::call<uint32_t>(quicvn_server_chosen, get()); }
  /// The Negotiated Version, or zero; see quicvn_server_negotiated().
  uint32_t negotiated() const { return *detail::call<uint32_t>(quicvn_server_negotiated, get()); }
  /// The last failure; see quicvn_server_error().
  quicvn_error error() const { return *detail::call<quicvn_error>(quicvn_server_error, get()); }
  /// Whether to decrypt a packet; see quicvn_server_admits().
  bool admits(uint32_t version, quicvn_packet_type type) const {
    return *detail::call<bool>(quicvn_server_admits, get(), version, type);
  }
  /// The version to send a packet in; see quicvn_server_version_for().
  uint32_t version_for(quicvn_packet_type type) const {
    return *detail::call<uint32_t>(quicvn_server_version_for, get(), type);
  }
  /// Whether a ticket or token may be used; see quicvn_server_may_resume().
  bool may_resume(uint32_t issued_in) const {
    return *detail::call<bool>(quicvn_server_may_resume, get(), issued_in);
  }
  /// Writes the value of version_information; see quicvn_server_information().
  Result<size_t> information(Buffer out) const {
    return detail::call<size_t>(quicvn_server_information, get(), out.data(), out.size());
  }
  /// Writes that value with its ID and length; see quicvn_server_transport_parameter().
  Result<size_t> transport_parameter(Buffer out) const {
    return detail::call<size_t>(quicvn_server_transport_parameter, get(), out.data(), out.size());
  }
  /// Decides from the client's value; see quicvn_server_on_client_information().
  Result<quicvn_decision> on_client_information(std::optional<Bytes> value, Tokens alpn = {}) {
    Bytes bytes = value.value_or(Bytes());
    return detail::call<quicvn_decision>(quicvn_server_on_client_information, get(),
                                         value.has_value(), bytes.data(), bytes.size(), alpn.data(),
                                         alpn.size());
  }
  /// Decides from the transport parameters; see quicvn_server_on_transport_parameters().
  Result<quicvn_decision> on_transport_parameters(Bytes parameters, Tokens alpn = {}) {
    return detail::call<quicvn_decision>(quicvn_server_on_transport_parameters, get(),
                                         parameters.data(), parameters.size(), alpn.data(),
                                         alpn.size());
  }
  /// Decides from a first flight; see quicvn_server_on_first_flight().
  Result<quicvn_decision> on_first_flight(const FirstFlight &flight) {
    return detail::call<quicvn_decision>(quicvn_server_on_first_flight, get(), flight.get());
  }
};

}  // namespace quicvn

#undef QUICVN_CXX_NODISCARD

#endif  // QUICVN_HPP
