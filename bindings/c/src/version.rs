//! Versions of QUIC, and of the library.

use core::ffi::c_char;
use quicvn::{KNOWN_COMPATIBILITY, Version};

use crate::boundary::*;
use crate::text::{terminated, utf8};
use crate::*;

/// The most versions in a configured list.
pub const QUICVN_MAX_VERSIONS: usize = 64;
/// Room for any Version Negotiation packet that a server's configuration writes.
pub const QUICVN_MAX_REPLY_SIZE: usize = 777;
/// Room for any Version Information or transport parameter that a client or server writes.
pub const QUICVN_MAX_PARAMETER_SIZE: usize = 537;

/// A version's name, with a terminator.
#[repr(C)]
pub struct quicvn_name {
    /// Such as "v2" or "0x1a2a3a4a".
    pub text: [c_char; 24],
}

/// The version of the library in use, like QUICVN_LIBRARY_VERSION. Static; cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_library_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The version of the library in use, like QUICVN_LIBRARY_VERSION_NUMBER. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_library_version_number() -> u32 {
    let parts = env!("CARGO_PKG_VERSION").split(['.', '-']).take(3);
    parts.fold(0, |number, part| number << 8 | part.parse().unwrap_or(0))
}

/// Reads a name such as "v2", or a hexadecimal number, in any letter case, with or without 0x.
/// A bare 2, or 23 to 34, is refused, since it could mean v2 or a draft.
///
/// Errors: QUICVN_ERR_ARGUMENT, explained in `error`, or QUICVN_ERR_MEMORY if there is no room for
/// the explanation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_version_parse(
    text: *const c_char,
    version: *mut u32,
    error: *mut quicvn_error,
) -> quicvn_status {
    guard_into(error, || {
        deliver(version, || {
            let read = utf8(text, Failure::Word)?.parse::<Version>();
            read.map(u32::from).map_err(|error| Failure::Word(error.into()))
        })
    })
}

/// "v1", "v2", "v2-draft", "draft-29" and the like, or else 0x and eight digits. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_version_name(version: u32) -> quicvn_name {
    quicvn_name { text: terminated(&Version(version)) }
}

/// Whether `version` has the pattern 0x?a?a?a?a, which no endpoint speaks. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_version_is_reserved(version: u32) -> bool {
    Version(version).is_reserved()
}

/// The reserved version that `random` selects. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_version_reserved(random: u32) -> u32 {
    Version::reserved(random).0
}

/// Reads one version of a list, whose bytes have to be alive still.
///
/// Errors: QUICVN_ERR_ARGUMENT if `index` is not below the count.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_version_list_at(
    list: *const quicvn_version_list,
    index: usize,
    version: *mut u32,
) -> quicvn_status {
    get(Some(list), version, |list| {
        let items = copied(list)?.items()?;
        let item = items.get(index).ok_or(Failure::Status(QUICVN_ERR_ARGUMENT))?;
        Ok(u32::from_be_bytes(*item))
    })
}

/// Copies the default compatible pairs, for a caller that wants to extend them.
///
/// Errors: QUICVN_ERR_BUFFER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_known_compatibility(
    pairs: *mut quicvn_pair,
    capacity: usize,
    count: *mut usize,
) -> quicvn_status {
    let known = KNOWN_COMPATIBILITY.iter().map(|(from, to)| quicvn_pair { from: from.0, to: to.0 });
    guard(|| fill(pairs, capacity, count, known))
}
