//! From a captured frame to its UDP datagram.

use std::net::{IpAddr, SocketAddr};
use std::vec::Vec;

use etherparse::defrag::IpDefragPool;
use etherparse::{EtherType, IpNumber, LaxNetSlice, LaxSlicedPacket, SlicedPacket, UdpSlice};

use super::{CaptureError, file::Frame};

const PPPOE_SESSION: EtherType = EtherType(0x8864);
const PPPOE_HEADER_LEN: usize = 6;
const UDP_HEADER_LEN: usize = 8;
/// Reassembly starts afresh after this many fragments, which bounds its memory.
const MAX_FRAGMENTS: usize = 128;

pub(super) struct Datagram<'a> {
    pub(super) frame: u64,
    pub(super) source: SocketAddr,
    pub(super) destination: SocketAddr,
    pub(super) payload: &'a [u8],
    /// The payload's size on the wire.
    pub(super) len: usize,
    /// The size of the frame, if the snap length has cut the payload short.
    pub(super) snap_length: Option<usize>,
}

#[derive(Default)]
pub(super) struct Links {
    /// The first link type that is not supported, and how many frames had such a type.
    pub(super) unknown: Option<(u16, u64)>,
    understood: bool,
    fragments: IpDefragPool,
    waiting: usize,
    reassembled: Vec<u8>,
}

impl Links {
    /// A capture with nothing readable in it must not pass for one without QUIC.
    pub(super) fn check(&self) -> Result<(), CaptureError> {
        match self.unknown {
            Some((link_type, _)) if !self.understood => {
                Err(CaptureError::UnknownLinkType { link_type })
            }
            _ => Ok(()),
        }
    }

    /// Only the outermost transport header counts, so a datagram quoted by ICMP is passed over.
    pub(super) fn datagram<'a>(&'a mut self, frame: &Frame<'a>) -> Option<Datagram<'a>> {
        let Some(ip) = ip_packet(frame.link_type, frame.bytes) else {
            self.unknown.get_or_insert((frame.link_type, 0)).1 += 1;
            return None;
        };
        self.understood = true;
        let net = LaxSlicedPacket::from_ip(ip?).ok()?.net?;
        let (source, destination): (IpAddr, IpAddr) = match &net {
            LaxNetSlice::Ipv4(v4) => {
                (v4.header().source().into(), v4.header().destination().into())
            }
            LaxNetSlice::Ipv6(v6) => {
                (v6.header().source().into(), v6.header().destination().into())
            }
            LaxNetSlice::Arp(_) => return None,
        };
        let inner = net.ip_payload_ref().filter(|inner| inner.ip_number == IpNumber::UDP)?;
        let bytes = if inner.fragmented { self.reassemble(ip?)? } else { inner.payload };
        let udp = UdpSlice::from_slice_lax(bytes).ok()?;
        let payload = udp.payload();
        let len = usize::from(udp.length()).saturating_sub(UDP_HEADER_LEN).max(payload.len());
        Some(Datagram {
            frame: frame.number,
            source: SocketAddr::new(source, udp.source_port()),
            destination: SocketAddr::new(destination, udp.destination_port()),
            snap_length: (frame.snapped && payload.len() < len).then_some(frame.bytes.len()),
            payload,
            len,
        })
    }

    fn reassemble(&mut self, ip: &[u8]) -> Option<&[u8]> {
        self.waiting += 1;
        if self.waiting > MAX_FRAGMENTS {
            (self.fragments, self.waiting) = (IpDefragPool::new(), 1);
        }
        let fragment = SlicedPacket::from_ip(ip).ok()?;
        self.reassembled = self.fragments.process_sliced_packet(&fragment, (), ()).ok()??.payload;
        self.waiting = self.waiting.saturating_sub(2);
        Some(&self.reassembled)
    }
}

/// `None` for an unknown link type, and `Some(None)` for a frame that holds no IP packet.
/// The numbers are tcpdump.org's LINKTYPE values.
fn ip_packet(link_type: u16, frame: &[u8]) -> Option<Option<&[u8]>> {
    let typed = |type_at: usize, len: usize| {
        let ether_type = u16::from_be_bytes(*frame.get(type_at..)?.first_chunk()?);
        behind_ether_type(EtherType(ether_type), frame.get(len..)?)
    };
    Some(match link_type {
        // Null and loop: an address family, whose numbers differ between systems.
        0 | 108 => frame.get(4..),
        // Ethernet, then Linux cooked v1 and v2.
        1 => typed(12, 14),
        113 => typed(14, 16),
        276 => typed(0, 20),
        // Raw IP.
        12 | 14 | 101 | 228 | 229 => Some(frame),
        // PPP, plain and in HDLC, over Ethernet, and with a direction byte.
        9 | 50 => behind_ppp(frame),
        51 => frame.get(PPPOE_HEADER_LEN..).and_then(behind_ppp),
        204 => frame.get(1..).and_then(behind_ppp),
        _ => return None,
    })
}

fn behind_ether_type(mut ether_type: EtherType, mut rest: &[u8]) -> Option<&[u8]> {
    loop {
        match ether_type {
            EtherType::IPV4 | EtherType::IPV6 => return Some(rest),
            PPPOE_SESSION => return behind_ppp(rest.get(PPPOE_HEADER_LEN..)?),
            EtherType::VLAN_TAGGED_FRAME
            | EtherType::PROVIDER_BRIDGING
            | EtherType::VLAN_DOUBLE_TAGGED_FRAME => {
                let tag = etherparse::SingleVlanSlice::from_slice(rest).ok()?;
                (ether_type, rest) = (tag.ether_type(), tag.payload_slice());
            }
            _ => return None,
        }
    }
}

/// The address and control bytes may be left out, and so may the protocol's leading zero.
fn behind_ppp(frame: &[u8]) -> Option<&[u8]> {
    match frame.strip_prefix(b"\xff\x03").unwrap_or(frame) {
        [0, 0x21 | 0x57, ip @ ..] | [0x21 | 0x57, ip @ ..] => Some(ip),
        _ => None,
    }
}
