//! Status numbers and their words. A number is never reused.

use core::ffi::{CStr, c_char};

/// Zero for success. 1 to 99 are a caller's mistakes, 100 to 199 a peer's violations that close
/// the connection, and 200 to 299 packets that were refused. QUICVN_ERR_NOT_ADMITTED is a refused
/// packet too. Later releases may add numbers.
pub type quicvn_status = i32;

/// Success.
pub const QUICVN_OK: quicvn_status = 0;
/// A pointer that is needed is NULL.
pub const QUICVN_ERR_NULL: quicvn_status = 1;
/// An argument is out of range, misaligned or overlaps another.
pub const QUICVN_ERR_ARGUMENT: quicvn_status = 2;
/// An argument is not one of the constants of its type.
pub const QUICVN_ERR_ENUMERATOR: quicvn_status = 3;
/// The buffer is too short; the size needed has been stored.
pub const QUICVN_ERR_BUFFER: quicvn_status = 4;
/// The configuration cannot work.
pub const QUICVN_ERR_CONFIG: quicvn_status = 5;
/// The call is out of order.
pub const QUICVN_ERR_ORDER: quicvn_status = 6;
/// The packet is not admitted. Drop it, and do not close the connection.
pub const QUICVN_ERR_NOT_ADMITTED: quicvn_status = 7;
/// The version is neither acceptable nor parse-only.
pub const QUICVN_ERR_NOT_ACCEPTED: quicvn_status = 8;
/// The datagram must be dropped, not answered.
pub const QUICVN_ERR_NOT_ANSWERABLE: quicvn_status = 9;
/// A fault in quicvn; please report it.
pub const QUICVN_ERR_INTERNAL: quicvn_status = 10;
/// The heap is exhausted. Nothing changed.
pub const QUICVN_ERR_MEMORY: quicvn_status = 11;
/// The transport parameters end inside a parameter.
pub const QUICVN_ERR_MALFORMED_PARAMETERS: quicvn_status = 100;
/// The transport parameters hold Version Information twice.
pub const QUICVN_ERR_DUPLICATE_PARAMETER: quicvn_status = 101;
/// Version Information is not one or more 4-byte versions.
pub const QUICVN_ERR_MALFORMED_INFORMATION: quicvn_status = 102;
/// Version Information holds version zero.
pub const QUICVN_ERR_ZERO_VERSION: quicvn_status = 103;
/// The client does not list its Chosen Version as available.
pub const QUICVN_ERR_CHOSEN_NOT_AVAILABLE: quicvn_status = 104;
/// The server sent no Version Information to confirm the version.
pub const QUICVN_ERR_MISSING_INFORMATION: quicvn_status = 105;
/// The server chose a version that the client did not offer.
pub const QUICVN_ERR_CHOSEN_NOT_OFFERED: quicvn_status = 106;
/// The peer's Chosen Version is not the one in its packets.
pub const QUICVN_ERR_CHOSEN_MISMATCH: quicvn_status = 107;
/// The server lists no version to confirm the restart.
pub const QUICVN_ERR_EMPTY_AVAILABLE: quicvn_status = 108;
/// The server's own versions would have led the client to another.
pub const QUICVN_ERR_DOWNGRADE: quicvn_status = 109;
/// No common ALPN protocol runs on a common version.
pub const QUICVN_ERR_NO_APPLICATION_PROTOCOL: quicvn_status = 110;
/// The client's parameters now lead to another decision.
pub const QUICVN_ERR_DECISION_CHANGED: quicvn_status = 111;
/// The ClientHello has no transport parameters extension.
pub const QUICVN_ERR_MISSING_PARAMETERS: quicvn_status = 112;
/// The packet has a short header.
pub const QUICVN_ERR_SHORT_HEADER: quicvn_status = 200;
/// The datagram ends inside a packet.
pub const QUICVN_ERR_TRUNCATED: quicvn_status = 201;
/// The packet's Version field is not zero.
pub const QUICVN_ERR_NOT_VERSION_NEGOTIATION: quicvn_status = 202;
/// The packet does not end in one or more 4-byte versions.
pub const QUICVN_ERR_MALFORMED_LIST: quicvn_status = 203;
/// The datagram does not start with an Initial or 0-RTT packet.
pub const QUICVN_ERR_NOT_INITIAL: quicvn_status = 204;
/// The Initial protection of the version is not known.
pub const QUICVN_ERR_UNSUPPORTED_VERSION: quicvn_status = 205;
/// The Initial packet does not decrypt with a client's keys.
pub const QUICVN_ERR_DECRYPTION_FAILED: quicvn_status = 206;
/// The packet belongs to another connection.
pub const QUICVN_ERR_OTHER_CONNECTION: quicvn_status = 207;
/// A frame is cut off or unknown, or acknowledges a negative packet number.
pub const QUICVN_ERR_MALFORMED_FRAME: quicvn_status = 208;
/// Overlapping CRYPTO frames disagree.
pub const QUICVN_ERR_CONFLICTING_CRYPTO: quicvn_status = 209;
/// The ClientHello is over the limit.
pub const QUICVN_ERR_HELLO_TOO_LARGE: quicvn_status = 210;
/// The message is not a ClientHello, a field has an impossible length, or an extension is repeated.
pub const QUICVN_ERR_MALFORMED_HELLO: quicvn_status = 211;
/// The versions are not known to be compatible.
pub const QUICVN_ERR_NOT_COMPATIBLE: quicvn_status = 212;
/// A connection ID has more than 20 bytes.
pub const QUICVN_ERR_LONG_CONNECTION_ID: quicvn_status = 213;
/// The packet has reserved header bits set.
pub const QUICVN_ERR_RESERVED_BITS: quicvn_status = 214;
/// The packet holds no frame.
pub const QUICVN_ERR_NO_FRAMES: quicvn_status = 215;
/// A frame belongs in another type of packet, or its type is not in the shortest form.
pub const QUICVN_ERR_FORBIDDEN_FRAME: quicvn_status = 216;
/// The ClientHello holds what TLS 1.3 or QUIC forbids: two host names, compression, a misplaced
/// pre-shared key, a list of TLS versions without 1.3, a wrong legacy version, or a session ID.
pub const QUICVN_ERR_ILLEGAL_HELLO: quicvn_status = 217;

/// A status's fixed word and its sentence. A `match` needs no relocations, as a table would.
#[rustfmt::skip]
fn words(status: quicvn_status) -> [*const c_char; 2] {
    match status {
        QUICVN_OK => both(c"ok", c"success"),
        QUICVN_ERR_NULL => both(c"null", c"a pointer that is needed is NULL"),
        QUICVN_ERR_ARGUMENT => both(c"argument", c"an argument is out of range, misaligned or overlaps another"),
        QUICVN_ERR_ENUMERATOR => both(c"enumerator", c"an argument is not a constant of its type"),
        QUICVN_ERR_BUFFER => both(c"buffer", c"the buffer is too short; the size needed has been stored"),
        QUICVN_ERR_CONFIG => both(c"config", c"the configuration cannot work"),
        QUICVN_ERR_ORDER => both(c"order", c"the call is out of order"),
        QUICVN_ERR_NOT_ADMITTED => both(c"not_admitted", c"the packet is not admitted; drop it"),
        QUICVN_ERR_NOT_ACCEPTED => both(c"not_accepted", c"the version is neither acceptable nor parse-only"),
        QUICVN_ERR_NOT_ANSWERABLE => both(c"not_answerable", c"the datagram must be dropped, not answered"),
        QUICVN_ERR_INTERNAL => both(c"internal", c"a fault in quicvn; please report it"),
        QUICVN_ERR_MEMORY => both(c"memory", c"the heap is exhausted; nothing changed"),
        QUICVN_ERR_MALFORMED_PARAMETERS => both(c"malformed_parameters", c"the transport parameters end inside a parameter"),
        QUICVN_ERR_DUPLICATE_PARAMETER => both(c"duplicate_parameter", c"the transport parameters hold Version Information twice"),
        QUICVN_ERR_MALFORMED_INFORMATION => both(c"malformed_information", c"Version Information is not one or more 4-byte versions"),
        QUICVN_ERR_ZERO_VERSION => both(c"zero_version", c"Version Information holds version zero"),
        QUICVN_ERR_CHOSEN_NOT_AVAILABLE => both(c"chosen_not_available", c"the client does not list its Chosen Version as available"),
        QUICVN_ERR_MISSING_INFORMATION => both(c"missing_information", c"the server sent no Version Information to confirm the version"),
        QUICVN_ERR_CHOSEN_NOT_OFFERED => both(c"chosen_not_offered", c"the server chose a version that the client did not offer"),
        QUICVN_ERR_CHOSEN_MISMATCH => both(c"chosen_mismatch", c"the peer's Chosen Version is not the one in its packets"),
        QUICVN_ERR_EMPTY_AVAILABLE => both(c"empty_available", c"the server lists no version to confirm the restart"),
        QUICVN_ERR_DOWNGRADE => both(c"downgrade", c"the server's own versions would have led the client to another"),
        QUICVN_ERR_NO_APPLICATION_PROTOCOL => both(c"no_application_protocol", c"no common ALPN protocol runs on a common version"),
        QUICVN_ERR_DECISION_CHANGED => both(c"decision_changed", c"the client's parameters now lead to another decision"),
        QUICVN_ERR_MISSING_PARAMETERS => both(c"missing_parameters", c"the ClientHello has no transport parameters extension"),
        QUICVN_ERR_SHORT_HEADER => both(c"short_header", c"the packet has a short header"),
        QUICVN_ERR_TRUNCATED => both(c"truncated", c"the datagram ends inside a packet"),
        QUICVN_ERR_NOT_VERSION_NEGOTIATION => both(c"not_version_negotiation", c"the packet's Version field is not zero"),
        QUICVN_ERR_MALFORMED_LIST => both(c"malformed_list", c"the packet does not end in one or more 4-byte versions"),
        QUICVN_ERR_NOT_INITIAL => both(c"not_initial", c"the datagram does not start with an Initial or 0-RTT packet"),
        QUICVN_ERR_UNSUPPORTED_VERSION => both(c"unsupported_version", c"the Initial protection of the version is not known"),
        QUICVN_ERR_DECRYPTION_FAILED => both(c"decryption_failed", c"the Initial packet does not decrypt with a client's keys"),
        QUICVN_ERR_OTHER_CONNECTION => both(c"other_connection", c"the packet belongs to another connection"),
        QUICVN_ERR_MALFORMED_FRAME => both(c"malformed_frame", c"the packet holds a malformed or unknown frame"),
        QUICVN_ERR_CONFLICTING_CRYPTO => both(c"conflicting_crypto", c"overlapping CRYPTO frames disagree"),
        QUICVN_ERR_HELLO_TOO_LARGE => both(c"hello_too_large", c"the ClientHello is over the limit"),
        QUICVN_ERR_MALFORMED_HELLO => both(c"malformed_hello", c"the CRYPTO frames do not hold a well-formed ClientHello"),
        QUICVN_ERR_NOT_COMPATIBLE => both(c"not_compatible", c"the versions are not known to be compatible"),
        QUICVN_ERR_LONG_CONNECTION_ID => both(c"long_connection_id", c"a connection ID has more than 20 bytes"),
        QUICVN_ERR_RESERVED_BITS => both(c"reserved_bits", c"the packet has reserved header bits set"),
        QUICVN_ERR_NO_FRAMES => both(c"no_frames", c"the packet holds no frame"),
        QUICVN_ERR_FORBIDDEN_FRAME => both(c"forbidden_frame", c"the packet holds a frame that Initial packets may not carry"),
        QUICVN_ERR_ILLEGAL_HELLO => both(c"illegal_hello", c"the ClientHello holds what TLS 1.3 or QUIC forbids"),
        _ => both(c"unknown", c"unknown status"),
    }
}

fn both(name: &'static CStr, message: &'static CStr) -> [*const c_char; 2] {
    [name.as_ptr(), message.as_ptr()]
}

/// The fixed word for any integer, such as "downgrade". The string is static. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_status_name(status: quicvn_status) -> *const c_char {
    words(status)[0]
}

/// A sentence for any integer. The string is static. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_status_message(status: quicvn_status) -> *const c_char {
    words(status)[1]
}
