//! The headers of tunnels over IP and over UDP.

use super::ethernet::{self, MPLS, next_protocol};
use super::header::{Layer, MALFORMED, Peeled, UNSUPPORTED, after, field, stated_len, typed};
use crate::event::Skip;

/// The IP packet inside, or `None` if the datagram belongs to no tunnel. The capture lacks the last
/// `missing` bytes of the payload.
///
/// A port proves nothing, since any program may use it. The header has to fit as well.
pub(super) fn over_udp(
    ports: [u16; 2],
    bytes: &[u8],
    missing: usize,
) -> Option<Result<&[u8], Skip>> {
    let layer = ports.iter().rev().find_map(|port| match (port, *bytes.first()?) {
        // 8472 is Linux's default, and older than RFC 7348.
        (4789 | 8472, flags) if flags & 0x08 != 0 => {
            Some(after(bytes, 8).and_then(ethernet::frame))
        }
        (4790, flags) if flags & 0x08 != 0 => Some(vxlan_gpe(bytes)),
        (6081, ..0x40) => Some(geneve(bytes)),
        (2152, 0x30..0x38) => Some(gtp_u(bytes)),
        (4754, _) => Some(gre(bytes)),
        (6635, _) => Some(Ok(Layer::Typed(MPLS, bytes))),
        _ => None,
    })?;
    let inner = layer.and_then(Layer::into_ip);
    // QUIC sets one of the first two bits (RFC 9000 §17), as few tunnel headers do. Such a
    // datagram is a tunnel's only if an IP packet of the right size, and at most a checksum, follow.
    let fills = |packet: &[u8]| {
        let len = packet.len() + missing;
        stated_len(packet).is_some_and(|stated| stated == len || stated + 4 == len)
    };
    (bytes[0] < 0x40 || inner.is_ok_and(fills)).then_some(inner)
}

fn vxlan_gpe(bytes: &[u8]) -> Peeled<'_> {
    let [flags, _, _, protocol] = field(bytes, 0)?;
    next_protocol(if flags & 0x04 != 0 { protocol } else { 3 }, after(bytes, 8)?)
}

/// RFC 8926 §3.4.
fn geneve(bytes: &[u8]) -> Peeled<'_> {
    typed(bytes, 2, 8 + 4 * usize::from(bytes[0]))
}

/// 3GPP TS 29.281 §5.
fn gtp_u(bytes: &[u8]) -> Peeled<'_> {
    const USER_DATA: u8 = 255;
    let [flags, message] = field(bytes, 0)?;
    if message != USER_DATA {
        return Err(Skip::NotUdp);
    }
    // Any of three flags brings all three optional fields. The last byte of those, and of each
    // extension, says whether an extension follows.
    let mut len = if flags & 7 == 0 { 8 } else { 12 };
    while flags & 4 != 0 && field(bytes, len - 1)? != [0] {
        match field(bytes, len)? {
            [0] => return Err(MALFORMED),
            [words] => len += 4 * usize::from(words),
        }
    }
    ethernet::ip_or_frame(after(bytes, len)?)
}

/// RFC 2784 and RFC 2890, and PPTP's version 1 (RFC 2637 §4.1).
pub(super) fn gre(bytes: &[u8]) -> Peeled<'_> {
    let [flags, version, protocol @ ..] = field::<4>(bytes, 0)?;
    let (routed, sequenced) = (flags & 0x40 != 0, flags & 0x10 != 0);
    if routed || version & 7 > 1 {
        return Err(UNSUPPORTED);
    }
    // A checksum, a key, a sequence number and an acknowledgment take a word each.
    let words = 1 + (flags & 0xb0).count_ones() as usize + usize::from(version & 0x81 == 0x81);
    let rest = after(bytes, 4 * words)?;
    match u16::from_be_bytes(protocol) {
        // ERSPAN type I has no header, and is known by its lack of a sequence number.
        0x88be => ethernet::frame(after(rest, if sequenced { 8 } else { 0 })?),
        0x22eb => erspan_3(rest),
        // Keepalives and bare acknowledgments.
        _ if rest.is_empty() && (protocol == [0, 0] || version & 7 == 1) => Err(Skip::NotUdp),
        // ARP and NHRP.
        0x0806 | 0x2001 => Err(Skip::NotUdp),
        protocol => match ethernet::peel(protocol, rest) {
            Err(Skip::NotUdp) if protocol != 0x880b => Err(UNSUPPORTED),
            layer => layer,
        },
    }
}

fn erspan_3(bytes: &[u8]) -> Peeled<'_> {
    let flags = u16::from_be_bytes(field(bytes, 10)?);
    // The last bit announces a subheader of the platform's.
    let rest = after(bytes, if flags & 1 == 1 { 20 } else { 12 })?;
    match flags >> 10 & 0x1f {
        0 => ethernet::frame(rest),
        2 => Ok(Layer::Ip(rest)),
        _ => Err(UNSUPPORTED),
    }
}
