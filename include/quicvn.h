/* SPDX-License-Identifier: MIT OR Apache-2.0
 * Written by cbindgen; run `make header` after changing bindings/c/src. */

/** @file
 * quicvn: compatible version negotiation for QUIC (RFC 9368).
 *
 * A client needs these calls, in this order. docs/integration.md says what to do with each answer.
 *
 * 1. quicvn_client_config_parse at start-up, and quicvn_client_new for each connection.
 * 2. quicvn_client_chosen and quicvn_client_transport_parameter for a first flight.
 * 3. quicvn_client_on_version_negotiation for a packet of version zero.
 * 4. quicvn_client_admits before a long-header packet is decrypted, and quicvn_client_on_packet
 *    after. QUICVN_ERR_NOT_ADMITTED means: drop the packet.
 * 5. quicvn_client_version_for for each long-header packet that is sent.
 * 6. quicvn_client_on_transport_parameters, and quicvn_client_error for the code to close with.
 * 7. quicvn_client_verified. Complete no handshake unless it is true.
 * 8. quicvn_client_free, and at the end quicvn_client_config_free.
 *
 * A server needs these:
 *
 * 1. quicvn_server_config_parse at start-up.
 * 2. quicvn_server_config_on_datagram where no connection matches, and then quicvn_server_new.
 * 3. quicvn_server_admits and quicvn_server_version_for for each long-header packet.
 * 4. quicvn_server_on_transport_parameters before the ServerHello, and quicvn_server_error.
 * 5. quicvn_server_transport_parameter for EncryptedExtensions.
 * 6. quicvn_server_verified. Complete no handshake unless it is true.
 * 7. quicvn_server_free, and at the end quicvn_server_config_free.
 *
 * Both bind tickets and tokens to a version with quicvn_may_resume, and can log quicvn_client_basis
 * or quicvn_server_basis. A stack that adds v2 takes quicvn_version_constants,
 * quicvn_packet_type_of and quicvn_packet_type_bits. All else is optional.
 *
 * Conventions, which hold for every function:
 *
 * - The handle comes first, then the inputs, then the outputs. Outputs are written only on
 *   success, unless a function says otherwise.
 * - Each function with `_new` in its name, and each `_config_parse`, hands over a handle, which the
 *   matching `_free` releases. Nothing else passes ownership: inputs are copied or used during the
 *   call alone, and the caller owns all buffers.
 * - A configuration is immutable. Threads may share it, and it may be freed before its contexts.
 *   Any other handle takes one thread at a time.
 * - NULL with length zero is an empty slice. `error` and `new_config` may be NULL, and so may what
 *   is freed. Any other NULL gives QUICVN_ERR_NULL. A length that no object can have, or a
 *   misaligned array, gives QUICVN_ERR_ARGUMENT. The lists of errors below leave these two out.
 * - The `_encode` functions may write over their own inputs, which they then copy first. Any other
 *   buffer that overlaps an input, or its own size or verdict, gives QUICVN_ERR_ARGUMENT. The
 *   other outputs are written last, so they may lie over an input. None may lie in a handle.
 * - A buffer that is too short gives QUICVN_ERR_BUFFER and the size needed. To ask for the size,
 *   pass NULL and zero.
 * - A caller's mistake changes nothing. A peer's violation closes a client or a server, which
 *   then repeats that status until it is reset.
 * - A call that checks a peer warns when its result is dropped, in GCC even after a cast to void.
 *   Define QUICVN_NO_NODISCARD before including this file to turn that off.
 * - `random` is any fresh 32 bits. It picks the grease, and need not be secret.
 * - Nothing prints, keeps global state or ends the process. A call that finds the heap exhausted
 *   gives QUICVN_ERR_MEMORY, and has changed nothing. A context takes memory only in `_new`, and
 *   none with `_init`.
 * - A library built without first flights lacks the functions that have `flight`, `convert` or
 *   `profile` in their names.
 */

#ifndef QUICVN_H
#define QUICVN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/** The version of this header, as text. */
#define QUICVN_LIBRARY_VERSION "0.1.2"
/** The version of this header, as 0xMMmmpp. */
#define QUICVN_LIBRARY_VERSION_NUMBER 0x000102

/** QUIC version 1, RFC 9000. */
#define QUICVN_V1 0x00000001u
/** QUIC version 2, RFC 9369. */
#define QUICVN_V2 0x6b3343cfu
/** The provisional number of version 2. */
#define QUICVN_V2_DRAFT 0x709a50c4u
/** Draft 29 of version 1. */
#define QUICVN_DRAFT_29 0xff00001du

/** Marks a call whose result must be looked at. */
#if defined(QUICVN_NO_NODISCARD)
#  define QUICVN_NODISCARD
#elif defined(__GNUC__) || defined(__clang__)
#  define QUICVN_NODISCARD __attribute__((__warn_unused_result__))
#elif defined(__cplusplus) && defined(_MSVC_LANG) && _MSVC_LANG >= 201703L
#  define QUICVN_NODISCARD [[nodiscard]]
#elif defined(_Check_return_)
#  define QUICVN_NODISCARD _Check_return_
#else
#  define QUICVN_NODISCARD
#endif

/** The most versions in a configured list. */
#define QUICVN_MAX_VERSIONS 64

/** Room for any Version Negotiation packet that a server's configuration writes. */
#define QUICVN_MAX_REPLY_SIZE 777

/** Room for any Version Information or transport parameter that a client or server writes. */
#define QUICVN_MAX_PARAMETER_SIZE 537

/** One client's negotiation, across a restart if there is one. */
typedef struct quicvn_client quicvn_client;

/** The options of a client's configuration. */
typedef struct quicvn_client_builder quicvn_client_builder;

/** A client's immutable configuration. */
typedef struct quicvn_client_config quicvn_client_config;

/**
 * One client's first flight, read from its datagrams. Anyone on the path can forge all that it
 * says. The datagrams may come in any order, but one that bears the server's connection ID is
 * refused until one with the client's first Destination Connection ID has been fed.
 */
typedef struct quicvn_flight quicvn_flight;

/** How a version like v1 marks and protects its long-header packets. */
typedef struct quicvn_profile quicvn_profile;

/** One connection's negotiation at a server. */
typedef struct quicvn_server quicvn_server;

/** The options of a server's configuration. */
typedef struct quicvn_server_builder quicvn_server_builder;

/** A server's immutable configuration. */
typedef struct quicvn_server_config quicvn_server_config;

/**
 * Zero for success. 1 to 99 are a caller's mistakes, 100 to 199 a peer's violations that close
 * the connection, and 200 to 299 packets that were refused. QUICVN_ERR_NOT_ADMITTED is a refused
 * packet too. Later releases may add numbers.
 */
typedef int32_t quicvn_status;

/** What a verified result rests on, to count and to log. Later releases may add values. */
typedef uint32_t quicvn_basis;

/** Why a datagram is dropped or ignored. Later releases may add reasons. */
typedef uint32_t quicvn_reason;

/** What your stack is to do next. Each function names the actions that it gives. */
typedef uint32_t quicvn_action;

/** The details of a failure. */
typedef struct {
  /** What the call returned. */
  quicvn_status status;
  /**
   * The error code for the CONNECTION_CLOSE frame, if the peer has broken a rule. Otherwise it
   * is zero: drop a refused packet, or close with INTERNAL_ERROR (0x01) if a check has not run.
   */
  uint64_t code;
  /** UTF-8 that names the values at fault, with a terminator. */
  char message[256];
} quicvn_error;

/** A version's name, with a terminator. */
typedef struct {
  /** Such as "v2" or "0x1a2a3a4a". */
  char text[24];
} quicvn_name;

/** Versions inside the bytes that were decoded. Read them with quicvn_version_list_at. */
typedef struct {
  /** Four bytes for each version, in network byte order. */
  const uint8_t *data;
  /** How many versions there are. */
  size_t count;
} quicvn_version_list;

/** A first flight of version `from` can be converted into one of version `to`. */
typedef struct {
  /** The client's Chosen Version. */
  uint32_t from;
  /** A version that the server may switch to. */
  uint32_t to;
} quicvn_pair;

/**
 * All that differs between version 1 and the versions like it. Later releases may add fields at
 * the end, so use it only through the pointer that quicvn_version_constants gives.
 */
typedef struct {
  /** The version that these belong to. */
  uint32_t version;
  /** The salt of the Initial secrets, RFC 9001 section 5.2. */
  uint8_t initial_salt[20];
  /** The key of the Retry Integrity Tag, RFC 9001 section 5.8. */
  uint8_t retry_key[16];
  /** The nonce of the Retry Integrity Tag. */
  uint8_t retry_nonce[12];
  /** The two type bits of an Initial packet, 0 to 3. They go under the mask 0x30. */
  uint8_t initial_bits;
  /** The type bits of a 0-RTT packet. */
  uint8_t zero_rtt_bits;
  /** The type bits of a Handshake packet. */
  uint8_t handshake_bits;
  /** The type bits of a Retry packet. */
  uint8_t retry_bits;
  /** The HKDF label of a packet protection key. Labels lack the prefix "tls13 ". */
  const char *key_label;
  /** The HKDF label of a packet protection IV. */
  const char *iv_label;
  /** The HKDF label of a header protection key. */
  const char *hp_label;
  /** The HKDF label of a key update. */
  const char *ku_label;
} quicvn_constants;

/** A kind of long-header packet. These are not the type bits, which differ between versions. */
typedef uint32_t quicvn_packet_type;

/** The value of version_information, RFC 9368 section 3. */
typedef struct {
  /** The Chosen Version. */
  uint32_t chosen;
  /** The Available Versions. */
  quicvn_version_list available;
} quicvn_information;

/**
 * Which codepoints to use. RFC 9368's checks apply in each, and a parameter under a codepoint that
 * is not in use counts as missing.
 */
typedef uint32_t quicvn_dialect;

/** Borrowed bytes, with no terminator. In an output, NULL `data` means that there are none. */
typedef struct {
  /** The first byte. */
  const uint8_t *data;
  /** How many bytes there are. */
  size_t len;
} quicvn_bytes;

/**
 * The invariant fields of a long header, RFC 8999. Each ID has 0 to 255 bytes, and the header
 * takes 7 more.
 */
typedef struct {
  /** The first byte, whose top bit is set. */
  uint8_t first_byte;
  /** The Version field. */
  uint32_t version;
  /** The Destination Connection ID. */
  quicvn_bytes dcid;
  /** The Source Connection ID. */
  quicvn_bytes scid;
} quicvn_header;

/** What to do about a Version Negotiation packet. Fields of other actions are zero. */
typedef struct {
  /** QUICVN_RESTART, QUICVN_IGNORE or QUICVN_ABORT. */
  quicvn_action action;
  /** The version to restart in. */
  uint32_t version;
  /** Why to ignore the packet. */
  quicvn_reason reason;
  /** On an abort, the Offered Versions. They point into the datagram. */
  quicvn_version_list offered;
} quicvn_reaction;

/** Whose order of preference picks the version. */
typedef uint32_t quicvn_prefer;

/** When a server moves a client to a compatible version. */
typedef uint32_t quicvn_switch;

/** What to do with a datagram that matches no connection. Fields of other actions are zero. */
typedef struct {
  /** QUICVN_ACCEPT, QUICVN_NEGOTIATE or QUICVN_DROP. */
  quicvn_action action;
  /** The client's Chosen Version, for quicvn_server_new. */
  uint32_t version;
  /** Why to drop the datagram. */
  quicvn_reason reason;
  /** The size of the Version Negotiation packet. */
  size_t reply_len;
} quicvn_verdict;

/** Room for the reply to one datagram of a batch. */
typedef struct {
  /** The Version Negotiation packet. Its verdict has its size. */
  uint8_t bytes[QUICVN_MAX_REPLY_SIZE];
} quicvn_reply;

/** How a server goes on once it has read the client's Version Information. */
typedef struct {
  /** QUICVN_PROCEED or QUICVN_INCOMPATIBLE. */
  quicvn_action action;
  /** The Negotiated Version, or zero. */
  uint32_t version;
  /**
   * The ALPN protocol to select, if any are configured. It lives until the server is freed or
   * gets another configuration.
   */
  quicvn_bytes alpn;
} quicvn_decision;

/** A part of a first flight. */
typedef uint32_t quicvn_field;

/** One end of a connection. */
typedef uint32_t quicvn_side;

/** What one side protects its Initial packets with, RFC 9001 section 5.2. */
typedef struct {
  /** The secret that the other three come from. */
  uint8_t secret[32];
  /** The AES-128-GCM key. */
  uint8_t key[16];
  /** The AES-128-GCM IV. */
  uint8_t iv[12];
  /** The AES-128 header protection key. */
  uint8_t hp[16];
} quicvn_initial_keys;

/** A Retry Integrity Tag, RFC 9001 section 5.8. */
typedef struct {
  /** The last 16 bytes of the packet. */
  uint8_t bytes[16];
} quicvn_retry_tag;

/** Success. */
#define QUICVN_OK 0

/** A pointer that is needed is NULL. */
#define QUICVN_ERR_NULL 1

/** An argument is out of range, misaligned or overlaps another. */
#define QUICVN_ERR_ARGUMENT 2

/** An argument is not one of the constants of its type. */
#define QUICVN_ERR_ENUMERATOR 3

/** The buffer is too short; the size needed has been stored. */
#define QUICVN_ERR_BUFFER 4

/** The configuration cannot work. */
#define QUICVN_ERR_CONFIG 5

/** The call is out of order. */
#define QUICVN_ERR_ORDER 6

/** The packet is not admitted. Drop it, and do not close the connection. */
#define QUICVN_ERR_NOT_ADMITTED 7

/** The version is neither acceptable nor parse-only. */
#define QUICVN_ERR_NOT_ACCEPTED 8

/** The datagram must be dropped, not answered. */
#define QUICVN_ERR_NOT_ANSWERABLE 9

/** A fault in quicvn; please report it. */
#define QUICVN_ERR_INTERNAL 10

/** The heap is exhausted. Nothing changed. */
#define QUICVN_ERR_MEMORY 11

/** The transport parameters end inside a parameter. */
#define QUICVN_ERR_MALFORMED_PARAMETERS 100

/** The transport parameters hold Version Information twice. */
#define QUICVN_ERR_DUPLICATE_PARAMETER 101

/** Version Information is not one or more 4-byte versions. */
#define QUICVN_ERR_MALFORMED_INFORMATION 102

/** Version Information holds version zero. */
#define QUICVN_ERR_ZERO_VERSION 103

/** The client does not list its Chosen Version as available. */
#define QUICVN_ERR_CHOSEN_NOT_AVAILABLE 104

/** The server sent no Version Information to confirm the version. */
#define QUICVN_ERR_MISSING_INFORMATION 105

/** The server chose a version that the client did not offer. */
#define QUICVN_ERR_CHOSEN_NOT_OFFERED 106

/** The peer's Chosen Version is not the one in its packets. */
#define QUICVN_ERR_CHOSEN_MISMATCH 107

/** The server lists no version to confirm the restart. */
#define QUICVN_ERR_EMPTY_AVAILABLE 108

/** The server's own versions would have led the client to another. */
#define QUICVN_ERR_DOWNGRADE 109

/** No common ALPN protocol runs on a common version. */
#define QUICVN_ERR_NO_APPLICATION_PROTOCOL 110

/** The client's parameters now lead to another decision. */
#define QUICVN_ERR_DECISION_CHANGED 111

/** The ClientHello has no transport parameters extension. */
#define QUICVN_ERR_MISSING_PARAMETERS 112

/** The packet has a short header. */
#define QUICVN_ERR_SHORT_HEADER 200

/** The datagram ends inside a packet. */
#define QUICVN_ERR_TRUNCATED 201

/** The packet's Version field is not zero. */
#define QUICVN_ERR_NOT_VERSION_NEGOTIATION 202

/** The packet does not end in one or more 4-byte versions. */
#define QUICVN_ERR_MALFORMED_LIST 203

/** The datagram does not start with an Initial or 0-RTT packet. */
#define QUICVN_ERR_NOT_INITIAL 204

/** The Initial protection of the version is not known. */
#define QUICVN_ERR_UNSUPPORTED_VERSION 205

/** The Initial packet does not decrypt with a client's keys. */
#define QUICVN_ERR_DECRYPTION_FAILED 206

/** The packet belongs to another connection. */
#define QUICVN_ERR_OTHER_CONNECTION 207

/** A frame is cut off or unknown, or acknowledges a negative packet number. */
#define QUICVN_ERR_MALFORMED_FRAME 208

/** Overlapping CRYPTO frames disagree. */
#define QUICVN_ERR_CONFLICTING_CRYPTO 209

/** The ClientHello is over the limit. */
#define QUICVN_ERR_HELLO_TOO_LARGE 210

/** The message is not a ClientHello, a field has an impossible length, or an extension is repeated. */
#define QUICVN_ERR_MALFORMED_HELLO 211

/** The versions are not known to be compatible. */
#define QUICVN_ERR_NOT_COMPATIBLE 212

/** A connection ID has more than 20 bytes. */
#define QUICVN_ERR_LONG_CONNECTION_ID 213

/** The packet has reserved header bits set. */
#define QUICVN_ERR_RESERVED_BITS 214

/** The packet holds no frame. */
#define QUICVN_ERR_NO_FRAMES 215

/** A frame belongs in another type of packet, or its type is not in the shortest form. */
#define QUICVN_ERR_FORBIDDEN_FRAME 216

/**
 * The ClientHello holds what TLS 1.3 or QUIC forbids: two host names, compression, a misplaced
 * pre-shared key, a list of TLS versions without 1.3, a wrong legacy version, or a session ID.
 */
#define QUICVN_ERR_ILLEGAL_HELLO 217

/** At a client: the server's Version Information passed every check. */
#define QUICVN_BASIS_CHECKED 1

/** The peer sent no Version Information. At a client, there was no restart either. */
#define QUICVN_BASIS_NO_INFORMATION 2

/** At a client: a restart in v1 was believed under RFC 9368 section 8, so nothing has confirmed it. */
#define QUICVN_BASIS_ASSUMED_V1 3

/** At a server: it is the best version that both ends list, in the order that `prefer` names. */
#define QUICVN_BASIS_BEST_COMMON 4

/**
 * At a server: both ends list a better version, but `switch`, `fully_deployed`, `compatibility` or
 * ALPN ruled it out.
 */
#define QUICVN_BASIS_HELD_BACK 5

/** The datagram has a short header. Your stack may still owe it a Stateless Reset. */
#define QUICVN_DROP_SHORT_HEADER 1

/** The datagram ends inside its long header. */
#define QUICVN_DROP_TRUNCATED 2

/** The datagram is a Version Negotiation packet, which servers ignore. */
#define QUICVN_DROP_VERSION_NEGOTIATION 3

/** The datagram is under 1200 bytes. */
#define QUICVN_DROP_TOO_SMALL 4

/** The Version Negotiation packet is not well formed. */
#define QUICVN_IGNORE_MALFORMED 5

/** The Version Negotiation packet does not echo the client's connection IDs. */
#define QUICVN_IGNORE_CONNECTION_ID 6

/** The client has acted on a Version Negotiation packet before. */
#define QUICVN_IGNORE_ALREADY_REACTED 7

/** Another packet of the server's came before the Version Negotiation packet. */
#define QUICVN_IGNORE_TOO_LATE 8

/** The Version Negotiation packet lists the Original Version. */
#define QUICVN_IGNORE_LISTS_ORIGINAL 9

/** An Initial packet. */
#define QUICVN_PACKET_INITIAL 1

/** A 0-RTT packet. */
#define QUICVN_PACKET_0RTT 2

/** A Handshake packet. */
#define QUICVN_PACKET_HANDSHAKE 3

/** A Retry packet. */
#define QUICVN_PACKET_RETRY 4

/** Parameter 0x11 and error 0x11. */
#define QUICVN_DIALECT_RFC 1

/** Parameter 0xFF73DB and error 0x53F8. */
#define QUICVN_DIALECT_DRAFT 2

/** A client sends both parameters, and a server answers in the client's. */
#define QUICVN_DIALECT_BOTH 3

/**
 * The server reads this version, and the datagram is large enough for a first flight. The packet's
 * type and its version's limits are not checked, so parse and decrypt it as you would anyway.
 */
#define QUICVN_ACCEPT 1

/** Send the Version Negotiation packet that was written. */
#define QUICVN_NEGOTIATE 2

/** Discard the datagram. */
#define QUICVN_DROP 3

/**
 * Send a new first flight, with new connection IDs and with the client's new parameter and ALPN
 * protocols. Keep the same client, which has to check this packet later. Discard the Initial keys,
 * the CRYPTO stream, the Initial packets in flight, and all packets that are received but not yet
 * handled, even decrypted ones. Keep a token or a ticket only if quicvn_client_may_resume agrees.
 */
#define QUICVN_RESTART 4

/** Carry on as if the packet had not come. */
#define QUICVN_IGNORE 5

/** Give up: no version is common. */
#define QUICVN_ABORT 6

/**
 * Go on in the Negotiated Version. Complete the handshake only once quicvn_server_verified is
 * true.
 */
#define QUICVN_PROCEED 7

/** Send quicvn_server_config_version_negotiation's packet and forget the connection. */
#define QUICVN_INCOMPATIBLE 8

/** The order of the Acceptable Versions. */
#define QUICVN_PREFER_SERVER 1

/** The order of the client's Available Versions. */
#define QUICVN_PREFER_CLIENT 2

/** Switch only between Fully Deployed Versions, unless the Chosen Version cannot be served. */
#define QUICVN_SWITCH_DEPLOYED 1

/** Switch to any compatible Acceptable Version. During a rollout this can look like a downgrade. */
#define QUICVN_SWITCH_ANY 2

/** Never switch, not even from a parse-only version. */
#define QUICVN_SWITCH_NEVER 3

/** The first packet's Destination Connection ID, which the Initial keys come from. */
#define QUICVN_FIELD_DCID 1

/** The client's Source Connection ID. */
#define QUICVN_FIELD_SCID 2

/** The first packet's token, from a Retry or a NEW_TOKEN frame. */
#define QUICVN_FIELD_TOKEN 3

/** The server name, as the client's unchecked bytes. */
#define QUICVN_FIELD_SERVER_NAME 4

/** The transport parameters, as they are encoded. */
#define QUICVN_FIELD_TRANSPORT_PARAMETERS 5

/** The whole ClientHello, from its type byte on. */
#define QUICVN_FIELD_CLIENT_HELLO 6

/** The client. */
#define QUICVN_SIDE_CLIENT 1

/** The server. */
#define QUICVN_SIDE_SERVER 2

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/** The fixed word for any integer, such as "downgrade". The string is static. Cannot fail. */
const char *quicvn_status_name(quicvn_status status);

/** A sentence for any integer. The string is static. Cannot fail. */
const char *quicvn_status_message(quicvn_status status);

/**
 * The fixed word for any integer, such as "held_back", and "unknown" for zero. The string is
 * static. Cannot fail.
 */
const char *quicvn_basis_name(quicvn_basis basis);

/** The fixed word for any integer, such as "too_small". The string is static. Cannot fail. */
const char *quicvn_reason_name(quicvn_reason reason);

/** The fixed word for any integer, such as "restart". The string is static. Cannot fail. */
const char *quicvn_action_name(quicvn_action action);

/** The version of the library in use, like QUICVN_LIBRARY_VERSION. Static; cannot fail. */
const char *quicvn_library_version(void);

/** The version of the library in use, like QUICVN_LIBRARY_VERSION_NUMBER. Cannot fail. */
uint32_t quicvn_library_version_number(void);

/**
 * Reads a name such as "v2", or a hexadecimal number, in any letter case, with or without 0x.
 * A bare 2, or 23 to 34, is refused, since it could mean v2 or a draft.
 *
 * Errors: QUICVN_ERR_ARGUMENT, explained in `error`, or QUICVN_ERR_MEMORY if there is no room for
 * the explanation.
 */
quicvn_status quicvn_version_parse(const char *text, uint32_t *version, quicvn_error *error);

/** "v1", "v2", "v2-draft", "draft-29" and the like, or else 0x and eight digits. Cannot fail. */
quicvn_name quicvn_version_name(uint32_t version);

/** Whether `version` has the pattern 0x?a?a?a?a, which no endpoint speaks. Cannot fail. */
bool quicvn_version_is_reserved(uint32_t version);

/** The reserved version that `random` selects. Cannot fail. */
uint32_t quicvn_version_reserved(uint32_t random);

/**
 * Reads one version of a list, whose bytes have to be alive still.
 *
 * Errors: QUICVN_ERR_ARGUMENT if `index` is not below the count.
 */
quicvn_status quicvn_version_list_at(const quicvn_version_list *list,
                                     size_t index,
                                     uint32_t *version);

/**
 * Copies the default compatible pairs, for a caller that wants to extend them.
 *
 * Errors: QUICVN_ERR_BUFFER.
 */
quicvn_status quicvn_known_compatibility(quicvn_pair *pairs, size_t capacity, size_t *count);

/**
 * The constants of v1, v2, v2-draft, one of drafts 23 to 34 or mvfst's 0xfaceb002. They are
 * static. Any other version gives NULL. Cannot fail.
 */
const quicvn_constants *quicvn_version_constants(uint32_t version);

/**
 * The type of the long-header packet of `version` that starts with `first_byte`. It is zero for
 * a version without constants, whose packet is then to be dropped, and for a short header. Cannot
 * fail.
 */
quicvn_packet_type quicvn_packet_type_of(uint32_t version, uint8_t first_byte);

/**
 * The inverse of quicvn_packet_type_of: the two type bits, 0 to 3, which go under the mask 0x30.
 * It is -1 for a version without constants, and for an unknown type. Cannot fail.
 */
int quicvn_packet_type_bits(uint32_t version, quicvn_packet_type packet_type);

/**
 * Whether a first flight in the version `chosen` may use a session ticket or a NEW_TOKEN token
 * from a connection whose Negotiated Version was `issued_in` (RFC 9369 section 5). This serves
 * before there is a context, as for a token. That version is known only after the decision, so
 * seal no token earlier. Cannot fail.
 */
bool quicvn_may_resume(uint32_t chosen, uint32_t issued_in);

/**
 * Reads a value without copying: `information` points into `value`.
 *
 * Errors: QUICVN_ERR_MALFORMED_INFORMATION, QUICVN_ERR_ZERO_VERSION. `error` has the wire code.
 */
quicvn_status quicvn_information_decode(const uint8_t *value,
                                        size_t value_len,
                                        quicvn_information *information,
                                        quicvn_error *error);

/**
 * Finds Version Information in encoded transport parameters. `found` says whose codepoint it has,
 * or is zero if there is none. `information` points into `parameters`.
 *
 * Errors: QUICVN_ERR_ENUMERATOR, QUICVN_ERR_MALFORMED_PARAMETERS,
 * QUICVN_ERR_DUPLICATE_PARAMETER, and those of quicvn_information_decode.
 */
quicvn_status quicvn_information_find(const uint8_t *parameters,
                                      size_t parameters_len,
                                      quicvn_dialect dialect,
                                      quicvn_dialect *found,
                                      quicvn_information *information,
                                      quicvn_error *error);

/**
 * Writes a value. The versions are not checked, so that tests can send bad ones.
 *
 * Errors: QUICVN_ERR_BUFFER.
 */
quicvn_status quicvn_information_encode(uint32_t chosen,
                                        const uint32_t *available,
                                        size_t count,
                                        uint8_t *out,
                                        size_t capacity,
                                        size_t *len);

/**
 * Writes a value with its ID and length, twice for QUICVN_DIALECT_BOTH.
 *
 * Errors: QUICVN_ERR_ENUMERATOR, QUICVN_ERR_BUFFER.
 */
quicvn_status quicvn_transport_parameter_encode(quicvn_dialect dialect,
                                                uint32_t chosen,
                                                const uint32_t *available,
                                                size_t count,
                                                uint8_t *out,
                                                size_t capacity,
                                                size_t *len);

/**
 * Reads the long header that starts a datagram. The IDs point into `datagram`.
 *
 * Errors: QUICVN_ERR_SHORT_HEADER, QUICVN_ERR_TRUNCATED.
 */
quicvn_status quicvn_header_decode(const uint8_t *datagram,
                                   size_t datagram_len,
                                   quicvn_header *header);

/**
 * Writes a long header, with the top bit set.
 *
 * Errors: QUICVN_ERR_ARGUMENT for an ID over 255 bytes, QUICVN_ERR_BUFFER.
 */
quicvn_status quicvn_header_encode(const quicvn_header *header,
                                   uint8_t *out,
                                   size_t capacity,
                                   size_t *len);

/**
 * Reads the list in a Version Negotiation packet. `versions` points into `datagram`.
 *
 * Errors: QUICVN_ERR_NOT_VERSION_NEGOTIATION, QUICVN_ERR_MALFORMED_LIST, and those of
 * quicvn_header_decode.
 */
quicvn_status quicvn_version_negotiation_decode(const uint8_t *datagram,
                                                size_t datagram_len,
                                                quicvn_version_list *versions);

/**
 * Writes a Version Negotiation packet with `header`'s IDs as they are and the top two bits set.
 * Its version is not used.
 *
 * Errors: those of quicvn_header_encode.
 */
quicvn_status quicvn_version_negotiation_encode(const quicvn_header *header,
                                                const uint32_t *versions,
                                                size_t count,
                                                uint8_t *out,
                                                size_t capacity,
                                                size_t *len);

/**
 * Starts a configuration for `versions`, best first. The caller owns `builder`. The
 * values given to a builder are checked by quicvn_client_config_new.
 *
 * Errors: QUICVN_ERR_MEMORY.
 */
quicvn_status quicvn_client_builder_new(const uint32_t *versions,
                                        size_t count,
                                        quicvn_client_builder **builder);

/** Releases a builder. What was built from it lives on. */
void quicvn_client_builder_free(quicvn_client_builder *builder);

/**
 * Sets the Original Version: one of the client's, or a reserved one. The default is v1 if that
 * can switch to the first choice, else the first choice. Errors: none.
 */
quicvn_status quicvn_client_builder_original(quicvn_client_builder *builder, uint32_t version);

/** Sets whether the server may switch to a compatible version, as by default. Errors: none. */
quicvn_status quicvn_client_builder_switch(quicvn_client_builder *builder, bool allowed);

/** Replaces the directed pairs of quicvn_known_compatibility. Errors: QUICVN_ERR_MEMORY. */
quicvn_status quicvn_client_builder_compatibility(quicvn_client_builder *builder,
                                                  const quicvn_pair *pairs,
                                                  size_t count);

/**
 * Adds the next-best ALPN protocol with the versions that it runs on; a count of zero means all.
 * Once there is one, versions that no protocol runs on are left out.
 *
 * Errors: QUICVN_ERR_MEMORY.
 */
quicvn_status quicvn_client_builder_alpn(quicvn_client_builder *builder,
                                         const uint8_t *name,
                                         size_t name_len,
                                         const uint32_t *versions,
                                         size_t count);

/** Sets the codepoints, by default the RFC's. Errors: QUICVN_ERR_ENUMERATOR. */
quicvn_status quicvn_client_builder_dialect(quicvn_client_builder *builder, quicvn_dialect dialect);

/** Sets whether each list sent gains a reserved version, as by default. Errors: none. */
quicvn_status quicvn_client_builder_grease(quicvn_client_builder *builder, bool grease);

/**
 * Checks the options and makes the configuration. The caller owns `config`.
 *
 * Errors: QUICVN_ERR_MEMORY, QUICVN_ERR_CONFIG. `error` names the value and the fix.
 */
quicvn_status quicvn_client_config_new(const quicvn_client_builder *builder,
                                       quicvn_client_config **config,
                                       quicvn_error *error);

/**
 * Reads a configuration from one line of text, such as "v2,v1 original=v2 dialect=both":
 * the versions, best first, then options that are named like the builder's. The text has at most
 * 1 MiB. The caller owns `config`.
 *
 * Errors: QUICVN_ERR_MEMORY, QUICVN_ERR_CONFIG. `error` names the word and the fix.
 */
quicvn_status quicvn_client_config_parse(const char *text,
                                         quicvn_client_config **config,
                                         quicvn_error *error);

/**
 * Lists the client's versions, so that a stack can refuse a text that names one it lacks.
 *
 * Errors: QUICVN_ERR_BUFFER. Room for QUICVN_MAX_VERSIONS always does.
 */
quicvn_status quicvn_client_config_versions(const quicvn_client_config *config,
                                            uint32_t *versions,
                                            size_t capacity,
                                            size_t *count);

/** Releases a configuration. Its contexts live on. */
void quicvn_client_config_free(quicvn_client_config *config);

/** Starts a negotiation. The caller owns `client`. Errors: QUICVN_ERR_MEMORY. */
quicvn_status quicvn_client_new(const quicvn_client_config *config,
                                uint32_t random,
                                quicvn_client **client);

/**
 * Starts a negotiation that holds a session ticket or a NEW_TOKEN token from a connection whose
 * Negotiated Version was `issued_in`. The client starts in that version if it is its first choice
 * or can switch to it, and no Original Version is set. quicvn_client_may_resume tells whether it
 * did.
 *
 * Errors: QUICVN_ERR_MEMORY.
 */
quicvn_status quicvn_client_new_resuming(const quicvn_client_config *config,
                                         uint32_t issued_in,
                                         uint32_t random,
                                         quicvn_client **client);

/** Releases a client. */
void quicvn_client_free(quicvn_client *client);

/** The bytes that quicvn_client_init needs. A later release may need more. Cannot fail. */
size_t quicvn_client_size(void);

/**
 * quicvn_client_new_resuming in the caller's memory, which has quicvn_client_size bytes or more
 * and is aligned as malloc aligns, or at least for a uint64_t and a pointer. An `issued_in` of
 * zero resumes nothing. Nothing is allocated. Do not move or copy the memory until you have ended
 * the client with quicvn_client_deinit.
 *
 * Errors: QUICVN_ERR_ARGUMENT if the memory is too small.
 */
quicvn_status quicvn_client_init(void *memory,
                                 size_t size,
                                 const quicvn_client_config *config,
                                 uint32_t issued_in,
                                 uint32_t random,
                                 quicvn_client **client);

/**
 * Ends a client that quicvn_client_init made. It lets go of the configuration, and frees nothing
 * of the caller's.
 */
void quicvn_client_deinit(quicvn_client *client);

/**
 * Starts over for a new connection. Never call this on QUICVN_RESTART: the downgrade check has
 * to remember that packet. Errors: none.
 */
quicvn_status quicvn_client_reset(quicvn_client *client, uint32_t random);

/**
 * Starts over on `new_config`, or on the same configuration if that is NULL. `issued_in` is as in
 * quicvn_client_new_resuming, or zero. Errors: none.
 */
quicvn_status quicvn_client_reset_with(quicvn_client *client,
                                       const quicvn_client_config *new_config,
                                       uint32_t issued_in,
                                       uint32_t random);

/**
 * Whether the server's transport parameters have passed the checks. Complete no handshake unless
 * this is true. It is false after a violation, after a reset and for NULL. Cannot fail.
 */
QUICVN_NODISCARD bool quicvn_client_verified(const quicvn_client *client);

/** What the result rests on, or zero unless quicvn_client_verified is true. Cannot fail. */
quicvn_basis quicvn_client_basis(const quicvn_client *client);

/** The version of the very first packet. Errors: none. */
quicvn_status quicvn_client_original(const quicvn_client *client, uint32_t *version);

/** Writes the Version Information for the current first flight. Errors: QUICVN_ERR_BUFFER. */
quicvn_status quicvn_client_information(const quicvn_client *client,
                                        uint8_t *out,
                                        size_t capacity,
                                        size_t *len);

/**
 * Writes the Version Information with its ID and length, to append to your other transport
 * parameters. Errors: QUICVN_ERR_BUFFER.
 */
quicvn_status quicvn_client_transport_parameter(const quicvn_client *client,
                                                uint8_t *out,
                                                size_t capacity,
                                                size_t *len);

/**
 * Lists the ALPN protocols for the current first flight, best first. They live until `client`
 * is freed or gets another configuration.
 *
 * Errors: QUICVN_ERR_BUFFER.
 */
quicvn_status quicvn_client_alpn(const quicvn_client *client,
                                 quicvn_bytes *protocols,
                                 size_t capacity,
                                 size_t *count);

/**
 * Handles a datagram whose Version field is zero. `dcid` and `scid` are the connection IDs that
 * the client sent. An ignored packet leaves no trace.
 *
 * Errors: QUICVN_ERR_ARGUMENT for an ID over 255 bytes.
 */
QUICVN_NODISCARD
quicvn_status quicvn_client_on_version_negotiation(quicvn_client *client,
                                                   const uint8_t *datagram,
                                                   size_t datagram_len,
                                                   const uint8_t *dcid,
                                                   size_t dcid_len,
                                                   const uint8_t *scid,
                                                   size_t scid_len,
                                                   quicvn_reaction *reaction);

/**
 * The same for a stack that has parsed the packet, and has checked that it echoes the client's
 * connection IDs. `offered` is its list of versions. `reaction` has no list of its own then.
 *
 * Errors: none.
 */
QUICVN_NODISCARD
quicvn_status quicvn_client_on_offered_versions(quicvn_client *client,
                                                const uint32_t *offered,
                                                size_t count,
                                                quicvn_reaction *reaction);

/**
 * quicvn_client_on_offered_versions for a list that still lies in the packet, at any alignment.
 *
 * Errors: none.
 */
QUICVN_NODISCARD
quicvn_status quicvn_client_on_offered_list(quicvn_client *client,
                                            quicvn_version_list offered,
                                            quicvn_reaction *reaction);

/**
 * Reports a long-header packet that decrypted, or a Retry that has a token and the right tag, just
 * before it is acted on. `crypto` says whether it holds a CRYPTO frame.
 *
 * Errors: QUICVN_ERR_NOT_ADMITTED, which means: drop the packet, and carry on. It can follow a yes
 * from quicvn_client_admits, if another packet was reported in between. Also
 * QUICVN_ERR_ENUMERATOR, and QUICVN_ERR_ORDER after an abort.
 */
QUICVN_NODISCARD
quicvn_status quicvn_client_on_packet(quicvn_client *client,
                                      uint32_t version,
                                      quicvn_packet_type packet_type,
                                      bool crypto);

/**
 * Validates the value of the server's parameter, or its absence if `present` is false, and gives
 * the Negotiated Version. Every handshake needs this call or
 * quicvn_client_on_transport_parameters.
 *
 * Errors: QUICVN_ERR_ORDER after an abort. These close the connection, with quicvn_client_error's
 * code: QUICVN_ERR_MALFORMED_INFORMATION, QUICVN_ERR_ZERO_VERSION,
 * QUICVN_ERR_MISSING_INFORMATION, QUICVN_ERR_CHOSEN_NOT_OFFERED, QUICVN_ERR_CHOSEN_MISMATCH,
 * QUICVN_ERR_EMPTY_AVAILABLE, QUICVN_ERR_DOWNGRADE.
 */
QUICVN_NODISCARD
quicvn_status quicvn_client_on_server_information(quicvn_client *client,
                                                  bool present,
                                                  const uint8_t *value,
                                                  size_t value_len,
                                                  uint32_t *negotiated);

/**
 * Like quicvn_client_on_server_information, from all of the server's transport parameters as they
 * are encoded.
 *
 * Errors: also QUICVN_ERR_MALFORMED_PARAMETERS, QUICVN_ERR_DUPLICATE_PARAMETER.
 */
QUICVN_NODISCARD
quicvn_status quicvn_client_on_transport_parameters(quicvn_client *client,
                                                    const uint8_t *parameters,
                                                    size_t parameters_len,
                                                    uint32_t *negotiated);

/** The version of the client's current first flight. Errors: none. */
quicvn_status quicvn_client_chosen(const quicvn_client *client, uint32_t *version);

/** The Negotiated Version, or zero while it is not known. Errors: none. */
quicvn_status quicvn_client_negotiated(const quicvn_client *client, uint32_t *version);

/**
 * Whether a long-header packet is worth decrypting (RFC 9369 section 4.1). If
 * quicvn_packet_type_of gives zero for a packet, drop it without asking.
 *
 * Errors: QUICVN_ERR_ENUMERATOR, also for a type of zero.
 */
quicvn_status quicvn_client_admits(const quicvn_client *client,
                                   uint32_t version,
                                   quicvn_packet_type packet_type,
                                   bool *admitted);

/** The version to send a packet of this type in. Errors: QUICVN_ERR_ENUMERATOR. */
quicvn_status quicvn_client_version_for(const quicvn_client *client,
                                        quicvn_packet_type packet_type,
                                        uint32_t *version);

/**
 * Whether a session ticket or NEW_TOKEN token may be used, given the Negotiated Version of the
 * connection that issued it (RFC 9369 section 5). Errors: none.
 */
quicvn_status quicvn_client_may_resume(const quicvn_client *client,
                                       uint32_t issued_in,
                                       bool *allowed);

/**
 * The violation that closed this context, with its wire code. If there is none, the last failure
 * of a call that would have changed it, or QUICVN_OK. That does not mean that the checks have run:
 * ask quicvn_client_verified. QUICVN_ABORT is no failure of a call, so it leaves QUICVN_OK, with a
 * message that no version is common.
 *
 * Errors: none. For a NULL handle, `details` too says QUICVN_ERR_NULL.
 */
quicvn_status quicvn_client_error(const quicvn_client *client, quicvn_error *details);

/**
 * Starts a configuration for the Acceptable Versions, best first. The caller owns `builder`. The
 * values given to a builder are checked by quicvn_server_config_new.
 *
 * Errors: QUICVN_ERR_MEMORY.
 */
quicvn_status quicvn_server_builder_new(const uint32_t *acceptable,
                                        size_t count,
                                        quicvn_server_builder **builder);

/** Releases a builder. What was built from it lives on. */
void quicvn_server_builder_free(quicvn_server_builder *builder);

/** Sets the Offered Versions: some of the Acceptable ones, by default all. Errors: none. */
quicvn_status quicvn_server_builder_offered(quicvn_server_builder *builder,
                                            const uint32_t *versions,
                                            size_t count);

/** Sets the Fully Deployed Versions: any of the Offered ones, by default all. Errors: none. */
quicvn_status quicvn_server_builder_fully_deployed(quicvn_server_builder *builder,
                                                   const uint32_t *versions,
                                                   size_t count);

/** Sets the versions whose first flight is read only to switch away. Errors: none. */
quicvn_status quicvn_server_builder_parse_only(quicvn_server_builder *builder,
                                               const uint32_t *versions,
                                               size_t count);

/**
 * Sets whose order counts, by default the server's. This bears on session resumption; see
 * docs/configuration.md. Errors: QUICVN_ERR_ENUMERATOR.
 */
quicvn_status quicvn_server_builder_prefer(quicvn_server_builder *builder, quicvn_prefer prefer);

/** Sets when to switch, by default QUICVN_SWITCH_DEPLOYED. Errors: QUICVN_ERR_ENUMERATOR. */
quicvn_status quicvn_server_builder_switch(quicvn_server_builder *builder, quicvn_switch policy);

/** Replaces the directed pairs of quicvn_known_compatibility. Errors: QUICVN_ERR_MEMORY. */
quicvn_status quicvn_server_builder_compatibility(quicvn_server_builder *builder,
                                                  const quicvn_pair *pairs,
                                                  size_t count);

/**
 * Adds the next-best ALPN protocol with the versions that it runs on; a count of zero means all.
 * Without any, ALPN is left to your stack. Errors: QUICVN_ERR_MEMORY.
 */
quicvn_status quicvn_server_builder_alpn(quicvn_server_builder *builder,
                                         const uint8_t *name,
                                         size_t name_len,
                                         const uint32_t *versions,
                                         size_t count);

/** Sets the codepoints, by default the RFC's. Errors: QUICVN_ERR_ENUMERATOR. */
quicvn_status quicvn_server_builder_dialect(quicvn_server_builder *builder, quicvn_dialect dialect);

/** Sets whether each list sent gains a reserved version, as by default. Errors: none. */
quicvn_status quicvn_server_builder_grease(quicvn_server_builder *builder, bool grease);

/**
 * Checks the options and makes the configuration. The caller owns `config`.
 *
 * Errors: QUICVN_ERR_MEMORY, QUICVN_ERR_CONFIG. `error` names the value and the fix.
 */
quicvn_status quicvn_server_config_new(const quicvn_server_builder *builder,
                                       quicvn_server_config **config,
                                       quicvn_error *error);

/**
 * Reads a configuration from one line of text, such as "v2,v1 fully_deployed=v1 prefer=client":
 * the versions, best first, then options that are named like the builder's. The text has at most
 * 1 MiB. The caller owns `config`.
 *
 * Errors: QUICVN_ERR_MEMORY, QUICVN_ERR_CONFIG. `error` names the word and the fix.
 */
quicvn_status quicvn_server_config_parse(const char *text,
                                         quicvn_server_config **config,
                                         quicvn_error *error);

/**
 * Lists the Acceptable Versions, so that a stack can refuse a text that names one it lacks.
 *
 * Errors: QUICVN_ERR_BUFFER. Room for QUICVN_MAX_VERSIONS always does.
 */
quicvn_status quicvn_server_config_acceptable(const quicvn_server_config *config,
                                              uint32_t *versions,
                                              size_t capacity,
                                              size_t *count);

/**
 * Lists the Fully Deployed Versions. Warn if there are none: every client that restarts closes.
 *
 * Errors: QUICVN_ERR_BUFFER. Room for QUICVN_MAX_VERSIONS always does.
 */
quicvn_status quicvn_server_config_fully_deployed(const quicvn_server_config *config,
                                                  uint32_t *versions,
                                                  size_t capacity,
                                                  size_t *count);

/**
 * Lists the parse-only versions, whose first flights the server reads only to switch away.
 *
 * Errors: QUICVN_ERR_BUFFER. Room for QUICVN_MAX_VERSIONS always does.
 */
quicvn_status quicvn_server_config_parse_only(const quicvn_server_config *config,
                                              uint32_t *versions,
                                              size_t capacity,
                                              size_t *count);

/** Releases a configuration. Its contexts live on. */
void quicvn_server_config_free(quicvn_server_config *config);

/**
 * Decides about a datagram that matches no connection, and keeps no state. On QUICVN_NEGOTIATE
 * the packet to send is in `reply`, for which QUICVN_MAX_REPLY_SIZE bytes always do.
 *
 * Errors: QUICVN_ERR_BUFFER, with `verdict` written and the size needed in it.
 */
QUICVN_NODISCARD
quicvn_status quicvn_server_config_on_datagram(const quicvn_server_config *config,
                                               const uint8_t *datagram,
                                               size_t datagram_len,
                                               uint32_t random,
                                               uint8_t *reply,
                                               size_t capacity,
                                               quicvn_verdict *verdict);

/**
 * The same for `count` datagrams, such as those of one `recvmmsg`, with as many `replies` and
 * `verdicts`. Where verdict `n` is QUICVN_NEGOTIATE, send the first `reply_len` bytes of reply
 * `n`; its other bytes mean nothing. That reply is the one that the single call would write with
 * `random + n * 0x9e3779b9`.
 *
 * Errors: none.
 */
QUICVN_NODISCARD
quicvn_status quicvn_server_config_on_datagrams(const quicvn_server_config *config,
                                                const quicvn_bytes *datagrams,
                                                size_t count,
                                                uint32_t random,
                                                quicvn_reply *replies,
                                                quicvn_verdict *verdicts);

/**
 * Writes the Version Negotiation packet that answers an accepted datagram, after
 * QUICVN_INCOMPATIBLE.
 *
 * Errors: QUICVN_ERR_NOT_ANSWERABLE for a datagram that is to be dropped, QUICVN_ERR_BUFFER.
 */
quicvn_status quicvn_server_config_version_negotiation(const quicvn_server_config *config,
                                                       const uint8_t *datagram,
                                                       size_t datagram_len,
                                                       uint32_t random,
                                                       uint8_t *reply,
                                                       size_t capacity,
                                                       size_t *len);

/**
 * Starts on a first flight whose long header says `chosen`. The caller owns `server`.
 *
 * Errors: QUICVN_ERR_NOT_ACCEPTED, QUICVN_ERR_MEMORY.
 */
quicvn_status quicvn_server_new(const quicvn_server_config *config,
                                uint32_t chosen,
                                uint32_t random,
                                quicvn_server **server);

/** Releases a server. */
void quicvn_server_free(quicvn_server *server);

/** The bytes that quicvn_server_init needs. A later release may need more. Cannot fail. */
size_t quicvn_server_size(void);

/**
 * quicvn_server_new in the caller's memory, which has quicvn_server_size bytes or more and is
 * aligned as malloc aligns, or at least for a uint64_t and a pointer. Nothing is allocated. Do
 * not move or copy the memory until you have ended the server with quicvn_server_deinit.
 *
 * Errors: QUICVN_ERR_ARGUMENT if the memory is too small, QUICVN_ERR_NOT_ACCEPTED.
 */
quicvn_status quicvn_server_init(void *memory,
                                 size_t size,
                                 const quicvn_server_config *config,
                                 uint32_t chosen,
                                 uint32_t random,
                                 quicvn_server **server);

/**
 * Ends a server that quicvn_server_init made. It lets go of the configuration, and frees nothing
 * of the caller's.
 */
void quicvn_server_deinit(quicvn_server *server);

/**
 * Starts over for another connection. After an error the server is still the old connection's, so
 * it must not be used for the new one.
 *
 * Errors: QUICVN_ERR_NOT_ACCEPTED.
 */
quicvn_status quicvn_server_reset(quicvn_server *server, uint32_t chosen, uint32_t random);

/**
 * Starts over on `new_config`, as after a reload, or on the same configuration if that is NULL.
 *
 * Errors: QUICVN_ERR_NOT_ACCEPTED, as in quicvn_server_reset.
 */
QUICVN_NODISCARD
quicvn_status quicvn_server_reset_with(quicvn_server *server,
                                       const quicvn_server_config *new_config,
                                       uint32_t chosen,
                                       uint32_t random);

/**
 * Whether the client's parameters, as TLS delivered them, have led to QUICVN_PROCEED. Complete no
 * handshake unless this is true. A first flight does not count. It is false after a violation,
 * after a reset and for NULL. Cannot fail.
 */
QUICVN_NODISCARD bool quicvn_server_verified(const quicvn_server *server);

/** What the decision rests on, or zero unless quicvn_server_verified is true. Cannot fail. */
quicvn_basis quicvn_server_basis(const quicvn_server *server);

/**
 * Decides from the value of the client's parameter, or its absence if `present` is false, and the
 * client's ALPN protocols: one quicvn_bytes for each, without its length byte. They are needed
 * only if the configuration has any. The value may be handed over again and has to lead to the
 * same version. With QUICVN_DIALECT_BOTH hand over all the transport parameters, which show the
 * codepoint.
 *
 * Errors, which close the connection with quicvn_server_error's code:
 * QUICVN_ERR_MALFORMED_INFORMATION, QUICVN_ERR_ZERO_VERSION, QUICVN_ERR_CHOSEN_NOT_AVAILABLE,
 * QUICVN_ERR_CHOSEN_MISMATCH, QUICVN_ERR_NO_APPLICATION_PROTOCOL, QUICVN_ERR_DECISION_CHANGED.
 */
QUICVN_NODISCARD
quicvn_status quicvn_server_on_client_information(quicvn_server *server,
                                                  bool present,
                                                  const uint8_t *value,
                                                  size_t value_len,
                                                  const quicvn_bytes *alpn,
                                                  size_t alpn_count,
                                                  quicvn_decision *decision);

/**
 * Like quicvn_server_on_client_information, from all of the client's transport parameters as they
 * are encoded. Call it before TLS writes the ServerHello.
 *
 * Errors: also QUICVN_ERR_MALFORMED_PARAMETERS, QUICVN_ERR_DUPLICATE_PARAMETER.
 */
QUICVN_NODISCARD
quicvn_status quicvn_server_on_transport_parameters(quicvn_server *server,
                                                    const uint8_t *parameters,
                                                    size_t parameters_len,
                                                    const quicvn_bytes *alpn,
                                                    size_t alpn_count,
                                                    quicvn_decision *decision);

/**
 * Writes the server's Version Information.
 *
 * Errors: QUICVN_ERR_ORDER before QUICVN_PROCEED, QUICVN_ERR_BUFFER.
 */
quicvn_status quicvn_server_information(const quicvn_server *server,
                                        uint8_t *out,
                                        size_t capacity,
                                        size_t *len);

/**
 * Writes the Version Information with its ID and length, under the client's codepoint.
 *
 * Errors: QUICVN_ERR_ORDER before QUICVN_PROCEED, QUICVN_ERR_BUFFER.
 */
quicvn_status quicvn_server_transport_parameter(const quicvn_server *server,
                                                uint8_t *out,
                                                size_t capacity,
                                                size_t *len);

/** The version of the client's current first flight. Errors: none. */
quicvn_status quicvn_server_chosen(const quicvn_server *server, uint32_t *version);

/** The Negotiated Version, or zero while it is not known. Errors: none. */
quicvn_status quicvn_server_negotiated(const quicvn_server *server, uint32_t *version);

/**
 * Whether a long-header packet is worth decrypting (RFC 9369 section 4.1). If
 * quicvn_packet_type_of gives zero for a packet, drop it without asking.
 *
 * Errors: QUICVN_ERR_ENUMERATOR, also for a type of zero.
 */
quicvn_status quicvn_server_admits(const quicvn_server *server,
                                   uint32_t version,
                                   quicvn_packet_type packet_type,
                                   bool *admitted);

/** The version to send a packet of this type in. Errors: QUICVN_ERR_ENUMERATOR. */
quicvn_status quicvn_server_version_for(const quicvn_server *server,
                                        quicvn_packet_type packet_type,
                                        uint32_t *version);

/**
 * Whether a session ticket or NEW_TOKEN token may be used, given the Negotiated Version of the
 * connection that issued it (RFC 9369 section 5). Errors: none.
 */
quicvn_status quicvn_server_may_resume(const quicvn_server *server,
                                       uint32_t issued_in,
                                       bool *allowed);

/**
 * The violation that closed this context, with its wire code. If there is none, the last failure
 * of a call that would have changed it, or QUICVN_OK. That does not mean that the checks have run:
 * ask quicvn_server_verified.
 *
 * Errors: none. For a NULL handle, `details` too says QUICVN_ERR_NULL.
 */
quicvn_status quicvn_server_error(const quicvn_server *server, quicvn_error *details);

/**
 * Makes an empty flight that reads every version that quicvn_profile_new_known knows. The caller
 * owns it. It holds at most 4 KiB of memory plus three times the bytes fed.
 *
 * Errors: QUICVN_ERR_MEMORY.
 */
quicvn_status quicvn_flight_new(quicvn_flight **flight);

/** Releases a flight. */
void quicvn_flight_free(quicvn_flight *flight);

/** Starts over for another client, and keeps the limit and the profiles. Errors: none. */
quicvn_status quicvn_flight_reset(quicvn_flight *flight);

/**
 * Sets the size of the largest ClientHello to read: 16384 bytes by default, 65536 at most.
 *
 * Errors: QUICVN_ERR_CONFIG.
 */
quicvn_status quicvn_flight_set_limit(quicvn_flight *flight, size_t limit);

/** Teaches the flight a private version. The profile is copied. Errors: QUICVN_ERR_MEMORY. */
quicvn_status quicvn_flight_add_profile(quicvn_flight *flight, const quicvn_profile *profile);

/**
 * Reads a datagram. `complete` says whether the ClientHello is whole, also after a refused
 * packet, which changes nothing and does not stop the datagram's others from being read.
 *
 * Errors: QUICVN_ERR_TRUNCATED, QUICVN_ERR_NOT_INITIAL, QUICVN_ERR_UNSUPPORTED_VERSION,
 * QUICVN_ERR_DECRYPTION_FAILED, QUICVN_ERR_OTHER_CONNECTION, QUICVN_ERR_MALFORMED_FRAME,
 * QUICVN_ERR_CONFLICTING_CRYPTO, QUICVN_ERR_HELLO_TOO_LARGE, QUICVN_ERR_LONG_CONNECTION_ID,
 * QUICVN_ERR_RESERVED_BITS, QUICVN_ERR_NO_FRAMES, QUICVN_ERR_FORBIDDEN_FRAME, and two that are
 * final: QUICVN_ERR_MALFORMED_HELLO, QUICVN_ERR_ILLEGAL_HELLO. If quicvn_flight_error gives a
 * code, close the connection with it; otherwise drop the packet. After QUICVN_ERR_MEMORY the
 * packet and those behind it are unread, and the datagram may be fed again.
 */
QUICVN_NODISCARD
quicvn_status quicvn_flight_feed(quicvn_flight *flight,
                                 const uint8_t *datagram,
                                 size_t datagram_len,
                                 bool *complete);

/** The version in the long headers, or zero before a packet has been read. Errors: none. */
quicvn_status quicvn_flight_version(const quicvn_flight *flight, uint32_t *version);

/**
 * Gives a part, with NULL `data` if it is absent or not yet read. It lives until the flight is
 * next fed, reset or freed.
 *
 * Errors: QUICVN_ERR_ENUMERATOR.
 */
quicvn_status quicvn_flight_get(const quicvn_flight *flight,
                                quicvn_field field,
                                quicvn_bytes *bytes);

/**
 * Lists the client's ALPN protocols, which live like quicvn_flight_get's. Errors:
 * QUICVN_ERR_BUFFER.
 */
quicvn_status quicvn_flight_alpn(const quicvn_flight *flight,
                                 quicvn_bytes *protocols,
                                 size_t capacity,
                                 size_t *count);

/**
 * The last failure of a call that would have changed the flight, or QUICVN_OK.
 *
 * Errors: none. For a NULL handle, `details` too says QUICVN_ERR_NULL.
 */
quicvn_status quicvn_flight_error(const quicvn_flight *flight, quicvn_error *details);

/**
 * Decides from a whole first flight. The server is verified only once it has had the parameters
 * that TLS delivers as well. Where Encrypted Client Hello hides the ALPN protocols, `decision` has
 * none.
 *
 * Errors: QUICVN_ERR_ORDER until it is whole, QUICVN_ERR_MISSING_PARAMETERS, and those of
 * quicvn_server_on_transport_parameters.
 */
QUICVN_NODISCARD
quicvn_status quicvn_server_on_first_flight(quicvn_server *server,
                                            const quicvn_flight *flight,
                                            quicvn_decision *decision);

/**
 * Re-protects the Initial packets of a client's datagram as `version`, in place. 0-RTT packets
 * stay as they are, and the ClientHello still names the client's Chosen Version.
 *
 * Errors, after which the datagram is unchanged: QUICVN_ERR_NOT_COMPATIBLE, QUICVN_ERR_TRUNCATED,
 * QUICVN_ERR_NOT_INITIAL, QUICVN_ERR_UNSUPPORTED_VERSION, QUICVN_ERR_DECRYPTION_FAILED,
 * QUICVN_ERR_MEMORY.
 */
quicvn_status quicvn_convert_datagram(uint8_t *datagram, size_t datagram_len, uint32_t version);

/**
 * The same with the flight's profiles and these compatible pairs. A flight that has been fed also
 * converts its later datagrams, which bear the server's connection ID.
 *
 * Errors: those of quicvn_convert_datagram.
 */
quicvn_status quicvn_flight_convert(const quicvn_flight *flight,
                                    uint8_t *datagram,
                                    size_t datagram_len,
                                    uint32_t version,
                                    const quicvn_pair *pairs,
                                    size_t count);

/**
 * Makes the profile of v1, v2, v2-draft, one of drafts 23 to 34, or mvfst's 0xfaceb002. The
 * caller owns it, and releases it with quicvn_profile_free.
 *
 * Errors: QUICVN_ERR_UNSUPPORTED_VERSION, QUICVN_ERR_MEMORY.
 */
quicvn_status quicvn_profile_new_known(uint32_t version, quicvn_profile **profile);

/**
 * Describes a private version that is v1 but for its number and Initial salt. The caller owns it.
 *
 * Errors: QUICVN_ERR_MEMORY, or QUICVN_ERR_CONFIG, explained in `error`.
 */
quicvn_status quicvn_profile_new(uint32_t version,
                                 const uint8_t *salt,
                                 size_t salt_len,
                                 quicvn_profile **profile,
                                 quicvn_error *error);

/** Releases a profile. */
void quicvn_profile_free(quicvn_profile *profile);

/**
 * Replaces the HKDF labels, which in v1 are "quic key", "quic iv" and "quic hp".
 *
 * Errors: QUICVN_ERR_MEMORY, or QUICVN_ERR_CONFIG, explained in `error`.
 */
quicvn_status quicvn_profile_set_labels(quicvn_profile *profile,
                                        const char *key,
                                        const char *iv,
                                        const char *hp,
                                        quicvn_error *error);

/**
 * Replaces the type bits, which in v1 are 0, 1, 2 and 3.
 *
 * Errors: QUICVN_ERR_MEMORY, or QUICVN_ERR_CONFIG, explained in `error`.
 */
quicvn_status quicvn_profile_set_type_bits(quicvn_profile *profile,
                                           uint8_t initial,
                                           uint8_t zero_rtt,
                                           uint8_t handshake,
                                           uint8_t retry,
                                           quicvn_error *error);

/**
 * Replaces the key and the nonce of the Retry Integrity Tag.
 *
 * Errors: QUICVN_ERR_ARGUMENT unless they have 16 and 12 bytes.
 */
quicvn_status quicvn_profile_set_retry_key(quicvn_profile *profile,
                                           const uint8_t *key,
                                           size_t key_len,
                                           const uint8_t *nonce,
                                           size_t nonce_len);

/**
 * The two type bits, 0 to 3, which go under the mask 0x30 in a packet's first byte.
 *
 * Errors: QUICVN_ERR_ENUMERATOR.
 */
quicvn_status quicvn_profile_type_bits(const quicvn_profile *profile,
                                       quicvn_packet_type packet_type,
                                       uint8_t *bits);

/** The type of the long-header packet that starts with `first_byte`. Errors: none. */
quicvn_status quicvn_profile_packet_type(const quicvn_profile *profile,
                                         uint8_t first_byte,
                                         quicvn_packet_type *packet_type);

/**
 * Derives the keys of the packets that `sender` sends. `dcid` is the Destination Connection ID of
 * the client's first Initial packet, or of its first one after a Retry.
 *
 * Errors: QUICVN_ERR_ENUMERATOR.
 */
quicvn_status quicvn_profile_initial_keys(const quicvn_profile *profile,
                                          const uint8_t *dcid,
                                          size_t dcid_len,
                                          quicvn_side sender,
                                          quicvn_initial_keys *keys);

/**
 * Computes the tag that ends a Retry packet. `retry` is the packet up to the tag, and
 * `original_dcid` the Destination Connection ID of the Initial packet that it answers.
 *
 * Errors: QUICVN_ERR_ARGUMENT for an ID over 255 bytes, QUICVN_ERR_MEMORY.
 */
quicvn_status quicvn_profile_retry_tag(const quicvn_profile *profile,
                                       const uint8_t *original_dcid,
                                       size_t original_dcid_len,
                                       const uint8_t *retry,
                                       size_t retry_len,
                                       quicvn_retry_tag *tag);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* QUICVN_H */
