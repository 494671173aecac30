//! Reads and converts first flights.

use alloc::boxed::Box;

use quicvn::{
    Version,
    flight::{FirstFlight, convert_datagram},
};

use crate::boundary::*;
use crate::context::{Context, describe_last};
use crate::memory::{boxed, pair_list};
use crate::*;

/// One client's first flight, read from its datagrams. Anyone on the path can forge all that it
/// says. The datagrams may come in any order, but one that bears the server's connection ID is
/// refused until one with the client's first Destination Connection ID has been fed.
pub struct quicvn_flight(Context<FirstFlight>);

/// A part of a first flight.
pub type quicvn_field = u32;
/// The first packet's Destination Connection ID, which the Initial keys come from.
pub const QUICVN_FIELD_DCID: quicvn_field = 1;
/// The client's Source Connection ID.
pub const QUICVN_FIELD_SCID: quicvn_field = 2;
/// The first packet's token, from a Retry or a NEW_TOKEN frame.
pub const QUICVN_FIELD_TOKEN: quicvn_field = 3;
/// The server name, as the client's unchecked bytes.
pub const QUICVN_FIELD_SERVER_NAME: quicvn_field = 4;
/// The transport parameters, as they are encoded.
pub const QUICVN_FIELD_TRANSPORT_PARAMETERS: quicvn_field = 5;
/// The whole ClientHello, from its type byte on.
pub const QUICVN_FIELD_CLIENT_HELLO: quicvn_field = 6;

type Getter = fn(&FirstFlight) -> Option<&[u8]>;
const FIELDS: [Getter; 6] = [
    FirstFlight::dcid,
    FirstFlight::scid,
    FirstFlight::token,
    FirstFlight::server_name,
    FirstFlight::transport_parameters,
    FirstFlight::client_hello,
];

/// Makes an empty flight that reads every version that quicvn_profile_new_known knows. The caller
/// owns it. It holds at most 4 KiB of memory plus three times the bytes fed.
///
/// Errors: QUICVN_ERR_MEMORY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_flight_new(flight: *mut Box<quicvn_flight>) -> quicvn_status {
    guard(|| deliver(flight, || boxed(quicvn_flight(Context::new(FirstFlight::new())))))
}

/// Releases a flight.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_flight_free(flight: Option<Box<quicvn_flight>>) {
    drop(flight);
}

/// Starts over for another client, and keeps the limit and the profiles. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_flight_reset(flight: Option<&mut quicvn_flight>) -> quicvn_status {
    set(flight, |flight| {
        flight.0.reset(|core| {
            core.reset();
            Ok(())
        })
    })
}

/// Sets the size of the largest ClientHello to read: 16384 bytes by default, 65536 at most.
///
/// Errors: QUICVN_ERR_CONFIG.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_flight_set_limit(
    flight: Option<&mut quicvn_flight>,
    limit: usize,
) -> quicvn_status {
    set(flight, |flight| flight.0.change(|core| Ok(core.set_limit(limit)?)))
}

/// Teaches the flight a private version. The profile is copied. Errors: QUICVN_ERR_MEMORY.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_flight_add_profile(
    flight: Option<&mut quicvn_flight>,
    profile: Option<&quicvn_profile>,
) -> quicvn_status {
    set(flight, |flight| {
        flight.0.change(|core| Ok(core.try_add_profile(non_null(profile)?.0.clone())?))
    })
}

/// Reads a datagram. `complete` says whether the ClientHello is whole, also after a refused
/// packet, which changes nothing and does not stop the datagram's others from being read.
///
/// Errors: QUICVN_ERR_TRUNCATED, QUICVN_ERR_NOT_INITIAL, QUICVN_ERR_UNSUPPORTED_VERSION,
/// QUICVN_ERR_DECRYPTION_FAILED, QUICVN_ERR_OTHER_CONNECTION, QUICVN_ERR_MALFORMED_FRAME,
/// QUICVN_ERR_CONFLICTING_CRYPTO, QUICVN_ERR_HELLO_TOO_LARGE, QUICVN_ERR_LONG_CONNECTION_ID,
/// QUICVN_ERR_RESERVED_BITS, QUICVN_ERR_NO_FRAMES, QUICVN_ERR_FORBIDDEN_FRAME, and two that are
/// final: QUICVN_ERR_MALFORMED_HELLO, QUICVN_ERR_ILLEGAL_HELLO. If quicvn_flight_error gives a
/// code, close the connection with it; otherwise drop the packet. After QUICVN_ERR_MEMORY the
/// packet and those behind it are unread, and the datagram may be fed again.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_flight_feed(
    flight: Option<&mut quicvn_flight>,
    datagram: *const u8,
    datagram_len: usize,
    complete: *mut bool,
) -> quicvn_status {
    set(flight, |flight| {
        flight.0.change(|core| {
            let complete = slot(complete)?;
            let result = core.feed(input(datagram, datagram_len)?);
            complete.write(core.is_complete());
            Ok(result.map(drop)?)
        })
    })
}

/// The version in the long headers, or zero before a packet has been read. Errors: none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_flight_version(
    flight: Option<&quicvn_flight>,
    version: *mut u32,
) -> quicvn_status {
    get(flight, version, |flight| Ok(flight.0.core.version().map_or(0, u32::from)))
}

/// Gives a part, with NULL `data` if it is absent or not yet read. It lives until the flight is
/// next fed, reset or freed.
///
/// Errors: QUICVN_ERR_ENUMERATOR.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_flight_get(
    flight: Option<&quicvn_flight>,
    field: quicvn_field,
    bytes: *mut quicvn_bytes,
) -> quicvn_status {
    get(flight, bytes, |flight| Ok(member(&FIELDS, field)?(&flight.0.core).into()))
}

/// Lists the client's ALPN protocols, which live like quicvn_flight_get's. Errors:
/// QUICVN_ERR_BUFFER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_flight_alpn(
    flight: Option<&quicvn_flight>,
    protocols: *mut quicvn_bytes,
    capacity: usize,
    count: *mut usize,
) -> quicvn_status {
    guard(|| {
        let theirs = non_null(flight)?.0.core.alpn().map(|name| Some(name).into());
        fill(protocols, capacity, count, theirs)
    })
}

/// The last failure of a call that would have changed the flight, or QUICVN_OK.
///
/// Errors: none. For a NULL handle, `details` too says QUICVN_ERR_NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_flight_error(
    flight: Option<&quicvn_flight>,
    details: *mut quicvn_error,
) -> quicvn_status {
    describe_last(flight, details, |flight| flight.0.describe(None))
}

/// Decides from a whole first flight. The server is verified only once it has had the parameters
/// that TLS delivers as well. Where Encrypted Client Hello hides the ALPN protocols, `decision` has
/// none.
///
/// Errors: QUICVN_ERR_ORDER until it is whole, QUICVN_ERR_MISSING_PARAMETERS, and those of
/// quicvn_server_on_transport_parameters.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_on_first_flight(
    server: Option<&mut quicvn_server>,
    flight: Option<&quicvn_flight>,
    decision: *mut quicvn_decision,
) -> quicvn_status {
    set(server, |server| {
        server
            .0
            .answer(decision, |core| Ok(core.on_first_flight(&non_null(flight)?.0.core)?.into()))
    })
}

/// Re-protects the Initial packets of a client's datagram as `version`, in place. 0-RTT packets
/// stay as they are, and the ClientHello still names the client's Chosen Version.
///
/// Errors, after which the datagram is unchanged: QUICVN_ERR_NOT_COMPATIBLE, QUICVN_ERR_TRUNCATED,
/// QUICVN_ERR_NOT_INITIAL, QUICVN_ERR_UNSUPPORTED_VERSION, QUICVN_ERR_DECRYPTION_FAILED,
/// QUICVN_ERR_MEMORY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_convert_datagram(
    datagram: *mut u8,
    datagram_len: usize,
    version: u32,
) -> quicvn_status {
    guard(|| Ok(convert_datagram(in_place(datagram, datagram_len)?, Version(version))?))
}

/// The same with the flight's profiles and these compatible pairs. A flight that has been fed also
/// converts its later datagrams, which bear the server's connection ID.
///
/// Errors: those of quicvn_convert_datagram.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_flight_convert(
    flight: Option<&quicvn_flight>,
    datagram: *mut u8,
    datagram_len: usize,
    version: u32,
    pairs: *const quicvn_pair,
    count: usize,
) -> quicvn_status {
    set(flight, |flight| {
        // The pairs are copied first, so they may lie anywhere.
        let (pairs, datagram) = (pair_list(pairs, count)?, in_place(datagram, datagram_len)?);
        Ok(flight.0.core.convert(datagram, Version(version), &pairs)?)
    })
}
