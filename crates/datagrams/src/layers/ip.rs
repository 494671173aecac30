//! IPv4, IPv6 and UDP, with lengths as network cards leave them.

use std::net::IpAddr;

use etherparse::{
    IpNumber, Ipv4HeaderSlice, Ipv6FragmentHeaderSlice, Ipv6HeaderSlice, UdpHeaderSlice,
};

use super::ethernet::{self, MPLS};
use super::header::{ENCRYPTED, IPV6_HEADER_LEN, Layer, MALFORMED, UNSUPPORTED, after, field};
use super::tunnel;
use crate::event::Skip;
use crate::fragments::{Key, Piece};

const UDP_HEADER_LEN: usize = 8;
/// With segmentation offload, a length may be that of the first segment alone. That is assumed of
/// a segment that could open a QUIC connection, if more follows than a trailer would be.
const MIN_SEGMENT: usize = 1200;
const MAX_TRAILER: usize = 32;

#[derive(Clone, Copy)]
pub(crate) struct Packet<'a> {
    pub(crate) source: IpAddr,
    pub(crate) destination: IpAddr,
    protocol: IpNumber,
    /// All that follows the header in the frame.
    rest: &'a [u8],
    /// The payload's size as the header states it. Offload leaves it zero.
    stated: usize,
    fragment: Option<Fragment>,
    reassembled: bool,
}

#[derive(Clone, Copy)]
struct Fragment {
    id: u32,
    offset: u16,
    more: bool,
}

pub(crate) enum Content<'a> {
    Udp(Udp<'a>),
    /// The IP packet inside a tunnel.
    Tunnel(&'a [u8]),
    Fragment(Piece<'a>),
}

pub(crate) struct Udp<'a> {
    /// The source, then the destination.
    pub(crate) ports: [u16; 2],
    pub(crate) payload: &'a [u8],
    /// The payload's size on the wire, if any header states it.
    pub(crate) len: Option<usize>,
}

impl<'a> Packet<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Result<Self, Skip> {
        if let Ok(header) = Ipv4HeaderSlice::from_slice(bytes) {
            let len = header.slice().len();
            return Ok(Self {
                source: header.source_addr().into(),
                destination: header.destination_addr().into(),
                protocol: header.protocol(),
                rest: &bytes[len..],
                stated: usize::from(header.total_len()).saturating_sub(len),
                fragment: header.is_fragmenting_payload().then(|| Fragment {
                    id: header.identification().into(),
                    offset: header.fragments_offset().value(),
                    more: header.more_fragments(),
                }),
                reassembled: false,
            });
        }
        let header = Ipv6HeaderSlice::from_slice(bytes).map_err(|_| MALFORMED)?;
        Ok(Self {
            source: header.source_addr().into(),
            destination: header.destination_addr().into(),
            protocol: header.next_header(),
            rest: &bytes[IPV6_HEADER_LEN..],
            stated: header.payload_length().into(),
            fragment: None,
            reassembled: false,
        })
    }

    pub(crate) fn reassembled(key: &Key, rest: &'a [u8]) -> Self {
        let Key { source, destination, protocol, .. } = *key;
        let (protocol, stated) = (IpNumber(protocol), rest.len());
        Self { source, destination, protocol, rest, stated, fragment: None, reassembled: true }
    }

    /// Only transport headers count, so a datagram quoted by ICMP is passed over.
    pub(crate) fn content(mut self) -> Result<Content<'a>, Skip> {
        loop {
            if let Some(fragment) = self.fragment {
                return self.piece(fragment).map(Content::Fragment);
            }
            let payload = &self.rest[..extent(self.stated, self.rest.len()).min(self.rest.len())];
            let header_len = match self.protocol {
                IpNumber::UDP => return self.udp(payload),
                IpNumber::IPV6_HEADER_HOP_BY_HOP
                | IpNumber::IPV6_ROUTE_HEADER
                | IpNumber::IPV6_DESTINATION_OPTIONS => {
                    8 + 8 * usize::from(field::<2>(payload, 0)?[1])
                }
                IpNumber::AUTHENTICATION_HEADER => 8 + 4 * usize::from(field::<2>(payload, 0)?[1]),
                IpNumber::IPV6_FRAGMENTATION_HEADER if !self.reassembled => {
                    let header =
                        Ipv6FragmentHeaderSlice::from_slice(payload).map_err(|_| MALFORMED)?;
                    self.fragment = header.is_fragmenting_payload().then(|| Fragment {
                        id: header.identification(),
                        offset: header.fragment_offset().value(),
                        more: header.more_fragments(),
                    });
                    header.slice().len()
                }
                protocol => return carried(protocol, payload)?.into_ip().map(Content::Tunnel),
            };
            after(payload, header_len)?;
            self.protocol = IpNumber(payload[0]);
            self.rest = &self.rest[header_len..];
            self.stated = self.stated.saturating_sub(header_len);
        }
    }

    fn piece(&self, fragment: Fragment) -> Result<Piece<'a>, Skip> {
        let Self { source, destination, protocol, .. } = *self;
        if matches!(protocol, IpNumber::TCP | IpNumber::ICMP | IpNumber::IPV6_ICMP) {
            return Err(Skip::TcpOrIcmp);
        }
        Ok(Piece {
            key: Key { source, destination, protocol: protocol.0, id: fragment.id },
            offset: 8 * usize::from(fragment.offset),
            last: !fragment.more,
            bytes: self.rest.get(..self.stated).filter(|b| !b.is_empty()).ok_or(MALFORMED)?,
        })
    }

    fn udp(&self, bytes: &'a [u8]) -> Result<Content<'a>, Skip> {
        let header = UdpHeaderSlice::from_slice(bytes).map_err(|_| MALFORMED)?;
        let stated = match usize::from(header.length()) {
            0 => self.stated,
            len => len,
        };
        let len = extent(stated, bytes.len()).checked_sub(UDP_HEADER_LEN).ok_or(MALFORMED)?;
        let payload = &bytes[UDP_HEADER_LEN..];
        let udp = Udp {
            ports: [header.source_port(), header.destination_port()],
            payload: &payload[..len.min(payload.len())],
            len: (stated > 0).then_some(len),
        };
        let inner = tunnel::over_udp(udp.ports, udp.payload, len - udp.payload.len());
        inner.map_or(Ok(Content::Udp(udp)), |inner| inner.map(Content::Tunnel))
    }
}

/// The size on the wire of what a header describes, where `captured` bytes follow.
fn extent(stated: usize, captured: usize) -> usize {
    let stale = stated >= UDP_HEADER_LEN + MIN_SEGMENT && captured > stated + MAX_TRAILER;
    if stated == 0 || stale { captured } else { stated }
}

/// What an IP protocol other than UDP carries.
fn carried(protocol: IpNumber, bytes: &[u8]) -> Result<Layer<'_>, Skip> {
    match protocol.0 {
        1 | 6 | 58 => Err(Skip::TcpOrIcmp),
        4 | 41 => Ok(Layer::Ip(bytes)),
        47 => tunnel::gre(bytes),
        137 => Ok(Layer::Typed(MPLS, bytes)),
        // EtherIP (RFC 3378), and Ethernet as segment routing carries it (RFC 8986).
        97 => ethernet::frame(after(bytes, 2)?),
        143 => ethernet::frame(bytes),
        50 => Err(ENCRYPTED),
        // A fragment header inside fragments.
        44 => Err(MALFORMED),
        // IPComp and L2TPv3.
        108 | 115 => Err(UNSUPPORTED),
        _ => Err(Skip::NotUdp),
    }
}
