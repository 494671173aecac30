//! Finds the UDP payload in a frame whose link type is not known, such as a pasted one.

use etherparse::{IpNumber, LaxIpSlice, UdpHeaderSlice};

use crate::layers::stated_len;

/// How far in an IP header may start, and how much padding and checksum may follow its packet.
const REACH: usize = 128;
const TRAILER: usize = 22;

/// Why a frame has no UDP payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NoPayload {
    /// The bytes have neither an IP nor a UDP header.
    #[error("this is no IP packet")]
    NoPacket,
    /// The packet is a fragment.
    #[error("this is an IP fragment")]
    Fragment,
    /// The packet carries the protocol with this number.
    #[error("this is an IP packet of protocol {0}")]
    Protocol(u8),
}

/// The innermost UDP payload in `frame`, and its length on the wire, which is greater if the frame
/// was cut short. The frame may start at any layer down to the UDP header.
///
/// An IP header is known by its agreement with the frame's length, the UDP header or its own
/// checksum. That passes over any link layer, VLAN tag or tunnel.
///
/// # Errors
///
/// [`NoPayload`] says what the frame is instead.
pub fn udp_payload(frame: &[u8]) -> Result<(&[u8], usize), NoPayload> {
    let innermost = (0..frame.len().min(REACH)).rev().find_map(|at| ip_payload(&frame[at..]));
    let bare = || udp(frame).filter(|&(_, len)| len > 0 && len + 8 == frame.len());
    innermost.unwrap_or_else(|| bare().ok_or(NoPayload::NoPacket))
}

/// `None` if no IP header starts here.
fn ip_payload(bytes: &[u8]) -> Option<Result<(&[u8], usize), NoPayload>> {
    let (stated, (packet, _)) = (stated_len(bytes)?, LaxIpSlice::from_slice(bytes).ok()?);
    let body = packet.payload();
    let on_wire = body.payload.len() + stated.saturating_sub(bytes.len());
    let datagram = udp(body.payload).filter(|_| body.ip_number == IpNumber::UDP);
    // What follows an IPv6 fragment header need not parse.
    let next = packet.ipv6().map(|it| it.header().next_header()).filter(|_| datagram.is_none());
    let fragmented = body.fragmented || next == Some(IpNumber::IPV6_FRAGMENTATION_HEADER);
    let agrees = datagram.is_some_and(|(_, len)| len + 8 == on_wire);
    let trailer = bytes.len().checked_sub(stated).filter(|_| body.payload.len() >= 8);
    let believed = match packet.ipv4().map(|packet| packet.header().to_header()) {
        // A card that computes checksums leaves them out, and a snap length cuts the end.
        Some(header) => {
            let summed = header.header_checksum == header.calc_header_checksum();
            let whole = trailer.is_some_and(|len| len <= TRAILER);
            summed && whole || agrees && (summed || whole)
        }
        None => {
            let usual = matches!(body.ip_number, IpNumber::TCP | IpNumber::IPV6_ICMP);
            agrees || matches!(trailer, Some(0 | 4)) && (usual || fragmented)
        }
    };
    believed.then(|| match fragmented {
        true => Err(NoPayload::Fragment),
        false => datagram.ok_or(NoPayload::Protocol(body.ip_number.0)),
    })
}

fn udp(bytes: &[u8]) -> Option<(&[u8], usize)> {
    let len = usize::from(UdpHeaderSlice::from_slice(bytes).ok()?.length()).checked_sub(8)?;
    Some((&bytes[8..bytes.len().min(8 + len)], len))
}
