//! The header that a capture's link type announces. The numbers are tcpdump.org's LINKTYPE values.

use super::ethernet::{self, PPPOE_HEADER_LEN};
use super::header::{Layer, MALFORMED, Peeled, after, field, typed};
use super::wifi;
use crate::event::{Skip, Unreadable};

pub(super) fn peel(link_type: u16, frame: &[u8]) -> Peeled<'_> {
    match link_type {
        1 => ethernet::frame(frame),
        // Linux cooked, v1 and v2.
        113 => typed(frame, 14, 16),
        276 => typed(frame, 0, 20),
        // Null and loop: an address family, whose numbers differ between systems.
        0 | 108 => after(frame, 4).map(Layer::Ip),
        // Raw IP.
        12 | 14 | 101 | 228 | 229 => Ok(Layer::Ip(frame)),
        // Cisco HDLC, which may also come under the link type of PPP in HDLC.
        104 => typed(frame, 2, 4),
        50 if matches!(frame, [0x0f | 0x8f, 0, ..]) => typed(frame, 2, 4),
        // PPP, plain and in HDLC, over Ethernet, and with a direction byte.
        9 | 50 => ethernet::ppp(frame),
        51 => ethernet::ppp(after(frame, PPPOE_HEADER_LEN)?),
        204 => ethernet::ppp(after(frame, 1)?),
        105 => wifi::frame(frame, false),
        127 => wifi::radiotap(frame),
        192 => ppi(frame),
        239 => nflog(frame),
        // macOS writes PKTAP under a number for private use.
        149 | 258 => pktap(frame),
        _ => Err(Unreadable::LinkType(link_type).into()),
    }
}

/// Per-Packet Information: a length and the link type of what follows.
fn ppi(frame: &[u8]) -> Peeled<'_> {
    let len = u16::from_le_bytes(field(frame, 2)?);
    wrapped(frame, len.into(), u32::from_le_bytes(field(frame, 4)?))
}

fn pktap(frame: &[u8]) -> Peeled<'_> {
    let word = |at| field(frame, at).map(u32::from_le_bytes);
    match word(4)? {
        // A record of this type holds no packet.
        0 => Err(Skip::NotUdp),
        _ => wrapped(frame, word(0)? as usize, word(8)?),
    }
}

fn wrapped(frame: &[u8], header_len: usize, link_type: u32) -> Peeled<'_> {
    match u16::try_from(link_type) {
        Ok(link_type) if header_len >= 8 => Ok(Layer::Link(link_type, after(frame, header_len)?)),
        _ => Err(MALFORMED),
    }
}

/// Netfilter's log: an address family, then attributes in the byte order of the host.
fn nflog(frame: &[u8]) -> Peeled<'_> {
    const ARP: u8 = 3;
    const PAYLOAD: u16 = 9;
    let [family, _, _, _, _, _, type_start, _] = field(frame, 0)?;
    if family == ARP {
        return Err(Skip::NotUdp);
    }
    // Types are small numbers, so the first one shows the byte order.
    let read = if type_start & 0x3f == 0 { u16::from_be_bytes } else { u16::from_le_bytes };
    let mut rest = &frame[4..];
    loop {
        let (len, kind) = (usize::from(read(field(rest, 0)?)), read(field(rest, 2)?));
        match kind {
            _ if len < 4 => return Err(MALFORMED),
            PAYLOAD => return Ok(Layer::Ip(&rest[4..len.min(rest.len())])),
            _ => rest = after(rest, len.next_multiple_of(4))?,
        }
    }
}
