//! What a stack needs for the switch itself: type bits, Initial keys and Retry tags.

use alloc::boxed::Box;

use core::ffi::c_char;
use quicvn::{
    Version,
    flight::{FlightError, InitialKeys, Side, VersionProfile},
};

use crate::boundary::*;
use crate::memory::{Malloc, boxed};
use crate::text::string;
use crate::*;

/// How a version like v1 marks and protects its long-header packets.
pub struct quicvn_profile(pub(crate) VersionProfile);

/// One end of a connection.
pub type quicvn_side = u32;
/// The client.
pub const QUICVN_SIDE_CLIENT: quicvn_side = 1;
/// The server.
pub const QUICVN_SIDE_SERVER: quicvn_side = 2;
const SIDES: [Side; 2] = [Side::Client, Side::Server];

/// What one side protects its Initial packets with, RFC 9001 section 5.2.
#[repr(C)]
pub struct quicvn_initial_keys {
    /// The secret that the other three come from.
    pub secret: [u8; 32],
    /// The AES-128-GCM key.
    pub key: [u8; 16],
    /// The AES-128-GCM IV.
    pub iv: [u8; 12],
    /// The AES-128 header protection key.
    pub hp: [u8; 16],
}

/// A Retry Integrity Tag, RFC 9001 section 5.8.
#[repr(C)]
pub struct quicvn_retry_tag {
    /// The last 16 bytes of the packet.
    pub bytes: [u8; 16],
}

/// Makes the profile of v1, v2, v2-draft, one of drafts 23 to 34, or mvfst's 0xfaceb002. The
/// caller owns it, and releases it with quicvn_profile_free.
///
/// Errors: QUICVN_ERR_UNSUPPORTED_VERSION, QUICVN_ERR_MEMORY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_profile_new_known(
    version: u32,
    profile: *mut Box<quicvn_profile>,
) -> quicvn_status {
    guard(|| {
        let version = Version(version);
        let known = VersionProfile::known(version).ok_or(FlightError::UnsupportedVersion(version));
        deliver(profile, || boxed(quicvn_profile(known?)))
    })
}

/// Describes a private version that is v1 but for its number and Initial salt. The caller owns it.
///
/// Errors: QUICVN_ERR_MEMORY, or QUICVN_ERR_CONFIG, explained in `error`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_profile_new(
    version: u32,
    salt: *const u8,
    salt_len: usize,
    profile: *mut Box<quicvn_profile>,
    error: *mut quicvn_error,
) -> quicvn_status {
    guard_into(error, || {
        let private = VersionProfile::new_on::<Malloc>(Version(version), input(salt, salt_len)?)?;
        deliver(profile, || boxed(quicvn_profile(private)))
    })
}

/// Releases a profile.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_profile_free(profile: Option<Box<quicvn_profile>>) {
    drop(profile);
}

/// Replaces the HKDF labels, which in v1 are "quic key", "quic iv" and "quic hp".
///
/// Errors: QUICVN_ERR_MEMORY, or QUICVN_ERR_CONFIG, explained in `error`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_profile_set_labels(
    profile: Option<&mut quicvn_profile>,
    key: *const c_char,
    iv: *const c_char,
    hp: *const c_char,
    error: *mut quicvn_error,
) -> quicvn_status {
    guard_into(error, || {
        let (key, iv, hp) = (string(key)?, string(iv)?, string(hp)?);
        Ok(non_null(profile)?.0.set_labels_on::<Malloc>([key, iv, hp])?)
    })
}

/// Replaces the type bits, which in v1 are 0, 1, 2 and 3.
///
/// Errors: QUICVN_ERR_MEMORY, or QUICVN_ERR_CONFIG, explained in `error`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_profile_set_type_bits(
    profile: Option<&mut quicvn_profile>,
    initial: u8,
    zero_rtt: u8,
    handshake: u8,
    retry: u8,
    error: *mut quicvn_error,
) -> quicvn_status {
    guard_into(error, || {
        Ok(non_null(profile)?.0.set_type_bits([initial, zero_rtt, handshake, retry])?)
    })
}

/// Replaces the key and the nonce of the Retry Integrity Tag.
///
/// Errors: QUICVN_ERR_ARGUMENT unless they have 16 and 12 bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_profile_set_retry_key(
    profile: Option<&mut quicvn_profile>,
    key: *const u8,
    key_len: usize,
    nonce: *const u8,
    nonce_len: usize,
) -> quicvn_status {
    set(profile, |profile| {
        let (key, nonce) = (input(key, key_len)?, input(nonce, nonce_len)?);
        let (Ok(key), Ok(nonce)) = (key.try_into(), nonce.try_into()) else {
            return Err(Failure::Status(QUICVN_ERR_ARGUMENT));
        };
        profile.0.set_retry_key(key, nonce);
        Ok(())
    })
}

/// The two type bits, 0 to 3, which go under the mask 0x30 in a packet's first byte.
///
/// Errors: QUICVN_ERR_ENUMERATOR.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_profile_type_bits(
    profile: Option<&quicvn_profile>,
    packet_type: quicvn_packet_type,
    bits: *mut u8,
) -> quicvn_status {
    get(profile, bits, |profile| Ok(profile.0.type_bits(member(&PACKET_TYPES, packet_type)?)))
}

/// The type of the long-header packet that starts with `first_byte`. Errors: none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_profile_packet_type(
    profile: Option<&quicvn_profile>,
    first_byte: u8,
    packet_type: *mut quicvn_packet_type,
) -> quicvn_status {
    get(profile, packet_type, |profile| {
        Ok(enumerator(&PACKET_TYPES, profile.0.packet_type(first_byte)))
    })
}

/// Derives the keys of the packets that `sender` sends. `dcid` is the Destination Connection ID of
/// the client's first Initial packet, or of its first one after a Retry.
///
/// Errors: QUICVN_ERR_ENUMERATOR.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_profile_initial_keys(
    profile: Option<&quicvn_profile>,
    dcid: *const u8,
    dcid_len: usize,
    sender: quicvn_side,
    keys: *mut quicvn_initial_keys,
) -> quicvn_status {
    get(profile, keys, |profile| {
        let (dcid, sender) = (input(dcid, dcid_len)?, member(&SIDES, sender)?);
        let InitialKeys { secret, key, iv, hp, .. } = profile.0.initial_keys(dcid, sender);
        Ok(quicvn_initial_keys { secret, key, iv, hp })
    })
}

/// Computes the tag that ends a Retry packet. `retry` is the packet up to the tag, and
/// `original_dcid` the Destination Connection ID of the Initial packet that it answers.
///
/// Errors: QUICVN_ERR_ARGUMENT for an ID over 255 bytes, QUICVN_ERR_MEMORY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_profile_retry_tag(
    profile: Option<&quicvn_profile>,
    original_dcid: *const u8,
    original_dcid_len: usize,
    retry: *const u8,
    retry_len: usize,
    tag: *mut quicvn_retry_tag,
) -> quicvn_status {
    get(profile, tag, |profile| {
        let (dcid, retry) = (input(original_dcid, original_dcid_len)?, input(retry, retry_len)?);
        Ok(quicvn_retry_tag { bytes: profile.0.retry_tag(dcid, retry)? })
    })
}
