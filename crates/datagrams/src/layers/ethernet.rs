//! Ethernet, and the headers that an EtherType announces: VLAN tags, LLC/SNAP, PPP, NSH and MPLS.

use super::header::{
    ENCRYPTED, Layer, MALFORMED, Peeled, UNSUPPORTED, after, field, stated_len, typed,
};
use crate::event::Skip;

pub(super) const PPPOE_HEADER_LEN: usize = 6;
const IPV4: u16 = 0x0800;
const IPV6: u16 = 0x86dd;
pub(super) const MPLS: u16 = 0x8847;
const BRIDGED: u16 = 0x6558;
const NSH: u16 = 0x894f;
/// Up to here, the field holds the length of an LLC frame and not a type (IEEE 802.3).
pub(super) const LLC: u16 = 1500;
const VLAN: u16 = 0x8100;
const PROVIDER_VLAN: u16 = 0x88a8;
const PPPOE: u16 = 0x8864;

pub(super) fn frame(bytes: &[u8]) -> Peeled<'_> {
    typed(bytes, 12, 14)
}

pub(super) fn peel(ether_type: u16, bytes: &[u8]) -> Peeled<'_> {
    match ether_type {
        IPV4 | IPV6 => Ok(Layer::Ip(bytes)),
        VLAN | PROVIDER_VLAN | 0x9100 | 0x9200 => typed(bytes, 2, 4),
        // Cisco's VN-Tag, the E-Tag of IEEE 802.1BR, and the I-Tag of IEEE 802.1ah.
        0x8926 => typed(bytes, 4, 6),
        0x893f => typed(bytes, 6, 8),
        0x88e7 => frame(after(bytes, 4)?),
        // LLC has a type of its own for jumbo frames.
        ..=LLC | 0x8870 => snap(bytes),
        BRIDGED => frame(bytes),
        PPPOE => ppp(after(bytes, PPPOE_HEADER_LEN)?),
        0x880b => ppp(bytes),
        MPLS | 0x8848 => mpls(bytes),
        NSH => nsh(bytes),
        // MACsec.
        0x88e5 => Err(ENCRYPTED),
        _ => Err(Skip::NotUdp),
    }
}

/// RFC 1042, and the bridge tunnel of IEEE 802.1H.
fn snap(bytes: &[u8]) -> Peeled<'_> {
    match bytes {
        [0xaa, 0xaa, 3, 0, 0, 0 | 0xf8, ..] => typed(bytes, 6, 8),
        [0xaa, 0xaa, ..] if bytes.len() < 8 => Err(MALFORMED),
        [] | [_] => Err(MALFORMED),
        _ => Err(Skip::NotUdp),
    }
}

/// The address and control bytes may be left out, and so may the protocol's leading zero.
pub(super) fn ppp(frame: &[u8]) -> Peeled<'_> {
    match frame.strip_prefix(b"\xff\x03").unwrap_or(frame) {
        [0, 0x21 | 0x57, ip @ ..] | [0x21 | 0x57, ip @ ..] => Ok(Layer::Ip(ip)),
        [2, 0x81 | 0x83, labels @ ..] => Ok(Layer::Typed(MPLS, labels)),
        // Multilink, and compressed or encrypted datagrams.
        [0, 0x3d | 0xfd, ..] | [0x3d | 0xfd, ..] => Err(UNSUPPORTED),
        [] | [_] => Err(MALFORMED),
        _ => Err(Skip::NotUdp),
    }
}

/// The Network Service Header (RFC 8300 §2.2).
fn nsh(bytes: &[u8]) -> Peeled<'_> {
    let [_, words, _, protocol] = field(bytes, 0)?;
    match usize::from(words & 0x3f) {
        ..2 => Err(MALFORMED),
        words => next_protocol(protocol, after(bytes, 4 * words)?),
    }
}

/// VXLAN-GPE and NSH number their payloads alike.
pub(super) fn next_protocol(number: u8, bytes: &[u8]) -> Peeled<'_> {
    let types = [IPV4, IPV6, BRIDGED, NSH, MPLS];
    let ether_type = types.get(usize::from(number).wrapping_sub(1)).ok_or(UNSUPPORTED)?;
    Ok(Layer::Typed(*ether_type, bytes))
}

/// A label stack does not say what it carries (RFC 3032 §2.2), so that is guessed.
fn mpls(mut bytes: &[u8]) -> Peeled<'_> {
    loop {
        let [_, _, flags, _] = field(bytes, 0)?;
        bytes = &bytes[4..];
        if flags & 1 == 1 {
            break;
        }
    }
    match field::<1>(bytes, 0)?[0] >> 4 {
        // A pseudowire's control word, and its channel for management (RFC 4385).
        0 if looks_like_frame(after(bytes, 4)?) => frame(&bytes[4..]),
        1 if !looks_like_frame(bytes) => Err(Skip::NotUdp),
        _ => ip_or_frame(bytes),
    }
}

/// An Ethernet address can start as an IP header does, and an IP address can look like a type.
pub(super) fn ip_or_frame(bytes: &[u8]) -> Peeled<'_> {
    match stated_len(bytes) {
        Some(len) if len == bytes.len() || !looks_like_frame(bytes) => Ok(Layer::Ip(bytes)),
        _ if looks_like_frame(bytes) => frame(bytes),
        _ if bytes.len() < 18 => Err(MALFORMED),
        _ => Err(UNSUPPORTED),
    }
}

fn looks_like_frame(bytes: &[u8]) -> bool {
    const ARP: u16 = 0x0806;
    let ether_type = field(bytes, 12).map(u16::from_be_bytes);
    matches!(ether_type, Ok(IPV4 | IPV6 | ARP | VLAN | PROVIDER_VLAN | PPPOE | MPLS))
}
