//! The constants of each version, for a stack that has its own ciphers.

use core::ffi::{c_char, c_int};
use quicvn::{Constants, Version};

use crate::*;

/// All that differs between version 1 and the versions like it. Later releases may add fields at
/// the end, so use it only through the pointer that quicvn_version_constants gives.
#[repr(C)]
pub struct quicvn_constants {
    /// The version that these belong to.
    pub version: u32,
    /// The salt of the Initial secrets, RFC 9001 section 5.2.
    pub initial_salt: [u8; 20],
    /// The key of the Retry Integrity Tag, RFC 9001 section 5.8.
    pub retry_key: [u8; 16],
    /// The nonce of the Retry Integrity Tag.
    pub retry_nonce: [u8; 12],
    /// The two type bits of an Initial packet, 0 to 3. They go under the mask 0x30.
    pub initial_bits: u8,
    /// The type bits of a 0-RTT packet.
    pub zero_rtt_bits: u8,
    /// The type bits of a Handshake packet.
    pub handshake_bits: u8,
    /// The type bits of a Retry packet.
    pub retry_bits: u8,
    /// The HKDF label of a packet protection key. Labels lack the prefix "tls13 ".
    pub key_label: *const c_char,
    /// The HKDF label of a packet protection IV.
    pub iv_label: *const c_char,
    /// The HKDF label of a header protection key.
    pub hp_label: *const c_char,
    /// The HKDF label of a key update.
    pub ku_label: *const c_char,
}

// SAFETY: its pointers are to immutable statics.
unsafe impl Sync for quicvn_constants {}

const COUNT: usize = Constants::KNOWN.len();

/// The core's labels, each with a terminator.
static LABELS: [[[u8; 12]; 4]; COUNT] = {
    const fn terminated(label: &str) -> [u8; 12] {
        let mut text = [0; 12];
        text.split_at_mut(11).0.split_at_mut(label.len()).0.copy_from_slice(label.as_bytes());
        text
    }
    let (mut all, mut at) = ([[[0; 12]; 4]; COUNT], 0);
    while at < COUNT {
        let Constants { key_label, iv_label, hp_label, ku_label, .. } = Constants::KNOWN[at];
        all[at] = [
            terminated(key_label),
            terminated(iv_label),
            terminated(hp_label),
            terminated(ku_label),
        ];
        at += 1;
    }
    all
};

/// The core's table in C's layout, made by the compiler.
static TABLE: [quicvn_constants; COUNT] = {
    const fn row(at: usize) -> quicvn_constants {
        let (core, [key, iv, hp, ku]) = (&Constants::KNOWN[at], &LABELS[at]);
        quicvn_constants {
            version: core.version.0,
            initial_salt: core.initial_salt,
            retry_key: core.retry_key,
            retry_nonce: core.retry_nonce,
            initial_bits: core.initial_bits,
            zero_rtt_bits: core.zero_rtt_bits,
            handshake_bits: core.handshake_bits,
            retry_bits: core.retry_bits,
            key_label: key.as_ptr().cast(),
            iv_label: iv.as_ptr().cast(),
            hp_label: hp.as_ptr().cast(),
            ku_label: ku.as_ptr().cast(),
        }
    }
    let (mut all, mut at) = ([const { row(0) }; COUNT], 0);
    while at < COUNT {
        all[at] = row(at);
        at += 1;
    }
    all
};

/// The constants of v1, v2, v2-draft, one of drafts 23 to 34 or mvfst's 0xfaceb002. They are
/// static. Any other version gives NULL. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_version_constants(version: u32) -> Option<&'static quicvn_constants> {
    TABLE.iter().find(|constants| constants.version == version)
}

/// The type of the long-header packet of `version` that starts with `first_byte`. It is zero for
/// a version without constants, whose packet is then to be dropped, and for a short header. Cannot
/// fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_packet_type_of(version: u32, first_byte: u8) -> quicvn_packet_type {
    let marks = |bits: [u8; 4]| bits.map(|bits| 0x80 | bits << 4);
    type_bits(version).map_or(0, |bits| enumerator(&marks(bits), first_byte & 0xb0))
}

/// The inverse of quicvn_packet_type_of: the two type bits, 0 to 3, which go under the mask 0x30.
/// It is -1 for a version without constants, and for an unknown type. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_packet_type_bits(version: u32, packet_type: quicvn_packet_type) -> c_int {
    type_bits(version).and_then(|bits| member(&bits, packet_type).ok()).map_or(-1, c_int::from)
}

/// The bits of each quicvn_packet_type. The core's table would add 3 kB to a program with this one.
fn type_bits(version: u32) -> Option<[u8; 4]> {
    let row = quicvn_version_constants(version)?;
    Some([row.initial_bits, row.zero_rtt_bits, row.handshake_bits, row.retry_bits])
}

/// Whether a first flight in the version `chosen` may use a session ticket or a NEW_TOKEN token
/// from a connection whose Negotiated Version was `issued_in` (RFC 9369 section 5). This serves
/// before there is a context, as for a token. That version is known only after the decision, so
/// seal no token earlier. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_may_resume(chosen: u32, issued_in: u32) -> bool {
    quicvn::may_resume(Version(chosen), Version(issued_in))
}
