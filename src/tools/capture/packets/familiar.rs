//! Tells QUIC from other UDP where no key can prove it.

use crate::packet::{FIXED_BIT, MIN_FIRST_DATAGRAM};
pub(crate) use crate::tools::names::is_google;
use crate::{LongHeader, Version, VersionNegotiation};

/// Whether a number is unlikely to be anything but a version of IETF QUIC.
#[doc(hidden)]
pub fn is_familiar(version: Version) -> bool {
    let named = version.name().is_some() || version.draft().is_some();
    let mvfst = version.0 >> 8 == 0xfa_ceb0;
    named || mvfst || version.is_reserved()
}

/// Whether the few bytes that a snap length has left could start a handshake's packet.
pub(crate) fn may_be_handshake(payload: &[u8]) -> bool {
    match *payload {
        [0x80..=0xff, a, b, c, d, ..] => {
            let version = Version(u32::from_be_bytes([a, b, c, d]));
            version == Version::ZERO || is_familiar(version)
        }
        [] | [0x80..=0xff, ..] => true,
        _ => false,
    }
}

/// Whether the header and the datagram's size are those of a client's first, RFC 9000 §7.2, §14.1.
pub(crate) fn looks_first(header: &LongHeader<'_>, len: usize) -> bool {
    has_usual_ids(header) && len >= MIN_FIRST_DATAGRAM
}

/// Whether a packet of an unknown version is worth remembering, in case a server answers it.
pub(crate) fn may_be_first(header: &LongHeader<'_>) -> bool {
    has_usual_ids(header) || header.first_byte & FIXED_BIT != 0 || header.version.is_reserved()
}

/// Whether such a packet is QUIC even if no server answers it.
pub(crate) fn is_surely_first(header: &LongHeader<'_>, len: usize) -> bool {
    looks_first(header, len) && header.first_byte & FIXED_BIT != 0 && is_familiar(header.version)
}

/// Many protocols have a byte with its top bit set before four zeros, DNS and RTP among them.
pub(crate) fn is_plausible(packet: &VersionNegotiation<'_>) -> bool {
    let known = packet.versions.iter().filter(|&v| is_familiar(v) || is_google(v)).count();
    let has_ids = packet.dcid.len() + packet.scid.len() >= 8;
    known == packet.versions.len() || has_ids && 2 * known >= packet.versions.len()
}

fn has_usual_ids(header: &LongHeader<'_>) -> bool {
    (8..=20).contains(&header.dcid.len()) && header.scid.len() <= 20
}
